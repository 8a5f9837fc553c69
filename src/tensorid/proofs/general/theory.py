"""The shapes and ranks that a dimension count or a cited theorem settles, and the test cannot."""

from math import comb, factorial, prod
from typing import Literal, NamedTuple

from tensorid.proofs.general import bounds
from tensorid.proofs.general.literature import CITATIONS, known_exception
from tensorid.proofs.varieties.shapes import Shape

Verdict = Literal["identifiable", "not_identifiable", "inconclusive"]
Basis = Literal["computed", "counted", "cited"]


class Answer(NamedTuple):
    verdict: Verdict
    basis: Basis | None
    reason: str


def settle(shape: Shape, rank: int) -> Answer | None:
    """The answer without any computation, or None where Algorithm 3.1 or the search for twins should run."""
    if shape.order < 3:
        if rank == 1:
            return Answer("identifiable", "counted", "A tensor of rank one is its own only decomposition.")
        reason = "With fewer than three modes above size 1 this is a matrix, identifiable only at rank 1."
        return Answer("not_identifiable", "counted", reason)
    if shape.kernel_dim(rank) < 0:
        reason = (
            f"{rank} terms have {rank * shape.parameters} free parameters, more than the {shape.size} "
            f"{'distinct ' * bool(shape.degrees)}entries, so there are infinitely many decompositions."
        )
        return Answer("not_identifiable", "counted", reason)
    if min(shape.slices, rank) >= shape.boundary:
        return _at_the_boundary(shape, rank)
    if rank > shape.subgeneric_rank and (citation := bounds.perfect_and_identifiable(shape)):
        reason = f"This perfect shape is identifiable at rank {rank} ({CITATIONS[citation]})."
        return Answer("identifiable", "cited", reason)
    if rank < bounds.first_rank_ruled_out(shape):
        return None
    if exception := known_exception(shape):
        number = "infinitely many" if exception.label == "defective" else "finitely many, but more than one"
        reason = (
            f"This is a {exception.label} exception of Theorem 1.1: the complex decompositions are {number} "
            f"({CITATIONS[exception.citation]})."
        )
    elif rank > shape.subgeneric_rank:
        reason = f"A general form of this degree has more than one decomposition ({CITATIONS['GM2019']})."
    else:
        reason = f"A general form of this rank has exactly two decompositions ({CITATIONS['COV2017']})."
    return Answer("not_identifiable", "cited", reason)


def _at_the_boundary(shape: Shape, rank: int) -> Answer:
    """n₁ ≥ b and r ≥ b. At r = b, any b of the D points in the span of the slices give a decomposition."""
    boundary = shape.boundary
    setting = (
        f"The {'longest plain' if shape.degrees else 'largest'} mode has at least b = {boundary} entries"
    )
    source = f"({bounds.long_mode_source(shape, 'BCO2014')})"
    if rank > boundary:
        reason = f"{setting}, and at ranks above b there are infinitely many decompositions {source}."
        return Answer("not_identifiable", "cited", reason)
    if bounds.has_minimal_degree(shape.slice_shape):
        reason = f"{setting}, and at rank b there is C(b, b) = 1 decomposition {source}."
        return Answer("identifiable", "cited", reason)
    number = "C(D, b) > 1"
    if boundary <= 20:
        degree = variety_degree(shape.slice_shape)
        number = f"C({degree}, {boundary}) = {comb(degree, boundary)}"
    reason = f"{setting}, and at rank b there are {number} decompositions {source}."
    return Answer("not_identifiable", "cited", reason)


def variety_degree(shape: Shape) -> int:
    """D, the degree of the variety of rank-one tensors: Σ! · ∏ dₖ^(nₖ−1) / (nₖ−1)!."""
    powers = prod(degree ** (size - 1) for size, degree in shape.groups)
    return factorial(shape.dimension) * powers // prod(factorial(size - 1) for size in shape.dims)
