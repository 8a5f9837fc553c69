"""Which orbits and gradings to try for a shape, and with which prime."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from tensorid.field.primes import MAX_PRIME, primes_below
from tensorid.general.orbit.geometry import groups_of, measures
from tensorid.general.orbit.grading import FAMILIES
from tensorid.general.orbit.points import Points
from tensorid.general.planner import costs, screen
from tensorid.general.planner.memory import MEMORY_LIMIT, memory_of
from tensorid.general.twins.construction import Construction
from tensorid.shapes import Shape

MAX_ORBIT_LENGTH = MAX_PRIME // 128
"""Each block is singular by chance with probability about 1/q, so q should be well above g."""

_ALWAYS_FITS = 15000
_PLANS_FOR_EACH_LAYOUT = 2
_LAYOUTS = 60
_MOST_BLOCKS = 8.0
_FEWEST_CANDIDATES = 30
_SECONDS_FOR_A_CANDIDATE = 3e-6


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
        return Points(
            shape, rank, choose_prime(length), bases, length, seed, attempt, grading, further, twins
        )


def seconds(shape: Shape, rank: int, plan: Plan, twin_terms: int = 0) -> float:
    """The time of a successful attempt on one core of the machine that the model was fitted on."""
    return costs.seconds(measures(*groups_of(shape)), rank, plan.base_points, plan.orbit_length, twin_terms)


@lru_cache(maxsize=1 << 14)
def choose_prime(orbit_length: int) -> int:
    """The largest suitable prime below 2²⁰, or a larger one for a long orbit; 0 if there is none."""
    limit = min(MAX_PRIME, 1 << max(20, orbit_length.bit_length() + 8))
    return next(primes_below(limit, orbit_length), 0)


def plans(
    shape: Shape, rank: int, twins: Construction | None = None, screened: bool = True
) -> Iterator[Plan]:
    """Plans with g ≥ 2 that fit in memory and pass the screen, the quickest first.

    A layout (m, g) is screened for about half of what giving it up for the next would cost.
    """
    dims, degrees = groups_of(shape)
    sizes = measures(dims, degrees)
    for bases, length, saving in islice(_layouts(sizes, rank, twins.terms if twins else 0), _LAYOUTS):
        plan = Plan(bases, length)
        if shape.size > _ALWAYS_FITS:
            points = plan.points(shape, rank, 0, 0, twins=twins)
            if not points.prime or memory_of(points, "orbit") > MEMORY_LIMIT:
                continue
        if not screened:
            yield plan
            continue
        index, candidates = -1, _FEWEST_CANDIDATES + saving / 2 / _SECONDS_FOR_A_CANDIDATE
        blocks = min(_MOST_BLOCKS, 2 + saving / 2 / costs.screen_seconds(sizes, bases, length))
        for _ in range(_PLANS_FOR_EACH_LAYOUT):
            index, family, number, _ = screen.find_grading(
                dims, degrees, bases, length, index + 1, blocks, candidates
            )
            if index < 0:
                break
            yield Plan(bases, length, f"{FAMILIES[family]} {number}")


def _layouts(sizes: costs.Sizes, rank: int, twin_terms: int) -> Iterator[tuple[int, int, float]]:
    """m, g, and the seconds saved over the next layout: those with few base points first, then ever more."""
    fewest = max(2, -(-rank // MAX_ORBIT_LENGTH))
    while fewest <= (rank - twin_terms) // 2:
        options = costs.cheapest_first(sizes, rank, twin_terms, fewest, 2 * fewest + 8).tolist()
        for (cost, bases, length), (later, _, _) in zip(options, options[1:] + options[-1:], strict=True):
            yield int(bases), int(length), later - cost
        fewest = 2 * fewest + 9
