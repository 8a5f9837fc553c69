"""Breiding and Vannieuwenhoven's condition number: 1/σ_min of the tangent matrix with orthonormal blocks.

It does not change when the modes are compressed by isometries. A small matrix goes to the SVD. A large one is
reached through its Gram matrix, which resolves the number only up to about 10⁶. Past that comes the SVD after
all, if it is affordable, and otherwise the SVD for the terms most at fault, which gives a lower bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import inf, prod, sqrt

import numpy as np

from tensorid.analysis.estimates.floats import arithmetic_cost, complements, unit_factors

ILL_CONDITIONED = 1e4
# In real multiply-adds.
_QUICK_SVD = 3e8
_SLOW_SVD = 5e10
_QUICK_CHOLESKY = 2e9
_SLOW_CHOLESKY = 2.5e11
_ITERATION = 2e11
_MAX_SVD_ENTRIES = 30_000_000
_TRIAL_STEPS = 120
_MIN_STEPS, _MAX_STEPS = 20, 2000
# A figure counts as computed when it is this many times its rounding error.
_MARGIN = 100
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class Condition:
    """The condition number if `resolved`, and otherwise a lower bound on it."""

    value: float
    resolved: bool


def condition_number(factors: Sequence[np.ndarray]) -> Condition:
    """For factors from `unit_factors`."""
    rank = factors[0].shape[1]
    if rank == 1:
        return Condition(1.0, True)
    rows, columns = _matrix_size([len(factor) for factor in factors], rank)
    if columns > rows:
        return Condition(inf, True)
    factors = sorted((factor for factor in factors if len(factor) > 1), key=len, reverse=True)
    if _svd_work(factors, rank) <= _QUICK_SVD:
        return _by_svd(factors)
    condition, shares = _by_gram(factors)
    if condition.resolved:
        return condition
    if _svd_work(factors, rank) <= _SLOW_SVD:
        return _by_svd(factors)
    # Leaving terms out takes columns from the matrix, which cannot lower its least singular value.
    count = max((n for n in range(2, rank) if _svd_work(factors, n) <= 10 * _QUICK_SVD), default=0)
    worst = np.argsort(-shares)[:count]
    partial = _by_svd(unit_factors([factor[:, worst] for factor in factors])).value if count else 1.0
    return Condition(max(condition.value, partial), False)


def _svd_work(factors: Sequence[np.ndarray], terms: int) -> float:
    rows, columns = _matrix_size([min(len(factor), terms) for factor in factors], terms)
    return arithmetic_cost(*factors) * rows * columns**2 if rows * columns <= _MAX_SVD_ENTRIES else inf


def _by_svd(factors: Sequence[np.ndarray]) -> Condition:
    return _from_least(least_singular_value(factors), 2 * _EPSILON * sqrt(factors[0].shape[1]))


def _from_least(value: float, error: float, converged: bool = True) -> Condition:
    resolved = converged and value >= _MARGIN * error
    return Condition(max(1.0, 1 / (value if resolved else max(value, 0) + error)), resolved)


def _by_gram(factors: Sequence[np.ndarray]) -> tuple[Condition, np.ndarray]:
    """The figure, and each term's share of the direction that causes it."""
    # SciPy takes longer to import than a small decomposition takes to check.
    from tensorid.analysis.estimates import gram

    error = 4 * _EPSILON * factors[0].shape[1]
    shift, arithmetic = _MARGIN * error, arithmetic_cost(*factors)
    cholesky_work = arithmetic * gram.factorised_order(factors) ** 3 / 3
    value, shares, converged = 1.0, np.ones(factors[0].shape[1]), False
    steps = int(_ITERATION / (arithmetic * gram.step_work(factors)))
    if cholesky_work > _QUICK_CHOLESKY and steps >= _MIN_STEPS:
        steps = min(steps, _TRIAL_STEPS if cholesky_work <= _SLOW_CHOLESKY else _MAX_STEPS)
        value, shares, converged = gram.rayleigh_quotient(factors, steps, shift)
    if not converged and cholesky_work <= _SLOW_CHOLESKY and (found := gram.least_eigenvalue(factors, shift)):
        (value, shares), converged = found, True
    squared = _from_least(value, error, converged)
    return Condition(sqrt(squared.value), squared.resolved), shares


def _matrix_size(dims: Sequence[int], rank: int) -> tuple[int, int]:
    """Π and r(Σ+1)."""
    return prod(dims), rank * (sum(dims) - len(dims) + 1)


def least_singular_value(factors: Sequence[np.ndarray]) -> float:
    """That of the tangent matrix, which must not be wide, to a small multiple of the rounding unit."""
    rank = factors[0].shape[1]
    bases = [np.array([np.eye(len(factors[0]))] * rank), *map(complements, factors[1:])]
    blocks = []
    for term in range(rank):
        point = [factor[:, [term]] for factor in factors]
        for mode, basis in enumerate(bases):
            blocks.append(reduce(np.kron, [*point[:mode], basis[term], *point[mode + 1 :]]))
    return float(np.linalg.svd(np.hstack(blocks), compute_uv=False)[-1])
