"""The samples that move the loadings far more than the others do."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

# A sample stands out if it turns a profile by this many times what the median sample does, by this share of
# what the worst does, and by this many times the largest error that white noise would cause.
_OVER_MEDIAN, _OF_WORST, _OVER_WHITE = 4, 1 / 3, 2


@dataclass(frozen=True, eq=False)
class Influence:
    """For each sample, the largest angle by which leaving it out would turn a profile, in radians.

    A sample stands out if its angle is above `limit`.
    """

    angles: np.ndarray
    limit: float


def influence(squares: np.ndarray, white: np.ndarray, counted: np.ndarray) -> Influence:
    """From squared steps, samples × modes × terms, and white-noise errors, for the `counted` terms."""
    squares, white = squares[..., counted], white[:, counted]
    steps = np.sqrt(squares.max(axis=(1, 2), initial=0))
    errors = white[squares.any(axis=0)].max(initial=0)
    limit = max(_OVER_MEDIAN * np.median(steps), _OF_WORST * min(steps.max(), 1), _OVER_WHITE * errors)
    return Influence(np.arctan(steps), float(np.arctan(limit)))
