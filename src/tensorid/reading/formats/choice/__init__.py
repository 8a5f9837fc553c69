"""What in a tree is a model.

`search` takes the fits of known programs and, with `groups`, finds other sets of matrices that could be one.
`against` looks for signs that they are something else. `choose` picks one, with `keys`, or refuses.
`load` reads it, and `account` reports all that is left. `words` holds the names that count as evidence.
"""
