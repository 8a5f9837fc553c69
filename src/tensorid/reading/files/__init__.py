"""From a file to a tree of its contents. Nothing here decides what is a model, or what are data.

`detect` tells the format and calls its reader. The parsers of binary formats run in `child`.
"""
