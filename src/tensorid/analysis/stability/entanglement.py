"""Pairs of terms that rotate into each other, because they share their profiles in all modes but two."""

from __future__ import annotations

from math import cos, radians, sqrt

import numpy as np

from tensorid.analysis.stability.covariance.samples import Scatter
from tensorid.analysis.stability.covariance.spread import Spread
from tensorid.analysis.stability.model import UnitModel

MAX_ERROR_DEGREES = 10
MAX_ERROR = radians(MAX_ERROR_DEGREES)
# Under white noise, two directions differ if √W exceeds its value for pure noise, √(n−1), by this much.
WALD_MARGIN = 4
# By the samples, they differ if their gap is this many times its own error.
GAP_MARGIN = 2
# Profiles with a lower cosine than this are too far apart to be called shared.
_CLOSE = cos(2 * MAX_ERROR)


def merge_levels(
    model: UnitModel, spread: Spread, unit: float, slopes: np.ndarray, rounding: float
) -> np.ndarray:
    """d × r × r: the level of white noise from which two terms cannot be told apart in a mode.

    `unit` is the deviation of one entry at level 1, and `slopes` are the errors at that level.
    """
    parts, merges = 2 if model.is_complex else 1, []
    for factor, gram, wald, slope in zip(model.factors, model.grams, spread.wald, slopes, strict=True):
        merge = np.sqrt(parts * wald) / (unit * (WALD_MARGIN + sqrt(parts * (len(factor) - 1))))
        merge = _unless_blurred(model, merge, slope)
        merge[2 - 2 * abs(gram) <= max((2 * rounding) ** 2, 2e-15)] = 0
        merges.append(merge)
    return np.array(merges)


def sample_merge_levels(model: UnitModel, scatter: Scatter, level: float, slopes: np.ndarray) -> np.ndarray:
    """The same by the scatter of the samples, which was measured at `level`.

    Profiles that are far apart are never alike here. If their gap is in doubt, their error bars show it.
    """
    merges = []
    for gram, products, slope in zip(model.grams, scatter.products, slopes, strict=True):
        error = np.sqrt(abs(_gap_change(gram, products / np.outer(model.weights.conj(), model.weights))))
        gap = np.sqrt(abs(2 - 2 * abs(gram)))
        merge = np.divide(level * gap, GAP_MARGIN * error, out=np.full(gap.shape, np.inf), where=error > 0)
        merges.append(np.where(abs(gram) < _CLOSE, np.inf, _unless_blurred(model, merge, slope)))
    return np.array(merges)


def closing(model: UnitModel, spread: Spread) -> np.ndarray:
    """d × r × r: close directions whose gap the next step would change by half.

    In a fit that has not converged, the gap between two copies of one profile is more than noise.
    """
    found = []
    for factor, gram, step in zip(model.factors, model.grams, spread.step or [], strict=True):
        turns = (step - factor * (factor.conj() * step).sum(axis=0)) / model.weights
        change = _gap_change(gram, turns.conj().T @ turns)
        found.append((abs(gram) > cos(MAX_ERROR)) & (4 * change >= 2 - 2 * abs(gram)))
    return np.array(found)


def shared_modes(model: UnitModel, i: int, j: int, alike: np.ndarray) -> list[int]:
    """The modes to blame for an entangled pair, or none if its profiles are close in too few.

    Terms that rotate freely cannot be told apart in any mode. The cause lies where they are closest.
    """
    cosines = {int(mode): abs(model.grams[mode][i, j]) for mode in np.flatnonzero(alike)}
    closest = sorted(cosines, key=cosines.__getitem__, reverse=True)
    needed, more = closest[: len(alike) - 2], closest[len(alike) - 2 :]
    if any(cosines[mode] < _CLOSE for mode in needed):
        return []
    return needed + [mode for mode in more if cosines[mode] > cos(MAX_ERROR / 5)]


def _gap_change(gram: np.ndarray, products: np.ndarray) -> np.ndarray:
    """The squared change in the difference of two aligned vectors, from the inner products of their turns."""
    own = products.diagonal().real
    return own[:, None] + own - 2 * (products * np.exp(-1j * np.angle(gram))).real


def _unless_blurred(model: UnitModel, merge: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """A far smaller term whose error is already too large at that level is no evidence against the other."""
    sizes = abs(model.weights)
    with np.errstate(invalid="ignore"):
        blurred = (sizes[:, None] < np.tan(MAX_ERROR) * sizes) & (merge * slope[:, None] >= MAX_ERROR)
    return np.where(blurred | blurred.T, np.inf, merge)
