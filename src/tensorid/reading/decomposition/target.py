"""Lining measurements up with the model that was fitted to them, by names and labels where there are any."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition.data import Absent, Data, Sparse
from tensorid.reading.decomposition.names import are_automatic, plain
from tensorid.reading.decomposition.record import Decomposition, Labels
from tensorid.reading.decomposition.stored import Axis, Named, label_text, listing, quoted, size_of

_SAMPLES = 1000
_MOST_MODES_TO_ORDER = 6


@dataclass(frozen=True, eq=False)
class Target:
    """What is known of the model, if there is one, and the remarks made while the data are lined up with it.

    `places` lists some indices along each mode, and `values` the real parts of the model's entries there.
    """

    shape: tuple[int, ...] = ()
    absent: Absent | None = None
    modes: tuple[str, ...] = ()
    axes: tuple[tuple[str, ...], ...] = ()
    places: tuple[np.ndarray, ...] = ()
    values: np.ndarray | None = None
    sample_scales: tuple[float, ...] = ()
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def labels(self, mode: int) -> tuple[str, ...]:
        return self.axes[mode] if self.axes else ()

    def fits(self, shape: Sequence[int]) -> bool:
        """Whether an array has the model's sizes, in some order."""
        return sorted(n for n in shape if n > 1) == sorted(n for n in self.shape if n > 1)

    def is_covered(self, mode: int, labels: Sequence[str]) -> bool:
        """Whether the model has telling labels in this mode, and all are among these."""
        own = self.labels(mode)
        return not are_automatic(own) and set(map(_comparable, own)) <= set(map(_comparable, labels))

    def distance(self, found: np.ndarray) -> float:
        """How far the model is from data whose entries at `places` are these."""
        with np.errstate(all="ignore"):
            gaps = abs(found.real - self.values) if self.values is not None else np.zeros(1)
            return float(np.nansum(gaps) / max(1, np.isfinite(gaps).sum()))


def target_of(model: Decomposition | None, absent: Absent | None = None) -> Target:
    """The model's sizes and names, and a sample of its entries."""
    if model is None:
        return Target(absent=absent)
    generator = np.random.default_rng(0)
    places = tuple(generator.integers(size, size=_SAMPLES) for size in model.shape)
    try:
        with np.errstate(all="ignore"):
            terms = model.weights.astype(complex)
            for factor, rows in zip(model.factors, places, strict=True):
                terms = terms * factor[rows].astype(complex)
            values = terms.sum(axis=1).real
    except OverflowError:
        values = None
    axes = tuple(labels or () for labels in model.labels.axes)
    modes, scales = model.labels.modes or (), model.stated.sample_scales
    return Target(model.shape, absent, modes, axes, places, values, scales)


def as_data(array: Named, target: Target) -> Data:
    """The data that are lined up already, with all that was remarked on the way."""
    values, name = array.values, array.name
    if isinstance(values, Sparse):
        values = replace(values, absent=target.absent or values.absent)
        stored = values.values
        extent = f"; the {values.size - len(stored):,} entries that it does not list are {values.absent}"
    else:
        values = stored = _rescaled(values, name, target)
        extent = ""
    if np.isinf(stored).any():
        at = np.argwhere(np.isinf(stored))[0]
        place = ", ".join(str(i + 1) for i in (values.indices[at[0]] if isinstance(values, Sparse) else at))
        raise InputError(f"{name}: the data are infinite at position {place}: mark a missing value with NaN")
    missing = np.count_nonzero(np.isnan(stored))
    note = f"{name}: data of size {size_of(values.shape)}{f', {missing:,} missing' * bool(missing)}{extent}"
    axes = array.axes or (Axis(),) * len(values.shape)
    titles = tuple(axis.title or f"mode {mode}" for mode, axis in enumerate(axes, 1))
    labels = Labels(
        None, titles if any(a.title for a in axes) else None, tuple(a.labels or None for a in axes)
    )
    return Data(values, labels, (note, *target.notes), tuple(target.warnings))


