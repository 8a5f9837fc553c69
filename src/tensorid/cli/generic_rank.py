"""`tensorid generic-rank`."""

import argparse
import json

from tensorid.cli import shape_arguments
from tensorid.cli.generic_text import Progress, generic_rank_lines
from tensorid.proofs.general.results import GenericRankResult
from tensorid.proofs.general.skew import answers as skew_answers
from tensorid.proofs.general.verdict import answer_rank, check_options
from tensorid.proofs.varieties.parsing import parse_groups, parse_skew
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shape_arguments.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    if args.map:
        from tensorid.cli import generic_map

        result, lines = generic_map.answer_rank(args)
    else:
        result, lines = _answer_shape(args)
    print(json.dumps(result.to_dict()) if args.json else "\n".join(lines))
    return 3 if result.generic_rank is None else 0


def _answer_shape(args: argparse.Namespace) -> tuple[GenericRankResult, list[str]]:
    text = shape_arguments.text(args)
    modes = parse_skew(text) or parse_groups(text, shape_arguments.symmetry(args))
    with Progress(modes) as progress:
        if isinstance(modes, Skew):
            check_options("auto", args.symmetric, modes)
            result = skew_answers.answer_rank(modes, progress)
        else:
            result = answer_rank(Shape.of_groups(modes), progress)
    return result, generic_rank_lines(modes, result)
