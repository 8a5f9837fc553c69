"""Clearing the mode-1 tangent vectors, once for all blocks.

A form vanishes on the vectors e ⊗ w of an orbit exactly when each of its n₁ slices vanishes on the part of w
in each class. That condition does not involve a, so one small kernel for each class serves every slice of
every block. A basis vector of such a kernel is a *slice form*. There are F = P − mg of them, each with m + 1
entries.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tensorid.proofs.field import tiled
from tensorid.proofs.field.compiled import driver, in_place
from tensorid.proofs.field.lanes import entry
from tensorid.proofs.field.residues import Floats, Integers
from tensorid.proofs.general.orbit.geometry import Geometry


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
def clear_first_mode(
    geometry: Geometry, bases: int, orbit_length: int, classes: int, prime: float
) -> tuple[bool, Slices]:
    """Whether the first m points are independent on every class, and if so the slice forms.

    Only the first so many `classes` are done: a proof takes all g.
    """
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
    return largest > 0 and _solve_classes(slices, matrix, geometry.entries, classes, prime), slices


@in_place
def _sort_by_class(
    members: Integers, counts: Integers, offsets: Integers, classes: Integers, bases: int
) -> int:
    """Fill `members` with the positions, class by class, and `offsets`.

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
    for position in range(len(classes) - 1, -1, -1):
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
        for column in range(len(order)):
            for base in range(bases):
                matrix[base, column] = entry(entries, (order[column], base))
        diagonal = tiled.eliminate_tiny(matrix, len(order), order, prime)
        if diagonal == 0.0:
            return False
        for free in range(bases, len(order)):
            form = np.uint64(offsets[group] + free - bases)
            for index in range(bases):
                positions[form, index], values[form, index] = order[index], entry(matrix, (index, free))
            positions[form, bases], values[form, bases] = order[free], -diagonal
    return True
