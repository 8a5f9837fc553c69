"""The audit of a directory, from its parts."""

import secrets
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from tensorid.audit import evidence, workers
from tensorid.audit.claims import Claim, claims_of
from tensorid.audit.coverage import EVERY_SIZE, check_range, check_shapes, source_of
from tensorid.audit.evidence import Entry, Index, Store
from tensorid.audit.findings import Audit
from tensorid.audit.identifiability import IDENTIFIABILITY
from tensorid.audit.ranks import RANKS
from tensorid.audit.sample import Sample
from tensorid.audit.shelves import common
from tensorid.audit.sweeps import Sweep, sweeps_in
from tensorid.audit.symmetric import SYMMETRIC
from tensorid.certificates import store
from tensorid.errors import InputError
from tensorid.shapes import Shape

PUBLISHED = "published"


def audit(
    directory: Path,
    shapes: Sequence[Shape] = (),
    sample: int | None = None,
    seed: int | None = None,
    dense: bool = False,
    cores: int = 1,
    *,
    check: Callable[[Any], Any],
    sizes: range | None = None,
    fallbacks: Sequence[Path] = (),
) -> Audit:
    """Audit everything, or the given shapes, or the given sizes. A sample cuts down the replays alone.

    `check` is `tensorid.check`, with which the examples are checked again. A shape of which the directory
    says nothing is looked for in its published/ folder, and then in the `fallbacks`.
    """
    if not (directory.is_dir() or (shapes and fallbacks)):
        raise InputError(f"{directory} is not a directory")
    work = _Work(directory, Audit(dense), sample, seed)
    if shapes:
        work.audit_shapes(shapes, [directory, directory / PUBLISHED, *fallbacks])
        work.replay(cores, show=True)
        return work.result

    from tensorid.audit.paper import audit_paper, audited_files

    result, sweeps, paper_files = work.result, sweeps_in(directory), audited_files(directory)
    in_full = sample is None and sizes is None
    if not (sweeps or (in_full and paper_files)):
        published = f", or audit {directory / PUBLISHED}" * (directory / PUBLISHED).is_dir()
        raise InputError(f"{directory} holds no sweep to audit: start one with `tensorid run`{published}")
    work.audit_sweeps(sweeps, sizes or EVERY_SIZE)
    if sweeps and not (result.certificates or result.problems):
        raise InputError(f"{directory} claims no balanced shape of these sizes")
    work.replay(cores)
    if in_full:
        result.problems += audit_paper(directory, check)
        result.files += paper_files
    else:
        result.not_checked += paper_files
    result.not_checked += [f"{PUBLISHED}/"] * (directory / PUBLISHED).is_dir()
    return result


