"""A decomposition in floating point, scaled so that nothing overflows, and the products of its factors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import log2, prod

import numpy as np

from tensorid.reading import Model

# A term this much smaller than the largest counts as zero, so that its squared error cannot overflow.
_SMALLEST = 1e-100
_MAX_QR_RANK = 100
_SLAB_ENTRIES = 2**20


@dataclass(frozen=True, eq=False)
class UnitModel:
    """The tensor 2^log_norm · Σⱼ weights[j] · factors[0][:, j] ⊗ … ⊗ factors[d−1][:, j].

    The vectors and the sum have norm 1. Zero terms are left out, and `terms` has the places of the others.
    """

    factors: tuple[np.ndarray, ...]
    weights: np.ndarray
    log_norm: float
    terms: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        """The sizes of the modes."""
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

    @property
    def parameters(self) -> int:
        """r(Σ+1)."""
        return self.rank * (sum(self.shape) - len(self.shape) + 1)

    def reordered(self, modes: Sequence[int]) -> UnitModel:
        """The model with its modes in this order."""
        return replace(self, factors=tuple(self.factors[mode] for mode in modes))

    def restricted(self, rows: Sequence[np.ndarray]) -> UnitModel:
        """The model on some positions of each mode."""
        factors = [factor[kept] for factor, kept in zip(self.factors, rows, strict=True)]
        return _normalised(factors, self.weights, np.full(self.rank, self.log_norm), self.terms)

    def rescaled(self, scales: np.ndarray) -> UnitModel:
        """The model with each term multiplied by its scale."""
        logs = np.full(self.rank, self.log_norm)
        return _normalised(list(self.factors), self.weights * scales, logs, self.terms)

    def padded(self, values: np.ndarray, rank: int, fill: float = 0) -> np.ndarray:
        """Values for each term, along the last axis, with `fill` put in for the zero terms of `rank`."""
        whole = np.full((*values.shape[:-1], rank), fill, values.dtype)
        whole[..., self.terms] = values
        return whole


def unit_model(model: Model, as_complex: bool = False) -> UnitModel:
    """Round a model to floats. Columns keep the signs that they were given."""
    exact = model.decomposition
    scaled, powers = zip(*map(scaled_columns, [exact.weights[None], *exact.factors]), strict=True)
    dtype = np.result_type(*scaled, complex if as_complex else float)
    weights, *factors = (array.astype(dtype, copy=False) for array in scaled)
    return _normalised(factors, weights[0], np.sum(powers, axis=0, dtype=float), np.arange(model.rank))


def _normalised(
    factors: list[np.ndarray], weights: np.ndarray, logs: np.ndarray, terms: np.ndarray
) -> UnitModel:
    lengths = [np.linalg.norm(factor, axis=0) for factor in factors]
    with np.errstate(divide="ignore"):
        logs = logs + np.log2([abs(weights), *lengths]).sum(axis=0)
    kept = logs > logs.max() + log2(_SMALLEST)
    units = tuple(factor[:, kept] / length[kept] for factor, length in zip(factors, lengths, strict=True))
    if not kept.any():
        return UnitModel(units, weights[kept], 0.0, terms[kept])
    weights = weights[kept] / abs(weights[kept]) * np.exp2(logs[kept] - logs.max())
    norm = _norm(units, weights)
    return UnitModel(units, weights / norm, float(logs.max()) + log2(norm), terms[kept])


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


def unit_factors(factors: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Each factor as floats with columns of length 1, cut to at most r rows by a QR factorisation.

    That keeps the angles between the columns. No column may be zero.
    """
    triangles = [np.linalg.qr(scaled_columns(factor)[0], mode="r") for factor in factors]
    return [triangle / np.linalg.norm(triangle, axis=0) for triangle in triangles]


