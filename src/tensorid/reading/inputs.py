"""The ways in: from paths or from an object, to a `Model`, to `Data`, or to the groups of the samples."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition import Data, Decomposition, as_decomposition
from tensorid.reading.decomposition.data_objects import check_shape, data_from
from tensorid.reading.decomposition.target import target_of
from tensorid.reading.model import Model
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
    if paths := _paths(source):
        return _models(paths, options, False)[0]
    found = as_decomposition(source)
    return Model(found, found.labels, found.precision, found.stated, (), found.notes, (), found.warnings)


def every_model(paths: Sequence[FilePath], options: Options = _DEFAULTS) -> list[Model]:
    """Every fit in a file, each with the key that chooses it as its `name`."""
    return _models(_paths(paths), options, True)


def as_data(source: object, options: Options = _DEFAULTS, model: Model | None = None) -> Data:
    """The measurements in a path, a folder, a list of paths or an object, lined up with the model if any."""
    fitted = None
    if model:
        exact = model.decomposition
        fitted = Decomposition(exact.factors, exact.weights, model.labels, stated=model.stated)
    target = target_of(fitted, options.absent)
    if paths := _paths(source):
        from tensorid.reading.formats.data import read_measurements

        data = read_measurements(paths[0], options.data_key, target)
    elif options.data_key is not None:
        raise InputError("--data-key chooses an array in the file of --data, which is not given")
    else:
        data = data_from(source, target)
    if model:
        check_shape(data.shape, model.shape)
    if options.zeros == "missing":
        data = replace(data, values=np.where(data.dense() == 0, np.nan, data.dense()))
    return data


def as_groups(source: Any, count: int, samples: Sequence[str] | None = None) -> tuple[str, ...]:
    """The group of each of `count` samples, whose labels are `samples`, from a file or from a sequence."""
    groups = Path(source).read_text().split() if isinstance(source, str | PathLike) else source
    if len(groups) != count:
        raise InputError(f"there are {count} samples, but the groups have {len(groups)} labels")
    return tuple(map(str, groups))


def _models(paths: list[Path], given: Options, every: bool) -> list[Model]:
    from tensorid.reading.formats import options, reading

    counts = given.counts("header"), given.counts("labels")
    flags = options.Options(given.key, given.terms, *counts, given.decimal, given.cells, every)
    models = []
    for each in reading.read_each(paths, flags):
        found, names = each.decomposition, tuple(map(fspath, paths))
        facts = found.labels, found.precision, found.stated
        models.append(Model(found, *facts, names, each.notes, (), each.warnings, each.key))
    return models


def _paths(source: Any) -> list[Path]:
    """The paths that the source is, or none if it is an object in memory."""
    items = source if isinstance(source, list | tuple) else [source]
    return list(map(Path, items)) if all(isinstance(item, str | PathLike) for item in items) else []
