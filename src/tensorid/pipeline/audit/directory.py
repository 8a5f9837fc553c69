"""The audit of a directory: compare every claim with the stored lines, and then replay the lines."""

import secrets
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise
from pathlib import Path
from typing import TypeVar

from joblib import Parallel, delayed

from tensorid.errors import InputError
from tensorid.pipeline.audit import stored
from tensorid.pipeline.audit.comparison import count_problems, look_up, scan
from tensorid.pipeline.audit.replays import Sample, Workload, replay_all
from tensorid.pipeline.audit.stored import EVERY_SIZE, Claim, Entry, Holding, common, holdings_in
from tensorid.pipeline.sweep.tables import add_counts
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew

PUBLISHED = "published"
SIZES_IN_A_PIECE = 10000
"""A store is read in pieces, on all cores. Its files end at multiples of this."""

_MOST_READERS = 16
"""Each holds up to some 250 MB, and together they keep to the limit on memory."""
_SECONDS_BETWEEN_REPORTS = 5.0
_Item = TypeVar("_Item")


@dataclass
class Audit:
    """What was checked, and what was wrong. It has passed only if something was recomputed."""

    dense: bool
    sample_seed: int | None = None
    covered: dict[str, int] = field(default_factory=dict)
    """For each sweep that is claimed, the size up to which every shape was looked for."""
    min_size: int = 1
    """The size from which shapes were looked for."""
    certificates: int = 0
    replayed: int = 0
    shown: list[Entry] = field(default_factory=list)
    """The replayed certificates of chosen shapes."""
    files: list[str] = field(default_factory=list)
    not_checked: list[str] = field(default_factory=list)
    """The files and folders of the directory that hold claims which this audit left aside."""
    problems: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return bool(self.replayed or self.files) and not self.problems


def audit(
    directory: Path,
    shapes: Sequence[Shape | Skew] = (),
    sample: int | None = None,
    seed: int | None = None,
    dense: bool = False,
    cores: int = 1,
    *,
    sizes: range | None = None,
    fallbacks: Sequence[Path] = (),
) -> Audit:
    """Audit everything, or the given shapes, or the given sizes. A sample cuts down the replays alone.

    A shape of which the directory says nothing is looked for in its published/ folder, and then in the
    `fallbacks`.
    """
    if not (directory.is_dir() or (shapes and fallbacks)):
        raise InputError(f"{directory} is not a directory")
    draw = None if sample is None else Sample(sample, secrets.randbelow(10**12) if seed is None else seed)
    auditor = _Auditor(directory, Audit(dense, draw.seed if draw else None), draw, cores)
    if shapes:
        auditor.audit_shapes(shapes, [directory, directory / PUBLISHED, *fallbacks])
        return auditor.result

    from tensorid.pipeline.audit.paper import audit_paper, audited_files

    result, holdings, paper_files = auditor.result, holdings_in(directory), audited_files(directory)
    in_full, has_store = sample is None and sizes is None, (directory / PUBLISHED).is_dir()
    if not (holdings or (in_full and paper_files)):
        other = f", or audit {directory / PUBLISHED}" if has_store else ""
        raise InputError(f"{directory} holds no sweep to audit: start one with `tensorid run`{other}")
    auditor.audit_sweeps(holdings, sizes or EVERY_SIZE)
    if holdings and not (result.certificates or result.problems):
        raise InputError(f"{directory} claims no balanced shape of these sizes")
    if in_full:
        result.problems += audit_paper(directory)
        result.files += paper_files
    else:
        result.not_checked += paper_files
    if has_store:
        result.not_checked.append(f"{PUBLISHED}/")
    return result


