"""CPU time and peak memory of the `tables` and `examples` targets from an empty cache, and of their audit.

The baseline is one single-threaded float64 LAPACK LU of order 15,000, the size of the largest compound
product. The exit status is 1 if the targets take more than eight of those, or more than 4 GB.
"""

import argparse
import sys
import tempfile

import numpy as np
from baseline import lu_seconds, measure, use_fastest_blas

ORDER = 15_000
MOST_RATIO = 8
MOST_MB = 4000

AUDIT = """
import pathlib, sys, tensorid
from tensorid.pipeline.audit.paper import audit_paper
sys.exit("\\n".join(audit_paper(pathlib.Path("results"))) or None)
"""


def main() -> int:
    use_fastest_blas()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--lu-order", type=int, default=ORDER, help="time a smaller LU, and scale by the cube"
    )
    order = parser.parse_args().lu_order

    with tempfile.TemporaryDirectory() as directory:
        command = [sys.executable, "-m", "tensorid", "run", "tables", "examples", "--cores", "1"]
        _, seconds, peak = measure(command, cwd=directory)
        _, audit_seconds, audit_peak = measure([sys.executable, "-c", AUDIT], cwd=directory)
    baseline = lu_seconds(order, np.float64) * (ORDER / order) ** 3

    scaled = "" if order == ORDER else f" (extrapolated from order {order:,})"
    print(f"float64 LU of order {ORDER:,}: {baseline:.1f} CPU s{scaled}")
    for name, time, memory in [
        ("tables and examples", seconds, peak),
        ("their audit", audit_seconds, audit_peak),
    ]:
        print(f"{name}: {time:.1f} CPU s, {time / baseline:.2f} times the LU, peak {memory:.0f} MB")
    return int(seconds > MOST_RATIO * baseline or peak > MOST_MB)


if __name__ == "__main__":
    sys.exit(main())
