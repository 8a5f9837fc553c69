"""A second symmetry, which halves the blocks that have to be eliminated.

The *mirror* σ reverses the indices of every mode of an ordinary shape. It maps rank-one tensors to such
tensors, and so tangent spaces to tangent spaces. Suppose that it exchanges the base points in pairs, and maps
the class c to D − c for one D. It then maps the kernel of block c onto that of block D − c.

All this is checked on the numbers themselves. Where it does not hold, every block is eliminated.
"""

from typing import NamedTuple

import numpy as np

from tensorid.proofs.field.compiled import driver, in_place
from tensorid.proofs.field.lanes import entry
from tensorid.proofs.field.residues import Floats, Integers, reduce
from tensorid.proofs.general.orbit.geometry import Geometry


class Mirror(NamedTuple):
    first: int
    last: int
    """The blocks from `first` up to `last` are eliminated. The others are their images."""
    total: int
    """D."""
    places: Integers
    """For each slice form, the number that its image has within its class. Empty if there is no mirror."""


@driver
def mirror_of(
    geometry: Geometry, offsets: Integers, positions: np.ndarray, values: Floats, possible: bool, prime: float
) -> Mirror:
    """From the fields of `blocks.Slices`. It is `possible` with geometric points of an ordinary shape."""
    length, classes = len(offsets) - geometry.slices, geometry.classes
    places = np.empty(len(values), dtype=np.int64)
    if not (
        possible
        and _maps_points_and_classes(geometry, values.shape[1] - 1, length, prime)
        and _maps_forms(places, np.zeros(len(classes), dtype=np.int64), classes, offsets, positions, values)
    ):
        return Mirror(0, length, 0, places[:0])
    total = (classes[0] + classes[-1] - geometry.slices + 1) % length
    return Mirror((total + 1) // 2, (total + length) // 2 + 1, total, places)


@in_place
def _maps_points_and_classes(geometry: Geometry, bases: int, length: int, prime: float) -> bool:
    """Position y has the image P − 1 − y, and (1, λ, λ², …) has a multiple of (1, 1/λ, 1/λ², …)."""
    classes, last = geometry.classes, len(geometry.classes) - 1
    if bases % 2:
        return False
    for base in range(0, bases, 2):
        if reduce(geometry.points[base, 1] * geometry.points[base + 1, 1] - 1.0, prime) != 0.0:
            return False
        for position in range(last + 1):
            if entry(geometry.entries, (position, base)) != entry(
                geometry.entries, (last - position, base + 1)
            ):
                return False
    for position in range(last + 1):
        gap = abs(classes[position] + classes[last - position] - classes[0] - classes[last])
        if gap != 0 and gap != length:
            return False
    return True


@in_place
def _maps_forms(
    places: Integers,
    owners: Integers,
    classes: Integers,
    offsets: Integers,
    positions: np.ndarray,
    values: Floats,
) -> bool:
    """Whether the image of each slice form is a slice form, and if so fill `places`.

    A form is fixed by its entry at the one position that no other form has. `owners` is zeros, and gets one
    more than the number of the form at each such position.
    """
    own = values.shape[1] - 1
    for form in range(len(values)):
        owners[positions[form, own]] = form + 1
    for form in range(len(values)):
        position = len(owners) - 1 - np.int64(positions[form, own])
        image = owners[position] - 1
        if image < 0 or values[image, own] != values[form, own]:
            return False
        places[form] = image - offsets[classes[position]]
    return True
