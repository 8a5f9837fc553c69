"""Finding gradings under which the blocks can have full rank, by three counts.

1. Every prime factor p of g must leave the weights of three modes unequal modulo p. Otherwise two points of
   an orbit agree in all but two modes, and their tangent spaces meet. A group counts as all its modes.
2. Every class needs m(Σ+1) entries, and m of the P positions.
3. No sum of functions of one index each may be constant on all but fewer than m entries of a class. Otherwise
   each base point gives a relation among the equations of that block.

The third count looks only at the likeliest such sums, so a quarter of the gradings that pass still fail. That
mostly spoils all blocks at once, so the attempt ends at its first run.
"""

from math import gcd

import numpy as np

from tensorid.proofs.field.compiled import ZERO, driver, in_place, inlined
from tensorid.proofs.field.lanes import LANES, entry, load, plus, reduced, splat, store, times
from tensorid.proofs.field.residues import Floats, Integers
from tensorid.proofs.general.orbit import grading

_LARGEST_VARIANCE = 0.17
"""In units of g². A sum that varies more over all the entries is hardly ever constant on a class."""


@driver
def first_hopeful(
    dims: Integers, degrees: Integers, bases: int, length: int, candidates: Integers, first: int
) -> tuple[int, int, int]:
    """The index, family and number of the first of candidates[first:] that passes. Or else −1, 0, 0."""
    counts, width = room_to_count(degrees, length), 0
    for size in dims:
        width += size
    weights, needed = np.empty(width, dtype=np.int64), bases * (width - len(dims) + 1)
    for index in range(first, len(candidates)):
        family, number = candidates[index, 0], candidates[index, 1]
        grading.fill_named(weights, dims, degrees, length, family, number)
        if (
            _moves_three_modes(dims, degrees, weights, length)
            and smallest_class(counts, dims, degrees, weights, length, bases) >= needed
            and not has_constant_sum(counts, dims, degrees, weights, length, bases)
        ):
            return index, family, number
    return -1, 0, 0


@driver
def _moves_three_modes(dims: Integers, degrees: Integers, weights: Integers, length: int) -> bool:
    factor = 2
    while length > 1:
        if factor * factor > length:
            factor = length
        if length % factor == 0:
            moved, start = 0, 0
            for group in range(len(dims)):
                for at in range(start + 1, start + dims[group]):
                    if (weights[at] - weights[start]) % factor:
                        moved += degrees[group]
                        break
                start += dims[group]
            if moved < 3:
                return False
            while length % factor == 0:
                length //= factor
        factor += 1
    return True


@inlined
def room_to_count(degrees: Integers, length: int) -> Floats:
    """Enough for classes modulo 2g."""
    return np.zeros((degrees[-1] + 1, 2 * (2 * length + LANES)))


@in_place
def smallest_class(
    counts: Floats, dims: Integers, degrees: Integers, weights: Integers, length: int, bases: int
) -> int:
    """The entries in the smallest class modulo `length`, or 0 if one has fewer than `bases` positions.

    counts[e, c] counts the monomials of class c that have degree e in the current group so far. A row has the
    classes twice, so that they can be read from any one on.
    """
    start, least = len(weights), 0.0
    for group in range(2 * length):
        counts[0, group] = 1.0 if group == 0 or group == length else 0.0
    for mode in range(len(dims) - 1, -1, -1):
        start, degree = start - dims[mode], degrees[mode]
        for power in range(1, degree + 1):
            for at in range(0, length, LANES):
                store(counts, (power, at), splat(0.0))
        for index in range(start, start + dims[mode]):
            back = length - weights[index]
            for power in range(1, degree + 1):
                for at in range(0, length, LANES):
                    shifted = load(counts, (power - 1, back + at))
                    store(counts, (power, at), plus(load(counts, (power, at)), shifted))
                for at in range(0, length if power < degree else 0, LANES):
                    store(counts, (power, length + at), load(counts, (power, at)))
        for copy in (0, length):
            for at in range(0, length, LANES):
                store(counts, (0, copy + at), load(counts, (degree, at)))
        if mode == 0 or (mode == 1 and degrees[0] == 1):  # These are the entries, or the positions.
            least = entry(counts, (0, 0))
            for group in range(length):
                least = entry(counts, (0, group)) if entry(counts, (0, group)) < least else least
            if least < bases:
                return 0
    return int(least)


@driver
def has_constant_sum(
    counts: Floats, dims: Integers, degrees: Integers, weights: Integers, length: int, bases: int
) -> bool:
    """Whether the third count fails for some multiple h of the weights.

    In each group, those multiples are *lifted* from residues to integers that lie close together. On a class,
    the sums of the lifts differ by multiples of g. If they vary little, they take at most three values there,
    and the middle one is alone in its class modulo 2g. So the other such class has the rest of the entries.
    """
    spreads, lifts = np.empty((len(dims), 2, LANES)), np.empty(len(weights), dtype=np.int64)
    for first in range(1, length // 2 + 1, LANES):
        _fill_spreads(spreads, dims, weights, length, first)
        for lane in range(min(LANES, length // 2 + 1 - first)):
            variance = 0.0
            for group in range(len(dims)):
                spread = min(entry(spreads, (group, 0, lane)), entry(spreads, (group, 1, lane)))
                variance += spread * degrees[group] / dims[group]
            if variance >= _LARGEST_VARIANCE * 4 * length * length:
                continue
            start, merged = 0, gcd(first + lane, length)  # Times h, so many classes become one.
            for group in range(len(dims)):
                turn = length if spreads[group, 0, lane] < spreads[group, 1, lane] else 0
                middle = grading.twice_the_middle(weights, start, dims[group])
                for index in range(start, start + dims[group]):
                    doubled = (first + lane) * (2 * weights[index] - middle) + turn
                    lifts[index] = doubled % (2 * length) // (2 * merged)
                start += dims[group]
            if smallest_class(counts, dims, degrees, lifts, 2 * length // merged, ZERO) < bases * merged:
                return True
    return False


@in_place
def _fill_spreads(spreads: Floats, dims: Integers, weights: Integers, length: int, first: int) -> None:
    """For eight h from `first` on, sum the squared distances of each group's multiples from a centre.

    Distances are taken around the circle of residues, and doubled, which makes them whole numbers. Row 0 is
    for h times the group's middle weight, and row 1 for the opposite point.
    """
    for lane in range(LANES):
        spreads[0, 0, lane] = first + lane
    multiples, start, circle = load(spreads, (0, 0, 0)), 0, 2.0 * length
    for group in range(len(dims)):
        middle, near, far = grading.twice_the_middle(weights, start, dims[group]), splat(0.0), splat(0.0)
        for index in range(start, start + dims[group]):
            distance = reduced(times(multiples, splat(float(2 * weights[index] - middle))), circle)
            opposite = reduced(plus(distance, splat(float(length))), circle)
            near, far = plus(near, times(distance, distance)), plus(far, times(opposite, opposite))
        store(spreads, (group, 0, 0), near)
        store(spreads, (group, 1, 0), far)
        start += dims[group]
