"""The paper's criterion for a given decomposition: Theorem 4.5, with smoothness from Young flattenings.

`paper_test` is the theorem. `young_hessian` runs it within a budget: on a projection that keeps the
flattening small, or on the tensor itself. A flattening can give at most (kernel dimension)·(cokernel
dimension) conormal directions, and ℓ are needed. That count is known before any elimination, and picks the
plans that are worth running.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from math import inf, prod
from typing import Any

import numpy as np

from tensorid.proofs.algorithm import hessian_rank
from tensorid.proofs.field import linalg
from tensorid.proofs.flattenings.flattening import Flattening
from tensorid.proofs.specific.attempt import Attempt, Budget, Gauge, spell, spell_projection, spell_shape
from tensorid.proofs.specific.criteria.young import (
    FlatteningStep,
    codimension,
    conormal_steps,
    on_mode,
    paper_flattenings,
)
from tensorid.proofs.specific.projection import SPARE_ROWS, Core, project, random_combinations
from tensorid.proofs.varieties.products import tangent_matrix
from tensorid.proofs.varieties.shapes import Shape

CRITERION = "young_hessian"
MAX_SIZE = 11_000
MAX_FLATTENING_ENTRIES = 40_000_000
_MAX_PROJECTIONS = 3
_RETRY_WORK = 4e10
# The longest mode that a projection keeps for the exterior power.
_MAX_WEDGE = 32


@dataclass(frozen=True)
class HessianTest:
    """Steps S2 to S7b of Algorithm 3.1 at the given points. Passing proves nothing without smoothness."""

    tangent_rank: int
    required_tangent_rank: int
    kernel_dim: int
    ranks: tuple[int, ...]
    required_rank: int

    @property
    def passed(self) -> bool:
        """The tangent matrix has full rank, and the stacked Hessian has rank Σ at every point."""
        return self.tangent_rank == self.required_tangent_rank and set(self.ranks) == {self.required_rank}


@dataclass(frozen=True, eq=False)
class PaperTest:
    """Every number that Theorem 4.5 asks for. The tangent matrix and the Hessian wait until they are read."""

    factors: Sequence[np.ndarray] = field(repr=False)
    prime: int
    codimension: int
    flattenings: tuple[FlatteningStep, ...]

    @cached_property
    def hessian(self) -> HessianTest:
        return hessian_test(self.factors, self.prime)

    @property
    def conormal(self) -> bool:
        """The flattenings give as many conormal directions as the expected codimension."""
        return any(step.image_dim == self.codimension for step in self.flattenings)

    @property
    def smooth(self) -> bool:
        """The tensor is shown to be a smooth point of the secant variety (Lemmas 4.3, 5.1 and 5.5)."""
        return self.conormal and self.hessian.tangent_rank == self.hessian.required_tangent_rank

    @property
    def passed(self) -> bool:
        """The decomposition is proved unique."""
        return self.smooth and self.hessian.passed


def hessian_test(factors: Sequence[np.ndarray], prime: int) -> HessianTest:
    """The Hessian at every point (Remark 4.6), for any number of modes and columns that are not zero.

    `ranks` is empty if the tangent matrix falls short of full rank: its kernel then need not lift to ℂ.
    """
    factors = [factor % np.int64(prime) for factor in factors]
    terms, dimension = factors[0].shape[1], sum(len(factor) - 1 for factor in factors)
    equations = linalg.kernel(tangent_matrix(factors, prime, np.int32).T, prime)
    tangent_rank, required = equations.shape[1] - len(equations), terms * (dimension + 1)
    ranks = []
    if tangent_rank == required and len(equations):
        # Each general equation raises the rank until it is as high as it gets, so Σ of them are enough.
        general = random_combinations(equations, dimension + SPARE_ROWS, "equations", prime)
        shape = Shape.of(map(len, factors))
        ranks = [hessian_rank(shape, general, [f[:, term] for f in factors], prime) for term in range(terms)]
    return HessianTest(tangent_rank, required, len(equations), tuple(ranks), dimension)


def paper_test(
    factors: Sequence[np.ndarray], prime: int, flattenings: Iterable[Flattening] | None = None
) -> PaperTest:
    """Theorem 4.5 on three factors as they stand, with no more flattenings than reach the codimension."""
    dims = [len(factor) for factor in factors]
    required, steps = codimension(dims, factors[0].shape[1]), []
    if flattenings is None:
        flattenings = paper_flattenings(dims)
    for step in conormal_steps(factors, flattenings, prime):
        steps.append(step)
        if step.image_dim == required:
            break
    return PaperTest(factors, prime, required, tuple(steps))


@dataclass(frozen=True)
class Approach:
    """The shape to project to, and the flattenings to take there until smoothness is shown."""

    dims: tuple[int, ...]
    flattenings: tuple[Flattening, ...]


def estimate(dims: tuple[int, ...], rank: int) -> float | None:
    """The work of the cheapest plan, or None if no flattening can give enough conormal directions."""
    plans = approaches(dims, rank)
    # No flattening has both a kernel and a cokernel once the rank reaches the sum of the two longest modes.
    if plans or (prod(dims) > MAX_SIZE and rank < sum(dims) - min(dims)):
        return min((_work(plan, rank) for plan in plans if prod(plan.dims) <= MAX_SIZE), default=inf)
    return None


def young_hessian(core: Core, budget: Budget) -> Attempt:
    """Try the paper's criterion on three modes. A failure reports the first plan that was run."""
    plans = approaches(core.dims, core.rank)
    queue = (plan for plan in plans if prod(plan.dims) <= MAX_SIZE)
    if attempt := next(filter(None, (_run(core, plan, budget) for plan in queue)), None):
        # The first plan nearly always passes if any does, so the others get only a small share.
        share = min(budget.left, _RETRY_WORK)
        retries = Budget(share)
        while attempt.outcome != "passed" and (plan := next(queue, None)):
            retry = _run(core, plan, retries)
            attempt = retry if retry and retry.outcome == "passed" else attempt
        budget.spend(share - retries.left)
        return attempt
    if estimate(core.dims, core.rank) is not None:
        return Attempt(CRITERION, "skipped", "every flattening that could show smoothness is over budget")
    detail = f"no Young flattening can show smoothness for {spell_shape(core.dims)} at rank {core.rank}"
    return Attempt(CRITERION, "failed", detail)


