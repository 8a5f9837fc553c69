"""Whether a proof of uniqueness leans on rounding errors.

A large condition number is the first sign. But a model can be exactly unique as stored and well conditioned,
while the one that was meant has a distant twin.

That has two signs. Factors that were meant to have dependent columns have none as stored (Example 4.2): then
the dependences are made exact in a stand-in, and the criteria are tried on that. Or the matrix of the
criterion that passed is numerically singular. Both are heuristics: they warn, and never touch the verdict.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from math import comb, inf, prod

import numpy as np

from tensorid.analysis.estimates.condition import ILL_CONDITIONED, Condition, condition_number
from tensorid.analysis.estimates.floats import unit_factors
from tensorid.analysis.rounding.margins import margin
from tensorid.proofs.field import linalg
from tensorid.proofs.field.random import residues
from tensorid.proofs.specific.criteria.hessian import MAX_SIZE
from tensorid.proofs.specific.criteria.young import codimension
from tensorid.proofs.specific.decide import Decision
from tensorid.proofs.specific.order import uniqueness_attempts
from tensorid.proofs.specific.projection import Core, UnluckyPrimeError
from tensorid.proofs.varieties.products import tangent_matrix
from tensorid.reading import Model

TOLERANCE = 1e-6
# A margin counts as zero within this many times the rounding of the entries, kept between these bounds.
_ROUNDINGS, _LEAST_MARGIN, _MOST_MARGIN = 100, 1e-8, 2e-5
_MAX_SUBSET_ENTRIES = 200_000


@dataclass(frozen=True)
class Rounding:
    """The signs that a proof of uniqueness rests on rounding. Terms and modes count from 0."""

    condition: Condition | None = None
    """None after a witness, unless the model is locally unique."""
    terms: tuple[int, ...] = ()
    """The terms whose proof does, although the condition number is small."""
    modes: tuple[int, ...] = ()
    """The modes with nearly dependent columns. Empty if the sign is a nearly singular matrix."""
    over_budget: bool = False


def rounding_signs(model: Model, decision: Decision) -> Rounding:
    """The condition number, and for a well-conditioned model with rounded entries the other two signs."""
    if decision.verdict == "not_unique" and not decision.locally_unique:
        return Rounding()
    factors, core = unit_factors(model.decomposition.factors), decision.core
    condition = condition_number(factors)
    if not condition.resolved and core and _tangent_is_singular(core):
        condition = Condition(inf, False)
    is_rounded_proof = decision.verdict == "unique" and model.precision.kind != "exact"
    if not core or not is_rounded_proof or condition.value >= ILL_CONDITIONED:
        return Rounding(condition)
    patterns, every = [_pattern(factor) for factor in factors], tuple(range(core.rank))
    if modes := _modes_that_lean(patterns, core):
        terms = sorted({term for mode in modes for term in _dependent(patterns[mode])})
        return Rounding(condition, tuple(terms) or every, tuple(modes))
    if (found := margin(factors, decision.tried[-1])) is None:
        return Rounding(condition, over_budget=True)
    is_singular = found < np.clip(_ROUNDINGS * model.precision.rounding, _LEAST_MARGIN, _MOST_MARGIN)
    return Rounding(condition, every if is_singular else ())


def _tangent_is_singular(core: Core) -> bool:
    spare, size = codimension(core.dims, core.rank), prod(core.dims)
    if spare < 0 or size > MAX_SIZE:
        return spare < 0
    return linalg.rank(tangent_matrix(core.factors, core.prime, "int32"), core.prime) < size - spare


def _modes_that_lean(patterns: Sequence[np.ndarray], core: Core) -> list[int]:
    """The modes, from 0, with near-dependences without which no criterion passes."""
    modes = [
        mode
        for mode, (pattern, size) in enumerate(zip(patterns, core.dims, strict=True))
        if len(pattern) < size or pattern.sum() < len(pattern) * (core.rank - len(pattern) + 1)
    ]
    if not modes:
        return []
    model = [
        pattern * residues(f"rounding {mode}", pattern.size, core.prime).reshape(pattern.shape)
        for mode, pattern in enumerate(patterns)
    ]
    try:
        proved = any(attempt.outcome == "passed" for attempt in uniqueness_attempts(Core(model, core.prime)))
    except UnluckyPrimeError:
        return []
    return [] if proved else modes


def _dependent(pattern: np.ndarray) -> list[int]:
    """The columns that share a basis vector with another."""
    return np.flatnonzero(pattern[pattern.sum(axis=1) > 1].any(axis=0)).tolist()


def _pattern(factor: np.ndarray) -> np.ndarray:
    """Where the columns have coordinates that are not negligible, in a well-conditioned basis among them."""
    from scipy.linalg import qr

    triangle, order = qr(factor, mode="r", pivoting=True)
    rank = np.count_nonzero(abs(triangle.diagonal()) > TOLERANCE)
    columns = triangle[:rank, np.argsort(order)]
    # A dependence shows only if the basis is drawn from the dependent columns first.
    if len(flat := _flattest(columns)):
        favoured = columns.copy()
        favoured[:, flat] *= 100
        order = qr(favoured, mode="r", pivoting=True)[1]
    return abs(np.linalg.solve(columns[:, order[:rank]], columns)) > TOLERANCE


def _flattest(columns: np.ndarray) -> np.ndarray:
    """Of an n × r matrix, n columns of the least numerical rank; none if that is n, or the sets are many."""
    size, count = columns.shape
    if size == count or comb(count, size) * size**2 > _MAX_SUBSET_ENTRIES:
        return np.zeros(0, int)
    subsets = np.array(list(combinations(range(count), size)))
    lost = (np.linalg.svd(columns.T[subsets], compute_uv=False) < TOLERANCE / 100).sum(axis=1)
    return subsets[lost.argmax()] if lost.any() else np.zeros(0, int)
