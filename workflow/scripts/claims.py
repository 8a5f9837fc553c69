"""Compare the results with the printed paper, and list the weakly defective spaces of the sweep."""

import argparse
from pathlib import Path

from tensorid.pipeline.paper.claims import compare, weakly_defective_rows
from tensorid.pipeline.runtime.guard import run_script
from tensorid.support import write_atomically


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("printed", type=Path)
    args = parser.parse_args()
    write_atomically(args.results / "weakly_defective.csv", weakly_defective_rows(args.results / "cases.csv"))
    write_atomically(args.results / "claims.json", compare(args.results, args.printed))


if __name__ == "__main__":
    run_script(main)
