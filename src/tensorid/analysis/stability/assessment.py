"""Which terms the data determine: error bars, entangled pairs, noise limits, and the signs of a bad fit.

Everything here is local, and of first order.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from math import exp, inf, log, sqrt

import numpy as np

from tensorid.analysis.stability import entanglement
from tensorid.analysis.stability.constraints import held_loadings, room_to_rotate
from tensorid.analysis.stability.covariance.samples import Scatter
from tensorid.analysis.stability.covariance.spread import Spread
from tensorid.analysis.stability.covariance.strategy import Method, Obstacle, covariance
from tensorid.analysis.stability.entanglement import MAX_ERROR
from tensorid.analysis.stability.influence import Influence, influence
from tensorid.analysis.stability.model import UnitModel
from tensorid.analysis.stability.residual import Residual

# The best rank-one fit to white noise has a norm of about σ·Σ√nₖ.
NOISE_TERM_MARGIN = 1.2
# A variance that reaches this share of 1/ridge is set by the ridge, and so is infinite.
_FREE = 1e-3
# A remaining step matters if it is this many times the error bar, and this share of the term.
_STEP_TO_ERROR, _LEAST_STEP = 1.5, 2e-4


@dataclass(frozen=True, eq=False)
class Assessment:
    """A model's terms at one noise level. Terms and modes are those of `model`, and count from 0.

    `method`, `samples` and `obstacle` are those of `Covariance`. If the method is `isolated` or `none` there
    are no `bands`, `errors` or `limits`, and if it is `none` no `shared` either.
    """

    model: UnitModel
    method: Method
    samples: int | None
    obstacle: Obstacle | None
    negligible: np.ndarray
    """Which terms are no larger than noise alone would make one."""
    steps: np.ndarray
    """How far one more Gauss–Newton step would move each term, over its norm; 0 if within its error."""
    growth: np.ndarray
    """By what share that step would enlarge each term."""
    looseness: np.ndarray
    """How far each term moves under white noise of variance 1, whatever its size."""
    shared: dict[tuple[int, int], list[int]] = field(default_factory=dict)
    """For each entangled pair i < j, the modes in which the two share a profile, if any stand out."""
    pinned: frozenset[tuple[int, int]] = frozenset()
    """The pairs i < j that would be entangled but for non-negativity."""
    bands: list[np.ndarray] | None = None
    """For each mode, nₖ × r standard errors of the unit vectors' entries."""
    errors: np.ndarray | None = None
    """d × r root mean square angles in radians, perhaps infinite."""
    limits: np.ndarray | None = None
    """The level up to which each term is determined."""
    influence: Influence | None = None


