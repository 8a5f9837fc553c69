"""Is this decomposition unique, and which of its terms do the data determine?"""

from __future__ import annotations

import argparse
import json
import sys
from typing import TYPE_CHECKING

from tensorid.cli import reading
from tensorid.cli.outputs import output_file, refuse_overwriting, refuse_replacing
from tensorid.errors import InputError
from tensorid.support import printable, write_atomically

if TYPE_CHECKING:
    from tensorid.analysis.api.result import CheckResult

_OPTIONS = "data", "noise", "samples", "nonnegative", "refit", "data_key", "absent", "seed"
_STATUS = {"unique": 0, "not_unique": 1, "inconclusive": 3}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The arguments of `tensorid check`."""
    reading.add_model_arguments(parser)
    level = parser.add_mutually_exclusive_group()
    level.add_argument(
        "--data", metavar="FILE", help="the array that was fitted, for the noise and the error bars"
    )
    level.add_argument("--noise", metavar="LEVEL", help="the norm of the noise over the model's: 0.01 or 1%%")
    reading.add_data_arguments(parser)
    add_fit_arguments(parser)
    parser.add_argument(
        "--refit", action="store_true", help="also fit again, from other starts and on halves of the samples"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="chooses those starts and halves")
    parser.add_argument(
        "--report",
        type=output_file(".html", ".htm"),
        metavar="FILE.html",
        help="write a page of the loadings with their error bands",
    )
    parser.add_argument(
        "--loadings",
        type=output_file(".csv"),
        metavar="FILE.csv",
        help="write a table of the loadings with their standard errors",
    )
    parser.add_argument(
        "--figure",
        type=output_file(".pdf", ".svg", ".png"),
        metavar="FILE",
        help="save a figure of the loadings with their error bands, as PDF, SVG or PNG",
    )
    parser.add_argument("--all", action="store_true", help="check every fit in the file, and print one table")
    parser.add_argument("--verbose", action="store_true", help="show every attempt, with its numbers")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_fit_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags that describe a fit, which `check` and `fit` share."""
    parser.add_argument(
        "--samples",
        metavar="MODE",
        help="the mode whose slices are independent, or none (default: one named like sample, else mode 1)",
    )
    parser.add_argument(
        "--nonnegative",
        nargs="?",
        const="all",
        metavar="MODES",
        help="the modes that are kept non-negative: 1,3, all (if no modes follow) or none",
    )


def run(args: argparse.Namespace) -> int:
    """Print the answer, and return 0 if unique, 1 if not and 3 if inconclusive."""
    from tensorid.analysis.api import display, frames
    from tensorid.analysis.api.check import check
    from tensorid.analysis.api.read import read, read_all

    outputs = [args.report, args.loadings, args.figure]
    if args.all and any(outputs):
        raise InputError(
            "--report, --loadings and --figure are for one fit: choose it with --key, without --all"
        )
    refuse_overwriting(outputs, [*args.files, args.data])
    if args.loadings:
        refuse_replacing(args.loadings, frames.CSV_HEADER, "a table of loadings that tensorid wrote")
    options = {name: getattr(args, name) for name in _OPTIONS}
    if args.all:
        from tensorid.analysis.api.fit_table import check_all

        table = check_all(read_all(*args.files, **reading.model_options(args)), **options)
        print(json.dumps(table.to_dict(), allow_nan=False) if args.json else table)
        return _STATUS[table.verdict]
    result = check(read(*args.files, **reading.model_options(args)), **options)
    _write_files(result, args)
    print(
        json.dumps(result.to_dict(), allow_nan=False) if args.json else display.as_text(result, args.verbose)
    )
    return _STATUS[result.verdict]


def _write_files(result: CheckResult, args: argparse.Namespace) -> None:
    from tensorid.analysis.api import frames

    if args.report:
        result.report(args.report)
    if args.loadings:
        write_atomically(args.loadings, frames.as_csv(result.loadings()))
    if args.figure:
        from tensorid.analysis.api.figure import save_figure

        for note in save_figure(result.plot(), args.figure):
            print(printable(note), file=sys.stderr)
