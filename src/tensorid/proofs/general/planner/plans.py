"""Which orbits and gradings to try for a shape, in which order, and with which prime.

A *layout* is a pair (m, g). Ordinary shapes have gradings whose classes are as even as can be, so nearly all
their points lie in orbits. The classes of a symmetric shape are uneven. Its blocks need entries to spare, and
so more points are free.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import islice, zip_longest
from math import prod
from typing import NamedTuple

import numpy as np

from tensorid.proofs.field import narrow
from tensorid.proofs.field.primes import MAX_PRIME, primes_below
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.general.orbit import grading
from tensorid.proofs.general.orbit.geometry import groups_of, measures
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.orbit.ranks import first_run_passes
from tensorid.proofs.general.planner import costs, screen
from tensorid.proofs.general.planner.memory import MEMORY_LIMIT, memory_of
from tensorid.proofs.general.twins.construction import Construction
from tensorid.proofs.varieties.shapes import Shape

_MAX_ORBIT_LENGTH = MAX_PRIME // 128
"""Each block is singular by chance with probability about 1/q, so q should be well above g."""

_SMALLEST_NARROW_PRIME, _PRIME_FOR_EACH_BLOCK = 7000, 8
_ALWAYS_FITS = 15000

_NUMBERS = np.arange(1, 1 << 13)
"""The numbers of gradings that the candidates are picked from."""
_CANDIDATES = 400
_SECONDS_FOR_A_CANDIDATE, _SECONDS_FOR_A_COUNT = 1.5e-6, 3e-10

# For one layout: the candidates that are screened in any case, and the most gradings that are tried.
_ORDINARY_CANDIDATES, _ORDINARY_GRADINGS = 30, 8
_SYMMETRIC_CANDIDATES, _SYMMETRIC_GRADINGS = 10, 2

_LAYOUTS, _BRIEF_LAYOUTS = 60, 6
_MORE_BASES = 45
"""Beside a long mode 1, many base points cost less than a few free points."""

_SHARE_FOR_SCREENING = 0.04
_DEVIATIONS = 0.22
"""With so many standard deviations to spare, about one candidate in a hundred is even enough."""

_FAILURES_FOR_EACH_M = 2
_PATIENCE, _PATIENCE_FOR_TWINS, _BRIEF_PATIENCE = 100.0, 10.0, 2.0
_SECONDS_ALWAYS_WORTH_TRYING = 0.002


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
        bases, length, name = self
        return Points(
            shape, rank, _quickest_prime(length), bases, length, seed, attempt, name, further, twins
        )


def plans(shape: Shape, rank: int, twins: Construction | None = None, brief: bool = False) -> Iterator[Plan]:
    """Plans with g ≥ 2 that fit in memory and pass the counts of `screen`, the quickest first.

    A `brief` search expects them to fail, and gets only the quickest. It makes few attempts, and an attempt
    at twins costs more than its ranks. So both get only the `_promising` plans.
    """
    if shape.degrees:
        patience = _BRIEF_PATIENCE if brief else _PATIENCE_FOR_TWINS if twins else _PATIENCE
        found = _symmetric_plans(shape, rank, twins, patience)
    else:
        found = _ordinary_plans(shape, rank, twins, _BRIEF_LAYOUTS if brief else _LAYOUTS)
    return _promising(shape, found) if twins or brief else found


def seconds(points: Points) -> float:
    """The time of a successful attempt on one core of the machine that the model was fitted on."""
    sizes = measures(*groups_of(points.shape))
    layout = points.base_points, points.orbit_length
    return costs.seconds(sizes, points.rank, *layout, bool(points.twins), points.mirrored)


@lru_cache(maxsize=1 << 14)
def choose_prime(orbit_length: int) -> int:
    """The largest suitable prime below 2²⁰, or a larger one for a long orbit; 0 if there is none."""
    limit = min(MAX_PRIME, 1 << max(20, orbit_length.bit_length() + 8))
    return next(primes_below(limit, orbit_length), 0)


@lru_cache(maxsize=1 << 14)
def _quickest_prime(orbit_length: int) -> int:
    """A prime that allows 16-bit products, unless it would too often make a block singular by chance."""
    prime = next(primes_below(narrow.LARGEST_PRIME + 1, orbit_length), 0)
    if prime >= max(_SMALLEST_NARROW_PRIME, _PRIME_FOR_EACH_BLOCK * orbit_length):
        return prime
    return choose_prime(orbit_length)


def _promising(shape: Shape, found: Iterator[Plan]) -> Iterator[Plan]:
    """The first, which mostly passes, and those of the others whose first run passes at throwaway points."""
    for number, plan in enumerate(found):
        points = plan.points(shape, plan.base_points * plan.orbit_length, 0, number)
        if number == 0 or first_run_passes(points):
            yield plan


def _ordinary_plans(shape: Shape, rank: int, twins: Construction | None, layouts: int) -> Iterator[Plan]:
    """The more a layout saves over the next, the more gradings it gets.

    An even m gets mirrors, except for twins: planting them would spoil the symmetry.
    """
    for cost, bases, length, saving in islice(_tight_layouts(shape, rank, twins), layouts):
        if not _fits(shape, rank, bases, length, twins):
            continue
        # Only strides are even enough for blocks with less than one entry to spare.
        with_steps = shape.size >= length * (bases * shape.parameters + 1) or length <= shape.dims[1]
        screened = _ORDINARY_CANDIDATES + _affordable(shape, length, saving / 2)
        family = grading.MIRROR if bases % 2 == 0 and not twins else grading.STRIDES
        candidates = _ordinary_candidates(len(shape.dims), family, with_steps)[:screened]
        gradings = min(_ORDINARY_GRADINGS, 2 + int(1.5 * saving / cost))
        yield from _graded(shape, bases, length, candidates, gradings)


def _symmetric_plans(shape: Shape, rank: int, twins: Construction | None, patience: float) -> Iterator[Plan]:
    """The quickest layouts first, until they take `patience` times as long as the first with a grading.

    Layouts with too little to spare are passed over. So is a number of base points that keeps failing.
    """
    sizes, plain = measures(*groups_of(shape)), shape.degrees.count(1)
    options = costs.spacious_layouts(sizes, rank, *_terms(twins), _fewest_bases(rank))
    candidates, plain_entries = _symmetric_candidates(plain, _is_loose(shape)), prod(shape.dims[:plain])
    failures, limit = Counter[int](), float("inf")
    for place in options[:, 0].argsort(kind="stable").tolist():
        cost, bases, length = options[place].tolist()
        bases, length = int(bases), int(length)
        if cost > limit:
            break
        if not (
            failures[bases] < _FAILURES_FOR_EACH_M
            and _may_be_even(shape.size, plain_entries, length, bases * shape.parameters)
            and _may_be_even(sizes[1], plain_entries // sizes[0], length, bases)
            and _fits(shape, rank, bases, length, twins)
        ):
            continue
        screened, plan = _SYMMETRIC_CANDIDATES + _affordable(shape, length, _SHARE_FOR_SCREENING * cost), None
        for plan in _graded(shape, bases, length, candidates[:screened], _SYMMETRIC_GRADINGS):
            yield plan
        if plan:
            failures[bases] += 1
            limit = min(limit, patience * max(cost, _SECONDS_ALWAYS_WORTH_TRYING))


def _affordable(shape: Shape, length: int, effort: float) -> int:
    """How many candidates can be screened in so many seconds."""
    counts = length * shape.order * shape.parameters / len(shape.dims)
    return int(effort / (_SECONDS_FOR_A_CANDIDATE + _SECONDS_FOR_A_COUNT * counts))


def _graded(shape: Shape, bases: int, length: int, candidates: Integers, most: int) -> Iterator[Plan]:
    """A plan for each of the first `most` candidates that pass the counts."""
    (dims, degrees), index = groups_of(shape), -1
    for _ in range(most):
        index, family, number = screen.first_hopeful(dims, degrees, bases, length, candidates, index + 1)
        if index < 0:
            return
        yield Plan(bases, length, f"{grading.FAMILIES[family]} {number}")


def _tight_layouts(
    shape: Shape, rank: int, twins: Construction | None
) -> Iterator[tuple[float, int, int, float]]:
    """Seconds, m, g, and the seconds saved over the next. Few base points come first, then ever more."""
    sizes = measures(*groups_of(shape))
    fewest, more = _fewest_bases(rank), min(_MORE_BASES, 9 + 4 * sizes[0] // sizes[2])
    while fewest <= rank // 2:
        options = np.empty((2 * (fewest + more), 3))
        count = costs.tight_layouts(options, sizes, rank, *_terms(twins), fewest)
        for place in range(count):
            cost, bases, length = options[place].tolist()
            saving = options.item(place + 1, 0) - cost if place + 1 < count else 0.0
            yield cost, int(bases), int(length), saving
        fewest += fewest + more


def _terms(twins: Construction | None) -> tuple[int, bool]:
    return (twins.terms, twins.planted) if twins else (0, False)


def _fewest_bases(rank: int) -> int:
    return max(2, -(-rank // _MAX_ORBIT_LENGTH))


def _fits(shape: Shape, rank: int, bases: int, length: int, twins: Construction | None) -> bool:
    """Whether the layout has a prime, and fits in memory."""
    if shape.size <= _ALWAYS_FITS:
        return True
    points = Plan(bases, length).points(shape, rank, 0, 0, twins=twins)
    return bool(points.prime) and memory_of(points, "orbit") <= MEMORY_LIMIT


def _may_be_even(entries: int, plain: int, length: int, needed: int) -> bool:
    """Whether there is hope of a grading that puts so many of the entries in every class.

    Strides put the `plain` entries of the plain modes into all classes alike, but for a share p of the
    classes that get one more. Each monomial of the symmetric groups shifts that pattern. If the shifts were
    random, the size of a class would have the variance p(1 − p) times their number.
    """
    spare, share = entries / length - needed, plain % length / length
    return spare * spare >= _DEVIATIONS * _DEVIATIONS * (entries // plain) * share * (1 - share)


def _is_loose(shape: Shape) -> bool:
    """Whether to leave a short mode 1 of a symmetric shape random, and do without runs.

    Points (1, λ, λ², …) lie on one curve, and that curve times a long symmetric group can be defective.
    """
    longest = max(size for size, degree in zip(shape.dims, shape.degrees, strict=True) if degree > 1)
    return shape.slices > 1 and (shape.slices <= 3 or 3 * shape.slices <= longest)


@cache
def _ordinary_candidates(modes: int, family: int, with_steps: bool) -> Integers:
    """Rows (family, number). Few strides differ, so seven steps follow each. They serve the thin shapes.

    The strides come in turn from three kinds that seldom fail together. Most pass if mode 1 is the slowest
    and mode 2 is not next to it, and nearly as many if mode 1 is the fastest and mode 2 the slowest but one.
    """
    first, second = (grading.places_in_order(mode, modes, _NUMBERS) for mode in (0, 1))
    slowest, fastest = (first == modes - 1) & (second != modes - 2), (first == 0) & (second == modes - 2)
    kinds = _NUMBERS[slowest], _NUMBERS[fastest], _NUMBERS[~(slowest | fastest)]
    candidates = []
    for index, number in enumerate(_in_turn(kinds, _CANDIDATES // 8)):
        candidates.append((family, number))
        if with_steps:
            candidates += [(grading.STEPS, 7 * index + step) for step in range(1, 8)]
    return np.array(candidates)


@cache
def _symmetric_candidates(plain: int, loose: bool) -> Integers:
    """Rows (family, number), with mode 1 the slowest or the fastest of the plain modes.

    A symmetric group with steps is now and then very even, but its blocks mostly fail. So three candidates in
    four give random weights to the first two such groups.
    """
    first = grading.places_in_order(0, max(1, plain), _NUMBERS)
    slowest = first == max(1, plain) - 1
    at_an_end = slowest | (first == 0)
    random = ~(grading.has_steps(plain, _NUMBERS) | grading.has_steps(plain + 1, _NUMBERS))
    best, good, stepped = (
        _NUMBERS[slowest & random],
        _NUMBERS[at_an_end & random],
        _NUMBERS[at_an_end & ~random],
    )
    numbers = _in_turn([best[0::2], good[::-1], best[1::2], stepped], _CANDIDATES)
    return np.array([(grading.LOOSE if loose else grading.STRIDES, number) for number in numbers])


def _in_turn(kinds: Iterable[Integers], how_many: int) -> list[int]:
    """The first of each kind, then the second of each, and so on."""
    turns = zip_longest(*(kind[:how_many].tolist() for kind in kinds))
    return [number for turn in turns for number in turn if number][:how_many]
