"""Pairs of terms that cannot be told apart, or that cancel, and what non-negativity does for them.

Two terms rotate into each other if they share their profiles in all modes but two. In a non-negative fit,
loadings that sit on the bound can stop that rotation.
"""

from __future__ import annotations

from collections.abc import Collection
from itertools import permutations, product
from math import cos, radians, sqrt

import numpy as np

from tensorid.analysis.estimates.floats import UnitModel
from tensorid.analysis.estimates.residual import Residual

MAX_ERROR_DEGREES = 10
MAX_ERROR = radians(MAX_ERROR_DEGREES)
# Under white noise, two directions differ if √W exceeds its value for pure noise, √(n−1), by this much.
WALD_MARGIN = 4
# Profiles with a lower cosine than this are too far apart to be called shared.
_CLOSE = cos(2 * MAX_ERROR)
# The cosine between two terms that cancel, which TLViz calls the degeneracy score.
_DEGENERATE = -0.85
# In a fit that was stopped early, this milder score is enough if least squares enlarges both terms this much.
_OPPOSED, _GROWTH = -0.5, 1.25
# Terms cancel only if their sizes are within this ratio.
_ALIKE = 3
# A term this many times the whole tensor is cancelled by others, though perhaps by no single one.
_OVERSIZED = 2
# In a vector of length 1: an entry that is zero, one that a slow method is still driving to zero, and the
# most that a constrained entry may be below zero.
_ZERO, _VANISHING, _SLACK = 1e-9, 1e-6, 1e-4


def cancelling_pairs(sizes: np.ndarray, cosines: np.ndarray, growth: np.ndarray) -> np.ndarray:
    """r × r: which pairs of terms cancel, or are on their way to it: the sign that no best fit exists.

    `sizes` are the terms' norms over the tensor's, and `cosines` those between whole terms, with their signs.
    `growth` is the factor by which further fitting enlarges each term.
    """
    growing, alike = growth >= _GROWTH, sizes[:, None] < _ALIKE * sizes
    pairs = (cosines <= np.where(np.outer(growing, growing), _OPPOSED, _DEGENERATE)) & alike & alike.T
    oversized = sizes >= _OVERSIZED
    lone = oversized & ~pairs.any(axis=1)
    # An oversized term without a partner is paired with the term that cancels most of it, and with every
    # other oversized term that cancels some of it.
    overlaps = cosines * sizes
    pairs[lone, overlaps[lone].argmin(axis=1)] = True
    pairs |= np.outer(lone, oversized) & (overlaps < 0)
    return pairs | pairs.T


def entanglement_levels(
    model: UnitModel, merges: np.ndarray, reach: np.ndarray, bounded: Collection[int], errors: np.ndarray
) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """r × r: the level from which two terms are entangled. Also the pairs that their zeros pin down.

    That is looked into only where the level is within the `reach` of one of the two. `merges` come from
    `merge_levels`, and the last two arguments are those of `room_to_rotate`.
    """
    ordered = np.sort(merges, axis=0)
    # Two terms are entangled once they are alike in all modes but two, and pinned ones in all but one.
    levels = ordered[-3] if len(merges) > 2 else np.zeros((model.rank,) * 2)
    pinned = []
    if bounded:
        for i, j in np.argwhere(np.triu(levels <= np.maximum.outer(reach, reach), 1)).tolist():
            if room_to_rotate(model, (i, j), bounded, errors) < MAX_ERROR:
                levels[i, j] = levels[j, i] = ordered[-2, i, j]
                pinned.append((i, j))
    np.fill_diagonal(levels, np.inf)
    return levels, pinned


def merge_levels(
    model: UnitModel, statistics: list[np.ndarray], unit: float, slopes: np.ndarray, rounding: float
) -> np.ndarray:
    """d × r × r: the level of white noise from which two terms cannot be told apart in a mode.

    `statistics` are Wald's, `unit` is the deviation of one entry at level 1, and `slopes` are the errors at
    that level. Directions within twice `rounding` of each other count as one.
    """
    parts, merges = 2 if model.is_complex else 1, []
    for factor, gram, wald, slope in zip(model.factors, model.grams, statistics, slopes, strict=True):
        merge = np.sqrt(parts * wald) / (unit * (WALD_MARGIN + sqrt(parts * (len(factor) - 1))))
        merge = _unless_blurred(model, merge, slope)
        merge[2 - 2 * abs(gram) <= max((2 * rounding) ** 2, 2e-15)] = 0
        merges.append(merge)
    return np.array(merges)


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


