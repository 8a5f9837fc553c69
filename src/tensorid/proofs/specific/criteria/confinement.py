"""Confinement: full flattenings leave the terms of any other decomposition no room but the given terms' span.

docs/proofs/flattenings.md has the proof. `flattenings.confinement` builds the spaces Λ_D, and `proves` says
when one of them settles the question. Everything else here decides only what is tried.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tensorid.proofs.flattenings.choice import confinement_cost, equations_cost, for_confinement
from tensorid.proofs.flattenings.confinement import (
    Equations,
    Space,
    confining,
    independent,
    separating_groups,
)
from tensorid.proofs.flattenings.flattening import Flattening, parse
from tensorid.proofs.specific.attempt import Attempt, Budget, Gauge, Outcome, spell_projection
from tensorid.proofs.specific.criteria.confinement_plans import (
    SMALL,
    Plan,
    order_of_modes,
    plans,
    rounds,
    step_work,
)
from tensorid.proofs.specific.grouping import View, told_as_grouped
from tensorid.proofs.specific.projection import Core, directions, project
from tensorid.proofs.specific.same_factor import one_factor_each, symmetric_shape
from tensorid.proofs.varieties.shapes import Shape

CRITERION = "confinement"
SYMMETRIC_CRITERION = "symmetric_confinement"
BUDGET = 5e11
_MOST_SYMMETRIC_ENTRIES = 3000
_PROLONGATION_BUDGET = 3e10
_RETRY_BUDGET = 1e10


def estimate(dims: tuple[int, ...], rank: int) -> float | None:
    """The work of the cheapest plan, or None if no flattenings within the limits give enough equations."""
    return next((plan.work for plan in plans(dims, rank)), None)


def confinement(core: Core, budget: Budget) -> Attempt:
    """Try the plans, cheapest first. A failure reports the first."""
    if not (queue := plans(core.dims, core.rank)):
        detail = f"the flattenings within the limits on size give too few equations for {core.rank} terms"
        return Attempt(CRITERION, "failed", detail)
    if queue[0].work > budget.left:
        return Attempt(CRITERION, "skipped", "the flattenings that could confine the terms are over budget")
    attempt = follow(core, queue[0], budget)
    # The first plan nearly always passes if any does, so the others get only a small share.
    retries = Budget(min(budget.left, _RETRY_BUDGET))
    for plan in queue[1:]:
        if attempt.outcome != "passed" and plan.work <= retries.left:
            retry = follow(core, plan, retries)
            attempt = retry if retry.outcome == "passed" else attempt
    return attempt


def symmetric_confinement(core: Core, budget: Budget) -> Attempt:
    """Confine the terms of the decompositions with the stated symmetry. The weights make no difference."""
    shape, rank = symmetric_shape(core.dims, core.symmetric), core.rank
    if shape.size > _MOST_SYMMETRIC_ENTRIES:
        return Attempt(SYMMETRIC_CRITERION, "skipped", f"the shape {shape} is over budget")
    flattenings = for_confinement(shape, rank, _MOST_SYMMETRIC_ENTRIES) if shape.order >= 3 else []
    if not flattenings or not budget.spend(confinement_cost(shape, rank, flattenings).work):
        detail = f"on {shape}, the flattenings within the budget give too few equations for {rank} terms"
        return Attempt(SYMMETRIC_CRITERION, "failed", detail)
    factors = one_factor_each(core.factors, core.symmetric)
    used, dimension = confining(factors, shape.degrees, flattenings, core.prime)
    numbers = {"shape": str(shape), "flattenings": list(map(str, used)), "dimension": dimension}
    if dimension == rank:
        detail = f"on {shape}, flattenings confine the terms of any such decomposition to the span of these"
        return Attempt(SYMMETRIC_CRITERION, "passed", f"{detail} {rank}", numbers)
    detail = f"on {shape}, no flattening has the rank of {rank} general terms"
    if dimension is not None:
        detail = f"on {shape}, flattenings confine the terms only to {dimension} dimensions ({rank} needed)"
    return Attempt(SYMMETRIC_CRITERION, "failed", detail, numbers)


def margin(gauge: Gauge, numbers: dict[str, Any]) -> float | None:
    """The proof needed the flattenings that gave equations, and the dimension of each space on its way."""
    shape = Shape(tuple(numbers["shape"]))
    steps = [(step["mode"] - 1, step["dimension"]) for step in numbers["spaces"]]
    return gauge.confinement(shape.dims, [parse(name, shape) for name in numbers["flattenings"]], steps)


def proves(space: Space) -> bool:
    """Whether it follows from this space that the decomposition is unique."""
    equations, modes = space.equations, tuple(min(power, 1) for power in space.degree)
    if not equations.used or space.dimension != equations.terms or not independent(equations, modes):
        return False
    # A tensor of rank one in the span of the terms combines only terms that agree in these modes.
    labels = [
        directions(equations.factors[mode], equations.prime)
        for mode in separating_groups(equations, space.degree)
    ]
    return len(set(zip(*labels, strict=True))) == equations.terms


def follow(core: Core, plan: Plan, budget: Budget) -> Attempt:
    """One attempt, with the modes grouped and projected as the plan says."""
    view, rank, prime = View(core, plan.grouping), core.rank, core.prime
    dims = tuple(map(min, plan.dims, view.core.dims))
    equations = Equations(project(view.core.factors, dims, prime), (), prime)
    search, stages = _Search(equations, budget), rounds(dims, rank)
    for stage in stages:
        search.add(stage)
        if equations.used and search.confine(prolong=stage is stages[-1]):
            break
    where = spell_projection(dims, view.core.dims)
    numbers = {
        "shape": list(dims),
        "flattenings": [str(flattening) for flattening in equations.used],
        "spaces": [{"mode": space.group + 1, "dimension": space.dimension} for space in search.spaces],
    }
    outcome, detail = search.finding()
    return told_as_grouped(Attempt(CRITERION, outcome, f"{where}, {detail}", numbers), view)


class _Search:
    """The equations found so far, and the spaces of the latest attempt to confine the terms with them."""

    def __init__(self, equations: Equations, budget: Budget) -> None:
        self.equations, self._budget = equations, budget
        self.spaces: list[Space] = []
        self._passed = self._over_budget = False

    def add(self, flattenings: Sequence[Flattening]) -> None:
        """Take in those that can give a new equation."""
        equations, useless = self.equations, set()
        for flattening in flattenings:
            # If one random projection gives nothing, neither will another.
            kind, before = replace(flattening, draw=0), len(equations.used)
            if kind in useless or not equations.can_gain(flattening):
                continue
            if not self._budget.spend(equations_cost(equations.dims, equations.terms, flattening).work):
                self._over_budget = True
                continue
            equations.add(flattening)
            if len(equations.used) == before:
                useless.add(kind)

    def confine(self, prolong: bool) -> bool:
        """Build Λ mode by mode, and then prolong it once in each mode, until a space proves uniqueness."""
        order = order_of_modes(self.equations.dims, self.equations.counts())
        self.spaces, budget = [], self._budget
        for mode in order:
            if self._work(mode) > SMALL and self._short_cut(order[0]):
                return True
            if not self._grow(mode, budget):
                self._over_budget |= prolong
                return False
        budget = Budget(min(budget.left, _PROLONGATION_BUDGET))
        for mode in order if prolong else []:
            if self._done():
                return True
            if not self._grow(mode, budget):
                self._over_budget = True
                return False
        return self._done()

    def finding(self) -> tuple[Outcome, str]:
        """The outcome, and a clause that says why."""
        rank, count, modes = self.equations.terms, len(self.equations.used), len(self.equations.dims)
        outcome: Outcome = "passed" if self._passed else "skipped" if self._over_budget else "failed"
        if not count:
            tried = " within the budget" if self._over_budget else ""
            return outcome, f"no flattening{tried} has the rank of {rank} general terms"
        subject = f"{count} flattenings confine" if count > 1 else "a flattening confines"
        if self._passed:
            prolonged = ", after prolongation," if max(self._last.degree) > 1 else ""
            terms = f"the terms of any shortest decomposition{prolonged}"
            return outcome, f"{subject} {terms} to the span of these {rank}"
        if len(self.spaces) < modes:
            return outcome, f"the space to which {subject} the terms is over budget"
        least = min(space.dimension for space in self.spaces[modes - 1 :])
        if least == rank:
            return outcome, f"{subject} the terms to their span, which may hold other tensors of rank one"
        ending = ", and more is over budget" if self._over_budget else ""
        return outcome, f"{subject} the terms only to {least} dimensions ({rank} needed){ending}"

    @property
    def _last(self) -> Space:
        return self.spaces[-1] if self.spaces else Space.start(self.equations)

    def _done(self) -> bool:
        self._passed = proves(self._last)
        return self._passed

    def _work(self, mode: int) -> float:
        space = self._last
        return step_work(self.equations.dims, self.equations.counts(), space.degree, space.dimension, mode)

    def _grow(self, mode: int, budget: Budget) -> bool:
        if not budget.spend(self._work(mode)):
            return False
        self.spaces.append(self._last.grown(mode))
        return True

    def _short_cut(self, smallest: int) -> bool:
        """The modes so far may settle it, as they are or with a prolongation in the smallest."""
        if self._last.dimension != self.equations.terms or len(self.spaces) < 2:
            return False
        if not self._done() and self._grow(smallest, self._budget) and not self._done():
            self.spaces.pop()
        return self._passed
