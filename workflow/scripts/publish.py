"""Add certificates to a published store: those of the finished run in RESULTS, or of one given step."""

import argparse
import json
from pathlib import Path

from tensorid.pipeline.certificates.store import claim_in
from tensorid.pipeline.runtime.guard import run_script
from tensorid.pipeline.sweep.publish import publish
from tensorid.pipeline.sweep.stores import SHELVES, coverage_line


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("store", type=Path)
    parser.add_argument("--step", nargs=5, metavar=("SHAPES", "METHOD", "SEED", "FIRST", "LAST"))
    args = parser.parse_args()
    for name, method, seed, first, last in [args.step] if args.step else _finished(args.results):
        added = publish(SHELVES[name], args.results, args.store, method, int(seed), int(last), int(first))
        print(coverage_line(SHELVES[name], args.store, added))


def _finished(results: Path) -> list[tuple[str, str, int, int, int]]:
    """A step for each kind of shape that the run has swept."""
    config = json.loads((results / "run.json").read_bytes())["config"]
    summaries = {name: results / shelf.sweeps[0].summary for name, shelf in SHELVES.items()}
    return [
        (name, config["method"], config["seed"], 0, claim_in(path)["max_size"])
        for name, path in summaries.items()
        if path.exists()
    ]


if __name__ == "__main__":
    run_script(main)
