"""What a directory holds: where its sweeps lie, what they claim, and their lines in order of size.

docs/certificates.md lists the layouts.
"""

import heapq
import io
import json
import lzma
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import islice, starmap
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from tensorid.errors import InputError
from tensorid.pipeline.certificates import replay, store
from tensorid.pipeline.certificates.format import (
    MAX_LINE,
    Malformed,
    NewerFormat,
    Oversized,
    parse,
    without_repeats,
)
from tensorid.pipeline.certificates.store import MANIFEST, Manifest
from tensorid.pipeline.settings import MAX_SIZE
from tensorid.pipeline.sweep.publish import FAMILIES
from tensorid.pipeline.sweep.sweeps import THEOREM, Sweep
from tensorid.proofs.certificates import Certificate
from tensorid.proofs.varieties.variety import Variety

EVERY_SIZE = range(1, 10**18)
MOST_PROBLEMS = 1000
"""After so many, a file or a claim is given up."""
MOST_HELD = 2 * 10**6
"""The most lines that are in memory at one time. It stops a small compressed file from filling it."""

_MOST_BYTES_IN_A_CLAIM = 1 << 16
_SIZES_IN_A_NAME = re.compile(r"([0-9]{6,})-([0-9]{6,})\.jsonl")


def common(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


class Claim(NamedTuple):
    """That a sweep has explained every shape of these sizes, with these counts."""

    sweep: Sweep
    path: Path
    sizes: range
    counts: dict[str, Any]

    def place(self, key: str) -> str:
        """Where this count is stated."""
        if self.path.name == MANIFEST:
            return f"{self.path}: sizes {self.sizes.start:,} to {self.sizes.stop - 1:,}"
        return _line_of_key(self.path, key)


class Holding(NamedTuple):
    """The results for one family of shapes, in a run or in a published store."""

    family: str
    directory: Path
    """Holds the counts and the tables."""
    proofs: Path
    failures: Path
    is_store: bool

    @property
    def sweeps(self) -> list[Sweep]:
        """The first is always claimed."""
        return FAMILIES[self.family]

    def manifest(self) -> Manifest:
        """An empty one if there is none that can be read, which `damage` then reports."""
        if self._may_have_manifest:
            with suppress(InputError):
                return store.open_manifest(self.directory)
        return Manifest("", [], [])

    def damage(self, sizes: range) -> list[str]:
        """How the files of these sizes differ from the manifest. Only ordinary stores predate manifests."""
        path = self.directory / MANIFEST
        if not path.exists():
            return [f"{path}: missing"] if self.is_store and self.family != THEOREM.family else []
        return store.damage(self.directory, sizes) if self._may_have_manifest else []

    def claims(self, problems: list[str]) -> list[Claim]:
        """Those of the files of counts, and then those of the manifest's ranges."""
        ranges, claims = self.manifest().ranges, list[Claim]()
        covered = range(ranges[0].first, ranges[-1].last + 1) if ranges else None
        for sweep in self.sweeps:
            paths = self._claim_files(sweep)
            present = [path for path in paths if path.exists()]
            claims += filter(None, (_read_claim(sweep, path, problems) for path in present))
            # A part of a store, which begins above size 1, has its counts in the manifest alone.
            is_due = (covered is None or covered.start == 1) and (
                sweep == self.sweeps[0] or any(sweep.claim in each.counts for each in ranges)
            )
            if not present and (is_due or self.tables_of(sweep)):
                problems.append(f"{paths[0]}: missing")
        for claim in claims:
            if covered and claim.sizes != covered:
                problems.append(
                    f"{claim.place('max_size')}: max_size is {claim.sizes[-1]}, but the manifest covers the "
                    f"sizes {covered.start:,} to {covered[-1]:,}"
                )

        path, by_name = self.directory / MANIFEST, {sweep.claim: sweep for sweep in self.sweeps}
        for each in ranges:
            _refuse_past_limit(each.last, str(path))
            if self.sweeps[0].claim not in each.counts:
                problems.append(f"{path}: a range has no counts for {self.sweeps[0].claim}")
            for name, counts in each.counts.items():
                if name in by_name:
                    claims.append(Claim(by_name[name], path, each.sizes, counts))
                else:
                    problems.append(f"{path}: it has counts for {name!r:.40}, but nothing supports them")
        return claims

    def tables_of(self, sweep: Sweep) -> list[Path]:
        """Those of its tables that are there."""
        return [path for table in sweep.tables if (path := self.directory / table.name).exists()]

    def _claim_files(self, sweep: Sweep) -> list[Path]:
        """Where the sweep may be claimed, the usual place first."""
        names = [sweep.claim, sweep.summary] if self.is_store else [sweep.summary, sweep.claim]
        if self.family != THEOREM.family:  # Beside a run's symmetric.json, claim.json is the theorem's.
            names = names[:1]
        return [self.directory / name for name in dict.fromkeys(names)]

    @property
    def _may_have_manifest(self) -> bool:
        return self.is_store or self.family == THEOREM.family


def holdings_in(directory: Path) -> list[Holding]:
    """Every family of which the directory holds a claim, a table or published certificates."""

    def has(*names: str) -> bool:
        return any((directory / name).exists() for name in names)

    found = []
    for family, sweeps in FAMILIES.items():
        names = [name for sweep in sweeps for name in (sweep.summary, *(each.name for each in sweep.tables))]
        if family == THEOREM.family:
            if has("certificates", MANIFEST, THEOREM.claim, *names):
                is_store = has(MANIFEST, THEOREM.claim) and not has(THEOREM.summary)
                folders = directory / "certificates", directory / "failures"
                found.append(Holding(family, directory, *folders, is_store))
            continue
        if _family_in_manifest(directory) == family:
            return [Holding(family, directory, directory, directory / "failures", True)]
        inner = directory / family
        if has(*names):
            found.append(Holding(family, directory, inner / "certificates", inner / "failures", False))
        if files_in(inner) or has(f"{family}/{MANIFEST}", f"{family}/{sweeps[0].claim}"):
            found.append(Holding(family, inner, inner, inner / "failures", True))
    return found


def _family_in_manifest(directory: Path) -> str | None:
    try:
        return str(json.loads((directory / MANIFEST).read_bytes())["sweep"])
    except (OSError, LookupError, RecursionError, TypeError, ValueError):
        return None  # A manifest that cannot be read is reported as damage.


def _read_claim(sweep: Sweep, path: Path, problems: list[str]) -> Claim | None:
    counts: Any
    try:
        with path.open("rb") as stream:
            counts = json.loads(stream.read(_MOST_BYTES_IN_A_CLAIM), object_pairs_hook=without_repeats)
    except (ValueError, RecursionError):
        counts = None
    if not isinstance(counts, dict):
        problems.append(f"{path}:1: not a JSON object with distinct keys")
        return None
    max_size, place = counts.pop("max_size", None), _line_of_key(path, "max_size")
    if type(max_size) is not int or max_size < 8:
        problems.append(f"{place}: max_size must be a whole number, at least 8")
        return None
    _refuse_past_limit(max_size, place)
    return Claim(sweep, path, range(1, max_size + 1), counts)


def _refuse_past_limit(size: int, place: str) -> None:
    if size > MAX_SIZE:
        raise InputError(f"{place}: the claimed size is past the limit of {MAX_SIZE:,}")


def _line_of_key(path: Path, key: str) -> str:
    lines = path.read_bytes().splitlines()
    return f"{path}:{next((n for n, line in enumerate(lines, 1) if json.dumps(key).encode() in line), 1)}"


class Entry(NamedTuple):
    """A well-formed line, and where it stands."""

    size: int
    shape: Variety
    certificate: Certificate
    file: str
    line: int

    def blame(self, problem: str) -> str:
        return f"{self.file}:{self.line}: {self.shape} at rank {self.certificate.rank}: {problem}"


def files_in(folder: Path, sizes: Collection[range] = (EVERY_SIZE,)) -> list[Path]:
    """The files of certificates, but those whose names say that they hold none of these sizes.

    A misleading name can only make a certificate count as missing.
    """
    paths = sorted([*folder.glob("*.jsonl"), *folder.glob("*.jsonl.xz")])
    return [path for path in paths if any(common(each, _named_sizes(path)) for each in sizes)]


def by_size(files: list[tuple[Path, bool]], problems: list[str]) -> Iterator[Entry]:
    """The lines of these files, merged in order of size. With each file comes whether it holds proofs.

    A file is opened only when the first size in its name is reached. A published file is in order already,
    and is never held whole. A file of a run's cache is small, and is sorted.
    """

    def in_order(path: Path, are_proofs: bool) -> Iterator[tuple[int, Entry | None]]:
        last = _named_sizes(path).start
        yield last, None
        entries = read(path, are_proofs, problems)
        if path.suffix != ".xz":
            entries = iter(sorted(held(entries, path), key=attrgetter("size")))
        for entry in entries:
            if entry.size < last:
                problems.append(entry.blame(f"it is out of order, as the file has reached size {last:,}"))
                return
            last = entry.size
            yield last, entry

    merged = heapq.merge(*starmap(in_order, files), key=itemgetter(0))
    return (entry for _, entry in merged if entry)


def held(entries: Iterator[Entry], place: Path) -> list[Entry]:
    """The entries as a list, unless they are too many."""
    found = list(islice(entries, MOST_HELD + 1))
    if len(found) > MOST_HELD:
        raise InputError(f"{place} has more than the limit of {MOST_HELD:,} lines for one range of sizes")
    return found


def read(
    path: Path, are_proofs: bool, problems: list[str], wanted: Callable[[bytes], object] = bool
) -> Iterator[Entry]:
    """The well-formed lines of a file of proofs, or else of failures. Only `wanted` lines are parsed."""
    name, number, skipped = str(path), 0, 0
    try:
        # lzma's own buffer makes each line a call in Python.
        with io.BufferedReader(lzma.open(path)) if path.suffix == ".xz" else path.open("rb") as stream:
            while line := stream.readline(MAX_LINE + 1):
                number += 1
                if not wanted(line) and 1 < len(line) <= MAX_LINE:
                    continue
                try:
                    if line.strip():
                        certificate = parse(line)
                        shape = certificate.full_shape
                        entry = Entry(shape.size, shape, certificate, name, number)
                        if certificate.passed == are_proofs:
                            yield entry
                            continue
                        problems.append(entry.blame(replay.overclaim(certificate) or "it is not a failure"))
                except (NewerFormat, Oversized) as error:
                    raise InputError(f"{name}:{number}: {error}") from None
                except Malformed as error:
                    problems.append(f"{name}:{number}: {error}")
                skipped += 1
                if skipped > MOST_PROBLEMS or len(line) > MAX_LINE:
                    problems.append(f"{name}:{number}: the rest of this file was not read")
                    return
    except (lzma.LZMAError, EOFError) as error:
        problems.append(f"{name}:{number + 1}: cannot be unpacked: {error}")


def _named_sizes(path: Path) -> range:
    named = _SIZES_IN_A_NAME.search(path.name)
    return range(int(named[1]), int(named[2]) + 1) if named else EVERY_SIZE
