"""Render the HTML and LaTeX reports: the theorem, and each other section whose stamp exists."""

import argparse
from pathlib import Path

from tensorid.pipeline.report.render import write_reports
from tensorid.pipeline.runtime.guard import run_script
from tensorid.support import lock


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("results", "reports", "paper_stamp", "ranks_stamp", "symmetric_stamp"):
        parser.add_argument(name, type=Path)
    args = parser.parse_args()
    # Each target of a run may write the reports. The last to get the lock sees the work of all the others.
    with lock(args.results / ".status" / "reports.lock", wait=True):
        stamps = {"paper": args.paper_stamp, "ranks": args.ranks_stamp, "symmetric": args.symmetric_stamp}
        write_reports(args.results, args.reports, [part for part in stamps if stamps[part].exists()])


if __name__ == "__main__":
    run_script(main)
