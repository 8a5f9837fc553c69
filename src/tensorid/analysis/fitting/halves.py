"""Split-half tests: fit two halves of the samples apart, and see which terms come out the same in both."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb

import numpy as np

from tensorid.analysis.fitting.least_squares import Problem
from tensorid.analysis.fitting.matching import Factors, degrees_apart, matched
from tensorid.analysis.fitting.starts import EXACT, best_of, from_random
from tensorid.analysis.stability.refits import MAX_SPLIT_DEGREES

# A half that is started only from the model stays in its minimum, even where it has a better one.
RANDOM_STARTS = 2
# Where terms can rotate freely, such a half does not move at all, and would seem to confirm the model. So it
# loses a tie, which is a difference in the sum of squares of up to this many times the noise's variance.
_TIE = 10
_SEARCH, _FINISH = (1e-7, 300), (1e-8, 500)
# A fit that settles within this many sweeps converges so fast that it needs no finish.
_QUICK = 20


@dataclass(frozen=True, eq=False)
class Half:
    """The fit of some samples, with its terms in the model's order.

    `positions` marks, in each mode but the samples', where these samples have enough data for a loading.
    """

    factors: list[np.ndarray]
    positions: dict[int, np.ndarray]


def draw_splits(usable: np.ndarray, count: int, key: Sequence[int]) -> list[tuple[np.ndarray, np.ndarray]]:
    """Different random ways to halve the `usable` samples: `count` of them, or all that there are."""
    total, generator = len(usable), np.random.default_rng(key)
    if total < 64:
        count = min(count, comb(total, total // 2) // (2 - total % 2))
    splits: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
    while len(splits) < count:
        chosen = generator.permutation(total) < total // 2
        splits.setdefault((chosen == chosen[0]).tobytes(), (usable[chosen], usable[~chosen]))
    return list(splits.values())


def fit_half(
    data: np.ndarray,
    nonnegative: Sequence[int],
    samples: int,
    members: np.ndarray,
    model: Factors,
    key: Sequence[int],
    stop: np.ndarray,
) -> Half:
    """The best fit to these samples, from the model and from random starts."""
    problem, rank = Problem(data.take(members, samples), nonnegative), model[0].shape[1]
    warm = [factor[members] if mode == samples else factor for mode, factor in enumerate(model)]
    fits = [from_random(problem, rank, (*key, start), _SEARCH, stop) for start in range(RANDOM_STARTS)]
    near = problem.solve(warm, *_SEARCH, stop)
    handicap = near.misfit * _TIE / problem.counts[0].sum() + EXACT
    best = best_of(problem, [*fits, replace(near, misfit=near.misfit + handicap)])
    if best.sweeps > _QUICK:
        best = problem.solve(best.factors, *_FINISH, stop)
    positions = {
        mode: counts >= min(rank, counts.max())
        for mode, counts in enumerate(problem.counts)
        if mode != samples
    }
    return Half(matched(model, best.factors, positions), positions)


def is_in_doubt(degrees: np.ndarray) -> bool:
    """Whether more splits might move some term's median across the limit. There is a row for each split."""
    failing = (degrees > MAX_SPLIT_DEGREES).mean(axis=0)
    return bool(((failing > 0.1) & (failing < 0.75)).any())


def split_degrees(model: Factors, first: Half, second: Half) -> np.ndarray:
    """For each term, the largest angle between its profiles in the two halves.

    Halves that agree on something else have not found the model's term. So the angle is never less than that
    between the model and the nearer half.
    """
    both = {mode: kept & second.positions[mode] for mode, kept in first.positions.items()}
    nearer = np.minimum(*(degrees_apart(model, half.factors, both) for half in (first, second)))
    return np.maximum(degrees_apart(first.factors, second.factors, both), nearer)
