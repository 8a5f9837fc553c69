"""`tensorid generic-rank`."""

import argparse
import json

from tensorid.cli import shape_arguments
from tensorid.cli.generic_text import Progress, generic_rank_lines
from tensorid.proofs.general.verdict import answer_rank


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shape_arguments.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    if args.map:
        from tensorid.cli import generic_map

        result, lines = generic_map.answer_rank(args)
    else:
        modes = shape_arguments.modes(args)
        with Progress(modes) as progress:
            result = answer_rank(shape_arguments.shape_of(modes), progress)
        lines = generic_rank_lines(modes, result)
    print(json.dumps(result.to_dict()) if args.json else "\n".join(lines))
    return 3 if result.generic_rank is None else 0
