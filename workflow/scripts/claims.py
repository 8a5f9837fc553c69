"""Compare the results with the printed paper, and list the weakly defective spaces of the sweep."""

import argparse
from pathlib import Path

from tensorid.pipeline.paper.claims.compare import compare
from tensorid.pipeline.paper.claims.weakly_defective import from_sweep
from tensorid.pipeline.runtime.guard import run_script
from tensorid.support import write_atomically


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("printed", type=Path)
    args = parser.parse_args()
    write_atomically(args.results / "weakly_defective.csv", from_sweep(args.results / "cases.csv"))
    write_atomically(args.results / "claims.json", compare(args.results, args.printed))


if __name__ == "__main__":
    run_script(main)
