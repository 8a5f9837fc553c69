"""One run at a time in the working directory, even when the jobs of a killed run outlive it.

The process that schedules jobs holds run.lock, and writes a name of its own into it. Its jobs inherit that
name, and share jobs.lock for as long as they live. A job stops when it sees another name, and a new run
starts work only once jobs.lock is free.
"""

import atexit
import os
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from tensorid.errors import InputError
from tensorid.pipeline.runtime.guard import BAD_INPUT
from tensorid.support import lock

_RUN_LOCK = Path("results", ".status", "run.lock")
_JOBS_LOCK = _RUN_LOCK.with_name("jobs.lock")
_NAME_VARIABLE = "TENSORID_RUN"
_SECONDS_BETWEEN_LOOKS = 0.5
_SUPERSEDED = "this job stops, because a later run has taken over its directory"

_held: list[BinaryIO] = []


def last_change() -> int | None:
    """When a run last began or ended in the directory."""
    try:
        return _RUN_LOCK.stat().st_mtime_ns
    except OSError:
        return None


def take_over(planned_at: int | None) -> None:
    """Own the directory until this process ends. On return, no job of an earlier run can write to it.

    `planned_at` is what `last_change` gave before the jobs were planned, which needs no lock.
    """
    changed = last_change() != planned_at
    try:
        _held.append(lock(_RUN_LOCK, wait=False))
    except BlockingIOError:
        holder = _current_name().partition(";")[0] or "it is just starting"
        raise InputError(f"another run is already working in {Path.cwd()} ({holder})") from None
    if changed:
        raise InputError(
            f"another run worked in {Path.cwd()} while this one was starting: repeat the command"
        )
    atexit.register(_mark_end, _RUN_LOCK.absolute())
    name = os.environ[_NAME_VARIABLE] = (
        f"process {os.getpid()} on {os.uname().nodename};{os.urandom(8).hex()}"
    )
    try:
        _RUN_LOCK.write_text(name, encoding="utf-8")
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(_RUN_LOCK)) from None
    try:
        lock(_JOBS_LOCK, wait=False).close()
    except BlockingIOError:
        print("Waiting for the jobs of an earlier run to stop.", file=sys.stderr)
        lock(_JOBS_LOCK, wait=True).close()


def join() -> None:
    """Count this process among the jobs of the run that started it, or refuse if a later run has begun."""
    file = lock(_JOBS_LOCK, wait=True, shared=True)
    _held.append(file)
    # A forked worker does not watch the name, so it must not keep a later run waiting.
    os.register_at_fork(after_in_child=file.close)
    if _superseded():
        raise InputError(_SUPERSEDED)


def exit_when_superseded() -> None:
    """For a thread beside a job. Ending abruptly is safe, because every job is made to survive a kill."""
    while not _superseded():
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    try:
        print(f"tensorid: {_SUPERSEDED}", file=sys.stderr, flush=True)
    finally:
        os._exit(BAD_INPUT)


def _mark_end(run_lock: Path) -> None:
    with suppress(OSError):
        os.utime(run_lock)


def _superseded() -> bool:
    """An executor that does not pass on the environment leaves its jobs without a name. They go on."""
    return _NAME_VARIABLE in os.environ and os.environ[_NAME_VARIABLE] != _current_name()


def _current_name() -> str:
    try:
        return _RUN_LOCK.read_text(encoding="utf-8", errors="replace")
    except FileNotFoundError:
        return ""
