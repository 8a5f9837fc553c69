"""Single samples that do not belong with the others: spiked, contaminated, noisy or mixed up.

Such a sample is left with a large residual, unless the model has a term to spare and spends it on that one
sample. So a sample's misfit counts its residual together with any term that it carries alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tensorid.analysis.estimates.residual import DenseValues, Residual

MIN_SAMPLES = 8
"""Among fewer, a sample may well be the only one with much of a component."""
MOST_OUTLIERS = 0.25
"""If more than this share of the samples stand out, they are another kind of sample, and not faulty."""
OF_THE_WORST = 0.5
"""An outlier bends the model away from sound samples. So below this share of the worst, none is named."""
# A sample carries a term if it has this share of the term's squared scores.
_CARRIES = 0.8
# A misfit stands out from the median's by this factor, and by so many deviations of their logarithms on top.
# If the samples' misfits commonly differ by 30%, that is about three times the median.
_FACTOR, _DEVIATIONS = 1.5, 2.5
# With a term of its own, a sample needs no such factor if it is this many deviations away.
_DEVIATIONS_WITH_A_TERM = 6
# The deviation of a normal distribution, over its median distance from the median.
_NORMAL = 1.4826
# A mean square below this share of the model's is rounding, or comes from where the fit stopped.
_NO_RESIDUAL = 1e-10


@dataclass(frozen=True, eq=False)
class SampleMisfits:
    """For each sample, its root mean square misfit over the median sample's. NaN if it has too few data."""

    ratios: np.ndarray
    limit: float
    """The ratio past which any sample stands out."""
    outliers: list[int]
    """The samples that stand out, the worst first."""


def sample_misfits(residual: Residual, mode: int, squares_of_terms: np.ndarray) -> SampleMisfits | None:
    """None if it cannot be told. `squares_of_terms` are over the observed entries, and 0 for idle terms."""
    model, data, rows = residual.model, residual.data, residual.rows[mode]
    if not isinstance(data, DenseValues) or model.shape[mode] < MIN_SAMPLES:
        return None
    left, counts = data.squares_by_slice(model, mode)
    left = np.maximum(left, _NO_RESIDUAL * residual.sums.model * counts / data.count)
    shares = abs(model.factors[mode]) ** 2
    carried = np.where(shares > _CARRIES, shares, 0) @ squares_of_terms
    logs = np.log((left + carried) / counts) / 2
    logs -= np.median(logs)
    deviation = _NORMAL * np.median(abs(logs))
    limit = np.log(_FACTOR) + _DEVIATIONS * deviation
    by_a_term = (carried > left) | ((carried > 0) & (logs > _DEVIATIONS_WITH_A_TERM * deviation))
    worst_first = np.argsort(-logs, kind="stable")
    outliers = worst_first[((logs > limit) | by_a_term)[worst_first]]
    if len(outliers) > MOST_OUTLIERS * len(logs):
        outliers = outliers[:0]
    outliers = outliers[logs[outliers] >= logs.max() + np.log(OF_THE_WORST)]
    ratios = np.full(len(rows), np.nan)
    ratios[rows] = np.exp(logs)
    return SampleMisfits(ratios, float(np.exp(limit)), np.flatnonzero(rows)[outliers].tolist())
