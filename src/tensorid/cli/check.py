"""Is this decomposition unique, and which of its terms do the data determine?"""

from __future__ import annotations

import argparse
import json
import sys
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from tensorid.cli import reading, shape_arguments
from tensorid.cli.outputs import check_outputs, output_file, refuse_replacing
from tensorid.errors import InputError
from tensorid.support import printable, write_atomically

if TYPE_CHECKING:
    from tensorid.analysis.results import CheckResult
    from tensorid.analysis.setting import Asked

_STATUS = {"unique": 0, "not_unique": 1, "inconclusive": 3}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The arguments of `tensorid check`."""
    reading.add_model_arguments(parser)
    level = parser.add_mutually_exclusive_group()
    level.add_argument(
        "--data",
        nargs="+",
        metavar="FILE",
        help="the array that was fitted: a file, a folder, or a file a sample",
    )
    level.add_argument("--noise", metavar="LEVEL", help="the norm of the noise over the model's: 0.01 or 1%%")
    add_shared_arguments(parser)
    parser.add_argument(
        "--refit",
        action=argparse.BooleanOptionalAction,
        help="fit the data again to test the terms, however long it takes (default: within a budget)",
    )
    parser.add_argument(
        "--loadings",
        type=output_file(".csv"),
        metavar="FILE.csv",
        help="write a table of the loadings with their standard errors",
    )
    parser.add_argument(
        "--symmetric",
        action="append",
        metavar="MODES",
        help="count only decompositions with one factor in these modes: 1,2, or all; may be repeated",
    )
    parser.add_argument("--all", action="store_true", help="check every fit in the file, and print one table")


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags that `check` and `fit` share."""
    reading.add_data_arguments(parser)
    parser.add_argument(
        "--samples",
        metavar="MODE",
        help="the mode whose slices are independent, or none for white noise (unless the files say)",
    )
    parser.add_argument(
        "--groups", metavar="FILE", help="a label for each sample: those with one stay together"
    )
    parser.add_argument(
        "--nonnegative",
        nargs="?",
        const="all",
        metavar="MODES",
        help="the modes that are kept non-negative: 1,3, all (if no modes follow) or none",
    )
    parser.add_argument("--center", metavar="MODE", help="subtract the data's mean across this mode")
    parser.add_argument(
        "--scale", metavar="MODE", help="then give each slice of this mode a mean square of 1"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="for starts and splits (default: 0)")
    parser.add_argument(
        "--report", type=output_file(".html", ".htm"), metavar="FILE.html", help="write a page with drawings"
    )
    parser.add_argument(
        "--figure",
        type=output_file(".pdf", ".svg", ".png"),
        metavar="FILE",
        help="save a figure of the loadings with their error bands, as PDF, SVG or PNG",
    )
    parser.add_argument(
        "--verbose", action="store_true", help="also show what was skipped, and what was tried"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def asked(args: argparse.Namespace) -> Asked:
    """The parsed flags that are not about reading or writing."""
    from tensorid.analysis.setting import Asked

    return Asked(**{each.name: getattr(args, each.name) for each in fields(Asked) if each.name in args})


def run(args: argparse.Namespace) -> int:
    """Print the answer, and return 0 if unique, 1 if not and 3 if inconclusive."""
    from tensorid.analysis import files
    from tensorid.analysis.check import check_model
    from tensorid.analysis.several import check_all
    from tensorid.analysis.words import names, terms

    if not args.files:
        # In `check --data DATA MODEL`, the flag has taken the model's files as well.
        if not args.data or len(args.data) < 2:
            raise InputError("give the file of a model (see tensorid check --help)")
        args.data, args.files = args.data[:1], args.data[1:]
    outputs = [path for path in (args.report, args.loadings, args.figure) if path]
    if args.all and outputs:
        raise InputError(
            "--report, --loadings and --figure are for one fit: choose it with --key, without --all"
        )
    check_outputs(outputs, [*args.files, *(args.data or ()), args.groups])
    if args.loadings:
        refuse_replacing(args.loadings, files.LOADINGS_HEADER, "a table of loadings that tensorid wrote")
    choices = replace(asked(args), symmetric=shape_arguments.symmetry(args))
    if args.all:
        table = check_all(args.files, args.data, choices, reading.options(args))
        print(json.dumps(table.to_dict(), allow_nan=False) if args.json else table)
        return _STATUS[table.verdict]
    result = check_model(args.files, args.data, choices, reading.options(args))
    if args.report:
        result.report(args.report)
    if args.loadings:
        write_atomically(args.loadings, files.loadings_csv(result.loadings()))
    if args.figure:
        write_figure(result, args.figure)
    if args.json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    else:
        print(names.as_text(terms.answer(result, args.verbose)))
    return _STATUS[result.verdict]


def write_figure(result: CheckResult, path: Path) -> None:
    """Save the figure of the loadings, and say what the user should know of it."""
    from tensorid.analysis.pages.figure import save_figure

    for note in save_figure(result.plot(), path):
        print(f"tensorid: {printable(note)}", file=sys.stderr)
