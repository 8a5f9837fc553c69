"""What a model leaves of its data, and whether the two belong together at all.

All sums are in the model's units. Dense data are read a slab at a time. Of sparse data only the stored
entries are read, and the model's share comes from its Gram matrices.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations, islice, permutations, product
from math import floor, inf, prod, sqrt

import numpy as np

from tensorid.analysis.estimates.floats import UnitModel, contract, gram_without, khatri_rao, pairs, slabs
from tensorid.errors import InputError
from tensorid.reading import Sparse

_MISFIT = "the model does not fit the data"
_MAX_ORDERS = 24
# Another order of the modes is the right one if it leaves at most this share of the squared residual.
_BETTER_ORDER = 0.8
_ROUNDING = 1e-12
# A model that comes this close to nearly constant data fits them, even if their mean comes closer.
_CLOSE = 0.01

# New scales for the terms must remove this many times what as many parameters take from pure noise.
_SIGNIFICANT = 25
# A scale this close to 1 is rounding or slow convergence, and scales this close together are one scale.
_SAME_SCALE = 0.05
# In a least-squares fit the residual has no part along any term. Up to this share of a term is rounding.
_AT_REST = 1e-6
# A fit under another loss, or with a penalty, stays within this factor of the least-squares scales.
_OTHER_LOSS = 2
# With its scales, the model must be near a fit: solving for one mode gains at most this share of its square.
_NEAR = 0.02


@dataclass(frozen=True, eq=False)
class Residual:
    """Data minus model, on the positions that have at least as many observed values as there are terms.

    `rows` marks those in each mode, and `model` and `data` are cut down to them.
    """

    model: UnitModel
    data: DenseValues | SparseValues
    rows: list[np.ndarray]
    sums: Sums
    gradient: list[np.ndarray]
    """For each mode, nₖ × r: the residual times each term's other vectors."""

    @property
    def level(self) -> float:
        """‖data − model‖/‖model‖ on the observed entries."""
        return sqrt(self.sums.residual / self.sums.model)

    @property
    def sigma(self) -> float:
        """The estimated deviation of one entry."""
        return sqrt(self.sums.residual / (self.data.count - self.model.parameters))

    @property
    def share(self) -> float:
        """The share of the entries that are observed."""
        return self.data.count / prod(self.model.shape)


@dataclass(frozen=True)
class Sums:
    """Over the observed entries: |data − model|², |model|², Re(data·model̄), and |data − their mean|²."""

    residual: float
    model: float
    inner: float
    centred: float


def reconciled(
    model: UnitModel, values: np.ndarray | Sparse, weights_lost: bool
) -> tuple[UnitModel, np.ndarray | None]:
    """The user's model with the scales that the data give its terms, and those scales if it needed any.

    Raises `InputError` if these cannot be the data that it was fitted to.
    """
    data = _measurements(values)
    if not model.rank:
        raise InputError(f"{_MISFIT}: every term is zero")
    if not data.count:
        raise InputError("every value of the data is missing")
    sums = data.sums(model)
    if (scales := _recovered_scales(model, data, sums, weights_lost)) is not None:
        model = model.rescaled(scales)
        sums = data.sums(model)
    _refuse_other_order(model, data, sums)
    _refuse_misfit(sums)
    return model, scales


def residual_of(model: UnitModel, values: np.ndarray | Sparse) -> Residual | None:
    """None if too few values are observed to measure the noise."""
    data, rows = _measurements(values), [np.ones(size, bool) for size in model.shape]
    if isinstance(data, DenseValues) and data.observed is not None:
        rows = _informative_rows(data.observed, model.rank)
        if not all(kept.all() for kept in rows):
            model, data = model.restricted(rows), DenseValues(_cut(data.array, rows))
    if not model.rank or data.count <= model.parameters or not (sums := data.sums(model)).model:
        return None
    return Residual(model, data, rows, sums, data.gradient(model))


