"""Reading a sweep's lines, and comparing them with its claims. Nothing is replayed here."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path

from tensorid.pipeline.audit import evidence, workers
from tensorid.pipeline.audit.claims import Claim
from tensorid.pipeline.audit.coverage import EVERY_SIZE, Walked, check_range
from tensorid.pipeline.audit.evidence import Store
from tensorid.pipeline.audit.sample import Sample
from tensorid.pipeline.audit.shelves import common
from tensorid.pipeline.audit.sweeps import Sweep

SIZES_IN_A_PIECE = 10000


@dataclass
class Scan:
    """What was found among some sizes of one sweep."""

    sample: Sample | None
    problems: list[str] = field(default_factory=list)
    certificates: int = 0
    has_failures: bool = False
    walked: Walked | None = None
    """None if the claims were not followed to their end."""
    to_replay: tuple[Store, ...] = ()
    """The proofs and the failures, unless a sample is drawn."""


def scans(
    sweep: Sweep, claims: list[Claim], sizes: range, sample: Sample | None, cores: int
) -> Iterator[Scan]:
    """One scan, or for a sample of a large store one for each piece of it, on all cores.

    Reading takes longer than the replays of a sample. The split needs a manifest, to say where each size is.
    """
    manifest, pieces = sweep.manifest(), [sizes]
    if sample and manifest and not sweep.tables():
        inner = common(range(manifest[0].first + 1, manifest[-1].last + 1), sizes[1:])
        cuts = range(inner.start + -(inner.start - 1) % SIZES_IN_A_PIECE, inner.stop, SIZES_IN_A_PIECE)
        pieces = [range(*ends) for ends in pairwise([sizes.start, *cuts, sizes.stop])]
    return workers.spread(partial(_scan, sweep, claims, sample), pieces, cores)


def _scan(sweep: Sweep, claims: list[Claim], sample: Sample | None, sizes: range) -> Scan:
    scan = Scan(sample and sample.branch(f"{sweep.symmetric} {sizes.start}"))
    proofs, failures, lines = Store(), Store(), Counter[str]()
    listed = {str(sweep.directory / file.name): file for each in sweep.manifest() for file in each.files}
    named = None if sizes == EVERY_SIZE else [sizes]

    def read(folder: Path, are_proofs: bool) -> Iterator[tuple[evidence.Entry, int]]:
        for entry in evidence.read(evidence.files_in(folder, named), are_proofs, scan.problems):
            size, file = entry.certificate.full_shape.size, listed.get(entry.file)
            if file and not file.first <= size <= file.last:
                scan.problems.append(entry.blame("the manifest gives this file other sizes"))
            lines[entry.file] += 1
            if size in sizes:
                yield entry, size

    for entry, size in read(sweep.proofs, True):
        proofs.add(entry, size)
        if scan.sample:
            scan.sample.offer(entry)
    for entry, size in read(sweep.failures, False):
        failures.add(entry, size)
    for name, file in listed.items():
        if common(range(file.first, file.last + 1), sizes) and lines[name] != file.lines:
            scan.problems.append(
                f"{name}: has {lines[name]} certificates, but the manifest gives {file.lines}"
            )

    scan.certificates, scan.has_failures = len(proofs), bool(failures)
    scan.walked = check_range(sweep, claims, sizes, proofs, failures, scan.problems)
    scan.to_replay = () if sample else (proofs, failures)
    return scan