class _Auditor:
    """An audit under way."""

    def __init__(self, directory: Path, result: Audit, sample: Sample | None, cores: int) -> None:
        self.result, self._directory, self._sample, self._cores = result, directory, sample, cores
        self._workload = Workload(result.dense)

    def audit_shapes(self, shapes: Sequence[Shape | Skew], directories: list[Path]) -> None:
        for shape in shapes:
            if shape.order < 3:
                raise InputError(
                    f"{shape} is not covered by the theorem, which needs three modes above size 1"
                )
        result, left, failures = self.result, list(dict.fromkeys(shapes)), []
        holdings = [holding for directory in directories for holding in holdings_in(directory)]
        for holding in holdings:
            if left and (chosen := look_up(holding, left)).shapes:
                left = [shape for shape in left if shape not in chosen.shapes]
                result.problems += chosen.problems
                result.files += self._names(chosen.tables)
                result.shown += chosen.proofs
                failures += chosen.failures
        if left:
            raise InputError(_absence(left[0], directories[0], holdings))
        result.certificates = len(result.shown)
        if self._sample:
            for entry in result.shown:
                self._sample.offer(entry)
            result.shown, failures = self._sample.drawn(), []
        self._replay_these(result.shown, failures)

    def audit_sweeps(self, holdings: list[Holding], sizes: range) -> None:
        result = self.result
        claimed = [holding.claims(result.problems) for holding in holdings]
        if not result.problems:
            _refuse_unclaimed(self._directory, sizes, list(chain(*claimed)))
        for holding, claims in zip(holdings, claimed, strict=True):
            self._compare(holding, claims, sizes)
        parts = [
            (claim.sweep.name, part) for claim in chain(*claimed) if (part := common(claim.sizes, sizes))
        ]
        result.min_size = min((part.start for _, part in parts), default=1)
        for name, part in parts:
            result.covered[name] = max(result.covered.get(name, 0), part[-1])

        if self._sample:
            self._replay_these(self._sample.drawn(), [])
            return

        def lines(folder: Path, are_proofs: bool) -> Iterator[Entry]:
            for path in stored.files_in(folder, [sizes]):
                yield from (entry for entry in stored.read(path, are_proofs, []) if entry.size in sizes)

        proofs = chain.from_iterable(lines(holding.proofs, True) for holding in holdings)
        failures = chain.from_iterable(lines(holding.failures, False) for holding in holdings)
        self._replay(proofs, failures)

    def _compare(self, holding: Holding, claims: list[Claim], sizes: range) -> None:
        result, sample, pieces = self.result, self._sample, _pieces(holding, sizes)
        problems, totals = holding.damage(sizes), [dict[str, int]() for _ in claims]
        compared = [claim for claim in claims if common(claim.sizes, sizes) == claim.sizes]
        tables: list[Path] = []
        jobs = (
            delayed(scan)(holding, claims, piece, sample and Sample(sample.size, sample.seed), result.dense)
            for piece in pieces
        )
        scans = Parallel(min(self._cores, len(pieces), _MOST_READERS), return_as="generator")(jobs)
        for found in _reporting(scans, len(pieces), "ranges read"):
            problems += found.problems
            result.certificates += found.certificates
            self._workload.count += found.workload.count
            self._workload.peak = max(self._workload.peak, found.workload.peak)
            for total, counts in zip(totals, found.counts, strict=True):
                add_counts(total, counts)
            tables = found.tables
            if not found.is_finished:
                compared, tables = [], []
            if sample and found.sample:
                for entry in found.sample.candidates():
                    sample.offer(entry)
                if found.has_failures:
                    result.not_checked += self._names([holding.failures])
        for claim, total in zip(claims, totals, strict=True):
            if claim in compared:
                problems += count_problems(claim, total)
        paths = [claim.path for claim in compared]
        result.problems += dict.fromkeys(problems)
        result.files += self._names(paths + tables)
        result.not_checked += self._names(claim.path for claim in claims if claim.path not in paths)

    def _replay_these(self, proofs: list[Entry], failures: list[Entry]) -> None:
        for entry in proofs + failures:
            self._workload.add(entry)
        self._replay(proofs, failures)

    def _replay(self, proofs: Iterable[Entry], failures: Iterable[Entry]) -> None:
        def counted() -> Iterator[Entry]:
            for entry in proofs:
                self.result.replayed += 1
                yield entry

        outcomes = replay_all(chain(counted(), failures), self._workload, self._cores)
        self.result.problems += filter(None, _reporting(outcomes, self._workload.count, "replayed"))

    def _names(self, paths: Iterable[Path]) -> Iterator[str]:
        for path in dict.fromkeys(paths):
            short = path.relative_to(self._directory) if path.is_relative_to(self._directory) else path
            yield short.as_posix() + ("/" if path.is_dir() else "")


def _pieces(holding: Holding, sizes: range) -> list[range]:
    """Parts of the sizes that can be read apart. That needs a manifest, and no table."""
    ranges = holding.manifest().ranges
    if not ranges or any(map(holding.tables_of, holding.sweeps)):
        return [sizes]
    inner = common(range(ranges[0].first + 1, ranges[-1].last + 1), sizes[1:])
    cuts = [size for size in range(1, inner.stop, SIZES_IN_A_PIECE) if size in inner]
    return [range(*ends) for ends in pairwise([sizes.start, *cuts, sizes.stop])]


def _refuse_unclaimed(directory: Path, sizes: range, claims: list[Claim]) -> None:
    """A pass must not seem to cover sizes of which the directory says nothing."""
    if claims and sizes != EVERY_SIZE:
        first, last = min(claim.sizes.start for claim in claims), max(claim.sizes[-1] for claim in claims)
        if not first <= sizes.start <= last or last + 1 < sizes.stop < EVERY_SIZE.stop:
            raise InputError(f"{directory} claims only the sizes {first:,} to {last:,}")


def _absence(shape: Shape | Skew, directory: Path, holdings: list[Holding]) -> str:
    """That nothing covers a shape, and what to do about it."""
    bounds = {
        holding.family: f"{holding.family} shapes up to size {ranges[-1].last:,}"
        for holding in holdings
        if (ranges := holding.manifest().ranges)
    }
    if bounds:
        published = f"the published certificates are for {', '.join(bounds.values())}"
    else:
        published = (
            "no published certificates are here: run this in the top folder of a clone of tensorid, or name "
            "a folder of results"
        )
    return f"no run in {directory} covers {shape}, and {published}; `tensorid generic '{shape}'` computes it"


def _reporting(items: Iterable[_Item], total: int, what: str) -> Iterator[_Item]:
    """The items, with a line on standard error every few seconds."""
    due = time.monotonic() + _SECONDS_BETWEEN_REPORTS
    for done, item in enumerate(items, 1):
        yield item
        if done < total and time.monotonic() > due:
            print(f"{what}: {done:,} of {total:,}", file=sys.stderr)
            due = time.monotonic() + _SECONDS_BETWEEN_REPORTS
