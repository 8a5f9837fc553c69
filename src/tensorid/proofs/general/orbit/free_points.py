"""The points outside the orbits, whose tangent vectors tie the blocks' kernels together.

A kernel vector of a block is a form κ with κ[x, ·] = Σ u·φ, over the slice forms φ of slice x and their
coefficients u. Its values on the tangent vectors of a point a ⊗ w are

    Σ κ[x, y]·aₓ·w[y]                             over y,        for the vector x of mode 1;
    Σ κ[x, y]·aₓ·w[y]·(the exponent of t in y)    over x and y,  for the vector t.

The vector x is scaled by aₓ, which is not zero, so that both sums have the same terms.

There are two ways to these sums. Taken *apart*, each point is paired with the slice forms, and the lanes hold
eight kernel vectors. Taken *together*, each κ is written out entry by entry, and the lanes hold eight points.
That is quicker for the many free points and the short mode 1 of a symmetric shape.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tensorid.proofs.field import tiled
from tensorid.proofs.field.compiled import ZERO, driver, helper, in_place
from tensorid.proofs.field.lanes import LANES, entry, load, minus_product, reduced, splat, store, times
from tensorid.proofs.field.residues import DELAY, Floats, Integers, products_allowed, reduce
from tensorid.proofs.general.orbit.blocks import Kernels, Slices, transpose
from tensorid.proofs.general.orbit.geometry import Geometry, Sizes

MOST_UNMERGED = 5
"""A form with at most so many entries lists the terms of a value one by one, which saves adding them up."""

MOST_VALUES_TOGETHER = 1 << 24
"""Points taken together need an array for their values. It may have so many entries."""


class Conditions(NamedTuple):
    """The echelon form of some points' equations on the blocks' kernel vectors."""

    matrix: Floats
    rank: int
    order: Integers


class Pairings(NamedTuple):
    """The values of the slice forms φ on the tangent vectors of one w, which the Hessian needs too.

    A form has m + 1 entries, so most of its values are zero. These are the others, reduced.
    """

    counts: Integers
    """(F,): how many values each form has, or −1 if no kernel vector uses it."""
    tangents: NDArray[np.uint16]
    """(F, room): the tangent vector t < Σ' that each belongs to. One t has at most `MOST_UNMERGED`."""
    values: Floats
    """(F, room): those of one t add up to Σ φ[y]·w[y]·(the exponent of t in y), over the positions y."""
    wholes: Floats
    """(F,): Σ φ[y]·w[y]."""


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
    """No equation yet, and room for those of this many points, even if the last brings some twice."""
    step, vectors = geometry.slices + geometry.others, len(kernels.vectors)
    rows = max(points * step, min(points * step, vectors) + step)
    return Conditions(tiled.allocate(rows, vectors, prime), ZERO, np.arange(vectors))


@driver
def add_points(
    geometry: Geometry,
    first: int,
    last: int,
    slices: Slices,
    kernels: Kernels,
    together: Floats,
    conditions: Conditions,
    prime: float,
) -> Conditions:
    """Pair each kernel vector with the Σ+1 tangent vectors of the points first to last, and eliminate.

    `together` is what `values_together` gave. The matrix and the order change in place.
    """
    matrix, rank, order = conditions
    if first == last or rank == len(order):
        return conditions
    bases, step = slices.values.shape[1] - 1, geometry.slices + geometry.others
    if len(together):
        values = together[:, (first - bases) * step : (last - bases) * step]
        return Conditions(matrix, tiled.add_rows(matrix, rank, order, values, prime), order)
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
        rows += step
    return Conditions(matrix, tiled.eliminate(matrix, rank, rows, len(order), order, prime), order)


@driver
def pairing_cycles(sizes: Sizes, bases: int, length: int, vectors: float, points: int) -> tuple[float, float]:
    """Roughly the processor's cycles to pair so many kernel vectors and points: apart, and together."""
    slices, positions, others, slots = sizes
    width = bases * others + vectors / length
    forms, terms = min(positions - bases * length, vectors * width), min(others, 0.75 * (bases + 1) * slots)
    for_forms = forms * (30 + 6.5 * terms + bases * others / 4)
    apart = points * (for_forms + vectors * width * (3.3 + terms / 3))
    if vectors * points * (slices + others) > MOST_VALUES_TOGETHER:
        return apart, np.inf
    entries, groups = width + bases * slices, min(vectors, length + vectors / LANES)
    for_eight_points = entries * (slots + 1) * (2 * vectors + 6 * groups)
    writing = vectors * (1.5 * width + 4 * points * (slices + others)) + 3 * groups * width * (bases + 1)
    return apart, (points + LANES - 1) // LANES * for_eight_points + writing


# One point at a time


