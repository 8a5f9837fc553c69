"""The log of a job: a heading, all that the job printed, and its exit status."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread
from typing import NamedTuple

DIRECTORY = Path("results", "logs")
QUIET_VARIABLE = "TENSORID_QUIET"
"""Set by a run that shows the logs itself. Without it, a job repeats its log on standard error."""

COMPILING = "Compiling the numerical kernels, which takes up to a minute. They are kept for later runs."
SECONDS_BETWEEN_LOOKS = 0.5

_OWN = "# "
_STATUS = f"{_OWN}exit status "


class Log(NamedTuple):
    lines: list[str]
    status: int | None
    """None if the job has not ended, or was killed."""


def begin(path: Path, heading: str) -> None:
    """Send this process's output to the file. The heading reserves room for a complaint of a full disk."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb", buffering=0) as file:
            file.write(os.fsencode(f"{_OWN}{' '.join(heading.split()):.300}\n"))
            for stream in (sys.stdout, sys.stderr):
                os.dup2(file.fileno(), stream.fileno())
                stream.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def end(status: int) -> None:
    print(f"{_STATUS}{status}", flush=True)


def read(path: Path) -> Log:
    """Empty if there is no such file."""
    try:
        lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return Log([], None)
    if lines and lines[0].startswith(_OWN):
        del lines[0]
    if lines and (status := lines[-1].removeprefix(_STATUS)) != lines[-1] and status.isdecimal():
        return Log(lines[:-1], int(status))
    return Log(lines, None)


class Echo:
    """Repeats a job's log on another file descriptor while the job runs, so that a wait shows its cause."""

    def __init__(self, log: Path, terminal: int) -> None:
        self._log, self._terminal, self._shown = log, terminal, 0
        self._ended = Event()
        self._thread = Thread(target=self._follow, daemon=True)
        self._thread.start()

    def finish(self) -> None:
        self._ended.set()
        self._thread.join()

    def _follow(self) -> None:
        ended = False
        while not ended:
            ended = self._ended.wait(SECONDS_BETWEEN_LOOKS)
            lines = read(self._log).lines[self._shown :]
            self._shown += len(lines)
            with suppress(OSError):
                os.write(self._terminal, "".join(f"{line}\n" for line in lines).encode())


def disk_is_full() -> bool:
    """Whether results/ has less than 1 MB free, so that a job might not even say why it fails."""
    import shutil

    return DIRECTORY.parent.exists() and shutil.disk_usage(DIRECTORY.parent).free < 2**20


def progress_file(log: Path) -> Path:
    return log.with_suffix(".progress")
