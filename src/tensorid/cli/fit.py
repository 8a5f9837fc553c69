"""Fit models of several ranks to raw data. Which rank's terms all hold?"""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path

from tensorid.analysis.fitting.settings import MORE_SPLITS, SPLITS, STARTS
from tensorid.cli import reading
from tensorid.cli.check import add_fit_arguments
from tensorid.cli.outputs import output_file, refuse_overwriting
from tensorid.support import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The arguments of `tensorid fit`."""
    parser.add_argument(
        "data", metavar="DATA", help="the file of the array to fit (see docs/reference/files.md)"
    )
    parser.add_argument("--rank", required=True, metavar="RANKS", help="the numbers of terms: 3, 2-6 or 2,4")
    add_fit_arguments(parser)
    parser.add_argument(
        "--exclude", metavar="SAMPLES", help="the samples to leave out, by label or number: 2,5"
    )
    parser.add_argument(
        "--starts", type=int, default=STARTS, metavar="N", help=f"random starts a rank (default: {STARTS})"
    )
    parser.add_argument(
        "--splits",
        type=int,
        metavar="N",
        help=f"splits into halves, or 0 (default: {SPLITS}, or {MORE_SPLITS} if those leave a term in doubt)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="for starts and splits (default: 0)")
    reading.add_data_arguments(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="save each model there, as rank-R.npz")
    parser.add_argument(
        "--report",
        type=output_file(".html", ".htm"),
        metavar="FILE.html",
        help="write a page of the ranks, the halves and the influential samples",
    )
    parser.add_argument(
        "--figure",
        type=output_file(".pdf", ".svg", ".png"),
        metavar="FILE",
        help="draw the loadings of the rank whose terms are listed, as PDF, SVG or PNG",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    """Print the answer, and return 0 if a rank is recommended and 3 if none holds."""
    from tensorid.analysis.api import fit_files
    from tensorid.analysis.api.fit import carry_out, request

    choices = args.nonnegative, args.samples, args.starts, args.splits, args.seed
    asked = request(
        args.data, args.rank, *choices, exclude=args.exclude, data_key=args.data_key, absent=args.absent
    )
    models = fit_files.paths_in(args.out, asked.ranks, bool(asked.excluded)) if args.out else []
    outputs = [path for path in (*models, args.report, args.figure) if path]
    refuse_overwriting(outputs, [args.data])
    fit_files.refuse_replacing(models, asked.data)
    for path in outputs:
        fit_files.refuse_unwritable(path)
    result = carry_out(asked)
    # The answer comes first, so that a full disk does not lose it.
    print(json.dumps(result.to_dict(), allow_nan=False) if args.json else result, flush=True)
    if args.out:
        result.save(args.out)
    if args.report:
        result.report(args.report)
    if args.figure:
        from tensorid.analysis.api.figure import save_figure

        for note in save_figure(result.featured.check.plot(), args.figure):
            print(f"tensorid: {note}", file=sys.stderr)
    if not args.json:
        saved = [f"Saved: {', '.join(map(str, outputs))}"] * bool(outputs)
        unsaved = ["The models were not saved: give --out DIR."] * (not args.out)
        print(*map(printable, saved + unsaved), sep="\n")
    return 0 if result.recommended_rank else 3
