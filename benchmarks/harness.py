"""What the benchmarks share: measuring, the baselines that each takes in its own run, and tables."""

import compileall
import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterable, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "22a2ff4"
"""The commit that today's code is compared with."""

TENSORID = [sys.executable, "-P", "-m", "tensorid"]


class Usage(NamedTuple):
    wall: float
    cpu: float
    """User and system seconds of the command and all its descendants."""
    peak_mb: float
    """The largest resident set of any one of those. It is at least that of the caller, so measure early."""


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


def cpu_seconds(job: Callable[[], object], repeats: int = 1) -> float:
    """The least CPU time of so many calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def peak_mb() -> float:
    """The largest resident set that this process has had."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024


def lu_seconds(order: int, dtype: Any = "float32") -> float:
    """The CPU time of one LAPACK LU factorisation."""
    import numpy as np
    import scipy.linalg

    matrix = np.random.default_rng(0).random((order, order), dtype=dtype).T
    (getrf,) = scipy.linalg.get_lapack_funcs(("getrf",), (matrix,))
    return cpu_seconds(lambda: getrf(matrix, overwrite_a=True))


def dense_floor(sizes: Iterable[int]) -> float:
    """The CPU seconds of one float32 LU of each order, scaled by the cube from one that is printed."""
    lu = lu_seconds(8000)
    print(f"One float32 LU of order 8,000 takes {lu:.2f} s.\n")
    return lu * sum((size / 8000) ** 3 for size in sizes)


def environments() -> dict[str, dict[str, str]]:
    """For the release and for "today", an environment in which `tensorid` is that code.

    The release is unpacked from git, and kept with its compiled kernels: in the folder that the variable
    RELEASE_DIR names, or else in the virtual environment.
    """
    release = Path(os.environ.get("RELEASE_DIR", Path(sys.prefix, f"tensorid-{RELEASE}")))
    if not (release / "src").exists():
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(release, filter="data")
    roots = {RELEASE: release, "today": ROOT}
    for root in roots.values():  # Under PYTHONDONTWRITEBYTECODE, every job would compile the source.
        compileall.compile_dir(root / "src", quiet=1)
    return {name: os.environ | {"PYTHONPATH": str(root / "src")} for name, root in roots.items()}


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as it comes."""
    print("|", " | ".join(header), "|")
    print("| --- " * len(header) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
