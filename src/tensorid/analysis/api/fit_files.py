"""Saving the models of `fit` as NumPy archives. docs/reference/fit.md lists their arrays."""

from __future__ import annotations

import errno
import io
import os
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path
from zipfile import ZipFile

import numpy as np

from tensorid.analysis.api.fit_record import FitRecord, RankFit
from tensorid.errors import InputError
from tensorid.reading.decomposition import Data
from tensorid.support import write_atomically

KEPT_DATA = "kept-data.npz"
"""The data less the excluded samples, which is what `check` needs beside such a model."""


def paths_in(directory: Path, ranks: Iterable[int], has_exclusions: bool) -> list[Path]:
    """The files that `save` writes."""
    return [
        directory / name for name in [*(f"rank-{rank}.npz" for rank in ranks), *[KEPT_DATA] * has_exclusions]
    ]


def refuse_replacing(paths: Iterable[Path], data: Data) -> None:
    """Raise if one of these files exists, and was not written by a fit of the same data."""
    for path in paths:
        if os.path.lexists(path) and _mark_of(path) != _mark(data):
            raise InputError(
                f"{path} exists, and is not from a fit of these data: give another folder, or delete it"
            )


def refuse_unwritable(path: Path) -> None:
    """Raise now if a file cannot be written there, before the work that it is to hold."""
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        cause = errno.EISDIR if path.is_dir() else errno.EACCES if folder.is_dir() else errno.ENOTDIR
        raise InputError(f"{path} cannot be written: {os.strerror(cause).lower()}")


def save(result: FitRecord, data: Data, directory: Path) -> list[Path]:
    """Write every rank's model, and the data if samples were excluded. Returns the paths."""
    paths = paths_in(directory, result.fits, bool(result.excluded))
    refuse_replacing(paths, data)
    contents = [_model_arrays(result, each, data) for each in result.fits.values()] + [{"data": data.dense()}]
    mark = _mark(data)
    for path, arrays in zip(paths, contents, strict=False):
        np.savez(archive := io.BytesIO(), allow_pickle=False, **arrays)
        with ZipFile(archive, "a") as zipped:
            zipped.comment = mark
        write_atomically(path, archive.getvalue())
    return paths


def _model_arrays(result: FitRecord, fit: RankFit, data: Data) -> dict[str, np.ndarray]:
    arrays = {"weights": np.ones(fit.rank)} | {f"factor{mode}": part for mode, part in enumerate(fit.factors)}
    if data.labels.modes:
        arrays["mode_names"] = np.array(data.labels.modes, str)
    arrays |= {f"labels{mode}": np.array(names, str) for mode, names in enumerate(data.labels.axes) if names}
    if result.samples:
        arrays["samples"] = np.array(result.samples)
    arrays["nonnegative"] = np.array(result.nonnegative, int)
    return arrays | {"relative_residual": np.array(fit.check.noise or 0.0), "tensorid_fit": np.array(1)}


def _mark(data: Data) -> bytes:
    """The comment of every archive, by which a later run knows that it may replace it."""
    digest = sha256(str(data.shape).encode())
    digest.update(np.ascontiguousarray(data.dense()).data)
    return f"tensorid fit of the data {digest.hexdigest()}".encode()


def _mark_of(path: Path) -> bytes | None:
    try:
        if path.is_file():
            with ZipFile(path) as zipped:
                return zipped.comment
    except Exception:  # A file that is no archive can raise any error.
        pass
    return None
