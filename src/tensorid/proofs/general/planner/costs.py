"""How long an attempt takes, by a model that benchmarks/fit_costs.py fits to measurements.

A poor estimate wastes time, but proves nothing false. Only +, −, × and ÷ are used, in a fixed order, so every
machine ranks the plans alike.
"""

from typing import NamedTuple

import numpy as np

from tensorid.proofs.field.compiled import driver
from tensorid.proofs.field.residues import Floats
from tensorid.proofs.general.orbit.blocks import run_length
from tensorid.proofs.varieties.shapes import Shape

Sizes = tuple[int, int, int, int]
"""What `geometry.measures` gives."""


class Work(NamedTuple):
    """One number for each kind of work in an attempt."""

    start: float
    slice_terms: float
    """Entries of slice forms, times the modes and base points that each is used for."""
    pivots: float
    block_products: float
    block_entries: float
    pairing_terms: float
    contraction_terms: float
    free_products: float
    hessian_products: float
    paired_entries: float
    """Entries of eight kernel vectors, times the slots and the points that each is used for."""


_PUBLISHED = Work(
    start=7.5e-05,
    slice_terms=1.2e-09,
    pivots=4.9e-07,
    block_products=6.8e-11,
    block_entries=1.2e-09,
    pairing_terms=1.3e-10,
    contraction_terms=1.6e-09,
    free_products=9.0e-11,
    hessian_products=5.5e-11,
    paired_entries=0.0,
)
"""The model that chose the certificates up to `_PUBLISHED_SIZE`, so that sweeps find the same again."""

_SYMMETRIC = Work(
    start=1.3e-04,
    slice_terms=1.0e-09,
    pivots=4.0e-07,
    block_products=1.0e-10,
    block_entries=3.6e-09,
    pairing_terms=0.0,
    contraction_terms=1.5e-09,
    free_products=1.3e-10,
    hessian_products=5.2e-11,
    paired_entries=3.5e-09,
)

_LARGE = Work(
    start=3.0e-04,
    slice_terms=5.3e-10,
    pivots=3.5e-07,
    block_products=2.5e-11,
    block_entries=1.4e-09,
    pairing_terms=1.3e-11,
    contraction_terms=4.1e-10,
    free_products=3.6e-11,
    hessian_products=1.6e-11,
    paired_entries=4.3e-10,
)
"""For the larger ordinary shapes, which mostly get a prime that allows 16-bit products."""

SECONDS = _PUBLISHED, _SYMMETRIC, _LARGE
"""For each model, the time of one unit of each kind of work."""

PUBLISHED, SYMMETRIC, LARGE = range(3)

_PUBLISHED_SIZE = 100_000
_MOST_OPTIONS = 1000


def model_of(shape: Shape) -> int:
    return SYMMETRIC if shape.degrees else PUBLISHED if shape.size <= _PUBLISHED_SIZE else LARGE


@driver
def work(sizes: Sizes, rank: int, bases: int, length: int, twin_terms: int) -> Work:
    """The work in an attempt that passes, with m = bases and g = length."""
    slices, positions, others, slots = sizes
    tangents, dimension = float(others), float(slices + others)
    forms, order = float(positions - bases * length), bases * tangents
    run = run_length(slices, length)
    runs, columns = -(-length // run), (slices + run - 1) * forms / length
    tied, sides = (rank - bases * length) * dimension, 2 if twin_terms else 1
    vectors = min(slices * positions - rank * dimension, 2 * length * dimension) + tied
    points = tied / dimension + max(1, twin_terms)
    return Work(
        1.0,
        (forms + runs * columns) * (bases + 1) * bases * (slots + 1),
        runs * columns + sides * vectors,
        runs * order * order * (columns - 2 * order / 3),
        runs * columns * columns,
        points * (vectors * order + 2 * forms) * (tangents + 64),
        0.0 if twin_terms else min(length, vectors) * order * (bases + 1) * (slots + 3),
        sides * vectors * vectors * min(vectors, tied + dimension) / 3,
        0.0 if twin_terms else dimension * dimension * dimension,
        points
        * (vectors * bases * dimension / 8 + min(positions, vectors * bases * dimension))
        * (slots + 2),
    )


@driver
def seconds(sizes: Sizes, model: int, rank: int, bases: int, length: int, twin_terms: int) -> float:
    total = 0.0
    for kind, units in enumerate(work(sizes, rank, bases, length, twin_terms)):
        total += SECONDS[model][kind] * units
    return total


@driver
def cheapest_first(sizes: Sizes, model: int, rank: int, twin_terms: int, fewest: int, most: int) -> Floats:
    """Rows (seconds, m, g) for fewest ≤ m ≤ most, with g ≥ 2 and under 2m free points, quickest first."""
    options, count, shared = np.empty((2 * (most - fewest + 1), 3)), 0, rank - twin_terms
    for bases in range(fewest, most + 1):
        for length in range(shared // bases, max(1, shared // bases - 2), -1):
            cost, place = seconds(sizes, model, rank, bases, length, twin_terms), count
            while place and options[place - 1, 0] > cost:
                for column in range(3):
                    options[place, column] = options[place - 1, column]
                place -= 1
            options[place, 0], options[place, 1], options[place, 2] = cost, bases, length
            count += 1
    return options[:count]


def screen_seconds(sizes: Sizes, model: int, bases: int, length: int) -> float:
    """The time to clear mode 1 and eliminate one block."""
    (_, positions, others, slots), unit = sizes, SECONDS[model]
    order, forms = float(bases * others), float(positions - bases * length)
    return (
        unit.slice_terms * (forms + order) * (bases + 1) * bases * (slots + 1)
        + unit.pivots * (order + bases * length)
        + unit.block_products * order * order * order / 3
        + unit.block_entries * order * order
    )


@driver
def spacious(sizes: Sizes, model: int, rank: int, twin_terms: int, fewest: int) -> Floats:
    """Rows (seconds, m, g) for m ≥ fewest and any number of free points, ever more sparsely, in no order.

    The classes of a symmetric shape are uneven, so its blocks need room to spare, and that takes free points.
    """
    options, count, shared, bases = np.empty((_MOST_OPTIONS, 3)), 0, rank - twin_terms, fewest
    while bases <= shared // 2:
        fewer = 0
        while fewer <= 1 + shared // bases // 3 and shared // bases - fewer >= 2 and count < _MOST_OPTIONS:
            length = shared // bases - fewer
            options[count, 0] = seconds(sizes, model, rank, bases, length, twin_terms)
            options[count, 1], options[count, 2] = bases, length
            count, fewer = count + 1, fewer + 1 + fewer // 3
        bases += 1 + bases // 6
    return options[:count]
