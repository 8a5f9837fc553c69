"""`read`: a fitted model from its files. Also what `check` does with a path in place of an object."""

from __future__ import annotations

import pathlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike, fspath
from typing import Any, Literal, TypeGuard

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition import Absent, Data, Decomposition, Labels, Stated, as_decomposition
from tensorid.reading.decomposition.data_objects import check_shape, data_from
from tensorid.reading.decomposition.target import target_of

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
    cells: str | None = None,
) -> Model:
    """Read a model from one file, or from one file for each mode, as `tensorid check` does.

    The options are that command's flags. Bad input raises `InputError`.
    """
    return _models(paths, False, key, terms, header, labels, decimal, cells)[0]


def read_all(*paths: Path | Sequence[Path], **options: Any) -> list[Model]:
    """Every fit in a file, each with the key that chooses it as its `name`. The options are `read`'s."""
    return _models(paths, True, **options)


def _models(
    paths: Sequence[Path | Sequence[Path]],
    every: bool,
    key: str | None = None,
    terms: Literal["columns", "rows"] | None = None,
    header: int | Sequence[int] = (),
    labels: int | Sequence[int] = (),
    decimal: Literal["point", "comma"] | None = None,
    cells: str | None = None,
) -> list[Model]:
    from tensorid.reading.formats.options import Options
    from tensorid.reading.formats.reading import read_each

    files = [file for item in paths for file in (item if isinstance(item, list | tuple) else [item])]
    if not _are_paths(files):
        raise InputError("read takes the paths of one or more files; give an object in memory to check")
    _check_choice("terms", terms, "columns", "rows")
    _check_choice("decimal", decimal, "point", "comma")
    if not isinstance(key, str | None) or not isinstance(cells, str | None):
        raise InputError("key and cells must be text, as on the command line")
    options = Options(key, terms, _counts(header, "header"), _counts(labels, "labels"), decimal, cells, every)
    names = tuple(fspath(file) for file in files)
    return [Model(r.decomposition, names, r.notes, r.warnings, r.key) for r in read_each(files, options)]


def read_data(
    source: object, model: Model | None = None, *, key: str | None = None, absent: Absent | None = None
) -> Data:
    """Measurements from a file or a Python object, in the order of the model's modes and labels if given."""
    _check_choice("absent", absent, "zero", "missing")
    target = target_of(model.decomposition if model else None, absent)
    if _are_paths(source) and len(source) == 1:
        source = source[0]
    if isinstance(source, str | PathLike):
        from tensorid.reading.formats.data import read_measurements

        data = read_measurements(pathlib.Path(source), key, target)
    elif key is not None:
        raise InputError("--data-key chooses an array in the file of --data, which is not given")
    else:
        data = data_from(source, target)
    if model:
        check_shape(data.shape, model.shape)
    return data


def as_model(source: object) -> Model:
    """Whatever `check` takes for a model: an object, paths, or the result of `read`."""
    if isinstance(source, Model):
        return source
    if isinstance(source, str | PathLike) or _are_paths(source):
        return read(source)
    decomposition = as_decomposition(source)
    return Model(decomposition, (), decomposition.notes, decomposition.warnings)


def _are_paths(source: object) -> TypeGuard[Sequence[Path]]:
    is_list = isinstance(source, list | tuple) and len(source) > 0
    return is_list and all(isinstance(item, str | PathLike) for item in source)  # type: ignore[attr-defined]


def _check_choice(name: str, value: object, *known: str) -> None:
    if value is not None and value not in known:
        raise InputError(f"{name} must be {' or '.join(known)}, not {value!r:.40}")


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
