"""Which twins to try for a shape, and in which order. No proof depends on this.

An ordinary perfect shape takes its construction from a short list. Any other gets the one with the fewest
terms that a few counts and one small rank allow, so that a large rank is seldom computed in vain.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, count, islice, repeat
from math import comb, prod
from operator import mul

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
_FIRST_PLANS, _FIRST_COUNTED_PLANS = 6, 4
_ALL_PLANS = 24
_CHEAP_LITERAL_SIZE = 300
_LITERAL_SIZE_WITHOUT_PLANS = 3000

_FEWEST_TERMS = 5
"""No curve with fewer passes the counts."""
_DEGREE_PAST_SIZE = 3
"""A curve's degree eₖ may be up to nₖ plus this."""
_PRIME = 1048573


def twin_attempts(shape: Shape, rank: int, method: str, seed: int) -> Iterator[tuple[str, Points]]:
    """The method and the points of every attempt, in order."""
    numbers, large = count(), plans.choose_prime(1)
    fits = algorithm.memory(shape, rank) <= MEMORY_LIMIT
    literal_is_early = fits and (method == "dense" or shape.size <= _CHEAP_LITERAL_SIZE)
    untried: dict[Construction, Iterator[plans.Plan]] = {}

    def orbits(twins: Construction, most: int = _ALL_PLANS) -> Iterator[tuple[str, Points]]:
        """So many more of this construction's plans, if it has any left."""
        left = untried.setdefault(twins, islice(_plans(shape, rank, twins), _ALL_PLANS))
        for plan in islice(left, most) if method == "auto" else ():
            points = plan.points(shape, rank, seed, next(numbers), twins=twins)
            if 10 * sum(twins.degrees) ** 2 > points.prime:  # Two of the D nodes would often be equal.
                points = points._replace(prime=plans.choose_prime(points.orbit_length))
            yield "orbit", points

    def literal(twins: Construction) -> tuple[str, Points]:
        bases = rank - twins.added_terms
        return "dense", Points(shape, rank, large, bases, 1, seed, next(numbers), twins=twins)

    if not _is_listed(shape, rank):
        # One may pass the counts and yet always fail. So each gets a few plans before any gets more.
        first, later = _first_by_counting(shape, rank), by_counting(shape, rank)
        for twins in chain([first], islice(later, 1, _COUNTED_CONSTRUCTIONS)) if first else ():
            attempt = None
            for attempt in orbits(twins, _FIRST_COUNTED_PLANS):
                yield attempt
            if literal_is_early or (fits and attempt is None and shape.size <= _LITERAL_SIZE_WITHOUT_PLANS):
                yield literal(twins)
        for twins in untried:
            yield from orbits(twins)
        return

    # Planted twins are the quickest. Then come a few plans for each construction that suits, then more, then
    # the other constructions. The literal algorithm comes last, unless it is cheap or was asked for.
    for twins in islice(planted_constructions(shape), _PLANTED_CONSTRUCTIONS):
        yield from orbits(twins, _PLANS_FOR_PLANTING)
    every = listed_constructions(shape)
    suited = [twins for twins in every if _suits(twins, shape.dims)]
    for twins in suited:
        yield from orbits(twins, _FIRST_PLANS)
        if literal_is_early:
            yield literal(twins)
    for twins in (*suited, *every):
        yield from orbits(twins)
    if fits:
        yield from map(literal, every)


def _plans(shape: Shape, rank: int, twins: Construction) -> Iterator[plans.Plan]:
    """The usual plans, but only the first few for a symmetric shape below its perfect rank.

    That has twins only next to a defect, where most gradings fail. They fail soonest with few long orbits, so
    it then gets three orbits, under random gradings, and with ever more free points.
    """
    usual = plans.plans(shape, rank, twins=twins)
    if not shape.degrees or shape.kernel_dim(rank) == 0:
        yield from usual
        return
    yield from islice(usual, 3)
    for tried, number in enumerate(residues("gradings", _ALL_PLANS, _PRIME).tolist()):
        length = (rank - twins.terms) // 3 - 1 - tried // 4
        if length >= 2:
            yield plans.Plan(3, length, f"loose {number}")


