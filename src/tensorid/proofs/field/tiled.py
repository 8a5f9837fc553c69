"""Register-blocked elimination for the orders, from 20 to about 1,000, at which BLAS does not pay.

A tiled matrix keeps entry (row, column) at matrix[column // 8, row, column % 8], so an 8 × 8 tile is 512
consecutive bytes. Rows are taken eight at a time. The finished pivots are subtracted from them tile by
tile, in registers, and new pivots are then found among the eight. An entry takes one product for
each pivot, and is reduced after at most `DELAY` of them. For a small prime, `narrow` takes the products.
"""

from typing import Any

import numpy as np

from tensorid.proofs.field import narrow
from tensorid.proofs.field.compiled import ZERO, driver, helper, in_place
from tensorid.proofs.field.lanes import (
    HEIGHT,
    LANES,
    SPARE_ROWS,
    entry,
    load,
    load_rows,
    minus_product,
    minus_tile_product,
    reduced,
    splat,
    store,
    store_reduced_rows,
    times,
)
from tensorid.proofs.field.residues import DELAY, Floats, Integers, invert, reduce, scramble

_SMALL, _LARGE = 96, 1 << 19
"""The further a matrix is from the processor, the more rows one pass over it serves."""

_MULTIPLIERS = 2048
"""So many stay in the first cache, while the pivot rows stream past."""


@driver
def allocate(rows: int, columns: int, prime: float) -> Floats:
    """A tiled matrix of zeros, with the working space that `eliminate` needs."""
    tiles, height = (columns + LANES - 1) // LANES, rows + LANES + narrow.extra_rows(rows, prime) + SPARE_ROWS
    height |= 1  # An odd height spreads the tiles over the cache's sets.
    matrix = empty(tiles * height, ZERO + LANES).reshape(tiles, height, LANES)
    _clear(matrix, rows + LANES)
    return matrix


@in_place
def _clear(matrix: Floats, rows: int) -> None:
    """Zero the first rows and the very last. The working space between is written before it is read."""
    _forget(matrix, ZERO, rows, len(matrix))
    _forget(matrix, matrix.shape[1] - 1, matrix.shape[1], len(matrix))


@driver
def empty(rows: int, columns: int) -> Floats:
    """A plain matrix, padded to whole lanes that lie on one cache line each.

    Across two lines, a load or store takes twice as long.
    """
    width = (columns + LANES - 1) // LANES * LANES
    return _aligned(np.empty(rows * width + LANES), rows, width)


@driver
def zeros(rows: int, columns: int) -> Floats:
    """`empty`, filled with zeros."""
    width = (columns + LANES - 1) // LANES * LANES
    return _aligned(np.zeros(rows * width + LANES), rows, width)


