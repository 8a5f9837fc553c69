"""What every script of the workflow needs: its files and params, a log, and an exit status."""

import ctypes
import faulthandler
import os
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from tensorid.errors import collect_garbage_rarely, exit_with, guarded
from tensorid.pipeline.ownership import OwnFiles

QUIET_VARIABLE = "TENSORID_QUIET"
"""Set by `tensorid run` when it shows the logs itself. Without it, a job repeats its log as it ends."""

_STATUS = "# exit status "
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
"""The numbers of these settings in glibc's malloc.h."""

collect_garbage_rarely()  # Here, because a script imports this before the heavy modules.


class Job:
    """The directives of the rule, from the object `snakemake` that a script is given.

    Files go through `write` or `files`, which write them whole and record them as tensorid's.
    """

    def __init__(self, snakemake: Any) -> None:
        self.input, self.output, self.params = snakemake.input, snakemake.output, snakemake.params
        self.wildcards, self.threads = snakemake.wildcards, snakemake.threads
        self.log = Path(snakemake.log[0])
        # A workflow that imports this one may put a prefix before the log, which is in results/logs/.
        self.results = self.log.parents[1]
        self.files = OwnFiles(self.results.parent)

    def write(self, path: Path | str, contents: str | bytes) -> None:
        self.files.write(Path(path), contents)

    def write_results(self, files: Mapping[str, str | bytes]) -> None:
        """Write files that are given by their names within results/."""
        for name, contents in files.items():
            self.write(self.results / name, contents)


class Log(NamedTuple):
    lines: list[str]
    status: int | None
    """None if the job has not ended, or was killed."""


def run(main: Callable[[Job], int | None]) -> NoReturn:
    """The last line of a script. All that `main` prints goes to the log, which ends with the exit status."""
    exit_with(lambda: _logged(main, Job(sys.modules["__main__"].snakemake)))


def read_log(path: Path) -> Log:
    """Empty if there is no such file."""
    try:
        lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return Log([], None)
    if lines and (status := lines[-1].removeprefix(_STATUS)) != lines[-1] and status.isdecimal():
        return Log(lines[:-1], int(status))
    return Log(lines, None)


def _logged(main: Callable[[Job], int | None], job: Job) -> int:
    terminal = os.dup(sys.stderr.fileno())
    with job.log.open("wb") as log:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(log.fileno(), stream.fileno())
            stream.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    faulthandler.enable()
    _keep_freed_memory()
    status = guarded(lambda: main(job))
    with suppress(OSError):
        print(f"{_STATUS}{status}")
        if QUIET_VARIABLE not in os.environ:
            os.write(terminal, "".join(f"{line}\n" for line in read_log(job.log).lines).encode())
    return status


def _keep_freed_memory() -> None:
    """Ask the C library to keep freed pages, which the system would otherwise clear before each new array."""
    with suppress(AttributeError, OSError, TypeError):  # Only glibc has these settings.
        adjust = ctypes.CDLL(None).mallopt
        adjust(_MMAP_THRESHOLD, 32 << 20)
        adjust(_TRIM_THRESHOLD, 128 << 20)
