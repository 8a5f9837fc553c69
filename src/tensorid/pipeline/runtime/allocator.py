"""Asking the C library to keep freed memory, for a process that makes and drops many large arrays."""

import ctypes
from contextlib import suppress

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
"""The numbers of these settings in glibc's malloc.h."""


def keep_freed_memory() -> None:
    """Pages that go back to the system are cleared before their next use. For twins, that takes a sixth."""
    with suppress(AttributeError, OSError, TypeError):  # Other C libraries have no such setting.
        adjust = ctypes.CDLL(None).mallopt
        adjust(_MMAP_THRESHOLD, 32 << 20)
        adjust(_TRIM_THRESHOLD, 128 << 20)