def _rescaled(values: np.ndarray, name: str, target: Target) -> np.ndarray:
    """Divide each sample by the scale that the fit states, unless the data show that this was done."""
    if not target.sample_scales or values.shape != target.shape or len(target.sample_scales) != len(values):
        return values
    scales, found = np.array(target.sample_scales), values[target.places]
    if target.distance(found / scales[target.places[0]]) >= target.distance(found):
        return values
    target.notes.append(f"{name}: each sample was divided by its scale in the model's file, as for the fit")
    return (values.T / scales).T


def line_up(array: Named, target: Target, is_stacked: bool = False) -> Named:
    """The array with its axes in the order of the model's modes, and each in that of the model's labels.

    An array that is held in another order, with no names to go by, is left as it is, to be refused.
    `is_stacked`: the file holds slices, and so does not say where their mode belongs.
    """
    values, shape = array.values, target.shape
    if not shape or isinstance(values, Sparse):
        return array
    array = replace(array, axes=array.axes or (Axis(),) * values.ndim)
    orders, is_told = _orders(array, target)
    as_it_is = tuple(range(len(shape)))
    if as_it_is in orders and not is_stacked:
        orders = [as_it_is]
    elif orders and not (is_told or is_stacked):
        return array
    if not orders:
        return _folded(array, target)

    def distance(order: tuple[int, ...]) -> float:
        quiet = replace(target, notes=[], warnings=[])
        picks = [
            _picks(array, axis, mode, quiet, is_stacked)[quiet.places[mode]]
            for mode, axis in enumerate(order)
        ]
        return target.distance(values.transpose(order)[tuple(picks)])

    order = min(orders, key=distance) if len(orders) > 1 and target.places else orders[0]
    if order != as_it_is:
        how = "as fits the model best" if len(orders) > 1 else "by their names, labels and sizes"
        target.notes.append(
            f"{array.name}: the model's modes are its axes {', '.join(str(a + 1) for a in order)}, {how}"
        )
    values, axes = values.transpose(order), []
    for mode, axis in enumerate(order):
        picks, own = _picks(array, axis, mode, target, is_stacked), array.axes[axis]
        if not np.array_equal(picks, np.arange(values.shape[mode])):
            values = values.take(picks, axis=mode)
            target.notes.append(f"{array.name}: mode {mode + 1} was put in the order of the model's labels")
        axes.append(Axis(own.title, tuple(own.labels[pick] for pick in picks) if own.labels else ()))
    return Named(array.name, values, tuple(axes))


def _orders(array: Named, target: Target) -> tuple[list[tuple[int, ...]], bool]:
    """Each way to give every mode an axis that can hold it, and whether names or labels narrowed them."""
    sizes, count = array.values.shape, len(target.shape)
    if len(sizes) != count:
        return [], False
    possible, told = [], []
    for mode, size in enumerate(target.shape):
        covering = {a for a, axis in enumerate(array.axes) if target.is_covered(mode, axis.labels)}
        possible.append(covering | {axis for axis in range(count) if sizes[axis] == size})
        titled = {
            a
            for a in possible[-1]
            if target.modes and plain(array.axes[a].title) == plain(target.modes[mode])
        }
        told.append(titled or covering)
    for allowed in ([t or p for t, p in zip(told, possible, strict=True)], possible):
        few = [tuple(range(count)), tuple(min(axes, default=0) for axes in allowed)]
        every = permutations(range(count)) if count <= _MOST_MODES_TO_ORDER else few
        orders = [
            order
            for order in every
            if len(set(order)) == count and all(map(set.__contains__, allowed, order))
        ]
        if orders:
            return orders, allowed is not possible and any(told)
    return [], False


def _picks(array: Named, axis: int, mode: int, target: Target, is_stacked: bool = False) -> np.ndarray:
    """For each index of a mode of the model, its place along an axis of the data."""
    labels = array.axes[axis].labels
    is_partial = is_stacked and not target.is_covered(mode, labels) and not are_automatic(target.labels(mode))
    found = None if is_partial else positions(labels, mode, array.name, target)
    if found is None and array.values.shape[axis] != target.shape[mode]:
        raise _misfit(array, target)
    if found is None:
        warn_of_other_labels(labels, mode, array.name, target)
    return np.arange(target.shape[mode]) if found is None else np.argsort(found)[found.count(-1) :]


