"""The decorators for Numba kernels. Each compiles on first use, is kept on disk, and releases the GIL.

Numba optimises a callee all over again inside each of its callers. So the loops that take the time are small
kernels that call little, and the `driver`s above them are compiled only for a process with many questions.
Where compiling would take far longer than the question, `interpreting` runs the same source as plain Python.
Of fast-math, only fusing a product with a sum is allowed. The rest would break `reduce`.

A kernel may take other kernels and constants only from files that import this one, and that lie in its own
folder or in an earlier one of `_KERNEL_FOLDERS`. A change to such a file compiles it again.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, Literal, ParamSpec, TypeVar, cast

import numba.cpython.hashing  # noqa: F401  (registers symbols that stored code refers to)
import numpy as np
from filelock import FileLock
from llvmlite import binding
from numba import config, njit
from numba.core import caching
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.extending import intrinsic, is_jitted

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

ZERO = cast(int, np.int64(0))
"""For arguments to kernels. Numba would compile the callee all over again for a literal 0."""

COMPILING = "Compiling the numerical kernels, which takes up to a minute. They are kept for later runs."

_PROOFS = Path(__file__).resolve().parents[1]
_KERNEL_FOLDERS = [_PROOFS / "field", _PROOFS / "general" / "orbit", _PROOFS / "general" / "planner"]


def compiled(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """A kernel with long plain loops, which LLVM is to vectorise. The other kinds use `lanes` for that."""
    return _kernel(function, has_long_loops=True)


def in_place(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """A kernel that makes no array, and whose products are exact. It skips the counting of references."""
    return _kernel(function, _nrt=False, fastmath={"contract"})


def helper(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """`in_place`, for a kernel that becomes part of the ones that call it. Python cannot call it."""
    return _kernel(function, _nrt=False, fastmath={"contract"}, no_cpython_wrapper=True, forceinline=True)


def driver(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """A kernel that makes arrays and calls others, with so few steps of its own that Python can take them."""
    return _kernel(function, is_driver=True)


def inlined(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """A `driver` that becomes part of its caller, which saves compiling its callees once more."""
    return _kernel(function, is_driver=True, inline="always")


def _kernel(
    function: Callable[_Arguments, _Result],
    is_driver: bool = False,
    has_long_loops: bool = False,
    **options: object,
) -> Callable[_Arguments, _Result]:
    options = {"_nrt": True, "fastmath": False, "no_cfunc_wrapper": True} | options
    kernel = njit(nogil=True, error_model="numpy", **options)(function)
    if is_jitted(kernel):  # NUMBA_DISABLE_JIT leaves the function as it is.
        _keep_on_disk(kernel, has_long_loops)
        _allow_interpreting(kernel, is_driver)
    return kernel


# Keeping compiled code


def is_ready(kernel: Any) -> bool:
    """Whether the kernel can run with no compilation."""
    if not is_jitted(kernel) or kernel.signatures:
        return True
    return isinstance(kernel._cache, _Cache) and kernel._cache.is_filled()


def _keep_on_disk(kernel: Any, has_long_loops: bool) -> None:
    """What `cache=True` does, with `_Cache`. Of processes that need the same kernel, only one compiles it."""
    try:
        kernel._cache = _Cache(kernel.py_func)
    except RuntimeError:  # No folder can be written, so each process compiles for itself.
        return
    compile_or_load = kernel.compile

    def in_turn(signature: Any) -> Any:
        is_callee = global_compiler_lock.is_locked()
        # Numba's lock comes first, or two threads could each wait for the other.
        with global_compiler_lock, ExitStack() as turn:
            with suppress(OSError):
                turn.enter_context(FileLock(Path(kernel._cache.cache_path, f"{kernel.__name__}.lock")))
            if not (is_callee or has_long_loops or kernel._cache.is_filled()):
                turn.enter_context(_loops_as_written())
            return compile_or_load(signature)

    kernel.compile = in_turn


@contextmanager
def _loops_as_written() -> Iterator[None]:
    """Keep LLVM from vectorising loops, or unrolling those of unknown length. Short ones gain nothing."""
    vectorise, config.LOOP_VECTORIZE = config.LOOP_VECTORIZE, 0
    binding.set_option("tensorid", "-unroll-runtime=false")
    try:
        yield
    finally:
        binding.set_option("tensorid", "-unroll-runtime=true")
        config.LOOP_VECTORIZE = vectorise


class _Cache(caching.FunctionCache):
    """Numba's own cache misses a change to a callee in another file, and raises on a file that is cut off."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = _source_stamp(Path(function.__code__.co_filename).resolve().parent)
        self._cache_file = caching.IndexDataCacheFile(self.cache_path, self._impl.filename_base, stamp)

    def is_filled(self) -> bool:
        with suppress(Exception):  # Damaged bytes can raise any error.
            return bool(self._cache_file._load_index())
        return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first loads the whole compiler and SciPy, which adds half a second to every job."""
        rtsys.initialize(context)
        try:
            found = self._load_overload(signature, context)
        except Exception:
            found = None
            self.flush()
        if found is None:
            _announce_compiling()
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):  # A full disk only costs a later compilation.
            super().save_overload(signature, result)


@cache
def _source_stamp(folder: Path) -> str:
    """A digest of the files that the kernels in this folder may depend on."""
    earlier = _KERNEL_FOLDERS.index(folder) if folder in _KERNEL_FOLDERS else 1
    files = [file for each in (*_KERNEL_FOLDERS[:earlier], folder) for file in sorted(each.glob("[!.]*.py"))]
    sources = [source for source in map(Path.read_bytes, files) if b"field.compiled import" in source]
    return sha256(b"".join(sources)).hexdigest()  # This file is among them, as it holds those words.


@cache
def _announce_compiling() -> None:
    """Only the first call in a process prints."""
    print(COMPILING, file=sys.stderr, flush=True)


# Running kernels as plain Python. NumPy arrays stand in for the lanes, and every result is the same.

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


def _allow_interpreting(kernel: Any, is_driver: bool) -> None:
    """Numba's dispatcher calls whatever this hook returns, if it has no code for the arguments."""
    compile_for = kernel._compile_for_args
    if is_driver:
        _DRIVERS.add(id(kernel))

    def choose(*args: Any, **keywords: Any) -> Any:
        extent = _interpreting.get()
        if extent == "everything" or (extent == "drivers" and is_driver):
            return as_python(kernel, extent)
        return compile_for(*args, **keywords)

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
    if not is_jitted(kernel):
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
        if is_jitted(value) and (self._extent == "everything" or id(value) in _DRIVERS):
            value = as_python(value, self._extent)
        elif isinstance(value, ModuleType) and value.__name__.startswith("tensorid."):
            value = _Names(vars(value), self._extent)
        elif id(value) in _STAND_INS:
            value = _STAND_INS[id(value)]
        return self.setdefault(name, value)

    def __getattr__(self, name: str) -> Any:
        return self[name]
