"""Fit models of several ranks to raw data. Which rank's terms all hold?"""

from __future__ import annotations

import argparse
import json
from pathlib import Path

from tensorid.analysis import files
from tensorid.analysis.fit import carry_out
from tensorid.analysis.preparation import request_of
from tensorid.analysis.refits import MORE_SPLITS, SPLITS
from tensorid.analysis.setting import STARTS
from tensorid.analysis.words import names, ranks
from tensorid.cli import reading
from tensorid.cli.check import add_shared_arguments, asked, write_figure
from tensorid.cli.outputs import check_outputs
from tensorid.support import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The arguments of `tensorid fit`."""
    parser.add_argument(
        "data",
        nargs="+",
        metavar="DATA",
        help="the array to fit: a file, a folder, or a file for each sample (see docs/reference/files.md)",
    )
    parser.add_argument("--rank", required=True, metavar="RANKS", help="the numbers of terms: 3, 2-6 or 2,4")
    add_shared_arguments(parser)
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
    parser.add_argument("--out", type=Path, metavar="DIR", help="save each model there, as rank-R.npz")
    reading.add_table_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Print the answer, and return 0 if a rank is recommended and 3 if none is."""
    request = request_of(args.data, args.rank, asked(args), reading.options(args))
    models = files.model_paths(request, args.out) if args.out else []
    outputs = [path for path in (*models, args.report, args.figure) if path]
    check_outputs(outputs, [*args.data, args.groups])
    result = carry_out(request)
    # The answer comes first, so that a full disk does not lose it.
    if args.json:
        print(json.dumps(result.to_dict(), allow_nan=False), flush=True)
    else:
        print(names.as_text(ranks.answer(result, args.verbose)), flush=True)
    if args.out:
        result.save(args.out)
    if args.report:
        result.report(args.report)
    if args.figure:
        write_figure(result.featured.check, args.figure)
    if outputs and not args.json:
        print(printable(f"Saved: {', '.join(map(str, outputs))}"))
    if not args.out and not args.json:
        print("The models were not saved: give --out DIR.")
    return 0 if result.recommended_rank else 3