def _unless_blurred(model: UnitModel, merge: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """A far smaller term whose error is already too large at that level is no evidence against the other."""
    sizes = abs(model.weights)
    with np.errstate(invalid="ignore"):
        blurred = (sizes[:, None] < np.tan(MAX_ERROR) * sizes) & (merge * slope[:, None] >= MAX_ERROR)
    return np.where(blurred | blurred.T, np.inf, merge)


def signed_modes(model: UnitModel) -> list[int]:
    """The modes that cannot have been kept non-negative, even if whole columns were negated."""
    return [
        mode
        for mode, factor in enumerate(model.factors)
        if (abs(factor.imag) > _SLACK).any() or (factor.real * _signs(factor) < -_SLACK).any()
    ]


def inferred_modes(model: UnitModel, residual: Residual | None) -> tuple[int, ...]:
    """The modes without negative entries, if any of them has entries on the bound.

    A free fit has no exact zeros, except in a row whose data are all zero.
    """
    signed = signed_modes(model)
    modes = [
        mode
        for mode, factor in enumerate(model.factors)
        if mode not in signed and factor.real.min(initial=0) >= -_ZERO
    ]
    fitted = residual.model if residual else model
    for factor, held in zip(fitted.factors, held_loadings(fitted, residual, modes) or (), strict=False):
        if (held & (abs(factor) < _VANISHING))[abs(factor).max(axis=1) > _ZERO].any():
            return tuple(modes)
    return ()


def held_loadings(
    model: UnitModel, residual: Residual | None, modes: Collection[int]
) -> list[np.ndarray] | None:
    """For each mode, nₖ × r: the loadings that stay at zero. None if there are none.

    With data these are the ones that a step of their own would take to zero or below. So a zero that the data
    pull upwards is free.
    """
    held = [np.zeros(factor.shape, bool) for factor in model.factors]
    for mode, factor in enumerate(model.factors):
        if mode in modes:
            step = residual.gradient[mode] / (model.weights * residual.share) if residual else 0
            held[mode] = (factor + step).real * _signs(factor) <= _ZERO
            # A term that the data would remove altogether keeps its largest entry.
            held[mode][abs(factor).argmax(axis=0), range(model.rank)] = False
    return held if any(part.any() for part in held) else None


def room_to_rotate(
    model: UnitModel, pair: tuple[int, int], bounded: Collection[int], errors: np.ndarray
) -> float:
    """The largest angle, in radians, by which two terms can rotate before a loading turns negative.

    The terms share their profiles in all modes but two, where they have the vectors aᵢ, aⱼ and bᵢ, bⱼ. Adding
    t·aⱼ to aᵢ and taking t·bᵢ from bⱼ then leaves their sum as it is. One sign of t is stopped by a zero of
    aᵢ where aⱼ has none, and the other by such a zero of bⱼ. A single zero is not enough, since a fit that
    drifts along the rotation ends on one. `bounded` are the non-negative modes, and `errors`, d × r,
    say how far noise may have moved a loading.
    """
    cosines = np.array([gram[pair].real for gram in model.grams])
    here, there, *shared = np.argsort(abs(cosines))
    widest = 0.0
    for (i, j), sign in product(permutations(pair), (1, -1)):
        ratio = (model.weights[i] / model.weights[j]).real * np.prod(np.sign(cosines[shared]))
        a, b = model.factors[here].real, model.factors[there].real
        moves = (here, i, a[:, i], sign * a[:, j]), (there, j, b[:, j], -sign * ratio * b[:, i])
        stops = [_reach(vector, move, errors[k, term]) for k, term, vector, move in moves if k in bounded]
        if (reach := min(stops, default=np.inf)) == np.inf:
            return np.pi / 2
        widest = max(widest, *(_turn(vector, reach * move) for _, _, vector, move in moves))
    return widest


def _reach(vector: np.ndarray, move: np.ndarray, error: float) -> float:
    """The multiple of the move at which an entry gets the wrong sign, by twice the error of a typical one."""
    falling = np.sign(vector.sum()) * move < -_ZERO
    return float(
        ((abs(vector[falling]) + 2 * error / len(vector) ** 0.5) / abs(move[falling])).min(initial=np.inf)
    )


def _turn(vector: np.ndarray, move: np.ndarray) -> float:
    along = vector @ move
    return float(np.arctan2(np.linalg.norm(move - along * vector), 1 + along))


def _signs(factor: np.ndarray) -> np.ndarray:
    return np.where(factor.real.sum(axis=0) < 0, -1, 1)
