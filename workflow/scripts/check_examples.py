"""Prove the smallest weakly defective spaces, and check every example, the paper's and the user's."""

import argparse
from pathlib import Path

from tensorid.analysis.api.check import check
from tensorid.pipeline.paper.evidence import Sampling
from tensorid.pipeline.paper.example_sources import find_examples
from tensorid.pipeline.paper.examples import write_examples
from tensorid.pipeline.paper.products import WEAKLY_DEFECTIVE
from tensorid.pipeline.runtime.guard import run_script


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shipped", type=Path)
    parser.add_argument("local", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("seed", type=int)
    parser.add_argument("method", choices=["auto", "dense"])
    args = parser.parse_args()
    WEAKLY_DEFECTIVE.write(args.results, Sampling(args.seed, args.method))
    write_examples(find_examples(args.shipped, args.local), args.results, check)


if __name__ == "__main__":
    run_script(main)