def scaled_columns(factor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The factor as floats, and the power of two by which each column was divided.

    The powers bring each column's largest entry near 1, so that no entry overflows.
    """
    if factor.dtype == object:
        scaled, powers = zip(*map(_scaled_parts, factor.T), strict=True)
        columns = np.array(scaled).T
        real, imag = columns[0::2], columns[1::2]
        return np.ascontiguousarray(real + 1j * imag if imag.any() else real), np.array(powers)
    parts = [factor.real, factor.imag] if np.iscomplexobj(factor) and factor.imag.any() else [factor.real]
    parts = [part.astype(np.float64, order="C") for part in parts]
    largest = np.max([np.maximum(part.max(axis=0), -part.min(axis=0)) for part in parts], axis=0)
    exponents = np.frexp(largest)[1]
    for part in parts:
        np.ldexp(part, -exponents, out=part)
    return parts[0] + 1j * parts[1] if parts[1:] else parts[0], exponents


def _scaled_parts(column: np.ndarray) -> tuple[list[float], int]:
    parts: list[int | Fraction] = [part for entry in column for part in (entry.real, entry.imag)]
    bits = (part.numerator.bit_length() - part.denominator.bit_length() for part in parts if part)
    shift = max(bits, default=0)
    up, down = max(-shift, 0), max(shift, 0)
    return [(part.numerator << up) / (part.denominator << down) for part in parts], shift


def arithmetic_cost(*arrays: np.ndarray) -> int:
    """The real multiply-adds that one multiply-add with these arrays takes."""
    return 4 if any(map(np.iscomplexobj, arrays)) else 1


def complements(factor: np.ndarray) -> np.ndarray:
    """For each unit column, an orthonormal basis of the vectors orthogonal to it: r × n × (n−1)."""
    return np.linalg.qr(factor.T[:, :, None], mode="complete")[0][:, :, 1:]


def khatri_rao(factors: Sequence[np.ndarray], columns: int) -> np.ndarray:
    """The Kronecker products of corresponding columns: ∏nₖ × columns."""
    product = np.ones((1, columns))
    for factor in factors:
        product = (product[:, None] * factor).reshape(-1, columns)
    return product


def contract(array: np.ndarray, factors: Sequence[np.ndarray], kept: Sequence[int]) -> np.ndarray:
    """The array times column j of the factor in every mode that is not kept: the kept sizes, then j."""
    sizes, columns = [array.shape[mode] for mode in kept], factors[0].shape[1]
    modes = [mode for mode in range(array.ndim) if mode not in kept]
    others = khatri_rao([factors[mode] for mode in modes], columns)
    are_neighbours = modes and modes[-1] - modes[0] == len(modes) - 1
    if are_neighbours and modes[-1] < array.ndim - 1 and list(kept) == sorted(kept):
        # The modes to sum over are neighbours, so the array need not be copied into another order.
        stack = array.reshape(prod(array.shape[: modes[0]]), len(others), -1)
        return (stack.mT @ others).reshape(*sizes, columns)
    matrix = np.moveaxis(array, kept, range(len(kept))).reshape(prod(sizes), -1)
    return (matrix @ others).reshape(*sizes, columns)


def gram_without(grams: Sequence[np.ndarray], *modes: int) -> np.ndarray:
    """Γₖ: the elementwise product of the Gram matrices of all the other modes."""
    product = np.ones_like(grams[0])
    for other, gram in enumerate(grams):
        if other not in modes:
            product = product * gram
    return product


def pairs(factor: np.ndarray) -> np.ndarray:
    """n × r²: each row's products ūᵢuⱼ, whose sum over the rows is the Gram matrix."""
    return (factor.conj()[:, :, None] * factor[:, None]).reshape(len(factor), -1)


def slabs(length: int, entries_each: int) -> Iterator[slice]:
    """Ranges of a mode's positions that bring about a million entries into memory at a time."""
    step = max(1, _SLAB_ENTRIES // max(entries_each, 1))
    return (slice(start, start + step) for start in range(0, length, step))
