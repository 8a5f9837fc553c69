"""The g diagonal blocks of the tangent matrix, and their kernels.

Mode 1 is cleared first, once for all blocks. A form vanishes on the vectors e ⊗ w of an orbit exactly when
each of its n₁ slices vanishes on the part of w in each class. That condition does not involve a, so one small
kernel for each class serves every slice of every block. A basis vector of such a kernel is a *slice form*.
There are F = P − mg of them, each with m + 1 entries.

The unknowns of block c are the slice forms φ of class c + x in each slice x. Its equations are the mΣ' other
tangent vectors of the base points a ⊗ w, and the entry for the vector t is

    aₓ · Σ φ[y]·w[y]·(the exponent of t in y),  summed over the positions y.

If a = (1, λ, λ², …), then up to row scaling the blocks are overlapping windows of columns in one long matrix.
So a whole *run* of consecutive blocks costs one elimination, and `windows` tells the blocks' kernels apart.
A run of one block needs no such points.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tensorid.proofs.field import tiled, windows
from tensorid.proofs.field.compiled import ZERO, driver, in_place
from tensorid.proofs.field.lanes import LANES, entry, load, minus_product, reduced, splat, store, times
from tensorid.proofs.field.residues import Floats, Integers, reduce
from tensorid.proofs.general.orbit.geometry import Geometry
from tensorid.proofs.general.orbit.mirror import Mirror, mirror_of


class Slices(NamedTuple):
    """The slice forms φ, class by class. Block c has those of class c + x in its slice x."""

    offsets: Integers
    """(g + n₁,): the column at which each class begins, in a list of the forms that goes round and round."""
    classes: NDArray[np.uint32]
    """The class of each column of that list, counted on past g."""
    forms: NDArray[np.uint32]
    """The form in each column of that list."""
    members: Integers
    """(P,): the positions, class by class. All forms of a class use its first m, and each one of the rest."""
    positions: NDArray[np.uint32]
    """(F, m + 1): the positions y at which φ has an entry."""
    values: Floats
    """(F, m + 1): the entries φ[y]."""


@driver
def clear_first_mode(geometry: Geometry, bases: int, orbit_length: int, prime: float) -> tuple[bool, Slices]:
    """Whether the first m points are independent on every class, and if so the slice forms."""
    members, counts = np.empty(len(geometry.classes), dtype=np.int64), np.zeros(orbit_length, dtype=np.int64)
    offsets = np.zeros(orbit_length + geometry.slices, dtype=np.int64)
    largest = _sort_by_class(members, counts, offsets, geometry.classes, bases)
    forms, listed = (len(members) - bases * orbit_length, offsets[-1]) if largest else (0, 0)
    slices = Slices(
        offsets,
        np.empty(listed, dtype=np.uint32),
        np.empty(listed, dtype=np.uint32),
        members,
        np.empty((forms, bases + 1), dtype=np.uint32),
        np.empty((forms, bases + 1)),
    )
    matrix = tiled.zeros(bases, largest)
    return largest > 0 and _solve_classes(slices, matrix, geometry.entries, orbit_length, prime), slices


@in_place
def _sort_by_class(
    members: Integers, counts: Integers, offsets: Integers, classes: Integers, bases: int
) -> int:
    """Fill `members` with the positions, class by class, and `offsets`.

    They are taken from both ends in turn, so that a class and its mirror image have them in the same order.
    Returns the size of the largest class, or 0 if one has fewer than m positions.
    """
    for position in range(len(classes)):
        counts[classes[position]] += 1
    largest = group = 0
    for listed in range(len(offsets) - 1):
        if counts[group] < bases:
            return 0
        largest = counts[group] if counts[group] > largest else largest
        offsets[listed + 1] = offsets[listed] + counts[group] - bases
        group = group + 1 if group + 1 < len(counts) else 0
    for turn in range(len(classes) - 1, -1, -1):
        position = len(classes) - 1 - turn // 2 if turn & 1 else turn // 2
        group = classes[position]
        counts[group] -= 1
        members[offsets[group] + group * bases + counts[group]] = position
    return largest


@in_place
def _solve_classes(slices: Slices, matrix: Floats, entries: Floats, count: int, prime: float) -> bool:
    offsets, classes, forms, members, positions, values = slices
    bases = len(matrix)
    for group in range(len(offsets) - 1):
        for column in range(offsets[group], offsets[group + 1]):
            classes[column] = group
            forms[column] = column if column < len(values) else np.int64(forms[column - len(values)])
    for group in range(count):
        order = members[offsets[group] + group * bases : offsets[group + 1] + (group + 1) * bases]
        # Any order of the rows is right. With this one, a class and its mirror image get the same values.
        exchange = 1 if bases % 2 == 0 and 2 * order[0] >= len(members) else 0
        for column in range(len(order)):
            for base in range(bases):
                matrix[base, column] = entry(entries, (order[column], base ^ exchange))
        diagonal = tiled.eliminate_tiny(matrix, len(order), order, prime)
        if diagonal == 0.0:
            return False
        for free in range(bases, len(order)):
            form = np.uint64(offsets[group] + free - bases)
            for index in range(bases):
                positions[form, index], values[form, index] = order[index], entry(matrix, (index, free))
            positions[form, bases], values[form, bases] = order[free], -diagonal
    return True


class Kernels(NamedTuple):
    """The V vectors that the blocks' kernels give: forms that vanish on all tangent spaces of the orbits."""

    rows: Integers
    """(g + 1,): block c has the vectors from rows[c] to rows[c + 1]."""
    vectors: Floats
    """(V, widest block): each vector's coefficients on the unknowns of its block."""


