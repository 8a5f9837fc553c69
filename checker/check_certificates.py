"""A second opinion on tensorid's certificates, by the rules of docs/certificates.md.

It needs python-flint and NumPy, and imports nothing from tensorid. The last line of its output begins with
VERIFIED (exit status 0) or NOT VERIFIED (1). A file that cannot be read gives status 2.
"""

import argparse
import json
import lzma
import random
import re
import sqlite3
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing
from heapq import heappush, heappushpop
from math import inf
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parent))

import polynomials
from manifest import files_in, is_store, read_store
from specification import MAX_LINE, Rejected, kind, parse, require, shape_of, statement
from theorems import MAX_SIZE, SWEEPS, Claim, Coverage, sweep_of
from verification import verify

MOST_GAPS_SHOWN = 100
MAX_ANSWER = 10**5
MAX_MAP = 10**8
MAP = b'"variety": "map"'
"""What marks the answer for a polynomial map, which holds all the polynomials."""


class InputLine(NamedTuple):
    place: str
    text: bytes
    from_answer: bool = False
    is_map: bool = False


class Inputs:
    """The files that the arguments name, and the claims of the stores among them."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.files: list[Path] = []
        self.listed_lines: dict[Path, int] = {}
        self.claims: list[Claim] = []
        self.problems: list[str] = []
        self.first, self.last = (args.first, args.up_to or inf) if args.first else (1, inf)
        for path in map(Path, args.files):
            if is_store(path):
                self._add_store(path, args.first, args.up_to)
                for inner in (path / sweep for sweep in SWEEPS[1:]):
                    if inner.is_dir():
                        self._add_store(inner)
            else:
                self.files += filter(self._may_overlap, files_in(path)) if path.is_dir() else [path]

    def _add_store(self, directory: Path, start: int | None = None, up_to: int | None = None) -> None:
        """Its claim is cut down to the sizes that are read, unless the sizes to cover are given."""
        store = read_store(directory)
        first = start or max(store.ranges[0].first, self.first)
        last = up_to or min(store.ranges[-1].last, self.last)
        opened = [file for file in store.files if file.first <= self.last and self.first <= file.last]
        self.problems += store.problems(opened)
        self.files += [file.path for file in opened if file.path.is_file()]
        self.listed_lines |= {file.path: file.lines for file in opened}
        if first <= last:
            self.claims.append(store.claim(first, last))

    def _may_overlap(self, path: Path) -> bool:
        named = re.search(r"([0-9]{6,})-([0-9]{6,})\.jsonl", path.name)
        return not named or (int(named[1]) <= self.last and self.first <= int(named[2]))

    def lines(self) -> Iterator[InputLine]:
        """Each line of a certificate. A line that is too long ends its file."""
        for file in self.files:
            opener, name, number = lzma.open if file.suffix == ".xz" else open, str(file), 0
            listed = self.listed_lines.get(file)
            longest = MAX_ANSWER if listed is None else MAX_LINE
            with opener(sys.stdin.fileno() if name == "-" else file, "rb") as stream:
                for number, text in enumerate(iter(lambda: stream.readline(longest + 1), b""), 1):  # noqa: B023
                    if listed is None and MAP in text:
                        rest = b"" if text.endswith(b"\n") else stream.readline(MAX_MAP)
                        yield InputLine(f"{name}:{number}", text + rest, is_map=True)
                        continue
                    line = InputLine(f"{name}:{number}", text)
                    yield from within_answer(line) if listed is None and b'"verdict"' in text else [line]
                    if len(text) > longest:
                        break
            if listed is not None and number != listed:
                self.problems.append(f"{name}: it has {number} lines, and not the manifest's {listed}")


def within_answer(line: InputLine) -> list[InputLine]:
    """The certificates in a line from `tensorid generic --json`. Any other line stays as it is."""
    try:
        answer = json.loads(line.text)
    except (RecursionError, ValueError):
        return [line]
    if type(answer) is not dict or not {"verdict", "certificate"} <= answer.keys():
        return [line]
    found = [answer[key] for key in ("certificate", "defect") if answer.get(key)]
    require(found, f"{line.place}: this answer holds no certificate, so there is nothing to replay")
    texts = dict.fromkeys(json.dumps(each, separators=(",", ":")).encode() for each in found)
    return [InputLine(line.place, text, from_answer=True) for text in texts]


def map_certificate(line: InputLine) -> dict:
    """The certificate of a polynomial map, alone or within its answer."""
    try:
        found = json.loads(line.text)
    except (RecursionError, ValueError):
        raise Rejected("not a JSON object in UTF-8") from None
    certificate = found.get("certificate", found) if type(found) is dict else None
    require(type(certificate) is dict, "this answer holds no certificate, so there is nothing to replay")
    return certificate


class Sample:
    """At most `size` lines, drawn evenly within each kind. Every kind has one, if the size allows."""

    def __init__(self, size: int, seed: int) -> None:
        self.size, self.random, self.heaps = size, random.Random(seed), defaultdict(list)

    def offer(self, kind: str, line: InputLine) -> None:
        heap = self.heaps[kind]
        (heappush if len(heap) < self.size else heappushpop)(heap, (self.random.random(), line))

    def drawn(self) -> list[InputLine]:
        firsts = set(map(max, self.heaps.values()))
        ranked = [(each in firsts, *each) for heap in self.heaps.values() for each in heap]
        return [line for _, _, line in sorted(ranked, reverse=True)[: self.size]]


def described(certificate: dict) -> str:
    """Lines with one description are replayed by the same code."""
    shape, claim, names = shape_of(certificate), kind(certificate), certificate["flattenings"]
    words = [] if sweep_of(shape) == "ordinary" else [sweep_of(shape)]
    flattenings = f"{'Young' if any(':' in name for name in names) else 'ordinary'} flattenings"
    if claim in ("defect", "confinement"):
        return ", ".join([*words, f"{claim} by {flattenings}"])
    if claim == "twins":
        words.append(f"twins by {certificate['twins'].split()[0]}")
    else:
        step = "S7b" if certificate["hessian_rank"] == shape.parameters - 1 else "S7a"
        words.append(f"step {step} with {len(certificate['further_kernel_dims'])} further")
    if names:
        words.append(flattenings)
    grading = (certificate["grading"] or "unnamed").split()[0]
    return ", ".join([*words, certificate["method"], f"{grading} grading"])


def check(args: argparse.Namespace, coverage: Coverage) -> tuple[bool, str]:
    inputs, held, bad, read, costliest = Inputs(args), Counter(), 0, Counter(), (-1, None)
    sample, answers = Sample(args.sample, args.seed) if args.sample else None, False

    def judge(line: InputLine, replay: bool) -> dict | None:
        nonlocal bad
        try:
            if line.is_map:
                print(f"{line.place}: {polynomials.verify(map_certificate(line))}", flush=True)
                held["polynomial map"] += 1
                return None
            certificate = parse(line.text)
            if args.first and not inputs.first <= shape_of(certificate).size <= inputs.last:
                return None
            if replay:
                verify(certificate, args.literal)
                held[described(certificate)] += 1
                if line.from_answer:
                    print(f"{line.place}: {statement(certificate)}", flush=True)
            return certificate
        except Rejected as why:
            bad += 1
            print(f"{line.place}: {why}", flush=True)
            return None

    for line in inputs.lines():
        answers = answers or line.from_answer or line.is_map
        if certificate := judge(line, replay=not (sample or args.costliest)):
            read[sweep_of(shape_of(certificate))] += 1
            if inputs.claims or args.up_to:
                coverage.add(certificate)
            if args.costliest and kind(certificate) in ("hessian", "twins"):
                work = shape_of(certificate).size ** 3 // certificate["orbit_length"] ** 2
                costliest = max(costliest, (work, line))
            if sample:
                sample.offer(described(certificate), line)
    for problem in inputs.problems:
        print(problem, flush=True)
    chosen = sample.drawn() if sample else []
    if line := costliest[1]:
        print(f"The costliest is {line.place}: {line.text.decode().strip()}", flush=True)
        chosen = list(dict.fromkeys([*chosen, line]))
    for line in chosen:
        judge(line, replay=True)

    summary = [f"{held.total()} hold, {bad} do not"]
    if sample or args.costliest:
        seed = f" (--seed {args.seed})" if sample else ""
        summary.append(f"replayed only {len(chosen)} of {read.total()}{seed}")
    if answers:
        summary.append("of an answer, only its certificates are checked")
    if inputs.problems:
        summary.append("the files differ from the manifest")
    if args.up_to and not inputs.claims:
        sweep = next(iter(read)) if len(read) == 1 else "ordinary"
        inputs.claims.append(Claim(sweep, inputs.first, args.up_to))
    claims = [claim._replace(only_identifiability=args.only_identifiability) for claim in inputs.claims]
    missing = [count_gaps(coverage, claim) for claim in claims]
    summary += [
        f"{count or 'none'} missing for {claim}" for claim, count in zip(claims, missing, strict=True)
    ]
    for name, count in sorted(held.items()):
        print(f"{count} of the kind: {name}")
    for note, count in sorted(coverage.notes.items()):
        print(count, note)
    return bool(held) and not (bad or inputs.problems or any(missing)), "; ".join(summary)


def count_gaps(coverage: Coverage, claim: Claim) -> int:
    missing = 0
    for missing, gap in enumerate(coverage.gaps(claim), 1):
        if missing <= MOST_GAPS_SHOWN:
            print(gap)
    return missing


def positive(text: str) -> int:
    if not 0 < int(text) <= MAX_SIZE:
        raise argparse.ArgumentTypeError(f"{text} is not from 1 to {MAX_SIZE}")
    return int(text)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        default=["-"],
        help="a store, .jsonl(.xz) files, directories of them, or an answer of `generic --json`; - is stdin",
    )
    add("--sample", type=positive, metavar="N", help="read every line, but replay only N")
    add("--seed", type=int, default=random.SystemRandom().randrange(10**9), help="draw the same sample again")
    add("--costliest", action="store_true", help="replay only the line with the most Π³/g², and any sample")
    add("--up-to", type=positive, default=0, metavar="SIZE", help="check that the lines cover this range")
    add(
        "--from", type=positive, dest="first", metavar="SIZE", help="read only the sizes from this to --up-to"
    )
    add("--only-identifiability", action="store_true", help="ask for no generic rank or twins in the range")
    add("--literal", action="store_true", help="expand the orbits, and eliminate one matrix with FLINT")
    try:
        with closing(Coverage()) as coverage:
            verified, summary = check(parser.parse_args(), coverage)
    except Rejected as why:
        verified, summary = False, str(why)
    except (OSError, EOFError, lzma.LZMAError, MemoryError, sqlite3.Error) as error:
        print(f"NOT VERIFIED: {str(error) or 'too little memory'}")
        return 2
    print(f"{'VERIFIED' if verified else 'NOT VERIFIED'}: {summary}")
    return 0 if verified else 1


if __name__ == "__main__":
    sys.exit(main())