class DenseValues:
    """An array with NaN for its missing values."""

    def __init__(self, array: np.ndarray) -> None:
        self.array = array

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
            for _, values, fitted in self._slabs(model, self._longest):
                present = slice(None) if self.observed is None else ~np.isnan(values.ravel())
                values, fitted = values.ravel()[present], fitted.ravel()[present]
                if origin is None and values.size:
                    origin = values[0]
                # Sums about one of the values keep their digits if all the values are alike.
                moved, left = values - (origin or 0), values - fitted
                total += moved.sum()
                sides = (left, left), (fitted, fitted), (fitted, values), (moved, moved)
                totals += [np.vdot(*pair).real for pair in sides]
            return _finite(totals[0], totals[1], totals[2], totals[3] - abs(total) ** 2 / self.count)

    def gradient(self, model: UnitModel) -> list[np.ndarray]:
        """For each mode, nₖ × r: the residual times each term's vectors in the other modes."""
        modes = self._front(self._longest)
        first, *others = (model.factors[mode].conj() for mode in modes)
        gradient = [np.zeros_like(factor) for factor in model.factors]
        for rows, values, fitted in self._slabs(model, modes[0]):
            left = np.where(np.isnan(values), 0, values - fitted)
            for place, mode in enumerate(modes):
                gradient[mode][slice(None) if place else rows] += contract(
                    left, [first[rows], *others], [place]
                )
        return gradient

    def term_products(self, model: UnitModel) -> np.ndarray:
        """The r × r inner products of the unit terms, over the observed entries."""
        if self.observed is None:
            return np.prod(model.grams, axis=0)
        modes = self._front(self._longest)
        observed, (first, *others) = self.observed.transpose(modes), model.reordered(modes).factors
        later, total = list(map(pairs, others)), np.zeros(model.rank**2, first.dtype)
        for rows in slabs(len(first), max(observed[0].size, model.rank**2)):
            own = pairs(first[rows])
            total += (contract(observed[rows].astype(float), [own, *later], [0]) * own).sum(axis=0)
        return total.reshape(model.rank, -1)

    def squares_by_slice(self, model: UnitModel, mode: int) -> tuple[np.ndarray, np.ndarray]:
        """For each slice of a mode, its squared residual and the number of its observed entries."""
        squares, counts = np.zeros((2, model.shape[mode]))
        for rows, values, fitted in self._slabs(model, mode):
            left = (values - fitted).reshape(len(values), -1)
            squares[rows], counts[rows] = np.nansum(abs(left) ** 2, axis=1), (~np.isnan(left)).sum(axis=1)
        return squares, counts

    @property
    def _longest(self) -> int:
        return int(np.argmax(self.array.shape))

    def _front(self, mode: int) -> list[int]:
        """The modes, with this one moved to the front."""
        return [mode, *(other for other in range(self.array.ndim) if other != mode)]

    def _slabs(self, model: UnitModel, mode: int) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Slabs of the data and of the model along a mode, which is moved to the front."""
        array, (first, *others) = np.moveaxis(self.array, mode, 0), model.reordered(self._front(mode)).factors
        rest = khatri_rao(others, model.rank).T
        for rows in slabs(len(first), 4 * rest.shape[1]):
            values = _in_units(array[rows], model)
            yield rows, values, (first[rows] * model.weights @ rest).reshape(values.shape)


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
            centred = totals[3] - abs(total) ** 2 / self.count
        return _finite(totals[0] + rest, totals[1] + rest, totals[2], centred)

    def gradient(self, model: UnitModel) -> list[np.ndarray]:
        gradient = [np.zeros_like(factor) for factor in model.factors]
        for indices, vectors, values, fitted in self._entries(model):
            # With zeros, the whole model is subtracted below. At a missing value that must be undone.
            left = np.where(np.isnan(values), fitted, values) - (0 if self.has_zeros else fitted)
            for mode, part in enumerate(gradient):
                others = prod(vector.conj() for other, vector in enumerate(vectors) if other != mode)
                np.add.at(part, indices[:, mode], left[:, None] * others)
        if self.has_zeros:
            for mode, factor in enumerate(model.factors):
                gradient[mode] -= factor * model.weights @ gram_without(model.grams, mode).T
        return gradient

    def term_products(self, model: UnitModel) -> np.ndarray:
        if self.has_zeros:
            return np.prod(model.grams, axis=0)
        products = np.zeros((model.rank,) * 2, model.weights.dtype)
        for _, vectors, values, _ in self._entries(model):
            terms = np.prod(vectors, axis=0)[~np.isnan(values)]
            products += terms.conj().T @ terms
        return products

    def _entries(self, model: UnitModel) -> Iterator[tuple[np.ndarray, list, np.ndarray, np.ndarray]]:
        """Some stored entries at a time: their indices, the factors' rows there, and both values."""
        indices, values = self.array.indices, self.array.values
        for part in slabs(len(values), model.rank):
            vectors = [factor[index] for factor, index in zip(model.factors, indices[part].T, strict=True)]
            yield indices[part], vectors, _in_units(values[part], model), prod(vectors) @ model.weights


def _measurements(values: np.ndarray | Sparse) -> DenseValues | SparseValues:
    return SparseValues(values) if isinstance(values, Sparse) else DenseValues(values)


def _finite(*sums: float) -> Sums:
    """Data of a wholly different size than the model overflow, and are then infinitely far from it."""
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


def _cut(array: np.ndarray, rows: Sequence[np.ndarray]) -> np.ndarray:
    for mode, kept in enumerate(rows):
        if not kept.all():
            array = array.compress(kept, mode)
    return array


