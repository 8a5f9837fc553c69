"""What several parts need of the system: the cores, the package, safe writes, locks and printable text.

The libraries are imported late, because most commands write nothing and every command imports this.
"""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

PACKAGE = Path(__file__).resolve().parent
_BLANK = re.compile("[\u00a0\u1680\u2000-\u200a\u200c\u200d\u202f\u205f\u3000]")
SCRATCH_SUFFIX = ".tensorid-scratch"
"""Ends the name of a file that is being written, and so of one that a killed writer has left."""


def available_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def workflow_root() -> Path:
    """The directory with the Snakefile: inside the installed package, or the top of a checkout."""
    return PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parents[1]


def write_atomically(path: Path, contents: str | bytes) -> None:
    """Replace `path` by `contents` (UTF-8 if text), creating its directory if need be."""
    with writing_atomically(path) as stream:
        stream.write(contents.encode() if isinstance(contents, str) else contents)


@contextmanager
def writing_atomically(path: Path) -> Iterator[BinaryIO]:
    """A stream, which can be read too, whose contents replace `path` when the block ends without an error.

    Each writer has a scratch file of its own, so two at once do no harm. An error names `path`.
    """
    from boltons.fileutils import atomic_save

    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = f".{os.urandom(8).hex()}{SCRATCH_SUFFIX}"
    try:
        with atomic_save(str(path), part_file=scratch) as stream:
            yield stream
    except OSError as error:
        with suppress(OSError):  # boltons leaves it behind if the last flush fails.
            path.with_name(scratch).unlink()
        if error.filename and not str(error.filename).endswith(scratch):
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None


def lock(path: Path, wait: bool) -> AbstractContextManager[object]:
    """A lock for a `with` block, or until its process dies. Unless `wait`, TimeoutError if held."""
    from filelock import FileLock

    return FileLock(path, timeout=-1 if wait else 0)


def printable(text: str) -> str:
    """The text on one line, with control characters spelt out. Spaces of any width, and joiners, stay."""
    return "".join(char if char.isprintable() or _BLANK.match(char) else ascii(char)[1:-1] for char in text)


def told_apart(names: Sequence[str], most: int = 40) -> list[str]:
    """The names, cut in the middle to this length. Any that would then read alike stay whole."""
    half = (most - 1) // 2
    cut = {name: name if len(name) <= most else f"{name[:half]}…{name[-half:]}" for name in names}
    uses = Counter(cut.values())
    return [cut[name] if uses[cut[name]] == 1 else name for name in names]
