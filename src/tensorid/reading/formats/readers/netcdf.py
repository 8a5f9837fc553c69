"""Classic netCDF, through SciPy, and the conventions that it shares with netCDF-4."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from tensorid.reading.decomposition.stored import label_text
from tensorid.reading.formats.tree import Array, NodeCounter, Record, Tree, held

# What netCDF writes for a missing entry if a variable names no value of its own.
_DEFAULT_FILL = {"i2": -32767, "i4": -2147483647, "f4": 15 * 2.0**119, "f8": 15 * 2.0**119}


def read_classic(file: Any, name: str) -> Tree:
    """The attributes and variables of an open file. A variable named after its dimension holds labels."""
    budget = NodeCounter(name)
    fields: dict[str, Tree] = {
        key: value.decode(errors="replace") if isinstance(value, bytes) else held(np.asarray(value))
        for key, value in file._attributes.items()
    }
    for key, variable in file.variables.items():
        budget.spend(2)
        if key not in file.dimensions and variable.data.dtype.kind in "iuf":
            labels = partial(_labels, file, variable.dimensions)
            fields[key] = Array(variable.data.shape, partial(_load, variable), variable.dimensions, labels)
    return Record(fields)


def _load(variable: Any, where: str) -> np.ndarray:
    values = variable.data.astype(variable.data.dtype.newbyteorder("="))
    return unpack(
        values, {"_FillValue": _DEFAULT_FILL.get(values.dtype.str[1:], np.nan)} | variable._attributes
    )


def _labels(file: Any, dimensions: tuple[str, ...], axis: int) -> tuple[str, ...]:
    scale = file.variables.get(dimensions[axis])
    return () if scale is None else as_labels(scale.data)


def unpack(values: np.ndarray, attributes: Mapping[str, Any]) -> np.ndarray:
    """Put NaN for the values that mark a gap, and undo the scaling of packed integers."""
    for mark in (attributes.get(key, _DEFAULT_FILL["f8"]) for key in ("_FillValue", "missing_value")):
        if np.asarray(mark).dtype.kind in "iuf" and (missing := np.isin(values, mark)).any():
            values = np.where(missing, np.nan, values)
    if "scale_factor" in attributes or "add_offset" in attributes:
        scale, offset = attributes.get("scale_factor", 1.0), attributes.get("add_offset", 0.0)
        values = values * np.ravel(scale)[0] + np.ravel(offset)[0]
    return values


def as_labels(values: np.ndarray) -> tuple[str, ...]:
    """Coordinates as text. Classic netCDF holds a string as a row of characters."""
    items = (
        [b"".join(row) for row in values.tolist()]
        if values.ndim == 2 and values.dtype.kind == "S"
        else values.tolist()
    )
    return tuple(
        item.decode(errors="replace") if isinstance(item, bytes) else label_text(item) for item in items
    )
