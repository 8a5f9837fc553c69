"""The arguments that name a shape, which `generic` and `generic-rank` share."""

import argparse
import re
from pathlib import Path

from tensorid.errors import InputError
from tensorid.proofs.varieties.parsing import Symmetry


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "shape", nargs="*", metavar="SHAPE", help="such as 5x5x5, 5,5,5, 5 5 5, 2^13, 'S2(10)x5' or 'A3(10)'"
    )
    parser.add_argument(
        "--map", type=Path, metavar="FILE", help="in place of a shape: polynomials that parametrise the terms"
    )
    parser.add_argument(
        "--symmetric",
        action="append",
        metavar="MODES",
        help="modes that share their vector, such as 1,2, or all; repeat it for several groups",
    )


def text(args: argparse.Namespace) -> str:
    """The shape as it was typed."""
    if not args.shape:
        raise InputError("give a SHAPE, such as 5x5x5, or --map FILE")
    return " ".join(args.shape)


def symmetry(args: argparse.Namespace) -> Symmetry:
    """The flags as the `symmetric` argument of the library."""
    if args.symmetric is None or args.symmetric == ["all"]:
        return args.symmetric and "all"
    for modes in args.symmetric:
        if not re.fullmatch(r" *[0-9]{1,9}( *, *[0-9]{1,9})* *", modes):
            raise InputError(f"--symmetric takes modes such as 1,2, or the word all alone, not {modes!r:.40}")
    return [[int(mode) for mode in modes.split(",")] for modes in args.symmetric]
