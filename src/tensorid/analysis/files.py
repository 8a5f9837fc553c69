"""The files that hold numbers: the models of `fit` as NumPy archives, and the loadings of `check` as CSV.

docs/reference/fit.md lists the arrays of an archive.
"""

from __future__ import annotations

import io
import os
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import ZipFile

import numpy as np

from tensorid.analysis.preparation import Request
from tensorid.errors import InputError
from tensorid.support import write_atomically

if TYPE_CHECKING:
    import pandas as pd

KEPT_DATA = "kept-data.npz"
"""The data less the excluded samples, which is what `check` needs beside such a model."""
LOADINGS_HEADER = b"mode,label,term,loading,standard_error"
_FORMULA_START = tuple("=+-@")
# The arrays that say what was fitted to the data. A model that differs in one of them is another model.
_WHAT_WAS_FITTED = ("nonnegative", "center", "scale")


def model_paths(request: Request, directory: Path) -> list[Path]:
    """The files that `save_models` writes. Raises if one is there already, and is not from the same fit."""
    names = [f"rank-{rank}.npz" for rank in request.ranks]
    if request.excluded:
        names.append(KEPT_DATA)
    paths, asked = [directory / name for name in names], _fitted(_setting_arrays(request))
    for path in filter(os.path.lexists, paths):
        mark, fitted = _origin(path)
        if mark != _mark(request):
            cause = "is not from a fit of these data"
        elif path.name != KEPT_DATA and fitted != asked:
            cause = "was fitted with other constraints, centring or scaling"
        else:
            continue
        raise InputError(f"{path} exists, and {cause}: give another folder, or delete it")
    return paths


def save_models(
    request: Request, models: Sequence[tuple[list[np.ndarray], float]], directory: Path
) -> list[Path]:
    """Write each rank's factors with their noise level, and the data if samples were excluded."""
    paths, mark, labels = model_paths(request, directory), _mark(request), request.data.labels
    common = {f"labels{mode}": np.array(names, str) for mode, names in enumerate(labels.axes) if names}
    if labels.modes:
        common["mode_names"] = np.array(labels.modes, str)
    common |= _setting_arrays(request) | {"tensorid_fit": np.array(1)}
    contents = [
        {"weights": np.ones(factors[0].shape[1])}
        | {f"factor{mode}": factor for mode, factor in enumerate(factors)}
        | common
        | {"relative_residual": np.array(noise)}
        for factors, noise in models
    ]
    if request.excluded:
        contents.append({"data": request.data.dense()})
    for path, arrays in zip(paths, contents, strict=True):
        np.savez(archive := io.BytesIO(), allow_pickle=False, **arrays)
        with ZipFile(archive, "a") as zipped:
            zipped.comment = mark
        write_atomically(path, archive.getvalue())
    return paths


def loadings_csv(loadings: pd.DataFrame) -> str:
    """The loadings as CSV. A label that a spreadsheet would run as a formula gets a leading apostrophe."""
    return loadings.assign(label=loadings["label"].map(_inert)).to_csv(index=False, lineterminator="\n")


def _setting_arrays(request: Request) -> dict[str, np.ndarray]:
    """Modes count from 1, and one that is not set has no array."""
    setting = request.setting
    arrays = {"nonnegative": np.array(setting.nonnegative, int) + 1}
    for name in "samples", "center", "scale":
        if (mode := getattr(setting, name)) is not None:
            arrays[name] = np.array(mode + 1)
    if setting.groups:
        arrays["groups"] = np.array(setting.groups, str)
    return arrays


def _fitted(arrays: dict[str, np.ndarray]) -> dict[str, object]:
    return {name: arrays[name].tolist() for name in _WHAT_WAS_FITTED if name in arrays}


def _mark(request: Request) -> bytes:
    """The comment of every archive, by which a later run knows the data that it is from."""
    digest = sha256(str(request.data.shape).encode())
    digest.update(np.ascontiguousarray(request.data.dense()).data)
    return f"tensorid fit of the data {digest.hexdigest()}".encode()


def _origin(path: Path) -> tuple[bytes | None, dict[str, object]]:
    """An archive's mark, and what was fitted."""
    try:
        if path.is_file():
            with ZipFile(path) as zipped, np.load(path, allow_pickle=False) as arrays:
                return zipped.comment, _fitted(arrays)
    except Exception:  # A file that is no archive can raise any error.
        pass
    return None, {}


def _inert(label: str | int) -> str:
    # The writer quotes a line feed, but a bare carriage return would start a new row.
    text = str(label).encode(errors="backslashreplace").decode().replace("\r\n", "\n").replace("\r", "\n")
    try:
        float(text)
    except ValueError:
        return f"'{text}" if text.lstrip().startswith(_FORMULA_START) else text
    return text
