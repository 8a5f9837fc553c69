"""The matrices behind the criteria, in floating point: how far is each from losing the rank that it needs?

A margin is roughly that singular value over a typical one. A proof whose margin is as small as the rounding
of the entries passed only thanks to it. The criteria do not depend on the basis of a mode, so each factor is
first given orthonormal rows, which keeps mere collinearity from looking like a loss of rank.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, combinations_with_replacement
from math import comb, inf, sqrt

import numpy as np

from tensorid.analysis.stability import flattening_margins
from tensorid.analysis.stability.flattening_margins import SPARE, rank_margin
from tensorid.analysis.stability.products import khatri_rao
from tensorid.proofs.flattenings.flattening import Flattening
from tensorid.proofs.specific.attempt import Attempt
from tensorid.proofs.specific.order import criterion_named

# In real multiply-adds.
BUDGET = 3e10


def margin(factors: Sequence[np.ndarray], attempt: Attempt) -> float | None:
    """For factors from `unit_factors`, and the attempt of the criterion that passed. None if over budget."""
    groups = attempt.numbers.get("grouping", [[mode + 1] for mode in range(len(factors))])
    try:
        return criterion_named(attempt.criterion).margin(_Gauge(factors, groups), attempt.numbers)
    except _OverBudgetError:
        return None
    except np.linalg.LinAlgError:
        return 0.0


class _OverBudgetError(Exception):
    pass


class _Gauge:
    """`specific.gauge.Gauge` for factors in floating point, and groups of their modes that count from 1."""

    def __init__(self, factors: Sequence[np.ndarray], groups: Sequence[Sequence[int]]) -> None:
        self._given, self._groups = factors, groups
        self._budget = BUDGET / (4 if any(map(np.iscomplexobj, factors)) else 1)

    @cached_property
    def _factors(self) -> list[np.ndarray]:
        given = self._given
        if len(given) > len(self._groups) and len(given) * given[0].shape[1] ** 4 > self._budget:
            raise _OverBudgetError
        return [_merged([given[mode - 1] for mode in group]) for group in self._groups]

    def compound(self, mode: int, order: int) -> float | None:
        left, right = (factor for other, factor in enumerate(self._factors) if other != mode)
        return _compound(left, right, order, self._budget)

    def prolongation(self, mode: int, size: int, other: int, degree: int) -> float | None:
        left = _projected(self._factors[mode], size)
        return _prolongation(left, self._factors[other], degree, self._budget)

    def young_hessian(self, dims: Sequence[int], flattenings: Sequence[Flattening]) -> float | None:
        factors = self._projected_to(dims)
        return flattening_margins.young_hessian(factors, flattenings, self._budget) if factors else 0.0

    def confinement(
        self, dims: Sequence[int], flattenings: Sequence[Flattening], steps: Sequence[tuple[int, int]]
    ) -> float | None:
        factors = self._projected_to(dims)
        return flattening_margins.confinement(factors, flattenings, steps, self._budget) if factors else 0.0

    def _projected_to(self, dims: Sequence[int]) -> list[np.ndarray] | None:
        """None if a factor has a lower rank in floating point."""
        factors = [_projected(factor, size) for factor, size in zip(self._factors, dims, strict=True)]
        return factors if [len(factor) for factor in factors] == list(dims) else None


def _merged(factors: Sequence[np.ndarray]) -> np.ndarray:
    merged, *others = map(_whitened, factors)
    for factor in others:
        merged = _whitened(khatri_rao([merged, factor], merged.shape[1]))
    return merged


def _whitened(factor: np.ndarray) -> np.ndarray:
    """Near to orthonormal rows and unit columns at once. Rows that are rounding errors are dropped."""
    for _ in range(3):
        _, values, rows = np.linalg.svd(factor, full_matrices=False)
        rows = rows[values > 1e-13 * values[0]]
        factor = rows / np.linalg.norm(rows, axis=0)
    return factor


def _random(*size: int) -> np.ndarray:
    return np.random.default_rng(size).normal(size=size)


def _projected(factor: np.ndarray, size: int) -> np.ndarray:
    return factor if size >= len(factor) else _whitened(_random(size, len(factor)) @ factor)


def _compound(left: np.ndarray, right: np.ndarray, order: int, budget: float) -> float | None:
    """By Cauchy–Binet, the minors of random projections to `order` rows span a compound matrix's rows."""
    count = comb(left.shape[1], order)
    if count**2 * (2 * count + 1000 * order**2) > budget:
        return None
    subsets = np.array(list(combinations(range(left.shape[1]), order)))
    rows, generator = np.ones((count + SPARE, count), np.result_type(left, right)), np.random.default_rng(0)
    for row in rows:
        for factor in left, right:
            few = generator.normal(size=(order, len(factor))) @ factor
            row *= np.linalg.det(few.T[subsets])
    return rank_margin(rows.T / np.linalg.norm(rows, axis=1), count)


def _prolongation(left: np.ndarray, right: np.ndarray, degree: int, budget: float) -> float | None:
    """M_t is the kernel of the forms that vanish on every bᵢ ⊗ cᵢ, times the monomials of degree t − 1."""
    (size, rank), width = left.shape, len(right)
    count = width * comb(size + degree - 1, degree)
    if 2 * count**3 > budget:
        return None
    if count <= rank or size * width <= rank:
        return inf if count == rank else 0.0
    forms = np.linalg.svd(khatri_rao([left, right], rank).T)[2][rank:].conj().reshape(-1, size, width)
    places = {monomial: n for n, monomial in enumerate(combinations_with_replacement(range(size), degree))}
    generator, samples = np.random.default_rng(0), count - rank + SPARE
    rows = np.zeros((len(places), width, samples), forms.dtype)
    for monomial in combinations_with_replacement(range(size), degree - 1):
        mixed = np.tensordot(forms, generator.normal(size=(len(forms), samples)), (0, 0))
        for variable in range(size):
            # These weights make the matrix independent of the orthonormal basis of the mode.
            weight = sqrt(monomial.count(variable) + 1)
            rows[places[tuple(sorted((*monomial, variable)))]] += weight * mixed[variable]
    return rank_margin(rows.reshape(count, -1), count - rank)
