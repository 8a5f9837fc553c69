"""The points outside the orbits, whose tangent vectors tie the blocks' kernels together.

A kernel vector of a block is a form κ with κ[x, ·] = Σ u·φ, over the slice forms φ of slice x and their
coefficients u. Its values on the tangent vectors of a point a ⊗ w are

    Σ u·φ(w)                           over slice x,     for the vector x of mode 1;
    Σ u·aₓ·φ(tangent vector t of w)    over all slices,  for the vector t.
"""

from typing import NamedTuple

import numpy as np

from tensorid.field import tiled
from tensorid.field.compiled import ZERO, driver, in_place
from tensorid.field.lanes import LANES, entry, splat, store
from tensorid.field.residues import Floats, Integers, reduce
from tensorid.general.orbit.blocks import Kernels
from tensorid.general.orbit.geometry import Geometry
from tensorid.general.orbit.pairing import Table, combine, empty_table, tabulate
from tensorid.general.orbit.slices import Slices


class Conditions(NamedTuple):
    """The echelon form of some points' equations on the blocks' kernel vectors."""

    matrix: Floats
    rank: int
    order: Integers


@driver
def no_conditions(geometry: Geometry, kernels: Kernels, points: int) -> Conditions:
    """No equation yet, and room for those of this many points."""
    vectors = len(kernels.vectors)
    return Conditions(
        tiled.allocate(points * (geometry.slices + geometry.others), vectors), ZERO, np.arange(vectors)
    )


@driver
def add_points(
    geometry: Geometry,
    first: int,
    last: int,
    slices: Slices,
    kernels: Kernels,
    conditions: Conditions,
    prime: float,
) -> Conditions:
    """Pair each kernel vector with the Σ+1 tangent vectors of the points first to last, and eliminate.

    The matrix and the order change in place.
    """
    matrix, rank, order = conditions
    if first == last or rank == len(order):
        return conditions
    table, places, rows = empty_table(geometry, slices), np.empty(len(order), dtype=np.int64), rank
    for place in range(len(order)):
        places[order[place]] = place
    scaled, sums = (
        tiled.zeros(len(slices.forms), LANES),
        tiled.zeros(geometry.coordinates + geometry.slices, LANES),
    )
    for point in range(first, last):
        tabulate(table, geometry, slices, point, prime)
        a = geometry.points[point][: geometry.slices]
        _pair(matrix, rows, places, a, geometry.others, table, slices, kernels, scaled, sums, prime)
        rows += geometry.slices + geometry.others
    return Conditions(matrix, tiled.eliminate(matrix, rank, rows, len(order), order, prime), order)


@in_place
def _pair(
    matrix: Floats,
    top: int,
    places: Integers,
    a: Floats,
    others: int,
    table: Table,
    slices: Slices,
    kernels: Kernels,
    scaled: Floats,
    sums: Floats,
    prime: float,
) -> None:
    """Write one point's Σ+1 equations from the row `top` on. Kernel vector i has the column places[i].

    Eight vectors are taken at a time. They come from neighbouring blocks, which share most of their forms.
    """
    offsets, classes, forms = slices.offsets, slices.classes, slices.forms
    rows, vectors = kernels
    block = 0
    for first in range(0, len(vectors), LANES):
        count = LANES if first + LANES < len(vectors) else len(vectors) - first
        for x in range(len(a)):
            store(sums, (x, 0), splat(0.0))
        low = end = 0
        for lane in range(count):
            while rows[block + 1] <= first + lane:
                block += 1
            if lane == 0:
                low = end = offsets[block]
            for column in range(end, offsets[block + len(a)]):
                store(scaled, (column - low, 0), splat(0.0))
            begin, end = offsets[block], offsets[block + len(a)]
            for column in range(end - begin):
                at, value = np.uint64(begin + column), entry(vectors, (first + lane, column))
                x = np.uint64(classes[at] - block)
                sums[x, lane] -= reduce(value * table.wholes[forms[at]], prime)
                scaled[np.uint64(begin + column - low), lane] = reduce(value * a[x], prime)
        combine(sums[len(a) :], ZERO, scaled, forms[low:end], table, prime)
        for lane in range(count):
            tile, at = np.uint64(places[first + lane] >> 3), np.uint64(places[first + lane] & 7)
            for tangent in range(len(a) + others):
                matrix[tile, np.uint64(top + tangent), at] = sums[tangent, lane]
