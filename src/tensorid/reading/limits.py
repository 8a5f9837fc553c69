"""The limits on what is read. docs/reference/files.md lists them."""

from tensorid.errors import InputError

MAX_MODES = 64
MAX_RANK = 2_000
MAX_ENTRIES = 50_000_000
# Fractions, decimals and long integers are Python objects: a hundred times the cost of a float.
MAX_OBJECT_ENTRIES = 5_000_000
# The entries of the data that are held in memory: all of a dense array, the stored ones of a sparse one.
MAX_DATA_ENTRIES = 500_000_000

MAX_TEXT_BYTES = 2**27
MAX_DATA_TEXT_BYTES = 2**29
MAX_UNPACKED_BYTES = 2**30
MAX_WORKBOOK_BYTES = 2**28
MAX_CELLS = 5_000_000
MAX_ITEMS = 100_000
MAX_R_OBJECTS = 500_000
MAX_NESTING = 32
MAX_SIDE_BY_SIDE = 500
MAX_TABLES = 1_000
MAX_NUMBER_LENGTH = 500
MAX_EXPONENT = 400

# For the child process that parses binary files.
MAX_SECONDS = 120
MAX_MEMORY = 2**32
MAX_WORKBOOK_MEMORY = 2**31


def enforce(where: str, count: int, limit: int, what: str) -> None:
    """Refuse a count past its limit."""
    if count > limit:
        raise InputError(f"{where}: past the limit of {limit:,} {what}")
