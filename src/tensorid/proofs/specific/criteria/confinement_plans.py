"""Where to try confinement, with which flattenings, and at what cost. This counts, and proves nothing."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from math import comb, inf
from typing import NamedTuple

from tensorid.proofs.flattenings import choice
from tensorid.proofs.flattenings.choice import CALL, ELEMENTWISE, equations_cost
from tensorid.proofs.flattenings.confinement import entering, path
from tensorid.proofs.flattenings.flattening import Flattening
from tensorid.proofs.flattenings.monomials import Degree, minus, number, plus, unit
from tensorid.proofs.specific.criteria.young import on_mode
from tensorid.proofs.specific.grouping import Grouping, grouped_sizes, groupings

MAX_MODES = 11
MAX_UNKNOWNS = 3600
MAX_ENTRIES = 20_000_000
MAX_MEMORY = 900_000_000
SMALL = 1e9
"""Below this work nothing is projected, and no short cut is taken."""

# Of `choice.coverage`: with this much Λ is nearly always small enough, and with less than the other a
# prolongation that is within its budget has never helped.
_AMPLE, _SCANT = 1.2, 0.7
_NEGLIGIBLE = 2e8


class Plan(NamedTuple):
    """The estimated work, the groups of modes, and the sizes to project those to."""

    work: float
    grouping: Grouping | None
    dims: tuple[int, ...]


@lru_cache(maxsize=1024)
def plans(dims: tuple[int, ...], rank: int) -> tuple[Plan, ...]:
    """Cheapest first: the modes as they are, and if that is costly, three modes of which one is cut short."""
    if sum(size > 1 for size in dims) < 3:
        return ()
    grouping = _few_modes(dims)
    sizes = grouped_sizes(dims, grouping, rank)
    found = [Plan(_work(sizes, rank), grouping, sizes)] if rounds(sizes, rank) else []
    if not found or found[0].work > SMALL:
        for grouping in [None] if len(dims) == 3 else groupings(dims, rank):
            for smaller in _with_a_short_mode(grouped_sizes(dims, grouping, rank), rank):
                found.append(Plan(_work(smaller, rank), grouping, smaller))
    return tuple(sorted(dict.fromkeys(found), key=lambda plan: plan.work))


@lru_cache(maxsize=1024)
def rounds(dims: tuple[int, ...], rank: int) -> tuple[tuple[Flattening, ...], ...]:
    """The flattenings to add before each attempt to find Λ. Empty if they give too few equations.

    Flattenings of equal cost are all taken in the end, so that the order of the modes does not choose.
    """
    ones = (1,) * len(dims)
    useful = list(choice.ordinary(dims, ones, rank))
    if _coverage(dims, rank, useful) < _AMPLE:
        useful += choice.young(dims, ones, rank)
    costs = {flattening: equations_cost(dims, rank, flattening) for flattening in useful}
    useful = sorted((f for f in useful if costs[f].memory <= MAX_MEMORY), key=lambda f: (costs[f], f.draw))
    # The terms are to be the only common zeros, in a variety of dimension Σ.
    equations = sum(choice.expected_counts(dims, rank, useful).values())
    if equations <= sum(dims) - len(dims) or _coverage(dims, rank, useful) < _SCANT:
        return ()
    enough = 1
    while enough < len(useful) and _coverage(dims, rank, useful[:enough]) < _AMPLE:
        enough = min(enough + 1 + enough // 4, len(useful))
    most = max(8 * costs[useful[enough - 1]].work, _NEGLIGIBLE)
    useful = [flattening for flattening in useful if costs[flattening].work <= most]
    # With more modes, the multiples of a few flattenings' equations overlap too much to be worth a try.
    first = enough if len(dims) == 3 else len(useful)
    return tuple(filter(None, (tuple(useful[:first]), tuple(useful[first:]))))


def order_of_modes(dims: Sequence[int], counts: Mapping[Degree, int]) -> list[int]:
    """The smallest first. Of three modes, the second is the one that leaves the smaller space."""
    order = path(dims, (1,) * len(dims))
    if len(dims) == 3:
        sides = {mode: plus(unit(3, order[0]), unit(3, mode)) for mode in order[1:]}
        order[1:] = sorted(sides, key=lambda mode: number(dims, sides[mode]) - counts.get(sides[mode], 0))
    return order


def step_work(
    dims: Sequence[int], counts: Mapping[Degree, int], degree: Degree, dimension: int, mode: int
) -> float:
    """The work of adding a mode to a space of this degree and dimension. Infinite if memory is short."""
    size, entries = dims[mode], dimension * number(dims, degree)
    unknowns, sides = size * dimension, list(entering(counts, degree, mode))
    if unknowns > MAX_UNKNOWNS or entries * max(degree) > MAX_ENTRIES:
        return inf
    rows = sum(counts[side] * number(dims, rest) for side, _, rest in sides)
    work = entries * (dimension + size * sum(counts[side] for side, _, _ in sides))
    if degree[mode]:
        rows += comb(size, 2) * dimension
    work += ELEMENTWISE * (entries * (3 + len(sides)) + rows * unknowns) + CALL * (4 + len(sides) // 2)
    return work + rows * unknowns * dimension + min(rows, unknowns) * unknowns**2


def _work(dims: tuple[int, ...], rank: int) -> float:
    """For general factors: the first round of flattenings, and the spaces up to Λ or a short cut."""
    if not rounds(dims, rank):
        return inf
    flattenings = rounds(dims, rank)[0]
    counts = choice.expected_counts(dims, rank, flattenings)
    work: float = sum(equations_cost(dims, rank, flattening).work for flattening in flattenings)
    degree, dimension, order = (0,) * len(dims), 1, order_of_modes(dims, counts)
    for mode in order:
        step = step_work(dims, counts, degree, dimension, mode)
        if step > SMALL and dimension == rank and sum(degree) > 1:
            return work + min(step, step_work(dims, counts, degree, rank, order[0]))
        work, degree = work + step, plus(degree, unit(len(dims), mode))
        inside = (side for side in counts if min(minus(degree, side)) >= 0)
        multiples = sum(counts[side] * number(dims, minus(degree, side)) for side in inside)
        dimension = min(dimension * dims[mode], max(rank, number(dims, degree) - multiples))
    return work


def _coverage(dims: tuple[int, ...], rank: int, flattenings: Sequence[Flattening]) -> float:
    return choice.coverage(dims, (1,) * len(dims), rank, choice.expected_counts(dims, rank, flattenings))


def _with_a_short_mode(dims: tuple[int, ...], rank: int) -> Iterator[tuple[int, ...]]:
    """For each of three modes, the least size at which one Young flattening on it gives enough equations."""
    for mode in range(3):
        for n, p in choice.wedge_sizes(dims[mode - 1], dims[mode - 2], dims[mode], rank):
            smaller = (*dims[:mode], n, *dims[mode + 1 :])
            if _coverage(smaller, rank, [on_mode(smaller, mode, p)]) >= _AMPLE:
                yield smaller
                break


def _few_modes(dims: tuple[int, ...]) -> Grouping | None:
    """The smallest modes, whose equations cost least, stay apart. The others join, with any of size 1."""
    apart = sorted((mode for mode, size in enumerate(dims) if size > 1), key=dims.__getitem__)[:-1]
    apart = apart[: MAX_MODES - 1]
    joined = tuple(mode for mode in range(len(dims)) if mode not in apart)
    return tuple(sorted([joined, *((mode,) for mode in apart)])) if len(joined) > 1 else None
