"""The yardsticks that every benchmark measures in its own run, and the measuring of a command."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
from numpy.typing import DTypeLike
from threadpoolctl import threadpool_info, threadpool_limits

_FORCING = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
"""Variables that keep OpenBLAS from choosing the best kernel for the processor."""


class Usage(NamedTuple):
    wall: float
    cpu: float
    """User and system seconds of the command and all its descendants."""
    peak_mb: float
    """The largest resident set of any one of those processes."""


def use_fastest_blas() -> None:
    """Let OpenBLAS choose its kernel, here and in every child process, and print which one it chose.

    Call it first in `main`. OpenBLAS chooses when it is loaded, so if a choice was forced on it, the
    benchmark starts again in an environment that forces none.
    """
    if any(name in os.environ for name in _FORCING):
        sys.stdout.flush()
        free = {name: value for name, value in os.environ.items() if name not in _FORCING}
        os.execve(sys.executable, sys.orig_argv, free)
    kernels = {
        f"{found['internal_api']} {found['version']}, kernel {found.get('architecture', 'not reported')}"
        for found in threadpool_info()
        if found["user_api"] == "blas"
    }
    print(f"BLAS: {'; '.join(sorted(kernels)) or 'not reported'}\n", flush=True)


def lu_seconds(order: int, dtype: DTypeLike) -> float:
    """The CPU time of one single-threaded LAPACK LU factorisation."""
    matrix = np.random.default_rng(0).random((order, order), dtype=dtype).T
    (getrf,) = scipy.linalg.get_lapack_funcs(("getrf",), (matrix,))
    with threadpool_limits(1):
        start = time.process_time()
        getrf(matrix, overwrite_a=True)
        return time.process_time() - start


def gemm_rate(order: int = 3000) -> float:
    """Multiply-adds a second of a single-threaded float64 matrix product."""
    matrix = np.random.default_rng(0).random((order, order))
    other = matrix.copy()
    with threadpool_limits(1):
        start = time.process_time()
        matrix @ other
        return order**3 / (time.process_time() - start)


def measure(command: Sequence[Any], **options: Any) -> Usage:
    """Run a command quietly, with subprocess.Popen's options. It must succeed."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [str(part) for part in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Usage(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def dense_floor(sizes: Iterable[int]) -> float:
    """The CPU seconds of one float32 LU of each order, scaled from one that is timed and printed."""
    lu = lu_seconds(8000, np.float32)
    floor = lu * sum((size / 8000) ** 3 for size in sizes)
    print(
        f"float32 LU of order 8,000: {lu:.2f} s. Floor, scaled by the cube: {floor / 3600:,.0f} CPU hours.\n"
    )
    return floor
