"""Adding ranges of sizes to a store. The files of certificates that it has already are never changed."""

import lzma
import shutil
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from tensorid.errors import InputError
from tensorid.pipeline.certificates import store
from tensorid.pipeline.certificates.store import MANIFEST, File, Manifest, Range
from tensorid.pipeline.settings import MAX_SIZE
from tensorid.pipeline.sweep.shards import shards
from tensorid.pipeline.sweep.sweeps import SWEEPS, Sweep, Tally, add_counts
from tensorid.support import writing_atomically

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate

FAMILIES: dict[str, list[Sweep]] = {
    sweep.family: [each for each in SWEEPS.values() if each.family == sweep.family]
    for sweep in SWEEPS.values()
}
"""Each family of shapes has a folder in a store, with a manifest of its own and a claim for each sweep."""

_SIZES_IN_A_FILE = 10000

_Counts = dict[str, dict[str, int]]


def next_size(top: Path, family: str, publish_from: int | None = None) -> int:
    """The first size of the next step. Only an empty store can begin past size 1, and is then a part."""
    folder = store.folder_of(top, family)
    if _predates_manifests(folder):
        end = store.claim_in(folder / "claim.json")["max_size"]
    elif ranges := store.open_manifest(folder).ranges:
        end = ranges[-1].last
    else:
        return publish_from or 1
    if publish_from and publish_from > end + 1:
        raise store.hole(folder, end + 1, publish_from - 1)
    return end + 1


def families_in(top: Path) -> list[str]:
    """Those that are published in this store. It must have some."""
    found = [family for family in FAMILIES if (store.folder_of(top, family) / MANIFEST).is_file()]
    if _predates_manifests(top):
        raise InputError(f"{top} has no {MANIFEST}, which the target publish adds")
    if not found:
        raise InputError(f"{top} has no {MANIFEST}, and so is no store of certificates")
    return found


def check_foundation(top: Path, method: str, seed: int) -> None:
    """Refuse a store that a run with these settings cannot build on."""
    for folder in (store.folder_of(top, family) for family in families_in(top)):
        ranges = store.open_manifest(folder).ranges
        if ranges and ranges[0].first > 1:
            raise store.hole(folder, 1, ranges[0].first - 1)
        for each in ranges:
            if (each.method, each.seed) != (method, seed):
                raise InputError(
                    f"cannot build on {folder}: its sizes {each.first:,} to {each.last:,} were proved with "
                    f"method={each.method} and seed={each.seed}, and a run uses one of each"
                )


def publish(
    top: Path, family: str, results: Path, method: str, seed: int, last: int, first: int | None = None
) -> list[Range]:
    """Extend the store at `top` to the size `last`, from the cache in `results`. Returns what is new.

    The new range is packed as a part first, so it enters the store as one from another machine would.
    """
    folder = store.folder_of(top, family)
    first = next_size(top, family, first)
    if _predates_manifests(folder):
        _add_manifest(folder, family, first - 1)
    with TemporaryDirectory() as part:
        if first <= last:
            counts: _Counts = {}
            packed = store.folder_of(Path(part), family)
            found = _from_cache(results, family, method, seed, range(first, last + 1), counts)
            files = _pack(found, packed, family, first, last)
            store.write_manifest(
                packed, Manifest(family, [Range(first, last, seed, method, counts, files)], [])
            )
        return merge(top, family, [Path(part)], may_begin_late=True)


