"""A store of published certificates: compressed files, and a manifest of their ranges and digests.

A run only reads a store. `sweep/publish.py` adds to one. docs/certificates.md specifies the manifest.
"""

import hashlib
import io
import json
import lzma
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from tensorid.errors import InputError
from tensorid.pipeline.sweep.sweeps import add_counts
from tensorid.support import write_atomically, writing_atomically

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate

MANIFEST = "manifest.json"

FILE_NAME = re.compile(r"(?:certificates/)?(?:[a-z]+-)?([0-9]{6,})-([0-9]{6,})\.jsonl\.xz")
_FORMAT = 2
_LINES_IN_A_BLOCK = 500


class File(NamedTuple):
    """Lines for the sizes from `first` to `last`, in order of size. The name is relative to the store."""

    name: str
    first: int
    last: int
    lines: int
    sha256: str

    @property
    def sizes(self) -> range:
        return range(self.first, self.last + 1)


class Range(NamedTuple):
    """The sizes that one step published."""

    first: int
    last: int
    seed: int
    method: str
    counts: dict[str, dict[str, int]]
    """For each file of claims, such as claim.json, what these sizes add to it."""
    files: tuple[File, ...]

    @property
    def sizes(self) -> range:
        return range(self.first, self.last + 1)


class Manifest(NamedTuple):
    sweep: str
    """The family of the shapes: ordinary, symmetric or skew."""
    ranges: list[Range]
    extras: list[File]
    """Files of single shapes outside the ranges. They claim no coverage, and enter no count."""

    @property
    def files(self) -> list[File]:
        return [*(file for each in self.ranges for file in each.files), *self.extras]


def folder_of(top: Path, family: str) -> Path:
    """Where the store at `top` has the manifest of a family of shapes."""
    return top if family == "ordinary" else top / family


def prefix_of(family: str) -> str:
    """What the names of that family's files begin with, within its folder."""
    return "certificates/" if family == "ordinary" else ""


def open_manifest(store: Path) -> Manifest:
    """An empty one if there is none. A malformed one, or one with a hole, is refused."""
    path = store / MANIFEST
    try:
        fields = json.loads(path.read_bytes())
        if fields["format"] not in range(1, _FORMAT + 1):
            raise InputError(f"{path} has format {fields['format']!r:.20}, not {_FORMAT}: upgrade tensorid")
        manifest = Manifest(
            fields["sweep"], [*map(_range, fields["ranges"])], [*map(_file, fields.get("extras", []))]
        )
    except FileNotFoundError:
        return Manifest("", [], [])
    except InputError:
        raise
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(f"{path} is not a manifest of published certificates") from None
    check_contiguous(manifest.ranges, path)
    return manifest


def listed_files(store: Path) -> list[File]:
    """The files of the ranges, and then the extras."""
    return open_manifest(store).files


def write_manifest(store: Path, manifest: Manifest) -> None:
    """Write the manifest, and the files of claims if the store begins at size 1."""
    ranges = manifest.ranges
    fields = {
        "format": _FORMAT,
        "sweep": manifest.sweep,
        "ranges": [each._asdict() | {"files": [file._asdict() for file in each.files]} for each in ranges],
        "extras": [file._asdict() for file in manifest.extras],
    }
    write_atomically(store / MANIFEST, json.dumps(fields, indent=2) + "\n")
    if ranges and ranges[0].first == 1:
        for name in ranges[0].counts:
            total: dict[str, int] = {}
            for each in ranges:
                add_counts(total, each.counts[name])
            write_atomically(store / name, claim_text(ranges[-1].last, total))


def claim_text(max_size: int, counts: dict[str, int]) -> str:
    """The contents of a run's summary.json, a store's claim.json, and their like."""
    return json.dumps({"max_size": max_size, **counts}, indent=2) + "\n"


def claim_in(path: Path) -> dict[str, int]:
    """The bound and the counts in such a file."""
    try:
        claim = json.loads(path.read_bytes())
        if claim["max_size"] and "shapes" in claim and all(type(number) is int for number in claim.values()):
            return claim
    except (LookupError, RecursionError, TypeError, ValueError):
        pass
    raise InputError(f"{path} does not hold a bound and its counts, as tensorid writes them")


def write_file(store: Path, prefix: str, first: int, last: int, found: Iterable["Certificate"]) -> File:
    """Pack certificates that are in order of size. The file is not yet listed."""
    name, lines = f"{prefix}{first:06}-{last:06}.jsonl.xz", 0
    if (store / name).exists():
        raise InputError(f"{store / name} exists, and a published file is never replaced")
    with writing_atomically(store / name) as packed, lzma.open(packed, "wb") as stream:
        for each in found:
            stream.write(f"{each.to_json()}\n".encode())
            lines += 1
    return File(name, first, last, lines, file_digest(store / name) or "")


