"""What several parts need of the system: where the package is, safe writes, locks and printable text."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tensorid.errors import InputError

PACKAGE = Path(__file__).resolve().parent
_BLANK = re.compile("[\u00a0\u1680\u2000-\u200a\u200c\u200d\u202f\u205f\u3000]")


def workflow_root() -> Path:
    """The directory with the Snakefile: inside the installed package, or the top of a checkout."""
    return PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parents[1]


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


def lock(path: Path, wait: bool, shared: bool = False) -> BinaryIO:
    """An open file that holds the lock until it is closed. Raises BlockingIOError rather than wait."""
    try:
        import fcntl
    except ImportError:
        raise InputError("the workflow needs the file locks of a POSIX system, such as Linux") from None
    path.parent.mkdir(parents=True, exist_ok=True)
    # NFS grants a shared lock only to a reader, and an exclusive one only to a writer.
    file = path.open("a+b", buffering=0)
    try:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        file.close()
        raise OSError(error.errno, error.strerror, str(path)) from None
    return file


def printable(text: str) -> str:
    """The text on one line, with control characters spelt out. Spaces of any width, and joiners, stay."""
    return "".join(char if char.isprintable() or _BLANK.match(char) else ascii(char)[1:-1] for char in text)


def told_apart(names: Sequence[str], most: int = 40) -> list[str]:
    """The names, cut in the middle to this length. Any that would then read alike stay whole."""
    half = (most - 1) // 2
    cut = {name: name if len(name) <= most else f"{name[:half]}…{name[-half:]}" for name in names}
    uses = Counter(cut.values())
    return [cut[name] if uses[cut[name]] == 1 else name for name in names]
