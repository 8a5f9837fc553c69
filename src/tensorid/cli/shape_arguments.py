"""The arguments that name a shape, which `generic` and `generic-rank` share."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path

from tensorid.errors import InputError
from tensorid.proofs.general.verdict import refuse_modes
from tensorid.proofs.varieties.parsing import Symmetry, parse_groups, parse_skew
from tensorid.proofs.varieties.shapes import Group, Shape
from tensorid.proofs.varieties.skew import Skew

Modes = Sequence[Group] | Skew
"""A shape as the user gave it."""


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


def modes(args: argparse.Namespace) -> Modes:
    """The shape as it was typed."""
    if not args.shape:
        raise InputError("give a SHAPE, such as 5x5x5, or --map FILE")
    text = " ".join(args.shape)
    if skew := parse_skew(text):
        refuse_modes(skew, args.symmetric)
    return skew or parse_groups(text, symmetry(args))


def shape_of(modes: Modes) -> Shape | Skew:
    """The shape in its standard order."""
    return modes if isinstance(modes, Skew) else Shape.of_groups(modes)


def symmetry(args: argparse.Namespace) -> Symmetry:
    """The flags as the `symmetric` argument of the library."""
    if args.symmetric is None or args.symmetric == ["all"]:
        return args.symmetric and "all"
    for text in args.symmetric:
        if not re.fullmatch(r" *[0-9]{1,9}( *, *[0-9]{1,9})* *", text):
            raise InputError(f"--symmetric takes modes such as 1,2, or the word all alone, not {text!r:.40}")
    return [[int(mode) for mode in text.split(",")] for text in args.symmetric]
