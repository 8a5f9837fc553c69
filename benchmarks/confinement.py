"""The cost of `tensorid.check` at the ranks that only confinement reaches.

    python benchmarks/confinement.py

Times are CPU seconds on one thread, for the verdict and all the estimates, on random factors. The unit is a
float32 LAPACK LU of order 10,000 in the same run. Memory is the peak resident set of the process so far. The
exit status is 1 if a case is not proved unique, or takes as much as that LU or as 1 GB.
"""

import resource
import sys
import time

import numpy as np
from baseline import lu_seconds, use_fastest_blas
from threadpoolctl import threadpool_limits

import tensorid
from tensorid.proofs.varieties.parsing import parse_modes

CASES = {
    **{"5x4x3": 6, "3x2x2x2": 4, "5^3": 8, "6^3": 9, "7^3": 12, "10x7x4": 12, "10x10x5": 16, "12x12x7": 20},
    **{"20x20x3": 24, "3^4": 7, "4^4": 13, "5^4": 20, "6^4": 29, "3^5": 13, "4^5": 23, "3^6": 25, "2^6": 7},
    **{"2^8": 15, "2^10": 31, "8^4": 52},
}
BY_PROLONGATION = {"5^4": 21, "3^6": 26, "6^4": 31, "8^4": 53}


def main() -> int:
    use_fastest_blas()
    generator, rows = np.random.default_rng(0), []
    tensorid.check([generator.normal(size=(5, 8)) for _ in range(3)])
    for shape, rank in [*CASES.items(), *BY_PROLONGATION.items()]:
        factors = [generator.normal(size=(size, rank)) for size in parse_modes(shape)]
        start = time.process_time()
        result = tensorid.check(factors)
        seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        rows.append((shape, rank, result, seconds, peak))
    # The LU comes last, as its matrix would count towards the peak.
    unit, faults = lu_seconds(10_000, np.float32), []
    print(
        f"One LU takes {unit:.2f} s.\n\n| shape | rank | criterion | seconds | LUs | MB |\n"
        + "| --- " * 6
        + "|"
    )
    for shape, rank, result, seconds, peak in rows:
        print(
            f"| {shape} | {rank} | {result.criterion} | {seconds:.2f} | {seconds / unit:.3f} | {peak:.0f} |"
        )
        if result.verdict != "unique" or seconds >= unit or peak >= 1000:
            faults.append(f"{shape} at {rank}")
    print(f"\nFAILED: {', '.join(faults)}" if faults else "\nAll unique, in less than one LU and 1 GB.")
    return 1 if faults else 0


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
