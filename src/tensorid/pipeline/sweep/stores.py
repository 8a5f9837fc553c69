"""Joining published ranges into a store, and what the Snakefile asks about one."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tensorid.errors import InputError
from tensorid.pipeline.certificates import store
from tensorid.pipeline.certificates.store import Range
from tensorid.pipeline.sweep.sweeps import RANKS, SYMMETRIC, THEOREM, Sweep
from tensorid.pipeline.sweep.tables import add_counts
from tensorid.support import write_atomically, writing_atomically


class Shelf(NamedTuple):
    """The part of a store that holds one kind of shape, with a manifest of its own."""

    name: str
    sweeps: tuple[Sweep, ...]
    folder: str
    """Of the manifest, within the store."""
    prefix: str
    """Of the names of its files."""


ORDINARY_SHELF = Shelf("ordinary", (THEOREM, RANKS), "", "certificates/")
SYMMETRIC_SHELF = Shelf("symmetric", (SYMMETRIC,), store.SYMMETRIC_FOLDER, "")
SHELVES = {shelf.name: shelf for shelf in (ORDINARY_SHELF, SYMMETRIC_SHELF)}


def folder_for(sweep: Sweep, top: Path) -> Path:
    """Where the store at `top` keeps the certificates of this sweep."""
    return top / next(shelf.folder for shelf in SHELVES.values() if sweep in shelf.sweeps)


def has_manifest(top: Path) -> bool:
    """Whether shapes of either kind are published in this store."""
    return any((top / shelf.folder / store.MANIFEST).is_file() for shelf in SHELVES.values())


def predates_manifests(folder: Path) -> bool:
    """Whether a release without manifests has published here."""
    return (folder / THEOREM.claim).exists() and not (folder / store.MANIFEST).exists()


def next_size(folder: Path, publish_from: int | None) -> int:
    """The first size of the next step. Only an empty store can begin past size 1, and is then a part."""
    if predates_manifests(folder):
        end = store.claim_in(folder / THEOREM.claim)["max_size"]
    elif ranges := store.read_manifest(folder):
        end = ranges[-1].last
    else:
        return publish_from or 1
    if publish_from and publish_from > end + 1:
        raise store.hole(folder, end + 1, publish_from - 1)
    return end + 1


def check_foundation(top: Path, method: str, seed: int) -> None:
    """Refuse a store that a run with these settings cannot build on."""
    if predates_manifests(top) or not has_manifest(top):
        hint = ", which the target publish adds" if predates_manifests(top) else ""
        raise InputError(f"cannot build on {top}: it has no {store.MANIFEST}{hint}")
    for folder in (top / shelf.folder for shelf in SHELVES.values()):
        ranges = store.read_manifest(folder)
        if ranges and ranges[0].first > 1:
            raise store.hole(folder, 1, ranges[0].first - 1)
        for each in ranges:
            if (each.method, each.seed) != (method, seed):
                raise InputError(
                    f"cannot build on {folder}: its sizes {each.first:,} to {each.last:,} were proved with "
                    f"method={each.method} and seed={each.seed}, and a run uses one of each"
                )


def merge(shelf: Shelf, parts: Sequence[Path], top: Path, may_begin_late: bool = False) -> list[Range]:
    """Add the parts' ranges to the store at `top`, and return those that are new to it.

    All is checked before anything is written. No file of certificates changes, and a merge that was cut
    short can be repeated.
    """
    folder = top / shelf.folder
    if predates_manifests(folder):
        raise InputError(f"{folder} has no {store.MANIFEST}, which the target publish adds")
    held = store.read_manifest(folder)
    new: list[tuple[Range, Path]] = []
    for part in (part / shelf.folder for part in parts):
        known = [*held, *(each for each, _ in new)]
        new += [(each, part) for each in store.read_manifest(part) if each not in known]
    ranges = sorted([*held, *(each for each, _ in new)], key=lambda each: each.first)
    if not ranges:
        return []
    if ranges[0].first > 1 and not (held or may_begin_late):
        raise store.hole(folder, 1, ranges[0].first - 1)
    store.check_contiguous(ranges, folder)
    _check_files(shelf, [*((each, folder) for each in held), *new], folder)

    for each, part in new:
        for file in each.files:
            with (part / file.name).open("rb") as source, writing_atomically(folder / file.name) as copy:
                shutil.copyfileobj(source, copy)
    store.write_manifest(folder, store.Manifest(shelf.name, ranges, store.open_manifest(folder).extras))
    for sweep in shelf.sweeps if ranges[0].first == 1 else ():
        counts: dict[str, int] = {}
        for each in ranges:
            add_counts(counts, each.counts[sweep.claim])
        write_atomically(folder / sweep.claim, store.claim_text(ranges[-1].last, counts))
    return sorted((each for each, _ in new), key=lambda each: each.first)


def _check_files(shelf: Shelf, sources: Sequence[tuple[Range, Path]], folder: Path) -> None:
    for each, source in sources:
        if each.counts.keys() != {sweep.claim for sweep in shelf.sweeps}:
            raise InputError(f"{source / store.MANIFEST} is not a manifest of {shelf.name} shapes")
        for file in each.files:
            if problem := store.mismatch(source, file):
                raise InputError(problem)
    for name in sorted(
        store.stored_names(folder) - {file.name for each, _ in sources for file in each.files}
    ):
        raise InputError(f"{folder / name} is not in the manifest: remove it")


def coverage_line(shelf: Shelf, top: Path, added: Sequence[Range]) -> str:
    """What a step has done to the store, in a sentence."""
    ranges = store.read_manifest(top / shelf.folder)
    if not ranges:
        return f"{top} has no {shelf.name} shapes."
    lines = sum(file.lines for each in added for file in each.files)
    return (
        f"{top / shelf.folder} covers the {shelf.name} shapes of size {ranges[0].first:,} to "
        f"{ranges[-1].last:,}, with {f'{lines:,}' if added else 'no'} new certificates."
    )
