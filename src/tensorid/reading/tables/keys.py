"""The keys of a long table: the columns that tell its lines apart, and the order of their labels."""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import combinations
from math import prod

import numpy as np

from tensorid.reading.account import listing
from tensorid.reading.arrays import Axis
from tensorid.reading.numerals import roughly
from tensorid.reading.tables.table import Column, Table

_MOST_CANDIDATES = 12
_FIRST_LOOK = 5_000


def combined(keys: Sequence[Column], rows: slice = slice(None)) -> np.ndarray:
    """One number for each line, which two lines share if they agree in all these columns."""
    numbers, size = np.zeros(len(keys[0].levels[0][rows]), np.int64), 1
    for key in keys:
        if size * key.count >= 2**62:
            numbers, size = np.unique(numbers, return_inverse=True)[1], len(numbers)
        numbers *= key.count
        numbers += key.levels[0][rows]
        size *= key.count
    return numbers


def _tell_apart(keys: Sequence[Column]) -> bool:
    """Whether no two lines agree in all these columns."""
    if prod(key.count for key in keys) < len(keys[0]):
        return False
    for rows in (slice(_FIRST_LOOK), slice(None)):
        numbers = combined(keys, rows)
        numbers.sort()
        if (numbers[1:] == numbers[:-1]).any():
            return False
    return True


def coverage(keys: Sequence[Column]) -> float:
    """The lines of the table, over the combinations of these columns' labels."""
    return len(keys[0]) / prod(key.count for key in keys)


def find_keys(
    candidates: Sequence[Column], given: Sequence[Column] = (), least: float = 0
) -> Iterator[list[Column]]:
    """The sets of columns that tell the lines apart with none to spare, by falling coverage, down to `least`.

    Each set is meant to be taken together with the `given` columns.
    """
    candidates = candidates[:_MOST_CANDIDATES]
    subsets = [list(keys) for size in range(len(candidates)) for keys in combinations(candidates, size + 1)]
    found: list[set[Column]] = []
    for keys in sorted(subsets, key=lambda keys: prod(key.count for key in keys)):
        if coverage([*given, *keys]) < least:
            return
        if not any(smaller <= set(keys) for smaller in found) and _tell_apart([*given, *keys]):
            found.append(set(keys))
            yield keys


def is_determined(column: Column, keys: Sequence[Column]) -> bool:
    """Whether lines that agree in the keys agree in the column too, so that it is a fact about them."""
    groups = combined(keys)
    if groups.max() > 4 * len(groups):
        groups = np.unique(groups, return_inverse=True)[1]
    values = column.levels[0] if column.cells.dtype == object else column.cells
    one_of_each = np.zeros(groups.max() + 1, values.dtype)
    one_of_each[groups] = values
    return np.array_equal(one_of_each[groups], values, equal_nan=True)


def repeated(table: Table, keys: Sequence[Column]) -> str:
    """Which lines agree in all these columns, if any do, for a refusal."""
    _, first, inverse, counts = np.unique(combined(keys), True, True, True)
    if counts.max() == 1:
        return ""
    rows = np.flatnonzero(inverse == inverse[first[counts > 1].min()])
    labels = listing(key.levels[1][key.levels[0][rows[0]]] for key in sorted(keys, key=lambda key: key.place))
    places = listing(map(str, table.lines[rows]), 4)
    return f"{table.name}: {labels} is given {len(rows)} times, in {table.unit}s {places}"


def unmerged(column: Column) -> Column:
    """A spreadsheet shows a label once above a run of lines, and leaves the cells below it empty."""
    if column.cells.dtype != object:
        return column
    codes, labels = column.levels
    if "" not in labels:
        return column
    is_filled = codes != labels.index("")
    if not is_filled[0] or 3 * is_filled.sum() > 2 * len(codes):
        return column
    return column.rows(np.maximum.accumulate(np.arange(len(codes)) * is_filled))


def index_along(key: Column, keys: Sequence[Column]) -> tuple[np.ndarray, Axis]:
    """The index of each line along the axis that one of the keys makes, and that axis.

    Numbers go by their value. Text goes in the order that the file keeps, even where some lines are left out.
    """
    codes, labels = key.levels
    values = roughly(labels)
    is_scale = np.isfinite(values).all() and len(np.unique(values)) == len(values)
    order = np.argsort(values).tolist() if is_scale else _order_in_file(key, keys)
    return np.argsort(order).astype(np.int32)[codes], Axis(key.name, tuple(labels[code] for code in order))


def _order_in_file(key: Column, keys: Sequence[Column]) -> list[int]:
    """The order in which the labels follow each other while the slower keys stand still."""
    codes = key.levels[0]
    changes = codes[1:] != codes[:-1]
    count = np.count_nonzero(changes)
    for other in (other.levels[0] for other in keys):
        if np.count_nonzero(own := other[1:] != other[:-1]) < count:
            changes &= ~own
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(key.count), ()))
    for step in np.unique(codes[:-1][changes].astype(np.int64) * key.count + codes[1:][changes]).tolist():
        sorter.add(step % key.count, step // key.count)
    try:
        return list(sorter.static_order())
    except CycleError:  # The lines are shuffled, so each label goes by its first.
        return np.argsort(np.unique(codes, return_index=True)[1]).tolist()
