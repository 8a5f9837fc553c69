"""How long an attempt takes, by a model that the benchmark `scale.planner` fits to measurements.

A poor estimate wastes time, but proves nothing false. Only +, −, × and ÷ are used, in a fixed order, so every
machine ranks the layouts alike.
"""

from typing import NamedTuple, cast

import numpy as np

from tensorid.proofs.field.compiled import driver
from tensorid.proofs.field.residues import Floats
from tensorid.proofs.general.orbit.blocks import run_length
from tensorid.proofs.general.orbit.free_points import pairing_cycles
from tensorid.proofs.general.orbit.geometry import Sizes


class Work(NamedTuple):
    """One number for each kind of work in an attempt."""

    start: float
    position_terms: float
    """Positions, times the slots and the base points that each is used for."""
    pivots: float
    block_products: float
    block_entries: float
    pairing_cycles: float
    free_products: float
    free_entries: float
    hessian_products: float


SECONDS = Work(
    start=6.2e-05,
    position_terms=9.4e-09,
    pivots=1.8e-07,
    block_products=3.2e-11,
    block_entries=1.7e-09,
    pairing_cycles=3.8e-10,
    free_products=2.2e-11,
    free_entries=2.9e-09,
    hessian_products=3.7e-11,
)
"""The time of one unit of each kind of work."""

_FAILURE = 0.5
"""The time of an attempt that ends at its first run, as a share of one that passes."""

_MOST_OPTIONS = 1000
_NO_MIRROR = cast(bool, np.False_)
"""Numba would compile a callee all over again for a literal False."""


@driver
def work(sizes: Sizes, rank: int, bases: int, length: int, twins: bool, mirror: bool) -> Work:
    """The work in an attempt that passes, with m = bases and g = length.

    Twins have no Hessian and no further point, and their added terms count as free points. A `mirror`
    halves the blocks.
    """
    slices, positions, others, slots = sizes
    step, free, tests = float(slices + others), rank - bases * length, 0 if twins else 1
    forms, order = float(positions - bases * length), float(bases * others)
    blocks = length // 2 + 1 if mirror else length
    run = run_length(slices, blocks)
    runs, columns = -(-blocks // run), (slices + run - 1) * forms / length
    vectors = min(float(slices) * positions - rank * step, 2 * length * step) + free * step
    return Work(
        1.0,
        float(positions) * (slots + bases * bases / 4 + (bases + free) / 4),
        runs * columns + vectors,
        runs * order * order * (columns - 2 * order / 3),
        runs * columns * columns,
        min(pairing_cycles(sizes, bases, length, max(1.0, vectors), free + tests)),
        vectors * vectors * min(vectors, (free + 1) * step) / 3,
        vectors * (free + 1) * step,
        tests * step * step * step,
    )


@driver
def seconds(sizes: Sizes, rank: int, bases: int, length: int, twins: bool, mirror: bool) -> float:
    total = 0.0
    for kind, units in enumerate(work(sizes, rank, bases, length, twins, mirror)):
        total += SECONDS[kind] * units
    return total


@driver
def expected_seconds(sizes: Sizes, rank: int, bases: int, length: int, twins: bool, mirror: bool) -> float:
    """With the gradings that fail first. Nearly all do if a class has under half a slice form.

    That holds up to five base points. With more, fewer forms will do.
    """
    forms = (sizes[1] / length - bases) * max(1.0, bases / 5)
    fewest_forms, best_chance = (0.55, 0.6) if bases == 2 else (0.35, 0.9)
    chance = min(max(0.03, 1.5 * (forms - fewest_forms)), best_chance)
    return seconds(sizes, rank, bases, length, twins, mirror) * (1 + _FAILURE * (1 - chance) / chance)


@driver
def longest_orbit(rank: int, bases: int, twin_terms: int, planted: bool) -> int:
    """The largest g that leaves room for the terms of twins. Planted ones may be base points."""
    free = max(0, twin_terms - bases) if planted else twin_terms
    return (rank - free) // bases


@driver
def tight_layouts(
    options: Floats, sizes: Sizes, rank: int, twin_terms: int, planted: bool, fewest: int
) -> int:
    """Fill `options` with rows (seconds, m, g), the quickest first, and return how many there are.

    It has room for two rows for each m from `fewest` on: the two longest g, if they are at least 2.
    """
    count = 0
    for bases in range(fewest, fewest + len(options) // 2):
        longest, mirror = longest_orbit(rank, bases, twin_terms, planted), bases % 2 == 0 and not twin_terms
        for length in range(longest, max(1, longest - 2), -1):
            cost, place = expected_seconds(sizes, rank, bases, length, twin_terms > 0, mirror), count
            while place and options[place - 1, 0] > cost:
                for column in range(3):
                    options[place, column] = options[place - 1, column]
                place -= 1
            options[place, 0], options[place, 1], options[place, 2] = cost, bases, length
            count += 1
    return count


@driver
def spacious_layouts(sizes: Sizes, rank: int, twin_terms: int, planted: bool, fewest: int) -> Floats:
    """Rows (seconds, m, g) for m ≥ fewest and any number of free points, ever more sparsely, in no order."""
    options, count, bases = np.empty((_MOST_OPTIONS, 3)), 0, fewest
    while bases <= rank // 2:
        longest, fewer = longest_orbit(rank, bases, twin_terms, planted), 0
        while fewer <= 1 + longest // 3 and longest - fewer >= 2 and count < _MOST_OPTIONS:
            options[count, 0] = expected_seconds(
                sizes, rank, bases, longest - fewer, twin_terms > 0, _NO_MIRROR
            )
            options[count, 1], options[count, 2] = bases, longest - fewer
            count, fewer = count + 1, fewer + 1 + fewer // 3
        bases += 1 + bases // 6
    return options[:count]
