"""`tensorid audit`."""

import argparse
import gc
import json
import sys
from pathlib import Path

from tensorid.errors import InputError
from tensorid.runtime.guard import printable
from tensorid.shapes import parse_shape, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "directory", nargs="?", type=Path, default="results", metavar="DIR", help="default: results"
    )
    parser.add_argument(
        "--shape",
        action="append",
        nargs="+",
        default=[],
        help="audit and show this shape only; may be repeated",
    )
    parser.add_argument("--sample", type=int, metavar="N", help="replay only N certificates, drawn afresh")
    parser.add_argument("--seed", type=int, help="draw the same sample again")
    parser.add_argument("--dense", action="store_true", help="replay through the literal Algorithm 3.1")
    parser.add_argument("--cores", type=int, metavar="N", help="default: all")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from tensorid.audit import words
    from tensorid.audit.directory import audit
    from tensorid.general.search import available_cores

    for parts in args.shape:
        if len(parts) > 1 and Path(parts[-1]).is_dir() and not parts[-1].isdigit():
            args.directory = Path(parts.pop())  # as in: audit --shape 5 5 5 results
    shapes = [parse_shape(" ".join(parts)) for parts in args.shape]
    if args.seed is not None and args.sample is None:
        raise InputError("--seed chooses a sample, so it needs --sample")
    sample = None if args.sample is None else whole_number(args.sample, "--sample")
    cores = available_cores() if args.cores is None else whole_number(args.cores, "--cores")
    gc.disable()  # it would walk the many certificates again and again, and they hold no cycles
    try:
        result = audit(args.directory, shapes, sample, args.seed, args.dense, cores, check=_check)
    except KeyboardInterrupt:
        print("AUDIT INTERRUPTED: nothing is established.", file=sys.stderr if args.json else sys.stdout)
        raise
    finally:
        gc.enable()

    if args.json:
        report = {
            "verdict": "passed" if result.passed else "failed",
            "reason": words.verdict(result),
            **{name: getattr(result, name) for name in _REPORTED},
        }
        print(json.dumps(report))
    else:
        lines = [*filter(None, map(words.standing, shapes))]
        for entry in result.shown:
            lines += words.certificate_in_words(entry).splitlines()
        lines += [f"Compared with the evidence: {', '.join(result.files)}"] if result.files else []
        print(*map(printable, [*lines, *result.problems, words.verdict(result)]), sep="\n")
    return 0 if result.passed else 1


def _check(model: object) -> object:
    """`tensorid.check`, which is loaded only if there are examples to audit."""
    from tensorid.api.check import check

    return check(model)


_REPORTED = (
    "replayed",
    "certificates",
    "max_size",
    "ranks_max_size",
    "dense",
    "sample_seed",
    "files",
    "problems",
)
