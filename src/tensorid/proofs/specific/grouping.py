"""Ways to group four or more modes into three. Uniqueness after grouping gives uniqueness of the original."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import chain
from math import prod

from tensorid.proofs.specific.attempt import Attempt, spell_shape
from tensorid.proofs.specific.projection import Core, merge_modes

MAX_GROUPINGS = 25
BUDGET = 5e11
_BEAM = 200

Grouping = tuple[tuple[int, ...], ...]


def grouped_sizes(dims: Sequence[int], grouping: Grouping | None, count: int) -> tuple[int, ...]:
    """The most that `count` terms can span in each group, if they span `dims` in the modes."""
    groups = grouping or [(mode,) for mode in range(len(dims))]
    return tuple(min(count, prod(dims[mode] for mode in group)) for group in groups)


@lru_cache(maxsize=64)
def groupings(dims: tuple[int, ...], rank: int) -> list[Grouping]:
    """The most promising groupings, best first: all there are for up to five modes.

    A group is worth its size, up to the rank. The criteria of Kruskal's kind want a large sum of the three
    sizes and the others a large product, so the two orders take turns. Modes of size 1 join the first group.
    """

    def best(candidates: list[Grouping], count: int) -> list[Grouping]:
        # A grouping with new sizes goes before any that repeats the sizes of another.
        seen: dict[tuple[int, ...], int] = {}
        scores = {}
        for grouping in candidates:
            key = tuple(sorted(grouped_sizes(dims, grouping, rank)))
            seen[key] = seen.get(key, 0) + 1
            scores[grouping] = (seen[key], -sum(key), -prod(key))
        by_sum = sorted(candidates, key=lambda grouping: scores[grouping])
        by_product = sorted(candidates, key=lambda grouping: scores[grouping][::2])
        return list(dict.fromkeys(chain.from_iterable(zip(by_sum, by_product, strict=True))))[:count]

    partial: list[Grouping] = [()]
    for mode in sorted((mode for mode, size in enumerate(dims) if size > 1), key=lambda mode: -dims[mode]):
        joined = [(*g[:i], (*g[i], mode), *g[i + 1 :]) for g in partial for i in range(len(g))]
        partial = best(joined + [(*g, (mode,)) for g in partial if len(g) < 3], _BEAM)
    trivial = tuple(mode for mode, size in enumerate(dims) if size == 1)
    return [
        tuple(sorted(tuple(sorted(group)) for group in (first + trivial, *others)))
        for first, *others in best([grouping for grouping in partial if len(grouping) == 3], MAX_GROUPINGS)
    ]


class View:
    """A core as it stands, or with its modes grouped. The grouped factors are formed when first asked for."""

    def __init__(self, whole: Core, grouping: Grouping | None = None) -> None:
        self.whole, self.grouping = whole, grouping
        self.dims = grouped_sizes(whole.dims, grouping, whole.rank)
        """The sizes that general factors would have."""

    @cached_property
    def core(self) -> Core:
        factors, prime = self.whole.factors, self.whole.prime
        if self.grouping is None:
            return self.whole
        return Core([merge_modes([factors[mode] for mode in group], prime) for group in self.grouping], prime)


def views(core: Core) -> list[View]:
    """The ways to see a core as three modes, best first, as far as the budget for forming them goes."""
    if len(core.dims) <= 3:
        return [View(core)] if len(core.dims) == 3 else []
    count = max(1, int(BUDGET / (len(core.dims) * core.rank**3)))
    return [View(core, grouping) for grouping in groupings(core.dims, core.rank)[:count]]


def told_as_grouped(attempt: Attempt, view: View) -> Attempt:
    """An attempt on the core of a view, which now says how the modes were grouped."""
    if view.grouping is None:
        return attempt
    groups = [[mode + 1 for mode in group] for group in view.grouping]
    name = "".join(f"({' '.join(map(str, group))})" for group in groups)
    where = f"with the modes grouped as {name} and projected to {spell_shape(view.core.dims)}"
    return replace(
        attempt, detail=f"{where}, {attempt.detail}", numbers={"grouping": groups} | attempt.numbers
    )
