"""Which twins to try for a shape, and in which order. No proof depends on this.

An ordinary perfect shape takes its construction from a short list. Any other gets the one with the fewest
terms that three counts and one small rank allow, so that a large rank is seldom computed in vain.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import count, islice
from math import comb, prod

import numpy as np

from tensorid.proofs import algorithm
from tensorid.proofs.field import linalg
from tensorid.proofs.field.random import residues
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.planner import plans
from tensorid.proofs.general.planner.memory import MEMORY_LIMIT
from tensorid.proofs.general.twins.construction import MAX_DEGREE, Construction
from tensorid.proofs.varieties.products import exponents, monomials
from tensorid.proofs.varieties.shapes import Group, Shape

_PLANTED = [
    Construction.parse(f"planted 0 {degrees}") for degrees in ("3 3", "2 2 2", "3 2 2", "4 3", "4 2 2", "5 3")
]
_BY_COST = [
    Construction.parse(name)
    for name in (
        "exchange 0 3 3",
        "exchange 0 2 2 2",
        "halves 2 2 2 2 2",
        "exchange 0 3 2 2",
        "halves 3 3 3 3",
        "halves 4 4 2 2",
        "halves 4 2 2 2 2",
        "halves 6 6 4",
        "halves 7 7 4",
    )
]
_SMALLEST = Construction.parse("halves 2 2")

_PLANTED_CONSTRUCTIONS = 3
_COUNTED_CONSTRUCTIONS = 3
_PLANS_FOR_PLANTING = 12
_FIRST_PLANS = 6
_ALL_PLANS = 24
_CHEAP_LITERAL_SIZE = 300

_DEGREE_PAST_SIZE = 3
"""A curve's degree eₖ may be up to nₖ plus this."""
_PRIME = 1048573


def twin_attempts(shape: Shape, rank: int, method: str, seed: int) -> Iterator[tuple[str, Points]]:
    """The method and the points of every attempt, in order."""
    numbers, large = count(), plans.choose_prime(1)
    fits = algorithm.memory(shape, rank) <= MEMORY_LIMIT
    literal_first = fits and (method == "dense" or shape.size <= _CHEAP_LITERAL_SIZE)

    def orbits(twins: Construction, first: int, last: int) -> Iterator[tuple[str, Points]]:
        for plan in islice(plans.plans(shape, rank, twins=twins), first, last) if method == "auto" else ():
            points = plan.points(shape, rank, seed, next(numbers), twins=twins)
            if 10 * sum(twins.degrees) ** 2 > points.prime:  # Two of the D nodes would often be equal.
                points = points._replace(prime=plans.choose_prime(points.orbit_length))
            yield "orbit", points

    def literal(twins: Construction) -> tuple[str, Points]:
        return "dense", Points(
            shape, rank, large, rank - twins.added_terms, 1, seed, next(numbers), twins=twins
        )

    if not _is_listed(shape, rank):
        for twins in islice(by_counting(shape, rank), _COUNTED_CONSTRUCTIONS):
            yield from [literal(twins)] if literal_first else orbits(twins, 0, _ALL_PLANS)
        return

    # Planted twins are the quickest. Then come a few plans for each construction that suits, then more, then
    # the other constructions. The literal algorithm comes last, unless it is cheap or was asked for.
    for twins in planted_constructions(shape)[:_PLANTED_CONSTRUCTIONS]:
        yield from orbits(twins, 0, _PLANS_FOR_PLANTING)
    every = listed_constructions(shape)
    suited = [twins for twins in every if _suits(twins, shape.dims)]
    for twins in suited:
        yield from orbits(twins, 0, _FIRST_PLANS)
        if literal_first:
            yield literal(twins)
    for twins in suited:
        yield from orbits(twins, _FIRST_PLANS, _ALL_PLANS)
    for twins in every:
        if twins not in suited:
            yield from orbits(twins, 0, _ALL_PLANS)
    if fits:
        yield from map(literal, every)


def has_constructions(shape: Shape, rank: int) -> bool:
    """Whether there is a construction to try at this rank, which is at most Π/(Σ+1)."""
    return _is_listed(shape, rank) or any(by_counting(shape, rank))


def _is_listed(shape: Shape, rank: int) -> bool:
    return not shape.degrees and shape.kernel_dim(rank) == 0


# Ordinary perfect shapes.


def listed_constructions(shape: Shape) -> list[Construction]:
    """All that have room in the shape, the cheapest first. There is always one, to record a failure by."""
    rank = shape.subgeneric_rank + 1
    possible = [each for each in _BY_COST if len(each.degrees) <= len(shape.dims) and each.terms <= rank]
    return possible or [_SMALLEST]


def planted_constructions(shape: Shape) -> list[Construction]:
    """Those that suit the shape, with the fewest terms first."""
    rank = shape.subgeneric_rank + 1
    possible = (each for each in _PLANTED if len(each.degrees) <= len(shape.dims))
    return [each for each in possible if _suits(each, shape.dims) and _leaves_room(each, shape, rank)]


def _suits(twins: Construction, dims: tuple[int, ...]) -> bool:
    """Each mode has room for its curve, and a nearly square shape gets a curve that is square too."""
    nearly_square = dims[2:] in ((3,), (2, 2)) and dims[0] == dims[1] + 1
    if twins.exchanges and (dims[0] < twins.terms or nearly_square):
        return False
    return all(
        degree <= size or (degree, size) == (4, 3) for degree, size in zip(twins.degrees, dims, strict=False)
    )


# Any other shape or rank.


