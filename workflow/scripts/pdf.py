"""Compile the LaTeX report."""

import argparse
from pathlib import Path

from tensorid.pipeline.report.files import compile_pdf
from tensorid.pipeline.runtime.guard import run_script


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    args = parser.parse_args()
    compile_pdf(args.source, args.target)
    args.target.with_name("no-pdf.txt").unlink(missing_ok=True)


if __name__ == "__main__":
    run_script(main)
