"""The weights that define the symmetry τ: it multiplies coordinate j of mode k by ω^weight(k, j).

Any weights give valid points, so no proof depends on how good they are. docs/certificates.md specifies the
families. There are n₁ + … + n_d weights, mode after mode, and those of a plain mode 1 are the
multiples of a step that is coprime to g.
"""

from math import gcd

import numpy as np
from numpy.typing import NDArray

from tensorid.proofs.field.compiled import driver, inlined
from tensorid.proofs.field.residues import Integers

FAMILIES = ("strides", "steps", "loose", "mirror")
"""A grading is named by its family and a number, as in "strides 3". Kernels take the family's index."""

STRIDES, STEPS, LOOSE, MIRROR = range(4)
"""A loose grading has the weights of strides, but leaves mode 1 of the base points as it was drawn.

A mirror has them too in the first half of each mode, and their reflection in the second. See `mirror`.
"""

MODULUS = 2**31 - 1
"""That of Lehmer's generator, which turns a grading's number into its choices."""

_MULTIPLIER = 48271
_LONGEST_UNSTEPPED = 6


@driver
def fill_named(
    result: Integers, dims: Integers, degrees: Integers, orbit_length: int, family: int, number: int
) -> None:
    """The weights of the grading with this family and number.

    The family decides those of the plain modes. A symmetric group gets the multiples of a random step, or
    random weights.
    """
    total, plain = len(result), 0
    while plain < len(dims) and degrees[plain] == 1:
        plain += 1
    draws, draw = np.empty(len(dims) + total, dtype=np.int64), number
    for index in range(len(draws)):
        draw = draws[index] = draw * _MULTIPLIER % MODULUS
    shifts = draws[len(dims) :]
    if family == STEPS:
        _fill_steps(result, dims[:plain], orbit_length, shifts)
    else:
        fill_strides(result, dims[:plain], orbit_length, mode_order(number, plain), shifts)
    if family == MIRROR:
        _reflect(result, dims[:plain], orbit_length)
    for group in range(len(dims) - 1, plain - 1, -1):
        total -= dims[group]
        for index in range(dims[group]):
            weight = index * shifts[total] if draws[group] % 2 else shifts[total + index]
            result[total + index] = weight % orbit_length


@driver
def _reflect(weights: Integers, dims: Integers, orbit_length: int) -> None:
    """Make the weights of j and n − 1 − j add up to those in the middle, as in a progression."""
    start = 0
    for size in dims:
        total = twice_the_middle(weights, start, size)
        for index in range((size - 1) // 2):
            weights[start + size - 1 - index] = (total - weights[start + index]) % orbit_length
        start += size


@inlined
def twice_the_middle(weights: Integers, start: int, size: int) -> int:
    """Of the group that begins at `start`: its two middle weights added, or its one doubled."""
    return weights[start + (size - 1) // 2] + weights[start + size // 2]


@driver
def mode_order(number: int, modes: int) -> Integers:
    """The order in which the strides with this number take the plain modes."""
    order, draw = np.arange(modes), number
    for place in range(modes):
        draw = draw * _MULTIPLIER % MODULUS
        other = draw % (place + 1)
        order[place], order[other] = order[other], order[place]
    return order


def places_in_order(mode: int, modes: int, numbers: Integers) -> Integers:
    """Where `mode_order` puts this mode, for each of many numbers. Only the planner asks."""
    places = _draws(numbers, mode) % (mode + 1)
    for later in range(mode + 1, modes):
        places = np.where(_draws(numbers, later) % (later + 1) == places, later, places)
    return places


def has_steps(group: int, numbers: Integers) -> NDArray[np.bool_]:
    """Whether this symmetric group gets steps and not random weights, for each of many numbers."""
    return _draws(numbers, group) % 2 == 1


def _draws(numbers: Integers, index: int) -> Integers:
    return numbers * pow(_MULTIPLIER, index + 1, MODULUS) % MODULUS


@driver
def fill_strides(
    result: Integers, dims: Integers, orbit_length: int, order: Integers, shifts: Integers
) -> None:
    """Weights that spread the Π entries over the g classes as evenly as possible.

    If g is coprime to P they are the strides of an array whose modes are stored in `order`, fastest first.
    Otherwise strides alone would tie one mode's coordinate to the class. So each mode that shares a factor
    with g runs through a subgroup, and one random shift for each coordinate unties the modes.
    """
    shared, coprime = np.empty(len(dims), dtype=np.int64), orbit_length
    for mode in order:
        shared[mode] = gcd(dims[mode], coprime) if mode else 1
        coprime //= shared[mode]

    stride, subgroup = 1, orbit_length
    for mode in order:
        start, step = 0, stride
        for earlier in range(mode):
            start += dims[earlier]
        subgroup //= shared[mode]
        while mode == 0 and gcd(step, orbit_length) != 1:
            step += coprime
        for high in range(dims[mode] // shared[mode]):
            shift = shifts[start + high] * coprime if mode else 0
            weight = (high * step + shift) % orbit_length
            for at in range(start + high * shared[mode], start + (high + 1) * shared[mode]):
                result[at] = weight
                weight += subgroup if weight + subgroup < orbit_length else subgroup - orbit_length
        stride = stride * (dims[mode] // shared[mode]) % orbit_length


@driver
def _fill_steps(result: Integers, dims: Integers, orbit_length: int, draws: Integers) -> None:
    """Weights j in mode 1, the multiples of a random step in a long mode, and random ones in a short mode."""
    start = 0
    for mode, size in enumerate(dims):
        weight, step = 0, (draws[start] if mode else 1) % orbit_length
        for at in range(start, start + size):
            result[at] = draws[at] % orbit_length if mode and size <= _LONGEST_UNSTEPPED else weight
            weight += step if weight + step < orbit_length else step - orbit_length
        start += size
