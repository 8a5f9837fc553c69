"""Time and memory of `tensorid.check` with data, beside one TensorLy fit of the same data.

    python benchmarks/stability.py

Times are CPU seconds on one thread; that of `check` is the better of two. The fit is `parafac`, or
`non_negative_parafac_hals` where loadings are zero, from a random start and with the default of at most 100
iterations. Memory is the peak that `tracemalloc` sees, beyond the input. The exit status is 1 if a target is
missed.
"""

import resource
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from baseline import use_fastest_blas
from tensorly import cp_to_tensor
from tensorly.decomposition import non_negative_parafac_hals, parafac
from threadpoolctl import threadpool_limits

import tensorid

# Shape, rank, the share of missing values, and the share of loadings that are zero. The samples are mode 1.
CASES = [
    ((143, 136, 43), 7, 0, 0),
    ((143, 136, 43), 7, 0.2, 0),
    ((143, 136, 43), 7, 0, 0.2),
    ((43, 143, 136), 7, 0.2, 0),
    ((15, 40, 7000), 13, 0, 0),
]
# Beyond this many entries the case with more samples is not run.
MOST_ENTRIES = 10_000_000
MOST_FITS = 2
# Timing noise that a linear cost may show.
SLACK = 1.25


def seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def made(
    shape: tuple[int, ...], rank: int, missing: float, zeros: float = 0
) -> tuple[list[np.ndarray], np.ndarray]:
    """Non-negative loadings, and their tensor with 1% noise."""
    generator = np.random.default_rng(rank)
    factors = [0.01 + generator.random((size, rank)) ** 2 for size in shape]
    factors = [factor * (generator.random(factor.shape) >= zeros) for factor in factors]
    data = cp_to_tensor((None, factors))
    deviation = 0.01 * np.linalg.norm(data) / data.size**0.5
    for part in data:
        part += deviation * generator.normal(size=part.shape)
        part[generator.random(part.shape) < missing] = np.nan
    return factors, data


def costs(factors: list[np.ndarray], data: np.ndarray) -> np.ndarray:
    """Seconds and peak megabytes."""
    first = seconds(partial(tensorid.check, factors, data))
    tracemalloc.start()
    start = time.process_time()
    result = tensorid.check(factors, data)
    second, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    if result.left_out:
        sys.exit(f"FAILED: {result.left_out[0]}")
    return np.array([min(first, second), peak / 1e6])


def main() -> int:
    use_fastest_blas()
    tensorid.check(*made((6, 5, 4), 2, 0.1))
    print("| shape | rank | missing | zeros | s | fits | MB | time ×, with 10 times the samples | MB |")
    print("| --- " * 9 + "|")
    passed = True
    for shape, rank, missing, zeros in CASES:
        factors, data = made(shape, rank, missing, zeros)
        cost, growth, mask = costs(factors, data), ["", ""], ~np.isnan(data) if missing else None
        method = non_negative_parafac_hals if zeros else partial(parafac, mask=mask)
        share = cost[0] / seconds(partial(method, np.nan_to_num(data), rank, init="random", random_state=0))
        passed &= share <= MOST_FITS
        if 10 * data.size <= MOST_ENTRIES:
            more = costs(*made((10 * shape[0], *shape[1:]), rank, missing, zeros))
            growth = [f"{more[0] / cost[0]:.1f}", f"{more[1]:.0f}"]
            passed &= more[0] / cost[0] <= 10 * SLACK
        cells = ["×".join(map(str, shape)), rank, f"{missing:.0%}", f"{zeros:.0%}", f"{cost[0]:.2f}"]
        print("|", " | ".join(map(str, [*cells, f"{share:.2f}", f"{cost[1]:.0f}", *growth])), "|", flush=True)
    resident = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"\nThe whole process peaked at {resident / 1024:.0f} MB.")
    return 0 if passed and resident < 2e9 / 1024 else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
