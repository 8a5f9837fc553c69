"""NumPy's .npy and .npz. Each header is checked before any memory is set aside, and nothing is unpickled."""

import math
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from numpy.lib import format as npy

from tensorid.errors import InputError
from tensorid.reading.arrays import Labelled
from tensorid.reading.files.tree import Budget, Record, Tree, Unread
from tensorid.reading.limits import MAX_ITEMS, MAX_UNPACKED_BYTES, enforce

SAVE_PROPERLY = 'np.savez("model.npz", *factors, weights=weights)'
_MOST_TEXT_BYTES = 2**26
_DAMAGE = (
    *(ValueError, TypeError, SyntaxError, EOFError, OSError, RuntimeError),
    *(tokenize.TokenError, zipfile.BadZipFile, zlib.error),
)


def pickle_refusal(where: str) -> InputError:
    """The answer to anything that only unpickling could read."""
    return InputError(f"{where}: a pickle or an object array is never loaded; save with {SAVE_PROPERLY}")


def read_npy(path: Path, budget: Budget) -> Tree:
    """The one array in the file."""
    with _as_input_error(budget.name), path.open("rb") as stream:
        return _array(stream, "", budget)


def read_npz(path: Path, budget: Budget) -> Tree:
    """The arrays, in the order saved."""
    record = Record()
    with _as_input_error(budget.name), zipfile.ZipFile(path) as archive:
        _check_members(archive.infolist(), budget.name)
        for member in archive.infolist():
            title = member.filename.removesuffix(".npy")
            with archive.open(member) as stream:
                record.fields[title] = _array(stream, title, budget)
    return record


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


def _array(stream: IO[bytes], title: str, budget: Budget) -> Tree:
    version = npy.read_magic(stream)
    read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    stream.seek(0)
    if dtype.hasobject:
        return Unread(str(pickle_refusal(budget.place(title))))
    if dtype.kind == "U" and len(shape) < 2 and math.prod(shape) * (dtype.itemsize + 8) <= _MOST_TEXT_BYTES:
        return tuple(npy.read_array(stream, allow_pickle=False).ravel().tolist())
    if dtype.kind not in "biufc":
        return None
    unwanted = budget.unwanted(title, shape, dtype.itemsize)
    return unwanted or Labelled(npy.read_array(stream, allow_pickle=False))
