"""What a finished sweep found."""

import csv
import json
from pathlib import Path

from tensorid.pipeline.sweep.sweeps import RANKS, SWEEPS, THEOREM, Sweep


def result_line(sweep: Sweep, results: Path) -> str:
    return sweep.sentence.format(**_summary(sweep, results))


def result_lines(results: Path, targets: set[str]) -> list[str]:
    """Only what these targets have brought up to date: other files may be left from other settings."""
    sweeps = [sweep for sweep in SWEEPS.values() if targets & {"all", sweep.name}]
    return [result_line(sweep, results) for sweep in sweeps if (results / sweep.summary).exists()]


def complaint(sweep: Sweep, results: Path) -> str | None:
    """The shapes that are unexplained, in a sentence, or None if there are none."""
    if not _summary(sweep, results)["unexplained"]:
        return None
    with (results / sweep.tables[0].name).open(encoding="ascii", newline="") as lines:
        names = ", ".join(row["shape"] for row in csv.DictReader(lines) if row["status"] == "unexplained")
    what = "ranks" if sweep is RANKS else "failures"
    return f"unexplained {what} in {names}; see {'the report' if sweep is THEOREM else sweep.tables[0].name}"


def _summary(sweep: Sweep, results: Path) -> dict[str, int]:
    return json.loads((results / sweep.summary).read_bytes())
