"""MAT-files of version 7.3, which are HDF5. Only the arrays of the chosen model are read."""

from functools import partial
from typing import Any

import h5py
import numpy as np

from tensorid.errors import InputError
from tensorid.reading.formats.limits import MAX_ITEMS, enforce
from tensorid.reading.formats.readers.hdf5 import read_dataset
from tensorid.reading.formats.tree import Array, NodeCounter, Record, Tree, arrange_cells

_NUMERIC = {"double", "single", "logical"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}


def read_version_73(file: Any, name: str) -> Tree:
    """The variables of an open file."""
    return _build(file, NodeCounter(name), 1)


def _class_of(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _member(group: Any, field: str, name: str) -> Any:
    if not isinstance(group.get(field, getlink=True), h5py.HardLink):
        raise InputError(f"{name}: {field} is a link, which MATLAB does not write and which is not followed")
    return group[field]


def _build(node: Any, budget: NodeCounter, depth: int) -> Tree:
    budget.spend(depth)
    if "MATLAB_sparse" in node.attrs:
        shape = int(node.attrs["MATLAB_sparse"]), len(_member(node, "jc", budget.name)) - 1
        return Array(shape, partial(_load_sparse, node, shape))
    if isinstance(node, h5py.Group):
        return _build_struct(node, budget, depth)
    if node.attrs.get("MATLAB_empty", 0):
        return None
    # MATLAB is column-major, so HDF5 holds the transpose.
    if h5py.check_ref_dtype(node.dtype):
        enforce(budget.name, node.size, MAX_ITEMS, "fields and arrays")
        cells = [_build(node.file[cell], budget, depth + 1) for cell in read_dataset(node, budget.name).flat]
        return arrange_cells(cells, node.shape[::-1]) if _class_of(node) else cells
    if _class_of(node) in _NUMERIC:
        return Array(node.shape[::-1], lambda where: read_dataset(node, where).T, padded=True)
    if _class_of(node) == "char" and node.size <= 100:
        return "".join(map(chr, read_dataset(node, budget.name).flat))
    return "text"


def _build_struct(group: Any, budget: NodeCounter, depth: int) -> Tree:
    # HDF5 sorts names. MATLAB keeps the order of a struct's fields in an attribute.
    order = [letters.tobytes().decode() for letters in group.attrs.get("MATLAB_fields", ())]
    present = {field for field in group if not field.startswith("#")}
    names = [field for field in dict.fromkeys([*order, *group]) if field in present]
    members = {field: _member(group, field, budget.name) for field in names}
    fields = {field: _build(member, budget, depth + 1) for field, member in members.items()}
    columns = [column for column in fields.values() if isinstance(column, list)]
    if members and len(columns) == len(members) and not any(map(_class_of, members.values())):
        # In an array of structs, each field is a list of references with no class of its own.
        return [Record(dict(zip(names, record, strict=True))) for record in zip(*columns, strict=True)]
    return Record(fields, _class_of(group).lower())


def _load_sparse(group: Any, shape: tuple[int, int], where: str) -> np.ndarray:
    if "data" not in group:
        return np.zeros(shape)
    values, rows, starts = (read_dataset(_member(group, part, where), where) for part in ("data", "ir", "jc"))
    columns = np.repeat(np.arange(shape[1]), np.diff(starts).astype(np.int64))
    matrix = np.zeros(shape, values.dtype)
    matrix[rows[: len(columns)], columns] = values[: len(columns)]
    return matrix
