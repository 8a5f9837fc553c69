"""Running a library's parser in a child process, under a cap on memory and time.

The parsers of binary formats can crash, hang or exhaust memory on a damaged file. The child takes that fall.
The request and the answer are each one line of JSON followed by plain .npy arrays, so nothing is unpickled.
"""

import io
import json
import os
import subprocess
import sys
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from numpy.lib import format as npy

from tensorid.errors import InputError
from tensorid.reading.decomposition import Data, Labels, Sparse
from tensorid.reading.decomposition.stored import Axis, Model, Named, Stated
from tensorid.reading.decomposition.target import Target
from tensorid.reading.formats.detect import Source
from tensorid.reading.formats.limits import MAX_MEMORY, MAX_SECONDS, MAX_WORKBOOK_MEMORY
from tensorid.reading.formats.options import Options
from tensorid.reading.formats.tables.cells import Row, Sheet

# The formats that are parsed in the child, and what a message calls them.
ISOLATED = {
    "mat": ".mat",
    "mat73": ".mat",
    "hdf5": "HDF5",
    "netcdf": "netCDF",
    "r": "R",
    "workbook": "workbook",
}
# -P keeps the working directory, where the user's files are, off the module path.
_CHILD = (sys.executable, "-P", "-m", "tensorid.reading.formats.child")
_CLASSES = {
    c.__name__: c for c in (Axis, Data, Labels, Model, Named, Options, Row, Sheet, Sparse, Stated, Target)
}


def memory_for(source: Source) -> int:
    """The bytes that the child may use. A sheet takes memory for every cell up to its last, even if empty."""
    return MAX_WORKBOOK_MEMORY if source.format == "workbook" else MAX_MEMORY


def out_of_memory(source: Source) -> InputError:
    """The answer to a file that needs more memory than the child has."""
    return InputError(f"{source.name}: past the limit of {memory_for(source):,} bytes of memory to read it")


def ask_child(source: Source, task: str, details: list[Any]) -> Any:
    """Have `tensorid.reading.formats.child` carry out a task on the file."""
    name, request = source.name, pack([source.name, source.format, task, details])
    # A BLAS thread pool would spend the child's bounded address space on buffers. "::" bars HDF5's plugins.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "HDF5_PLUGIN_PRELOAD": "::"}
    try:
        child = subprocess.run(
            _CHILD, input=request, capture_output=True, timeout=MAX_SECONDS, env=environment
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{name}: past the limit of {MAX_SECONDS} seconds to read a file") from None
    if b"memory allocation of" in child.stderr:
        raise out_of_memory(source)
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2][:100] or "it may be damaged"
        parser = f"the {ISOLATED[source.format]} parser"
        raise InputError(f"{name}: {parser} stopped with status {child.returncode}: {cause}")
    if isinstance(answer := unpack(child.stdout), str):
        raise InputError(answer)
    return answer


def pack(message: Any) -> bytes:
    """Plain values, arrays and `_CLASSES`, as bytes. Each JSON object holds a kind and its parts."""
    arrays = io.BytesIO()

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            npy.write_array(arrays, value, allow_pickle=False)
            return {"array": []}
        if isinstance(value, dict):
            return {"dict": plain(list(value.items()))}
        if is_dataclass(value) or isinstance(value, tuple):
            parts = value if isinstance(value, tuple) else [getattr(value, f.name) for f in fields(value)]
            return {type(value).__name__: list(map(plain, parts))}
        return list(map(plain, value)) if isinstance(value, list) else value

    return b"\n".join([json.dumps(plain(message)).encode(), arrays.getbuffer()])


def unpack(message: bytes) -> Any:
    """The inverse of `pack`."""
    stream = io.BytesIO(message)

    def build(packed: dict[str, list[Any]]) -> Any:
        ((kind, parts),) = packed.items()
        if kind == "array":
            return npy.read_array(stream, allow_pickle=False)
        return tuple(parts) if kind == "tuple" else dict(parts) if kind == "dict" else _CLASSES[kind](*parts)

    return json.loads(stream.readline(), object_hook=build)
