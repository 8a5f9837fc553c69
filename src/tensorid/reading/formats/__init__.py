"""Reading a decomposition, or the data behind it, from files as users save them. See docs/reference/files.md.

`detect` tells a file's format, and one of `readers` or `tables` turns it into a `tree`. `programs` declares
where known programs keep a fit in that tree, `choice` has the rule for all else, and `assemble` checks the
factors against each other.
"""

from os import PathLike
from pathlib import Path

import numpy as np

from tensorid.reading.decomposition import Decomposition
from tensorid.reading.decomposition.target import Target, target_of
from tensorid.reading.formats.data import read_measurements
from tensorid.reading.formats.reading import Reading, read_decomposition, read_files

__all__ = ["Reading", "read_array", "read_data", "read_decomposition", "read_files"]


def read_data(
    path: str | PathLike[str], key: str | None, model: Decomposition
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The dense array that the model was fitted to, lined up with it, and how it was read."""
    data = read_measurements(Path(path), key, target_of(model))
    return data.dense(), data.notes + data.warnings


def read_array(
    path: str | PathLike[str], key: str | None = None, shape: tuple[int, ...] | None = None
) -> np.ndarray:
    """The dense array in a file. `shape` picks among several, and folds a table."""
    return read_measurements(Path(path), key, Target(tuple(shape or ()))).dense()
