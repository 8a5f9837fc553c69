"""Giving a kernel its cache on disk, and letting processes that start together compile in turn.

Numba has no public way to do either. If a new version changes what this relies on, the kernels are compiled
anew in each process. Numba's plain cache is no fallback: it would miss a change to a callee.
"""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from threading import RLock, Timer
from typing import Any

from tensorid.errors import InputError
from tensorid.pipeline.runtime.logs import COMPILING
from tensorid.support import lock

_SECONDS_BEFORE_NOTICE = 1.0
_CACHES: dict[int, "_Guarded"] = {}


def attach_cache(kernel: Any) -> None:
    """Give a dispatcher the cache. With nowhere to write, it compiles anew in each process."""
    if not hasattr(kernel, "py_func"):  # NUMBA_DISABLE_JIT leaves the function as it is.
        return
    cache, compile_or_load = None, kernel.compile
    with suppress(Exception):  # A changed class can raise any error.
        from tensorid.proofs.field.numba_cache import Cache

        cache = kernel._cache = _CACHES[id(kernel)] = _Guarded(Cache(kernel.py_func))

    def in_turn(signature: Any) -> Callable[..., Any]:
        with _compiler_lock, _turn.taken(cache, signature):
            return compile_or_load(signature)

    kernel.compile = in_turn


def is_ready(kernel: Any) -> bool:
    """Whether the kernel is loaded, has code in its cache that is up to date, or is never compiled."""
    cache = _CACHES.get(id(kernel))
    return bool(getattr(kernel, "signatures", True) or (cache and cache.is_filled()))


def has_option(name: str) -> bool:
    """Whether `njit` takes this undocumented option."""
    with suppress(ImportError, AttributeError):
        from numba.core.registry import cpu_target

        return hasattr(cpu_target.options, name)
    return False


def _find_compiler_lock() -> AbstractContextManager[Any]:
    """Numba's own lock must be taken before the turn, or two threads could each wait for the other."""
    try:
        from numba.core.compiler_lock import global_compiler_lock
    except ImportError:
        return RLock()
    return global_compiler_lock


_compiler_lock = _find_compiler_lock()


class _Guarded:
    """A cache whose methods answer None, as for a miss, where they would raise an error."""

    def __init__(self, cache: Any) -> None:
        self._cache, self.cache_path = cache, cache.cache_path

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def guarded(*arguments: Any, **keywords: Any) -> Any:
            with suppress(Exception):
                return getattr(self._cache, name)(*arguments, **keywords)
            return None

        return guarded


class _Turn:
    """The right to compile, which one process holds at a time, so that the others find the code ready."""

    def __init__(self) -> None:
        self._held = False
        self._patience: float | None = _SECONDS_BEFORE_NOTICE

    @contextmanager
    def taken(self, cache: Any, signature: Any) -> Iterator[None]:
        if self._held or (cache and cache.holds(signature)):
            yield
            return
        with ExitStack() as stack:
            stack.enter_context(self._notice())
            if cache and cache.cache_path:
                with suppress(OSError, InputError):
                    stack.enter_context(lock(Path(cache.cache_path, "compiling.lock"), wait=True))
            self._held = True
            stack.callback(setattr, self, "_held", False)
            yield

    @contextmanager
    def _notice(self) -> Iterator[None]:
        """Say once what the wait is for, when all compilations together have become long."""
        if self._patience is None:
            yield
            return
        timer, start = Timer(self._patience, self._say), time.monotonic()
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            if self._patience is not None:
                self._patience = max(0.0, self._patience - (time.monotonic() - start))

    def _say(self) -> None:
        self._patience = None
        print(COMPILING, file=sys.stderr, flush=True)


_turn = _Turn()
