"""The labelled array, which is what every reader gives, and the sparse array that it may hold."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.account import Refusal, listing, size_of
from tensorid.reading.limits import MAX_DATA_ENTRIES, MAX_MODES
from tensorid.reading.names import are_automatic, comparable
from tensorid.reading.options import Absent


@dataclass(frozen=True)
class Axis:
    """What one direction of an array is called, and the label of each index along it. Both may be empty."""

    title: str = ""
    labels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Sparse:
    """An array of which only some entries are stored. `absent` says what the others are.

    `indices` has a row for each stored entry and a column for each mode. It counts from 0, and no row is
    repeated. A stored value may be NaN, which is missing.
    """

    shape: tuple[int, ...]
    indices: np.ndarray
    values: np.ndarray
    absent: Absent = "zero"

    @property
    def size(self) -> int:
        """The number of entries, stored or not."""
        return prod(self.shape)

    def dense(self) -> np.ndarray:
        """The whole array, with NaN for what is missing."""
        check_data_size(self.shape)
        filling = 0.0 if self.absent == "zero" else np.nan
        array = np.full(self.shape, filling, np.result_type(self.values, 0.0))
        array[tuple(self.indices.T)] = self.values
        return array


@dataclass(frozen=True, eq=False)
class Labelled:
    """An array with an `Axis` for each of its directions."""

    values: Any
    """A NumPy array or a `Sparse`. An array of objects may hold numbers that are still text."""
    axes: tuple[Axis, ...] = ()
    name: str = ""
    """Its place, for messages."""
    title: str = ""
    """The name of its variable, sheet or file."""
    is_padded: bool = False
    """Its format stores a number or a vector this way too, so a size of 1 says little."""
    is_arranged: bool = False
    """It was put together from slices or lines, so the file does not fix the order of its axes."""
    absent: Absent | None = None
    """If the file lists its entries one by one: what those are that it does not list."""

    def __post_init__(self) -> None:
        axes = self.axes if len(self.axes) == len(self.shape) else (Axis(),) * len(self.shape)
        fitting = (a if len(a.labels) == n else Axis(a.title) for a, n in zip(axes, self.shape, strict=True))
        object.__setattr__(self, "axes", tuple(fitting))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    @property
    def rows(self) -> Axis:
        return self.axes[0] if self.axes else Axis()

    @property
    def columns(self) -> Axis:
        return self.axes[1] if len(self.axes) > 1 else Axis()

    def transposed(self, order: Sequence[int] = (1, 0)) -> "Labelled":
        """The array with its axes in this order."""
        return replace(self, values=self.values.transpose(order), axes=tuple(self.axes[a] for a in order))

    def taken(self, places: Sequence[int], axis: int) -> "Labelled":
        """The array with just these indices along one axis, in this order."""
        if list(places) == list(range(self.shape[axis])):
            return self
        axes, own = list(self.axes), self.axes[axis]
        axes[axis] = Axis(own.title, tuple(own.labels[place] for place in places) if own.labels else ())
        return replace(self, values=self.values.take(places, axis), axes=tuple(axes))


def check_data_size(shape: Sequence[int]) -> None:
    """Refuse a dense array past the limit, before any memory is set aside for it."""
    if prod(shape) > MAX_DATA_ENTRIES:
        raise InputError(f"data of size {size_of(shape)} are past the limit of {MAX_DATA_ENTRIES:,} entries")


def sparse_from(shape: Iterable[int], indices: Any, values: Any, name: str) -> Sparse:
    """Check entries whose indices count from 0. The values of a repeated entry add up."""
    sizes, values, indices = tuple(map(int, shape)), np.ravel(values), np.asarray(indices).real
    check_data_size(values.shape)
    misfit = InputError(f"{name}: its entries do not fit an array of size {size_of(sizes)}")
    if indices.size != len(values) * len(sizes) or not 0 < len(sizes) <= MAX_MODES:
        raise misfit
    indices = indices.reshape(len(values), len(sizes))
    if not ((indices >= 0) & (indices < sizes) & (indices == np.floor(indices))).all():
        raise misfit
    order = np.lexsort(indices.T[::-1])
    indices = indices[order].astype(np.int64)
    values = values[order].astype(np.result_type(values, np.float64))
    starts = np.flatnonzero(np.diff(indices, axis=0, prepend=-1).any(axis=1))
    return Sparse(sizes, indices[starts], np.add.reduceat(values, starts) if len(values) else values)


def coordinates(
    indices: np.ndarray, values: np.ndarray, shape: tuple[int, ...], name: str, from_zero: bool = False
) -> Labelled:
    """Indices that count from 1, or from 0 if one is 0. With no `shape`, the largest give the sizes."""
    if not from_zero and indices.min(initial=1) > 0:
        indices = indices - 1
    largest = np.nan_to_num(indices.max(axis=0, initial=0), posinf=0).clip(0, 2**62).astype(np.int64) + 1
    return Labelled(sparse_from(shape or largest, indices, values, name), is_arranged=not shape)


def stack(slices: Sequence[Labelled], along: Axis, name: str, hint: str = "") -> Labelled:
    """One array from slices on one grid. One that has the same labels in another order is put in order."""
    grids = [_grid(layer) for layer in slices]
    usual = slices[grids.index(Counter(grids).most_common(1)[0][0])]
    wanted = _grid(usual)
    if odd := [layer for layer, grid in zip(slices, grids, strict=True) if grid != wanted]:
        theirs = f"{listing((layer.title for layer in odd), 4)} ({_extent(odd[0])})"
        cause = f"{name}: the grid of {theirs} is not that of {usual.title} ({_extent(usual)})"
        way_out = "put all on one grid, with NaN where nothing was measured"
        raise Refusal(cause, f"{way_out}, or {hint}" if hint else way_out)
    check_data_size((len(slices), *usual.shape))
    values = np.stack([_in_order(layer, usual).values for layer in slices])
    return Labelled(values, (along, *usual.axes), name, is_arranged=True)


def _grid(layer: Labelled) -> tuple[Any, ...]:
    """What two slices must share: their sizes, and their labels in any order."""
    telling = (() if are_automatic(axis.labels) else axis.labels for axis in layer.axes)
    return layer.shape, *(frozenset(map(comparable, labels)) for labels in telling)


def _in_order(layer: Labelled, usual: Labelled) -> Labelled:
    for axis, wanted in enumerate(usual.axes):
        places = {comparable(label): place for place, label in enumerate(layer.axes[axis].labels)}
        if len(places) == len(wanted.labels) > 0 and set(places) == set(map(comparable, wanted.labels)):
            layer = layer.taken([places[comparable(label)] for label in wanted.labels], axis)
    return layer


def _extent(layer: Labelled) -> str:
    ranges = [f"{axis.labels[0]} to {axis.labels[-1]}" for axis in layer.axes if axis.labels]
    return listing([size_of(layer.shape), *ranges])
