"""The CP model that fits an array best in least squares, from one start."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from tensorid.analysis.fitting.descent import descend
from tensorid.analysis.fitting.matching import unit_columns

TOLERANCE = 1e-9
MAX_SWEEPS = 3000
_OVERGROWN = 10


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

    The factors of the `nonnegative` modes, which count from 0, are kept real and at least 0. `counts` has,
    for each mode, the number of observed entries at each position.
    """

    def __init__(self, data: np.ndarray, nonnegative: Collection[int] = ()) -> None:
        self.shape = shape = data.shape
        self.nonnegative = np.array([mode in nonnegative for mode in range(len(shape))])
        self._ends = np.cumsum([0, *shape])
        self._split = min(range(1, len(shape)), key=lambda k: prod(shape[:k]) + prod(shape[k:]))
        values = np.array(data, complex if np.iscomplexobj(data) else float, order="C")
        missing = np.isnan(values)
        values[missing] = 0
        self.has_gaps = bool(missing.any())
        self.counts = [
            values.size // size - (self._by_position(missing, mode) if self.has_gaps else np.zeros(size, int))
            for mode, size in enumerate(shape)
        ]
        self._values = values = values.reshape(prod(shape[: self._split]), -1)
        self._observed = (
            (~missing).reshape(values.shape).astype(values.dtype) if self.has_gaps else values[:0]
        )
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
        damping: float = 0.0,
    ) -> Solution:
        """Go downhill from `start` until a sweep gains less than `tolerance` times the loss.

        Only the directions of the start matter, and not those of its first mode. Another thread can end the
        work by setting `stop[0]`. With `damping`, that multiple of the model's own sum of squares is added to
        the loss, which keeps the model from growing large where the data are missing.
        """
        vectors = np.vstack([unit_columns(factor) for factor in start]).T
        vectors, weights = np.ascontiguousarray(vectors, self._values.dtype), np.zeros(len(vectors))
        loss, sweeps, converged = descend(
            self._values,
            self._observed,
            self._ends,
            self._split,
            self.nonnegative,
            float(damping),
            vectors,
            weights,
            self._total,
            float(tolerance),
            max_sweeps,
            np.zeros(1, bool) if stop is None else stop,
        )
        factors = [np.array(part.T, order="C") for part in np.split(vectors, self._ends[1:-1], axis=1)]
        factors[0] *= weights * self._scale
        return Solution(factors, max(loss, 0.0) / self._total, sweeps, converged)

    def misfit(self, factors: Sequence[np.ndarray]) -> float:
        """The residual's sum of squares over the data's, for any model of this shape."""
        return float(self.misfits(factors, 0).sum())

    def misfits(self, factors: Sequence[np.ndarray], mode: int) -> np.ndarray:
        """The part of `misfit` that lies in each slice of a mode."""
        rows = _khatri_rao([factors[0] / self._scale, *factors[1 : self._split]])
        residual = abs(self._values - rows @ _khatri_rao(factors[self._split :]).T)
        residual *= residual
        if self.has_gaps:
            residual *= self._observed.real
        return self._by_position(residual, mode) / self._total

    def is_overgrown(self, factors: Sequence[np.ndarray]) -> bool:
        """Whether a model is huge where the data are missing: its mean square is many times theirs."""
        if not self.has_gaps:
            return False
        scaled = [factors[0] / self._scale, *factors[1:]]
        squares = np.prod([factor.conj().T @ factor for factor in scaled], axis=0).sum().real
        return bool(squares / self._values.size > _OVERGROWN * self._total / self.counts[0].sum())

    def _by_position(self, entries: np.ndarray, mode: int) -> np.ndarray:
        return entries.reshape(prod(self.shape[:mode]), self.shape[mode], -1).sum(axis=(0, 2))


def _khatri_rao(factors: Sequence[np.ndarray]) -> np.ndarray:
    product = factors[0]
    for factor in factors[1:]:
        product = (product[:, None] * factor).reshape(-1, factor.shape[1])
    return product
