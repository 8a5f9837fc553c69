"""The rank of the stacked Hessian at the first base point a ⊗ w, from random members κ of K.

Rows and columns are the Σ coordinates with j > 0, mode 1 first. Those outside mode 1 are scaled by the
point's own nonzero coordinates, which changes no rank. Write E[y, t] for the exponent of t in the position y.
The Hessian of κ is then

    ( 0   B )     B[x, t] = Σ κ[x, y]·w[y]·E[y, t]             over y,
    ( Bᵀ  C )     C[t, s] = Σ κ[x, y]·aₓ·w[y]·E[y, t]·E[y, s]  over x and y.

On the diagonal a second derivative has E·(E − 1), not E². The difference is the value of κ on a tangent
vector, which is zero.

The stack of these is block triangular. So its rank is at least that of the stacked B plus that of the stacked
Bᵀ, and equal to that if the stacked B has rank Σ', which clears C. C is built if that bound falls short and
may not be the rank, or if a short mode 1 would need many B.
"""

import numpy as np

from tensorid.proofs.field import tiled
from tensorid.proofs.field.compiled import ZERO, driver, in_place
from tensorid.proofs.field.lanes import LANES, entry, load, minus_product, reduced, splat, store
from tensorid.proofs.field.residues import DELAY, Floats, products_allowed, reduce
from tensorid.proofs.general.orbit.blocks import Kernels, Slices
from tensorid.proofs.general.orbit.free_points import MOST_UNMERGED, Conditions, Pairings, pairings_at
from tensorid.proofs.general.orbit.geometry import Geometry

_COLUMNS = 8 * LANES
"""So many columns of B are summed at a time, to stay in the first cache."""


