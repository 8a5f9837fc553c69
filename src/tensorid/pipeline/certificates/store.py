"""A store of published certificates: compressed files, and a manifest of their ranges and digests.

A run only reads a store. `sweep/publish.py` adds to one. docs/certificates.md specifies the manifest.
"""

import json
import lzma
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from tensorid.errors import InputError
from tensorid.pipeline.runtime.digests import file_digest
from tensorid.proofs.varieties.shapes import Shape
from tensorid.support import write_atomically

MANIFEST = "manifest.json"
SYMMETRIC_FOLDER = "symmetric"
"""Inside a store of ordinary shapes, the store of symmetric ones."""

FILE_NAME = re.compile(r"(?:certificates/)?(?:flattenings-)?([0-9]{6,})-([0-9]{6,})\.jsonl\.xz")
_FORMAT = 1
_BLOCK = 2**18


class File(NamedTuple):
    """Lines for the sizes from `first` to `last`, in order of size. The name is relative to the store."""

    name: str
    first: int
    last: int
    lines: int
    sha256: str


class Range(NamedTuple):
    """The sizes that one step published."""

    first: int
    last: int
    seed: int
    method: str
    counts: dict[str, dict[str, int]]
    """For each file of claims, such as claim.json, what these sizes add to it."""
    files: tuple[File, ...]


def read_manifest(store: Path) -> list[Range]:
    """The ranges in order, or none without a manifest. A malformed one, or one with a hole, is refused."""
    path = store / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format"] != _FORMAT:
            raise InputError(f"{path} has format {manifest['format']!r:.20}, not {_FORMAT}: upgrade tensorid")
        ranges = [_range(fields) for fields in manifest["ranges"]]
    except FileNotFoundError:
        return []
    except InputError:
        raise
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(f"{path} is not a manifest of published certificates") from None
    check_contiguous(ranges, path)
    return ranges


def write_manifest(store: Path, sweep: str, ranges: Sequence[Range]) -> None:
    listed = [each._asdict() | {"files": [file._asdict() for file in each.files]} for each in ranges]
    manifest = {"format": _FORMAT, "sweep": sweep, "ranges": listed}
    write_atomically(store / MANIFEST, json.dumps(manifest, indent=2) + "\n")


def claim_in(path: Path) -> dict[str, int]:
    """The bound and the counts in a file such as claim.json."""
    try:
        claim = json.loads(path.read_bytes())
        if claim["max_size"] and all(type(number) is int for number in claim.values()):
            return claim
    except (LookupError, RecursionError, TypeError, ValueError):
        pass
    raise InputError(f"{path} does not hold a bound and its counts")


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
    """How the store differs from its manifest, if it has one. With `sizes`, only their files are hashed."""
    if not (store / MANIFEST).exists():
        return []
    try:
        files = [file for each in read_manifest(store) for file in each.files]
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


def lines_of(store: Path, sizes: range) -> Iterator[bytes]:
    """The store's lines for these sizes. A file that does not match its digest is refused."""
    for file in (file for each in read_manifest(store) for file in each.files if _holds(file, sizes)):
        if problem := mismatch(store, file):
            raise InputError(problem)
        with lzma.open(store / file.name) as stream:
            while (block := stream.readlines(_BLOCK)) and _size(block[0]) < sizes.stop:
                if _size(block[-1]) >= sizes.start:
                    yield from (line for line in block if _size(line) in sizes)


def _holds(file: File, sizes: range | None) -> bool:
    return sizes is None or (file.first < sizes.stop and sizes.start <= file.last)


def _size(line: bytes) -> int:
    fields = json.loads(line)
    return Shape(tuple(fields["shape"]), tuple(fields.get("degrees") or ())).size


def _range(fields: dict[str, Any]) -> Range:
    found = Range(**fields)._replace(files=tuple(File(**file) for file in fields["files"]))
    numbers = [found.first, found.last, found.seed]
    numbers += [count for claim in found.counts.values() for count in claim.values()]
    numbers += [number for file in found.files for number in (file.first, file.last, file.lines)]
    if not (
        all(type(number) is int and number >= 0 for number in numbers)
        and 1 <= found.first <= found.last
        and found.method in ("auto", "dense")
        and all(FILE_NAME.fullmatch(file.name) for file in found.files)
        and all(found.first <= file.first <= file.last <= found.last for file in found.files)
    ):
        raise ValueError
    return found
