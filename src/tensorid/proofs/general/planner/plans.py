"""Which orbits and gradings to try for a shape, and with which prime."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import starmap
from typing import NamedTuple

from tensorid.proofs.field import narrow
from tensorid.proofs.field.primes import MAX_PRIME, primes_below
from tensorid.proofs.general.orbit.geometry import groups_of, measures
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.planner import costs, layouts
from tensorid.proofs.general.planner.memory import MEMORY_LIMIT, memory_of
from tensorid.proofs.general.twins.construction import Construction
from tensorid.proofs.varieties.shapes import Shape

_ALWAYS_FITS = 15000
_PATIENCE = 100.0
_PATIENCE_FOR_TWINS = 10.0
_BRIEF_PATIENCE = 2.0
_SMALLEST_NARROW_PRIME, _PRIME_FOR_EACH_BLOCK = 7000, 8


class Plan(NamedTuple):
    base_points: int
    orbit_length: int
    grading: str | None = None

    def points(
        self,
        shape: Shape,
        rank: int,
        seed: int,
        attempt: int,
        further: int = 0,
        twins: Construction | None = None,
    ) -> Points:
        bases, length, grading = self
        prime = (costs.model_of(shape) == costs.LARGE and narrow_prime(length)) or choose_prime(length)
        return Points(shape, rank, prime, bases, length, seed, attempt, grading, further, twins)


def seconds(shape: Shape, rank: int, plan: Plan, twin_terms: int = 0) -> float:
    """The time of a successful attempt on one core of the machine that the model was fitted on."""
    return costs.seconds(
        measures(*groups_of(shape)),
        costs.model_of(shape),
        rank,
        plan.base_points,
        plan.orbit_length,
        twin_terms,
    )


@lru_cache(maxsize=1 << 14)
def choose_prime(orbit_length: int) -> int:
    """The largest suitable prime below 2²⁰, or a larger one for a long orbit; 0 if there is none."""
    limit = min(MAX_PRIME, 1 << max(20, orbit_length.bit_length() + 8))
    return next(primes_below(limit, orbit_length), 0)


@lru_cache(maxsize=1 << 14)
def narrow_prime(orbit_length: int) -> int:
    """A prime that allows 16-bit products, or 0 if it would too often make a block singular by chance."""
    prime = next(primes_below(narrow.LARGEST_PRIME + 1, orbit_length), 0)
    return prime if prime >= max(_SMALLEST_NARROW_PRIME, _PRIME_FOR_EACH_BLOCK * orbit_length) else 0


def plans(shape: Shape, rank: int, twins: Construction | None = None, brief: bool = False) -> Iterator[Plan]:
    """Plans with g ≥ 2 that fit in memory and pass the screen, the quickest first.

    A `brief` search expects them to fail. An ordinary shape then gets no screen, and a symmetric one only the
    quickest plans.
    """
    small, terms = shape.size <= _ALWAYS_FITS, twins.terms if twins else 0

    def fits(bases: int, length: int) -> bool:
        if small:
            return True
        points = Plan(bases, length).points(shape, rank, 0, 0, twins=twins)
        return bool(points.prime) and memory_of(points, "orbit") <= MEMORY_LIMIT

    if shape.degrees:
        patience = _BRIEF_PATIENCE if brief else _PATIENCE_FOR_TWINS if twins else _PATIENCE
        return starmap(Plan, layouts.uneven(shape, rank, terms, fits, patience))
    return starmap(Plan, layouts.even(shape, rank, twins, fits, not brief))
