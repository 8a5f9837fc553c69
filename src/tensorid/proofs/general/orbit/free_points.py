"""The points outside the orbits, whose tangent vectors tie the blocks' kernels together.

A kernel vector of a block is a form κ with κ[x, ·] = Σ u·φ, over the slice forms φ of slice x and their
coefficients u. Its values on the tangent vectors of a point a ⊗ w are

    Σ κ[x, y]·aₓ·w[y]                             over y,        for the vector x of mode 1;
    Σ κ[x, y]·aₓ·w[y]·(the exponent of t in y)    over x and y,  for the vector t.

The vector x is scaled by aₓ, which is not zero, so that both sums have the same terms.

Up to eight vectors are taken at a time, one in each lane. They come from neighbouring blocks, so they share
most of their classes, though in different slices.
"""

from typing import NamedTuple

import numpy as np

from tensorid.proofs.field import tiled
from tensorid.proofs.field.compiled import ZERO, driver, helper, in_place
from tensorid.proofs.field.lanes import LANES, entry, load, minus_product, reduced, splat, store
from tensorid.proofs.field.residues import Floats, Integers, products_allowed
from tensorid.proofs.general.orbit.blocks import Kernels
from tensorid.proofs.general.orbit.geometry import Geometry
from tensorid.proofs.general.orbit.pairing import MOST_UNMERGED, Pairings, pairings_at
from tensorid.proofs.general.orbit.slices import Slices


class Conditions(NamedTuple):
    """The echelon form of some points' equations on the blocks' kernel vectors."""

    matrix: Floats
    rank: int
    order: Integers


class _Room(NamedTuple):
    """Working space, with one lane for each kernel vector."""

    coefficients: Floats
    """u·aₓ, for each slice form of the classes at hand."""
    wholes: Floats
    """The value on the vector x of mode 1, for each class."""
    sums: Floats
    """The value on each other tangent vector."""


@driver
def no_conditions(geometry: Geometry, kernels: Kernels, points: int, prime: float) -> Conditions:
    """No equation yet, and room for those of this many points."""
    rows, vectors = points * (geometry.slices + geometry.others), len(kernels.vectors)
    return Conditions(tiled.allocate(rows, vectors, prime), ZERO, np.arange(vectors))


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
    places, blocks = np.empty(len(order), dtype=np.int64), np.empty(len(order), dtype=np.int64)
    room = _Room(
        tiled.empty(LANES * kernels.vectors.shape[1], ZERO + LANES),
        tiled.empty(LANES * geometry.slices, ZERO + LANES),
        tiled.empty(geometry.others, ZERO + LANES),
    )
    _locate(places, blocks, order, kernels.rows)
    rows = rank
    for point in range(first, last):
        pairings = pairings_at(geometry, slices, kernels.rows, point, prime)
        _pair(matrix, rows, places, blocks, geometry, point, pairings, slices, kernels.vectors, room, prime)
        rows += geometry.slices + geometry.others
    return Conditions(matrix, tiled.eliminate(matrix, rank, rows, len(order), order, prime), order)


@driver
def _locate(places: Integers, blocks: Integers, order: Integers, rows: Integers) -> None:
    """Fill in the column that each kernel vector has in the echelon form, and its block."""
    for place in range(len(order)):
        places[order[place]] = place
    for block in range(len(rows) - 1):
        for vector in range(rows[block], rows[block + 1]):
            blocks[vector] = block


@in_place
def _pair(
    matrix: Floats,
    top: int,
    places: Integers,
    blocks: Integers,
    geometry: Geometry,
    point: int,
    pairings: Pairings,
    slices: Slices,
    vectors: Floats,
    room: _Room,
    prime: float,
) -> None:
    """Write the equations of one point, from the row `top` on."""
    size, end = geometry.slices, 0
    while end < len(places):
        begin, end = end, end + 1
        while end < len(places) and end - begin < LANES and blocks[end] < blocks[end - 1] + size:
            end += 1
        _scale(room.coefficients, vectors[begin:end], blocks[begin:end], geometry, point, slices)
        _contract(room, blocks[begin], blocks[end - 1] + size, pairings, slices, prime)
        for lane in range(end - begin):
            place, shift = places[begin + lane], blocks[begin + lane] - blocks[begin]
            tile, at = np.uint64(place >> 3), np.uint64(place & 7)
            for x in range(size):
                matrix[tile, np.uint64(top + x), at] = entry(room.wholes, (shift + x, lane))
            for tangent in range(geometry.others):
                matrix[tile, np.uint64(top + size + tangent), at] = entry(room.sums, (tangent, lane))


@helper
def _scale(
    coefficients: Floats, vectors: Floats, blocks: Integers, geometry: Geometry, point: int, slices: Slices
) -> None:
    """Fill `coefficients` for these vectors, from the first one's block on. They are not reduced."""
    offsets, low = slices.offsets, slices.offsets[blocks[0]]
    for row in range(offsets[blocks[len(blocks) - 1] + geometry.slices] - low):
        store(coefficients, (row, 0), splat(0.0))
    for lane in range(len(blocks)):
        block = blocks[lane]
        begin = offsets[block]
        for column in range(offsets[block + geometry.slices] - begin):
            scale = entry(geometry.points, (point, slices.classes[np.uint64(begin + column)] - block))
            coefficients[np.uint64(begin - low + column), lane] = entry(vectors, (lane, column)) * scale


@helper
def _contract(room: _Room, low: int, high: int, pairings: Pairings, slices: Slices, prime: float) -> None:
    """Fill `wholes` and `sums`, with their signs changed, from the classes low to high."""
    (coefficients, wholes, sums), (counts, tangents, values, _) = room, pairings
    first, most, pending = slices.offsets[low], products_allowed(prime) // MOST_UNMERGED, 0
    for tangent in range(len(sums)):
        store(sums, (tangent, 0), splat(0.0))
    for group in range(high - low):
        store(wholes, (group, 0), splat(0.0))
    for column in range(slices.offsets[high] - first):
        form, group = slices.forms[np.uint64(first + column)], slices.classes[np.uint64(first + column)] - low
        factor, whole = reduced(load(coefficients, (column, 0)), prime), splat(pairings.wholes[form])
        store(wholes, (group, 0), reduced(minus_product(load(wholes, (group, 0)), factor, whole), prime))
        for index in range(counts[form]):
            at, value = (tangents[form, index], 0), splat(entry(values, (form, index)))
            store(sums, at, minus_product(load(sums, at), factor, value))
        pending += 1
        if pending == most:
            tiled.reduce_lanes(sums, ZERO, prime)
            pending = 0
    tiled.reduce_lanes(sums, ZERO, prime)
