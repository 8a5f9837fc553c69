"""NumPy's .npy and .npz. Each header is checked before any memory is set aside, and nothing is unpickled."""

import tokenize
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from tensorid.errors import InputError
from tensorid.reading.formats.limits import MAX_ITEMS, MAX_UNPACKED_BYTES, enforce
from tensorid.reading.formats.tree import Array, Record, Text, Tree, Unreadable

SAVE_PROPERLY = 'np.savez("model.npz", *factors, weights=weights)'

_DAMAGE = (
    ValueError,
    TypeError,
    SyntaxError,
    EOFError,
    OSError,
    RuntimeError,
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


def pickle_refusal(where: str) -> InputError:
    """The answer to anything that only unpickling could read."""
    return InputError(f"{where}: a pickle or an object array is never loaded; save with {SAVE_PROPERLY}")


def read_npy(path: Path, name: str) -> Tree:
    """The one array in the file."""
    return _inspect(lambda: path.open("rb"), name)


@contextmanager
def open_npz(path: Path, name: str) -> Iterator[Tree]:
    """The arrays in the order saved, which can be loaded while the archive is open."""
    with _as_input_error(name):
        archive = zipfile.ZipFile(path)
    with archive:
        members = archive.infolist()
        _check_members(members, name)
        fields = {member.filename.removesuffix(".npy"): member for member in members}
        yield Record(
            {key: _inspect(partial(archive.open, m), f"{name}, {key}") for key, m in fields.items()}, "npz"
        )


@contextmanager
def _as_input_error(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{name}: damaged NumPy file: {str(error)[:100] or 'it ends too soon'}") from None


def _check_members(members: list[zipfile.ZipInfo], name: str) -> None:
    names = [member.filename for member in members]
    if any(member.endswith(".pkl") for member in names):
        raise pickle_refusal(name)
    if not all(member.endswith(".npy") for member in names):
        raise InputError(f"{name}: a zip archive, but not NumPy's; unpack it and give the files")
    if len(set(names)) < len(names):
        raise InputError(f"{name}: two arrays have the same name")
    # Other methods unpack without a bound, whatever size the archive declares.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError(f"{name}: not compressed as NumPy does it; save with {SAVE_PROPERLY}")
    enforce(name, len(members), MAX_ITEMS, "fields and arrays")
    enforce(name, sum(member.file_size for member in members), MAX_UNPACKED_BYTES, "bytes unpacked")


def _inspect(opener: Callable[[], IO[bytes]], where: str) -> Tree:
    """The array as its header describes it."""
    with _as_input_error(where), opener() as stream:
        version = npy.read_magic(stream)
        read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)

    def load(where: str) -> np.ndarray:
        with _as_input_error(where), opener() as stream:
            return npy.read_array(stream, allow_pickle=False)

    if dtype.hasobject:
        return Unreadable(str(pickle_refusal(where)))
    if dtype.kind == "U" and not shape and dtype.itemsize <= 400:
        return str(load(where))
    if dtype.kind == "U" and len(shape) == 1 and shape[0] * dtype.itemsize <= 2**26:
        return Text.of(load(where).tolist())
    return Array(shape, load) if dtype.kind in "biufc" else "text"
