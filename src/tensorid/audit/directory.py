"""The audit of a directory, from its parts."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from tensorid.audit import claims, evidence, workers
from tensorid.audit.coverage import check_range, check_shapes
from tensorid.audit.evidence import Entry, Store
from tensorid.audit.sample import Sample
from tensorid.errors import InputError
from tensorid.shapes import Shape


@dataclass
class Audit:
    """What was checked, and what was wrong. It has passed only if something was replayed."""

    dense: bool
    max_size: int | None = None
    """The size up to which every shape was looked for; None if only chosen shapes were."""
    ranks_max_size: int | None = None
    """The same for generic ranks and twins; None also if the directory claims none."""
    certificates: int = 0
    replayed: int = 0
    shown: list[Entry] = field(default_factory=list)
    """The replayed certificates of chosen shapes."""
    sample_seed: int | None = None
    files: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return bool(self.replayed) and not self.problems


def audit(
    directory: Path,
    shapes: Sequence[Shape] = (),
    sample: int | None = None,
    seed: int | None = None,
    dense: bool = False,
    cores: int = 1,
    *,
    check: Callable[[Any], Any],
) -> Audit:
    """Audit everything, or the given shapes, or the whole claim with the replays cut to a sample.

    `check` is `tensorid.check`, with which the examples are checked again.
    """
    if not directory.is_dir():
        raise InputError(f"{directory} is not a directory")
    for shape in shapes:
        if len(shape.dims) < 3:
            raise InputError(f"{shape} is not covered by the theorem, which needs three modes above size 1")
    result, drawing = Audit(dense), None
    if sample is not None:
        result.sample_seed = secrets.randbelow(10**12) if seed is None else seed
        drawing = Sample(sample, result.sample_seed)

    wanted = {claims.supporting_case(shape)[0].dims for shape in shapes}
    # A damaged line of another shape is no fault of the chosen ones, and one of theirs shows as missing.
    damage: list[str] = [] if shapes else result.problems
    proofs, failures, peak = Store(), Store(), 0
    for entry in evidence.read(directory / "certificates", True, damage):
        result.certificates += 1
        if not shapes or entry.certificate.shape in wanted:
            proofs.add(entry)
            if drawing:
                drawing.offer(entry)
            else:
                peak = max(peak, workers.memory(entry, dense))
    if shapes:
        covered = check_shapes(directory, shapes, proofs, result.problems)
        result.problems += damage if result.problems else []
    else:
        for entry in evidence.read(directory / "failures", False, damage):
            failures.add(entry)
        covered = check_range(directory, proofs, failures, result.problems)
    result.max_size, result.ranks_max_size, result.files = covered
    if not result.certificates:
        result.problems.append(f"{directory / 'certificates'}: there are no certificates to audit")

    chosen = drawing.drawn() if drawing else proofs
    others = () if drawing else failures
    peak = max([peak, *(workers.memory(entry, dense) for entry in (chosen if drawing else others))])
    result.problems += workers.replay_all(
        chain(chosen, others), len(chosen) + len(others), peak, dense, cores
    )
    result.replayed, result.shown = len(chosen), list(chosen if shapes else ())
    if not shapes and sample is None:
        _check_paper(directory, result, check)
    return result


def _check_paper(directory: Path, result: Audit, check: Callable[[Any], Any]) -> None:
    from tensorid.audit.paper import audit_paper, audited_files

    result.problems += audit_paper(directory, check)
    result.files += audited_files(directory)