def add_file(
    store: Path, label: str, found: Iterable["Certificate"], counts: dict[str, dict[str, int]] | None = None
) -> File:
    """Add a file named after the label, such as "twins", and change no other file of certificates.

    Certificates that lie in one range join it, and `counts` then replaces its counts. Any others are extras.
    """
    manifest = open_manifest(store)
    ordered = sorted(found, key=lambda each: each.full_shape.size)
    first, last = ordered[0].full_shape.size, ordered[-1].full_shape.size
    prefix = f"{prefix_of(manifest.sweep)}{label}-"
    for index, each in enumerate(manifest.ranges):
        if each.first <= first and last <= each.last:
            file = write_file(store, prefix, each.first, each.last, ordered)
            manifest.ranges[index] = each._replace(files=(*each.files, file), counts=counts or each.counts)
            break
    else:
        file = write_file(store, prefix, first, last, ordered)
        manifest.extras.append(file)
    write_manifest(store, manifest)
    return file


def check_contiguous(ranges: Sequence[Range], place: Path) -> None:
    for earlier, later in pairwise(ranges):
        if later.first > earlier.last + 1:
            raise hole(place, earlier.last + 1, later.first - 1)
        if later.first <= earlier.last:
            raise InputError(
                f"{place}: the sizes {later.first:,} to {later.last:,} overlap "
                f"the sizes {earlier.first:,} to {earlier.last:,}"
            )


def hole(place: Path, first: int, last: int) -> InputError:
    return InputError(f"{place}: there is a hole, since nothing covers the sizes {first:,} to {last:,}")


def stored_names(store: Path) -> set[str]:
    """The files of certificates that are there, whether the manifest lists them or not."""
    paths = [*store.glob("*.jsonl.xz"), *store.glob("certificates/*.jsonl.xz")]
    return {path.relative_to(store).as_posix() for path in paths}


def damage(store: Path, sizes: range | None = None) -> list[str]:
    """How the store differs from its manifest. With `sizes`, only their files are hashed."""
    try:
        files = listed_files(store)
    except InputError as error:
        return [str(error)]
    problems = [problem for file in files if _holds(file, sizes) and (problem := mismatch(store, file))]
    unlisted = stored_names(store) - {file.name for file in files}
    return problems + [f"{store / name} is not in the manifest" for name in sorted(unlisted)]


def mismatch(store: Path, file: File) -> str | None:
    """Why the file is not the one that the manifest lists, or None."""
    digest = file_digest(store / file.name)
    if digest == file.sha256:
        return None
    return f"{store / file.name} {'does not match its digest in the manifest' if digest else 'is missing'}"


def file_digest(path: Path) -> str | None:
    """SHA-256 of the file, or None if there is none."""
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def certificates_of(store: Path, files: Iterable[File], sizes: range) -> Iterator["Certificate"]:
    """The certificates that these files hold for these sizes. Their digests and their format are checked."""
    for file in files:
        if _holds(file, sizes):
            if problem := mismatch(store, file):
                raise InputError(problem)
            try:
                yield from _read(store / file.name, file.sizes, sizes)
            except (EOFError, lzma.LZMAError):
                raise InputError(f"{store / file.name} is not a whole file in the xz format") from None


def _read(path: Path, listed: range, wanted: range) -> Iterator["Certificate"]:
    """The lines are in order of size, so the last line of a block tells whether the block is needed."""
    from tensorid.pipeline.certificates.format import MAX_LINE, Malformed, parse

    def checked(number: int, line: bytes) -> tuple["Certificate", int]:
        try:
            found = parse(line.removesuffix(b"\n"))
        except (InputError, Malformed) as error:
            raise InputError(f"{path}:{number}: {error}") from None
        if not found.passed:
            raise InputError(f"{path}:{number}: the line records a failure, and proves nothing")
        if (size := found.full_shape.size) not in listed:
            raise InputError(f"{path}:{number}: the size {size:,} lies outside those of the file")
        return found, size

    with lzma.LZMAFile(path) as packed:
        stream = io.BufferedReader(packed)
        lines = enumerate(iter(partial(stream.readline, MAX_LINE + 2), b""), 1)
        while block := list(islice(lines, _LINES_IN_A_BLOCK)):
            with suppress(InputError):  # The loop below names the first bad line.
                if checked(*block[-1])[1] < wanted.start:
                    continue
            for number, line in block:
                found, size = checked(number, line)
                if size >= wanted.stop:
                    return
                if size >= wanted.start:
                    yield found


def _holds(file: File, sizes: range | None) -> bool:
    return sizes is None or (file.first < sizes.stop and sizes.start <= file.last)


def _file(fields: dict[str, Any]) -> File:
    file = File(**fields)
    if not (FILE_NAME.fullmatch(file.name) and _are_counts([file.first, file.last, file.lines])):
        raise ValueError
    return file


def _range(fields: dict[str, Any]) -> Range:
    found = Range(**fields)._replace(files=tuple(map(_file, fields["files"])))
    if not (
        _are_counts([found.first, found.last, found.seed])
        and all(_are_counts(counts.values()) for counts in found.counts.values())
        and found.counts.keys() <= {"claim.json", "ranks.json"}
        and 1 <= found.first <= found.last
        and found.method in ("auto", "dense")
        and all(found.first <= file.first <= file.last <= found.last for file in found.files)
    ):
        raise ValueError
    return found


def _are_counts(numbers: Iterable[Any]) -> bool:
    return all(type(number) is int and number >= 0 for number in numbers)
