"""`tensorid audit`."""

import argparse
import json
import re
import sys
from pathlib import Path

from tensorid.errors import InputError
from tensorid.proofs.varieties.parsing import parse_shape, parse_skew, whole_number
from tensorid.support import available_cores, printable, workflow_root


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", nargs="?", type=Path, metavar="DIR", help="default: results")
    parser.add_argument(
        "--shape",
        action="append",
        nargs="+",
        default=[],
        help="audit and show this shape only; may be repeated",
    )
    parser.add_argument("--sizes", metavar="FIRST-LAST", help="audit these sizes only; LAST may be left out")
    parser.add_argument("--sample", type=int, metavar="N", help="replay only N certificates, drawn afresh")
    parser.add_argument("--seed", type=int, help="draw the same sample again")
    parser.add_argument("--dense", action="store_true", help="replay through the literal Algorithm 3.1")
    parser.add_argument("--cores", type=int, metavar="N", help="default: all")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from tensorid.pipeline.audit import words
    from tensorid.pipeline.audit.directory import audit

    for parts in args.shape:
        if len(parts) > 1 and Path(parts[-1]).is_dir() and not parts[-1].isdigit():
            args.directory = Path(parts.pop())  # as in: audit --shape 5 5 5 results
    shapes = [parse_skew(text) or parse_shape(text) for text in map(" ".join, args.shape)]
    if args.seed is not None and args.sample is None:
        raise InputError("--seed chooses a sample, so it needs --sample")
    if shapes and args.sizes is not None:
        raise InputError("give --shape or --sizes, not both")
    sizes = None if args.sizes is None else _sizes(args.sizes)
    sample = None if args.sample is None else whole_number(args.sample, "--sample")
    cores = available_cores() if args.cores is None else whole_number(args.cores, "--cores")
    fallbacks = [] if args.directory else [workflow_root() / "results" / "published"]
    directory = args.directory or Path("results")
    try:
        result = audit(
            directory, shapes, sample, args.seed, args.dense, cores, sizes=sizes, fallbacks=fallbacks
        )
    except KeyboardInterrupt:
        print("AUDIT INTERRUPTED: nothing is established.", file=sys.stderr if args.json else sys.stdout)
        raise
    if args.json:
        print(json.dumps(words.as_json(result)))
    else:
        print(*map(printable, words.as_lines(result, shapes)), sep="\n")
    return 0 if result.passed else 1


def _sizes(text: str) -> range:
    from tensorid.pipeline.audit.stored import EVERY_SIZE

    if match := re.fullmatch("([0-9]{1,18})-([0-9]{1,18})?", text):
        sizes = range(int(match[1]), int(match[2]) + 1 if match[2] else EVERY_SIZE.stop)
        if sizes and sizes.start:
            return sizes
    raise InputError(f"--sizes takes a range of sizes such as 100001-110000, not {text!r:.40}")
