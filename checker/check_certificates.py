"""A second opinion on tensorid's certificates, by the rules of docs/certificates.md.

It needs python-flint and NumPy, and imports nothing from tensorid. The last line of its output begins with
VERIFIED (exit status 0) or NOT VERIFIED (1). A file that cannot be read gives status 2.
"""

import argparse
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

sys.path.insert(0, str(Path(__file__).resolve().parent))

from manifest import files_in, is_store, read_store
from specification import MAX_LINE, Rejected, kind, parse, shape_of
from theorems import MAX_SIZE, Claim, Coverage
from verification import verify

MOST_GAPS_SHOWN = 100


class Inputs:
    """The files that the arguments name, and the claims of the stores among them."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.files: list[Path] = []
        self.claims: list[Claim] = []
        self.problems: list[str] = []
        self.first, self.last = (args.first, args.up_to or inf) if args.first else (1, inf)
        for path in map(Path, args.files):
            if is_store(path):
                self._add_store(path, args.first, args.up_to)
                if (path / "symmetric").is_dir():
                    self._add_store(path / "symmetric")
            else:
                self.files += filter(self._may_overlap, files_in(path)) if path.is_dir() else [path]

    def _add_store(self, directory: Path, start: int | None = None, up_to: int | None = None) -> None:
        """Its claim is cut down to the sizes that are read, unless the sizes to cover are given."""
        store = read_store(directory)
        first, last = start or max(store.claim.first, self.first), up_to or min(store.claim.last, self.last)
        opened = [file for file in store.files if file.first <= self.last and self.first <= file.last]
        self.problems += store.problems(opened)
        self.files += [file.path for file in opened if file.path.is_file()]
        self.claims += [store.claim._replace(first=first, last=last)] if first <= last else []

    def _may_overlap(self, path: Path) -> bool:
        named = re.search(r"([0-9]{6,})-([0-9]{6,})\.jsonl", path.name)
        return not named or (int(named[1]) <= self.last and self.first <= int(named[2]))

    def lines(self) -> Iterator[tuple[str, bytes]]:
        """Each line with its place. A line that is too long ends its file."""
        for file in self.files:
            opener, name = lzma.open if file.suffix == ".xz" else open, str(file)
            with opener(sys.stdin.fileno() if name == "-" else file, "rb") as stream:
                for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE + 1), b""), 1):
                    yield f"{name}:{number}", line
                    if len(line) > MAX_LINE:
                        break


class Sample:
    """At most `size` lines, drawn evenly within each kind. Every kind has one, if the size allows."""

    def __init__(self, size: int, seed: int) -> None:
        self.size, self.random, self.heaps = size, random.Random(seed), defaultdict(list)

    def offer(self, kind: str, place: str, line: bytes) -> None:
        heap = self.heaps[kind]
        (heappush if len(heap) < self.size else heappushpop)(heap, (self.random.random(), place, line))

    def drawn(self) -> list[tuple[str, bytes]]:
        firsts = set(map(max, self.heaps.values()))
        ranked = [(each in firsts, *each) for heap in self.heaps.values() for each in heap]
        return [(place, line) for _, _, place, line in sorted(ranked, reverse=True)[: self.size]]


def described(certificate: dict) -> str:
    """Lines with one description are replayed by the same code."""
    shape, claim = shape_of(certificate), kind(certificate)
    symmetric = "symmetric, " * shape.symmetric
    if certificate["flattenings"]:
        young = any(":" in name for name in certificate["flattenings"])
        return f"{symmetric}{claim} by {'Young' if young else 'ordinary'} flattenings"
    if certificate["twins"]:
        claim = f"twins by {certificate['twins'].split()[0]}"
    else:
        step = "S7b" if certificate["hessian_rank"] == shape.parameters - 1 else "S7a"
        claim = f"step {step} with {len(certificate['further_kernel_dims'])} further"
    grading = (certificate["grading"] or "unnamed").split()[0]
    return f"{symmetric}{claim}, {certificate['method']}, {grading} grading"


def check(args: argparse.Namespace, coverage: Coverage) -> tuple[bool, str]:
    inputs, held, bad, read, costliest = Inputs(args), Counter(), 0, Counter(), (-1, "", b"")
    sample = Sample(args.sample, args.seed) if args.sample else None
    for problem in inputs.problems:
        print(problem, flush=True)

    def judge(place: str, line: bytes, replay: bool) -> dict | None:
        nonlocal bad
        try:
            certificate = parse(line)
            if args.first and not inputs.first <= shape_of(certificate).size <= inputs.last:
                return None
            if replay:
                verify(certificate, args.literal)
                held[described(certificate)] += 1
            return certificate
        except Rejected as why:
            bad += 1
            print(f"{place}: {why}", flush=True)
            return None

    for place, line in inputs.lines():
        if certificate := judge(place, line, replay=not (sample or args.costliest)):
            read["symmetric" if certificate["degrees"] else "ordinary"] += 1
            if inputs.claims or args.up_to:
                coverage.add(certificate)
            if args.costliest and not certificate["flattenings"]:
                work = shape_of(certificate).size ** 3 // certificate["orbit_length"] ** 2
                costliest = max(costliest, (work, place, line))
            if sample:
                sample.offer(described(certificate), place, line)
    chosen = dict(sample.drawn() if sample else [])
    if costliest[1]:
        print(f"The costliest is {costliest[1]}: {costliest[2].decode().strip()}", flush=True)
        chosen[costliest[1]] = costliest[2]
    for place, line in chosen.items():
        judge(place, line, replay=True)

    summary = [f"{held.total()} hold, {bad} do not"]
    if sample or args.costliest:
        summary += [
            f"replayed only {len(chosen)} of {read.total()}" + f" (--seed {args.seed})" * bool(sample)
        ]
    if inputs.problems:
        summary += [f"{len(inputs.problems)} of the files differ from the manifest"]
    if args.up_to and not inputs.claims:
        inputs.claims.append(Claim(set(read) == {"symmetric"}, inputs.first, args.up_to))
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
        help="a store, .jsonl(.xz) files or directories of them; - is stdin",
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
