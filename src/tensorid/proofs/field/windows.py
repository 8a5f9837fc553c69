"""The kernels of all windows of consecutive columns of a matrix, from one elimination.

Take a basis of the kernel in which no two vectors start at the same column, and no two end at the same
column. A combination of such vectors starts where the earliest of them does and ends where the latest does,
as nothing can cancel there. So the kernel of a window has as a basis exactly the vectors inside it.
"""

import numpy as np

from tensorid.proofs.field.compiled import ZERO, driver, helper, in_place
from tensorid.proofs.field.lanes import (
    LANES,
    entry,
    lane_of,
    load,
    minus_product,
    reduced,
    splat,
    store,
    times,
)
from tensorid.proofs.field.residues import Floats, Integers, invert, reduce
from tensorid.proofs.field.tiled import zeros


@driver
def short_kernel(
    matrix: Floats, rank: int, order: Integers, prime: float
) -> tuple[Floats, Integers, Integers]:
    """Such a basis for a solved tiled matrix, with the first and last nonzero column of each vector.

    Each free column gives a vector. It starts there if that is left of all pivots, and ends there if it is
    right of them. Only the other starts and ends need an elimination, so pivots in the middle cost least.
    """
    columns, count = len(order), len(order) - rank
    basis = zeros(count, ((columns + LANES - 1) // LANES | 1) * LANES)
    starts, ends = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64)
    room, pivots = zeros(2 * count + 1, ZERO + LANES), np.zeros(LANES, dtype=np.int64)
    first, last = _read_kernel(basis, starts, ends, matrix, order, np.zeros(columns, dtype=np.int64))
    # Each vector is only changed by one that starts no sooner, so the starts left of the pivots stay.
    ranked, queue = np.arange(count), np.arange(count - 1, -1, -1)
    waiting = queue[: _select(queue, queue, ends, last)]
    _separate(basis, waiting, last, ZERO - 1, ends, starts, room, pivots, prime)
    # Those now have falling ends. In the opposite order, each is only changed by one that ends sooner.
    for place in range(len(waiting)):
        ranked[place] = waiting[len(waiting) - 1 - place]
    waiting = queue[: _select(queue, ranked, starts, first)]
    _separate(basis, waiting, first, ZERO + 1, starts, ends, room, pivots, prime)
    return basis, starts, ends


@driver
def _select(queue: Integers, vectors: Integers, columns: Integers, column: int) -> int:
    """Queue those of the vectors that have this column in `columns`, and return how many there are."""
    count = 0
    for vector in vectors:
        if columns[vector] == column:
            queue[count], count = vector, count + 1
    return count


@in_place
def _read_kernel(
    basis: Floats, starts: Integers, ends: Integers, matrix: Floats, order: Integers, places: Integers
) -> tuple[int, int]:
    """A vector for each free column, from left to right. Returns the first and the last pivot column."""
    rank, vector = len(order) - len(basis), 0
    first, last = len(order), -1
    for place in range(len(order)):
        places[order[place]] = place
        if place < rank:
            first, last = min(first, order[place]), max(last, order[place])
    for column in range(len(order)):
        free = places[column]
        if free >= rank:
            basis[vector, column], starts[vector], ends[vector] = -1.0, min(column, first), max(column, last)
            for row in range(rank):
                basis[vector, np.uint64(order[row])] = entry(matrix, (free >> 3, row, free & 7))
            vector += 1
    return first, last


@in_place
def _separate(
    basis: Floats,
    queue: Integers,
    column: int,
    step: int,
    near: Integers,
    far: Integers,
    room: Floats,
    pivots: Integers,
    prime: float,
) -> None:
    """Gaussian elimination that walks from `column` in steps of ±1, and puts the pivot columns in `near`.

    The pivot is the first eligible vector of the queue, which ends up in the order of the pivots.
    No vector has a nonzero entry beyond its column in `far`. The vectors are independent, so all get pivots.

    The steps for eight columns are worked out with no division on a copy of those columns, and then applied
    together. The last row of `room` holds, for each of their pivots, the product of the others.
    """
    lead, multipliers, last = room[: len(basis)], room[len(basis) :], np.uint64(len(room) - 1)
    done = ZERO
    while done < len(queue):
        tile, before, product = column // LANES, done, 1.0
        for vector in queue[done:]:
            store(lead, (vector, 0), load(basis, (vector, tile * LANES)))
            store(multipliers, (vector, 0), splat(0.0))
        store(room, (last, 0), splat(1.0))
        low = high = column
        while column // LANES == tile and done < len(queue):
            value = _clear_lead(lead, multipliers, queue, done, column % LANES, done - before, prime)
            if value != 0.0:
                store(room, (last, 0), reduced(times(load(room, (last, 0)), splat(value)), prime))
                room[last, np.uint64(done - before)], product = product, reduce(product * value, prime)
                pivot = pivots[done - before] = queue[done]
                near[pivot], done = column, done + 1
                low, high = min(low, column, far[pivot]), max(high, column, far[pivot])
            column += step
        inverses = reduced(times(load(room, (last, 0)), splat(invert(product, prime))), prime)
        for vector in queue[before:]:  # The pivots come first, so each is final before it is used.
            store(multipliers, (vector, 0), reduced(times(load(multipliers, (vector, 0)), inverses), prime))
            _subtract_pivots(basis, vector, multipliers, pivots, low, high, prime)


@helper
def _clear_lead(
    lead: Floats, multipliers: Floats, queue: Integers, done: int, lane: int, slot: int, prime: float
) -> float:
    """The first nonzero entry in this lane among queue[done:], or 0. Its vector moves to the front of those.

    All the others are multiplied by that entry, so they keep a common scale, and the lane is cleared in them.
    multipliers[vector, slot] records the entry that was cleared.
    """
    found = done
    while found < len(queue) and entry(lead, (queue[found], lane)) == 0.0:
        found += 1
    if found == len(queue):
        return 0.0
    pivot = queue[found]
    for place in range(found, done, -1):
        queue[place] = queue[place - 1]
    queue[done], row, value = pivot, load(lead, (pivot, 0)), entry(lead, (pivot, lane))
    for vector in queue[done + 1 :]:
        cleared = multipliers[np.uint64(vector), np.uint64(slot)] = entry(lead, (vector, lane))
        scaled = times(splat(value), load(lead, (vector, 0)))
        store(lead, (vector, 0), reduced(minus_product(scaled, splat(cleared), row), prime))
    return value


@helper
def _subtract_pivots(
    basis: Floats, vector: int, multipliers: Floats, pivots: Integers, low: int, high: int, prime: float
) -> None:
    """From one vector, take multipliers[vector, i] times pivot i, in the columns low to high, and reduce."""
    needed = False
    for slot in range(LANES):
        needed |= entry(multipliers, (vector, slot)) != 0.0
    if not needed:
        return
    # As values of their own these stay in registers. In arrays, any store to `basis` might change them.
    factors = load(multipliers, (vector, 0))
    rows = pivots[0], pivots[1], pivots[2], pivots[3], pivots[4], pivots[5], pivots[6], pivots[7]
    for at in range(low // LANES * LANES, high + 1, LANES):
        sums = load(basis, (vector, at))
        for slot in range(LANES):
            sums = minus_product(sums, splat(lane_of(factors, slot)), load(basis, (rows[slot], at)))
        store(basis, (vector, at), reduced(sums, prime))


@in_place
def copy_kernel(
    basis: Floats, starts: Integers, ends: Integers, left: int, right: int, kernel: Floats
) -> int:
    """The nullity of the columns from left to right. Their kernel, as far as it fits, replaces the zeros."""
    nullity = 0
    for vector in range(len(basis)):
        if left <= starts[vector] and ends[vector] < right:
            for column in range(starts[vector], ends[vector] + 1 if nullity < len(kernel) else 0):
                kernel[nullity, np.uint64(column - left)] = entry(basis, (vector, column))
            nullity += 1
    return nullity
