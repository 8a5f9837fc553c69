"""Writing a file so that a crash or a full disk leaves either the old contents or the new."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_SCRATCH_NAME = re.compile(r"\..+\.[0-9]+\.tmp")


def write_atomically(path: Path, contents: str | bytes) -> None:
    """Replace `path` by `contents` (UTF-8 if text), creating its directory if need be."""
    with writing_atomically(path) as stream:
        stream.write(contents.encode() if isinstance(contents, str) else contents)


@contextmanager
def writing_atomically(path: Path) -> Iterator[BinaryIO]:
    """A stream whose contents replace `path` when the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with scratch.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        scratch.replace(path)
    except OSError as error:
        if error.filename not in (None, str(scratch)):
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        # On a read-only file system this fails too, and would hide the error above.
        with suppress(OSError):
            scratch.unlink()


def remove_scratch_files(directory: Path) -> None:
    """Delete what killed writers left under the directory. No writer may be at work there."""
    for path in directory.rglob(".*.tmp"):
        if _SCRATCH_NAME.fullmatch(path.name):
            path.unlink()