def by_counting(shape: Shape, rank: int) -> Iterator[Construction]:
    """Those that can have independent tangent spaces at this rank, with the fewest terms first."""
    groups = shape.groups
    highest = sum(degree * (size + _DEGREE_PAST_SIZE) for size, degree in groups)
    for terms in range(3, min(rank, highest, MAX_DEGREE["weighted"] // 2) + 1):
        # No curve has a degree above t, so all longer groups give the same list.
        cut = tuple(Group(min(size, terms), degree) for size, degree in groups)
        for twins, core in _with_terms(cut, terms):
            allowed = twins.weighted or shape.kernel_dim(rank) == 0
            if allowed and _leaves_room(twins, shape, rank) and _independent(core, twins.exchanges):
                yield twins


Curve = tuple[tuple[Group, int], ...]
"""The groups that a curve moves in, each cut down to the curve's span there, and with the curve's degree."""


@lru_cache(maxsize=1 << 14)
def _with_terms(groups: tuple[Group, ...], terms: int) -> list[tuple[Construction, Curve]]:
    """The constructions with t terms that pass the counts in the shape that their curve spans."""
    found = []
    if groups[0] == (terms, 1) and terms < MAX_DEGREE["planted"]:
        for curves in _curves(groups[1:], terms + 1, terms):
            core = _core(groups[1:], curves)
            if terms <= _entries(core) - _dimension(core):
                found.append((_named("planted", groups, (0, *curves)), core))
    for curves in _curves(groups, 2 * terms, terms):
        core = _core(groups, curves)
        # Curves like it make a family of dimension Σ nₖeₖ, and passing through a point is Σ − 1 conditions.
        # If it can move through the t points, so can the second side, and the tangent spaces are dependent.
        rigid = terms * (_dimension(core) - 1) >= sum(group.size * curve for group, curve in core)
        if rigid and terms * (_dimension(core) + 1) <= _entries(core):
            found.append((_named("weighted", groups, curves), core))
    return found


def _curves(
    groups: tuple[Group, ...], total: int, highest: int, previous: tuple[Group, int] | None = None
) -> Iterator[tuple[int, ...]]:
    """All eₖ up to `highest` with Σ dₖeₖ = total. They do not rise within a run of equal groups."""
    if not groups:
        if not total:
            yield ()
        return
    group = groups[0]
    most = min(highest, group.size + _DEGREE_PAST_SIZE, total // group.degree)
    if previous and previous[0] == group:
        most = min(most, previous[1])
    for curve in (*range(2, most + 1), 0):
        for rest in _curves(groups[1:], total - curve * group.degree, highest, (group, curve)):
            yield curve, *rest


def _named(kind: str, groups: tuple[Group, ...], curves: tuple[int, ...]) -> Construction:
    totals = [group.degree * curve for group, curve in zip(groups, curves, strict=True)]
    while not totals[-1]:
        totals.pop()
    return Construction(kind, tuple(totals))


def _core(groups: tuple[Group, ...], curves: tuple[int, ...]) -> Curve:
    pairs = zip(groups, curves, strict=True)
    return tuple((Group(min(size, curve), degree), curve) for (size, degree), curve in pairs if curve)


def _entries(core: Curve) -> int:
    return prod(group.entries for group, _ in core)


def _dimension(core: Curve) -> int:
    return sum(group.size - 1 for group, _ in core)


def _leaves_room(twins: Construction, shape: Shape, rank: int) -> bool:
    """Whether the other r − t terms can fill what is left when one group is projected away from the curve.

    The t terms vanish there, and only in a plain mode do their tangent vectors remain.
    """
    terms, spans = twins.terms, [max(1, curve) for curve in twins.curves(shape)]
    if twins.exchanges:
        spans[0] = terms
    for group, span in zip(shape.groups, spans, strict=True):
        left = group.size - span
        if left > 0:
            entries = shape.size // group.entries * comb(left + group.degree - 1, group.degree)
            vectors = (rank - terms) * (shape.parameters - span) + (terms * left if group.degree == 1 else 0)
            if vectors + shape.kernel_dim(rank) < entries:
                return False
    return True


@lru_cache(maxsize=1 << 12)
def _independent(core: Curve, exchange: bool) -> bool:
    """Whether one side has independent tangent spaces in the shape that it spans, at throwaway numbers.

    In an exchange the aᵢ are independent, so a term's tangent space must only miss the other terms.
    """
    groups = [Group(2)] * exchange + [group for group, _ in core]
    totals = [0] * exchange + [group.degree * curve for group, curve in core]
    shape = Shape(tuple(size for size, _ in groups), tuple(degree for _, degree in groups))
    twins = Construction("exchange" if exchange else "weighted", tuple(totals))
    draws = (residues(f"throwaway {draw}", twins.residues_needed(shape), _PRIME) for draw in count())
    side = next(filter(None, (twins.sides(shape, each, _PRIME) for each in draws)))[0]
    factors = np.split(side.vectors.T, np.cumsum(shape.dims)[:-1])

    # A tangent vector is the term with each entry multiplied by its exponent of one coordinate.
    whole = 1 if exchange else twins.terms
    entries, vectors = _entries(core), twins.terms + whole * _dimension(core)
    chosen = np.argsort(residues("entries", entries, _PRIME), kind="stable")[: 2 * vectors + 50]
    places = np.unravel_index(chosen, [group.entries for group, _ in core])
    values, tables = np.ones((len(chosen), twins.terms), dtype=np.int64), []
    for ((size, degree), _), factor, place in zip(core, factors[exchange:], places, strict=True):
        values = values * monomials(factor, degree, _PRIME)[place] % _PRIME
        tables.append(exponents(size, degree)[place, 1:])
    tangents = values[:, :whole, None] * np.hstack(tables)[:, None]
    return linalg.rank(np.hstack([values, tangents.reshape(len(chosen), -1)]), _PRIME) == vectors
