"""The answer that a certificate gives, in words."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from tensorid.proofs.general import bounds
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.literature import CITATIONS
from tensorid.proofs.general.theory import Answer
from tensorid.proofs.varieties.shapes import Shape

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate

Naming = Callable[[Shape], str]
"""How to spell a smaller shape, so that its modes can stand in the user's order."""


def by_certificate(found: "Certificate", shape: Shape, name: Naming) -> Answer:
    """What a certificate that has passed proves about its own rank. It may be of a smaller shape."""
    if found.kind == "twins":
        reason = (
            f"Modulo {found.prime}, one tensor has two different decompositions with {found.rank} terms, and "
            "the tangent matrix of the first is nonsingular. So the complex decompositions are finitely "
            "many, but more than one."
        )
        return Answer("not_identifiable", "computed", reason)
    if found.kind == "defect":
        reason = (
            f"{defect_in_words(found)} That is less than the {found.rank * shape.parameters} parameters of "
            "the terms, so there are infinitely many decompositions."
        )
        return Answer("not_identifiable", "computed", reason)
    if found.kind == "confinement":
        reason = (
            f"Modulo {found.prime}, flattenings confine the terms of every decomposition of one tensor to "
            f"the span of its own {found.rank} terms, which holds no others. General tensors are like it."
        )
        return Answer("identifiable", "computed", reason)
    reason = (
        f"Algorithm 3.1 passes step {found.step} modulo {found.prime}: the kernel has dimension "
        f"{found.kernel_dim} and the Hessian has rank {found.hessian_rank}"
    )
    if found.full_shape != shape:
        reason += f", in the smaller shape {name(found.product_shape)}, which implies this one"
    return Answer("identifiable", "computed", reason + ".")


def defect_in_words(found: "Certificate") -> str:
    """One sentence on a certificate of a defect."""
    dimension = found.full_shape.size - (found.conormal_dim or 0)
    return (
        f"Flattenings modulo {found.prime} show that the tensors of rank {found.rank} fill at most "
        f"{dimension} dimensions."
    )


def by_other_ranks(known: Knowledge, rank: int, name: Naming) -> "tuple[Answer, Certificate | None] | None":
    """Identifiability passes down to lower ranks, and its failure passes up."""
    above = [each for other, each in known.of_kind("hessian", "confinement").items() if other > rank]
    below = [each for other, each in known.of_kind("defect").items() if other < rank]
    for found in above + below:
        verdict, basis, reason = by_certificate(found, known.shape, name)
        return Answer(verdict, basis, f"This follows from rank {found.rank}. {reason}"), found
    if rank > known.identifiable_to:
        return None
    reach = bounds.identifiable_reach(known.shape)
    computed = (
        f"The next rank is not defective (computed), so this one is identifiable ({CITATIONS['MM2022']})."
    )
    return Answer("identifiable", "cited", reach.reason if rank <= reach.rank else computed), None


def left_open(known: Knowledge, rank: int) -> Answer:
    """For a rank of a symmetric shape that the survey has tried, and that nothing settles."""
    shape = known.shape
    if known.secant_dimension(rank) != rank * shape.parameters:
        state = "No points tried had independent tangent spaces, but no flattening tried proves a defect."
    elif shape.kernel_dim(rank):
        state = "The decompositions are finitely many, but Algorithm 3.1 passed at no points tried."
    else:
        state = "The decompositions are finitely many, and no construction tried gave a tensor with two."
    return Answer("inconclusive", None, f"This rank is open. {state}")