def positions(labels: Sequence[str], mode: int, name: str, target: Target) -> list[int] | None:
    """Where the model has each of these labels, or None if the two sets of labels have nothing to say.

    The data may have more labels than the model, as when outliers were left out of the fit. Those get -1.
    """
    wanted = target.labels(mode)
    places = {_comparable(label): index for index, label in enumerate(wanted)}
    found = [places.get(_comparable(label), -1) for label in labels]
    known = [place for place in found if place >= 0]
    if len(places) < len(wanted) or not known or len(set(known)) < len(known):
        return None
    if others := [quoted(label) for label, place in zip(labels, found, strict=True) if place < 0]:
        if are_automatic(wanted) or (are_automatic(labels) and len(known) < len(wanted)):
            return None
        if len(known) < len(wanted):
            raise InputError(f"{name}: the model has no index {others[0]}, though it has the others")
        target.warnings.append(
            f"{name}: left out {listing(others, 4)}, which mode {mode + 1} of the model lacks."
        )
    return found


def warn_of_other_labels(labels: Sequence[str], mode: int, name: str, target: Target) -> None:
    """Say so if the data and the model both have labels, but those could not be matched."""
    own = target.labels(mode)
    if not (are_automatic(labels) or are_automatic(own) or list(labels) == list(own)):
        target.warnings.append(
            f"{name}: the labels of mode {mode + 1}, such as {quoted(labels[0])}, cannot be matched with the "
            f"model's, such as {quoted(own[0])}, and were taken in order."
        )


def _comparable(label: str) -> str:
    """R puts an X before a name that is a number."""
    number = label.removeprefix("X")
    try:
        return label_text(float(f"{float(number):.7g}" if "." in number else number))
    except ValueError:
        return label.strip()


def _misfit(array: Named, target: Target) -> InputError:
    return InputError(
        f"{array.name} has size {size_of(array.values.shape)}, but the model has {size_of(target.shape)}: "
        "give the array that the model was fitted to"
    )


def _folded(array: Named, target: Target) -> Named:
    """Fold an unfolded array in the order of the modes, slowest first, that fits best."""
    shape, values = target.shape, array.values
    for axis, own in enumerate(array.axes):
        for mode in range(len(shape)):
            if target.is_covered(mode, own.labels) and len(set(own.labels)) == len(own.labels) == shape[mode]:
                values = values.take(_picks(array, axis, mode, target), axis=axis)
                break
    breaks = set(np.cumprod(values.shape).tolist()) - {1}
    can_fold = values.size == math.prod(shape) and len(shape) <= _MOST_MODES_TO_ORDER
    every = permutations(range(len(shape))) if can_fold else ()
    layouts = [order for order in every if breaks <= set(np.cumprod([shape[m] for m in order]).tolist())]
    if not layouts:
        raise _misfit(array, target)
    if len({tuple(m for m in order if shape[m] > 1) for order in layouts}) > 1 and target.values is None:
        raise InputError(f"{_misfit(array, target)}; there are several ways to fold it")

    def fold(order: tuple[int, ...]) -> np.ndarray:
        return values.reshape([shape[mode] for mode in order]).transpose(np.argsort(order))

    best = min(layouts, key=lambda order: target.distance(fold(order)[target.places]))
    how = "the order that fits the model best" if len(layouts) > 1 else "the only order that fits the sizes"
    target.notes.append(
        f"{array.name}: read as modes {', '.join(str(m + 1) for m in best)} from slowest to fastest, {how}"
    )
    return Named(array.name, fold(best))


def stack(slices: Sequence[Named]) -> np.ndarray:
    """One array from slices of one size. A slice that has the first's labels in another order follows it."""
    first, layers = slices[0], []
    for layer in slices:
        values = layer.values
        for axis, (own, wanted) in enumerate(zip(layer.axes, first.axes, strict=False)):
            if own.labels and wanted.labels and own.labels != wanted.labels:
                places = {label: place for place, label in enumerate(own.labels)}
                if len(places) == len(own.labels) and set(places) == set(wanted.labels):
                    values = values.take([places[label] for label in wanted.labels], axis=axis)
                elif not (are_automatic(own.labels) or set(places).isdisjoint(wanted.labels)):
                    raise InputError(f"{layer.name} has other labels than {first.name}; put them on one grid")
        layers.append(values)
    return np.stack(layers)
