"""`read`: a fitted model from its files. Also what `check` does with a path in place of an object."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike, fspath
from typing import Any, Literal, TypeGuard

import numpy as np

from tensorid.decomposition import Absent, Data, Decomposition, Labels, Stated, as_decomposition
from tensorid.errors import InputError

Path = str | PathLike[str]


@dataclass(frozen=True, eq=False)
class Model:
    """A model as `read` found it. Give it to `check`, which uses its exact entries and its labels.

    `notes` say how the files were read, and `warnings` what was inferred and should be confirmed.
    """

    decomposition: Decomposition = field(repr=False)
    """Internal."""
    files: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    name: str = ""
    """The key that chooses this model, if it is one of several in its file."""

    @property
    def labels(self) -> Labels:
        """The names of the terms, of the modes, and of the indices along each mode."""
        return self.decomposition.labels

    @property
    def stated(self) -> Stated:
        """What the file says about the fit, such as its residual and its constraints."""
        return self.decomposition.stated

    @property
    def shape(self) -> tuple[int, ...]:
        """The sizes of the modes."""
        return self.decomposition.shape

    @property
    def rank(self) -> int:
        """The number of terms."""
        return self.decomposition.rank

    @cached_property
    def factors(self) -> list[np.ndarray]:
        """A float matrix for each mode, with a column for each term. The weights are in the first."""
        kind = complex if self.decomposition.is_complex else float
        try:
            weights, first, *others = (
                _floats(array, kind) for array in (self.decomposition.weights, *self.decomposition.factors)
            )
        except OverflowError:
            raise InputError("the model has entries that are too large for floating point") from None
        return [first * weights, *others]


def read(
    *paths: Path | Sequence[Path],
    key: str | None = None,
    terms: Literal["columns", "rows"] | None = None,
    header: int | Sequence[int] = (),
    labels: int | Sequence[int] = (),
    decimal: Literal["point", "comma"] | None = None,
) -> Model:
    """Read a model from one file, or from one file for each mode, as `tensorid check` does.

    The options are that command's flags. Bad input raises `InputError`.
    """
    from tensorid.formats import read_files

    files = [file for item in paths for file in (item if isinstance(item, list | tuple) else [item])]
    if not _are_paths(files):
        raise InputError("read takes the paths of one or more files; give an object in memory to check")
    for name, value, known in ("terms", terms, ("columns", "rows")), ("decimal", decimal, ("point", "comma")):
        if value is not None and value not in known:
            raise InputError(f"{name} must be {' or '.join(known)}, not {value!r:.40}")
    counts = _counts(header, "header"), _counts(labels, "labels")
    reading = read_files(files, key, terms=terms, header=counts[0], labels=counts[1], decimal=decimal)
    found = reading.decomposition
    notes, warnings = reading.notes + found.notes, reading.warnings + found.warnings
    return Model(found, tuple(fspath(file) for file in files), notes, warnings)


def read_all(*paths: Path | Sequence[Path], **options: Any) -> list[Model]:
    """Every fit in a file, each with the key that chooses it as its `name`. The options are `read`'s."""
    return [read(*paths, **options)]


def read_data(
    source: object, model: Model | None = None, *, key: str | None = None, absent: Absent | None = None
) -> Data:
    """Measurements from a file or a Python object, in the order of the model's modes and labels if given."""
    from tensorid import formats

    if isinstance(source, Data):
        return source
    if isinstance(source, str | PathLike) and model:
        values, notes = formats.read_data(source, key, model.decomposition)
        return Data(values, notes=notes, files=(fspath(source),))
    if isinstance(source, str | PathLike):
        return Data(formats.read_array(source, key), files=(fspath(source),))
    return Data(np.ma.filled(np.ma.asarray(source) * 1.0, np.nan))


def as_model(source: object) -> Model:
    """Whatever `check` takes for a model: an object, paths, or the result of `read`."""
    if isinstance(source, Model):
        return source
    if isinstance(source, str | PathLike) or _are_paths(source):
        return read(source)
    decomposition = as_decomposition(source)
    return Model(decomposition, (), decomposition.notes, decomposition.warnings)


def data_for(model: Model, data: object, key: str | None) -> tuple[object, tuple[str, ...]]:
    """The data in the order of the model's modes and labels, and notes on how they were read."""
    if _are_paths(data) and len(data) == 1:
        data = data[0]
    if isinstance(data, str | PathLike):
        from tensorid.formats import read_data

        return read_data(data, key, model.decomposition)
    if key is not None:
        raise InputError("--data-key chooses an array in the file of --data, which is not given")
    return data, ()


def _are_paths(source: object) -> TypeGuard[Sequence[Path]]:
    is_list = isinstance(source, list | tuple) and len(source) > 0
    return is_list and all(isinstance(item, str | PathLike) for item in source)  # type: ignore[attr-defined]


def _counts(given: int | Sequence[int], name: str) -> tuple[int, ...]:
    counts = tuple(given) if isinstance(given, list | tuple) else (given,)
    if not all(isinstance(count, int | np.integer) and count >= 0 for count in counts):
        raise InputError(f"{name} must be a count such as 1, or one for each file, not {given!r:.40}")
    return tuple(map(int, counts))


def _floats(array: np.ndarray, kind: type) -> np.ndarray:
    if array.dtype == object:
        parts = [complex(float(entry.real), float(entry.imag)) for entry in array.flat]
        array = np.reshape(parts, array.shape)
    return (array if kind is complex else array.real).astype(kind)
