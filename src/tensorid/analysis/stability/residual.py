"""What a model leaves of its data: the noise, the gradient, and whether the two belong together at all."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations, islice, permutations, product
from math import inf, prod, sqrt

import numpy as np

from tensorid.analysis.stability.measurements import DenseValues, Measurements, Sums
from tensorid.analysis.stability.model import UnitModel, restricted
from tensorid.errors import InputError

# Measured data never come this close to a model.
OWN_TENSOR = 1e-6
_MAX_ORDERS = 24
# Another order of the modes is the right one if it leaves at most this share of the squared residual.
_BETTER = 0.8
_ROUNDING = 1e-12
# A model that comes this close to nearly constant data fits them, even if their mean comes closer.
_CLOSE = 0.01
_MISFIT = "the model does not fit the data"


@dataclass(frozen=True, eq=False)
class Residual:
    """Data minus model, in the units and the order of modes of `model`.

    A position with fewer observed values than there are terms does not determine its loadings. `rows` marks
    the others in each mode, and `model` and `data` are cut down to them. `level` is ‖data − model‖/‖model‖ on
    the observed entries, and `sigma` the estimated deviation of one entry. `gradient` has an nₖ × r matrix
    for each mode: the residual times each term's other vectors.
    """

    model: UnitModel
    data: Measurements
    rows: list[np.ndarray]
    level: float
    sigma: float
    gradient: list[np.ndarray]

    @property
    def share(self) -> float:
        """The share of the entries that are observed."""
        return self.data.count / prod(self.model.shape)


def measure(model: UnitModel, data: Measurements, sums: Sums, gradient: list[np.ndarray]) -> Residual | None:
    """None if too few values are observed to measure the noise. Raises `InputError` if there is no fit."""
    _refuse_misfit(model, data, sums)
    rows = [np.ones(size, bool) for size in model.shape]
    if isinstance(data, DenseValues) and data.observed is not None:
        rows = _informative_rows(data.observed, model.rank)
        if not all(kept.all() for kept in rows):
            model, data = restricted(model, rows), DenseValues(data.array[np.ix_(*rows)])
            if not model.rank:
                return None
            sums, gradient = data.sums(model), data.gradient(model)
    if (spare := spare_entries(model, data.count)) <= 0 or not sums.model:
        return None
    level, sigma = sqrt(sums.residual / sums.model), sqrt(sums.residual / spare)
    return Residual(model, data, rows, level, sigma, gradient)


def spare_entries(model: UnitModel, observed: int) -> int:
    """The degrees of freedom of the residual: the observed entries less the parameters."""
    return observed - model.rank * (sum(model.shape) - len(model.shape) + 1)


def refuse_empty(model: UnitModel, data: Measurements) -> None:
    """Raise if there is nothing to compare."""
    if not model.rank:
        raise InputError(f"{_MISFIT}: every term is zero")
    if not data.count:
        raise InputError("every value of the data is missing")


def _refuse_misfit(model: UnitModel, data: Measurements, sums: Sums) -> None:
    """A least-squares fit beats the data's mean, cannot gain by scaling, and has its modes in order."""
    if _ROUNDING * sums.model < sums.residual < inf:
        trials = [(data.transposed(axes).sums(model).residual, axes) for axes in _orders(model.shape)]
        best, axes = min(trials, default=(inf, ()))
        if best < _BETTER * sums.residual and best < sums.centred:
            given = tuple(model.modes[axes[place]] for place in np.argsort(model.modes))
            raise InputError(
                "the model fits the data better with their modes in another order: put the data's modes in "
                f"the order {', '.join(str(axis + 1) for axis in given)}, as numpy.transpose(data, {given}) "
                "does"
            )
    beats_mean = sums.residual <= sums.centred + _CLOSE**2 * sums.model
    if beats_mean and sums.inner <= 2 * sums.model:
        return
    scale = sums.inner / sums.model if sums.model else 0.0
    # What would be left after scaling the model as well as possible.
    left = sums.residual - (scale - 1) ** 2 * sums.model if scale < inf else 0.0
    if left < sums.centred / 2:
        raise InputError(
            f"{_MISFIT}: they are about {scale:.3g} times the model. Are its weights missing, or were the "
            "data scaled before the fit?"
        )
    raise InputError(
        f"{_MISFIT}, even as well as their mean does: give the array that was fitted, after any centring or "
        "scaling, with NaN for missing values"
        if not beats_mean
        else f"{_MISFIT}: it is {scale:.3g} times too small for them. Give the array that was fitted"
    )


def _orders(shape: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """Other orders of the modes that give the same shape: all if they are few, and else exchanges of two."""
    groups = [[mode for mode, n in enumerate(shape) if n == size] for size in set(shape) - {1}]
    identity = range(len(shape))
    if sum(len(group) - 1 for group in groups) <= 3:
        images = islice(product(*map(permutations, groups)), 1, None)
        moves = (dict(zip(chain(*groups), chain(*image), strict=True)) for image in images)
    else:
        moves = ({a: b, b: a} for group in groups for a, b in combinations(group, 2))
    return (tuple(move.get(mode, mode) for mode in identity) for move in islice(moves, _MAX_ORDERS))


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
        observed = observed[np.ix_(*enough)]