def has_constructions(shape: Shape, rank: int) -> bool:
    """Whether there is a construction to try at this rank, which is at most Π/(Σ+1)."""
    return _is_listed(shape, rank) or _first_by_counting(shape, rank) is not None


def _is_listed(shape: Shape, rank: int) -> bool:
    return not shape.degrees and shape.kernel_dim(rank) == 0


# Ordinary perfect shapes.


def listed_constructions(shape: Shape) -> list[Construction]:
    """All that have room in the shape, the cheapest first. There is always one, to record a failure by."""
    rank = shape.subgeneric_rank + 1
    possible = [each for each in _BY_COST if len(each.degrees) <= len(shape.dims) and each.terms <= rank]
    return possible or [_SMALLEST]


def planted_constructions(shape: Shape) -> Iterator[Construction]:
    """Those that suit the shape, with the fewest terms first."""
    rank = shape.subgeneric_rank + 1
    possible = (each for each in _PLANTED if len(each.degrees) <= len(shape.dims))
    return (each for each in possible if _suits(each, shape.dims) and _leaves_room(each, shape, rank))


def _suits(twins: Construction, dims: tuple[int, ...]) -> bool:
    """Each mode has room for its curve, and a nearly square shape gets a curve that is square too."""
    nearly_square = dims[2:] in ((3,), (2, 2)) and dims[0] == dims[1] + 1
    if twins.exchanges and (dims[0] < twins.terms or nearly_square):
        return False
    return all(
        degree <= size or (degree, size) == (4, 3) for degree, size in zip(twins.degrees, dims, strict=False)
    )


# Any other shape or rank.

Core = tuple[tuple[int, int, int], ...]
"""The shape that a curve spans: for each group that it moves in, the span's size, dₖ and eₖ."""


