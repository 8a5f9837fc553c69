"""The measurements that a model is fitted to, dense or sparse, with their names."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import prod
from typing import Any, Literal

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition.limits import MAX_DATA_ENTRIES, MAX_MODES
from tensorid.reading.decomposition.record import Labels
from tensorid.reading.decomposition.stored import size_of

Absent = Literal["zero", "missing"]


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
        array = np.full(
            self.shape, 0.0 if self.absent == "zero" else np.nan, np.result_type(self.values, 0.0)
        )
        array[tuple(self.indices.T)] = self.values
        return array


@dataclass(frozen=True, eq=False)
class Data:
    """Measurements, with NaN for what is missing.

    `notes` say how they were read, and `warnings` what was inferred and should be confirmed.
    """

    values: np.ndarray | Sparse
    labels: Labels = field(default_factory=Labels)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    skipped: tuple[str, ...] = ()
    samples: int | None = None
    """The mode of the samples, from 0, where the files say it: a file for each sample does."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The sizes of the modes."""
        return self.values.shape

    def dense(self) -> np.ndarray:
        """The whole array, even if it is stored as a sparse one."""
        return self.values.dense() if isinstance(self.values, Sparse) else self.values


def check_data_size(shape: tuple[int, ...]) -> None:
    """Refuse a dense array past the limit, before any memory is set aside for it."""
    if prod(shape) > MAX_DATA_ENTRIES:
        raise InputError(f"data of size {size_of(shape)} are past the limit of {MAX_DATA_ENTRIES:,} entries")


def sparse_from(shape: Iterable[int], indices: Any, values: Any, name: str) -> Sparse:
    """Check entries whose indices count from 0. The values of a repeated entry add up."""
    sizes, values = tuple(map(int, shape)), np.ravel(values)
    check_data_size(values.shape)
    indices = np.asarray(indices).real
    is_whole = indices.size == len(values) * len(sizes) and len(sizes) <= MAX_MODES
    indices = indices.reshape(len(values), len(sizes)) if is_whole else indices
    if not (is_whole and ((indices >= 0) & (indices < sizes) & (indices == np.floor(indices))).all()):
        raise InputError(f"{name}: its entries do not fit an array of size {size_of(sizes)}")
    order = np.lexsort(indices.T[::-1])
    indices, values = (
        indices[order].astype(np.int64),
        values[order].astype(np.result_type(values, np.float64)),
    )
    starts = np.flatnonzero(np.diff(indices, axis=0, prepend=-1).any(axis=1))
    return Sparse(sizes, indices[starts], np.add.reduceat(values, starts) if len(values) else values)