@driver
def pairings_at(geometry: Geometry, slices: Slices, rows: Integers, point: int, prime: float) -> Pairings:
    """For the w of this point. Block c has kernel vectors if rows[c] < rows[c + 1]."""
    forms, entries = slices.values.shape
    terms = entries * geometry.exponents.shape[1]
    room = 1 + (min(geometry.others, terms) if entries > MOST_UNMERGED else terms)
    pairings = Pairings(
        np.empty(forms, dtype=np.int64),
        np.empty((forms, room), dtype=np.uint16),
        np.empty((forms, room)),
        np.empty(forms),
    )
    _mark_used(pairings.counts, slices, rows, geometry.slices)
    if entries > MOST_UNMERGED:
        _add_terms(
            pairings, tiled.empty(entries + 1, geometry.coordinates + 1), geometry, slices, point, prime
        )
    else:
        _list_terms(pairings, geometry, slices, point, prime)
    return pairings


@in_place
def _mark_used(counts: Integers, slices: Slices, rows: Integers, size: int) -> None:
    done = 0
    for form in range(len(counts)):
        counts[form] = -1
    for block in range(len(rows) - 1):
        if rows[block] < rows[block + 1]:
            begin, end = slices.offsets[block], slices.offsets[block + size]
            for column in range(begin if begin > done else done, end):
                counts[slices.forms[np.uint64(column)]] = 0
            done = end


@in_place
def _list_terms(pairings: Pairings, geometry: Geometry, slices: Slices, point: int, prime: float) -> None:
    """Every term is written, and the count then keeps it or not. A branch would often be mispredicted."""
    (counts, tangents, values, wholes), exponents = pairings, geometry.exponents
    for form in range(len(counts)):
        if counts[form] < 0:
            continue
        whole, count = 0.0, 0
        for index in range(slices.values.shape[1]):
            position = slices.positions[form, index]
            term = reduce(
                entry(slices.values, (form, index)) * entry(geometry.entries, (position, point)), prime
            )
            whole += term
            for slot in range(exponents.shape[1]):
                tangent, power, at = (
                    exponents[position, slot, 0],
                    exponents[position, slot, 1],
                    np.uint64(count),
                )
                tangents[form, at], values[form, at] = (
                    tangent,
                    term if power == 1 else reduce(term * power, prime),
                )
                count += tangent < geometry.others
        counts[form], wholes[form] = count, reduce(whole, prime)


@in_place
def _add_terms(
    pairings: Pairings, table: Floats, geometry: Geometry, slices: Slices, point: int, prime: float
) -> None:
    """`table` has a row for each position y of a form, and then one for their sum.

    A row holds w[y] times each coordinate's exponent, and w[y] itself. The forms of a class share m rows.
    """
    (counts, tangents, values, wholes), exponents = pairings, geometry.exponents
    entries, last, current = slices.values.shape[1], np.uint64(geometry.coordinates), np.int64(-1)
    for form in range(len(counts)):
        if counts[form] < 0:
            continue
        for index in range(entries - 1 if slices.classes[form] == current else 0, entries):
            for at in range(0, table.shape[1], LANES):
                store(table, (index, at), splat(0.0))
            position = slices.positions[form, index]
            value = table[index, last] = entry(geometry.entries, (position, point))
            for slot in range(exponents.shape[1]):
                table[index, exponents[position, slot, 0]] = reduce(
                    value * exponents[position, slot, 1], prime
                )
        for at in range(0, table.shape[1], LANES):
            total = splat(0.0)
            for index in range(entries):
                total = minus_product(
                    total, splat(entry(slices.values, (form, index))), load(table, (index, at))
                )
                if index % DELAY == DELAY - 1:
                    total = reduced(total, prime)
            store(table, (entries, at), reduced(total, prime))
        current, count = np.int64(slices.classes[form]), 0
        for tangent in range(geometry.others):
            value, place = entry(table, (entries, tangent)), np.uint64(count)
            tangents[form, place], values[form, place] = tangent, -value
            count += value != 0.0
        counts[form], wholes[form] = count, -entry(table, (entries, last))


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


# All points together


class _Entries(NamedTuple):
    """Up to eight kernel vectors of one block, one in each lane, written out entry by entry."""

    coefficients: Floats
    """u, for each slice form of the block."""
    values: Floats
    """−κ[x, y], for each entry."""
    places: Integers
    """x and y, for each entry."""


