"""From the trees of some files to one `Model`.

`sources` goes through the files. `factor_tables` turns their tables into matrices. `programs` declares where
known programs keep a fit, `candidates` finds what else could be one, and `choose` takes the one that accounts
for the file. `assemble` checks the factors against each other.
"""
