"""New pivots among eight rows of a tiled matrix, for one inversion and one pass over the rows.

The Gauss–Jordan steps are worked out with no division, on a copy of the diagonal tile and on an identity
matrix beside it. That becomes the matrix T of all the steps, and the strip is then multiplied by T.
"""

import numpy as np

from tensorid.proofs.field.compiled import helper, in_place
from tensorid.proofs.field.lanes import LANES, entry, load, minus_product, reduced, splat, store, times
from tensorid.proofs.field.registers import HEIGHT, load_rows, minus_tile_product, store_reduced_rows
from tensorid.proofs.field.residues import Floats, Integers, invert, reduce

SPARE_ROWS = 2 * LANES + 2
"""In the first tile, the last rows hold the copy, T, and one row more. `narrow` has each tile's very last."""


@in_place
def find_pivots(
    matrix: Floats, first: int, count: int, rows: int, tiles: int, order: Integers, prime: float
) -> int:
    """The rank of the `count` rows from `first` on, which must be reduced, from their diagonal tile on.

    They are replaced by so many rows that begin with an identity matrix there, and the strip's other rows by
    zeros. Columns are exchanged in the first `rows` rows, and in `order`.
    """
    diagonal, lead = first // LANES, matrix.shape[1] - SPARE_ROWS
    steps = lead + LANES
    for row in range(LANES):
        store(matrix, (0, lead + row, 0), load(matrix, (diagonal, first + row, 0)))
        store(matrix, (0, steps + row, 0), splat(0.0))
        matrix[0, np.uint64(steps + row), row] = 1.0
    found = 0
    while found < count:
        if entry(matrix, (0, lead + found, found)) == 0.0:
            _bring_row(matrix, found, count)
        if entry(matrix, (0, lead + found, found)) == 0.0 and not _bring_pivot(
            matrix, first, found, rows, tiles, order, prime
        ):
            count -= 1
            for part in (lead, steps):
                store(matrix, (0, part + found, 0), load(matrix, (0, part + count, 0)))
            continue
        pivot = splat(entry(matrix, (0, lead + found, found)))
        pivot_lead, pivot_steps = load(matrix, (0, lead + found, 0)), load(matrix, (0, steps + found, 0))
        for row in range(count):
            factor = splat(entry(matrix, (0, lead + row, found)))
            cleared = minus_product(times(pivot, load(matrix, (0, lead + row, 0))), factor, pivot_lead)
            store(matrix, (0, lead + row, 0), reduced(cleared, prime))
            cleared = minus_product(times(pivot, load(matrix, (0, steps + row, 0))), factor, pivot_steps)
            store(matrix, (0, steps + row, 0), reduced(cleared, prime))
        # That cleared the pivot's own row too, which is quicker than to pass it over.
        store(matrix, (0, lead + found, 0), pivot_lead)
        store(matrix, (0, steps + found, 0), pivot_steps)
        found += 1
    _divide(matrix, found, prime)
    for tile in range(diagonal, tiles):
        for row in range(LANES):
            store(matrix, (0, lead + row, 0), load(matrix, (tile, first + row, 0)))
        for top in range(0, LANES, HEIGHT):
            strip = load_rows(matrix, (tile, first + top, 0))
            strip = minus_tile_product(strip, matrix, (0, steps + top, 0), matrix, (0, lead, 0))
            store_reduced_rows(matrix, (tile, first + top, 0), strip, prime)
    return found


@helper
def _bring_row(matrix: Floats, row: int, count: int) -> None:
    """Exchange this row of the copy and of T for a later one with a pivot. It saves exchanging columns."""
    lead = matrix.shape[1] - SPARE_ROWS
    for other in range(row + 1, count):
        if entry(matrix, (0, lead + other, row)) != 0.0:
            for part in (lead, lead + LANES):
                kept = load(matrix, (0, part + row, 0))
                store(matrix, (0, part + row, 0), load(matrix, (0, part + other, 0)))
                store(matrix, (0, part + other, 0), kept)
            return


@in_place
def _bring_pivot(
    matrix: Floats, first: int, row: int, rows: int, tiles: int, order: Integers, prime: float
) -> bool:
    """Whether this row of T times the strip has a nonzero entry. Its column then moves to the diagonal."""
    lead = matrix.shape[1] - SPARE_ROWS
    steps, spare, target = lead + LANES, lead + 2 * LANES, first + row
    for tile in range(first // LANES, tiles):
        values = splat(0.0)
        for old in range(LANES):
            values = minus_product(
                values, splat(entry(matrix, (0, steps + row, old))), load(matrix, (tile, first + old, 0))
            )
        store(matrix, (0, spare, 0), reduced(values, prime))
        for lane in range(LANES):
            if entry(matrix, (0, spare, lane)) != 0.0:
                _swap_columns(matrix, rows, target, tile * LANES + lane, order)
                # Two columns of the copy are out of date at most, but all are as quick to make again.
                for new in range(matrix.shape[2]):  # That is LANES, but this loop is not worth unrolling.
                    values = splat(0.0)
                    for old in range(LANES):
                        factor = splat(-entry(matrix, (0, steps + new, old)))
                        values = minus_product(values, factor, load(matrix, (first // LANES, first + old, 0)))
                    store(matrix, (0, lead + new, 0), reduced(values, prime))
                return True
    return False


@helper
def _swap_columns(matrix: Floats, rows: int, one: int, other: int, order: Integers) -> None:
    order[one], order[other] = order[other], order[one]
    left, right = np.uint64(one >> 3), np.uint64(other >> 3)
    last = np.uint64(matrix.shape[1] - 1)
    matrix[left, last, 0] = matrix[right, last, 0] = 0.0  # Their packed copies are out of date.
    for row in range(rows):
        value = entry(matrix, (left, row, one & 7))
        matrix[left, row, one & 7] = entry(matrix, (right, row, other & 7))
        matrix[right, row, other & 7] = value


@helper
def _divide(matrix: Floats, found: int, prime: float) -> None:
    """Divide each row of T by its pivot, zero the rows that have none, and put I − T in the place of T.

    One inverse, of the product of the pivots, gives all their inverses.
    """
    lead = matrix.shape[1] - SPARE_ROWS
    steps, spare, product = lead + LANES, np.uint64(lead + 2 * LANES), 1.0
    for row in range(found):
        matrix[0, spare, row], product = product, reduce(product * entry(matrix, (0, lead + row, row)), prime)
    inverse = invert(product, prime)
    for row in range(LANES - 1, -1, -1):
        factor = 0.0
        if row < found:
            factor = -reduce(inverse * entry(matrix, (0, spare, row)), prime)
            inverse = reduce(inverse * entry(matrix, (0, lead + row, row)), prime)
        store(
            matrix,
            (0, steps + row, 0),
            reduced(times(load(matrix, (0, steps + row, 0)), splat(factor)), prime),
        )
        matrix[0, np.uint64(steps + row), np.uint64(row)] += 1.0
