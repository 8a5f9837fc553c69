"""Publishing one more range of sizes. The files that a store has already are neither unpacked nor changed."""

import lzma
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path

from tensorid.errors import InputError
from tensorid.pipeline.certificates import store
from tensorid.pipeline.certificates.format import parse
from tensorid.pipeline.certificates.store import File, Range
from tensorid.pipeline.runtime.digests import file_digest
from tensorid.pipeline.sweep import stores
from tensorid.pipeline.sweep.prove import prove_shard
from tensorid.pipeline.sweep.shards import Shard, shards
from tensorid.pipeline.sweep.stores import Shelf
from tensorid.pipeline.sweep.sweeps import RANKS, THEOREM, add_counts
from tensorid.proofs.certificates import Certificate, Kind
from tensorid.proofs.general.bounds import perfect_and_identifiable
from tensorid.proofs.general.families import expected_defects
from tensorid.proofs.general.survey import Finder
from tensorid.proofs.varieties.enumeration import enumerate_shapes
from tensorid.support import writing_atomically

_SIZES_IN_A_FILE = 10000


def publish(
    shelf: Shelf, results: Path, top: Path, method: str, seed: int, max_size: int, first: int | None = None
) -> list[Range]:
    """Extend the store at `top` to `max_size` from the cache in `results`, and return what is new.

    The new range is packed as a part first, so it enters the store as one from another machine would.
    """
    folder = top / shelf.folder
    if stores.predates_manifests(folder):
        _add_manifest(shelf, folder)
    jobs = shards(method, seed, max_size, stores.next_size(folder, first))
    part = results / ".status" / "publishing" / shelf.name
    shutil.rmtree(part, ignore_errors=True)
    if jobs:
        counts: dict[str, dict[str, int]] = {sweep.claim: {} for sweep in shelf.sweeps}
        found = (each for shard in jobs for each in _certificates(shelf, shard, results, counts))
        files = _pack(found, part / shelf.folder, shelf.prefix, jobs[0].first, max_size)
        step = Range(jobs[0].first, max_size, seed, method, counts, files)
        store.write_manifest(part / shelf.folder, store.Manifest(shelf.name, [step], []))
    added = stores.merge(shelf, [part], top, may_begin_late=True)
    shutil.rmtree(part, ignore_errors=True)
    return added


def _certificates(
    shelf: Shelf, shard: Shard, results: Path, counts: dict[str, dict[str, int]]
) -> list[Certificate]:
    """What the rows of the shard rest on, by size. The rows are counted, and must all be explained."""
    for sweep in shelf.sweeps:
        tally = prove_shard(sweep, shard, results)
        add_counts(counts[sweep.claim], tally.counts)
        if names := ", ".join(tally.unexplained + tally.contradictions):
            raise InputError(f"nothing is published, because of unexplained results in {names}")
    return tally.certificates


def _pack(found: Iterable[Certificate], folder: Path, prefix: str, first: int, last: int) -> tuple[File, ...]:
    """Write one file for every 10,000 sizes. The few lines with flattenings get one file for the range."""
    files, flattenings = [], []

    def others() -> Iterator[Certificate]:
        for each in found:
            if each.flattenings:
                flattenings.append(each)
            else:
                yield each

    for number, group in groupby(others(), key=lambda each: (each.full_shape.size - 1) // _SIZES_IN_A_FILE):
        start = number * _SIZES_IN_A_FILE
        files.append(
            _write(group, folder, prefix, max(first, start + 1), min(last, start + _SIZES_IN_A_FILE))
        )
    if flattenings:
        files.append(_write(flattenings, folder, f"{prefix}flattenings-", first, last))
    return tuple(files)


def _write(found: Iterable[Certificate], folder: Path, prefix: str, first: int, last: int) -> File:
    name, lines = f"{prefix}{first:06}-{last:06}.jsonl.xz", 0
    with ExitStack() as stack:
        stream = stack.enter_context(lzma.open(stack.enter_context(writing_atomically(folder / name)), "wb"))
        for each in found:
            stream.write(f"{each.to_json()}\n".encode())
            lines += 1
    return File(name, first, last, lines, file_digest(folder / name) or "")


def _add_manifest(shelf: Shelf, folder: Path) -> None:
    """Bring a store from a release without manifests up to date: it has no defects or confinements either."""
    counts = {sweep.claim: store.claim_in(folder / sweep.claim) for sweep in shelf.sweeps}
    last = min(claim.pop("max_size") for claim in counts.values())
    files, seed, method = [], 0, "dense"
    for name in sorted(store.stored_names(folder)):
        if (sizes := store.FILE_NAME.fullmatch(name)) and "flattenings" not in name:
            lines = 0
            with lzma.open(folder / name) as stream:
                for lines, line in enumerate(stream, 1):
                    seed = parse(line).seed if lines == 1 else seed
                    method = "auto" if b'"orbit"' in line else method
            files.append(File(name, int(sizes[1]), int(sizes[2]), lines, file_digest(folder / name) or ""))
    ends = [0, *(file.last for file in files)]
    if [file.first - 1 for file in files] + [last] != ends:
        raise InputError(
            f"{folder}: the files do not cover the sizes up to {last:,} that {THEOREM.claim} claims"
        )

    found = list(_flattenings(last, seed))
    kinds = [each.kind for each in found]
    counts[RANKS.claim] |= {
        "defects_certified": kinds.count("defect"),
        "confined": kinds.count("confinement"),
    }
    files += _pack(found, folder, shelf.prefix, 1, last)
    step = Range(1, last, seed, method, counts, tuple(files))
    store.write_manifest(folder, store.Manifest(shelf.name, [step], []))


def _flattenings(max_size: int, seed: int) -> Iterator[Certificate]:
    for first in range(1, max_size + 1, _SIZES_IN_A_FILE):
        for shape in enumerate_shapes(min(max_size, first + _SIZES_IN_A_FILE - 1), first, balanced_only=True):
            needed: list[tuple[int, Kind]] = [(rank, "defect") for rank in expected_defects(shape)]
            if perfect_and_identifiable(shape):
                needed.append((shape.subgeneric_rank + 1, "confinement"))
            for rank, kind in needed:
                if not (found := Finder(seed=seed).find(shape, rank, kind)):
                    raise InputError(f"nothing is published, because {shape} has no certificate of {kind}")
                yield found
