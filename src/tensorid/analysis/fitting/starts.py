"""Fits from random starts, and what they say about a model: is there a better one, or another as good?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tensorid.analysis.fitting.least_squares import Problem, Solution
from tensorid.analysis.fitting.matching import Factors, degrees_apart, matched
from tensorid.analysis.stability.refits import CLEARLY_BETTER, MAX_SPLIT_DEGREES

# A tolerance, and a limit on the sweeps.
Effort = tuple[float, int]

_DAMPING, _DAMPED = 0.1, (1e-3, 20)
# A fit is told from a slightly better one if the samples prefer that by this many standard errors.
_PREFERENCE = 3
# Differences below this share of the data's sum of squares come from rounding, or from where a fit stopped.
EXACT = 1e-10


@dataclass(frozen=True)
class Agreement:
    """How the starts compare with a model. The fields are those of `Refits`."""

    degrees: tuple[float, ...]
    agreeing: int
    improvement: float
    same_minimum: bool


def from_random(
    problem: Problem, rank: int, key: Sequence[int], effort: Effort, stop: np.ndarray
) -> Solution:
    """The fit from the random start that `key` names. Its last number counts the starts.

    With missing values, a random start often ends in a poor minimum that is huge where nothing was observed.
    A few damped sweeps avoid most of those. They also make the starts more alike, so half go without.
    """
    start = problem.random_start(rank, np.random.default_rng(key))
    if problem.has_gaps and key[-1] % 2 == 0:
        start = problem.solve(start, *_DAMPED, stop, _DAMPING).factors
    return problem.solve(start, *effort, stop)


def best_of(problem: Problem, fits: Sequence[Solution]) -> Solution:
    """The best fit. One that is huge where the data are missing wins only if it is clearly better."""
    return min(fits, key=lambda fit: fit.misfit / (1 - CLEARLY_BETTER * problem.is_overgrown(fit.factors)))


def agreement(
    problem: Problem, model: Factors, settled: Solution, starts: Sequence[Solution], samples: int | None
) -> Agreement:
    """Compare a model with the fits from random starts. `settled` is the model, iterated to convergence."""
    rank = model[0].shape[1]
    positions = {mode: counts >= min(rank, counts.max()) for mode, counts in enumerate(problem.counts)}
    fits = [settled, *starts]
    angles = [degrees_apart(model, matched(model, fit.factors, positions), positions) for fit in fits]
    worst = angles[0]
    for fit, angle in zip(starts, angles[1:], strict=True):
        if (angle > worst).any() and _fits_as_well(problem, fit, settled, samples):
            worst = np.maximum(worst, angle)
    own, best = problem.misfit(model), min(fit.misfit for fit in fits)
    improvement = 1 - best / own if own - best > EXACT else 0.0
    return Agreement(
        tuple(worst.tolist()),
        sum(bool(angle.max() <= MAX_SPLIT_DEGREES) for angle in angles[1:]),
        improvement,
        improvement > 0 and best + EXACT >= (1 - CLEARLY_BETTER) * settled.misfit,
    )


def _fits_as_well(problem: Problem, rival: Solution, settled: Solution, samples: int | None) -> bool:
    """Whether a fit is better, or so little worse that other samples might well prefer it.

    A share of the loss cannot decide that alone: in noisy data, a sound term may explain less than 1% of it.
    """
    excess = rival.misfit - settled.misfit
    if problem.is_overgrown(rival.factors) and not problem.is_overgrown(settled.factors):
        return excess < -CLEARLY_BETTER * settled.misfit
    if excess <= EXACT:
        return True
    if excess > CLEARLY_BETTER * settled.misfit:
        return False
    if samples is None or problem.shape[samples] == 1:
        return True
    each = problem.misfits(rival.factors, samples) - problem.misfits(settled.factors, samples)
    return bool(each.mean() <= _PREFERENCE * each.std(ddof=1) / np.sqrt(len(each)))
