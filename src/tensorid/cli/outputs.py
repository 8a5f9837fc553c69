"""Guards that keep a slip on the command line from overwriting the user's files."""

import argparse
import os
from collections.abc import Callable, Iterable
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


def refuse_overwriting(outputs: Iterable[Path | None], inputs: Iterable[str | Path | None]) -> None:
    """Raise if a file to write is one of those to read, or is named for two outputs."""
    read = [Path(name) for name in inputs if name and Path(name).exists()]
    written: set[Path] = set()
    for output in filter(None, outputs):
        if output.exists() and any(map(output.samefile, read)):
            raise InputError(f"{output} is one of the files to read: give another name to write to")
        if output.resolve() in written:
            raise InputError(f"{output} is named for two outputs: give each a name of its own")
        written.add(output.resolve())


def refuse_replacing(path: Path, opening: bytes, kind: str) -> None:
    """Raise if the file exists and begins otherwise, as in `--loadings A.csv B.csv C.csv`."""
    if path.is_file():
        with path.open("rb") as stream:
            if stream.read(len(opening)) not in (b"", opening):
                raise InputError(f"{path} exists, and is not {kind}: give another name, or delete it")


def refuse_unwritable(outputs: Iterable[Path]) -> None:
    """Raise now if a file cannot be written, before the work that it is to hold."""
    for path in outputs:
        folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
        if path.is_dir():
            raise InputError(f"{path} cannot be written: it is a directory")
        if not folder.is_dir():
            raise InputError(f"{path} cannot be written: {folder} is not a directory")
        if not os.access(folder, os.W_OK | os.X_OK):
            raise InputError(f"{path} cannot be written: permission denied")
