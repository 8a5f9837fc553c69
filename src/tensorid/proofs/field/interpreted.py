"""Running kernels as plain Python, where compiling them would take far longer than the question.

The source is the same, and so is every result. NumPy arrays stand in for the lanes. A small question
interprets every kernel, and a large one only the drivers.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from types import FunctionType, ModuleType
from typing import Any, Literal

from numba import config
from numba.extending import intrinsic

Extent = Literal["everything", "drivers"]

_interpreting: ContextVar[Extent | None] = ContextVar("interpreting", default=None)
_STAND_INS: dict[int, Callable[..., Any]] = {}
_DRIVERS: set[int] = set()


@contextmanager
def interpreting(extent: Extent = "everything") -> Iterator[None]:
    """Within this, and in this context, such a kernel is interpreted unless it is loaded already."""
    token = _interpreting.set(extent)
    try:
        yield
    finally:
        _interpreting.reset(token)


def allow_interpreting(kernel: Any, is_driver: bool) -> None:
    """Numba's dispatcher calls whatever this hook returns, if it has no code for the arguments.

    The hook is private to Numba. Without it, kernels are always compiled.
    """
    compile_for: Any = getattr(kernel, "_compile_for_args", None)
    if is_driver:
        _DRIVERS.add(id(kernel))

    def choose(*args: Any, **keywords: Any) -> Any:
        extent = _interpreting.get()
        if extent == "everything" or (extent == "drivers" and is_driver):
            return as_python(kernel, extent)
        return compile_for(*args, **keywords)

    if compile_for:
        kernel._compile_for_args = choose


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
def as_python(kernel: Any, extent: Extent = "everything") -> Callable[..., Any]:
    """The kernel's function, calling Python versions of all that it calls, or only of the drivers."""
    if not hasattr(kernel, "py_func"):  # NUMBA_DISABLE_JIT leaves the function as it is.
        return kernel
    function = kernel.py_func
    return FunctionType(function.__code__, _Names(function.__globals__, extent))


class _Names(dict[str, Any]):
    """A module's names, each translated when it is first used."""

    def __init__(self, original: dict[str, Any], extent: Extent) -> None:
        super().__init__(__builtins__=__builtins__)
        self._original, self._extent = original, extent

    def __missing__(self, name: str) -> Any:
        value = self._original[name]
        if hasattr(value, "py_func") and (self._extent == "everything" or id(value) in _DRIVERS):
            value = as_python(value, self._extent)
        elif isinstance(value, ModuleType) and value.__name__.startswith("tensorid."):
            value = _Names(vars(value), self._extent)
        elif id(value) in _STAND_INS:
            value = _STAND_INS[id(value)]
        return self.setdefault(name, value)

    def __getattr__(self, name: str) -> Any:
        return self[name]