def by_counting(shape: Shape, rank: int) -> Iterator[Construction]:
    """Those that can have independent tangent spaces at this rank, with the fewest terms first."""
    groups, perfect = shape.groups, shape.kernel_dim(rank) == 0
    highest = sum(degree * (size + _DEGREE_PAST_SIZE) for size, degree in groups)
    for terms in range(_FEWEST_TERMS, min(rank, highest, MAX_DEGREE["weighted"] // 2) + 1):
        found = _candidates("weighted", groups, terms)
        if perfect and terms <= shape.slices and terms < MAX_DEGREE["planted"]:
            found = chain(_candidates("planted", groups[1:], terms), found)
        for twins, core in found:
            if _leaves_room(twins, shape, rank) and _independent(core, twins.exchanges):
                yield twins


@lru_cache(maxsize=16)
def _first_by_counting(shape: Shape, rank: int) -> Construction | None:
    """A search asks for it several times, and seldom needs another."""
    return next(by_counting(shape, rank), None)


def _candidates(kind: str, groups: tuple[Group, ...], terms: int) -> Iterator[tuple[Construction, Core]]:
    """The curves in these groups that give t terms, and pass the counts in their core."""
    exchange = kind == "planted"
    limits = tuple([(min(size + _DEGREE_PAST_SIZE, terms), degree) for size, degree in groups])
    for curves in _curves(limits, terms + 1 if exchange else 2 * terms):
        pairs = list(zip(groups, curves, strict=True))
        core = tuple(sorted([(min(size, curve), degree, curve) for (size, degree), curve in pairs if curve]))
        if _has_room(core, exchange):
            totals = [degree * curve for (_, degree), curve in pairs]
            while not totals[-1]:
                totals.pop()
            yield Construction(kind, (0, *totals) if exchange else tuple(totals)), core


@lru_cache(maxsize=1 << 14)
def _curves(limits: tuple[tuple[int, int], ...], total: int) -> list[tuple[int, ...]]:
    """All eₖ with Σ dₖeₖ = total, from each group's highest eₖ and its dₖ.

    Within one degree the sizes fall, and the eₖ do not rise either.
    """
    if not limits:
        return [] if total else [()]
    (highest, degree), found = limits[0], []
    for curve in (*range(2, min(highest, total // degree) + 1), 0):
        rest = tuple([(min(most, curve) if other == degree else most, other) for most, other in limits[1:]])
        found += [(curve, *later) for later in _curves(rest, total - curve * degree)]
    return found


@lru_cache(maxsize=1 << 14)
def _has_room(core: Core, exchange: bool) -> bool:
    """Whether counts allow the t terms to have independent tangent spaces in their core.

    In an exchange the aᵢ are independent, so a term's tangent space must only miss the other terms.
    """
    shape, twins = _within(core, exchange=False)
    if exchange:
        return sum(twins.degrees) - 1 + shape.dimension <= shape.size
    # Where eₖ = 2, the points pair up, and two that differ in fewer than three modes share tangent vectors.
    if any(curve == 2 and degree > 2 and shape.order - degree < 3 for _, degree, curve in core):
        return False
    # Curves like it make a family of dimension Σ nₖeₖ, and passing through a point is Σ − 1 conditions.
    # If it can move through the t points, so can the second side, and the tangent spaces are dependent.
    rigid = twins.terms * (shape.dimension - 1) >= sum(size * curve for size, _, curve in core)
    return rigid and twins.terms * shape.parameters <= shape.size


def _within(core: Core, *, exchange: bool) -> tuple[Shape, Construction]:
    """The core as a shape, with its groups in this order, and the twins in it. An exchange adds a mode 1."""
    sizes, degrees, curves = zip(*([(2, 1, 0), *core] if exchange else core), strict=True)
    totals = tuple(map(mul, degrees, curves))
    return Shape(sizes, degrees), Construction("exchange" if exchange else "weighted", totals)


def _leaves_room(twins: Construction, shape: Shape, rank: int) -> bool:
    """Whether the other r − t terms can fill what is left when one group is projected away from the curve.

    The t terms vanish there, and only in a plain mode do their tangent vectors remain.
    """
    terms, spans = twins.terms, [max(1, curve) for curve in twins.curves(shape)]
    if twins.exchanges:
        spans[0] = terms
    kernel_dim, degrees = shape.kernel_dim(rank), shape.degrees or repeat(1)
    for size, degree, span in zip(shape.dims, degrees, spans, strict=False):
        left = size - span
        if left > 0:
            entries = shape.size // comb(size + degree - 1, degree) * comb(left + degree - 1, degree)
            vectors = (rank - terms) * (shape.parameters - span) + (terms * left if degree == 1 else 0)
            if vectors + kernel_dim < entries:
                return False
    return True


@lru_cache(maxsize=1 << 12)
def _independent(core: Core, exchange: bool) -> bool:
    """Whether they really have, at throwaway numbers, on a sample of twice as many entries as are needed."""
    shape, twins = _within(core, exchange=exchange)
    draws = (residues(f"throwaway {draw}", twins.residues_needed(shape), _PRIME) for draw in count())
    side = next(filter(None, (twins.sides(shape, each, _PRIME) for each in draws)))[0]
    factors, groups = np.split(side.vectors.T, np.cumsum(shape.dims)[:-1]), shape.groups
    if exchange:
        factors, groups = factors[1:], groups[1:]

    # A tangent vector is the term with each entry multiplied by its exponent of one coordinate.
    whole, widths = 1 if exchange else twins.terms, [group.entries for group in groups]
    vectors = twins.terms + whole * sum(size - 1 for size, _ in groups)
    chosen = np.argsort(residues("entries", prod(widths), _PRIME), kind="stable")[: 2 * vectors + 50]
    values, tables = np.ones((len(chosen), twins.terms), dtype=np.int64), []
    for (size, degree), factor, place in zip(groups, factors, np.unravel_index(chosen, widths), strict=True):
        values = values * monomials(factor, degree, _PRIME)[place] % _PRIME
        tables.append(exponents(size, degree)[place, 1:])
    tangents = values[:, :whole, None] * np.hstack(tables)[:, None]
    return linalg.rank(np.hstack([values, tangents.reshape(len(chosen), -1)]), _PRIME) == vectors
