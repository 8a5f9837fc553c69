"""Telling a file's format by its first bytes, or failing that by its suffix, and reading it into a tree."""

import bz2
import gzip
import lzma
import re
import stat
import zipfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tensorid.errors import InputError
from tensorid.reading.files import child
from tensorid.reading.files.documents import read_json, read_yaml
from tensorid.reading.files.numpy_files import pickle_refusal, read_npy, read_npz
from tensorid.reading.files.printouts import read_printout
from tensorid.reading.files.tree import Budget, Tree
from tensorid.reading.limits import MAX_DATA_TEXT_BYTES, MAX_TEXT_BYTES, enforce
from tensorid.reading.names import bare_path
from tensorid.reading.options import Mark
from tensorid.reading.tables.cells import split_text

_OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
# Digits and separators are the same bytes in every code page, so a wrong one garbles a label but no number.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "cp932", "latin_1"]
_PICKLE_SUFFIXES = (".pkl", ".pickle", ".joblib", ".pt", ".pth")
_HDF5 = b"\x89HDF\r\n\x1a\n"
_SIGNATURES = {
    rb"\x93NUMPY": "npy",
    rb"\xd0\xcf\x11\xe0": "workbook",
    rb"CDF[\x01\x02\x05]": "netCDF",
    rb"RD[XAB][23]\r?\n|[XB]\n\0{0,3}[\x02\x03]\0|A\r?\n[23]\r?\n\d{6}\r?\n": "R",
    rb"(?s).{124}(\0\x02IM|\x02\0MI)": "MATLAB 7.3",
    rb"(?s)MATLAB \d\.\d MAT-file|.{124}\0\x01IM": "MATLAB",
}
_REFUSED = {
    b"\x28\xb5\x2f\xfd": 'zstd compression is not read; unpack it, or in R save with compress = "xz"',
    b"# Created by Octave": "Octave's own format is not read; use save -v7",
    b"Octave-1-": "Octave's own format is not read; use save -v7",
    b"PAR1": "Parquet is not read; save the table as CSV",
}


def read_trees(paths: Sequence[Path], for_data: bool, key: str | None, mark: Mark | None) -> list[Tree]:
    """The contents of each file. A text table comes as a `Grid`, and so does each sheet of a workbook."""
    formats = [_format(path) for path in paths]
    binary = [(str(path), kind) for path, kind in zip(paths, formats, strict=True) if kind in child.FORMATS]
    parsed = iter(child.parse(binary, for_data, key or ""))
    trees = []
    for path, kind in zip(paths, formats, strict=True):
        budget = Budget(str(path), for_data, key or "")
        if kind == "text":
            trees.append(_text_tree(path, budget, mark))
        elif kind in child.FORMATS:
            trees.append(next(parsed))
        else:
            trees.append(read_npy(path, budget) if kind == "npy" else read_npz(path, budget))
    return trees


def open_unpacked(path: Path) -> Any:
    """A stream of the file's bytes, unpacked if gzip, bzip2 or xz packed them."""
    with path.open("rb") as stream:
        head = stream.read(8)
    return next((opener for magic, opener in _OPENERS.items() if head.startswith(magic)), open)(path, "rb")


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """The text of a file, with `\\n` line ends and with a Markdown code fence blanked out."""
    from charset_normalizer import from_bytes

    if _format(path) != "text":
        raise InputError(f"{path}: not a text file")
    enforce(str(path), path.stat().st_size, limit, "bytes in a text file")
    data = _read(path, limit + 1)
    enforce(str(path), len(data), limit, "bytes in a text file")
    decoded = from_bytes(data, cp_isolation=_ENCODINGS, threshold=10, preemptive_behaviour=False).best()
    text = "\0" if decoded is None else str(decoded)
    if any(chr(control) in text for control in range(9)):
        raise InputError(f"{path}: neither text nor a binary format that is read")
    # Python's csv module ends lines with \r\r\n on Windows, unless it is told not to.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text:
        text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return text


def _read(path: Path, most: int) -> bytes:
    """The first bytes of a file, unpacked."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            kind = "a directory" if path.is_dir() else "a pipe or a device"
            raise InputError(f"{path}: {kind}, not a file")
        with open_unpacked(path) as stream:
            return stream.read(most)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or f'damaged file: {error}'}") from None


def _format(path: Path) -> str:
    head, suffix = _read(path, 4096), path.suffix.lower()
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "workbook" if _is_workbook(path) else "npz"
    if re.match(b"\x80[\x02-\x05]", head) or suffix in _PICKLE_SUFFIXES:
        raise pickle_refusal(str(path))
    for magic, reason in _REFUSED.items():
        if head.startswith(magic):
            raise InputError(f"{path}: {reason}")
    kind = next((kind for signature, kind in _SIGNATURES.items() if re.match(signature, head)), "text")
    # A user's own block may come before HDF5's signature.
    if kind == "text" and any(head.startswith(_HDF5, start) for start in (0, 512, 1024, 2048)):
        kind = "HDF5"
    # Version 4 has no signature, and begins with a small binary integer.
    if kind == "text" and suffix == ".mat" and b"\0\0" in head[:4]:
        kind = "MATLAB"
    if kind == "text" and head and suffix in (".npy", ".npz"):
        raise InputError(f"{path}: damaged NumPy file: it does not begin as one")
    if kind not in ("text", "R") and bare_path(path) != path:
        raise InputError(f"{path}: only text and R's files are read compressed; unpack it first")
    return kind


def _is_workbook(path: Path) -> bool:
    with suppress(zipfile.BadZipFile, ValueError, NotImplementedError), zipfile.ZipFile(path) as archive:
        return not {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist())
    return path.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".ods")


def _text_tree(path: Path, budget: Budget, mark: Mark | None) -> Tree:
    text = read_text(path, MAX_DATA_TEXT_BYTES if budget.for_data else MAX_TEXT_BYTES)
    suffix = bare_path(path).suffix.lower()
    if suffix in (".yaml", ".yml"):
        return read_yaml(text, budget)
    if suffix != ".json" and (tree := read_printout(text, suffix, budget, mark)) is not None:
        return tree
    if suffix == ".json" or re.match(r'\s*(\{\s*["}]|\[\s*[\[{])', text):
        return read_json(text, budget)
    return split_text(text, budget.name, bare_path(path).stem, mark, ends=budget.for_data)
