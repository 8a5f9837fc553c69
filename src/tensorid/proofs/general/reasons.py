"""The verdict at one rank, and the argument for it in words: by a count, a theorem or a certificate."""

from collections.abc import Callable
from math import comb, factorial, prod
from typing import TYPE_CHECKING, Literal, NamedTuple

from tensorid.proofs.general import bounds
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.literature import CITATIONS, known_exception
from tensorid.proofs.general.secants import expected_generic_rank, known_defect
from tensorid.proofs.general.skew import theory as skew_theory
from tensorid.proofs.general.twins.families import first_rank_with_twins
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate

Verdict = Literal["identifiable", "not_identifiable", "inconclusive"]
Basis = Literal["computed", "counted", "cited", "derived"]
"""A published theorem is `cited`, and one of tensorid's own is `derived`."""

Naming = Callable[[Shape], str]
"""How to spell a smaller shape, so that its modes can stand in the user's order."""

_FAMILIES = "tensorid's own theorem in docs/proofs/twins.md"
_SKEW = "proved in docs/proofs/varieties.md"


class Answer(NamedTuple):
    verdict: Verdict
    basis: Basis | None
    reason: str
    certificate: "Certificate | None" = None


def settle(shape: Shape | Skew, rank: int) -> Answer | None:
    """The answer at a rank that a count or a theorem settles, and the test cannot. Else None."""
    if shape.order < 3:
        if rank == 1:
            return Answer("identifiable", "counted", "A tensor of rank one is its own only decomposition.")
        return Answer("not_identifiable", "counted", f"{_matrix(shape)}, identifiable only at rank 1.")
    if shape.kernel_dim(rank) < 0:
        entries = "entries" if shape.order == len(shape.dims) else "distinct entries"
        reason = (
            f"{rank} terms have {rank * shape.parameters} free parameters, more than the {shape.size} "
            f"{entries}, so there are infinitely many decompositions."
        )
        return Answer("not_identifiable", "counted", reason)
    if isinstance(shape, Skew):
        return _settle_skew(shape, rank)
    if min(shape.slices, rank) >= shape.boundary:
        return _at_the_boundary(shape, rank)
    if rank > shape.subgeneric_rank and (citation := bounds.perfect_and_identifiable(shape)):
        reason = f"This perfect shape is identifiable at rank {rank} ({CITATIONS[citation]})."
        return Answer("identifiable", "cited", reason)
    if (twins := first_rank_with_twins(shape)) and rank >= twins:
        reason = (
            f"In this family a general tensor of rank {twins} has more than one decomposition ({_FAMILIES})."
        )
        return Answer("not_identifiable", "derived", reason)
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


def _matrix(shape: Shape | Skew) -> str:
    if isinstance(shape, Skew):
        return "With k or n − k below 3 this is a skew matrix or a vector"
    return "With fewer than three modes above size 1 this is a matrix"


def _settle_skew(shape: Skew, rank: int) -> Answer | None:
    if rank in skew_theory.DEFECTS.get(shape, {}):
        return Answer("not_identifiable", "derived", f"{_skew_defect(shape, rank)} {_too_few(shape, rank)}")
    if rank == skew_theory.IDENTIFIED_BY_STABILISER.get(shape):
        reason = f"The linear maps that fix a general tensor of this rank determine its terms ({_SKEW})."
        return Answer("identifiable", "derived", reason)
    return None


def _at_the_boundary(shape: Shape, rank: int) -> Answer:
    """n₁ ≥ b and r ≥ b. At r = b, any b of the D points in the span of the slices give a decomposition."""
    boundary, basis = shape.boundary, bounds.long_mode_basis(shape)
    setting = f"The longest plain mode has at least b = {boundary} entries"
    source = f"({bounds.long_mode_source(shape, 'BCO2014')})"
    if rank > boundary:
        reason = f"{setting}, and at ranks above b there are infinitely many decompositions {source}."
        return Answer("not_identifiable", basis, reason)
    if bounds.has_minimal_degree(shape.slice_shape):
        reason = f"{setting}, and at rank b there is C(b, b) = 1 decomposition {source}."
        return Answer("identifiable", basis, reason)
    number = "C(D, b) > 1"
    if boundary <= 20:
        degree = variety_degree(shape.slice_shape)
        number = f"C({degree}, {boundary}) = {comb(degree, boundary)}"
    reason = f"{setting}, and at rank b there are {number} decompositions {source}."
    return Answer("not_identifiable", basis, reason)


def variety_degree(shape: Shape) -> int:
    """D, the degree of the variety of rank-one tensors: Σ! · ∏ dₖ^(nₖ−1) / (nₖ−1)!."""
    powers = prod(degree ** (size - 1) for size, degree in shape.groups)
    return factorial(shape.dimension) * powers // prod(factorial(size - 1) for size in shape.dims)


def by_certificate(found: "Certificate", shape: Shape | Skew, name: Naming) -> Answer:
    """What a certificate that has passed proves about its own rank. It may be of a smaller shape."""
    if found.kind == "twins":
        if found.flattenings:
            first = "independent tangent spaces, and flattenings show that it is not a special tensor"
        else:
            first = "a nonsingular tangent matrix"
        reason = (
            f"Modulo {found.prime}, one tensor has two different decompositions with {found.rank} terms. The "
            f"first has {first}. So the complex decompositions are finitely many, but more than one."
        )
        return Answer("not_identifiable", "computed", reason, found)
    if found.kind == "defect":
        reason = f"{_defect_in_words(found)} {_too_few(shape, found.rank)}"
        return Answer("not_identifiable", "computed", reason, found)
    if found.kind == "confinement":
        reason = (
            f"Modulo {found.prime}, flattenings confine the terms of every decomposition of one tensor to "
            f"the span of its own {found.rank} terms, which holds no others. General tensors are like it."
        )
        return Answer("identifiable", "computed", reason, found)
    reason = (
        f"Algorithm 3.1 passes step {found.step} modulo {found.prime}: the kernel has dimension "
        f"{found.kernel_dim} and the Hessian has rank {found.hessian_rank}"
    )
    if found.full_shape != shape:
        reason += f", in the smaller shape {name(found.product_shape)}, which implies this one"
    return Answer("identifiable", "computed", reason + ".", found)