def _informative_rows(observed: np.ndarray, rank: int) -> list[np.ndarray]:
    """Drop positions with fewer than r observed values, until none is left to drop."""
    rows, modes = [np.ones(size, bool) for size in observed.shape], range(observed.ndim)
    while True:
        counts = [observed.sum(axis=tuple(other for other in modes if other != mode)) for mode in modes]
        enough = [count >= rank for count in counts]
        if all(kept.all() for kept in enough):
            return rows
        for kept, now in zip(rows, enough, strict=True):
            kept[kept] = now
        observed = _cut(observed, enough)


def _recovered_scales(
    model: UnitModel, data: DenseValues | SparseValues, sums: Sums, weights_lost: bool
) -> np.ndarray | None:
    """The least-squares scale of each term, if an export has dropped or rescaled the weights.

    `weights_lost` says that the file has normalised vectors and no weights. Otherwise one scale for all terms
    is not accepted, since it means that these are not the data that were fitted.
    """
    spare = data.count - model.parameters
    if spare <= 0 or not 0 < sums.residual < inf:
        return None
    pull = (model.factors[0].conj() * data.gradient(model)[0]).sum(axis=0)
    if not weights_lost and abs(pull).max() < _AT_REST * abs(model.weights).min():
        return None
    change = np.linalg.lstsq(data.term_products(model), pull, rcond=1e-10)[0]
    gain, scales = np.vdot(pull, change).real, 1 + change / model.weights
    left = max(sums.residual - gain, 0.0)
    is_significant = gain >= _SIGNIFICANT * model.rank * left / spare
    if not is_significant or abs(scales - 1).max() < _SAME_SCALE or not scales.all():
        return None
    if not weights_lost:
        is_far = abs(np.log(scales.astype(complex))).max() > np.log(_OTHER_LOSS)
        if abs(scales / scales[0] - 1).max() < _SAME_SCALE or not (is_far or gain > left):
            return None
    return scales if _is_near_a_fit(model.rescaled(scales), data, spare) else None


def _is_near_a_fit(model: UnitModel, data: DenseValues | SparseValues, spare: int) -> bool:
    """Scales can also make a model resemble the wrong data. Its vectors are then far from the best ones."""
    sums = data.sums(model)
    for mode, part in enumerate(data.gradient(model)):
        step = np.linalg.lstsq(gram_without(model.grams, mode), part.T, rcond=1e-10)[0].T
        if np.vdot(part, step).real > _NEAR * sums.model + 2 * part.size * sums.residual / spare:
            return False
    return True


def _refuse_other_order(model: UnitModel, data: DenseValues | SparseValues, sums: Sums) -> None:
    if not _ROUNDING * sums.model < sums.residual < inf:
        return
    trials = [(data.transposed(axes).sums(model).residual, axes) for axes in _other_orders(model.shape)]
    best, axes = min(trials, default=(inf, ()))
    if best < _BETTER_ORDER * sums.residual and best < sums.centred:
        raise InputError(
            "the model fits the data better with their modes in another order: put the data's modes in the "
            f"order {', '.join(str(axis + 1) for axis in axes)}, as numpy.transpose(data, {axes}) does"
        )


def _other_orders(shape: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """Other orders of the modes that give the same shape: all if they are few, and else exchanges of two."""
    groups = [[mode for mode, n in enumerate(shape) if n == size] for size in set(shape) - {1}]
    identity = range(len(shape))
    if sum(len(group) - 1 for group in groups) <= 3:
        images = islice(product(*map(permutations, groups)), 1, None)
        moves = (dict(zip(chain(*groups), chain(*image), strict=True)) for image in images)
    else:
        moves = ({a: b, b: a} for group in groups for a, b in combinations(group, 2))
    return (tuple(move.get(mode, mode) for mode in identity) for move in islice(moves, _MAX_ORDERS))


def _refuse_misfit(sums: Sums) -> None:
    """A fit of these data beats their mean, and cannot gain much by scaling."""
    beats_mean = sums.residual <= sums.centred + _CLOSE**2 * sums.model
    if beats_mean and sums.inner <= 2 * sums.model:
        return
    scale = sums.inner / sums.model if sums.model else 0.0
    # What would be left after scaling the model as well as possible.
    left = sums.residual - (scale - 1) ** 2 * sums.model if scale < inf else 0.0
    if left < sums.centred / 2:
        cause = f": they are about {scale:.3g} times the model, whose weights may be missing"
    elif beats_mean:
        cause = f": it is {scale:.3g} times too small for them"
    else:
        cause = ", even as well as their mean does"
    raise InputError(
        f"{_MISFIT}{cause}. It is no least-squares fit of them: give the array that was fitted, with NaN for "
        "missing values, or say with --center and --scale how it was prepared"
    )
