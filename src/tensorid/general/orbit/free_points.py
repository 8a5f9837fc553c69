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

from tensorid.field import tiled
from tensorid.field.compiled import ZERO, driver, helper, in_place
from tensorid.field.lanes import LANES, entry, load, minus_product, plus, reduced, splat, store, times
from tensorid.field.residues import Floats, Integers
from tensorid.general.orbit.blocks import Kernels
from tensorid.general.orbit.geometry import Geometry
from tensorid.general.orbit.pairing import multiply
from tensorid.general.orbit.slices import Slices

_TERMS_PER_REDUCTION = 1 << 13
"""A term is a reduced value times an exponent, below 2²² · 2¹⁶. So their sums stay below 2⁵²."""

_FORMS_PER_REDUCTION = 128
"""A power of two below `residues.DELAY`."""


class Conditions(NamedTuple):
    """The echelon form of some points' equations on the blocks' kernel vectors."""

    matrix: Floats
    rank: int
    order: Integers


class _Room(NamedTuple):
    """Working space. All but the first have one lane for each kernel vector."""

    products: Floats
    """φ[y]·w[y], for each entry of each slice form."""
    coefficients: Floats
    """u·aₓ, for each slice form of the classes at hand."""
    shared: Floats
    """The terms of the m positions that all forms of one class share."""
    wholes: Floats
    """The value on the vector x of mode 1, for each class."""
    sums: Floats
    """The value on each other tangent vector."""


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
    places, blocks = np.empty(len(order), dtype=np.int64), np.empty(len(order), dtype=np.int64)
    room = _Room(
        np.empty(slices.values.shape),
        tiled.empty(LANES * kernels.vectors.shape[1], ZERO + LANES),
        tiled.zeros(slices.values.shape[1] - 1, ZERO + LANES),
        tiled.empty(LANES * geometry.slices, ZERO + LANES),
        tiled.empty(geometry.coordinates, ZERO + LANES),
    )
    _pair(conditions, places, blocks, geometry, first, last, slices, kernels, room, prime)
    rows = rank + (last - first) * (geometry.slices + geometry.others)
    return Conditions(matrix, tiled.eliminate(matrix, rank, rows, len(order), order, prime), order)


@in_place
def _pair(
    conditions: Conditions,
    places: Integers,
    blocks: Integers,
    geometry: Geometry,
    first: int,
    last: int,
    slices: Slices,
    kernels: Kernels,
    room: _Room,
    prime: float,
) -> None:
    """Write the points' equations under the echelon form. `places` and `blocks` are working space."""
    matrix, rank, order = conditions
    size, others = geometry.slices, geometry.others
    for place in range(len(order)):
        places[order[place]] = place
    for block in range(len(kernels.rows) - 1):
        for vector in range(kernels.rows[block], kernels.rows[block + 1]):
            blocks[vector] = block
    for point in range(first, last):
        multiply(room.products, geometry, slices, point, prime)
        top, end = rank + (point - first) * (size + others), 0
        while end < len(order):
            begin, end = end, end + 1
            while end < len(order) and end - begin < LANES and blocks[end] < blocks[end - 1] + size:
                end += 1
            _scale(room.coefficients, kernels.vectors[begin:end], blocks[begin:end], geometry, point, slices)
            _contract(room, blocks[begin], blocks[end - 1] + size, geometry, slices, prime)
            for lane in range(end - begin):
                place, shift = places[begin + lane], blocks[begin + lane] - blocks[begin]
                tile, at = np.uint64(place >> 3), np.uint64(place & 7)
                for x in range(size):
                    matrix[tile, np.uint64(top + x), at] = entry(room.wholes, (shift + x, lane))
                for tangent in range(others):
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
def _contract(room: _Room, low: int, high: int, geometry: Geometry, slices: Slices, prime: float) -> None:
    """Fill `wholes` and `sums`, up to a sign each, from the classes low to high."""
    products, coefficients, shared, wholes, sums = room
    offsets, exponents, bases = slices.offsets, geometry.exponents, len(shared)
    for tangent in range(len(sums)):
        store(sums, (tangent, 0), splat(0.0))
    terms = 0
    for group in range(low, high):
        begin, whole = offsets[np.uint64(group)], splat(0.0)
        count = offsets[np.uint64(group + 1)] - begin
        # Each form has one position of its own. The shared ones follow, once their sums are complete.
        for step in range(count + bases if count else 0):
            form = slices.forms[np.uint64(begin + min(step, count - 1))]
            if step < count:
                factor = reduced(load(coefficients, (begin + step - offsets[low], 0)), prime)
                for index in range(bases):
                    product = splat(-entry(products, (form, index)))
                    store(shared, (index, 0), minus_product(load(shared, (index, 0)), factor, product))
                if step % _FORMS_PER_REDUCTION == _FORMS_PER_REDUCTION - 1:
                    tiled.reduce_lanes(shared, ZERO, prime)
                index, term = bases, times(factor, splat(entry(products, (form, bases))))
            else:
                index, term = step - count, load(shared, (step - count, 0))
                store(shared, (index, 0), splat(0.0))
            position, term = slices.positions[form, np.uint64(index)], reduced(term, prime)
            whole, terms = plus(whole, term), terms + 1
            for slot in range(exponents.shape[1]):
                at, power = (exponents[position, slot, 0], 0), splat(float(exponents[position, slot, 1]))
                store(sums, at, minus_product(load(sums, at), term, power))
            if terms % _TERMS_PER_REDUCTION == 0:
                tiled.reduce_lanes(sums, ZERO, prime)
        store(wholes, (group - low, 0), reduced(whole, prime))
    tiled.reduce_lanes(sums, ZERO, prime)
