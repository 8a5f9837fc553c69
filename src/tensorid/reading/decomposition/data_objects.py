"""Measurements from a Python object, known by its attributes alone."""

from dataclasses import replace
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition.data import Data, Sparse, check_data_size, sparse_from
from tensorid.reading.decomposition.frames import is_frame, is_labelled, read_labelled
from tensorid.reading.decomposition.objects import from_torch
from tensorid.reading.decomposition.stored import Axis, Model, Named, listing, size_of
from tensorid.reading.decomposition.target import Target, as_data, line_up

_NAME = "data"


def data_from(source: Any, target: Target) -> Data:
    """Take what NumPy does, and the dense or sparse arrays of xarray, pandas, PyTorch, pyttb and SciPy."""
    if isinstance(source, Data):
        return source
    if hasattr(source, "data_vars"):
        source = _only_variable(source, target)
    if hasattr(source, "iloc"):
        from tensorid.reading.decomposition.data_frames import from_frame

        return as_data(from_frame(_with_index(source), _NAME, target), target)
    if sparse := _sparse(source):
        return as_data(Named(_NAME, sparse), target)  # type: ignore[arg-type]
    axes: tuple[Axis, ...] = ()
    if hasattr(source, "shape"):
        check_data_size(tuple(map(int, source.shape)))
    if is_labelled(source):
        (labelled,) = read_labelled(source, _NAME, Model())
        source, axes = (
            labelled.values,
            tuple(replace(a, title="") if a.title.startswith("dim_") else a for a in labelled.axes),
        )
    array = Named(_NAME, _numbers(source), axes)
    is_lined_up = axes and array.values.ndim == len(target.shape)
    found = as_data(line_up(array, target) if is_lined_up else array, target)
    return replace(found, notes=found.notes[1:])


def _only_variable(dataset: Any, target: Target) -> Any:
    variables = dict(dataset.data_vars.items())
    found = [v for v in variables.values() if (v.ndim == len(target.shape) if target.shape else v.ndim > 2)]
    if len(found) != 1:
        held = listing([f"{name} ({size_of(variable.shape)})" for name, variable in variables.items()])
        raise InputError(f"the Dataset holds {held or 'nothing'}: pass the one variable that has the data")
    return found[0]


def _with_index(table: Any) -> Any:
    """A DataFrame whose first columns are the index, unless that only counts the rows."""
    frame = table if is_frame(table) else table.to_frame("value")
    index = frame.index
    if index.nlevels == 1 and index.name is None and index.dtype.kind == "i":
        return frame
    return frame.reset_index(allow_duplicates=True, names=[name or "" for name in index.names])


def _sparse(source: Any) -> Sparse | None:
    if isinstance(source, Sparse):
        return source
    if hasattr(source, "subs") and hasattr(source, "vals"):  # pyttb
        return sparse_from(source.shape, source.subs, source.vals, _NAME)
    if hasattr(source, "detach") and "sparse" in str(getattr(source, "layout", "")):
        source = source.detach().to_sparse_coo().coalesce()
        return sparse_from(source.shape, from_torch(source.indices()).T, from_torch(source.values()), _NAME)
    if hasattr(source, "tocoo") or (hasattr(source, "coords") and hasattr(source, "nnz")):  # SciPy, pydata
        source = source if hasattr(source, "coords") else source.tocoo()
        found = sparse_from(source.shape, np.transpose(source.coords), source.data, _NAME)
        fill = getattr(source, "fill_value", 0)
        if fill and not np.isnan(fill):
            raise InputError(f"the sparse data are filled with {fill}: only 0 and NaN are understood")
        return replace(found, absent="missing" if fill else "zero")
    return None


def _numbers(source: Any) -> np.ndarray:
    try:
        is_pyttb = hasattr(source, "full") and hasattr(source, "double")
        array = np.asarray(source.full().double() if is_pyttb else from_torch(source))
        if array.dtype == object:
            array = np.where(np.equal(array, np.array(None)), np.nan, array).astype(complex)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        raise InputError(f"the data must be an array of numbers, got {type(source).__name__}") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"the data must be numbers, got entries of type {array.dtype}")
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    return np.where(source.mask, np.nan, array) if np.ma.is_masked(source) else array


def check_shape(found: tuple[int, ...], shape: tuple[int, ...]) -> None:
    """Refuse data that have other sizes than the model."""
    if found == shape:
        return
    advice = "give the array that the model was fitted to"
    if sorted(found) == sorted(shape):
        axes = np.argsort(found, kind="stable")[np.argsort(np.argsort(shape, kind="stable"))].tolist()
        order = ", ".join(str(axis + 1) for axis in axes)
        advice = f"put the data's modes in the order {order}, as numpy.transpose(data, {tuple(axes)}) does"
    size = size_of(found) if found else "one number"
    raise InputError(f"the data are {size}, but the model is {size_of(shape)}: {advice}")
