"""Kruskal's criterion, for any number of modes (Sidiropoulos and Bro): 2r ≤ Σ(kⱼ−1) + 1.

The k-rank kⱼ is the largest k such that every k columns of factor j are independent. Showing it takes one
elimination for each subset, so only the lower bounds that an inequality needs are established.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, islice
from math import comb, inf

import numpy as np

from tensorid.proofs.specific.attempt import ELEMENTWISE, Attempt, Budget, spell
from tensorid.proofs.specific.projection import SPARE_ROWS, Core, pairwise_independent, random_combinations

CRITERION = "kruskal"
BUDGET = 2e9
_PIECE = 1 << 17


def has_k_rank(matrix: np.ndarray, k: int, prime: int) -> bool:
    """Whether every k columns are independent. True carries over to ℂ."""
    if k > min(matrix.shape):
        return False
    if k == 2:
        return pairwise_independent(matrix % np.int64(prime), prime)
    if len(matrix) > k + SPARE_ROWS:
        matrix = random_combinations(matrix, k + SPARE_ROWS, "k-rank", prime)
    columns, subsets = matrix.T % np.int64(prime), combinations(range(matrix.shape[1]), k)
    while piece := list(islice(subsets, _PIECE // k**2 + 1)):
        if not _all_independent(columns[np.array(piece)], prime):
            return False
    return True


def _all_independent(stack: np.ndarray, prime: int) -> bool:
    """Whether each matrix of a stack has independent rows, by eliminating in all of them at once."""
    matrices = np.arange(len(stack))
    while stack.shape[1]:
        first, rest = stack[:, 0], stack[:, 1:]
        places = first.argmax(axis=1)
        pivots = first[matrices, places]
        if not pivots.all():
            return False
        stack = (
            rest * pivots[:, None, None] - rest[matrices, :, places][:, :, None] * first[:, None]
        ) % prime
    return True


def estimate(dims: tuple[int, ...], rank: int) -> float | None:
    """The work for general factors, or None if even their ranks fall short."""
    needed = 2 * rank + len(dims) - 1
    if sum(dims) < needed:
        return None
    work, _ = _cheapest(_free_bounds(dims, rank), dims, dims, rank, BUDGET)
    return work


def kruskal(core: Core, budget: Budget) -> Attempt:
    """Try the criterion on two or more terms, tightening bounds on the k-ranks modulo the prime on demand."""
    rank, needed = core.rank, 2 * core.rank + len(core.dims) - 1
    lower, upper = _free_bounds(core.dims, rank), list(core.dims)
    while sum(lower) < needed <= sum(upper):
        work, target = _cheapest(lower, upper, core.dims, rank, budget.left)
        if work > budget.left:
            numbers = {"k_ranks_at_most": upper, "required_sum": needed}
            return Attempt(
                CRITERION, "skipped", "the k-ranks need more subsets than the budget allows", numbers
            )
        steps = [(_cost(core.dims[m], rank, k), m, k) for m, k in enumerate(target) if k > lower[m]]
        for cost, mode, k in sorted(steps):
            budget.spend(cost)
            if not has_k_rank(core.factors[mode], k, core.prime):
                upper[mode] = k - 1
                break
            lower[mode] = k
    if sum(lower) >= needed:
        detail = f"k-ranks of at least {spell(lower)} reach the required sum of {needed}"
        return Attempt(CRITERION, "passed", detail, {"k_ranks": lower, "required_sum": needed})
    detail = f"k-ranks of at most {spell(upper)} fall short of the required sum of {needed}"
    return Attempt(CRITERION, "failed", detail, {"k_ranks_at_most": upper, "required_sum": needed})


def _free_bounds(dims: Sequence[int], rank: int) -> list[int]:
    return [size if size == rank else 1 for size in dims]


def _cost(size: int, rank: int, k: int) -> int:
    """The work of showing that a k-rank is at least k."""
    return ELEMENTWISE * (rank * size if k == 2 else comb(rank, k) * k**3)


def _cheapest(
    lower: Sequence[int], upper: Sequence[int], dims: Sequence[int], rank: int, most: float
) -> tuple[float, tuple[int, ...]]:
    """The least work that raises the k-ranks to the required sum, and those k-ranks: a small knapsack.

    No single k-rank may cost more than `most`, and the work is infinite if that leaves no way.
    """
    needed = 2 * rank + len(dims) - 1
    cheapest: dict[int, tuple[float, tuple[int, ...]]] = {0: (0, ())}
    for low, high, size in zip(lower, upper, dims, strict=True):
        small = (k for k in range(low + 1, high + 1) if k == 2 or ELEMENTWISE * k**3 <= most)
        costs = {k: cost for k in small if (cost := _cost(size, rank, k)) <= most}
        extended: dict[int, tuple[float, tuple[int, ...]]] = {}
        for total, (work, chosen) in cheapest.items():
            for k, cost in [(low, 0), *costs.items()]:
                key, option = min(total + k, needed), (work + cost, (*chosen, k))
                extended[key] = min(extended.get(key, option), option)
        cheapest = extended
    return cheapest.get(needed, (inf, ()))
