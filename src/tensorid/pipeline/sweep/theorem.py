"""Theorem 1.1: the rows of cases.csv and exceptions.csv. No cell needs quoting."""

from typing import TYPE_CHECKING, NamedTuple

from tensorid.pipeline.sweep.columns import CERTIFICATE_COLUMNS
from tensorid.pipeline.sweep.tally import Tally
from tensorid.proofs.general.literature import known_exception
from tensorid.proofs.varieties.shapes import Shape

if TYPE_CHECKING:
    from tensorid.pipeline.sweep.evidence import Evidence
    from tensorid.proofs.certificates import Certificate

COUNTS = "shapes", "balanced", "proved", "proved_s7a", "exceptions", "unbalanced", "unexplained", "max_modes"
_NO_CERTIFICATE = "," * (len(CERTIFICATE_COLUMNS) - 1)


class Outcome(NamedTuple):
    """Of the test at r̲, and at r̲ − 1 if that fails."""

    rank: int
    """The highest rank that is proved identifiable, or 0."""
    status: str
    proof: "Certificate | None"
    failure: "Certificate | None"
    """The best attempt at r̲, if that failed."""


def outcome(shape: Shape, evidence: "Evidence") -> Outcome:
    """A failure is an exception if the literature lists it and the rank below is proved."""
    rank = shape.subgeneric_rank
    top = evidence.hessian(shape, rank)
    if top.passed:
        return Outcome(rank, "proved", top, None)
    if rank > 1 and (below := evidence.hessian(shape, rank - 1)).passed:
        return Outcome(rank - 1, "exception" if known_exception(shape) else "unexplained", below, top)
    return Outcome(0, "unexplained", None, top)


def balanced_row(shape: Shape, name: str, evidence: "Evidence", tally: Tally) -> tuple[int, str]:
    rank, status, proof, failure = found = outcome(shape, evidence)
    step = proof.step if proof else ""
    if failure:
        tally.exceptions.append(_exception_row(shape, name, found, failure))
    elif known_exception(shape):
        tally.contradictions.append(
            f"{name} passed the test, but the literature proves that it is not identifiable"
        )
    _count(shape, "exceptions" if status == "exception" else status, tally)
    tally.counts["balanced"] += 1
    tally.counts["proved_s7a"] += step == "S7a"
    cells = _certificate_cells(proof) if proof else _NO_CERTIFICATE
    return rank, f"{name},{shape.size},{rank},{status},{step},{_arithmetic(shape)},,{cells}"


def unbalanced_row(shape: Shape, name: str, rank: int, tally: Tally) -> str:
    _count(shape, "unbalanced", tally)
    implied_by = f"{shape.boundary}x{name.partition('x')[2]}"
    return f"{name},{shape.size},{rank},unbalanced,,{_arithmetic(shape)},{implied_by},{_NO_CERTIFICATE}"


def _count(shape: Shape, status: str, tally: Tally) -> None:
    tally.counts[status] += 1
    if len(shape.dims) > tally.counts["max_modes"]:
        tally.counts["max_modes"] = len(shape.dims)


def _arithmetic(shape: Shape) -> str:
    return f"{shape.subgeneric_rank},{shape.dimension},{'true' if shape.perfect else 'false'}"


def _certificate_cells(proof: "Certificate") -> str:
    return (
        f"{proof.method},{proof.seed},{proof.attempt},{proof.prime},{proof.base_points},"
        f"{proof.orbit_length},{proof.kernel_dim},{proof.hessian_rank},{proof.grading or ''}"
    )


def _exception_row(shape: Shape, name: str, found: Outcome, failure: "Certificate") -> str:
    rank, known = failure.rank, known_exception(shape)
    cells = (
        *(name, shape.size, rank, found.status),
        *(known if known and found.status == "exception" else (name, "", "")),
        *(failure.step, failure.method, shape.kernel_dim(rank), failure.kernel_dim),
        *(shape.required_hessian_rank(rank), failure.hessian_rank, found.rank),
    )
    return ",".join("" if cell is None else str(cell) for cell in cells)
