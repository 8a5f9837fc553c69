"""Exact zeros in the data that look like missing values.

A measured zero has neighbours: where the model is large, other values come close to zero too. Zeros that were
filled in stand alone, far from the model and from every other value.
"""

from __future__ import annotations

from math import sqrt

import numpy as np

from tensorid.analysis.stability.measurements import DenseValues
from tensorid.analysis.stability.residual import Residual

# The model counts as large from this share of its root mean square.
_LARGE = 0.25
# In counts, a zero is no surprise until the model is this many times the least value that is not zero.
_COUNTS = 5
# A value is near zero below this share of the model's. Data of both signs pass through zero, so it is less.
_NEAR, _NEAR_IF_SIGNED = 0.2, 0.05
# The zeros must be this many times the values near zero, and at least this many.
_SURPLUS = 3
# Far fewer will do if most zeros are in the same places in every sample, as a band of scattered light is.
_SURPLUS_IN_BANDS = 0.5


def suspicious_zeros(residual: Residual, samples: int) -> int:
    """How many zeros lie where the model is large, if they look filled in. `samples` is the user's mode."""
    data, model = residual.data, residual.model
    if not isinstance(data, DenseValues) or np.count_nonzero(data.array == 0) < _SURPLUS:
        return 0
    least, repeats, negatives = np.inf, 0, 0
    for values, _ in data.beside(model):
        sizes = abs(values[values != 0])
        if sizes.size and sizes.min() < least:
            least, repeats = sizes.min(), 0
        repeats += int(np.count_nonzero(sizes == least))
        negatives += int(np.count_nonzero(values.real < 0))
    large = max(_LARGE / sqrt(data.array.size), _COUNTS * least if repeats > 1 else 0)
    window = _NEAR_IF_SIGNED if negatives > data.count / 5 else _NEAR
    zeros = near = 0
    for values, fitted in data.beside(model):
        values, fitted = abs(values[abs(fitted) > large]), abs(fitted[abs(fitted) > large])
        zeros += int(np.count_nonzero(values == 0))
        near += int(np.count_nonzero((values > 0) & (values < window * fitted)))
    surplus = _SURPLUS_IN_BANDS if _lie_in_bands(data.array, model.modes.index(samples)) else _SURPLUS
    return zeros if zeros >= max(surplus * near, _SURPLUS) else 0


def _lie_in_bands(array: np.ndarray, mode: int) -> bool:
    counts = np.count_nonzero(array == 0, axis=mode)
    in_all = ~(abs(array) > 0).any(axis=mode)
    return array.shape[mode] > 2 and 2 * counts[in_all].sum() > counts.sum()
