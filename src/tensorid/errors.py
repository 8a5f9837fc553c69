"""The one exception that callers catch, and how a failure becomes one line and an exit status."""

import atexit
import errno
import gc
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from tensorid.support import printable

BAD_INPUT = 2
CRASHED = 70
"""Python's own status for a crash is 1, which here would mean "disproved"."""
INTERRUPTED = 130
PIPE_CLOSED = 141
"""What a shell reports for any program whose reader has left, as `head` does."""
OUT_OF_MEMORY = "this machine has too little free memory for that"

_DEEPEST_CAUSE = 5


class InputError(ValueError):
    """Bad input, or input past a stated limit. The message is one line that names the cause."""


def guarded(action: Callable[[], int | None]) -> int:
    """The exit status of the action."""
    try:
        return action() or 0
    except InputError as error:
        return _complain(str(error), BAD_INPUT)
    except BrokenPipeError:
        return PIPE_CLOSED
    except KeyboardInterrupt:
        return _complain("interrupted", INTERRUPTED)
    except Exception as error:
        if _lacks_memory(error):
            return _complain(OUT_OF_MEMORY, BAD_INPUT)
        if isinstance(error, OSError):
            return _complain(describe(error), BAD_INPUT)
        sys.excepthook(type(error), error, error.__traceback__)
        return CRASHED


def describe(error: InputError | OSError) -> str:
    """The cause, after the name of the file if the system has given one."""
    if isinstance(error, InputError):
        return str(error)
    place = f"{error.filename}: " if error.filename else ""
    return f"{place}{error.strerror or error}"


def collect_garbage_rarely() -> None:
    """At Python's default, a tenth of the time that Numba takes to load goes to looking for cycles."""
    gc.set_threshold(50_000)


def exit_with(action: Callable[[], int | None]) -> NoReturn:
    """End the process with the action's status, and never with one that a library chose.

    OpenBLAS calls C's exit(1) when it gets no memory. So C's exit is made to give CRASHED, and a normal
    end goes through `os._exit`, which bypasses it and also saves the time to unload every library.
    """
    collect_garbage_rarely()
    status = CRASHED

    @atexit.register  # First, so that it runs last.
    def leave() -> None:
        for stream in (sys.stdout, sys.stderr):
            with suppress(Exception):
                stream.flush()
        os._exit(status)

    try:
        _override_c_exit()
        status = guarded(lambda: _flushed(action))
    except SystemExit as stop:
        status = stop.code if isinstance(stop.code, int) else CRASHED if stop.code else 0
    sys.exit(status)


def _flushed(action: Callable[[], int | None]) -> int | None:
    """An answer that could not be written is no success."""
    status = action()
    if sys.stdout:
        sys.stdout.flush()
    return status


def _override_c_exit() -> None:
    with suppress(ImportError, AttributeError, OSError, TypeError):  # Not every C library allows it.
        import ctypes

        library = ctypes.CDLL(None)
        library["__cxa_atexit"](library["_exit"], ctypes.c_void_p(CRASHED), None)


def _lacks_memory(error: BaseException | None) -> bool:
    """Libraries report it in their own ways, and wrap it in errors of their own."""
    for _ in range(_DEEPEST_CAUSE):
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if isinstance(error, ImportError | OSError | RuntimeError) and any(
            sign in str(error) for sign in ("failed to map segment", "can't start new thread")
        ):
            return True
        error = error and (error.__cause__ or error.__context__)
    return False


def _complain(message: str, status: int) -> int:
    with suppress(OSError, MemoryError):  # The status must get out, even if the message cannot.
        print(f"tensorid: {printable(message)}", file=sys.stderr)
    return status
