"""Factors held by pandas and xarray, with their names. Neither library is imported here."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition.long_form import find_long_form, may_be_long, pivot
from tensorid.reading.decomposition.names import is_term_word, name_terms, side_columns
from tensorid.reading.decomposition.stored import (
    WEIGHT_NAMES,
    Axis,
    Model,
    Named,
    label_text,
    listing,
    size_of,
)


def is_frame(value: object) -> bool:
    """Whether the value is a pandas DataFrame."""
    return hasattr(value, "columns") and hasattr(value, "iloc")


def is_labelled(value: object) -> bool:
    """Whether the value is a pandas DataFrame or Series, or an xarray DataArray."""
    return hasattr(value, "iloc") or (hasattr(value, "dims") and hasattr(value, "to_dataset"))


def read_labelled(value: Any, name: str, model: Model) -> list[Named]:
    """The factor in a DataFrame, a Series or a DataArray. A long table may hold one for each mode."""
    if is_frame(value):
        return read_frame(value, name, model)
    if hasattr(value, "iloc"):
        if value.index.nlevels == 2 and name_terms(list(map(str, value.index.levels[1]))):  # It was stacked.
            return read_frame(value.unstack(sort=False), name, model)
        return [Named(name, value.to_numpy(), (_axis(value.index),))]
    axes = [
        Axis(str(dim), _axis(value.indexes[dim]).labels if dim in value.indexes else ()) for dim in value.dims
    ]
    return [Named(name, value.to_numpy(), tuple(axes))]


def read_frame(frame: Any, name: str, model: Model) -> list[Named]:
    """The columns of numbers in a DataFrame, or the pivot of a long one."""
    header = [label_text(column) for column in frame.columns]
    series = [frame.iloc[:, index] for index in range(len(header))]
    numeric = [index for index, column in enumerate(series) if not _holds_text(column)]
    if may_be_long(header) and not all(cell.isdecimal() for cell in header):
        columns = [list(map(label_text, column.tolist())) for column in series]
        form = find_long_form(header, columns, numeric)
        if form and (form.declared or series[form.value].dtype.kind == "f"):
            said = model.notes if form.declared else model.warnings
            said.append(
                f"{name}: a long table, with terms in {header[form.term]} and values in {header[form.value]}"
            )
            index = _axis(frame.index)
            values = Named(name, series[form.value].to_numpy())
            return pivot(form, [*header, index.title], [*columns, index.labels or [""] * len(frame)], values)
    if not numeric:
        raise InputError(f"{name} has no column of numbers")
    rows = _axis(frame.index)
    if text := [index for index in range(len(header)) if index not in numeric]:
        model.notes.append(f"{name}: skipped the text in {listing([header[index] for index in text])}")
        if not rows.labels:
            rows = Axis(header[text[0]], tuple(map(label_text, series[text[0]])))
    arrays = [series[index].to_numpy() for index in numeric]
    # Stacking integers with floats would round the long ones.
    mixed = len({array.dtype for array in arrays}) > 1
    matrix = np.column_stack([array.astype(object) if mixed else array for array in arrays])
    columns_axis = Axis(_axis(frame.columns).title, tuple(header[index] for index in numeric))
    return [Named(name, matrix, (rows, columns_axis))]


def drop_side_columns(model: Model) -> None:
    """Take out the columns of numbers that are not terms. The first labels the rows, if nothing else does."""
    sides = side_columns([factor.columns.labels for factor in model.factors])
    for mode, (factor, side) in enumerate(zip(model.factors, sides, strict=True)):
        if side:
            names, rows = factor.columns.labels, factor.rows
            kept = [index for index in range(len(names)) if index not in side]
            if not rows.labels:
                rows = Axis(names[side[0]], tuple(map(label_text, factor.values[:, side[0]].tolist())))
            columns = Axis(factor.columns.title, tuple(names[index] for index in kept))
            model.factors[mode] = replace(factor, values=factor.values[:, kept], axes=(rows, columns))
            model.notes.append(f"{factor.name}: skipped {listing([names[index] for index in side])}")


def shared_dimension(titles: Sequence[Sequence[str]]) -> str | None:
    """The name of the one dimension that all the matrices have, once each."""
    if not titles or not all(len(pair) == len(set(pair) - {""}) == 2 for pair in titles):
        return None
    common = set.intersection(*map(set, titles))
    common = set(filter(is_term_word, common)) or common
    return common.pop() if len(common) == 1 else None


def turn_by_dimension(model: Model) -> str | None:
    """Make the dimension that the factors share that of the columns, and return its name."""
    dimension = shared_dimension([[axis.title for axis in factor.axes] for factor in model.factors])
    if dimension:
        model.factors = [f.transposed() if f.rows.title == dimension else f for f in model.factors]
        model.notes.append(f"the terms run along the dimension {dimension}")
    return dimension


def read_dataset(dataset: Any) -> Model:
    """The variables of an xarray Dataset that run along a dimension of terms."""
    variables = {str(name): variable for name, variable in dataset.data_vars.items()}
    held = listing([f"{name} ({size_of(variable.shape)})" for name, variable in variables.items()])
    way_out = f"; it holds {held or 'nothing'}. Pass the factors as a list: [dataset.A, dataset.B, dataset.C]"
    along = {
        str(dim): [name for name, array in variables.items() if array.ndim == 2 and dim in array.dims]
        for dim in dataset.dims
    }
    found = [dim for dim, names in along.items() if len(names) > 1 and is_term_word(dim.rstrip("0123456789"))]
    found = found or [dim for dim, names in along.items() if len(names) > 2]
    if len(found) != 1:
        raise InputError(f"the Dataset is not one CP model, whose factors share one dimension{way_out}")
    dimension, names, model = found[0], along[found[0]], Model()
    rank = dataset.sizes[dimension]
    modes = [dim for name in names for dim in variables[name].dims if dim != dimension]
    for name, array in variables.items():
        is_core = array.shape == (rank,) * len(names) and not set(array.dims) <= set(modes)
        if array.ndim > 2 and (is_core or dimension in array.dims):
            raise InputError(f"{name} makes the Dataset a Tucker, PARAFAC2 or other model, not CP{way_out}")
    if len(set(modes)) != len(names):
        raise InputError(f"the Dataset has several factors for one mode, or several models{way_out}")
    model.factors = [read_labelled(variables[name], name, model)[0] for name in names]
    note = f"Dataset: factors from {listing(names)}"
    if weights := next((str(name) for name in dataset.variables if str(name).lower() in WEIGHT_NAMES), None):
        model.weights = read_labelled(dataset[weights], weights, model)[0]
        note += f", weights from {weights}"
    if skipped := [name for name in variables if name not in (*names, weights)]:
        note += f"; skipped {listing(skipped)}"
    model.notes.append(note)
    if not is_term_word(dimension):
        model.warnings.append(f"{listing(names)} were taken for factors only because they share {dimension}.")
    return model


def _axis(index: Any) -> Axis:
    """The labels of a pandas index, unless it only counts from 0."""
    title = ", ".join(str(name) for name in index.names if name is not None)
    counts = type(index).__name__ == "RangeIndex" and (index.start, index.step) == (0, 1)
    return Axis(title, () if counts else tuple(map(label_text, index.tolist())))


def _holds_text(column: Any) -> bool:
    """Text throughout. A column of numbers with some text in it is kept, so that the text is reported."""
    if column.dtype.kind != "O":
        return column.dtype.kind in "mMSU"
    present = column.dropna().tolist()
    return column.dtype.name == "category" or (bool(present) and all(isinstance(x, str) for x in present))
