"""Choosing the covariance: white noise or the samples, and the best method for it that the budget allows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import Literal

import numpy as np

from tensorid.analysis.stability.covariance import isolated, normal
from tensorid.analysis.stability.covariance.samples import Scatter, Solver, sample_scatter
from tensorid.analysis.stability.covariance.spread import Spread, with_ridge
from tensorid.analysis.stability.model import UnitModel
from tensorid.analysis.stability.residual import Residual

# The order of the matrix that is inverted, and real multiply-adds.
MAX_ORDER = 5000
MAX_TERMS = 100
MAX_MASKED_WORK = 3e11
MAX_SAMPLES_WORK = 1e12
MAX_ISOLATED_WORK = 3e10
# The steps of fewer samples than this say too little. Each term needs a sample, and two more must be left.
LEAST_SAMPLES, SPARE_SAMPLES = 5, 2
# The samples' steps ignore a curvature below this, which is that of a direction that is free anyway.
_RIDGE = 1e-11
# A residual below this level is rounding.
_NO_NOISE = 1e-13

Method = Literal["whole", "averaged", "isolated", "none"]
Obstacle = Literal["few", "budget"]


@dataclass(frozen=True, eq=False)
class Covariance:
    """The white-noise covariance of a fit, and beside it the samples' if that was asked for and could be had.

    `method` says how far the budget reached. With `averaged`, missing values are taken to be spread evenly,
    and no loading is held at zero. With `isolated` there are only bounds, and with `none` no `spread` at all.
    `samples` is the model's mode that `scatter` belongs to, and `obstacle` says why there is none.
    """

    method: Method
    spread: Spread | None
    samples: int | None = None
    scatter: Scatter | None = None
    obstacle: Obstacle | None = None


def samples_needed(rank: int) -> int:
    """The fewest samples from which error bars are taken."""
    return max(LEAST_SAMPLES, rank + SPARE_SAMPLES)


def covariance(
    model: UnitModel,
    residual: Residual | None,
    held: Sequence[np.ndarray] | None,
    samples: int | None,
    condition: float = inf,
) -> Covariance:
    """`held` marks the loadings that stay at zero, and `samples` is one of the model's modes or None."""
    blocks = _blocks(model, residual, held)
    white = _white(model, residual, held, blocks, condition)
    if residual is None or samples is None or white.method in ("isolated", "none"):
        return white
    if model.shape[samples] < samples_needed(model.rank):
        return replace(white, obstacle=None if residual.level < _NO_NOISE else "few")
    if _samples_work(model, samples, blocks is not None) > MAX_SAMPLES_WORK:
        return replace(white, obstacle="budget")
    if residual.level < _NO_NOISE:
        return replace(white, samples=samples)
    assert white.spread
    assert white.spread.step
    exact = white.method == "whole"
    solvers = with_ridge(
        partial(_solvers, residual, samples, blocks, white.spread, exact), model.rank, _RIDGE
    )
    scores = held[samples] if held and exact else None
    scatter = sample_scatter(
        residual, samples, solvers, blocks is not None, scores, white.spread.step, _RIDGE
    )
    return replace(white, samples=samples, scatter=scatter)


def _cost(model: UnitModel) -> int:
    return 4 if model.is_complex else 1


def _affords_blocks(model: UnitModel, is_masked: bool) -> bool:
    return (
        model.rank <= MAX_TERMS
        and _cost(model) * normal.order(model) ** 3 <= MAX_ORDER**3
        and _cost(model) * normal.work(model, is_masked) <= MAX_MASKED_WORK
    )


def _blocks(
    model: UnitModel, residual: Residual | None, held: Sequence[np.ndarray] | None
) -> normal.Normal | None:
    """JᴴJ in blocks, if missing values or held loadings call for that and the budget allows it."""
    observed = residual.data.observed if residual else None
    has_no_mask = residual is not None and observed is None and residual.share < 1
    if (observed is None and held is None) or has_no_mask or not _affords_blocks(model, observed is not None):
        return None
    return normal.Normal(model, observed, held)


def _white(
    model: UnitModel,
    residual: Residual | None,
    held: Sequence[np.ndarray] | None,
    blocks: normal.Normal | None,
    condition: float,
) -> Covariance:
    # SciPy takes longer to import than a refusal should take.
    from tensorid.analysis.stability.covariance import complete, masked

    gradient, share = (residual.gradient, residual.share) if residual else (None, 1)
    if blocks:
        return Covariance("whole", masked.masked_spread(blocks, gradient))
    if gradient:
        gradient = [
            np.where(held[mode] if held else False, 0, part / share) for mode, part in enumerate(gradient)
        ]
    if model.rank <= MAX_TERMS and _cost(model) * complete.order(model) ** 3 <= MAX_ORDER**3:
        method: Method = "whole" if share == 1 and held is None else "averaged"
        return Covariance(method, complete.complete_spread(model, gradient, condition))
    if _cost(model) * len(model.shape) * model.rank**3 <= MAX_ISOLATED_WORK:
        return Covariance("isolated", isolated.isolated_spread(model, gradient))
    return Covariance("none", None)


def _samples_work(model: UnitModel, samples: int, by_blocks: bool) -> float:
    """About ten products with each slice's curvature, and as many solutions."""
    from tensorid.analysis.stability.covariance import complete

    loadings = model.rank * (sum(model.shape) - model.shape[samples])
    order = normal.order(model) if by_blocks else complete.order(model)
    coupling = 2 * model.factors[0].size * order if by_blocks and samples else 0
    return (
        10 * _cost(model) * model.shape[samples] * (order**2 + coupling + loadings * (10 * model.rank + 300))
    )


def _solvers(
    residual: Residual, samples: int, blocks: normal.Normal | None, white: Spread, exact: bool, ridge: float
) -> list[Solver]:
    """The inverse of JᴴJ, and that of the exact Hessian if it is wanted and within the budget."""
    from tensorid.analysis.stability.covariance.complete import CompleteSolver
    from tensorid.analysis.stability.covariance.hessian import Exact, GaussNewton

    model, solvers = residual.model, list[Solver]()
    if blocks and white.root is not None:
        solvers.append(GaussNewton(blocks, white.ridge, samples, white.root).solve)
    else:
        whole = CompleteSolver(model, ridge)
        solvers.append(lambda stack: [move / residual.share for move in whole.solve(stack, samples)])
    if blocks or (exact and _affords_blocks(model, False)):
        solvers.append(Exact(blocks or normal.Normal(model, None), ridge, samples, residual).solve)
    return solvers
