"""A published store: the files that its manifest lists, and what it claims."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from specification import Rejected, require, whole
from theorems import MAX_SIZE, SWEEPS, Claim

CLAIM_FILES = ("claim.json", "ranks.json")
_FILE_NAME = re.compile(r"(certificates/)?([a-z]+-)?[0-9]+-[0-9]+\.jsonl\.xz")


class File(NamedTuple):
    path: Path
    first: int
    last: int
    lines: int
    sha256: str

    def is_intact(self) -> bool:
        with self.path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest() == self.sha256


class Range(NamedTuple):
    first: int
    last: int
    counts: dict[str, dict[str, int]]
    """For each of the `CLAIM_FILES`, what these sizes add to it."""
    files: list[File]


class Store(NamedTuple):
    directory: Path
    sweep: str
    ranges: list[Range]
    extras: list[File]
    """Files outside the ranges, which claim nothing but their own lines."""

    @property
    def files(self) -> list[File]:
        return [file for each in self.ranges for file in each.files] + self.extras

    def claim(self, first: int, last: int) -> Claim:
        """About these sizes. It has the counts of the ranges that lie wholly among them."""
        counts = Counter()
        for each in self.ranges:
            if first <= each.first and each.last <= last:
                counts.update(each.counts.get("claim.json", {}) | each.counts.get("ranks.json", {}))
        ends = {self.ranges[0].first, *(each.last + 1 for each in self.ranges)}
        if first not in ends or last + 1 not in ends:
            del counts["open"]  # It is an upper limit, which the sizes of a cut range might pass.
        may_cite = any("defects_certified" not in each.counts.get("ranks.json", {}) for each in self.ranges)
        return Claim(self.sweep, first, last, may_cite=may_cite, counts=tuple(counts.items()))

    def problems(self, opened: list[File]) -> Iterator[str]:
        """Only the files that are opened have their digests compared."""
        folder = self.directory / "certificates" if self.sweep == "ordinary" else self.directory
        listed = {file.path for file in self.files}
        yield from (f"{path}: not in the manifest" for path in files_in(folder) if path not in listed)
        for file in self.files:
            if not file.path.is_file():
                yield f"{file.path}: missing"
            elif file in opened and not file.is_intact():
                yield f"{file.path}: its digest is not the manifest's"


def files_in(directory: Path) -> list[Path]:
    return sorted([*directory.glob("*.jsonl"), *directory.glob("*.jsonl.xz")])


def is_store(directory: Path) -> bool:
    return (directory / "manifest.json").is_file()


def read_store(directory: Path) -> Store:
    """Raises Rejected if the manifest or a claim beside it is malformed, or if the two disagree."""
    path = directory / "manifest.json"
    try:
        store = _store(_load(path), directory)
        for path in (directory / name for name in CLAIM_FILES):
            if path.exists():
                _compare(_counts(_load(path)), path.name, store.ranges)
    except Rejected as why:
        raise Rejected(f"{path}: {why}") from None
    return store


def _compare(stated: dict[str, int], name: str, ranges: list[Range]) -> None:
    """A file of claims must be the sum of the ranges, so that to check them is to check it."""
    sizes = ranges[0].first, ranges[-1].last
    require(sizes == (1, stated.pop("max_size", None)), "it claims other sizes than the manifest's ranges")
    for key in sorted({*stated, *(key for each in ranges for key in each.counts.get(name, {}))}):
        parts = [each.counts[name][key] for each in ranges if key in each.counts.get(name, {})]
        combine = max if key == "max_modes" else sum
        require(parts and stated.get(key) == combine(parts), f"its count {key!r:.40} is not the manifest's")


def _store(manifest: object, directory: Path) -> Store:
    require(_field(manifest, "format", int) in (1, 2), "an unknown format")
    require(_field(manifest, "sweep", str) in SWEEPS, "an unknown sweep")
    ranges = [_range(each, directory) for each in _field(manifest, "ranges", list)]
    require(ranges, "it has no range")
    for earlier, later in pairwise(ranges):
        reached = earlier.last + 1
        require(later.first == reached, f"the ranges have a hole or an overlap at size {reached}")
    extras = _field(manifest, "extras", list) if "extras" in manifest else []
    return Store(directory, manifest["sweep"], ranges, [_file(each, directory) for each in extras])


def _range(fields: object, directory: Path) -> Range:
    first, last = _field(fields, "first", int), _field(fields, "last", int)
    require(1 <= first <= last <= MAX_SIZE, f"a range is not within 1 to {MAX_SIZE}")
    files = [_file(each, directory) for each in _field(fields, "files", list)]
    require(all(first <= file.first <= file.last <= last for file in files), "a file lies outside its range")
    counts = {name: _counts(each) for name, each in _field(fields, "counts", dict).items()}
    require(counts.keys() <= set(CLAIM_FILES), "it has counts for an unknown file")
    return Range(first, last, counts, files)


def _file(fields: object, directory: Path) -> File:
    name = _field(fields, "name", str)
    require(_FILE_NAME.fullmatch(name), f"{name!r:.60} is not the name of a file of certificates")
    numbers = (_field(fields, key, int) for key in ("first", "last", "lines"))
    return File(directory / name, *numbers, _field(fields, "sha256", str))


def _counts(fields: object) -> dict[str, int]:
    require(type(fields) is dict and whole(list(fields.values())), "the counts are malformed")
    return fields


def _field(fields: object, key: str, kind: type):
    require(type(fields) is dict and type(fields.get(key)) is kind, f"{key!r} is missing or malformed")
    return fields[key]


def _load(path: Path) -> object:
    try:
        return json.loads(path.read_bytes())
    except (RecursionError, ValueError):
        raise Rejected("it is malformed JSON") from None
