"""Step S1 for a skew shape: plan orbits, and try them until some pass. A bad plan can only fail.

Long orbits give small blocks, but their classes are uneven, and the smallest class limits the base points.
Short orbits, whose classes are even, use up most of what is left. The free points take the rest.
"""

from collections.abc import Iterator
from math import sqrt

import numpy as np

from tensorid.errors import InputError
from tensorid.proofs.certificates import Certificate, examine_skew
from tensorid.proofs.field.primes import primes_below
from tensorid.proofs.general.planner.memory import MEMORY_LIMIT
from tensorid.proofs.general.skew import theory
from tensorid.proofs.general.skew.orbits import Grading, SkewPoints, class_sizes, memory
from tensorid.proofs.varieties.skew import Skew

_ATTEMPTS, _BRIEF_ATTEMPTS = 10, 2
_PLAIN_UP_TO = 400
"""Shapes of at most so many entries get plain random points."""
_SMALL_PRIMES = range(2**12, 2**14)
"""Those that the elimination is fastest with, and that are large enough to fail seldom by chance."""
_MOST_FURTHER = 3

_PAIRING_COST, _FILLING_COST, _BLOCK_COST = 2.5, 60, 1e7
"""Of a multiply-add in a matrix product, of writing one entry of a block, and of Python's steps for a block;
in multiply-adds of an elimination."""


def prove(
    shape: Skew, rank: int, method: str = "auto", seed: int = 0, *, further: bool = False, brief: bool = False
) -> Certificate:
    """The first attempt that passes, or else the one that got furthest. A `brief` search expects to fail.

    With `further`, further points follow, and their tangent spaces should span as much as theory allows.
    """
    if shape.order < 3 or not 1 <= rank <= shape.subgeneric_rank:
        raise ValueError(f"Algorithm 3.1 does not apply to the shape {shape} at rank {rank}")
    beyond = min(theory.least_generic_rank(shape) - rank, _MOST_FURTHER) if further else 0
    wanted = tuple(shape.size - theory.dimension_at_most(shape, rank + 1 + each) for each in range(beyond))
    how, tried = "dense" if method == "dense" else "orbit", []
    for points in _attempts(shape, rank, how, seed, _BRIEF_ATTEMPTS if brief else _ATTEMPTS):
        points = points._replace(further_points=beyond)
        if memory(points, how) > MEMORY_LIMIT:
            break
        tried.append(found := examine_skew(points, how))
        if found.passed and found.further_kernel_dims == wanted:
            return found
    if not tried:
        raise InputError(f"{shape} at rank {rank} needs more than the limit of 4 GB of memory")
    return max(tried, key=lambda each: (each.hessian_rank or 0, -sum(each.further_kernel_dims)))


def _attempts(shape: Skew, rank: int, method: str, seed: int, count: int) -> Iterator[SkewPoints]:
    for attempt in range(count):
        bases, length, grading = rank, 1, Grading()
        if method == "orbit" and shape.size > _PLAIN_UP_TO:
            bases, length, grading = _plan(shape, rank, attempt)
        prime = next(primes_below(_SMALL_PRIMES.stop, length), 0)
        if prime not in _SMALL_PRIMES:
            prime = next(primes_below(2**21, length))
        yield SkewPoints(shape, rank, prime, bases, length, seed, attempt, grading)


def _plan(shape: Skew, rank: int, attempt: int) -> tuple[int, int, Grading]:
    """The base points, orbit length and grading that cost least. Later attempts have more base points."""
    # With few base points, some class has too few entries that hold a certain column.
    fewest = (3 if shape.k == 3 else 2 if shape.k == 4 else 1) + attempt // 2
    # First guess a layout for each short length, as if the classes scattered like random ones.
    guesses = []
    for short in range(1, min(2 * shape.n, rank // fewest) + 1):
        even = class_sizes(shape, np.arange(shape.n) % short, short)
        room = min(int(even.min()) // shape.parameters, rank // short)
        for bases in range(fewest, min(fewest + 6, room + 1)):
            block = bases * shape.parameters
            ratio = max(1, int(even.min() / (block + 2.5 * sqrt(block))))
            ratio = min(ratio, room // bases)
            guesses.append(
                (_cost(shape, rank, bases, ratio * short, room - bases * ratio, short), short, ratio)
            )
    # Then count the classes of the best guesses, for a few draws of the weights.
    found = [(_cost(shape, rank, rank, 1, 0, 1), rank, 1, Grading())]
    for _, short, ratio in sorted(guesses)[: 2 + min(30, shape.size // 3000)]:
        length = ratio * short
        for number in range(4 * attempt, 4 * attempt + 4):
            sizes = class_sizes(shape, Grading(0, short, number).weights(shape.n, length), length)
            room = min(int(sizes.reshape(ratio, short).sum(axis=0).min()) // shape.parameters, rank // short)
            bases = min(int(sizes.min()) // shape.parameters, room // ratio)
            if bases >= fewest:
                grading = Grading(room - bases * ratio, short, number)
                found.append((_cost(shape, rank, bases, length, *grading[:2]), bases, length, grading))
    return min(found)[1:]


def _cost(shape: Skew, rank: int, bases: int, length: int, short_orbits: int, short: int) -> float:
    """Multiply-adds: each stage eliminates its blocks, and pairs their kernels with the later points."""
    free = rank - bases * length - short_orbits * short
    forms, later = float(shape.size), (bases + short_orbits + free + 1) * shape.parameters
    total = _FILLING_COST * forms * later
    for orbits, blocks in ((bases, length), (short_orbits, short), (free, 1)):
        equations, size = orbits * shape.parameters, forms / blocks
        later -= equations
        pairing = _PAIRING_COST * (size - equations) * size * later
        total += blocks * (equations**2 * (size - 2 * equations / 3) + pairing + _BLOCK_COST)
        forms -= blocks * equations
    return total
