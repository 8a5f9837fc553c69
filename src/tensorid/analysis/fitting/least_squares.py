"""The CP model that fits an array best in least squares, from one start."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from tensorid.analysis.estimates.floats import khatri_rao, slabs
from tensorid.analysis.fitting.alternating import descend
from tensorid.analysis.fitting.matching import unit_columns

TOLERANCE = 1e-9
MAX_SWEEPS = 3000
# A model whose mean square is this many times the data's has swollen where they are missing.
_OVERGROWN = 10
# The damping of the first sweeps from a random start, their tolerance, and their number.
_DAMPING, _DAMPED = 0.1, (1e-3, 20)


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
    for each mode, the number of observed entries at each position. The squares of the entries must lie
    well within the range of a float. With `overwrite` the array may be changed, which saves a copy.
    """

    def __init__(self, data: np.ndarray, nonnegative: Collection[int] = (), overwrite: bool = False) -> None:
        self.shape = shape = data.shape
        self.nonnegative = np.array([mode in nonnegative for mode in range(len(shape))])
        self._ends = np.cumsum([0, *shape])
        self._split = min(range(1, len(shape)), key=lambda k: prod(shape[:k]) + prod(shape[k:]))
        values = np.require(data, complex if np.iscomplexobj(data) else float, ["C", "W", "E"])
        missing = np.isnan(values)
        self.has_gaps = bool(missing.any())
        self.counts = [
            values.size // size
            - (_by_position(missing, shape, mode) if self.has_gaps else np.zeros(size, int))
            for mode, size in enumerate(shape)
        ]
        if self.has_gaps:
            values = values if overwrite else values.copy()
            values[missing] = 0
        self._values = values = values.reshape(prod(shape[: self._split]), -1)
        self._observed = values[:0]
        if self.has_gaps:
            self._observed = (~missing).reshape(values.shape).astype(values.dtype)
        self._total = float(np.vdot(values, values).real) or 1.0

    def positions(self, rank: int) -> dict[int, np.ndarray]:
        """For each mode, a mask of the positions that have enough data to fix this many loadings."""
        return {mode: counts >= min(rank, counts.max()) for mode, counts in enumerate(self.counts)}

    def solve_from_random(
        self, rank: int, key: Sequence[int], tolerance: float, max_sweeps: int, stop: np.ndarray
    ) -> Solution:
        """The fit from the random start that `key` names. Its last number counts the starts.

        With missing values, a random start often ends in a poor minimum that is huge where nothing was
        observed. A few damped sweeps avoid most of those. They also make the starts more alike, so half go
        without.
        """
        start = self.random_start(rank, np.random.default_rng(key))
        if self.has_gaps and key[-1] % 2 == 0:
            start = self.solve(start, *_DAMPED, stop, _DAMPING).factors
        return self.solve(start, tolerance, max_sweeps, stop)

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
        factors[0] *= weights
        return Solution(factors, max(loss, 0.0) / self._total, sweeps, converged)

    def misfit(self, factors: Sequence[np.ndarray]) -> float:
        """The residual's sum of squares over the data's, for any model of this shape."""
        return float(self.misfits(factors, 0).sum())

    def misfits(self, factors: Sequence[np.ndarray], mode: int) -> np.ndarray:
        """The part of `misfit` that lies in each slice of a mode."""
        rank = factors[0].shape[1]
        rows, columns = khatri_rao(factors[: self._split], rank), khatri_rao(factors[self._split :], rank).T
        # The squares are summed at once along the side of the matrix that the mode does not belong to.
        by_row, by_column = np.zeros(len(rows)), np.zeros(columns.shape[1])
        for part in slabs(len(rows), columns.shape[1]):
            squares = abs(self._values[part] - rows[part] @ columns) ** 2
            if self.has_gaps:
                squares *= self._observed[part].real
            by_row[part] = squares.sum(axis=1)
            by_column += squares.sum(axis=0)
        if mode < self._split:
            return _by_position(by_row, self.shape[: self._split], mode) / self._total
        return _by_position(by_column, self.shape[self._split :], mode - self._split) / self._total

    def sizes(self, factors: Sequence[np.ndarray]) -> np.ndarray:
        """Each term's norm on the observed entries."""
        rank, squares = factors[0].shape[1], [abs(factor) ** 2 for factor in factors]
        rows, columns = khatri_rao(squares[: self._split], rank), khatri_rao(squares[self._split :], rank)
        sums = self._observed.real @ columns if self.has_gaps else columns.sum(axis=0)
        return np.sqrt((rows * sums).sum(axis=0))

    def is_overgrown(self, factors: Sequence[np.ndarray]) -> bool:
        """Whether a model is huge where the data are missing: its mean square is many times theirs."""
        if not self.has_gaps:
            return False
        squares = np.prod([factor.conj().T @ factor for factor in factors], axis=0).sum().real
        return bool(squares / self._values.size > _OVERGROWN * self._total / self.counts[0].sum())


def _by_position(entries: np.ndarray, shape: Sequence[int], mode: int) -> np.ndarray:
    """The sum of the entries, which have this shape or its size, in each slice of a mode."""
    return entries.reshape(prod(shape[:mode]), shape[mode], -1).sum(axis=(0, 2))
