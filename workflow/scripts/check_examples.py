"""Prove the smallest weakly defective spaces, and check every example, the paper's and the user's."""

import argparse
from pathlib import Path

from tensorid.pipeline.paper.evidence import Sampling
from tensorid.pipeline.paper.examples import check_examples, find_examples
from tensorid.pipeline.paper.tables import WEAKLY_DEFECTIVE
from tensorid.pipeline.runtime.guard import run_script
from tensorid.support import write_atomically


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shipped", type=Path)
    parser.add_argument("local", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("seed", type=int)
    parser.add_argument("method", choices=["auto", "dense"])
    args = parser.parse_args()
    files = check_examples(find_examples(args.shipped, args.local))
    for name, text in (files | WEAKLY_DEFECTIVE.compute(Sampling(args.seed, args.method))).items():
        write_atomically(args.results / name, text)


if __name__ == "__main__":
    run_script(main)
