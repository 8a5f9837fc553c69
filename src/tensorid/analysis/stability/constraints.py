"""Non-negative fits: which modes are constrained, which loadings sit on the bound, and what they pin down."""

from __future__ import annotations

from collections.abc import Collection
from itertools import permutations, product

import numpy as np

from tensorid.analysis.stability.model import UnitModel
from tensorid.analysis.stability.residual import Residual

# In a vector of length 1: an entry that is zero, one that a slow method is still driving to zero, and the
# most that a constrained entry may be below zero.
_ZERO, _VANISHING, _SLACK = 1e-9, 1e-6, 1e-4


def signed_modes(model: UnitModel) -> list[int]:
    """The user's modes that cannot have been kept non-negative, even if whole columns were negated."""
    return sorted(
        mode
        for mode, factor in zip(model.modes, model.factors, strict=True)
        if abs(factor.imag).max(initial=0) > _SLACK or _upright(factor).min(initial=0) < -_SLACK
    )


def inferred_modes(model: UnitModel, residual: Residual | None) -> tuple[int, ...]:
    """The user's modes without negative entries, if any of them has entries on the bound.

    A free fit has no exact zeros, except in a row whose data are all zero.
    """
    signed = signed_modes(model)
    modes = [
        mode
        for mode, factor in zip(model.modes, model.factors, strict=True)
        if mode not in signed and factor.real.min(initial=0) >= -_ZERO
    ]
    fitted = residual.model if residual else model
    for factor, held in zip(fitted.factors, held_loadings(fitted, residual, modes) or (), strict=False):
        if (held & (abs(factor) < _VANISHING))[abs(factor).max(axis=1) > _ZERO].any():
            return tuple(sorted(modes))
    return ()


def held_loadings(
    model: UnitModel, residual: Residual | None, modes: Collection[int]
) -> list[np.ndarray] | None:
    """For each of the model's modes, nₖ × r: the loadings that stay at zero. None if there are none.

    With data these are the ones that a step of their own would take to zero or below. So a zero that the data
    pull upwards is free, and counts against convergence.
    """
    held = [np.zeros(factor.shape, bool) for factor in model.factors]
    for place, (mode, factor) in enumerate(zip(model.modes, model.factors, strict=True)):
        if mode in modes:
            step = residual.gradient[place] / (model.weights * residual.share) if residual else 0
            held[place] = (factor + step).real * _signs(factor) <= _ZERO
            # A term that the data would remove altogether keeps its largest entry.
            held[place][abs(factor).argmax(axis=0), range(model.rank)] = False
    return held if any(part.any() for part in held) else None


def room_to_rotate(
    model: UnitModel, pair: tuple[int, int], bounded: Collection[int], errors: np.ndarray
) -> float:
    """The largest angle, in radians, by which two terms can rotate before a loading turns negative.

    The terms share their profiles in all modes but two, where they have the vectors aᵢ, aⱼ and bᵢ, bⱼ. Adding
    t·aⱼ to aᵢ and taking t·bᵢ from bⱼ then leaves their sum as it is. One sign of t is stopped by a zero of
    aᵢ where aⱼ has none, and the other by such a zero of bⱼ. A single zero is not enough, since a fit that
    drifts along the rotation ends on one. `bounded` are the model's non-negative modes, and `errors`, d × r,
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


def _upright(factor: np.ndarray) -> np.ndarray:
    return factor.real * _signs(factor)
