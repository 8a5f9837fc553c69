"""Finding a grading under which the blocks are likely to have full rank. Three tests, the cheapest first.

1. Every prime factor p of g must leave the weights of three modes unequal modulo p. Otherwise two points of
   an orbit agree in all but two modes, and their tangent spaces meet. A group counts as all its modes.
2. Every class needs m(Σ+1) entries, and m of the P positions.
3. The first block must have full rank at throwaway points. A grading that fails nearly always does so in all
   blocks at once, because some sum of functions of one index each vanishes on a whole class, or almost does.
"""

import numpy as np

from tensorid.proofs.field import tiled
from tensorid.proofs.field.compiled import ZERO, driver, in_place, inlined
from tensorid.proofs.field.lanes import LANES, entry, load, plus, splat, store
from tensorid.proofs.field.residues import Floats, Integers, reduce, scramble
from tensorid.proofs.general.orbit import grading
from tensorid.proofs.general.orbit.blocks import equations_of
from tensorid.proofs.general.orbit.geometry import geometry_of, measures
from tensorid.proofs.general.orbit.slices import clear_first_mode

CANDIDATES = 400
_STRIDES_EVERY, _STEPS_EVERY = 8, 6
PRIME, NARROW_PRIME = 1048573.0, 16223.0
"""The second is twice a prime plus 1, so the powers of a throwaway λ do not repeat soon."""


@driver
def candidate(index: int, symmetric: bool, loose: bool) -> tuple[int, int]:
    """The family and number of a candidate.

    An ordinary shape has few strides that differ, so most are steps. In a symmetric shape every number gives
    other weights, and strides are more often even enough.
    """
    if symmetric:
        steps = index % _STEPS_EVERY == _STEPS_EVERY - 1
        return grading.LOOSE if loose else grading.STEPS if steps else grading.STRIDES, index + 1
    if index % _STRIDES_EVERY:
        return grading.STEPS, index - index // _STRIDES_EVERY
    return grading.STRIDES, index // _STRIDES_EVERY + 1


@driver
def is_loose(dims: Integers, degrees: Integers) -> bool:
    """Whether to leave a short mode 1 of a symmetric shape random, and do without runs.

    Points (1, λ, λ², …) lie on one curve, and that curve times a long symmetric group can be defective.
    """
    loose = False
    for group in range(len(dims)):
        loose = loose or (
            degrees[0] == 1 and degrees[group] > 1 and (dims[0] <= 3 or 3 * dims[0] <= dims[group])
        )
    return loose


@driver
def find_grading(
    dims: Integers,
    degrees: Integers,
    bases: int,
    length: int,
    first: int,
    blocks: float,
    candidates: float,
    prime: float,
) -> tuple[int, int, int, int]:
    """The index, family and number of the first candidate from `first` on that passes.

    The index is −1 if none does before the effort is spent: that of so many blocks, or so many candidates.
    The last number counts the candidates whose first block failed.
    """
    slices, positions, others, _ = measures(dims, degrees)
    needed, symmetric = bases * (slices + others), degrees[-1] > 1
    # In an ordinary shape, only strides are even enough for blocks with less than one entry to spare.
    only_strides = not symmetric and slices * positions / length - needed < 1 and length > dims[1]
    loose = is_loose(dims, degrees)
    seen, count, effort = np.empty(CANDIDATES, dtype=np.int64), 0, 0.0
    counts = room_to_count(degrees, length)
    for index in range(first, CANDIDATES):
        family, number = candidate(index, symmetric, loose)
        if family and only_strides:
            continue
        weights = grading.named(dims, degrees, length, family, number)
        effort += 1 / candidates
        if _moves_three_modes(dims, degrees, weights, length):
            least, key = smallest_class(counts, dims, degrees, weights, bases)
            new = least >= needed
            for earlier in range(count):
                new = new and seen[earlier] != key
            if new:
                if _first_block_passes(dims, degrees, weights, bases, length, loose, prime):
                    return index, family, number, count
                seen[count], count, effort = key, count + 1, effort + 1 / blocks
        if effort >= 1:
            break
    return -1, 0, 0, count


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
def smallest_class(
    counts: Floats, dims: Integers, degrees: Integers, weights: Integers, bases: int
) -> tuple[int, int]:
    """The entries in the smallest class, or 0 if one has fewer than m positions; and a hash of the weights.

    counts[e, c] counts the monomials of class c that have degree e in the current group so far. A row has the
    classes twice, so that they can be read from any one on.
    """
    length, plain, start, key = counts.shape[1] // 2 - LANES, 1 if degrees[0] == 1 else 0, len(weights), 1
    for group in range(2 * length):
        counts[0, group] = group == 0 or group == length
    for mode in range(len(dims) - 1, plain - 1, -1):
        start, degree = start - dims[mode], degrees[mode]
        for power in range(1, degree + 1):
            for at in range(0, length, LANES):
                store(counts, (power, at), splat(0.0))
        for index in range(start, start + dims[mode]):
            back, key = length - weights[index], (key * 31 + weights[index]) & 0xFFFFFFFFFFFF
            for power in range(1, degree + 1):
                for at in range(0, length, LANES):
                    store(
                        counts,
                        (power, at),
                        plus(load(counts, (power, at)), load(counts, (power - 1, back + at))),
                    )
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
            return 0, 0
        total += entry(counts, (0, ahead))
        ahead += step if ahead + step < length else step - length
        if slid >= slices - 1:
            least = total if total < least else least
            total -= entry(counts, (0, behind))
            behind += step if behind + step < length else step - length
    return int(least), key * 1024 + step


@in_place
def _fill_throwaway(points: Integers, slices: int, prime: float) -> None:
    for base in range(len(points)):
        for index in range(points.shape[1]):
            if 0 < index < slices:
                points[base, index] = reduce(points[base, index - 1] * scramble(-2 - base, prime), prime)
            else:
                points[base, index] = scramble(base * points.shape[1] + index, prime) or 1.0


@inlined
def _first_block_passes(
    dims: Integers, degrees: Integers, weights: Integers, bases: int, length: int, loose: bool, prime: float
) -> bool:
    points = np.empty((bases, len(weights)), dtype=np.int64)
    _fill_throwaway(points, dims[0] if degrees[0] == 1 and not loose else 1, prime)
    geometry = geometry_of(dims, degrees, points, weights, length, prime)
    independent, slices = clear_first_mode(geometry, bases, length, min(length, geometry.slices), prime)
    if not independent:
        return False
    equations, order = bases * geometry.others, np.arange(slices.offsets[geometry.slices])
    matrix = equations_of(geometry, slices, ZERO, ZERO + 1, prime)
    return tiled.eliminate(matrix, ZERO, equations, len(order), order, prime) == equations