@driver
def _aligned(memory: Floats, rows: int, width: int) -> Floats:
    start = -(np.int64(memory.ctypes.data) // 8) % LANES
    return memory[start : start + rows * width].reshape(rows, width)


@helper
def reduce_lanes(matrix: Floats, column: int, prime: float) -> None:
    """Reduce the eight columns of a plain matrix from this one on."""
    for row in range(len(matrix)):
        store(matrix, (row, column), reduced(load(matrix, (row, column)), prime))


@in_place
def eliminate(matrix: Floats, rank: int, rows: int, columns: int, order: Integers, prime: float) -> int:
    """Extend an echelon form of `rank` rows by the rows from `rank` to `rows`, and return the new rank.

    New entries may be as large as one product. Afterwards row i has its pivot, 1, in column i. It is zero in
    the other pivot columns of that tile, and meaningless left of that tile. Every exchange of columns is
    applied to `order` too, so rows added by a later call must have their columns in that order.
    """
    tiles, batch_end, taken = (columns + LANES - 1) // LANES, ZERO, ZERO
    # The pivots of an unfinished strip go through the steps again, along with the new rows.
    _forget(matrix, rank // LANES * LANES, rank, rank // LANES)
    while rank < rows and rank < columns:
        finished = rank // LANES
        first, last = finished * LANES, min(finished * LANES + LANES, rows)
        if prime <= narrow.LIMIT:
            batch_end, taken = last, finished
            narrow.update_strip(matrix, finished, tiles, prime)
        elif first >= batch_end:
            batch = LANES if rank < _SMALL else 2 * LANES if rank * columns < _LARGE else 4 * LANES
            batch_end, taken = min(rows, first + batch), finished
            _update_batch(matrix, first, batch_end, taken, tiles, prime)
        for tile in range(taken + 1, tiles if taken < finished else 0):
            _update_tile(matrix, tile, matrix, first, taken, min(tile, finished), prime)
        rank = first + _find_pivots(matrix, first, last - first, rows, tiles, order, prime)
        if rank < last:  # Some rows were dependent. The last ones take their places, and a new batch begins.
            _forget(matrix, first, last, finished)
            _forget(matrix, last, batch_end, taken)
            moved, rows, batch_end = min(last - rank, rows - last), rows - (last - rank), ZERO
            for tile in range(tiles):
                for row in range(moved):
                    store(matrix, (tile, rank + row, 0), load(matrix, (tile, max(rows, last) + row, 0)))
    return rank


@helper
def _forget(matrix: Floats, first: int, last: int, tiles: int) -> None:
    """Zero the multipliers that these rows hold in the first tiles, so that none is applied twice."""
    for tile in range(tiles):
        for row in range(first, last):
            store(matrix, (tile, row, 0), splat(0.0))


@driver
def add_rows(matrix: Floats, rank: int, order: Integers, entries: Floats, prime: float) -> int:
    """`eliminate` with new rows, whose entries[column, row] are in the original order of the columns."""
    _write_rows(matrix, rank, order, entries, prime)
    return eliminate(matrix, rank, rank + entries.shape[1], len(order), order, prime)


@in_place
def _write_rows(matrix: Floats, first: int, order: Integers, entries: Floats, prime: float) -> None:
    for column in range(len(order)):
        source, tile = np.uint64(order[column]), np.uint64(column >> 3)
        for row in range(entries.shape[1]):
            matrix[tile, np.uint64(first + row), column & 7] = reduce(entries[source, row], prime)


@helper
def _update_batch(matrix: Floats, first: int, last: int, finished: int, tiles: int, prime: float) -> None:
    """Take the pivots of the `finished` tiles from the rows first to last, a few tiles of them at a time."""
    step = _MULTIPLIERS // LANES // max(last - first, 2 * LANES)
    for begin in range(0, max(finished, 1), step):
        for tile in range(begin, tiles):
            for group in range(first, last, LANES):
                _update_tile(matrix, tile, matrix, group, begin, min(tile, begin + step, finished), prime)


@helper
def _update_tile(
    target: Floats, tile: int, matrix: Floats, first: int, begin: int, end: int, prime: float
) -> None:
    """From the eight rows at `first` of one tile of `target`, take multiples of its rows 8·begin to 8·end.

    The multipliers are the same eight rows of `matrix`, in the tiles begin to end. The sums stay in
    registers, and end up reduced. The last tiles are taken first, as `solve` overwrites the last one.
    """
    while True:
        start = begin if end - begin < DELAY // LANES else end - DELAY // LANES
        for top in range(first, first + LANES, HEIGHT):
            sums = load_rows(target, (tile, top, 0))
            for left in range(start, end):
                sums = minus_tile_product(sums, matrix, (left, top, 0), target, (tile, left * LANES, 0))
            store_reduced_rows(target, (tile, top, 0), sums, prime)
        if start == begin:
            return
        end = start


@in_place
def _find_pivots(
    matrix: Floats, first: int, count: int, rows: int, tiles: int, order: Integers, prime: float
) -> int:
    """The rank of the `count` rows from `first` on, which must be reduced, from their diagonal tile on.

    They are replaced by so many rows that begin with an identity matrix there, and the strip's other rows by
    zeros. Columns are exchanged in the first `rows` rows, and in `order`.

    The Gauss–Jordan steps are worked out with no division, on a copy of the diagonal tile and on an identity
    matrix beside it, both in the spare rows. That becomes the matrix T of all the steps, and the strip is
    then multiplied by T. So a strip costs one inversion and one pass.
    """
    diagonal, lead = first // LANES, matrix.shape[1] - SPARE_ROWS
    steps = lead + LANES
    for row in range(LANES):
        store(matrix, (0, lead + row, 0), load(matrix, (diagonal, first + row, 0)))
        store(matrix, (0, steps + row, 0), splat(0.0))
        matrix[0, np.uint64(steps + row), row] = 1.0
    found, product, products = 0, 1.0, np.uint64(steps + LANES + 1)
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
        matrix[0, products, np.uint64(found)] = product
        product = reduce(product * entry(matrix, (0, lead + found, found)), prime)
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
    _divide(matrix, found, invert(product, prime), prime)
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
    spare, lanes = lead + 2 * LANES, matrix.shape[2]  # LLVM would unroll loops over LANES, for no gain.
    for tile in range(first // LANES, tiles):
        store(matrix, (0, spare, 0), _stepped_row(matrix, first, row, tile, prime))
        for lane in range(lanes):
            if entry(matrix, (0, spare, lane)) != 0.0:
                _swap_columns(matrix, rows, first + row, tile * LANES + lane, order)
                # Two columns of the copy are out of date at most, but all are as quick to make again.
                for new in range(lanes):
                    store(matrix, (0, lead + new, 0), _stepped_row(matrix, first, new, first // LANES, prime))
                return True
    return False


@helper
def _stepped_row(matrix: Floats, first: int, row: int, tile: int, prime: float) -> Any:
    """One tile of this row of T times the strip."""
    steps, values = matrix.shape[1] - SPARE_ROWS + LANES, splat(0.0)
    for old in range(matrix.shape[2]):
        factor = splat(-entry(matrix, (0, steps + row, old)))
        values = minus_product(values, factor, load(matrix, (tile, first + old, 0)))
    return reduced(values, prime)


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
def _divide(matrix: Floats, found: int, inverse: float, prime: float) -> None:
    """Divide each row of T by its diagonal entry, zero the rows that have none, and put I − T in its place.

    That entry is the row's pivot times all the later ones. So its inverse is the product of the earlier
    pivots, which a spare row holds, times the `inverse` of the product of all.
    """
    steps = matrix.shape[1] - SPARE_ROWS + LANES
    for row in range(LANES):
        factor = -reduce(inverse * entry(matrix, (0, steps + LANES + 1, row)), prime) if row < found else 0.0
        divided = times(load(matrix, (0, steps + row, 0)), splat(factor))
        store(matrix, (0, steps + row, 0), reduced(divided, prime))
        matrix[0, np.uint64(steps + row), np.uint64(row)] += 1.0


@in_place
def solve(matrix: Floats, rank: int, columns: int, prime: float) -> None:
    """Turn an echelon form into [I X] by back substitution. Only X is written out."""
    tiles, pivot_tiles = (columns + LANES - 1) // LANES, (rank + LANES - 1) // LANES
    if pivot_tiles < 2:
        return
    for tile in range(rank // LANES, tiles):
        for row in range(rank, pivot_tiles * LANES):
            store(matrix, (tile, row, 0), splat(0.0))
    for group in range(pivot_tiles - 2, -1, -1):
        if prime <= narrow.LIMIT:
            narrow.substitute(matrix, group, pivot_tiles, rank // LANES, tiles, prime)
            continue
        # The tile with both pivots and columns of X comes last, as it supplies multipliers to the others.
        for tile in range(tiles - 1, rank // LANES - 1, -1):
            _update_tile(matrix, tile, matrix, group * LANES, group + 1, pivot_tiles, prime)


@driver
def random_kernel(matrix: Floats, rank: int, order: Integers, salt: int, prime: float) -> Floats:
    """Eight random members of the kernel of an echelon form, as vectors[column, lane], in the original order.

    The free coordinates are drawn, and back substitution gives the others, eight at a time.
    """
    vectors = zeros(len(order), ZERO + LANES)
    _substitute(vectors, allocate(len(order), ZERO + 1, prime), matrix, rank, order, salt, prime)
    return vectors


@in_place
def _substitute(
    vectors: Floats, solution: Floats, matrix: Floats, rank: int, order: Integers, salt: int, prime: float
) -> None:
    columns, tiles = len(order), (len(order) + LANES - 1) // LANES
    for column in range(rank, columns):
        for lane in range(LANES):
            solution[0, column, lane] = scramble((salt * columns + column) * LANES + lane, prime)
    # The last pivots share their tile with free columns, and are zero in one another's columns.
    for row in range(rank // LANES * LANES, rank):
        total = splat(0.0)
        for column in range(rank, columns):
            factor = splat(entry(matrix, (column >> 3, row, column & 7)))
            total = reduced(minus_product(total, factor, load(solution, (0, column, 0))), prime)
        store(solution, (0, row, 0), total)
    for group in range(rank // LANES - 1, -1, -1):
        _update_tile(solution, ZERO, matrix, group * LANES, group + 1, tiles, prime)
    for column in range(columns):
        store(vectors, (order[column], 0), load(solution, (0, column, 0)))


@in_place
def eliminate_tiny(matrix: Floats, columns: int, order: Integers, prime: float) -> float:
    """Bring reduced values to the form [δ·I X] and return δ, or return 0 if the rows are dependent.

    This takes no inverse, which would dominate so small a matrix. It is plain, and padded to whole lanes.
    Every exchange of columns is applied to `order` too.
    """
    diagonal = 1.0
    for row in range(len(matrix)):
        column = row
        while column < columns and entry(matrix, (row, column)) == 0.0:
            column += 1
        if column == columns:
            return 0.0
        if column != row:
            order[row], order[column] = order[column], order[row]
            for other in range(len(matrix)):
                matrix[other, row], matrix[other, column] = matrix[other, column], matrix[other, row]
        pivot = entry(matrix, (row, row))
        for other in range(len(matrix)):
            multiplier = splat(entry(matrix, (other, row)))
            for at in range(0, columns if other != row else 0, LANES):
                scaled = times(splat(pivot), load(matrix, (other, at)))
                cleared = minus_product(scaled, multiplier, load(matrix, (row, at)))
                store(matrix, (other, at), reduced(cleared, prime))
        for at in range(0, columns, LANES):
            store(matrix, (row, at), reduced(times(splat(diagonal), load(matrix, (row, at))), prime))
        diagonal = reduce(diagonal * pivot, prime)
    return diagonal
