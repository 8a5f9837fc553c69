"""MAT-files up to version 7, through SciPy."""

import struct
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from tensorid.reading.formats.limits import MAX_UNPACKED_BYTES, enforce
from tensorid.reading.formats.tree import Array, NodeCounter, Record, Text, Tree, Unreadable, arrange_cells

_HEADER_BYTES = 128
_COMPRESSED = 15


def read_version_5(path: Path, name: str) -> Tree:
    """The file's variables."""
    enforce(name, _unpacked_size(path), MAX_UNPACKED_BYTES, "bytes unpacked")
    with path.open("rb") as stream, warnings.catch_warnings():
        # SciPy only warns when it drops a variable that it cannot read, or one whose name is taken.
        warnings.filterwarnings("error", message='Unreadable variable|Duplicate variable name "(?!None)')
        variables = scipy.io.loadmat(stream)
    budget = NodeCounter(name)
    return Record(
        {field: _build(value, budget, 2) for field, value in variables.items() if field[:2] != "__"}
    )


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


def _build(value: Any, budget: NodeCounter, depth: int) -> Tree:
    budget.spend(depth)
    if scipy.sparse.issparse(value):
        return Array(value.shape, lambda _: _dense(value))
    if not isinstance(value, np.ndarray):
        return "text"
    if isinstance(value, scipy.io.matlab.MatlabOpaque):
        return Unreadable(f"{budget.name}: classdef objects and tables are not read, so save a struct")
    if value.size == 0:
        return None
    if value.dtype.names:
        # A struct, or an object of an old-style class such as the Tensor Toolbox's ktensor.
        kind = str(getattr(value, "classname", "")).lower()
        records: list[Tree] = [
            Record({field: _build(record[field], budget, depth + 1) for field in value.dtype.names}, kind)
            for record in value.ravel(order="F")
        ]
        return records[0] if len(records) == 1 else records
    if value.dtype == object:
        return arrange_cells(
            [_build(cell, budget, depth + 1) for cell in value.ravel(order="F")], value.shape
        )
    if value.dtype.kind in "biufc":
        return Array(value.shape, lambda _: value, padded=True)
    return Text.of((str(row).strip() for row in value.flat), str(value.flat[0])[:100])


def _dense(matrix: Any) -> np.ndarray:
    matrix = matrix.tocsc()
    matrix.check_format()
    return matrix.toarray()
