"""The samples that move the loadings far more than the others do."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tensorid.analysis.stability.covariance.samples import Scatter

# A sample stands out if it turns a profile by this many times what the median sample does, and by this
# share of what the worst does.
_OVER_MEDIAN, _OF_WORST = 3, 1 / 4
# Large scores alone are not enough. Its squared residual must be this many times the median sample's, or its
# step this many times the largest error that white noise would cause.
_MISFIT, _OVER_WHITE = 3, 2


@dataclass(frozen=True, eq=False)
class Influence:
    """For each sample, the largest angle by which leaving it out would turn a profile, in radians.

    A sample stands out if its angle is above `limit`.
    """

    angles: np.ndarray
    limit: float


def influence(scatter: Scatter, sizes: np.ndarray, white: np.ndarray, counted: np.ndarray) -> Influence:
    """`white` has the errors under white noise, modes × terms. Only the `counted` terms matter."""
    squares, white = (scatter.lengths / sizes**2)[..., counted], white[:, counted]
    steps = np.sqrt(squares.max(axis=(1, 2), initial=0))
    ordinary = scatter.misfits <= _MISFIT * np.median(scatter.misfits)
    ordinary &= steps <= _OVER_WHITE * white[squares.any(axis=0)].max(initial=0)
    angles = np.arctan(steps)
    limit = max(_OVER_MEDIAN * np.median(angles), _OF_WORST * angles.max(), angles[ordinary].max(initial=0))
    return Influence(angles, float(limit))
