"""Guards that keep a slip on the command line from overwriting the user's files."""

import argparse
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from tensorid.errors import InputError


def output_file(*suffixes: str) -> Callable[[str], Path]:
    """The type of a flag that names a file to write. The suffix catches `--report A.csv B.csv C.csv`."""

    def path(text: str) -> Path:
        if Path(text).suffix.lower() not in suffixes:
            raise argparse.ArgumentTypeError(
                f"expected a {' or '.join(suffixes)} file to write, not {text!r}"
            )
        return Path(text)

    return path


def check_outputs(outputs: Sequence[Path], inputs: Iterable[str | Path | None]) -> None:
    """Before the work, refuse a file to write that is one to read, is named twice, or cannot be written."""
    read = [Path(name) for name in inputs if name and Path(name).exists()]
    written: set[Path] = set()
    for output in outputs:
        if output.exists() and any(map(output.samefile, read)):
            raise InputError(f"{output} is one of the files to read: give another name to write to")
        if output.resolve() in written:
            raise InputError(f"{output} is named for two outputs: give each a name of its own")
        written.add(output.resolve())
    for output in outputs:
        folder = next(parent for parent in output.absolute().parents if os.path.lexists(parent))
        if output.is_dir():
            raise InputError(f"{output} cannot be written: it is a directory")
        if not folder.is_dir():
            raise InputError(f"{output} cannot be written: {folder} is not a directory")
        if not os.access(folder, os.W_OK | os.X_OK):
            raise InputError(f"{output} cannot be written: permission denied")


def refuse_replacing(path: Path, opening: bytes, kind: str) -> None:
    """Raise if the file exists and begins otherwise, as in `--loadings A.csv B.csv C.csv`."""
    if path.is_file():
        with path.open("rb") as stream:
            if stream.read(len(opening)) not in (b"", opening):
                raise InputError(f"{path} exists, and is not {kind}: give another name, or delete it")
