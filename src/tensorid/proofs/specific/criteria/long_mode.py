"""The criterion for a factor A of full column rank, which reaches the generic bound r ≤ (n_B − 1)(n_C − 1).

If the products bᵢ ⊗ cᵢ are independent too, the tensor has rank r, and the products of any shortest
decomposition are a basis of M₁ = span(bᵢ ⊗ cᵢ). So term i is in all of them if it is the only matrix of rank
one in M₁ with a nonzero coordinate i. Let b ⊗ c = Σ λᵢ bᵢ ⊗ cᵢ. Then bᵗ ⊗ c lies in the prolongation M_t, and
so do the r independent tensors bᵢᵗ ⊗ cᵢ. If dim M_t = r for some t ≥ 2, then bᵗ ⊗ c = Σ μᵢ bᵢᵗ ⊗ cᵢ, and
contracting t − 1 times with any form h gives μᵢ h(bᵢ)ᵗ⁻¹ = λᵢ h(b)ᵗ⁻¹. So bᵢ is proportional to b wherever
λᵢ ≠ 0, which proves every term whose bᵢ is proportional to no other.

A `Block` of terms that are known not to be unique adds its own prolongation to M_t. If that is all that is
added, the same contraction shows that the block's share of b ⊗ c is b ⊗ c′, with b in the span of its bⱼ.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.specific.attempt import Attempt, Block, Budget, Gauge, Outcome, spell
from tensorid.proofs.specific.criteria.prolongation import counted_dimension, dimensions, expected_work
from tensorid.proofs.specific.projection import Core, alone, random_combinations

CRITERION = "long_mode"
# What a run may spend beyond twice the work that general factors need.
_ALLOWANCE = 2e9


class Route(NamedTuple):
    """The modes A, B and C, from 0, and the size that B is projected to. The prolongation is in B."""

    work: float
    modes: tuple[int, ...]
    size: int


@lru_cache(maxsize=1024)
def routes(dims: tuple[int, ...], rank: int) -> list[Route]:
    """For each choice of modes that the count allows, the cheapest projection and none; cheapest first."""
    found = set()
    for modes in permutations(range(3)):
        length, size, width = (dims[mode] for mode in modes)
        # The Segre variety of a pencil has minimal degree, so there the boundary itself is within reach.
        if length < rank or size < 2 or rank > (width if size == 2 else (size - 1) * (width - 1)):
            continue
        # Many points of a line would collide modulo the prime, so a projection keeps a plane.
        least = min(size, max(3, -(-rank // (width - 1)) + 1))
        sizes = {*range(least, min(size, 3 * least)), size}
        options = {kept: Route(expected_work(kept, width, rank), modes, kept) for kept in sizes}
        found |= {min(options.values()), options[size]}
    return sorted(found)


def estimate(dims: tuple[int, ...], rank: int) -> float | None:
    """The work for general factors, or None if no factor has full column rank or there are too many terms."""
    return min((route.work for route in routes(dims, rank)), default=None)


def long_mode(core: Core, budget: Budget, blocks: Sequence[Block] = ()) -> Attempt:
    """Try the criterion on three modes. Short of passing, it may prove single terms.

    The blocks are disjoint.
    """
    outcome: Outcome = "failed"
    detail = "no factor has full column rank"
    if core.rank in core.dims:
        detail = f"the modes beside the long one leave no room for {core.rank} terms"
    proved: set[int] = set()
    runs: list[dict[str, object]] = []
    for route in routes(core.dims, core.rank):
        share = min(budget.left, 2 * route.work + _ALLOWANCE)
        if route.work > share:
            outcome, detail = "skipped", "prolonging further is over budget"
            break
        allowed = Budget(share)
        found, terms = _follow(core, route, blocks, allowed)
        budget.spend(share - allowed.left)
        long, prolonged, _ = (mode + 1 for mode in route.modes)
        runs.append({"long_mode": long, "mode": prolonged, "size": route.size, "dimensions": found})
        proved.update(terms)
        if len(proved) == core.rank:
            detail = (
                f"the factor of mode {long} has full column rank, and a prolongation of degree "
                f"{len(found) + 1} shows that the other modes' products span no further matrix of rank one"
            )
            return Attempt(CRITERION, "passed", detail, {"prolongations": runs})
        detail = (
            f"the prolongations in mode {prolonged} have dimensions {spell(found)}, for {core.rank} terms"
        )
        if not found:
            detail = f"the products in the modes beside mode {long} are not shown to be independent"
        elif not terms and len(found) < core.dims[route.modes[2]]:
            outcome, detail = "skipped", f"{detail}, and prolonging further is over budget"
        if len(proved) + sum(len(block.terms) for block in blocks) == core.rank:
            break
    numbers = {"prolongations": runs, "unique_terms": sorted(term + 1 for term in proved)}
    return Attempt(CRITERION, outcome, detail, numbers)


def margin(gauge: Gauge, numbers: dict[str, Any]) -> float | None:
    """The proof needed the last prolongation to have dimension r."""
    run = numbers["prolongations"][-1]
    (other,) = {1, 2, 3} - {run["long_mode"], run["mode"]}
    return gauge.prolongation(run["mode"] - 1, run["size"], other - 1, len(run["dimensions"]) + 1)


def _follow(core: Core, route: Route, blocks: Sequence[Block], budget: Budget) -> tuple[list[int], list[int]]:
    """The dimensions of M₂, M₃, …, and the terms that they prove."""
    _, prolonged, other = route.modes
    left = random_combinations(core.factors[prolonged], route.size, "long mode", core.prime)
    right, found = core.factors[other], []
    for degree, dimension in enumerate(dimensions(left, right, core.prime, budget), 2):
        found.append(dimension)
        added = (
            counted_dimension(dims[prolonged], dims[other], len(terms), degree) - len(terms)
            for terms, dims in blocks
        )
        if dimension == core.rank + sum(max(0, count) for count in added):
            return found, list(_apart(left, blocks, prolonged, core.prime))
        # General factors of any rank are done by degree n_C.
        if degree > len(right):
            break
    return found, []


def _apart(left: np.ndarray, blocks: Sequence[Block], mode: int, prime: int) -> Iterator[int]:
    """The terms whose column is proportional to no other, and lies outside the span of each block."""
    apart = alone(left, prime)
    for terms, dims in blocks:
        forms = linalg.kernel(left[:, terms].T, prime)
        exact = len(left) - len(forms) == dims[mode]
        apart &= exact and linalg.matmul(forms, left, prime).any(axis=0)
    return map(int, np.flatnonzero(apart))
