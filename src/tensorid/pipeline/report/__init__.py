"""The HTML and LaTeX reports.

`content` fills the templates from `results` and yields one document tree. `html` and `latex` each write
that tree, so the two reports cannot disagree. The Snakefile imports from this package: keep this file empty.
"""
