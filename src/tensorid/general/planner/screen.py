"""Finding a grading under which the blocks are likely to have full rank. Three tests, the cheapest first.

1. Every prime factor p of g must leave the weights of three modes unequal modulo p. Otherwise two points of
   an orbit agree in all but two modes, and their tangent spaces meet. A group counts as all its modes.
2. Every class needs m(Σ+1) entries, and m of the P positions.
3. The first block must have full rank at throwaway points. A grading that fails nearly always does so in all
   blocks at once, because some sum of functions of one index each vanishes on a whole class, or almost does.
"""

import numpy as np
from numpy.typing import NDArray

from tensorid.field import tiled
from tensorid.field.compiled import ZERO, driver, in_place, inlined
from tensorid.field.residues import Integers, reduce, scramble
from tensorid.general.orbit import grading
from tensorid.general.orbit.blocks import equations_of
from tensorid.general.orbit.geometry import geometry_of, measures
from tensorid.general.orbit.slices import clear_first_mode

CANDIDATES = 400
_PRIME = 1048573.0


@driver
def candidate(index: int, strides_every: int) -> tuple[int, int]:
    """The family and number of a candidate: strides at every so many indices, and steps between."""
    if index % strides_every:
        return 1, index - index // strides_every
    return 0, index // strides_every + 1


@driver
def find_grading(
    dims: Integers, degrees: Integers, bases: int, length: int, first: int, blocks: float, candidates: float
) -> tuple[int, int, int, int]:
    """The index, family and number of the first candidate from `first` on that passes.

    The index is −1 if none does before the effort is spent: that of so many blocks, or so many candidates.
    The last number is the most entries that any candidate tried had in its smallest class.
    """
    slices, positions, others, _ = measures(dims, degrees)
    needed, symmetric = bases * (slices + others), degrees[-1] > 1
    # In an ordinary shape one or two strides are nearly all there are, and only they leave no entry to spare.
    only_strides = not symmetric and slices * positions / length - needed < 1 and length > dims[1]
    seen, count, effort, best = np.empty(CANDIDATES, dtype=np.int64), 0, 0.0, 0
    counts = np.empty((degrees[-1] + 1, length), dtype=np.int32)
    for index in range(first, CANDIDATES):
        family, number = candidate(index, 2 if symmetric else 8)
        if family and only_strides:
            continue
        weights = grading.named(dims, degrees, length, family, number)
        effort += 1 / candidates
        if _moves_three_modes(dims, degrees, weights, length):
            least, key = smallest_class(counts, dims, degrees, weights, bases)
            best, new = max(best, least), least >= needed
            for earlier in range(count):
                new = new and seen[earlier] != key
            if new:
                if _first_block_passes(dims, degrees, weights, bases, length):
                    return index, family, number, best
                seen[count], count, effort = key, count + 1, effort + 1 / blocks
        if effort >= 1:
            break
    return -1, 0, 0, best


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


@in_place
def smallest_class(
    counts: NDArray[np.int32], dims: Integers, degrees: Integers, weights: Integers, bases: int
) -> tuple[int, int]:
    """The entries in the smallest class, or 0 if one has fewer than m positions; and a hash of the weights.

    counts[e, c] is room to count the monomials of class c that have degree e in the current group so far.
    """
    length, plain, start, key = counts.shape[1], 1 if degrees[0] == 1 else 0, len(weights), 1
    for group in range(length):
        counts[0, group] = group == 0
    for mode in range(len(dims) - 1, plain - 1, -1):
        start -= dims[mode]
        for power in range(1, degrees[mode] + 1):
            for group in range(length):
                counts[power, group] = 0
        for at in range(start, start + dims[mode]):
            weight, key = weights[at], (key * 31 + weights[at]) & 0xFFFFFFFFFFFF
            for power in range(1, degrees[mode] + 1):
                for group in range(length - weight):
                    counts[power, np.uint64(group + weight)] += counts[power - 1, group]
                for group in range(weight):
                    counts[power, group] += counts[power - 1, np.uint64(length - weight + group)]
        for group in range(length):
            counts[0, group] = counts[degrees[mode], group]
    # Mode 1 adds up n₁ classes in a progression, so one sum slides through all the totals.
    slices, step = (dims[0], weights[1]) if plain else (1, 1)
    ahead, behind, total, least = 0, 0, 0, 1 << 62
    for slid in range(slices + length - 1):
        if counts[0, ahead] < bases:
            return 0, 0
        total += counts[0, ahead]
        ahead += step if ahead + step < length else step - length
        if slid >= slices - 1:
            least = total if total < least else least
            total -= counts[0, behind]
            behind += step if behind + step < length else step - length
    return least, key * 1024 + step


@in_place
def _fill_throwaway(points: Integers, slices: int) -> None:
    for base in range(len(points)):
        for index in range(points.shape[1]):
            if 0 < index < slices:
                points[base, index] = reduce(points[base, index - 1] * scramble(-2 - base, _PRIME), _PRIME)
            else:
                points[base, index] = scramble(base * points.shape[1] + index, _PRIME)


@inlined
def _first_block_passes(
    dims: Integers, degrees: Integers, weights: Integers, bases: int, length: int
) -> bool:
    points = np.empty((bases, len(weights)), dtype=np.int64)
    _fill_throwaway(points, dims[0] if degrees[0] == 1 else 1)
    geometry = geometry_of(dims, degrees, points, weights, length, _PRIME)
    independent, slices = clear_first_mode(geometry, bases, length, min(length, geometry.slices), _PRIME)
    if not independent:
        return False
    equations, order = bases * geometry.others, np.arange(slices.offsets[geometry.slices])
    matrix = equations_of(geometry, slices, ZERO, ZERO + 1, _PRIME)
    return tiled.eliminate(matrix, ZERO, equations, len(order), order, _PRIME) == equations
