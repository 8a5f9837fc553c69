"""HDF5, and netCDF-4, which is HDF5 with named dimensions. Only the arrays that are chosen are read."""

import math
import re
from functools import partial
from typing import Any

import h5py
import numpy as np

from tensorid.errors import InputError
from tensorid.reading.formats.limits import MAX_CELLS, MAX_ITEMS, MAX_UNPACKED_BYTES, enforce
from tensorid.reading.formats.readers.netcdf import as_labels, unpack
from tensorid.reading.formats.tree import Array, NodeCounter, Record, Tree, Unreadable, held

# What h5py reads by itself: deflate, shuffle, Fletcher's checksum, szip, n-bit, scale-offset and LZF.
_FILTERS = (1, 2, 3, 4, 5, 6, h5py.h5z.FILTER_LZF)
_PACKING = ("_FillValue", "missing_value", "scale_factor", "add_offset")


def read_hdf5(file: Any, name: str) -> Tree:
    """The groups and datasets of an open file. A group's attributes count among its fields."""
    return _build(file, NodeCounter(name), 1)


def read_dataset(dataset: Any, where: str) -> np.ndarray:
    """The contents of a dataset, unless they lie in another file, need a plugin or are too large."""
    if _lies_elsewhere(dataset):
        raise InputError(f"{where}: the data lie in another file, which is not opened")
    settings = dataset.id.get_create_plist()
    if any(settings.get_filter(index)[0] not in _FILTERS for index in range(settings.get_nfilters())):
        raise InputError(f"{where}: its compression needs a plugin, which is not loaded; save it with gzip")
    entries = max(dataset.size, math.prod(dataset.chunks or ()))
    enforce(where, entries * dataset.dtype.itemsize, MAX_UNPACKED_BYTES, "bytes unpacked")
    values = np.asarray(dataset[()])
    if values.dtype.names == ("real", "imag"):
        return values["real"] + 1j * values["imag"]
    return values


def _lies_elsewhere(dataset: Any) -> bool:
    return bool(dataset.is_virtual or dataset.external)


def _build(group: Any, budget: NodeCounter, depth: int) -> Tree:
    budget.spend(depth)
    enforce(budget.name, len(group), MAX_ITEMS, "fields and arrays")
    names = list(group)
    if not group["."].id.get_create_plist().get_link_creation_order():
        names.sort(key=lambda name: re.sub("[0-9]+", lambda number: number[0].zfill(12), name))
    fields: dict[str, Tree] = {}
    for name in group.attrs:
        budget.spend(depth + 1)
        if not name.startswith("_") and (value := _attribute(group, name)) is not None:
            fields[name] = value
    for name in names:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            budget.spend(depth + 1)
            fields[name] = Unreadable(f"{budget.name}: {name} is a link, which is not followed")
        elif isinstance(member := group[name], h5py.Group):
            fields[name] = _build(member, budget, depth + 1)
        elif isinstance(member, h5py.Dataset):
            budget.spend(depth + 1)
            fields[name] = _dataset(member, f"{budget.name}, {name}")
    return Record(
        fields,
        "octave"
        * any("OCTAVE_NEW_FORMAT" in group[n].attrs for n in names if isinstance(fields.get(n), Record)),
    )


def _attribute(node: Any, name: str) -> Tree:
    kind = node.attrs.get_id(name)
    if kind.shape is None or math.prod(kind.shape) > MAX_ITEMS or kind.dtype.kind not in "iufSO":
        return None
    value = np.asarray(node.attrs[name])
    return held(value) if value.dtype.kind in "iuf" else "".join(as_labels(value.reshape(-1)[:1]))


def _dataset(dataset: Any, where: str) -> Tree:
    # Even the shape of a virtual dataset can make the library open its sources.
    if _lies_elsewhere(dataset):
        return Unreadable(f"{where}: the data lie in another file, which is not opened")
    if dataset.shape is None or h5py.h5ds.is_scale(dataset.id):
        return None
    if dataset.dtype.kind not in "biufc" and dataset.dtype.names != ("real", "imag"):
        is_word = dataset.shape == () and h5py.check_string_dtype(dataset.dtype)
        return as_labels(read_dataset(dataset, where).reshape(1))[0] if is_word else "text"
    scales = [dim[0] if len(dim) else None for dim in dataset.dims]
    titles = [
        dim.label if scale is None else (scale.name or "").rpartition("/")[2]
        for scale, dim in zip(scales, dataset.dims, strict=True)
    ]
    titles = ["" if title.startswith("phony_dim") else title for title in titles]
    return Array(
        dataset.shape, partial(_load, dataset), tuple(titles), lambda axis: _labels(scales[axis], where)
    )


def _load(dataset: Any, where: str) -> np.ndarray:
    attributes = {key: dataset.attrs[key] for key in _PACKING if key in dataset.attrs}
    # What was never written has the dataset's own fill value. A small one, such as 0, is meant as a number.
    if dataset.dtype.kind in "iuf" and abs(float(dataset.fillvalue)) >= 999:
        attributes.setdefault("_FillValue", dataset.fillvalue)
    return unpack(read_dataset(dataset, where), attributes)


def _labels(scale: Any, where: str) -> tuple[str, ...]:
    if scale is None or _lies_elsewhere(scale) or scale.size > MAX_CELLS:
        return ()
    is_placeholder = "but not a netCDF variable" in str(scale.attrs.get("NAME", ""))
    return () if is_placeholder else as_labels(read_dataset(scale, where))
