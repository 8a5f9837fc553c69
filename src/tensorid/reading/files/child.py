"""Running the parsers of binary formats in a child process, under a cap on memory and time.

On a damaged file they can crash, hang or exhaust memory. The child takes that fall. It answers with one line
of JSON followed by plain .npy arrays, so nothing is unpickled.
"""

import io
import json
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from tensorid.errors import InputError
from tensorid.reading.account import listing
from tensorid.reading.arrays import Axis, Labelled
from tensorid.reading.files.tree import Budget, Record, Tree, Unread
from tensorid.reading.limits import MAX_MEMORY, MAX_SECONDS, MAX_WORKBOOK_MEMORY
from tensorid.reading.tables.cells import Grid, Row
from tensorid.reading.tables.table import Column, Table

# The module and the function that read each format. They are imported in the child alone.
FORMATS = {
    "MATLAB": ("matlab", "read_version_5"),
    "MATLAB 7.3": ("matlab", "read_version_73"),
    "HDF5": ("hdf5", "read_hdf5"),
    "netCDF": ("hdf5", "read_netcdf"),
    "R": ("r_data", "read_r"),
    "workbook": ("workbook", "read_workbook"),
}
# -P keeps the working directory, where the user's files are, off the module path.
_COMMAND = (sys.executable, "-P", "-c", f"from {__name__} import serve; serve()")
_CLASSES = {kind.__name__: kind for kind in (Axis, Column, Grid, Labelled, Record, Row, Table, Unread)}
_FILES_AT_ONCE = 50

Files = list[tuple[str, str]]


def parse(files: Files, for_data: bool, key: str) -> list[Tree]:
    """The tree of each of these files, given as its path and its format."""
    batches = (files[start : start + _FILES_AT_ONCE] for start in range(0, len(files), _FILES_AT_ONCE))
    return [tree for batch in batches for tree in ask(batch, for_data, key)]


def ask(files: Files, for_data: bool, key: str) -> list[Tree]:
    """Have one child parse the files."""
    name, request = listing((path for path, _ in files), 3), json.dumps([files, for_data, key]).encode()
    # A BLAS thread pool would spend the child's bounded address space on buffers. "::" bars HDF5's plugins.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "HDF5_PLUGIN_PRELOAD": "::"}
    try:
        child = subprocess.run(
            _COMMAND, input=request, capture_output=True, timeout=MAX_SECONDS, env=environment
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{name}: past the limit of {MAX_SECONDS} seconds to read a file") from None
    if b"memory allocation of" in child.stderr:
        raise _out_of_memory(name, files)
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2][:100] or "it may be damaged"
        raise InputError(f"{name}: the {files[0][1]} parser stopped with status {child.returncode}: {cause}")
    if isinstance(answer := _unpack(io.BytesIO(child.stdout)), str):
        raise InputError(answer)
    return answer


def parse_here(files: Files, for_data: bool, key: str) -> list[Tree]:
    """Parse the files in this process."""
    trees = []
    for path, kind in files:
        module, function = FORMATS[kind]
        read = getattr(import_module(f"{__package__}.{module}"), function)
        try:
            trees.append(read(Path(path), Budget(path, for_data, key)))
        except (InputError, ImportError, KeyboardInterrupt):
            raise
        except MemoryError:
            raise _out_of_memory(path, files) from None
        except BaseException as error:  # On a damaged file the parsers raise anything, and Rust panics.
            cause = str(error).partition("\n")[0][:100] or type(error).__name__
            raise InputError(f"{path}: damaged {kind} file: {cause}") from None
    return trees


def serve() -> None:
    """Answer the request on standard input, within a bound on memory and with no core file."""
    files, for_data, key = json.load(sys.stdin)
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_memory_for(files),) * 2)
    try:
        _pack(parse_here(files, for_data, key), sys.stdout.buffer)
    except InputError as error:
        _pack(str(error), sys.stdout.buffer)


def _memory_for(files: Files) -> int:
    """A sheet takes memory for every cell up to its last, even if empty, so a workbook gets less."""
    return MAX_WORKBOOK_MEMORY if files[0][1] == "workbook" else MAX_MEMORY


def _out_of_memory(name: str, files: Files) -> InputError:
    return InputError(f"{name}: past the limit of {_memory_for(files):,} bytes of memory to read it")


def _pack(message: Any, stream: IO[bytes]) -> None:
    """Write plain values, arrays and `_CLASSES`. Each JSON object holds a kind and its parts."""
    arrays = []

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.dtype == object:
            return {"cells": value.tolist()}
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return {"array": []}
        if isinstance(value, dict):
            return {"dict": plain(list(value.items()))}
        if isinstance(value, Row):
            return {"Row": list(value)}
        if is_dataclass(value) or isinstance(value, tuple):
            parts = value if isinstance(value, tuple) else [getattr(value, f.name) for f in fields(value)]
            return {type(value).__name__: list(map(plain, parts))}
        return list(map(plain, value)) if isinstance(value, list) else value

    stream.write(json.dumps(plain(message), default=int).encode() + b"\n")
    for array in arrays:
        npy.write_array(buffer := io.BytesIO(), array, allow_pickle=False)
        stream.write(buffer.getbuffer())


def _unpack(stream: IO[bytes]) -> Any:
    def build(packed: dict[str, list[Any]]) -> Any:
        ((kind, parts),) = packed.items()
        if kind == "array":
            return npy.read_array(stream, allow_pickle=False)
        if kind == "cells":
            return np.array(parts, object)
        return tuple(parts) if kind == "tuple" else dict(parts) if kind == "dict" else _CLASSES[kind](*parts)

    return json.loads(stream.readline(), object_hook=build)
