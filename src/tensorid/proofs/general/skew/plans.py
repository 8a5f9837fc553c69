"""Choosing the orbits of a skew shape. Nothing here can make a proof wrong: a bad plan only fails.

Long orbits give small blocks, but their classes are uneven, and the smallest class limits the base points.
Short orbits, whose classes are even, use up most of what is left. The free points take the rest.
"""

from collections.abc import Iterator
from itertools import count
from math import sqrt

import numpy as np

from tensorid.proofs.field import narrow
from tensorid.proofs.field.primes import primes_below
from tensorid.proofs.general.skew.orbits import Grading, SkewPoints, class_sizes
from tensorid.proofs.varieties.skew import Skew

_PLAIN_UP_TO = 400
"""Shapes of at most so many entries get plain random points."""

_PAIRING_COST = 2.5
_FILLING_COST = 60
"""Of a multiply-add in a matrix product, and of writing one entry of a block, in those of an elimination."""


def attempts(shape: Skew, rank: int, seed: int, further: int, *, plain: bool) -> Iterator[SkewPoints]:
    """Points to try, without end. Each round lays the orbits out afresh, with more room in the blocks."""
    for attempt in count():
        bases, length, grading = rank, 1, Grading()
        if not plain and shape.size > _PLAIN_UP_TO:
            bases, length, grading = _plan(shape, rank, attempt)
        prime = next(primes_below(narrow.LARGEST_PRIME + 1, length), 0)
        if prime < narrow.LARGEST_PRIME // 4:
            prime = next(primes_below(2**21, length))
        yield SkewPoints(shape, rank, prime, bases, length, seed, attempt, grading, further)


def _plan(shape: Skew, rank: int, attempt: int) -> tuple[int, int, Grading]:
    """The cheapest of some layouts, by the true sizes of their classes."""
    # With few base points, some class has too few entries that hold a certain column.
    fewest = (3 if shape.k == 3 else 2 if shape.k == 4 else 1) + attempt // 2
    guesses = []
    for short in range(1, min(2 * shape.n, rank // fewest) + 1):
        even = class_sizes(shape, np.arange(shape.n) % short, short)
        room = min(int(even.min()) // shape.parameters, rank // short)
        for bases in range(fewest, min(fewest + 6, room + 1)):
            block = bases * shape.parameters
            ratio = max(1, int(even.min() / (block + 2.5 * sqrt(block))))
            ratio = min(ratio, room // bases)
            guesses.append((_cost(shape, rank, bases, ratio * short, room - bases * ratio, short), short, ratio))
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
        total += blocks * (equations**2 * (size - 2 * equations / 3) + pairing + 1e7)
        forms -= blocks * equations
    return total
