"""The flags that say how to read files, which `check` and `fit` share."""

import argparse
import re
from dataclasses import fields
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tensorid.reading import Options


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    """The files of a model, and the flags that say how to read them."""
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="the model: one file, or one for each mode (see docs/reference/files.md)",
    )
    parser.add_argument("--key", metavar="NAME", help="the model to take from a file, or its matrices: A,B,C")
    parser.add_argument(
        "--terms",
        choices=("columns", "rows"),
        help="whether each term is a column or a row (default: columns, unless only rows fit the sizes)",
    )
    parser.add_argument(
        "--cells",
        metavar="BLOCKS",
        help="the cells of each factor, in place of any detection: 'Scores!B2:D9,Em!B2:D7,Ex!B2:D6'",
    )
    add_table_arguments(parser)


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags that say where the numbers of a table begin, and how they are written."""
    tables = parser.add_argument_group(
        "tables and sheets", "Needed only where a refusal asks. N is one count, or one for each file: 1,0,0."
    )
    tables.add_argument("--header", type=_counts, default=(), metavar="N", help="lines above the numbers")
    tables.add_argument("--labels", type=_counts, default=(), metavar="N", help="columns before the numbers")
    tables.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark")


def options(args: argparse.Namespace) -> "Options":
    """The reading options among the parsed flags."""
    from tensorid.reading import Options

    return Options(**{each.name: getattr(args, each.name) for each in fields(Options) if each.name in args})


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags that say how to read the data."""
    parser.add_argument("--data-key", metavar="NAME", help="the array to take from the file of the data")
    parser.add_argument(
        "--absent",
        choices=("zero", "missing"),
        help="what an entry is that the data do not list (default: zero in a .tns file, else missing)",
    )
    parser.add_argument("--values", metavar="COLUMN", help="the columns with the measurements")
    parser.add_argument("--zeros", choices=("measured", "missing"), help="what exact zeros stand for")


def _counts(text: str) -> tuple[int, ...]:
    if not re.fullmatch("[0-9]{1,9}(,[0-9]{1,9})*", text):
        raise argparse.ArgumentTypeError(f"expected a count such as 1, or counts such as 1,0,0, not {text!r}")
    return tuple(map(int, text.split(",")))