def assess(
    model: UnitModel,
    level: float,
    residual: Residual | None,
    rounding: float,
    samples: int | None = None,
    nonnegative: Collection[int] = (),
    condition: float = inf,
) -> Assessment:
    """Judge a model of one or more terms. Directions within twice `rounding` of each other count as one.

    `samples` and `nonnegative` are modes in the user's order. `condition` is the condition number, if known.
    """
    # The deviation of one entry at noise level 1, and the like if the same information lay in all entries.
    unit = exp(-sum(map(log, model.shape)) / 2)
    if residual and residual.level:
        unit = residual.sigma / residual.level
    even = unit / sqrt(residual.share) if residual else unit
    held = held_loadings(model, residual, nonnegative)
    found = covariance(
        model, residual, held, None if samples is None else model.modes.index(samples), condition
    )
    sizes, spread, scatter = abs(model.weights), found.spread, found.scatter
    lost = sizes / (NOISE_TERM_MARGIN * even * max(1, sum(sqrt(size) for size in model.shape if size > 1)))
    nothing = np.zeros(model.rank)
    signs = Assessment(
        model, found.method, found.samples, found.obstacle, lost <= level, nothing, nothing, nothing
    )
    if spread is None:
        return signs

    # Bands and errors are first taken at level 1, since all of them grow in proportion to it.
    unit = unit if found.method == "whole" else even
    totals = np.array([variance.sum(axis=0) for variance in spread.variances])
    free, white = totals * spread.ridge > _FREE, unit * np.sqrt(totals) / sizes
    variances = [unit**2 * variance for variance in spread.variances]
    variances = _widened(variances, scatter, level) if scatter else variances
    slopes = np.sqrt([variance.sum(axis=0) for variance in variances]) / sizes
    steps, growth = _steps(model, spread, level * np.linalg.norm(white, axis=0))
    merges = entanglement.merge_levels(model, spread, unit, white, rounding)
    if scatter:
        merges = np.minimum(merges, entanglement.sample_merge_levels(model, scatter, level, slopes))
    if steps.any():
        merges = np.where(entanglement.closing(model, spread), np.minimum(merges, level), merges)
    with np.errstate(divide="ignore"):
        limits = np.minimum(MAX_ERROR / slopes.max(axis=0), lost)
    bounded = [place for place, mode in enumerate(model.modes) if mode in nonnegative]
    pairs, pinned = _pair_levels(signs, merges, np.maximum(limits, level), bounded, level * slopes)
    alive = np.outer(~signs.negligible, ~signs.negligible)
    entangled = np.argwhere(np.triu((pairs <= level) & alive)).tolist()
    signs = replace(
        signs,
        steps=np.where(steps > _STEP_TO_ERROR * level * np.linalg.norm(slopes, axis=0), steps, 0),
        growth=growth,
        looseness=np.sqrt(totals.sum(axis=0)),
        shared={
            (i, j): entanglement.shared_modes(model, i, j, merges[:, i, j] <= level) for i, j in entangled
        },
        pinned=frozenset(pair for pair in pinned if merges[:, *pair].min() <= level < pairs[pair]),
    )
    if found.method == "isolated":
        return signs
    return replace(
        signs,
        bands=[
            np.where(infinite, np.inf, level * np.sqrt(variance) / sizes)
            for variance, infinite in zip(variances, free, strict=True)
        ],
        errors=np.where(free, np.inf, level * slopes),
        limits=np.where(free.any(axis=0), 0, np.minimum(limits, pairs.min(axis=1))),
        influence=influence(scatter, sizes, level * white, ~signs.negligible) if scatter else None,
    )


def _widened(white: Sequence[np.ndarray], scatter: Scatter, level: float) -> list[np.ndarray]:
    """The white-noise variances, raised until each profile's total is that of the samples, if that is more.

    The surplus goes to the entries at which the samples' variance is the larger, in proportion.
    """
    widened = []
    for least, measured in zip(white, scatter.variances, strict=True):
        surplus = measured / level**2 - least
        where = np.maximum(surplus, 0)
        scale = np.maximum(surplus.sum(axis=0), 0) / np.maximum(where.sum(axis=0), np.finfo(float).tiny)
        widened.append(least + where * scale)
    return widened


def _pair_levels(
    signs: Assessment, merges: np.ndarray, reach: np.ndarray, bounded: list[int], errors: np.ndarray
) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """r × r: the level from which two terms are entangled. Also the pairs that their zeros pin down.

    That is looked into only where the level is within the `reach` of one of the two.
    """
    model, ordered = signs.model, np.sort(merges, axis=0)
    # Two terms are entangled once they are alike in all modes but two, and pinned ones in all but one.
    pairs = ordered[-3] if len(merges) > 2 else np.zeros((model.rank,) * 2)
    pinned = []
    for i, j in np.argwhere(np.triu(pairs <= np.maximum.outer(reach, reach), 1)).tolist() if bounded else ():
        if room_to_rotate(model, (i, j), bounded, errors) < MAX_ERROR:
            pairs[i, j] = pairs[j, i] = ordered[-2, i, j]
            pinned.append((i, j))
    np.fill_diagonal(pairs, np.inf)
    # A term that is lost in the noise resembles every other, which says nothing against them.
    pairs[np.outer(~signs.negligible, signs.negligible)] = np.inf
    return pairs, pinned


def _steps(model: UnitModel, spread: Spread, errors: np.ndarray) -> np.ndarray:
    """2 × r: the length of each term's step and its part along the term, both over the term's norm."""
    steps = np.zeros((2, model.rank))
    if spread.step is None:
        return steps
    along = np.array([(u.conj() * x).sum(axis=0) for u, x in zip(model.factors, spread.step, strict=True)])
    total = np.array([np.linalg.norm(move, axis=0) ** 2 for move in spread.step])
    growth = along.sum(axis=0) / model.weights
    steps[0] = np.sqrt(abs(total - abs(along) ** 2).sum(axis=0) / abs(model.weights) ** 2 + abs(growth) ** 2)
    steps[1] = growth.real
    return np.where(steps[0] > np.maximum(_STEP_TO_ERROR * errors, _LEAST_STEP), steps, 0)
