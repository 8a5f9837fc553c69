"""The audit of a directory, from its parts."""

import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from tensorid.errors import InputError
from tensorid.pipeline.audit import workers
from tensorid.pipeline.audit.chosen import look_up
from tensorid.pipeline.audit.claims import Claim, claims_of
from tensorid.pipeline.audit.coverage import EVERY_SIZE, added
from tensorid.pipeline.audit.evidence import Entry, Store
from tensorid.pipeline.audit.findings import Audit
from tensorid.pipeline.audit.identifiability import IDENTIFIABILITY
from tensorid.pipeline.audit.ranks import RANKS
from tensorid.pipeline.audit.sample import Sample
from tensorid.pipeline.audit.scan import scans
from tensorid.pipeline.audit.shelves import common
from tensorid.pipeline.audit.sweeps import Sweep, sweeps_in
from tensorid.pipeline.audit.symmetric import SYMMETRIC
from tensorid.proofs.varieties.shapes import Shape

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
    work = _Work(directory, Audit(dense), sample, seed, cores)
    if shapes:
        work.audit_shapes(shapes, [directory, directory / PUBLISHED, *fallbacks])
        work.replay(show=True)
        return work.result

    from tensorid.pipeline.audit.paper import audit_paper, audited_files

    result, sweeps, paper_files = work.result, sweeps_in(directory), audited_files(directory)
    in_full = sample is None and sizes is None
    if not (sweeps or (in_full and paper_files)):
        published = f", or audit {directory / PUBLISHED}" * (directory / PUBLISHED).is_dir()
        raise InputError(f"{directory} holds no sweep to audit: start one with `tensorid run`{published}")
    work.audit_sweeps(sweeps, sizes or EVERY_SIZE)
    if sweeps and not (result.certificates or result.problems):
        raise InputError(f"{directory} claims no balanced shape of these sizes")
    work.replay()
    if in_full:
        result.problems += audit_paper(directory, check)
        result.files += paper_files
    else:
        result.not_checked += paper_files
    result.not_checked += [f"{PUBLISHED}/"] * (directory / PUBLISHED).is_dir()
    return result


class _Work:
    """An audit under way: the claims are compared first, and the certificates gathered for their replays."""

    def __init__(
        self, directory: Path, result: Audit, sample: int | None, seed: int | None, cores: int
    ) -> None:
        self.result, self._directory, self._cores, self._sample = result, directory, cores, None
        if sample is not None:
            result.sample_seed = secrets.randbelow(10**12) if seed is None else seed
            self._sample = Sample(sample, str(result.sample_seed))
        self._proofs: list[Store | list[Entry]] = []
        self._failures: list[Store | list[Entry]] = []

    def audit_shapes(self, shapes: Sequence[Shape], directories: list[Path]) -> None:
        for shape in shapes:
            if shape.order < 3:
                raise InputError(
                    f"{shape} is not covered by the theorem, which needs three modes above size 1"
                )
        left = list(dict.fromkeys(shapes))
        for sweep in (sweep for directory in directories for sweep in sweeps_in(directory)):
            asked = [shape for shape in left if bool(shape.degrees) == sweep.symmetric]
            if asked and (chosen := look_up(sweep, asked)).shapes:
                left = [shape for shape in left if shape not in chosen.shapes]
                self.result.problems += chosen.problems
                self.result.files += self._names(chosen.tables)
                self.result.certificates += len(chosen.proofs)
                self._proofs.append(chosen.proofs)
                self._failures.append(chosen.failures)
        if left:
            raise InputError(
                f"there is no run in {directories[0]} that covers {left[0]}, and no published certificate "
                f"was found for it; `tensorid generic '{left[0]}'` computes one"
            )
        if self._sample:
            for entry in chain(*self._proofs):
                self._sample.offer(entry)

    def audit_sweeps(self, sweeps: list[Sweep], sizes: range) -> None:
        result = self.result
        claimed = [claims_of(sweep, result.problems, insist=True) for sweep in sweeps]
        every = list(chain(*claimed))
        if not result.problems:
            _refuse_unclaimed(self._directory, sizes, every)
        for sweep, claims in zip(sweeps, claimed, strict=True):
            self._audit_sweep(sweep, claims, sizes)

        covered = [(claim.theorem, part) for claim in every if (part := common(claim.sizes, sizes))]
        result.min_size = min((part.start for _, part in covered), default=1)
        result.max_size, result.ranks_max_size, result.symmetric_max_size = (
            max((part[-1] for each, part in covered if each == theorem), default=None)
            for theorem in (IDENTIFIABILITY, RANKS, SYMMETRIC)
        )

    def _audit_sweep(self, sweep: Sweep, claims: list[Claim], sizes: range) -> None:
        result, problems, walks = self.result, sweep.damage(sizes), []
        for scan in scans(sweep, claims, sizes, self._sample, self._cores):
            problems += scan.problems
            walks.append(scan.walked)
            result.certificates += scan.certificates
            if self._sample and scan.sample:
                self._sample.merge(scan.sample)
                result.not_checked += self._names([sweep.failures] * scan.has_failures)
            self._proofs += scan.to_replay[:1]
            self._failures += scan.to_replay[1:]

        compared = []
        if len(finished := [walk for walk in walks if walk]) == len(walks):
            for number, claim in enumerate(claims):
                if common(claim.sizes, sizes) == claim.sizes:
                    problems += claim.differences(added(walk.counts[number] for walk in finished))
                    compared.append(claim.path)
            compared += finished[0].tables
        result.problems += dict.fromkeys(problems)
        result.files += self._names(compared)
        result.not_checked += self._names(claim.path for claim in claims if claim.path not in compared)

    def replay(self, show: bool = False) -> None:
        """A replay past the limit on memory is refused before any begins."""
        result = self.result
        proofs, failures = ([self._sample.drawn()], []) if self._sample else (self._proofs, self._failures)
        peak = max((workers.memory(entry, result.dense) for entry in chain(*proofs, *failures)), default=0)
        count = sum(map(len, [*proofs, *failures]))
        result.problems += workers.replay_all(
            chain(*proofs, *failures), count, peak, result.dense, self._cores
        )
        result.replayed, result.shown = sum(map(len, proofs)), list(chain(*proofs) if show else ())

    def _names(self, paths: Iterable[Path]) -> Iterator[str]:
        for path in dict.fromkeys(paths):
            inside = path.is_relative_to(self._directory)
            yield (path.relative_to(self._directory) if inside else path).as_posix() + "/" * path.is_dir()


def _refuse_unclaimed(directory: Path, sizes: range, claims: list[Claim]) -> None:
    """A pass must not seem to cover sizes of which the directory says nothing."""
    if claims and sizes != EVERY_SIZE:
        first, last = min(claim.sizes.start for claim in claims), max(claim.sizes[-1] for claim in claims)
        if not first <= sizes.start <= last or last + 1 < sizes.stop < EVERY_SIZE.stop:
            raise InputError(f"{directory} claims only the sizes {first:,} to {last:,}")