def by_other_ranks(known: Knowledge, rank: int, name: Naming) -> Answer | None:
    """Identifiability passes down to lower ranks, and its failure passes up."""
    above = [each for other, each in known.of_kind("hessian", "confinement").items() if other > rank]
    below = [each for other, each in known.of_kind("defect", "twins").items() if other < rank]
    if found := next(iter(above + below), None):
        answer = by_certificate(found, known.shape, name)
        return answer._replace(reason=f"This follows from rank {found.rank}. {answer.reason}")
    if rank > known.identifiable_to:
        return None
    basis: Basis = "cited"
    shape, source = known.shape, "computed"
    if isinstance(shape, Skew):
        basis, source = "derived", _SKEW
    elif rank <= (reach := bounds.identifiable_reach(shape)).rank:
        return Answer("identifiable", reach.basis, reach.reason)
    elif first_rank_with_twins(shape):
        basis, source = "derived", _FAMILIES
    reason = (
        f"A higher rank is not defective ({source}), so this one is identifiable ({CITATIONS['MM2022']})."
    )
    return Answer("identifiable", basis, reason)


def left_open(known: Knowledge, rank: int, obstacle: str | None) -> Answer:
    """For a rank that nothing settles. `obstacle` says why its computation was not run, if it was not."""
    shape = known.shape
    if obstacle is not None:
        state = obstacle
    elif known.secant_dimension(rank) != rank * shape.parameters:
        state = "No points tried had independent tangent spaces, but no flattening tried proves a defect."
    elif shape.kernel_dim(rank):
        state = (
            "The decompositions are finitely many, but Algorithm 3.1 does not prove that there is just one."
        )
    else:
        state = "The decompositions are finitely many, and nothing shows whether there is more than one."
    reason = (
        f"Identifiability is proved up to rank {known.identifiable_to}, and ruled out from rank "
        f"{known.not_identifiable_from}. This rank lies between. {state}"
    )
    return Answer("inconclusive", None, reason)


def for_generic_rank(known: Knowledge) -> tuple[Basis | None, str]:
    """Why so many terms suffice, and why fewer do not. The basis is None if those two numbers differ."""
    shape, most = known.shape, known.generic_rank_at_most
    if shape.order < 3:
        return "counted", f"{_matrix(shape)}, of the highest rank."
    if isinstance(shape, Skew):
        theorem = bounds.Bound(skew_theory.generic_rank_at_most(shape), _SKEW, "derived")
    elif shape.unbalanced:
        return bounds.long_mode_basis(shape), (
            f"A mode has more than b = {shape.boundary} entries, so the rank is that of the {shape.slices} "
            f"by {shape.slice_size} unfolding along it ({bounds.long_mode_source(shape, 'AOP2009')})."
        )
    else:
        theorem = bounds.generic_rank_at_most(shape)
    basis, no_fewer = _why_no_fewer(known)
    if spanning := [each for each in known.certificates if 0 in each.further_kernel_dims]:
        prime = spanning[0].prime
        enough = f"The tangent spaces at {most} points span all {shape.size} dimensions modulo {prime}."
    elif theorem.rank == most:
        basis, enough = theorem.basis, f"{most} terms suffice ({theorem.source})."
    else:
        basis, enough = "cited", f"{most} terms suffice, as that rank is identifiable."
    return basis if known.generic_rank else None, f"{enough} {no_fewer}"


def _why_no_fewer(known: Knowledge) -> tuple[Basis, str]:
    """A sentence on the lower bound. Its basis is `computed` if it needs no theorem."""
    shape, least = known.shape, known.generic_rank_at_least
    if least == expected_generic_rank(shape):
        return "computed", f"Fewer than {least} terms have fewer free parameters than the tensor has entries."
    if certified := known.of_kind("defect").get(least - 1):
        return "computed", _defect_in_words(certified)
    if isinstance(shape, Skew):
        return "derived", _skew_defect(shape, least - 1)
    defect = known_defect(shape)
    assert defect
    source = CITATIONS[defect.citation]
    reason = f"The tensors of rank {defect.rank} fill at most {defect.dimension} dimensions ({source})."
    return "cited", reason


def _too_few(shape: Shape | Skew, rank: int) -> str:
    return (
        f"That is less than the {rank * shape.parameters} parameters of the terms, so there are infinitely "
        "many decompositions."
    )


def _skew_defect(shape: Skew, rank: int) -> str:
    return (
        f"The tensors of rank {rank} fill at most {skew_theory.dimension_at_most(shape, rank)} dimensions "
        f"({_SKEW}; see also {CITATIONS['AOP2012']})."
    )


def _defect_in_words(found: "Certificate") -> str:
    dimension = found.full_shape.size - (found.conormal_dim or 0)
    return (
        f"Flattenings modulo {found.prime} show that the tensors of rank {found.rank} fill at most "
        f"{dimension} dimensions."
    )
