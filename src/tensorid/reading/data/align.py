"""Lining data up with the model that was fitted to them: by names and labels, or else by the fit."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

import numpy as np

from tensorid.reading import names
from tensorid.reading.account import Account, Refusal, listing, quoted, size_of
from tensorid.reading.arrays import Axis, Labelled, Sparse, check_data_size
from tensorid.reading.model import Model

_SAMPLES = 1000
_MOST_MODES_TO_ORDER = 6
_MOST_INDICES_TO_ASSIGN = 500
_OTHER_DATA = "give the array that the model was fitted to"


def line_up(array: Labelled, model: Model, account: Account) -> Labelled:
    """The array with its axes in the order of the model's modes, and each in that of the model's labels."""
    target, shape = _Target(model, account), model.shape
    if isinstance(array.values, Sparse):
        # Coordinates that state no sizes have those of the model.
        is_within = len(array.shape) == len(shape) and all(map(int.__le__, array.shape, shape))
        if array.shape != shape and not (array.is_arranged and is_within):
            raise target.misfit(array)
        return replace(array, values=replace(array.values, shape=shape))
    if len(array.shape) != len(shape):
        return target.rescaled(target.folded(array))
    array = target.transposed(array)
    unmatched = [mode for mode, axis in enumerate(array.axes) if target.places(axis, mode) is None]
    for mode in range(len(shape)):
        array = target.in_order(array, mode)
    array = target.rescaled(array)
    for mode in unmatched:
        target.confirm_order(array, mode)
    return array


@dataclass
class _Target:
    """The model, and a sample of its entries by which to compare ways of lining up."""

    model: Model
    account: Account

    @cached_property
    def sample(self) -> tuple[np.ndarray, ...]:
        """Some indices along each mode."""
        generator = np.random.default_rng(0)
        return tuple(generator.integers(size, size=_SAMPLES) for size in self.model.shape)

    def products(self, without: int | None = None) -> np.ndarray:
        """For each entry of the sample and each term, the product of the factors, or of all but one."""
        pairs = enumerate(zip(self.model.factors, self.sample, strict=True))
        return np.prod([factor[rows] for mode, (factor, rows) in pairs if mode != without], axis=0)

    def gap(self, found: np.ndarray) -> float:
        """How far the model is from data whose entries in the sample are these."""
        with np.errstate(all="ignore"):
            gaps = abs(found - self.products().sum(axis=1))
            return float(np.nansum(gaps) / max(1, np.isfinite(gaps).sum()))

    def labels(self, mode: int) -> tuple[str, ...]:
        return self.model.labels.axes[mode] or ()

    def places(self, axis: Axis, mode: int) -> np.ndarray | None:
        """Where an axis has each of the model's labels, or -1. None if the labels have nothing to say."""
        wanted = self.labels(mode)
        if not wanted or not axis.labels:
            return None
        for form in (names.comparable, _loosely):
            own = {form(label): place for place, label in enumerate(axis.labels)}
            found = np.array([own.get(form(label), -1) for label in wanted])
            are_distinct = len(own) == len(axis.labels) and len(set(map(form, wanted))) == len(wanted)
            if are_distinct and found.max() >= 0:
                # Labels that only count are believed only where they are the very same.
                only_count = names.are_automatic(wanted) or (names.are_automatic(axis.labels) and -1 in found)
                return None if only_count and (-1 in found or len(own) != len(wanted)) else found
        return None

    def is_matched(self, array: Labelled, axis: int, mode: int) -> bool:
        """Whether an axis has all the telling labels of a mode or, in a long table, only such labels."""
        if names.are_automatic(self.labels(mode)) or (places := self.places(array.axes[axis], mode)) is None:
            return False
        return -1 not in places or (bool(array.absent) and sum(places >= 0) == array.shape[axis])

    def transposed(self, array: Labelled) -> Labelled:
        """Give every mode an axis: by names and labels, then by the sizes, and then as fits best."""
        as_it_is, titles = tuple(range(len(array.shape))), self.model.labels.modes
        possible, told = [], []
        for mode, size in enumerate(self.model.shape):
            matched = {axis for axis in as_it_is if self.is_matched(array, axis, mode)}
            possible.append(matched | {axis for axis in as_it_is if array.shape[axis] == size})
            title = names.plain(titles[mode]) if titles else None
            titled = {axis for axis in possible[-1] if names.plain(array.axes[axis].title) == title}
            told.append(titled or matched)
        every = list(permutations(as_it_is)) if len(as_it_is) <= _MOST_MODES_TO_ORDER else [as_it_is]
        fitting = [order for order in every if all(map(set.__contains__, possible, order))]
        named = [o for o in fitting if all(not own or axis in own for own, axis in zip(told, o, strict=True))]
        orders = named or fitting
        # Where the file fixes the order of the axes, only names or labels change it.
        if not array.is_arranged and (as_it_is in orders or not (named and any(told))):
            orders = [order for order in orders if order == as_it_is]
        if not orders:
            raise self.misfit(array)

        def gap(order: tuple[int, ...]) -> float:
            places = (self.places(array.axes[axis], mode) for mode, axis in enumerate(order))
            picks = (
                rows if own is None else own[rows] for own, rows in zip(places, self.sample, strict=True)
            )
            return self.gap(array.values.transpose(order)[tuple(picks)])

        order = min(orders, key=gap) if len(orders) > 1 else orders[0]
        if order != as_it_is:
            how = "as fits the model best" if len(orders) > 1 else "by their names, labels and sizes"
            self.note(array, f"the model's modes are its axes {listing(str(a + 1) for a in order)}, {how}")
        return array.transposed(order)

    def in_order(self, array: Labelled, mode: int) -> Labelled:
        """The array with one axis in the order of the model's labels, less those that the model lacks."""
        axis, wanted = array.axes[mode], self.labels(mode)
        if (places := self.places(axis, mode)) is None:
            return array
        others = [quoted(axis.labels[place]) for place in np.setdiff1d(range(len(axis.labels)), places)]
        if -1 in places and (others or not array.absent):
            cause = f"the data lack {quoted(wanted[places.argmin()])}"
            cause += f", and the model has no index {others[0]}" if others else ""
            raise Refusal(f"{array.name}: {cause}", _OTHER_DATA)
        if others:
            self.note(array, f"without {listing(others, 4)}, which the model lacks")
        elif places.tolist() != list(range(len(places))):
            self.note(array, f"mode {mode + 1} was put in the order of the model's labels")
        check_data_size(self.model.shape)
        array = array.taken(places.tolist(), mode)
        if -1 not in places:
            return array
        np.moveaxis(array.values, mode, 0)[places < 0] = 0 if array.absent == "zero" else np.nan
        return replace(array, axes=(*array.axes[:mode], Axis(axis.title, wanted), *array.axes[mode + 1 :]))

    def confirm_order(self, array: Labelled, mode: int) -> None:
        """Labels that match none of the model's are taken in order, unless another fits far better."""
        labels, wanted = array.axes[mode].labels, self.labels(mode)
        is_ours = array.is_arranged or not names.are_automatic(wanted)
        if names.are_automatic(labels) or not is_ours or len(labels) > _MOST_INDICES_TO_ASSIGN:
            return
        if not names.are_automatic(wanted) and names.stem_of(labels) == names.stem_of(wanted) == "":
            cause = f"mode {mode + 1} begins at {labels[0]} and the model's at {wanted[0]}, on another grid"
            raise Refusal(f"{array.name}: {cause}", _OTHER_DATA)
        from scipy.optimize import linear_sum_assignment
        from scipy.spatial.distance import cdist

        found = np.moveaxis(array.values, mode, 0)[:, *self.sample[:mode], *self.sample[mode + 1 :]].real
        fitted = (self.model.factors[mode] @ self.products(mode).T).real
        costs = cdist(np.where(np.isnan(found), fitted, found), fitted, "sqeuclidean")
        rows, columns = linear_sum_assignment(np.nan_to_num(costs))
        if 2 * costs[rows, columns].sum() + 1e-9 * costs.max() < costs.trace():
            row = int(np.argmax(costs.diagonal() - costs[rows, columns]))
            cause = f"{quoted(labels[row])} stands at {row + 1}, but fits row {columns[row] + 1}"
            hint = "give the model's rows the same labels, or put the data in its order"
            raise Refusal(f"{array.name}: mode {mode + 1} is not in the model's order, as {cause}", hint)

    def folded(self, array: Labelled) -> Labelled:
        """Fold an unfolded array in the order of the modes, slowest first, that fits best."""
        shape = self.model.shape
        for axis in range(len(array.shape)):
            matched = (mode for mode in range(len(shape)) if self.is_matched(array, axis, mode))
            every = (self.places(array.axes[axis], mode) for mode in matched)
            if (places := next(every, None)) is not None and -1 not in places:
                array = array.taken(places.tolist(), axis)
        breaks = set(np.cumprod(array.shape).tolist()) - {1}
        can_fold = array.values.size == math.prod(shape) and len(shape) <= _MOST_MODES_TO_ORDER
        orders = permutations(range(len(shape))) if can_fold else ()
        layouts = [order for order in orders if breaks <= set(np.cumprod([shape[m] for m in order]).tolist())]
        if not layouts:
            raise self.misfit(array)

        def fold(order: tuple[int, ...]) -> np.ndarray:
            return array.values.reshape([shape[mode] for mode in order]).transpose(np.argsort(order))

        best = min(layouts, key=lambda order: self.gap(fold(order)[self.sample]))
        modes = listing(str(mode + 1) for mode in best)
        self.note(array, f"folded as modes {modes}, slowest first, which fits best")
        return Labelled(fold(best), name=array.name)

    def rescaled(self, array: Labelled) -> Labelled:
        """Divide each sample by the scale that the fit states, unless the data show that this was done."""
        scales = np.array(self.model.stated.sample_scales)
        if len(scales) != array.shape[0] or not scales.all():
            return array
        found = array.values[self.sample]
        if self.gap(found / scales[self.sample[0]]) >= self.gap(found):
            return array
        self.note(array, "each sample was divided by its scale in the model's file, as for the fit")
        return replace(array, values=(array.values.T / scales).T)

    def note(self, array: Labelled, text: str) -> None:
        self.account.taken.append(f"{array.name}: {text}")

    def misfit(self, array: Labelled) -> Refusal:
        """The refusal of data that have other sizes than the model."""
        shape, hint = self.model.shape, _OTHER_DATA
        if sorted(array.shape) == sorted(shape):
            place_by_size = np.argsort(np.argsort(shape, kind="stable"))
            axes = np.argsort(array.shape, kind="stable")[place_by_size].tolist()
            order = listing(str(axis + 1) for axis in axes)
            hint = f"put the data's modes in the order {order}, as numpy.transpose(data, {tuple(axes)}) does"
        where = "" if array.name == "data" else f"{array.name}: "
        size = size_of(array.shape) if array.shape else "one number"
        return Refusal(f"{where}the data are {size}, but the model is {size_of(shape)}", hint)


def _loosely(label: str) -> str:
    """A label without its case, its punctuation and a file's suffix. "em 300" and "300 nm" are 300."""
    if found := re.fullmatch(r"(?i)(?:e[mx])?[\s_]*([\d.,]+)\s*(?:nm)?", label):
        return names.comparable(found[1])
    return re.sub(r"\.(csv|txt|dat|xlsx?)$|[\W_]", "", label.casefold())
