"""Time and memory of `tensorid.check` at the limit of one long mode, with the modes in every order.

    python benchmarks/long_mode.py

Times are CPU seconds on one thread, for the slowest order. They are also given in units of a float32 LAPACK
LU of order 10,000, timed in the same run. Memory is the peak resident set of the process so far. The exit
status is 1 if a case is not proved unique, or takes one such LU, or 2 GB.
"""

import resource
import sys
import time
from itertools import permutations

import numpy as np
from baseline import lu_seconds, use_fastest_blas
from threadpoolctl import threadpool_limits

import tensorid

CASES = [
    ((100, 5, 5), 16),
    ((100, 6, 6), 25),
    ((100, 7, 7), 36),
    ((100, 6, 11), 47),
    ((100, 30, 3), 58),
    ((300, 20, 20), 200),
]


def measure(dims: tuple[int, ...], rank: int) -> tuple[float, str]:
    generator = np.random.default_rng([rank, *dims])
    factors = [generator.integers(-1000, 1001, (size, rank)) for size in dims]
    start = time.process_time()
    verdict = tensorid.check(factors).verdict
    return time.process_time() - start, verdict


def main() -> int:
    use_fastest_blas()
    measure(*CASES[0])
    rows = []
    for dims, rank in CASES:
        seconds, verdicts = zip(*(measure(order, rank) for order in set(permutations(dims))), strict=True)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        rows.append(("×".join(map(str, dims)), rank, ", ".join(set(verdicts)), max(seconds), peak))
    unit = lu_seconds(10_000, np.float32)
    print(f"One LU of order 10,000 takes {unit:.1f} s.\n")
    print("| shape | rank | verdict | seconds | LUs | MB |\n" + "| --- " * 6 + "|")
    for shape, rank, verdict, seconds, peak in rows:
        print(f"| {shape} | {rank} | {verdict} | {seconds:.2f} | {seconds / unit:.2f} | {peak:.0f} |")
    return int(any(row[2] != "unique" or row[3] >= unit or row[4] >= 2000 for row in rows))


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
