"""Fail if a shape is unexplained, or if a difference from the printed paper is not a known one."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

from tensorid.pipeline.job import Job, run
from tensorid.pipeline.paper.claims import unexpected
from tensorid.pipeline.paper.records import read_csv
from tensorid.pipeline.sweep.sweeps import SWEEPS


def main(job: Job) -> int:
    found = list(complaints(job.results, job.wildcards.target))
    for complaint in found:
        print(f"tensorid: {complaint}", file=sys.stderr)
    return 1 if found else 0


def complaints(results: Path, target: str) -> Iterator[str]:
    if target == "all":
        for difference in unexpected((results / "claims.json").read_text(encoding="utf-8")):
            yield f"unexpected difference from the paper: {difference}"
    for sweep in SWEEPS.values():
        if (
            target in ("all", sweep.name)
            and json.loads((results / sweep.summary).read_bytes())["unexplained"]
        ):
            table = results / sweep.tables[0].name
            names = [row["shape"] for row in read_csv(table) if row["status"] == "unexplained"]
            yield f"unexplained results in {', '.join(names)}; see the report and {table}"


run(main)
