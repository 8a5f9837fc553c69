"""The points outside the orbits, whose tangent vectors tie the blocks' kernels together.

A kernel vector of a block is a form κ with κ[x, ·] = Σ u·φ, over the slice forms φ of slice x and their
coefficients u. Its values on the tangent vectors of a point a ⊗ w are

    Σ κ[x, y]·w[y]                                over y,        for the vector x of mode 1;
    Σ κ[x, y]·aₓ·w[y]·(the exponent of t in y)    over x and y,  for the vector t.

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
from tensorid.general.orbit.slices import Slices

_TERMS_PER_REDUCTION = 1 << 13
"""A term is a reduced value times an exponent, below 2²² · 2¹⁶. So their sums stay below 2⁵²."""


class Conditions(NamedTuple):
    """The echelon form of some points' equations on the blocks' kernel vectors."""

    matrix: Floats
    rank: int
    order: Integers


class _Room(NamedTuple):
    """Working space, with one lane for each kernel vector."""

    entries: Floats
    """κ[x, y], for each position of each class."""
    scales: Floats
    """aₓ, for each class."""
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
    entries = kernels.vectors.shape[1] + geometry.slices * slices.values.shape[1]
    room = _Room(
        tiled.empty(LANES * entries, ZERO + LANES),
        tiled.zeros(LANES * geometry.slices, ZERO + LANES),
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
    end = 0
    while end < len(order):
        begin, end = end, end + 1
        while end < len(order) and end - begin < LANES and blocks[end] < blocks[end - 1] + size:
            end += 1
        low, high = blocks[begin], blocks[end - 1] + size
        _write_out(room.entries, kernels.vectors[begin:end], blocks[begin:end], size, slices, prime)
        for point in range(first, last):
            for lane in range(end - begin):
                shift = blocks[begin + lane] - low
                for x in range(size):
                    room.scales[np.uint64(shift + x), lane] = entry(geometry.points, (point, x))
            _contract(room, low, high, geometry, point, slices, prime)
            top = rank + (point - first) * (size + others)
            for lane in range(end - begin):
                place, shift = places[begin + lane], blocks[begin + lane] - low
                tile, at = np.uint64(place >> 3), np.uint64(place & 7)
                for x in range(size):
                    matrix[tile, np.uint64(top + x), at] = entry(room.wholes, (shift + x, lane))
                for tangent in range(others):
                    matrix[tile, np.uint64(top + size + tangent), at] = entry(room.sums, (tangent, lane))


@helper
def _write_out(
    entries: Floats, vectors: Floats, blocks: Integers, size: int, slices: Slices, prime: float
) -> None:
    """The entries of −κ for each vector, from the first block's classes on, in the order of `members`."""
    offsets, classes, forms, _, _, values = slices
    bases, low, high = values.shape[1] - 1, blocks[0], blocks[len(blocks) - 1] + size
    for row in range(offsets[high] - offsets[low] + (high - low) * bases):
        store(entries, (row, 0), splat(0.0))
    # A class has m positions that all its forms share, and then one for each form, for its coefficient.
    for lane in range(len(blocks)):
        begin = offsets[blocks[lane]]
        for column in range(offsets[blocks[lane] + size] - begin):
            row = begin + column - offsets[low] + (classes[np.uint64(begin + column)] - low + 1) * bases
            entries[np.uint64(row), lane] = entry(vectors, (lane, column))
    for column in range(offsets[low], offsets[high]):
        group, form = np.int64(classes[np.uint64(column)]), forms[np.uint64(column)]
        shared = offsets[group] - offsets[low] + (group - low) * bases
        own = (column - offsets[low] + (group - low + 1) * bases, 0)
        factor = load(entries, own)
        store(entries, own, splat(0.0))
        for index in range(bases + 1):
            at = (shared + index, 0) if index < bases else own
            store(
                entries,
                at,
                reduced(minus_product(load(entries, at), factor, splat(entry(values, (form, index)))), prime),
            )


@helper
def _contract(
    room: _Room, low: int, high: int, geometry: Geometry, point: int, slices: Slices, prime: float
) -> None:
    """Fill `wholes` and `sums` for one point, from the classes low to high."""
    entries, scales, wholes, sums = room
    exponents, offsets, members, bases = (
        geometry.exponents,
        slices.offsets,
        slices.members,
        slices.values.shape[1] - 1,
    )
    for tangent in range(len(sums)):
        store(sums, (tangent, 0), splat(0.0))
    row, member = 0, offsets[low] + low * bases
    for group in range(low, high):
        whole, scale = splat(0.0), load(scales, (group - low, 0))
        for _ in range(offsets[group + 1] - offsets[group] + bases):
            position = np.uint64(members[np.uint64(member)])
            term = reduced(
                times(load(entries, (row, 0)), splat(entry(geometry.entries, (position, point)))), prime
            )
            whole, term = plus(whole, term), reduced(times(term, scale), prime)
            for slot in range(exponents.shape[1]):
                at, power = (exponents[position, slot, 0], 0), splat(-float(exponents[position, slot, 1]))
                store(sums, at, minus_product(load(sums, at), term, power))
            row, member = row + 1, member + 1 if member + 1 < len(members) else 0
            if row % _TERMS_PER_REDUCTION == 0:
                tiled.reduce_lanes(sums, ZERO, prime)
        store(wholes, (group - low, 0), whole)
    tiled.reduce_lanes(sums, ZERO, prime)
