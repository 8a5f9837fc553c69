"""The ranges and the counts that a sweep claims, in its JSON files and in its manifest."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from tensorid.errors import InputError
from tensorid.pipeline.audit.sweeps import Sweep
from tensorid.pipeline.audit.theorem import Counts, Stated, Theorem
from tensorid.pipeline.certificates.format import without_repeats
from tensorid.pipeline.certificates.store import MANIFEST
from tensorid.pipeline.settings import MAX_SIZE

_MAX_BYTES = 1 << 16


class Claim(NamedTuple):
    """That a theorem holds for these sizes, with these counts."""

    theorem: Theorem
    path: Path
    sizes: range
    stated: Stated

    def differences(self, derived: Counts) -> Iterator[str]:
        due = derived.keys() - set(self.theorem.added_counts)
        for name in sorted(self.stated.keys() | due):
            stated = self.stated.get(name)
            if type(stated) is not int or stated != derived.get(name):
                truth = f"the evidence supports {derived[name]}" if name in derived else "nothing supports it"
                yield f"{self._place(name)}: {name:.40} is {stated!r:.40}, but {truth}"

    def _place(self, key: str) -> str:
        if self.path.name == MANIFEST:
            return f"{self.path}: sizes {self.sizes.start:,} to {self.sizes.stop - 1:,}"
        return _place(self.path, key)


def claims_of(sweep: Sweep, problems: list[str], insist: bool) -> list[Claim]:
    """Those of the JSON files, and then those of the manifest.

    A table needs the file that gives its range. With `insist`, so does the sweep, unless it is a part of a
    store that begins above size 1.
    """
    manifest, claims = sweep.manifest(), list[Claim]()
    is_part = bool(manifest) and manifest[0].first > 1
    for theorem in sweep.theorems:
        paths = sweep.claim_files(theorem)
        present = [path for path in paths if path.exists()]
        claims += filter(None, (_read(theorem, path, problems) for path in present))
        listed = theorem == sweep.theorems[0] or any(theorem.store_file in each.counts for each in manifest)
        has_table = any((sweep.directory / name).exists() for name in theorem.tables)
        if not present and (has_table or (insist and listed and not is_part)):
            problems.append(f"{paths[0]}: missing")

    place, theorems = sweep.directory / MANIFEST, {theorem.store_file: theorem for theorem in sweep.theorems}
    for claim in claims if manifest else ():
        if claim.sizes != range(manifest[0].first, manifest[-1].last + 1):
            covered = f"the manifest covers the sizes {manifest[0].first:,} to {manifest[-1].last:,}"
            problems.append(f"{_place(claim.path, 'max_size')}: max_size is {claim.sizes[-1]}, but {covered}")
    for each in manifest:
        _refuse_past_limit(each.last, str(place))
        due: dict[str, Counts] = {sweep.theorems[0].store_file: {}}
        for name, stated in (due | each.counts).items():
            if name in theorems:
                claims.append(Claim(theorems[name], place, range(each.first, each.last + 1), stated))
            else:
                problems.append(f"{place}: it has counts for {name!r:.40}, but nothing supports them")
    return claims


def _read(theorem: Theorem, path: Path, problems: list[str]) -> Claim | None:
    stated: Any
    try:
        with path.open("rb") as stream:
            stated = json.loads(stream.read(_MAX_BYTES), object_pairs_hook=without_repeats)
    except (ValueError, RecursionError):
        stated = None
    if not isinstance(stated, dict):
        problems.append(f"{path}:1: not a JSON object with distinct keys")
        return None
    max_size = stated.pop("max_size", None)
    if type(max_size) is not int or max_size < 8:
        problems.append(f"{_place(path, 'max_size')}: max_size must be a whole number, at least 8")
        return None
    _refuse_past_limit(max_size, _place(path, "max_size"))
    return Claim(theorem, path, range(1, max_size + 1), stated)


def _refuse_past_limit(size: int, place: str) -> None:
    if size > MAX_SIZE:
        raise InputError(f"{place}: the claimed size is past the limit of {MAX_SIZE:,}")


def _place(path: Path, key: str) -> str:
    lines = path.read_bytes().splitlines()
    return f"{path}:{next((n for n, line in enumerate(lines, 1) if json.dumps(key).encode() in line), 1)}"
