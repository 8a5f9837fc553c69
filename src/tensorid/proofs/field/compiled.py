"""The decorators for Numba kernels. Each compiles on first use, caches on disk, and releases the GIL.

Numba optimises a callee all over again inside each of its callers. So the loops that take the time are small
kernels that call little, and the `driver`s above them are compiled only for a process with many questions.
Of fast-math, only fusing a product with a sum is allowed. The rest would break `reduce`.
"""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numpy as np
from numba import njit

from tensorid.proofs.field.interpreted import allow_interpreting
from tensorid.proofs.field.kernel_cache import attach_cache, has_option

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

ZERO = cast(int, np.int64(0))
"""For arguments to kernels. Numba would compile the callee all over again for a literal 0."""


def compiled(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """A kernel with no special needs."""
    return _kernel(function)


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
    function: Callable[_Arguments, _Result], is_driver: bool = False, **options: object
) -> Callable[_Arguments, _Result]:
    # Numba does not promise to keep these options. They save time, and are left out if it drops them.
    options = {"_nrt": True, "fastmath": False, "no_cfunc_wrapper": True} | options
    for name in ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline"):
        if not has_option(name):
            options.pop(name, None)
    kernel = njit(nogil=True, error_model="numpy", **options)(function)
    attach_cache(kernel)
    allow_interpreting(kernel, is_driver)
    return kernel
