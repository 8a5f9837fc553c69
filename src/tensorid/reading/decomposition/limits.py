"""Limits on a decomposition and on its data, however they are given."""

MAX_MODES = 64
MAX_RANK = 2_000
MAX_ENTRIES = 50_000_000
# Fractions, decimals and long integers are Python objects: a hundred times the cost of a float.
MAX_OBJECT_ENTRIES = 5_000_000
# The entries of the data that are held in memory: all of a dense array, the stored ones of a sparse one.
MAX_DATA_ENTRIES = 500_000_000
