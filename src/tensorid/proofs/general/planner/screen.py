"""Finding gradings under which the blocks can have full rank, by two counts.

1. Every prime factor p of g must leave the weights of three modes unequal modulo p. Otherwise two points of
   an orbit agree in all but two modes, and their tangent spaces meet. A group counts as all its modes.
2. Every class needs m(Σ+1) entries, and m of the P positions.

About a third of those that pass still fail, because some sum of functions of one index each vanishes on a
whole class, or almost does. That mostly spoils all blocks at once, so the attempt ends at its first run.
"""

import numpy as np

from tensorid.proofs.field.compiled import driver, in_place, inlined
from tensorid.proofs.field.lanes import LANES, entry, load, plus, splat, store
from tensorid.proofs.field.residues import Floats, Integers
from tensorid.proofs.general.orbit import grading


@driver
def first_even(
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
        hopeful = _moves_three_modes(dims, degrees, weights, length)
        if hopeful and smallest_class(counts, dims, degrees, weights, bases) >= needed:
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
    return np.zeros((degrees[-1] + 1, 2 * (length + LANES)))


@in_place
def smallest_class(counts: Floats, dims: Integers, degrees: Integers, weights: Integers, bases: int) -> int:
    """The entries in the smallest class, or 0 if one has fewer than m positions.

    counts[e, c] counts the monomials of class c that have degree e in the current group so far. A row has the
    classes twice, so that they can be read from any one on.
    """
    length, plain, start = counts.shape[1] // 2 - LANES, 1 if degrees[0] == 1 else 0, len(weights)
    for group in range(2 * length):
        counts[0, group] = 1.0 if group == 0 or group == length else 0.0
    for mode in range(len(dims) - 1, plain - 1, -1):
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
    # Mode 1 adds up n₁ classes in a progression, so one sum slides through all the totals.
    slices, step = (dims[0], weights[1]) if plain else (1, 1)
    ahead, behind, total, least = 0, 0, 0.0, 2.0**62
    for slid in range(slices + length - 1):
        if entry(counts, (0, ahead)) < bases:
            return 0
        total += entry(counts, (0, ahead))
        ahead += step if ahead + step < length else step - length
        if slid >= slices - 1:
            least = total if total < least else least
            total -= entry(counts, (0, behind))
            behind += step if behind + step < length else step - length
    return int(least)
