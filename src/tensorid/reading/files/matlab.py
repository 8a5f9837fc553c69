"""MAT-files: up to version 7 through SciPy, and version 7.3, which is HDF5, through h5py."""

import struct
import warnings
import zlib
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from tensorid.errors import InputError
from tensorid.reading.arrays import Labelled
from tensorid.reading.files.hdf5 import guarded, member_of, values_of
from tensorid.reading.files.tree import Budget, Record, Tree, Unread
from tensorid.reading.limits import MAX_CELLS, MAX_ITEMS, MAX_UNPACKED_BYTES, enforce

_HEADER_BYTES = 128
_COMPRESSED = 15
_NUMERIC = {"double", "single", "logical"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}


def read_version_5(path: Path, budget: Budget) -> Tree:
    """The variables of a file up to version 7."""
    import scipy.io

    enforce(budget.name, _unpacked_size(path), MAX_UNPACKED_BYTES, "bytes unpacked")
    with path.open("rb") as stream, warnings.catch_warnings():
        # SciPy only warns when it drops a variable that it cannot read, or one whose name is taken.
        warnings.filterwarnings("error", message='Unreadable variable|Duplicate variable name "(?!None)')
        variables = scipy.io.loadmat(stream)
    titles = [title for title in variables if not title.startswith("__")]
    return Record({title: _value(variables[title], title, budget, 2) for title in titles})


def _unpacked_size(path: Path) -> int:
    """The total that the variables declare, found by unpacking only the first bytes of each."""
    total = 0
    with path.open("rb") as stream:
        header = stream.read(_HEADER_BYTES)
        if b"\0" in header[:4]:  # Version 4, which has no compression.
            return path.stat().st_size
        tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
        while len(packed := stream.read(tag.size)) == tag.size:
            kind, size = tag.unpack(packed)
            end = stream.tell() + size
            if kind == _COMPRESSED:
                _, size = tag.unpack(zlib.decompressobj().decompress(stream.read(1024), tag.size))
            total += size
            stream.seek(end)
    return total


def _value(value: Any, title: str, budget: Budget, depth: int) -> Tree:
    budget.spend(depth)
    if hasattr(value, "tocsc"):
        matrix = value.tocsc()
        matrix.check_format()
        return budget.unwanted(title, matrix.shape) or Labelled(matrix.toarray())
    if type(value).__name__ == "MatlabOpaque":
        return _classdef(budget.name)
    if not isinstance(value, np.ndarray) or value.size == 0:
        return None
    if fields := value.dtype.names:
        # A struct, or an object of an old-style class such as the Tensor Toolbox's ktensor.
        kind = str(getattr(value, "classname", "")).lower()
        records: list[Tree] = [
            Record({field: _value(record[field], field, budget, depth + 1) for field in fields}, kind)
            for record in value.ravel(order="F")
        ]
        return records[0] if len(records) == 1 else records
    if value.dtype == object:
        cells = [_value(cell, title, budget, depth + 1) for cell in value.ravel(order="F")]
        return _cells(cells, value.shape)
    if value.dtype.kind in "biufc":
        return budget.unwanted(title, value.shape, value.itemsize) or Labelled(value, is_padded=True)
    return tuple(str(row).strip() for row in value.flat)


def _classdef(name: str) -> Unread:
    way_out = "in MATLAB, save struct(M) in its place, or use the Tensor Toolbox's export_data"
    return Unread(f"{name}: a classdef object or a table cannot be read; {way_out}")


def _cells(cells: list[Tree], shape: tuple[int, ...]) -> Tree:
    """A cell array, given in column-major order. A grid may hold a model in each row or in each column."""
    if len(cells) in (0, max(shape, default=1)):
        return cells
    height = shape[0]
    grid: dict[str, Tree] = {f"row{row + 1}": cells[row::height] for row in range(height)}
    for column, start in enumerate(range(0, len(cells), height), 1):
        grid[f"column{column}"] = cells[start : start + height]
    return Record(grid)


def read_version_73(path: Path, budget: Budget) -> Tree:
    """The variables of a file of version 7.3."""
    with h5py.File(path, "r", locking=False) as file:
        return _node(file, "", budget, 1)


def _class_of(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _member(group: Any, field: str, name: str) -> Any:
    """MATLAB writes no links and no external data, so these refuse the whole file."""
    if isinstance(member := member_of(group, field, name), Unread):
        raise InputError(member.reason)
    return member


def _node(node: Any, title: str, budget: Budget, depth: int) -> Tree:
    budget.spend(depth)
    if isinstance(node := guarded(node, budget.name), Unread):
        raise InputError(node.reason)
    if "MATLAB_sparse" in node.attrs:
        return _sparse(node, title, budget)
    if isinstance(node, h5py.Group):
        return _struct(node, budget, depth)
    if node.attrs.get("MATLAB_empty", 0):
        return None
    # MATLAB is column-major, so HDF5 holds the transpose.
    if h5py.check_ref_dtype(node.dtype):
        enforce(budget.name, node.size, MAX_ITEMS, "fields and arrays")
        cells = [_node(node.file[cell], title, budget, depth + 1) for cell in values_of(node).flat]
        return _cells(cells, node.shape[::-1]) if _class_of(node) else cells
    if _class_of(node) in _NUMERIC:
        unwanted = budget.unwanted(title, node.shape[::-1], node.dtype.itemsize)
        return unwanted or Labelled(values_of(node).T, is_padded=True)
    if _class_of(node) == "char" and node.ndim == 2 and node.size <= MAX_CELLS:
        return tuple("".join(map(chr, row)).strip() for row in values_of(node).T)
    is_object = node.attrs.get("MATLAB_object_decode", 0) == 3 and _class_of(node) != "string"
    return _classdef(budget.name) if is_object else None


def _struct(group: Any, budget: Budget, depth: int) -> Tree:
    # HDF5 sorts names. MATLAB keeps the order of a struct's fields in an attribute.
    order = [letters.tobytes().decode() for letters in group.attrs.get("MATLAB_fields", ())]
    present = {field for field in group if not field.startswith("#")}
    names = [field for field in dict.fromkeys([*order, *group]) if field in present]
    members = {field: _member(group, field, budget.name) for field in names}
    fields = {field: _node(member, field, budget, depth + 1) for field, member in members.items()}
    columns = [column for column in fields.values() if isinstance(column, list)]
    if members and len(columns) == len(members) and not any(map(_class_of, members.values())):
        # In an array of structs, each field is a list of references with no class of its own.
        return [Record(dict(zip(names, record, strict=True))) for record in zip(*columns, strict=True)]
    return Record(fields, _class_of(group).lower().replace("struct", ""))


def _sparse(group: Any, title: str, budget: Budget) -> Tree:
    shape = int(group.attrs["MATLAB_sparse"]), len(_member(group, "jc", budget.name)) - 1
    if unwanted := budget.unwanted(title, shape):
        return unwanted
    if "data" not in group:
        return Labelled(np.zeros(shape))
    values, rows, starts = (values_of(_member(group, part, budget.name)) for part in ("data", "ir", "jc"))
    columns = np.repeat(np.arange(shape[1]), np.diff(starts).astype(np.int64))
    matrix = np.zeros(shape, values.dtype)
    matrix[rows[: len(columns)], columns] = values[: len(columns)]
    return Labelled(matrix)
