"""HDF5 through h5py, and netCDF through netCDF4, which knows its fill values and packed integers."""

import math
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from tensorid.errors import InputError
from tensorid.reading.arrays import Axis, Labelled
from tensorid.reading.files.tree import Budget, Record, Tree, Unread
from tensorid.reading.limits import MAX_CELLS, MAX_ITEMS, MAX_UNPACKED_BYTES, enforce
from tensorid.reading.names import label_text, natural

# What h5py reads by itself: deflate, shuffle, Fletcher's checksum, szip, n-bit, scale-offset and LZF.
_FILTERS = (1, 2, 3, 4, 5, 6, h5py.h5z.FILTER_LZF)
# Attributes that only netCDF's conventions give a meaning.
_NETCDF_MARKS = {
    "_NCProperties",
    "DIMENSION_LIST",
    "_FillValue",
    "missing_value",
    "scale_factor",
    "_Unsigned",
}


def read_hdf5(path: Path, budget: Budget) -> Tree:
    """The groups and datasets of a file. A group's attributes count among its fields."""
    with h5py.File(path, "r", locking=False) as file:
        members = list(_members(file, Budget(budget.name), 1))
        reachable = [member for member in members if not isinstance(member, Unread)]
        if not any(_NETCDF_MARKS.intersection(member.attrs) for member in [file, *reachable]):
            return _group(file, budget)
    # netCDF's own library would follow whatever leads out of the file.
    if blocked := [member.reason for member in members if isinstance(member, Unread)]:
        raise InputError(blocked[0])
    return read_netcdf(path, budget)


def member_of(group: Any, title: str, name: str) -> Any:
    """A group or a dataset, or an `Unread` if it is a link or has its data elsewhere."""
    if not isinstance(group.get(title, getlink=True), h5py.HardLink):
        return Unread(f"{name}: {title} is a link, which is not followed")
    return guarded(group[title], f"{name}, {title}")


def guarded(member: Any, where: str) -> Any:
    """The member, or an `Unread` if loading it would open another file or a plugin, or take too much."""
    if not isinstance(member, h5py.Dataset):
        return member
    # Even the shape of a virtual dataset can make the library open its sources.
    if member.is_virtual or member.external:
        return Unread(f"{where}: the data lie in another file, which is not opened")
    settings = member.id.get_create_plist()
    if any(settings.get_filter(index)[0] not in _FILTERS for index in range(settings.get_nfilters())):
        reason = f"{where}: its compression needs a plugin, which is not loaded; save it with gzip"
        return Unread(reason, member.shape)
    chunk_bytes = math.prod(member.chunks or ()) * member.dtype.itemsize
    enforce(where, chunk_bytes, MAX_UNPACKED_BYTES, "bytes unpacked")
    return member


def values_of(dataset: Any) -> np.ndarray:
    """The contents of a dataset, with pairs of a real and an imaginary part as complex numbers."""
    values = np.asarray(dataset[()])
    return values["real"] + 1j * values["imag"] if values.dtype.names == ("real", "imag") else values


def _members(group: Any, budget: Budget, depth: int) -> Any:
    """All that lies below a group, within the limits on number and nesting."""
    enforce(budget.name, len(group), MAX_ITEMS, "fields and arrays")
    for title in group:
        budget.spend(depth + 1)
        yield (member := member_of(group, title, budget.name))
        if isinstance(member, h5py.Group):
            yield from _members(member, budget, depth + 1)


def _group(group: Any, budget: Budget) -> Tree:
    titles = list(group)
    if not group["."].id.get_create_plist().get_link_creation_order():
        titles.sort(key=natural)
    record = Record()
    for title in (title for title in group.attrs if not title.startswith("_")):
        kind = group.attrs.get_id(title)
        if kind.shape is not None and math.prod(kind.shape) <= MAX_ITEMS and kind.dtype.kind in "iufSO":
            record.fields[title] = _attribute(group.attrs[title])
    for title in titles:
        member = member_of(group, title, budget.name)
        if isinstance(member, h5py.Group):
            if "OCTAVE_NEW_FORMAT" in member.attrs:
                raise InputError(f"{budget.name}: Octave's HDF5 format is not read; use save -v7")
            record.fields[title] = _group(member, budget)
        elif isinstance(member, h5py.Dataset | Unread):
            record.fields[title] = member if isinstance(member, Unread) else _dataset(member, title, budget)
    return record


def _attribute(value: Any) -> Tree:
    array = np.asarray(value)
    return Labelled(array) if array.dtype.kind in "iuf" else _labels(array.reshape(-1))


def _dataset(dataset: Any, title: str, budget: Budget) -> Tree:
    if dataset.shape is None:
        return None
    if dataset.dtype.kind not in "biufc" and dataset.dtype.names != ("real", "imag"):
        is_word = dataset.shape == () and h5py.check_string_dtype(dataset.dtype)
        return _labels(values_of(dataset).reshape(1)) if is_word else None
    if unwanted := budget.unwanted(title, dataset.shape, dataset.dtype.itemsize):
        return unwanted
    values = values_of(dataset)
    # What was never written has the dataset's own fill value. A small one, such as 0, is meant as a number.
    if values.dtype.kind in "iuf" and abs(float(dataset.fillvalue)) >= 999:
        values = _with_gaps(np.ma.masked_equal(values, dataset.fillvalue))
    return Labelled(values, tuple(Axis(dimension.label) for dimension in dataset.dims))


def read_netcdf(path: Path, budget: Budget) -> Tree:
    """The attributes, variables and groups of a file. A variable named after its dimension holds labels."""
    import netCDF4

    # An absolute path is never taken for an address.
    with netCDF4.Dataset(path.absolute()) as file:
        return _netcdf_group(file, {}, budget, 1)


def _netcdf_group(group: Any, outer: dict[str, tuple[str, ...]], budget: Budget, depth: int) -> Tree:
    record = Record({title: _attribute(group.getncattr(title)) for title in group.ncattrs()})
    scales = outer | {
        title: _labels(np.ma.getdata(variable[...]))
        for title, variable in group.variables.items()
        if variable.dimensions[:1] == (title,) and variable.size <= MAX_CELLS
    }
    for title, variable in group.variables.items():
        budget.spend(depth + 1)
        if title not in scales and isinstance(variable.datatype, np.dtype) and variable.dtype.kind in "iuf":
            titles = ("" if name.startswith("phony_dim") else name for name in variable.dimensions)
            axes = tuple(Axis(name, scales.get(name, ())) for name in titles)
            unwanted = budget.unwanted(title, variable.shape, variable.dtype.itemsize)
            record.fields[title] = unwanted or Labelled(_with_gaps(variable[...]), axes)
    for title, inner in group.groups.items():
        budget.spend(depth + 1)
        record.fields[title] = _netcdf_group(inner, scales, budget, depth + 1)
    return record


def _with_gaps(values: Any) -> np.ndarray:
    """A masked array as a plain one, with NaN for what is masked."""
    plain = np.asarray(np.ma.getdata(values))
    return np.where(values.mask, np.nan, plain) if np.ma.is_masked(values) else plain


def _labels(values: np.ndarray) -> tuple[str, ...]:
    """Coordinates as text. Classic netCDF holds a string as a row of characters."""
    items = values.tolist()
    if values.ndim == 2 and values.dtype.kind == "S":
        items = [b"".join(row) for row in items]
    return tuple(
        item.decode(errors="replace") if isinstance(item, bytes) else label_text(item) for item in items
    )