def margin(gauge: Gauge, numbers: dict[str, Any]) -> float | None:
    """The proof needed the flattenings that were full, their conormal directions, and the Hessians."""
    full = [step for step in numbers["flattenings"] if step["rank"] == step["required_rank"]]
    dims = numbers["shape"]
    return gauge.young_hessian(dims, [on_mode(dims, step["mode"] - 1, step["p"]) for step in full])


@lru_cache(maxsize=1024)
def approaches(dims: tuple[int, ...], rank: int) -> list[Approach]:
    """The few cheapest projections that pass the count, and the tensor itself if it does; cheapest first.

    Projections that tie are all kept, so that the order of the modes does not choose among them.
    """
    works = {plan: _work(plan, rank) for plan in _projections(dims, rank) if plan.dims != dims}
    most = max(sorted(works.values())[:_MAX_PROJECTIONS], default=0)
    plans = [plan for plan, work in works.items() if work <= most]
    every = [on_mode(dims, mode, p) for mode in (2, 0, 1) for p in range(1, dims[mode] - 1)]
    useful = [flattening for flattening in every if flattening.pairs(dims, rank)]
    if 0 < codimension(dims, rank) <= sum(flattening.pairs(dims, rank) for flattening in useful):
        plans.append(Approach(dims, tuple(sorted(useful, key=lambda f: prod(f.size(dims))))))
    return sorted(plans, key=lambda plan: _work(plan, rank))


def _projections(dims: Sequence[int], rank: int) -> Iterator[Approach]:
    """For each mode, size of that mode and p, the smallest shapes where one flattening passes the count."""
    for mode in (2, 0, 1):
        for size in range(3, min(dims[mode], _MAX_WEDGE) + 1):
            for p in range(1, size - 1):
                flattening = on_mode((size,) * 3, mode, p)
                shapes = list(_shapes(dims, rank, flattening, size))
                least = min(map(prod, shapes), default=0)
                yield from (Approach(shape, (flattening,)) for shape in shapes if prod(shape) == least)


