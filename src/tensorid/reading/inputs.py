"""The ways in: from paths or from an object, to a `Model` or to `Data`."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.account import Account, Refusal, size_of
from tensorid.reading.arrays import Sparse
from tensorid.reading.data.align import line_up
from tensorid.reading.data.sources import Search
from tensorid.reading.data.zeros import with_gaps
from tensorid.reading.model import Data, Labels, Model
from tensorid.reading.models.sources import read_models
from tensorid.reading.objects import data_of, model_of
from tensorid.reading.options import Mark, Options, Terms

FilePath = str | PathLike[str]
_DEFAULTS = Options()


def read(
    *paths: FilePath | Sequence[FilePath],
    key: str | None = None,
    terms: Terms | None = None,
    header: int | Sequence[int] = (),
    labels: int | Sequence[int] = (),
    decimal: Mark | None = None,
    cells: str | None = None,
) -> Model:
    """Read a model from one file, or from one file for each mode, as `tensorid check` does.

    The options are that command's flags. Bad input raises `InputError`.
    """
    files = [file for item in paths for file in (item if isinstance(item, list | tuple) else [item])]
    if not _paths(files):
        raise InputError("read takes the paths of one or more files; give an object in memory to check")
    return as_model(files, Options(key, terms, header, labels, decimal, cells))


def as_model(source: object, options: Options = _DEFAULTS) -> Model:
    """The model in a path, in a list of paths, or in an object. A `Model` is returned as it is."""
    if isinstance(source, Model):
        return source
    if not (paths := _paths(source)):
        return model_of(source)
    return read_models(paths, options, every=False)[0]


def every_model(paths: Sequence[FilePath], options: Options = _DEFAULTS) -> list[Model]:
    """Every fit in a file, each with the key that chooses it as its `name`."""
    return read_models(_paths(paths), options, every=True)


def as_data(source: object, options: Options = _DEFAULTS, model: Model | None = None) -> Data:
    """The measurements in a path, a folder, a list of paths or an object, lined up with the model if any."""
    if isinstance(source, Data) and (model is None or source.shape == model.shape):
        return source
    account, shape, paths = Account(), model.shape if model else (), _paths(source)
    if paths:
        array = Search(_for_data(options, model), shape, account).in_files(paths)
    elif options.data_key is not None:
        raise InputError("--data-key chooses an array in a file of data, and none is given")
    else:
        array = data_of(source.values if isinstance(source, Data) else source, options, shape, account)
    is_file_each = len(paths) > 1 or any(path.is_dir() for path in paths)
    if model:
        array = line_up(array, model, account)
    elif paths and len(array.shape) < 3:
        cause = f"{array.name} holds a matrix of size {size_of(array.shape)}, but a fit needs three modes"
        raise Refusal(cause, "give a file for each sample, or if its first N columns are modes, --labels N")
    values = with_gaps(array, options, model)
    if paths or isinstance(values, Sparse) or account.taken:
        account.taken.insert(0, _extent(array.name, values))
    titles = tuple(axis.title or f"mode {mode}" for mode, axis in enumerate(array.axes, 1))
    has_titles = any(axis.title for axis in array.axes)
    labels = Labels(None, titles if has_titles else None, tuple(axis.labels or None for axis in array.axes))
    samples = titles.index("sample") if is_file_each and "sample" in titles else None
    return Data(values, labels, tuple(account.taken), tuple(map(str, paths)), tuple(account.skipped), samples)


def _paths(source: Any) -> list[Path]:
    """The paths that the source is, or none if it is an object in memory."""
    items = source if isinstance(source, list | tuple) else [source]
    return list(map(Path, items)) if all(isinstance(item, str | PathLike) for item in items) else []


def _for_data(options: Options, model: Model | None) -> Options:
    """Where the model came from tables, `--header` and `--labels` are for those, but for one count more."""
    if model is None or not model.has_tables:
        return options
    count = len(model.files) if len(model.files) > 1 else len(model.shape)
    header, labels = options.counts("header"), options.counts("labels")
    if len(model.files) == 1 and 2 in (len(header), len(labels)):
        count = 1
    return replace(options, header=header[count:], labels=labels[count:])


def _extent(name: str, values: np.ndarray | Sparse) -> str:
    stored = values.values if isinstance(values, Sparse) else values
    text = f"{name}: data of size {size_of(values.shape)}"
    if missing := np.count_nonzero(np.isnan(stored)):
        text += f", {missing:,} missing"
    if isinstance(values, Sparse):
        text += f"; the {values.size - len(stored):,} entries that it does not list are {values.absent}"
    return text