@driver
def run_length(slices: int, orbit_length: int) -> int:
    """The number of blocks in a run, to make it nearly twice as wide as tall. Any would be right."""
    if slices < 4:
        return 1
    runs = max(1, (9 * orbit_length + 5 * slices) // (8 * slices + 8))
    return -(-orbit_length // runs)


@driver
def make_room(
    geometry: Geometry, slices: Slices, geometric: bool, ordinary: bool, most: int, prime: float
) -> tuple[int, Mirror, Kernels]:
    """The number of blocks in a run, the mirror, and zeros for up to `most` kernel vectors of each block.

    That number is 0 if a block has fewer unknowns than equations. It is 1 if one has room for too few
    vectors, or if the base points are not `geometric` in mode 1.
    """
    offsets, equations = slices.offsets, (slices.values.shape[1] - 1) * geometry.others
    rows = np.zeros(len(offsets) - geometry.slices + 1, dtype=np.int64)
    mirror = mirror_of(geometry, offsets, slices.positions, slices.values, geometric and ordinary, prime)
    run, widest = run_length(geometry.slices, mirror.last - mirror.first) if geometric else 1, 0
    for block in range(len(rows) - 1):
        width = offsets[block + geometry.slices] - offsets[block]
        widest, rows[block + 1] = max(widest, width), rows[block] + min(width - equations, most)
        if width < equations:
            run = 0
        elif width - equations > most:
            run = min(run, 1)
    return run, mirror, Kernels(rows, tiled.zeros(rows[-1] if run else 0, widest))


@driver
def eliminate_runs(
    geometry: Geometry,
    slices: Slices,
    mirror: Mirror,
    kernels: Kernels,
    run: int,
    part: int,
    parts: int,
    prime: float,
) -> bool:
    """Whether all blocks in the runs part, part + parts, … have full rank. Their kernels fill `kernels`.

    A run has `run` blocks. If that is 1, a block may have room for fewer vectors than its kernel has, and
    then gets random ones.
    """
    rows, vectors = kernels
    equations = (slices.values.shape[1] - 1) * geometry.others
    for block in range(mirror.first + part * run, mirror.last, parts * run):
        count = min(run, mirror.last - block)
        cuts = slices.offsets[block : block + geometry.slices + count]
        # The columns go round from those of the middle block, where `windows` wants the pivots.
        middle, order = count // 2, np.empty(cuts[-1] - cuts[0], dtype=np.int64)
        left, right = cuts[middle] - cuts[0], cuts[middle + geometry.slices] - cuts[0]
        _rotate(order, left)
        matrix = _equations_of(geometry, slices, block, count, middle, order, prime)
        if tiled.eliminate(matrix, ZERO, equations, len(order), order, prime) < equations:
            return False
        for row in range(equations):
            if not left <= order[row] < right:  # The middle block had no pivot for this row.
                return False
        if run == 1 and rows[block + 1] - rows[block] < len(order) - equations:
            for first in range(rows[block], rows[block + 1], LANES):
                drawn = tiled.random_kernel(matrix, equations, order, first, prime)
                transpose(vectors[first : min(first + LANES, rows[block + 1])], drawn)
            continue
        tiled.solve(matrix, equations, len(order), prime)
        basis, starts, ends = windows.short_kernel(matrix, equations, order, prime)
        for index in range(count):
            kernel = vectors[rows[block + index] : rows[block + index + 1]]
            left, right = cuts[index] - cuts[0], cuts[index + geometry.slices] - cuts[0]
            if windows.copy_kernel(basis, starts, ends, left, right, kernel) != right - left - equations:
                return False
    return True


@in_place
def fill_mirrored(kernels: Kernels, slices: Slices, mirror: Mirror, size: int) -> None:
    """Give each block that was not eliminated the kernel vectors of its image. `size` is n₁."""
    (rows, vectors), offsets = kernels, slices.offsets
    for block in range(mirror.first, mirror.last if len(mirror.places) else 0):
        image = (mirror.total - block) % (len(rows) - 1)
        for vector in range(rows[block + 1] - rows[block] if image != block else 0):
            source, target = rows[block] + vector, np.uint64(rows[image] + vector)
            for listed in range(offsets[block], offsets[block + size]):
                x, place = (
                    slices.classes[np.uint64(listed)] - block,
                    mirror.places[slices.forms[np.uint64(listed)]],
                )
                column = offsets[np.uint64(image + size - 1 - x)] - offsets[image] + place
                vectors[target, np.uint64(column)] = entry(vectors, (source, listed - offsets[block]))


@driver
def _rotate(order: Integers, first: int) -> None:
    for column in range(len(order)):
        order[column] = first + column if first + column < len(order) else first + column - len(order)


@driver
def _equations_of(
    geometry: Geometry, slices: Slices, block: int, count: int, middle: int, order: Integers, prime: float
) -> Floats:
    """The tiled matrix of the run of `count` blocks from this one on, with its columns in this order.

    The equations are its first mΣ' rows. Each block must have that many unknowns. The columns begin with
    those of the block at the place `middle` in the run.
    """
    bases = slices.values.shape[1] - 1
    scales = tiled.zeros(geometry.slices + count - 1, bases)
    matrix = tiled.allocate(bases * geometry.coordinates, len(order), prime)
    _fill_scales(scales, geometry.points, bases, geometry.slices, prime)
    if geometry.others >= bases * geometry.exponents.shape[1]:
        rows = np.zeros(bases * geometry.coordinates, dtype=np.int64)
        _choose_rows(rows, np.zeros(len(rows), dtype=np.int64), geometry, slices, block + middle)
        _write_singly(matrix, order, rows, scales, geometry, slices, block, prime)
    else:
        sums = tiled.zeros(geometry.coordinates, bases)
        _write_in_lanes(matrix, order, scales, sums, geometry, slices, block, prime)
    return matrix


@driver
def _fill_scales(scales: Floats, points: Floats, bases: int, size: int, prime: float) -> None:
    """scales[x, base] = aₓ, continued past the size of mode 1 by further powers of λ."""
    for x in range(len(scales)):
        for base in range(bases):
            scales[x, base] = (
                entry(points, (base, x))
                if x < size
                else reduce(entry(scales, (x - 1, base)) * points[base, 1], prime)
            )


@in_place
def _choose_rows(rows: Integers, gaps: Integers, geometry: Geometry, slices: Slices, block: int) -> None:
    """Give the vector t of base point i the row rows[t·m + i]. The redundant ones get rows that nothing uses.

    Any order would be right. The matrix is sparse, and this one keeps zeros off its diagonal where it can,
    which saves exchanging columns. `gaps` is room for the rows that find no vector at first.
    """
    exponents, bases, count = geometry.exponents, slices.values.shape[1] - 1, 0
    equations = bases * geometry.others
    for vector in range(len(rows)):
        rows[vector] = -1 if vector < equations else vector
    for row in range(equations):
        form, found = slices.forms[np.uint64(slices.offsets[block] + row)], -1
        for slot in range(exponents.shape[1]):
            for index in range(bases + 1):
                first = np.int64(exponents[slices.positions[form, index], slot, 0]) * bases
                # A coordinate's vectors are given out in order, so the last says whether any is left.
                found = first if rows[np.uint64(first + bases - 1)] < 0 else found
            if found >= 0:
                while rows[np.uint64(found)] >= 0:
                    found += 1
                rows[np.uint64(found)] = row
                break
        gaps[count], count = row, count + (found < 0)
    for vector in range(equations):
        if rows[vector] < 0:
            rows[vector], count = gaps[count - 1], count - 1


@in_place
def _write_singly(
    matrix: Floats,
    order: Integers,
    rows: Integers,
    scales: Floats,
    geometry: Geometry,
    slices: Slices,
    block: int,
    prime: float,
) -> None:
    """Add up the terms of each entry, one at a time."""
    offsets, classes, forms, _, positions, values = slices
    exponents, bases, begin = geometry.exponents, values.shape[1] - 1, offsets[block]
    for column in range(len(order)):
        at, tile, lane = np.uint64(begin + order[column]), np.uint64(column >> 3), np.uint64(column & 7)
        form, x = forms[at], classes[at] - block
        for index in range(bases + 1):
            position, value = positions[form, index], entry(values, (form, index))
            for base in range(0, bases, 2):  # Two at a time. After an odd number, the last term is zero.
                other = min(base + 1, bases - 1)
                one = reduce(value * entry(geometry.entries, (position, base)), prime)
                two = reduce(value * entry(geometry.entries, (position, other)), prime) * (other - base)
                one = reduce(entry(scales, (x, base)) * one, prime)
                two = reduce(entry(scales, (x, other)) * two, prime)
                for slot in range(exponents.shape[1]):
                    first, power = exponents[position, slot, 0] * bases, float(exponents[position, slot, 1])
                    matrix[tile, np.uint64(rows[np.uint64(first + base)]), lane] += one * power
                    matrix[tile, np.uint64(rows[np.uint64(first + other)]), lane] += two * power


@in_place
def _write_in_lanes(
    matrix: Floats,
    order: Integers,
    scales: Floats,
    sums: Floats,
    geometry: Geometry,
    slices: Slices,
    block: int,
    prime: float,
) -> None:
    """The same, quicker where a column is dense: it is summed in `sums`, with a lane for each base point."""
    offsets, classes, forms, _, positions, values = slices
    exponents, bases, begin = geometry.exponents, values.shape[1] - 1, offsets[block]
    for column in range(len(order)):
        listed = np.uint64(begin + order[column])
        form, x = forms[listed], classes[listed] - block
        for at in range(0, bases, LANES):
            for index in range(bases + 1):
                position, value = positions[form, index], splat(entry(values, (form, index)))
                term = reduced(times(value, load(geometry.entries, (position, at))), prime)
                term = reduced(times(term, load(scales, (x, at))), prime)
                for slot in range(exponents.shape[1]):
                    place, power = (exponents[position, slot, 0], at), -float(exponents[position, slot, 1])
                    store(sums, place, minus_product(load(sums, place), term, splat(power)))
        tile, lane = np.uint64(column >> 3), np.uint64(column & 7)
        for base in range(bases):
            for tangent in range(geometry.others):
                matrix[tile, np.uint64(tangent * bases + base), lane] = entry(sums, (tangent, base))
        for at in range(0, bases, LANES):
            for tangent in range(len(sums)):
                store(sums, (tangent, at), splat(0.0))


@in_place
def transpose(rows: Floats, columns: Floats) -> None:
    """rows[i, j] = columns[j, i], for all the rows of both."""
    for row in range(len(rows)):
        for column in range(len(columns)):
            rows[row, column] = columns[column, row]
