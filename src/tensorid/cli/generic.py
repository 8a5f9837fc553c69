"""`tensorid generic`."""

import argparse
import io
import json
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from tensorid.cli import generic_text, shape_arguments
from tensorid.cli.outputs import output_file
from tensorid.errors import InputError
from tensorid.proofs.general import effort
from tensorid.proofs.general.results import GenericResult
from tensorid.proofs.general.verdict import answer
from tensorid.proofs.varieties.parsing import parse_groups
from tensorid.proofs.varieties.shapes import Shape
from tensorid.support import write_atomically

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate

_STATUS = {"identifiable": 0, "not_identifiable": 1, "inconclusive": 3}
_SECONDS_FOR_EVERY_RANK = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shape_arguments.add_arguments(parser)
    parser.add_argument(
        "--rank",
        type=int,
        metavar="R",
        help="default: describe every rank, and test the highest subgeneric one",
    )
    parser.add_argument(
        "--method", choices=["auto", "dense"], default="auto", help="dense: the paper's algorithm, literally"
    )
    parser.add_argument(
        "--multilinear-rank",
        metavar="SHAPE",
        help="ask about tensors of this multilinear rank (Corollary 1.2)",
    )
    parser.add_argument(
        "--points",
        type=output_file(".npz"),
        metavar="FILE.npz",
        help="compute the shape as given, and save the points or twins",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    if args.points and not args.points.parent.is_dir():
        raise InputError(f"cannot write {args.points}: there is no such directory")
    result: GenericResult
    if args.map:
        from tensorid.cli import generic_map

        result, lines = generic_map.answer(args)
    else:
        result, lines = _answer(args)
    if args.points and result.certificate:
        _save_points(args.points, result.certificate)
    elif args.points:
        print("No points were written: this answer has no certificate.", file=sys.stderr)

    print(json.dumps(result.to_dict()) if args.json else "\n".join(lines))
    return _STATUS[result.verdict]


def _answer(args: argparse.Namespace) -> tuple[GenericResult, list[str]]:
    modes, symmetric = shape_arguments.modes(args), shape_arguments.symmetry(args)
    core = None if args.multilinear_rank is None else parse_groups(args.multilinear_rank, symmetric)
    name = str if args.json else partial(generic_text.spell_inside, core or modes)
    asked = args.rank is not None
    twin_seconds = effort.QUICK_SECONDS if asked else _SECONDS_FOR_EVERY_RANK
    with generic_text.Progress(core or modes) as progress:
        result, known = answer(
            shape_arguments.shape_of(modes),
            args.rank,
            args.method,
            Shape.of_groups(core) if core else None,
            as_given=bool(args.points),
            twin_seconds=0 if args.json else twin_seconds,  # The JSON is about one rank.
            name=name,
            watch=progress,
        )
    return result, generic_text.generic_lines(modes, core, result, known, asked=asked)


def _save_points(path: Path, certificate: "Certificate") -> None:
    import numpy as np

    from tensorid.proofs.certificates import decompositions, term_weights

    arrays = {
        f"{prefix}{mode}": factor
        for prefix, factors in zip(("factor", "twin"), decompositions(certificate), strict=False)
        for mode, factor in enumerate(factors)
    }
    if certificate.twins:
        arrays["weights"], arrays["twin_weights"] = term_weights(certificate)
    if certificate.degrees and not certificate.variety:
        arrays["degrees"] = np.array(certificate.degrees)
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays, prime=np.int64(certificate.prime))
    write_atomically(path, buffer.getvalue())