def merge(top: Path, family: str, parts: Sequence[Path], may_begin_late: bool = False) -> list[Range]:
    """Add the parts' ranges to the store at `top`, and return those that are new to it.

    All is checked before anything is written, and a merge that was cut short can be repeated.
    """
    folder = store.folder_of(top, family)
    if _predates_manifests(folder):
        raise InputError(f"{folder} has no {MANIFEST}, which the target publish adds")
    held = _manifest_of(folder, family)
    joined, extras = list(held.ranges), list(held.extras)
    new: list[tuple[Range, Path]] = []
    sources = dict.fromkeys(held.files, folder)
    for part in (store.folder_of(part, family) for part in parts):
        offered = _manifest_of(part, family)
        for each in offered.ranges:
            if not any(_includes(other, each) for other in joined):
                joined.append(each)
                new.append((each, part))
        for file in offered.extras:
            if file not in extras:
                _check_lines(part, file)
                extras.append(file)
        sources = dict.fromkeys(offered.files, part) | sources

    joined.sort(key=lambda each: each.first)
    if not joined:
        return []
    if joined[0].first > 1 and not (held.ranges or may_begin_late):
        raise store.hole(folder, 1, joined[0].first - 1)
    store.check_contiguous(joined, folder)
    _check_files(folder, family, sources)
    added = sorted((_recounted(part, family, each) for each, part in new), key=lambda each: each.first)

    for file, source in sources.items():
        if source != folder:
            with (source / file.name).open("rb") as stream, writing_atomically(folder / file.name) as copy:
                shutil.copyfileobj(stream, copy)
    ranges = sorted([*held.ranges, *added], key=lambda each: each.first)
    store.write_manifest(folder, Manifest(family, ranges, extras))
    return added


def coverage_line(top: Path, family: str, added: Sequence[Range]) -> str:
    """What a step has done to the store, in a sentence."""
    folder = store.folder_of(top, family)
    if not (ranges := store.open_manifest(folder).ranges):
        return f"{top} has no {family} shapes."
    lines = sum(file.lines for each in added for file in each.files)
    return (
        f"{folder} covers the {family} shapes of size {ranges[0].first:,} to {ranges[-1].last:,}, "
        f"with {f'{lines:,}' if added else 'no'} new certificates."
    )


# Packing


def _from_cache(
    results: Path, family: str, method: str, seed: int, sizes: range, counts: _Counts
) -> Iterator["Certificate"]:
    """What the rows of these sizes rest on, by size. Their counts are added to `counts` on the way."""
    from tensorid.pipeline.sweep.prove import prove_shard

    sweeps = FAMILIES[family]
    for shard in shards(sweeps[0].name, method, seed, sizes[-1], sizes[0]):
        shapes = sweeps[0].shapes(shard.last, shard.first)
        for sweep in sweeps:
            tally = prove_shard(shard._replace(sweep=sweep.name), shapes, results)
            _count(sweep, tally, counts, "nothing is published")
        yield from tally.certificates  # The last sweep of a family has those of the others too.


