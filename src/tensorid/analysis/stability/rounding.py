"""Whether a proof leans on rounding errors that the condition number does not see.

A model can be exactly unique as stored and well conditioned, while the one that was meant has a distant twin.
There are two signs. Factors that were meant to have dependent columns have none as stored (Example 4.2): then
the dependences are made exact in a stand-in, and the criteria are tried on that. Or the matrix of the
criterion that passed is numerically singular. Both are heuristics: they warn, and never touch the verdict.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from tensorid.analysis.stability.margins import margin
from tensorid.proofs.field.random import residues
from tensorid.proofs.specific.decide import Decision
from tensorid.proofs.specific.order import uniqueness_attempts
from tensorid.proofs.specific.projection import Core, UnluckyPrimeError

TOLERANCE = 1e-6
# A margin counts as zero within this many times the rounding of the entries, kept between these bounds.
_ROUNDINGS, _LEAST_MARGIN, _MOST_MARGIN = 100, 1e-8, 2e-5
_MAX_SUBSET_ENTRIES = 200_000


class RoundingSigns(NamedTuple):
    """Whether a proof of uniqueness rests on rounding. Terms and modes count from 0."""

    terms: tuple[int, ...] = ()
    """The terms for which it does. Empty if there is no sign of it."""
    modes: tuple[int, ...] = ()
    """The modes with nearly dependent columns. Empty if the sign is a nearly singular matrix."""
    over_budget: bool = False


def rounding_signs(factors: Sequence[np.ndarray], decision: Decision, rounding: float) -> RoundingSigns:
    """For factors from `unit_factors`, whose entries have the relative error `rounding`."""
    if not decision.core:
        return RoundingSigns()
    patterns = [_pattern(factor) for factor in factors]
    every = tuple(range(decision.core.rank))
    if modes := _modes_that_lean(patterns, decision.core):
        terms = sorted({term for mode in modes for term in _dependent(patterns[mode])})
        return RoundingSigns(tuple(terms) or every, tuple(modes))
    if (found := margin(factors, decision.tried[-1])) is None:
        return RoundingSigns(over_budget=True)
    singular = found < np.clip(_ROUNDINGS * rounding, _LEAST_MARGIN, _MOST_MARGIN)
    return RoundingSigns(every if singular else ())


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
