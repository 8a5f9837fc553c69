"""A model's data, dense or sparse, and the sums that compare the two.

The modes are in the model's order, and all sums are in the model's units. Dense data are read a slab at a
time. Of sparse data only the stored entries are read, and the model's share comes from its Gram matrices.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import floor, inf, prod

import numpy as np

from tensorid.analysis.stability.model import UnitModel
from tensorid.analysis.stability.products import contract, gram_without, khatri_rao, pairs, slabs
from tensorid.reading.decomposition import Sparse

# Up to this size a residual is kept whole, and a sparse array is filled in. That follows each missing value,
# and keeps all digits.
_MOST_FILLED = 2**22


@dataclass(frozen=True)
class Sums:
    """Over the observed entries: |data − model|², |model|², Re(data·model̄), and |data − their mean|²."""

    residual: float
    model: float
    inner: float
    centred: float


def measurements(values: np.ndarray | Sparse) -> Measurements:
    """The reader that suits these values."""
    if isinstance(values, Sparse):
        return DenseValues(values.dense()) if values.size <= _MOST_FILLED else SparseValues(values)
    return DenseValues(values)


class DenseValues:
    """An array with NaN for its missing values."""

    def __init__(self, array: np.ndarray) -> None:
        self.array = array
        self._kept: tuple[UnitModel, np.ndarray] | None = None

    @cached_property
    def observed(self) -> np.ndarray | None:
        """Which entries are there, or None if all are."""
        observed = ~np.isnan(self.array)
        return None if observed.all() else observed

    @cached_property
    def count(self) -> int:
        """The number of observed entries."""
        return self.array.size if self.observed is None else int(np.count_nonzero(self.observed))

    def transposed(self, axes: Sequence[int]) -> DenseValues:
        """The same values with the modes in another order."""
        return DenseValues(self.array.transpose(axes))

    def sums(self, model: UnitModel) -> Sums:
        """One pass over the data."""
        totals, total, origin = np.zeros(4), 0.0, None
        with np.errstate(over="ignore", invalid="ignore"):
            for values, fitted in self.beside(model):
                origin = values[0] if origin is None and values.size else origin
                # Sums about one of the values keep their digits if all the values are alike.
                moved, left = values - (origin or 0), values - fitted
                total += moved.sum()
                sides = (left, left), (fitted, fitted), (fitted, values), (moved, moved)
                totals += [np.vdot(*pair).real for pair in sides]
        return _finite(totals[0], totals[1], totals[2], totals[3] - abs(total) ** 2 / self.count)

    def beside(self, model: UnitModel) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The observed values, and the model's at the same places, in flat pieces."""
        for _, values, fitted in self._slabs(model, 0, slice(None)):
            present = slice(None) if self.observed is None else ~np.isnan(values.ravel())
            yield values.ravel()[present], fitted.ravel()[present]

    def gradient(self, model: UnitModel) -> list[np.ndarray]:
        """For each mode, nₖ × r: the residual times each term's vectors in the other modes."""
        gradient = [np.zeros_like(factor) for factor in model.factors]
        for rows, left, factors in self._residuals(model, 0, slice(None)):
            for mode, part in enumerate(gradient):
                part[slice(None) if mode else rows] += contract(left, factors, [mode])
        return gradient

    def pulls(self, model: UnitModel, mode: int, rows: slice, others: Sequence[int]) -> list[np.ndarray]:
        """For each of the other modes, rows × nₖ × r: the residual times the vectors in all modes but two."""
        places = [other + (other < mode) for other in others]
        parts = [
            [contract(left, factors, [0, place]) for place in places]
            for _, left, factors in self._residuals(model, mode, rows)
        ]
        return [np.concatenate(pieces) for pieces in zip(*parts, strict=True)]

    def term_products(self, model: UnitModel) -> np.ndarray:
        """The r × r inner products of the unit terms, over the observed entries."""
        if self.observed is None:
            return np.prod(model.grams, axis=0)
        first, *others = model.factors
        later, total = list(map(pairs, others)), np.zeros(model.rank**2, first.dtype)
        for rows in slabs(len(first), max(prod(model.shape[1:]), model.rank**2)):
            own = pairs(first[rows])
            total += (contract(self.observed[rows].astype(float), [own, *later], [0]) * own).sum(axis=0)
        return total.reshape(model.rank, -1)

    def _slabs(
        self, model: UnitModel, mode: int, rows: slice
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Slabs of these rows of the data and of the model, with `mode` moved to the front."""
        array, own = np.moveaxis(self.array, mode, 0)[rows], model.factors[mode][rows] * model.weights
        rest = khatri_rao([*model.factors[:mode], *model.factors[mode + 1 :]], model.rank).T
        for part in slabs(len(own), 4 * rest.shape[1]):
            values = _in_units(array[part], model)
            yield part, values, (own[part] @ rest).reshape(values.shape)

    def _residuals(
        self, model: UnitModel, mode: int, rows: slice
    ) -> Iterator[tuple[slice, np.ndarray, list[np.ndarray]]]:
        """Slabs of the residual, which is 0 where a value is missing, and the conjugate factors for each."""
        own = model.factors[mode][rows].conj()
        others = [factor.conj() for other, factor in enumerate(model.factors) if other != mode]
        if self.array.size > _MOST_FILLED:
            for part, values, fitted in self._slabs(model, mode, rows):
                yield part, self._left(values, fitted), [own[part], *others]
            return
        if not self._kept or self._kept[0] is not model:
            whole = [self._left(values, fitted) for _, values, fitted in self._slabs(model, 0, slice(None))]
            self._kept = model, np.concatenate(whole)
        yield slice(None), np.moveaxis(self._kept[1], mode, 0)[rows], [own, *others]

    def _left(self, values: np.ndarray, fitted: np.ndarray) -> np.ndarray:
        values -= fitted
        if self.observed is not None:
            np.copyto(values, 0, where=np.isnan(values))
        return values


class SparseValues:
    """An array of which only some entries are stored. Its methods are those of `DenseValues`.

    Its missing values, if it has any, are taken to be spread evenly wherever a mask would be needed.
    """

    observed = None

    def __init__(self, array: Sparse) -> None:
        self.array, self.has_zeros = array, array.absent == "zero"
        self.count = (array.size if self.has_zeros else len(array.values)) - int(np.isnan(array.values).sum())

    def transposed(self, axes: Sequence[int]) -> SparseValues:
        array = self.array
        shape = tuple(array.shape[axis] for axis in axes)
        return SparseValues(Sparse(shape, array.indices[:, list(axes)], array.values, array.absent))

    def sums(self, model: UnitModel) -> Sums:
        totals, total = np.zeros(5), 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            for _, _, values, fitted in self._entries(model):
                stored, present = np.vdot(fitted, fitted).real, ~np.isnan(values)
                values, fitted = values[present], fitted[present]
                sides = (values - fitted,) * 2, (fitted, fitted), (fitted, values), (values, values)
                totals += [*(np.vdot(*pair).real for pair in sides), stored]
                total += values.sum()
        # The model has norm 1, so this is its part where the data are zero.
        rest = max(1 - totals[4], 0.0) if self.has_zeros else 0.0
        return _finite(
            totals[0] + rest, totals[1] + rest, totals[2], totals[3] - abs(total) ** 2 / self.count
        )

    def gradient(self, model: UnitModel) -> list[np.ndarray]:
        gradient = []
        for mode, factor in enumerate(model.factors):
            whole = factor * model.weights @ gram_without(model.grams, mode).T if self.has_zeros else 0
            gradient.append(self._contracted(model, [mode], slice(None)) - whole)
        return gradient

    def pulls(self, model: UnitModel, mode: int, rows: slice, others: Sequence[int]) -> list[np.ndarray]:
        pulls = [self._contracted(model, [mode, other], rows) for other in others]
        if self.has_zeros:
            own = model.factors[mode][rows] * model.weights
            for other, pull in zip(others, pulls, strict=True):
                pull -= model.factors[other] * own[:, None] @ gram_without(model.grams, mode, other).T
        return pulls

    def term_products(self, model: UnitModel) -> np.ndarray:
        if self.has_zeros:
            return np.prod(model.grams, axis=0)
        products = np.zeros((model.rank,) * 2, model.weights.dtype)
        for _, vectors, values, _ in self._entries(model):
            terms = np.prod(vectors, axis=0)[~np.isnan(values)]
            products += terms.conj().T @ terms
        return products

    def _entries(
        self, model: UnitModel, chosen: np.ndarray | slice = slice(None)
    ) -> Iterator[tuple[np.ndarray, list[np.ndarray], np.ndarray, np.ndarray]]:
        """Some stored entries at a time: their indices, the factors' rows there, and both values."""
        indices, values = self.array.indices[chosen], self.array.values[chosen]
        for part in slabs(len(values), model.rank):
            vectors = [factor[index] for factor, index in zip(model.factors, indices[part].T, strict=True)]
            yield indices[part], vectors, _in_units(values[part], model), prod(vectors) @ model.weights

    def _contracted(self, model: UnitModel, kept: list[int], rows: slice) -> np.ndarray:
        """The stored entries' share of the residual, times the vectors in the modes that are not kept."""
        start, stop, _ = rows.indices(model.shape[kept[0]])
        sizes, first = (
            (stop - start, *(model.shape[mode] for mode in kept[1:])),
            self.array.indices[:, kept[0]],
        )
        total = np.zeros((*sizes, model.rank), model.weights.dtype)
        for indices, vectors, values, fitted in self._entries(model, (start <= first) & (first < stop)):
            # With zeros, the callers subtract the whole model. At a missing value that must be undone.
            values = np.where(np.isnan(values), fitted, values) - (0 if self.has_zeros else fitted)
            rest = prod(vector.conj() for mode, vector in enumerate(vectors) if mode not in kept)
            places = indices[:, kept[0]] - start, *indices[:, kept[1:]].T
            np.add.at(total, places, values[:, None] * rest)
        return total


Measurements = DenseValues | SparseValues


def _finite(*sums: float) -> Sums:
    return Sums(*map(float, sums)) if np.isfinite(sums).all() else Sums(inf, 1, inf, 0)


def _in_units(values: np.ndarray, model: UnitModel) -> np.ndarray:
    """A copy over the model's norm, which may itself lie beyond the range of a float."""
    values, power = values.astype(model.weights.dtype, order="C"), floor(model.log_norm)
    parts = values.view(np.float64)
    if abs(power) < 1000:
        parts *= 2.0**-model.log_norm
    else:
        np.ldexp(parts / 2.0 ** (model.log_norm - power), -power, out=parts)
    return values