def _shapes(dims: Sequence[int], rank: int, flattening: Flattening, size: int) -> Iterator[tuple[int, ...]]:
    source, target = flattening.columns.index(1), flattening.rows.index(1)
    # Below these sizes the kernel or the cokernel is zero.
    least_a, least_b = rank * (size - flattening.p) // size + 1, rank * (flattening.p + 1) // size + 1
    shape = [size] * 3
    for a in range(least_a, min(dims[source], MAX_SIZE // (size * least_b)) + 1):
        for b in range(least_b, min(dims[target], MAX_SIZE // (size * a)) + 1):
            shape[source], shape[target] = a, b
            if 0 < codimension(shape, rank) <= flattening.pairs(shape, rank):
                yield tuple(shape)
                break


def _flattening_work(dims: Sequence[int], rank: int, flattening: Flattening) -> int:
    """Multiply-adds for the kernel, the cokernel and the image."""
    entries = prod(flattening.size(dims))
    return entries * rank * flattening.term_rank + codimension(dims, rank) ** 2 * prod(dims) // 2


def _hessian_work(dims: Sequence[int], rank: int) -> int:
    return (prod(dims) - codimension(dims, rank)) ** 2 * prod(dims)


def _work(plan: Approach, rank: int) -> int:
    return _flattening_work(plan.dims, rank, plan.flattenings[0]) + _hessian_work(plan.dims, rank)


def _run(core: Core, plan: Approach, budget: Budget) -> Attempt | None:
    """Stop at the first step that fails. None if the budget stops the plan first."""
    dims, rank, expected = plan.dims, core.rank, codimension(plan.dims, core.rank)
    factors, reserve = project(core.factors, dims, core.prime), _hessian_work(dims, rank)

    def affordable(flattening: Flattening) -> bool:
        work = _flattening_work(dims, rank, flattening)
        fits = prod(flattening.size(dims)) <= MAX_FLATTENING_ENTRIES and work + reserve <= budget.left
        return fits and budget.spend(work)

    test = paper_test(factors, core.prime, filter(affordable, plan.flattenings))
    if not (steps := test.flattenings):
        return None
    where = spell_projection(dims, core.dims)
    detail = f"{where}, {_describe(steps, expected)}"
    numbers: dict[str, Any] = {
        "shape": list(dims),
        "codimension": expected,
        "flattenings": [asdict(step) | {"mode": step.mode + 1} for step in steps],
    }
    if not test.conormal:
        if len(steps) < len(plan.flattenings):
            return Attempt(
                CRITERION, "skipped", f"{detail}, and further flattenings are over budget", numbers
            )
        return Attempt(CRITERION, "failed", f"{detail}, so smoothness is not shown", numbers)
    budget.spend(reserve)
    hessian = test.hessian
    numbers |= {"tangent_rank": hessian.tangent_rank, "hessian_ranks": list(hessian.ranks)}
    if test.passed:
        detail += f", and the Hessian has rank {hessian.required_rank} at all {rank} points"
        return Attempt(CRITERION, "passed", detail, numbers)
    if hessian.ranks:
        detail += f", but the Hessian has rank {min(hessian.ranks)} of {hessian.required_rank} at some point"
    else:
        detail += (
            f", but the tangent matrix has rank {hessian.tangent_rank} of {hessian.required_tangent_rank}"
        )
    return Attempt(CRITERION, "failed", detail, numbers)


def _describe(steps: Sequence[FlatteningStep], expected: int) -> str:
    ranks = spell(f"{s.rank} of {s.required_rank}" if s.rank < s.required_rank else s.rank for s in steps)
    subject = (
        f"Young flattenings of ranks {ranks} give"
        if steps[1:]
        else f"a Young flattening of rank {ranks} gives"
    )
    return f"{subject} {steps[-1].image_dim} conormal directions ({expected} needed)"