def _pack(
    found: Iterable["Certificate"], folder: Path, family: str, first: int, last: int
) -> tuple[File, ...]:
    """Write one file for every 10,000 sizes. The few lines with flattenings get one file for the range."""
    files, flattenings, prefix = [], [], store.prefix_of(family)

    def others() -> Iterator["Certificate"]:
        for each in found:
            if each.flattenings:
                flattenings.append(each)
            else:
                yield each

    for number, group in groupby(others(), key=lambda each: (each.full_shape.size - 1) // _SIZES_IN_A_FILE):
        start = number * _SIZES_IN_A_FILE
        sizes = max(first, start + 1), min(last, start + _SIZES_IN_A_FILE)
        files.append(store.write_file(folder, prefix, *sizes, group))
    if flattenings:
        files.append(store.write_file(folder, f"{prefix}flattenings-", first, last, flattenings))
    return tuple(files)


# Checking what comes from outside


def _manifest_of(folder: Path, family: str) -> Manifest:
    manifest, claims = store.open_manifest(folder), {sweep.claim for sweep in FAMILIES[family]}
    if any(manifest.sweep != family or each.counts.keys() != claims for each in manifest.ranges):
        raise InputError(f"{folder / MANIFEST} is not a manifest of {family} shapes")
    return manifest


def _includes(held: Range, offered: Range) -> bool:
    """Whether a range was merged before. It may have gained a file since."""
    return held.sizes == offered.sizes and set(offered.files) <= set(held.files)


def _check_files(folder: Path, family: str, sources: dict[File, Path]) -> None:
    """Every file is the one that its manifest lists, and none that is in the store would be replaced."""
    names = {file.name for file in sources}
    if len(names) < len(sources):
        raise InputError(f"{folder}: two different files of certificates would have the same name")
    for file, source in sources.items():
        if problem := store.mismatch(source, file):
            raise InputError(problem)
        if source != folder and (folder / file.name).exists() and store.mismatch(folder, file):
            raise InputError(f"{folder / file.name} is not in the manifest: move it away")
    if unlisted := store.stored_names(folder) - names:
        raise InputError(f"{folder / min(unlisted)} is not in the manifest: move it away")
    for path in (folder / sweep.claim for sweep in FAMILIES[family]):
        if path.exists() and not (folder / MANIFEST).exists():
            raise InputError(f"{path} does not belong to a store, and would be replaced: move it away")
        if path.exists():
            store.claim_in(path)


def _check_lines(folder: Path, file: File) -> None:
    """Every line has the format, and the file has as many as its manifest says."""
    lines = sum(1 for _ in store.certificates_of(folder, [file], file.sizes))
    if lines != file.lines:
        raise InputError(f"{folder / file.name} has {lines:,} lines, and its manifest says {file.lines:,}")


def _recounted(folder: Path, family: str, offered: Range) -> Range:
    """The range, if its certificates settle every shape of its sizes and give the counts that it states."""
    if offered.last > MAX_SIZE:
        raise InputError(f"{folder / MANIFEST} claims sizes past the limit of {MAX_SIZE:,}")
    for file in offered.files:
        _check_lines(folder, file)
    counts: _Counts = {}
    sweeps = FAMILIES[family]
    for shard in shards(sweeps[0].name, "auto", 0, offered.last, offered.first):
        shapes = sweeps[0].shapes(shard.last, shard.first)
        found = list(store.certificates_of(folder, offered.files, range(shard.first, shard.last + 1)))
        for sweep in sweeps:
            _count(sweep, sweep.tabulate(shapes, found), counts, f"{folder} does not cover its sizes")
    for claim, stated in offered.counts.items():
        for name, number in stated.items():
            if (given := counts[claim].get(name)) != number:
                raise InputError(f"{folder / MANIFEST} gives {name} as {number}, and its files give {given}")
    return offered._replace(counts=counts)


def _count(sweep: Sweep, tally: Tally, counts: _Counts, refusal: str) -> None:
    if tally.contradictions:
        raise InputError(f"{refusal}: {tally.contradictions[0]}")
    if tally.unexplained:
        more = f" and {len(tally.unexplained) - 5:,} more" if tally.unexplained[5:] else ""
        raise InputError(f"{refusal}: unexplained results in {', '.join(tally.unexplained[:5])}{more}")
    add_counts(counts.setdefault(sweep.claim, {}), tally.counts)


# Stores of the releases that wrote no manifest


def _predates_manifests(folder: Path) -> bool:
    return (folder / "claim.json").exists() and not (folder / MANIFEST).exists()


def _add_manifest(folder: Path, family: str, last: int) -> None:
    """List the files, and add one with what today's claims need besides, such as the defects."""
    for sweep in FAMILIES[family]:
        if (folder / sweep.claim).exists():
            store.claim_in(folder / sweep.claim)
    files = []
    for name in sorted(store.stored_names(folder)):
        if sizes := store.FILE_NAME.fullmatch(name):
            with lzma.open(folder / name) as stream:
                lines = sum(1 for _ in stream)
            files.append(
                File(name, int(sizes[1]), int(sizes[2]), lines, store.file_digest(folder / name) or "")
            )

    counts: _Counts = {}
    added: list[Certificate] = []
    sweeps, seed, method = FAMILIES[family], 0, "dense"
    for shard in shards(sweeps[0].name, "auto", 0, last):
        shapes = sweeps[0].shapes(shard.last, shard.first)
        stored = list(store.certificates_of(folder, files, range(shard.first, shard.last + 1)))
        _count(sweeps[0], sweeps[0].tabulate(shapes, stored), counts, f"{folder} does not cover its claim")
        seed = stored[0].seed if stored else seed
        method = "auto" if any(each.method == "orbit" for each in stored) else method
        for sweep in sweeps[1:]:
            tally = sweep.prove(shapes, stored=stored, keep=added.extend, seed=seed)
            _count(sweep, tally, counts, "nothing is published")
    if passed := sorted((each for each in added if each.passed), key=lambda each: each.full_shape.size):
        files.append(store.write_file(folder, f"{store.prefix_of(family)}added-", 1, last, passed))
    store.write_manifest(folder, Manifest(family, [Range(1, last, seed, method, counts, tuple(files))], []))
