"""`tensorid generic-rank`."""

import argparse
import json

from tensorid.cli import shape_arguments
from tensorid.cli.generic_text import Progress, generic_rank_lines
from tensorid.proofs.general.skew import answers as skew_answers
from tensorid.proofs.general.verdict import answer_rank, check_options
from tensorid.proofs.varieties.parsing import parse_groups, parse_skew
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shape_arguments.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    modes = parse_skew(" ".join(args.shape)) or parse_groups(
        " ".join(args.shape), shape_arguments.symmetry(args)
    )
    with Progress(modes) as progress:
        if isinstance(modes, Skew):
            check_options("auto", args.symmetric, modes)
            result = skew_answers.answer_rank(modes, progress)
        else:
            result = answer_rank(Shape.of_groups(modes), progress)
    print(json.dumps(result.to_dict()) if args.json else "\n".join(generic_rank_lines(modes, result)))
    return 3 if result.generic_rank is None else 0
