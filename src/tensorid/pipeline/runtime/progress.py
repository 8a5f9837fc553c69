"""How far a long loop has come: in lines on standard error, or in a small file if it is part of a job."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

_Item = TypeVar("_Item")
_SECONDS_BETWEEN_LINES = 5.0
_SECONDS_BETWEEN_WRITES = 0.25

_file: Path | None = None


def progress(items: Iterable[_Item], total: int, what: str) -> Iterator[_Item]:
    """The items, with a report every so often and one at the end."""
    interval = _SECONDS_BETWEEN_WRITES if _file else _SECONDS_BETWEEN_LINES
    due = time.monotonic() + interval
    for done, item in enumerate(items, 1):
        yield item
        if done == total or time.monotonic() > due:
            _report(done, total, what)
            due = time.monotonic() + interval


def report_to(path: Path) -> None:
    """From now on, keep the latest count in this file, for `read_count` in another process."""
    global _file
    _file = path
    path.unlink(missing_ok=True)


def read_count(path: Path) -> tuple[int, int] | None:
    """The items done and their total, if the file has them yet."""
    try:
        done, total = map(int, path.read_bytes().split())
    except (OSError, ValueError):
        return None
    return done, total


def _report(done: int, total: int, what: str) -> None:
    if _file is None:
        sys.stderr.write(f"{what}: {done:,} of {total:,}\n")
        return
    # The count only grows, so it can overwrite the last one in place. Losing it must not stop the work.
    with suppress(OSError), open(os.open(_file, os.O_WRONLY | os.O_CREAT, 0o666), "wb") as stream:
        stream.write(f"{done} {total}\n".encode())
