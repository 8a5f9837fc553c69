"""Usage: check_sweep.py SWEEP RESULTS. Prints the counts, and fails if a shape is unexplained."""

import sys
from pathlib import Path

from tensorid.pipeline.runtime.guard import run_script
from tensorid.pipeline.sweep.outcome import complaint, result_line
from tensorid.pipeline.sweep.sweeps import SWEEPS


def main() -> int:
    sweep, results = SWEEPS[sys.argv[1]], Path(sys.argv[2])
    print(result_line(sweep, results))
    if found := complaint(sweep, results):
        print(f"tensorid: {found}", file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    run_script(main)