@driver
def values_together(geometry: Geometry, slices: Slices, kernels: Kernels, prime: float) -> Floats:
    """values[kernel vector, tangent vector] for all the points after the base points, not reduced.

    It is empty if those points are better taken apart.
    """
    (rows, vectors), bases, size = kernels, slices.values.shape[1] - 1, geometry.slices
    points = len(geometry.points) - bases
    sizes = size, len(geometry.entries), geometry.others, geometry.exponents.shape[1]
    apart, together = pairing_cycles(sizes, bases, len(rows) - 1, float(len(vectors)), points)
    if apart <= together:
        return np.empty((0, 0))
    values = np.empty((len(vectors), points * (size + geometry.others)))
    most = vectors.shape[1] + bases * size
    entries = _Entries(
        tiled.zeros(most, ZERO + LANES), tiled.empty(most, ZERO + LANES), np.empty((most, 2), dtype=np.int64)
    )
    scales = tiled.zeros(size, len(geometry.points))
    transpose(scales, geometry.points)
    sums = tiled.empty((size + geometry.coordinates) * LANES, ZERO + LANES)
    for block in range(len(rows) - 1):
        for first in range(rows[block], rows[block + 1], LANES):
            last = min(first + LANES, rows[block + 1])
            count = _write_out(entries, vectors[first:last], block, size, slices, prime)
            _pair_entries(values[first:last], sums, entries, count, scales, geometry, bases, prime)
    return values


@in_place
def _write_out(
    entries: _Entries, vectors: Floats, block: int, size: int, slices: Slices, prime: float
) -> int:
    """Fill `entries` from these kernel vectors of a block, and return how many there are."""
    (coefficients, values, places), offsets = entries, slices.offsets
    bases, begin, count = slices.values.shape[1] - 1, offsets[block], 0
    for lane in range(len(vectors)):
        for column in range(offsets[block + size] - begin):
            coefficients[np.uint64(column), lane] = entry(vectors, (lane, column))
    for x in range(size):
        column, forms = offsets[block + x] - begin, offsets[block + x + 1] - offsets[block + x]
        if forms == 0:
            continue
        first = np.int64(slices.forms[begin + column])
        for shared in range(bases):  # All forms of a class have an entry at its first m positions.
            total = splat(0.0)
            for form in range(forms):
                factor = splat(entry(slices.values, (first + form, shared)))
                total = minus_product(total, factor, load(coefficients, (column + form, 0)))
                if form % DELAY == DELAY - 1:
                    total = reduced(total, prime)
            store(values, (count, 0), reduced(total, prime))
            places[count, 0], places[count, 1] = x, slices.positions[first, shared]
            count += 1
        for form in range(forms):
            factor = splat(-entry(slices.values, (first + form, bases)))
            store(values, (count, 0), reduced(times(factor, load(coefficients, (column + form, 0))), prime))
            places[count, 0], places[count, 1] = x, slices.positions[first + form, bases]
            count += 1
    return count


@in_place
def _pair_entries(
    result: Floats,
    room: Floats,
    entries: _Entries,
    count: int,
    scales: Floats,
    geometry: Geometry,
    bases: int,
    prime: float,
) -> None:
    """Fill a row of `result` for each of the vectors in the first `count` entries. scales[x, point] is aₓ."""
    vectors, size, exponents = len(result), geometry.slices, geometry.exponents
    step, most = size + geometry.others, products_allowed(prime)
    sums = room[: (size + geometry.coordinates) * vectors]  # a row for each tangent vector and kernel vector
    for first in range(bases, len(geometry.points), LANES):
        at = min(first, scales.shape[1] - LANES)  # The last lanes may overlap the ones before.
        for row in range(len(sums)):
            store(sums, (row, 0), splat(0.0))
        for begin in range(0, count, most):
            if begin:
                tiled.reduce_lanes(sums, ZERO, prime)
            for index in range(begin, min(begin + most, count)):
                x, position = entries.places[np.uint64(index), 0], entries.places[np.uint64(index), 1]
                term = reduced(times(load(scales, (x, at)), load(geometry.entries, (position, at))), prime)
                _subtract_multiples(sums, x, term, entries.values, index, vectors)
                for slot in range(exponents.shape[1]):
                    tangent = size + int(exponents[np.uint64(position), slot, 0])
                    scaled = reduced(
                        times(term, splat(float(exponents[np.uint64(position), slot, 1]))), prime
                    )
                    _subtract_multiples(sums, tangent, scaled, entries.values, index, vectors)
        for vector in range(vectors):
            for point in range(first, min(first + LANES, len(geometry.points))):
                for tangent in range(step):
                    value = entry(sums, (tangent * vectors + vector, point - at))
                    result[vector, np.uint64((point - bases) * step + tangent)] = value


@helper
def _subtract_multiples(
    sums: Floats, tangent: int, term: Any, values: Floats, index: int, vectors: int
) -> None:
    for vector in range(vectors):
        at, factor = (tangent * vectors + vector, 0), splat(entry(values, (index, vector)))
        store(sums, at, minus_product(load(sums, at), factor, term))
