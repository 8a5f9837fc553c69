"""Running the kernels as plain Python, for a question so small that compiling them would take far longer.

The source is the same, and so is every result. NumPy arrays stand in for the lanes.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import config
from numba.extending import intrinsic

_interpreting = ContextVar("interpreting", default=False)
_STAND_INS: dict[int, Callable[..., Any]] = {}


@contextmanager
def interpreting() -> Iterator[None]:
    """Within this, and on this thread, a kernel that is not loaded yet is interpreted instead."""
    token = _interpreting.set(True)
    try:
        with np.errstate(over="ignore"):  # `scramble` wraps around on purpose
            yield
    finally:
        _interpreting.reset(token)


def allow_interpreting(kernel: Any) -> None:
    """Numba's dispatcher calls whatever this hook returns, if it has no code for the arguments."""
    if hasattr(kernel, "py_func"):  # NUMBA_DISABLE_JIT leaves the function as it is.
        compile_for = kernel._compile_for_args
        kernel._compile_for_args = lambda *args: (
            as_python(kernel) if _interpreting.get() else compile_for(*args)
        )


def primitive(python: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Numba's `intrinsic`, for an operation written in LLVM. `python` does the same uncompiled."""

    def define(generator: Callable[..., Any]) -> Any:
        if config.DISABLE_JIT:
            return python
        operation = intrinsic(generator)
        _STAND_INS[id(operation)] = python
        return operation

    return define


@cache
def as_python(kernel: Any) -> Callable[..., Any]:
    """The kernel's function, calling Python versions of all that it calls."""
    if not hasattr(kernel, "py_func"):
        return kernel
    function = kernel.py_func
    return FunctionType(function.__code__, _Names(function.__globals__))


class _Names(dict[str, Any]):
    """A module's names, each translated when it is first used."""

    def __init__(self, original: dict[str, Any]) -> None:
        super().__init__(__builtins__=__builtins__)
        self._original = original

    def __missing__(self, name: str) -> Any:
        value = self._original[name]
        if hasattr(value, "py_func"):
            value = as_python(value)
        elif isinstance(value, ModuleType) and value.__name__.startswith("tensorid."):
            value = _Names(vars(value))
        elif id(value) in _STAND_INS:
            value = _STAND_INS[id(value)]
        return self.setdefault(name, value)

    def __getattr__(self, name: str) -> Any:
        return self[name]
