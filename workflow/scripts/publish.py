"""Add the next sizes of one family of shapes to a store.

Without Snakemake, `python publish.py RESULTS STORE` adds all that the finished run in RESULTS has swept.
"""

import argparse
import json
from pathlib import Path

from tensorid.errors import exit_with
from tensorid.pipeline.certificates.store import claim_in
from tensorid.pipeline.job import Job, run
from tensorid.pipeline.sweep.publish import FAMILIES, coverage_line, publish


def main(job: Job) -> None:
    step = job.params
    added = publish(step.store, step.family, job.results, step.method, step.seed, step.last, step.first)
    print(coverage_line(step.store, step.family, added))


def from_the_command_line() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("store", type=Path)
    args = parser.parse_args()
    config = json.loads((args.results / "run.json").read_bytes())["config"]
    for family, sweeps in FAMILIES.items():
        if (summary := args.results / sweeps[0].summary).exists():
            last = claim_in(summary)["max_size"]
            added = publish(args.store, family, args.results, config["method"], config["seed"], last)
            print(coverage_line(args.store, family, added))


if "snakemake" in globals():
    run(main)
exit_with(from_the_command_line)
