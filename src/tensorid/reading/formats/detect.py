"""Telling a file's format: by its first bytes, and where those do not say, by its extension."""

import re
import stat
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from tensorid.errors import InputError
from tensorid.reading.formats.limits import MAX_TEXT_BYTES, enforce
from tensorid.reading.formats.options import Mark
from tensorid.reading.formats.programs import programs
from tensorid.reading.formats.readers.numpy_file import pickle_refusal
from tensorid.reading.formats.text import decode
from tensorid.reading.formats.tree import Tree

Binary = Literal["npy", "npz", "mat", "mat73", "hdf5", "netcdf", "r", "workbook"]
# A printout is the text of a known program, and a tensor that of the Tensor Toolbox's data.
Format = Binary | Literal["json", "yaml", "printout", "tensor", "table"]

_PICKLE_SUFFIXES = (".pkl", ".pickle", ".joblib", ".pt", ".pth")
_PRINTOUT_HEAD = 1_000_000
_HDF5 = b"\x89HDF\r\n\x1a\n"
_SIGNATURES: dict[bytes, Format] = {
    rb"\x93NUMPY": "npy",
    rb"\xd0\xcf\x11\xe0": "workbook",
    rb"CDF[\x01\x02]": "netcdf",
    rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ": "r",
    rb"RD[XAB][23]\r?\n|[XB]\n\0{0,3}[\x02\x03]\0|A\r?\n[23]\r?\n\d{6}\r?\n": "r",
}
_REFUSED = {
    b"\x28\xb5\x2f\xfd": 'zstd compression is not read; unpack it, or in R save with compress = "xz"',
    b"CDF\x05": 'this kind of netCDF is not read; save it with format="NETCDF4"',
    b"# Created by Octave": "Octave's own format is not read; use save -v7",
    b"Octave-1-": "Octave's own format is not read; use save -v7",
    b"PAR1": "Parquet is not read; save the table as CSV",
}


@dataclass(frozen=True)
class Source:
    """A file of known format, with its text if it is a text file, and its tree if it is a printout."""

    path: Path
    format: Format
    text: str = ""
    tree: Tree = None

    @property
    def name(self) -> str:
        return str(self.path)


def open_source(path: Path, most_text: int = MAX_TEXT_BYTES, decimal: Mark | None = None) -> Source:
    """Identify a file, or say why it cannot be read."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(
                f"{path}: {'a directory' if path.is_dir() else 'a pipe or a device'}, not a file"
            )
        with path.open("rb") as stream:
            head = stream.read(4096)
            if binary := _binary_format(head, path):
                return Source(path, binary)
            enforce(str(path), status.st_size, most_text, "bytes in a text file")
            text = decode(head + stream.read(status.st_size), str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        for program in (p for p in programs() if p.parse and re.search(p.text, text[:_PRINTOUT_HEAD])):
            if program.parse and (tree := program.parse(text, str(path), decimal)):
                return Source(path, "printout", text, tree)
    return Source(path, _text_format(text, path), text)


def _binary_format(head: bytes, path: Path) -> Format | None:
    suffix = path.suffix.lower()
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "workbook" if _is_workbook(path) else "npz"
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if re.match(b"\x80[\x02-\x05]", head) or suffix in _PICKLE_SUFFIXES:
        raise pickle_refusal(str(path))
    for signature, found in _SIGNATURES.items():
        if re.match(signature, head):
            return found
    for magic, reason in _REFUSED.items():
        if head.startswith(magic):
            raise InputError(f"{path}: {reason}")
    if head[124:128] in (b"\0\2IM", b"\2\0MI"):
        return "mat73"
    # A user's own block may come before HDF5's signature.
    if any(head.startswith(_HDF5, start) for start in (0, 512, 1024, 2048)):
        return "hdf5"
    # Version 4 has no signature, and begins with a small binary integer.
    is_version_4 = suffix == ".mat" and b"\0\0" in head[:4]
    if is_version_4 or re.match(rb"MATLAB \d\.\d MAT-file", head) or head[124:128] == b"\0\1IM":
        return "mat"
    if head and suffix in (".npy", ".npz"):
        raise InputError(f"{path}: damaged NumPy file: it does not begin as one")
    return None


def _is_workbook(path: Path) -> bool:
    with suppress(zipfile.BadZipFile, ValueError, NotImplementedError), zipfile.ZipFile(path) as archive:
        return not {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist())
    return path.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".ods")


def _text_format(text: str, path: Path) -> Format:
    suffix, head = path.suffix.lower(), text[:10_000]
    if suffix in (".yaml", ".yml"):
        return "yaml"
    if re.search(r"^ *((sp)?tensor|(fac)?matrix)( +indices\S+)?[\s;]*+\d++[ \t;]*\n", head, re.M):
        return "tensor"
    return "json" if suffix == ".json" or re.match(r"\s*(\{|\[\s*[\[{])", head) else "table"
