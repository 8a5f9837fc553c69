"""`tensorid generic-rank`."""

import argparse
import json

from tensorid.cli import shape_arguments
from tensorid.cli.generic_text import generic_rank_lines
from tensorid.proofs.general.generic_rank import generic_rank
from tensorid.proofs.varieties.parsing import parse_groups


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shape_arguments.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    text, symmetric = " ".join(args.shape), shape_arguments.symmetry(args)
    modes, result = parse_groups(text, symmetric), generic_rank(text, symmetric=symmetric)
    print(json.dumps(result.to_dict()) if args.json else "\n".join(generic_rank_lines(modes, result)))
    return 3 if result.generic_rank is None else 0
