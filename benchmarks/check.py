"""Time and memory of `tensorid.check`, and how they grow with the largest mode.

    python benchmarks/check.py

Times are CPU seconds on one thread, the best of three, and are also given in units of a float64 LAPACK LU of
order 2,000 timed in the same run. Memory is the peak that `tracemalloc` sees, which covers NumPy's arrays.
The exit status is 1 if a case is not proved unique, or if its time or memory grows faster than its input.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from baseline import use_fastest_blas
from scipy.linalg import lu_factor
from threadpoolctl import threadpool_limits

import tensorid

CASES = [
    ((4, 4, 4), 5, float),
    ((9, 9, 9), 16, float),
    ((10, 10, 10), 17, float),
    ((20, 20, 20), 33, float),
    ((30, 6, 6), 21, float),
    ((5, 5, 5), 7, complex),
    ((784, 784, 10), 64, float),
]
STRETCHES = (1, 10)


def cpu_seconds(job: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def measure(dims: tuple[int, ...], rank: int, kind: type) -> tuple[tensorid.CheckResult, np.ndarray]:
    """The answer for random factors, and its input bytes, seconds and peak bytes."""
    generator = np.random.default_rng(rank)
    factors = [
        generator.normal(size=(size, rank * (2 if kind is complex else 1))).view(kind) for size in dims
    ]
    seconds = cpu_seconds(partial(tensorid.check, factors))
    tracemalloc.start()
    result = tensorid.check(factors)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return result, np.array([sum(factor.nbytes for factor in factors), seconds, peak])


def main() -> int:
    use_fastest_blas()
    unit = cpu_seconds(partial(lu_factor, np.random.default_rng(0).normal(size=(2000, 2000))))
    print(f"One LU of order 2,000 takes {unit:.3f} s.\n")
    print("| shape | rank | criterion | seconds | LUs | MB | input × | time × | memory × |")
    print("| --- " * 9 + "|")
    faults = []
    for dims, rank, kind in CASES:
        rows = [measure((dims[0] * stretch, *dims[1:]), rank, kind) for stretch in STRETCHES]
        for result, costs in rows:
            name = "x".join(map(str, result.shape)) + " complex" * (kind is complex)
            growth = costs / rows[0][1]
            cells = [name, rank, result.criterion, f"{costs[1]:.3f}", f"{costs[1] / unit:.2f}"]
            cells += [f"{costs[2] / 1e6:.1f}", *(f"{ratio:.2f}" for ratio in growth)]
            print("|", " | ".join(map(str, cells)), "|", flush=True)
            if result.verdict != "unique" or growth[1:].max() > growth[0]:
                faults.append(name)
    print(
        f"\nFAILED: {', '.join(faults)}"
        if faults
        else "\nAll unique, at a cost that grows no faster than the input."
    )
    return 1 if faults else 0


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
