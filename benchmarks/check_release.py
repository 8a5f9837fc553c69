"""`tensorid.check` on random factors, beside that of the release.

Usage: python benchmarks/check_release.py   (about two minutes)

Times are CPU seconds on one thread, the best of three. The two take turns, so that a drifting host affects
both alike. The exit status is 1 if either fails to prove a case unique, since then their work differs.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from baseline import use_fastest_blas
from release import COMMIT, environments

CASES = [((9, 9, 9), 16), ((784, 784, 10), 64)]
TURNS = 3
WORKER = """
import json, sys, time
import numpy as np, tensorid

dims, rank = json.loads(sys.argv[1])
generator = np.random.default_rng(rank)
factors = [generator.normal(size=(size, rank)) for size in dims]
tensorid.check(factors)  # loads the kernels
start = time.process_time()
verdict = tensorid.check(factors).verdict
print(json.dumps([time.process_time() - start, verdict]))
"""


def timed(dims: tuple[int, ...], rank: int, environment: dict[str, str]) -> tuple[float, str]:
    """The seconds and the verdict of one check."""
    command = [sys.executable, "-P", "-c", WORKER, json.dumps([dims, rank])]
    seconds, verdict = json.loads(subprocess.check_output(command, env=environment))
    return seconds, verdict


def main() -> int:
    use_fastest_blas()
    print(f"| shape | rank | {COMMIT}, s | today, s | today / {COMMIT} | verdicts |\n" + "| --- " * 6 + "|")
    verdicts = set()
    with tempfile.TemporaryDirectory() as scratch:
        code = environments(Path(scratch))
        for dims, rank in CASES:
            turns = [[timed(dims, rank, code[name]) for name in (COMMIT, "today")] for _ in range(TURNS)]
            (before, first), (now, second) = map(min, zip(*turns, strict=True))
            verdicts |= {first, second}
            print(
                f"| {'x'.join(map(str, dims))} | {rank} | {before:.2f} | {now:.2f} | {now / before:.2f} "
                f"| {first}, {second} |",
                flush=True,
            )
    return 0 if verdicts == {"unique"} else 1


if __name__ == "__main__":
    sys.exit(main())
