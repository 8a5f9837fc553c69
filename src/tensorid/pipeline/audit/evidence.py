"""Loading the certificate files of a directory, each line with the place that it came from."""

import io
import lzma
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import fields
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from tensorid.errors import InputError
from tensorid.pipeline.audit.shelves import Shelves, common, range_of
from tensorid.pipeline.certificates import replay
from tensorid.pipeline.certificates.format import MAX_LINE, Malformed, NewerFormat, Oversized, parse
from tensorid.proofs.certificates import Certificate, Kind
from tensorid.proofs.varieties.shapes import Shape

MAX_LINES = 10**8
"""In all files of one folder. It stops a small compressed file from filling the disk."""

MOST_PROBLEMS = 1000
"""After so many, a file or a range is given up."""

_VALUES = attrgetter(*(field.name for field in fields(Certificate)))
_SIZES_IN_A_NAME = re.compile(r"([0-9]{6,})-([0-9]{6,})\.jsonl")


class Entry(NamedTuple):
    certificate: Certificate
    file: str
    line: int

    def blame(self, problem: str) -> str:
        shape, rank = self.certificate.full_shape, self.certificate.rank
        return f"{self.file}:{self.line}: {shape} at rank {rank}: {problem}"


class Index:
    """Entries by shape. Runs with other seeds or methods leave several for one case."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self._entries: defaultdict[tuple[tuple[int, ...], ...], list[Entry]] = defaultdict(list)
        for entry in entries:
            self._entries[entry.certificate.shape, entry.certificate.degrees].append(entry)

    def of(self, shape: Shape) -> list[Entry]:
        return self._entries.get((shape.dims, shape.degrees), [])

    def at(self, shape: Shape, rank: int, kind: Kind = "hessian") -> list[Entry]:
        return [
            entry
            for entry in self.of(shape)
            if entry.certificate.rank == rank and entry.certificate.kind == kind
        ]


class Store:
    """Entries on shelves, by the size of their shape."""

    def __init__(self) -> None:
        self._shelves = Shelves()

    def __len__(self) -> int:
        return len(self._shelves)

    def __iter__(self) -> Iterator[Entry]:
        for number in self._shelves.numbers():
            yield from self.in_range(number)

    def add(self, entry: Entry, size: int) -> None:
        certificate, file, line = entry
        self._shelves.add(range_of(size), (_VALUES(certificate), file, line))

    def in_range(self, number: int) -> Iterator[Entry]:
        for values, file, line in self._shelves.records(number):
            yield Entry(Certificate(*values), file, line)


def files_in(folder: Path, sizes: Collection[range] | None = None) -> list[Path]:
    """With `sizes`, a file is left out if its name says that it holds none of them.

    A misleading name can only make a certificate count as missing.
    """

    def may_hold(path: Path) -> bool:
        if sizes is None or not (named := _SIZES_IN_A_NAME.search(path.name)):
            return True
        return any(common(each, range(int(named[1]), int(named[2]) + 1)) for each in sizes)

    return sorted(filter(may_hold, [*folder.glob("*.jsonl"), *folder.glob("*.jsonl.xz")]))


def read(
    paths: Iterable[Path], proofs: bool, problems: list[str], shapes: Collection[Shape] = ()
) -> Iterator[Entry]:
    """The well-formed lines of these files: proofs, or else records of failure.

    With `shapes`, only the lines that hold the list of sizes of one of them are parsed.
    """
    lists = (r"\[\s*" + r"\s*,\s*".join(map(str, shape.dims)) + r"\s*\]" for shape in shapes)
    wanted = re.compile("|".join(lists).encode()).search
    entries = (entry for path in paths for entry in _entries(path, proofs, problems, wanted))
    for count, entry in enumerate(entries, 1):
        if count > MAX_LINES:
            raise InputError(f"{Path(entry.file).parent} has more than the limit of {MAX_LINES:,} lines")
        yield entry


def _entries(
    path: Path, proofs: bool, problems: list[str], wanted: Callable[[bytes], object]
) -> Iterator[Entry]:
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
                        entry = Entry(parse(line), name, number)
                        if entry.certificate.passed == proofs:
                            yield entry
                            continue
                        problems.append(
                            entry.blame(replay.overclaim(entry.certificate) or "it is not a failure")
                        )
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
