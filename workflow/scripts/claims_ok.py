"""Fail if the results differ from the printed paper in a way that is not known."""

import argparse
import sys
from pathlib import Path

from tensorid.pipeline.paper.claims import unexpected
from tensorid.pipeline.runtime.guard import run_script
from tensorid.support import write_atomically


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("claims", type=Path)
    parser.add_argument("marker", type=Path)
    args = parser.parse_args()
    differences = unexpected(args.claims.read_text(encoding="utf-8"))
    for difference in differences:
        print(f"Unexpected difference from the paper: {difference}", file=sys.stderr)
    if differences:
        return 1
    write_atomically(args.marker, "")
    return 0


if __name__ == "__main__":
    run_script(main)
