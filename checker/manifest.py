"""A published store: the files that its manifest lists, and the range that it claims."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from specification import Rejected, require, whole
from theorems import MAX_SIZE, Claim


class File(NamedTuple):
    path: Path
    first: int
    last: int
    sha256: str

    def is_intact(self) -> bool:
        with self.path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest() == self.sha256


class Store(NamedTuple):
    directory: Path
    claim: Claim
    files: list[File]

    def problems(self, opened: list[File]) -> Iterator[str]:
        """Only the files that are opened have their digests compared."""
        folder = self.directory if self.claim.symmetric else self.directory / "certificates"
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
    """Raises Rejected if the manifest has a hole, or claims other sizes than the files beside it."""
    try:
        return _read(directory)
    except Rejected as why:
        raise Rejected(f"{directory / 'manifest.json'}: {why}") from None
    except (LookupError, RecursionError, TypeError, ValueError):
        raise Rejected(f"{directory}: manifest.json or a claim beside it is malformed") from None


def _read(directory: Path) -> Store:
    manifest = json.loads((directory / "manifest.json").read_bytes())
    require(manifest["format"] == 1 and manifest["sweep"] in ("ordinary", "symmetric"), "an unknown format")
    ranges, files = manifest["ranges"], []
    first = reached = ranges[0]["first"]
    for each in ranges:
        require(whole([each["first"], each["last"]]), "a size is not a whole number")
        require(each["first"] == reached, f"the ranges have a hole or an overlap at size {reached}")
        require(1 <= each["first"] <= each["last"] <= MAX_SIZE, f"a range is not within 1 to {MAX_SIZE}")
        reached = each["last"] + 1
        for file in each["files"]:
            require(each["first"] <= file["first"] <= file["last"] < reached, "a file lies outside its range")
            files.append(File(directory / file["name"], file["first"], file["last"], file["sha256"]))
    for path in (directory / "claim.json", directory / "ranks.json"):
        if path.exists():
            claimed = json.loads(path.read_bytes())["max_size"]
            require((first, reached - 1) == (1, claimed), f"{path.name} claims other sizes than the ranges")
    may_cite = any("defects_certified" not in each["counts"].get("ranks.json", ()) for each in ranges)
    return Store(
        directory, Claim(manifest["sweep"] == "symmetric", first, reached - 1, False, may_cite), files
    )