@driver
def hessian_rank(
    geometry: Geometry, slices: Slices, kernels: Kernels, free: Conditions, highest: int, prime: float
) -> int:
    """A lower bound on the rank, which cannot exceed `highest`. It is exact but for a chance near 2⁻³⁰."""
    top, others = geometry.slices - 1, geometry.others
    across, across_order = tiled.allocate(top + others, others, prime), np.arange(others)
    down, down_order = tiled.allocate(top + others, top, prime), np.arange(top)
    stack, order = tiled.allocate(ZERO, ZERO, prime), np.arange(top + others)
    paired = kernels.rows if top else kernels.rows[:1]  # With no plain mode B is empty, and needs no block.
    pairings, mixed = pairings_at(geometry, slices, paired, ZERO, prime), tiled.zeros(others, top + 1)
    form, part = tiled.zeros(len(slices.values), geometry.slices), np.empty(kernels.vectors.shape[1])
    drawn, whole = tiled.zeros(ZERO, LANES), others > 4 * top
    rank_across = rank_down = rank = number = ZERO
    luck = 1.0  # the chance that the latest forms added nothing though others would
    while rank < highest and luck > 2.0**-29:
        if number % LANES == 0:
            drawn = tiled.random_kernel(free.matrix, free.rank, free.order, -1 - number, prime)
        _expand(form, part, drawn, number % LANES, slices, kernels, prime)
        _combine(mixed, form, pairings, prime)
        block, before, number = mixed[:, 1 : top + 1], rank, number + 1
        if whole:
            if not len(stack):
                stack = tiled.allocate(2 * len(order), len(order), prime)
            hessian = np.zeros((top + geometry.coordinates, top + geometry.coordinates))
            contracted = np.zeros(len(geometry.entries))
            _fill(hessian, contracted, mixed, form, geometry, slices, prime)
            rank = tiled.add_rows(stack, rank, order, hessian[: len(order), : len(order)], prime)
        else:
            if rank_down < top:
                rank_down = tiled.add_rows(down, rank_down, down_order, block.T, prime)
            if number == 1 and rank_down == others:  # One B has the same rank as its transpose.
                rank_across = others
            if rank_across < others:
                rank_across = tiled.add_rows(across, rank_across, across_order, block, prime)
            rank = rank_across + rank_down
        luck = 1.0 if rank > before else luck / (prime // 2 + 1)
        if rank == before and not whole and rank_across < others:
            whole, rank, luck = True, ZERO, 1.0
    return rank


@in_place
def _expand(
    form: Floats, part: Floats, drawn: Floats, lane: int, slices: Slices, kernels: Kernels, prime: float
) -> None:
    """The coefficients u of the κ = −Σ drawn[i, lane]·(kernel vector i), as form[φ, x]."""
    offsets, classes, forms = slices.offsets, slices.classes, slices.forms
    rows, vectors = kernels
    for block in range(len(rows) - 1):
        if rows[block] == rows[block + 1]:
            continue
        for at in range(0, len(part), LANES):
            total = splat(0.0)
            for row in range(rows[block], rows[block + 1]):
                total = minus_product(total, splat(entry(drawn, (row, lane))), load(vectors, (row, at)))
                if row % DELAY == 0:
                    total = reduced(total, prime)
            store(part, (at,), reduced(total, prime))
        begin = offsets[block]
        for column in range(offsets[block + len(offsets) - len(rows) + 1] - begin):
            listed = np.uint64(begin + column)
            form[forms[listed], np.uint64(classes[listed] - block)] = part[column]


@in_place
def _combine(sums: Floats, factors: Floats, pairings: Pairings, prime: float) -> None:
    """sums[t, x] = −Σ factors[φ, x] · (the value of φ on the tangent vector t), reduced."""
    (counts, tangents, values, _), most = pairings, products_allowed(prime) // MOST_UNMERGED
    for left in range(0, sums.shape[1], _COLUMNS):
        right = min(left + _COLUMNS, sums.shape[1])
        for tangent in range(len(sums)):
            for at in range(left, right, LANES):
                store(sums, (tangent, at), splat(0.0))
        for first in range(0, len(counts), most):
            for form in range(first, min(first + most, len(counts))):
                row = np.uint64(form)
                for index in range(counts[row]):
                    line, value = tangents[row, index], splat(entry(values, (row, index)))
                    for at in range(left, right, LANES):
                        store(
                            sums,
                            (line, at),
                            minus_product(load(sums, (line, at)), value, load(factors, (row, at))),
                        )
            for at in range(left, right, LANES):
                tiled.reduce_lanes(sums, at, prime)


@in_place
def _fill(
    hessian: Floats,
    contracted: Floats,
    mixed: Floats,
    form: Floats,
    geometry: Geometry,
    slices: Slices,
    prime: float,
) -> None:
    """Write the Hessian of −κ over zeros. The redundant coordinates get rows and columns of no meaning."""
    top, exponents, count = geometry.slices - 1, geometry.exponents, len(slices.values)
    for row in range(count):
        total = 0.0
        for x in range(top + 1):
            total -= reduce(entry(form, (row, x)) * entry(geometry.points, (0, x)), prime)
        if total == 0.0:
            continue
        total = reduce(total, prime)
        for index in range(slices.values.shape[1]):
            position = slices.positions[np.uint64(row), index]
            contracted[position] += reduce(total * entry(slices.values, (row, index)), prime)
    for position in range(len(contracted)):
        if contracted[position] == 0.0:
            continue
        term = reduce(reduce(contracted[position], prime) * entry(geometry.entries, (position, 0)), prime)
        for slot in range(exponents.shape[1]):
            line = np.uint64(top + exponents[position, slot, 0])
            scaled = reduce(term * exponents[position, slot, 1], prime)
            for other in range(slot + 1):
                place = np.uint64(top + exponents[position, other, 0])
                hessian[line, place] = reduce(
                    hessian[line, place] + scaled * exponents[position, other, 1], prime
                )
    # The slots of a position have rising coordinates, so that was the lower triangle.
    for row in range(top, top + geometry.others):
        for x in range(top):
            hessian[row, x] = hessian[x, row] = mixed[row - top, x + 1]
        for column in range(top, row):
            hessian[column, row] = hessian[row, column]
