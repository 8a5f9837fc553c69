"""The generic rank and the identifiable ranks of every ordinary shape: the rows of ranks.csv."""

from typing import TYPE_CHECKING, NamedTuple

from tensorid.pipeline.sweep import theorem
from tensorid.pipeline.sweep.tally import Tally
from tensorid.proofs.general.literature import PERFECT_AND_IDENTIFIABLE, known_exception
from tensorid.proofs.general.secants import (
    expected_dimension,
    known_defect,
    least_generic_rank,
    secant_upper_bound,
)
from tensorid.proofs.varieties.shapes import Shape

if TYPE_CHECKING:
    from tensorid.pipeline.sweep.evidence import Evidence
    from tensorid.proofs.certificates import Certificate

COUNTS = (
    *("shapes", "complete", "perfect", "twins", "perfect_identifiable", "defective", "above_expected"),
    *("unexplained", "defects_certified", "confined"),
)


class _Span(NamedTuple):
    """What is settled about the dimensions of a shape's secant varieties."""

    generic_rank: int | None
    basis: str = ""
    defect: tuple[int, int] | None = None
    """A rank whose dimension is below the expected one, and that dimension."""


class _Top(NamedTuple):
    """The highest rank known to be identifiable, and why the next is not, if that is known."""

    rank: int
    next_rank: str
    basis: str = "computed"


def needs_twins(shape: Shape) -> bool:
    """Whether no count, boundary or exception says what happens at rank Π/(Σ+1)."""
    return shape.perfect and shape.dims[0] < shape.boundary and not known_exception(shape)


def needs_flattenings(shape: Shape) -> tuple[str, int] | None:
    """The kind and rank of the certificate that stands in for a citation about this balanced shape."""
    if defect := known_defect(shape):
        return "defect", defect.rank
    return ("confinement", shape.subgeneric_rank + 1) if shape.dims in PERFECT_AND_IDENTIFIABLE else None


def certifies(found: "Certificate | None") -> bool:
    """Whether the search for that certificate has proved all that the citation says."""
    if found is None or not found.passed:
        return False
    shape = found.product_shape
    return found.conormal_dim in (None, shape.size - secant_upper_bound(shape, found.rank))


def balanced_row(shape: Shape, name: str, evidence: "Evidence", tally: Tally) -> tuple[int, str]:
    rank, status, proof, failure = theorem.outcome(shape, evidence)
    if proof and not proof.further_kernel_dims:  # A cached line of format 1 has no further points.
        proof = evidence.hessian(shape, rank, cache="ranks")
    span = _span(shape, proof, tally) if proof and proof.passed else _Span(None)

    certified = True
    if needed := needs_flattenings(shape):
        certified = certifies(evidence.by_flattenings(shape, *needed))
        tally.counts["defects_certified" if needed[0] == "defect" else "confined"] += certified
    if span.defect:
        tally.counts.update(defective=1, above_expected=span.generic_rank != shape.subgeneric_rank + 1)

    if failure:
        top = _Top(rank, "exception" if status == "exception" else "")
    elif shape.dims[0] == shape.boundary:
        top = _at_the_boundary(shape, rank)
    elif needs_twins(shape):
        top = _perfect(shape, evidence.twins(shape), certified, tally)
    else:
        top = _Top(rank, "counted")
    return rank, _row(shape, name, span, top, certified, tally)


def unbalanced_row(shape: Shape, name: str, rank: int, tally: Tally) -> str:
    span = _Span(least_generic_rank(shape), "cited")
    return _row(shape, name, span, _at_the_boundary(shape, rank), True, tally)


def _row(shape: Shape, name: str, span: _Span, top: _Top, certified: bool, tally: Tally) -> str:
    settled = bool(span.generic_rank and top.next_rank and certified)
    tally.counts["complete"] += bool(top.next_rank)
    tally.counts["unexplained"] += not settled
    defective, dimension = span.defect or ("", "")
    defect_basis = "" if not span.defect else "computed" if certified else "cited"
    return (
        f"{name},{shape.size},{span.generic_rank or ''},{shape.subgeneric_rank + 1},{top.rank},"
        f"{'true' if top.next_rank else 'false'},{span.basis},{top.next_rank},{defective},{dimension},"
        f"{'settled' if settled else 'unexplained'},{defect_basis},{top.basis}"
    )


def _span(shape: Shape, proof: "Certificate", tally: Tally) -> _Span:
    """The further points give lower bounds. The rank is settled if they all meet the upper bounds."""
    defect = None
    for rank, kernel_dim in enumerate(proof.further_kernel_dims, proof.rank + 1):
        dimension, bound = shape.size - kernel_dim, secant_upper_bound(shape, rank)
        if dimension > bound:
            tally.contradictions.append(
                f"{shape} at rank {rank} spans {dimension} dimensions, past the known bound of {bound}"
            )
        if dimension != bound:
            break
        if kernel_dim == 0:
            return _Span(rank, "computed" if rank == shape.subgeneric_rank + 1 else "cited", defect)
        if dimension < expected_dimension(shape, rank):
            defect = rank, dimension
    return _Span(None)


def _at_the_boundary(shape: Shape, rank: int) -> _Top:
    """For n₁ ≥ b, given the rank that passed at n₁ = b."""
    if rank < shape.boundary - 1:
        return _Top(rank, "")
    pencil = shape.dims[2:] == (2,)  # the degree of the Segre variety equals b for these alone
    next_rank = "counted" if shape.kernel_dim(rank + pencil + 1) < 0 else "boundary"
    return _Top(rank + pencil, next_rank, "cited" if pencil else "computed")


def _perfect(shape: Shape, has_twins: bool, confined: bool, tally: Tally) -> _Top:
    """For a shape that `needs_twins`, and has passed at r̲."""
    identifiable = shape.dims in PERFECT_AND_IDENTIFIABLE
    tally.counts.update(perfect=1, twins=has_twins, perfect_identifiable=identifiable)
    if not identifiable:
        return _Top(shape.subgeneric_rank, "twins" if has_twins else "")
    if has_twins:
        tally.contradictions.append(f"{shape} has twins, but the literature proves that it is identifiable")
    return _Top(shape.subgeneric_rank + 1, "counted", "computed" if confined else "cited")
