"""A decomposition in floating point, scaled so that its vectors and its tensor have norm 1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log2

import numpy as np

from tensorid.analysis.stability.products import khatri_rao
from tensorid.analysis.stability.unit_factors import scaled_columns, unit_factors
from tensorid.reading.decomposition import Decomposition

# A term this much smaller than the largest counts as zero, so that its squared error cannot overflow.
_SMALLEST = 1e-100
_MAX_QR_RANK = 100


@dataclass(frozen=True, eq=False)
class UnitModel:
    """The tensor 2^log_norm · Σⱼ weights[j] · factors[0][:, j] ⊗ … ⊗ factors[d−1][:, j].

    The modes are sorted, longest first, and `modes` has their places in the decomposition. Zero terms are
    left out, and `terms` has the places of the others. Both count from 0.
    """

    factors: tuple[np.ndarray, ...]
    weights: np.ndarray
    log_norm: float
    modes: tuple[int, ...]
    terms: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        """The sizes of the modes, longest first."""
        return tuple(len(factor) for factor in self.factors)

    @property
    def rank(self) -> int:
        """The number of terms that are not zero."""
        return len(self.weights)

    @property
    def is_complex(self) -> bool:
        """Whether the arithmetic is complex. All the arrays have one type."""
        return np.iscomplexobj(self.weights)

    @cached_property
    def grams(self) -> list[np.ndarray]:
        """For each mode, the r × r cosines uᵢᴴuⱼ."""
        return [factor.conj().T @ factor for factor in self.factors]

    @cached_property
    def congruence(self) -> np.ndarray:
        """The r × r cosines between whole terms, signs included: the product over the modes."""
        phases = self.weights / abs(self.weights)
        product = np.outer(phases.conj(), phases)
        for gram in self.grams:
            product *= gram
        return product.real


def unit_model(decomposition: Decomposition, as_complex: bool = False) -> UnitModel:
    """Round a decomposition to floats. Columns keep the signs that they were given."""
    modes = tuple(sorted(range(len(decomposition.shape)), key=lambda mode: -decomposition.shape[mode]))
    arrays = [decomposition.weights[None], *(decomposition.factors[mode] for mode in modes)]
    scaled, powers = zip(*map(scaled_columns, arrays), strict=True)
    dtype = np.result_type(*scaled, complex if as_complex else float)
    weights, *factors = (array.astype(dtype, copy=False) for array in scaled)
    every = np.arange(decomposition.rank)
    return _normalised(factors, weights[0], np.sum(powers, axis=0, dtype=float), modes, every)


def restricted(model: UnitModel, rows: Sequence[np.ndarray]) -> UnitModel:
    """The model on some positions of each mode, in the same order of modes."""
    factors = [factor[kept] for factor, kept in zip(model.factors, rows, strict=True)]
    return _normalised(factors, model.weights, np.full(model.rank, model.log_norm), model.modes, model.terms)


def rescaled(model: UnitModel, scales: np.ndarray) -> UnitModel:
    """The model with each term multiplied by its scale."""
    logs = np.full(model.rank, model.log_norm)
    return _normalised(list(model.factors), model.weights * scales, logs, model.modes, model.terms)


def _normalised(
    factors: list[np.ndarray],
    weights: np.ndarray,
    logs: np.ndarray,
    modes: tuple[int, ...],
    terms: np.ndarray,
) -> UnitModel:
    lengths = [np.linalg.norm(factor, axis=0) for factor in factors]
    with np.errstate(divide="ignore"):
        logs = logs + np.log2([abs(weights), *lengths]).sum(axis=0)
    kept = logs > logs.max() + log2(_SMALLEST)
    units = tuple(factor[:, kept] / length[kept] for factor, length in zip(factors, lengths, strict=True))
    if not kept.any():
        return UnitModel(units, weights[kept], 0.0, modes, terms[kept])
    weights = weights[kept] / abs(weights[kept]) * np.exp2(logs[kept] - logs.max())
    norm = _norm(units, weights)
    return UnitModel(units, weights / norm, float(logs.max()) + log2(norm), modes, terms[kept])


def _norm(factors: Sequence[np.ndarray], weights: np.ndarray) -> float:
    """The norm of the tensor whose largest weight is 1. It is positive, even if the terms cancel."""
    products = np.outer(weights.conj(), weights)
    for factor in factors:
        products *= factor.conj().T @ factor
    squared = float(products.sum().real)
    if squared > 1e-8 or len(weights) > _MAX_QR_RANK:
        return max(squared, 1e-16) ** 0.5
    # The terms cancel, so the sum above has lost half its digits. QR factorisations, one mode at a time,
    # shrink the terms to r entries each without squaring anything, and the norm of their sum is accurate.
    triangle = weights[None]
    for factor in factors:
        product = khatri_rao([triangle, *unit_factors([factor])], len(weights))
        triangle = np.asarray(np.linalg.qr(product, mode="r"))
    return max(float(np.linalg.norm(triangle.sum(axis=1))), 1e-16)