class _Work:
    """An audit under way: the claims are compared first, and the certificates gathered for their replays."""

    def __init__(self, directory: Path, result: Audit, sample: int | None, seed: int | None) -> None:
        self.result, self._directory, self._sample = result, directory, None
        if sample is not None:
            result.sample_seed = secrets.randbelow(10**12) if seed is None else seed
            self._sample = Sample(sample, result.sample_seed)
        self._proofs: list[Store | list[Entry]] = []
        self._failures: list[Store | list[Entry]] = []
        self._peak = 0

    def audit_shapes(self, shapes: Sequence[Shape], directories: list[Path]) -> None:
        for shape in shapes:
            if shape.order < 3:
                raise InputError(
                    f"{shape} is not covered by the theorem, which needs three modes above size 1"
                )
        left = list(dict.fromkeys(shapes))
        for sweep in (sweep for directory in directories for sweep in sweeps_in(directory)):
            if asked := [shape for shape in left if bool(shape.degrees) == sweep.symmetric]:
                done = self._shapes_in(sweep, asked)
                left = [shape for shape in left if shape not in done]
        if left:
            raise InputError(
                f"there is no run in {directories[0]} that covers {left[0]}, and no published certificate "
                f"was found for it; `tensorid generic '{left[0]}'` computes one"
            )

    def _shapes_in(self, sweep: Sweep, shapes: list[Shape]) -> list[Shape]:
        """Those of the shapes that the sweep speaks of. Its faults count only if there are any."""
        sources, problems = set(map(source_of, shapes)), list[str]()
        sizes = [range(source.size, source.size + 1) for source in sources]
        claims = claims_of(sweep, _manifest(sweep), problems, insist=False)

        def read(folder: Path, proofs: bool, damage: list[str]) -> list[Entry]:
            entries = evidence.read(evidence.files_in(folder, sizes), proofs, damage, sources)
            return [entry for entry in entries if entry.certificate.full_shape in sources]

        # A line that was cut short is no fault if the shape has what it needs in other lines.
        damage: list[str] = []
        proofs, failures = read(sweep.proofs, True, damage), read(sweep.failures, False, [])
        done, tables, found = check_shapes(sweep, claims, shapes, Index(proofs), Index(failures))
        if not (done or damage):
            return []
        problems += found
        problems += damage if problems or not done else []
        problems += dict.fromkeys(chain(*(_damage(sweep, each) for each in sizes)))
        self.result.problems += problems
        self.result.files += self._names(tables)
        self._proofs.append(list(map(self._gathered, proofs)))
        if not self._sample and any(path.name == "exceptions.csv" for path in tables):
            self._failures.append(list(map(self._measured, failures)))
        return done or shapes

    def audit_sweeps(self, sweeps: list[Sweep], sizes: range) -> None:
        result = self.result
        claimed = [claims_of(sweep, _manifest(sweep), result.problems, insist=True) for sweep in sweeps]
        every = list(chain(*claimed))
        if not result.problems:
            _refuse_unclaimed(self._directory, sizes, every)
        for sweep, claims in zip(sweeps, claimed, strict=True):
            result.problems += _damage(sweep, sizes)
            proofs, failures = self._read(sweep, sizes)
            if not len(proofs) and sizes == EVERY_SIZE and not sweep.symmetric:
                result.problems.append(f"{sweep.proofs}: there are no certificates to audit")
            compared = check_range(sweep, claims, sizes, proofs, failures, result.problems)
            result.files += self._names(compared)
            result.not_checked += self._names(claim.path for claim in claims if claim.path not in compared)
            result.not_checked += self._names([sweep.failures] if self._sample and len(failures) else [])

        covered = [(claim.theorem, part) for claim in every if (part := common(claim.sizes, sizes))]
        result.min_size = min((part.start for _, part in covered), default=1)
        result.max_size, result.ranks_max_size, result.symmetric_max_size = (
            max((part[-1] for each, part in covered if each is theorem), default=None)
            for theorem in (IDENTIFIABILITY, RANKS, SYMMETRIC)
        )

    def _read(self, sweep: Sweep, sizes: range) -> tuple[Store, Store]:
        proofs, failures, problems = Store(), Store(), self.result.problems
        listed = {str(sweep.directory / file.name): file for each in _manifest(sweep) for file in each.files}
        lines, named = Counter[str](), None if sizes == EVERY_SIZE else [sizes]
        for entry in evidence.read(evidence.files_in(sweep.proofs, named), True, problems):
            size, file = entry.certificate.full_shape.size, listed.get(entry.file)
            lines[entry.file] += file is not None and file.first <= size <= file.last
            if size in sizes:
                proofs.add(self._gathered(entry), size)
        for name, file in listed.items():
            if name in lines and lines[name] != file.lines:
                stated = f"the manifest gives {file.lines} for the sizes {file.first:,} to {file.last:,}"
                problems.append(f"{name}: it has {lines[name]} certificates of those sizes, but {stated}")
        for entry in evidence.read(evidence.files_in(sweep.failures, named), False, problems):
            if (size := entry.certificate.full_shape.size) in sizes:
                failures.add(entry if self._sample else self._measured(entry), size)
        if not self._sample:
            self._proofs.append(proofs)
            self._failures.append(failures)
        return proofs, failures

    def _gathered(self, entry: Entry) -> Entry:
        self.result.certificates += 1
        if not self._sample:
            return self._measured(entry)
        self._sample.offer(entry)
        return entry

    def _measured(self, entry: Entry) -> Entry:
        """A replay past the limit on memory is refused before any begins."""
        self._peak = max(self._peak, workers.memory(entry, self.result.dense))
        return entry

    def replay(self, cores: int, show: bool = False) -> None:
        result = self.result
        proofs = [list(map(self._measured, self._sample.drawn()))] if self._sample else self._proofs
        count = sum(map(len, [*proofs, *self._failures]))
        entries = chain(*proofs, *self._failures)
        result.problems += workers.replay_all(entries, count, self._peak, result.dense, cores)
        result.replayed, result.shown = sum(map(len, proofs)), list(chain(*proofs) if show else ())

    def _names(self, paths: Iterable[Path]) -> Iterator[str]:
        for path in dict.fromkeys(paths):
            inside = path.is_relative_to(self._directory)
            yield (path.relative_to(self._directory) if inside else path).as_posix() + "/" * path.is_dir()


def _has_manifest(sweep: Sweep) -> bool:
    """A manifest beside a run's symmetric.json is that of the ordinary shapes."""
    return sweep.is_store or not sweep.symmetric


def _manifest(sweep: Sweep) -> list[store.Range]:
    """The published ranges, or none. `_damage` reports a manifest that cannot be read or has a hole."""
    try:
        return store.read_manifest(sweep.directory) if _has_manifest(sweep) else []
    except InputError:
        return []


def _damage(sweep: Sweep, sizes: range) -> list[str]:
    if sweep.symmetric and sweep.is_store and not (sweep.directory / store.MANIFEST).exists():
        return [f"{sweep.directory / store.MANIFEST}: missing"]  # Only ordinary stores predate manifests.
    return store.damage(sweep.directory, sizes) if _has_manifest(sweep) else []


def _refuse_unclaimed(directory: Path, sizes: range, claims: list[Claim]) -> None:
    """A pass must not seem to cover sizes of which the directory says nothing."""
    if claims and sizes != EVERY_SIZE:
        first, last = min(claim.sizes.start for claim in claims), max(claim.sizes[-1] for claim in claims)
        if not first <= sizes.start <= last or last + 1 < sizes.stop < EVERY_SIZE.stop:
            raise InputError(f"{directory} claims only the sizes {first:,} to {last:,}")
