"""The CP model that fits an array best in least squares, from one start."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from tensorid.fitting.descent import descend

TOLERANCE = 1e-9
MAX_SWEEPS = 3000


@dataclass(frozen=True, eq=False)
class Solution:
    """A fitted model. The columns of `factors` have length 1, except that the first mode holds the weights.

    `misfit` is the residual's sum of squares over the data's, both on the observed entries.
    """

    factors: list[np.ndarray]
    misfit: float
    sweeps: int
    converged: bool


class Problem:
    """An array with NaN for its missing values, ready to be fitted any number of times, from any thread.

    The factors of the `nonnegative` modes, which count from 0, are kept real and at least 0.
    """

    def __init__(self, data: np.ndarray, nonnegative: Collection[int] = ()) -> None:
        self.shape = shape = data.shape
        self.nonnegative = np.array([mode in nonnegative for mode in range(len(shape))])
        self._ends = np.cumsum([0, *shape])
        self._split = min(range(1, len(shape)), key=lambda k: prod(shape[:k]) + prod(shape[k:]))
        values = np.array(data, complex if np.iscomplexobj(data) else float, order="C")
        self._values = values = values.reshape(prod(shape[: self._split]), -1)
        missing = np.isnan(values)
        values[missing] = 0
        self._observed = (~missing).astype(values.dtype) if missing.any() else values[:0]
        self._scale = float(abs(values).max()) or 1.0
        values /= self._scale
        self._total = float(np.vdot(values, values).real) or 1.0

    def random_start(self, rank: int, generator: np.random.Generator) -> list[np.ndarray]:
        """Normal entries, made positive in the modes that must be."""
        start = []
        for size, nonnegative in zip(self.shape, self.nonnegative, strict=True):
            factor = generator.standard_normal((size, rank))
            if np.iscomplexobj(self._values):
                factor = factor + 1j * generator.standard_normal((size, rank))
            start.append(abs(factor) if nonnegative else factor)
        return start

    def solve(
        self,
        start: Sequence[np.ndarray],
        tolerance: float = TOLERANCE,
        max_sweeps: int = MAX_SWEEPS,
        stop: np.ndarray | None = None,
    ) -> Solution:
        """Go downhill from `start` until a sweep gains less than `tolerance` times the loss.

        Only the directions of the start matter. Another thread can end the work by setting `stop[0]`.
        """
        vectors = np.ascontiguousarray(
            np.vstack([unit_columns(part) for part in start]).T, self._values.dtype
        )
        weights = np.zeros(len(vectors))
        loss, sweeps, converged = descend(
            *(self._values, self._observed, self._ends, self._split, self.nonnegative, vectors, weights),
            *(self._total, float(tolerance), max_sweeps, np.zeros(1, bool) if stop is None else stop),
        )
        factors = [np.array(part.T, order="C") for part in np.split(vectors, self._ends[1:-1], axis=1)]
        factors[0] *= weights * self._scale
        return Solution(factors, max(loss, 0.0) / self._total, sweeps, converged)

    def misfit(self, factors: Sequence[np.ndarray]) -> float:
        """The residual's sum of squares over the data's, for any model of this shape."""
        rows = _khatri_rao([factors[0] / self._scale, *factors[1 : self._split]])
        residual = self._values - rows @ _khatri_rao(factors[self._split :]).T
        if self._observed.size:
            residual *= self._observed
        return float(np.vdot(residual, residual).real) / self._total


def unit_columns(factor: np.ndarray) -> np.ndarray:
    """Each column at length 1. A column of zeros stays as it is."""
    peaks = abs(factor).max(axis=0)
    factor = factor / np.where(peaks > 0, peaks, 1)
    return factor / np.where(peaks > 0, np.linalg.norm(factor, axis=0), 1)


def _khatri_rao(factors: Sequence[np.ndarray]) -> np.ndarray:
    product = factors[0]
    for factor in factors[1:]:
        product = (product[:, None] * factor).reshape(-1, factor.shape[1])
    return product
