"""Compute one of the paper's tables, with its evidence."""

import argparse
from pathlib import Path

from tensorid.pipeline.paper.evidence import Sampling
from tensorid.pipeline.paper.tables import CONFINEMENT, TABLE1, TABLE2
from tensorid.pipeline.runtime.guard import run_script
from tensorid.support import write_atomically

TABLES = {table.name: table for table in (TABLE1, TABLE2, CONFINEMENT)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("results", type=Path)
    parser.add_argument("seed", type=int)
    parser.add_argument("method", choices=["auto", "dense"])
    args = parser.parse_args()
    for name, text in TABLES[args.table].compute(Sampling(args.seed, args.method)).items():
        write_atomically(args.results / name, text)


if __name__ == "__main__":
    run_script(main)
