"""The `tensorid` command. Each subcommand's module has `add_arguments` and `run`."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from tensorid.errors import InputError, exit_with, guarded

_COMMANDS = {
    "generic": "is a general tensor of this shape and rank identifiable?",
    "generic-rank": "what is the rank of a general tensor of this shape?",
    "check": "is this decomposition unique?",
    "fit": "which rank of these raw data has terms that all hold?",
    "audit": "do the certificates in a directory hold, and cover what is claimed?",
    "run": "recompute the paper in the current directory; takes Snakemake's arguments",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def console() -> NoReturn:
    exit_with(main)


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    return guarded(lambda: _dispatch(list(sys.argv[1:] if argv is None else argv)))


def _dispatch(argv: list[str]) -> int:
    if argv[:1] == ["run"]:
        return _module("run").run(argv[1:])
    if argv == ["--version"]:
        from importlib.metadata import version

        print("tensorid", version("tensorid"))
        return 0
    args = parse(argv)
    return _module(args.command).run(args)


def parse(argv: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="tensorid",
        description="Proofs that a tensor's rank decomposition is unique.",
        epilog="Exit status: 0 proved, 1 disproved or audit failed, 2 bad input or too little memory, "
        "3 inconclusive, 70 crashed.",
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=summary.capitalize(), allow_abbrev=False
        )
        if argv[:1] == [name]:
            _module(name).add_arguments(command)
    return parser.parse_args(argv)


def _module(command: str) -> ModuleType:
    return import_module(f"tensorid.cli.{command.replace('-', '_')}")
