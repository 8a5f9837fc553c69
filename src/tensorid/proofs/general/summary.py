"""The row of a symmetric shape in the results: what its certificates prove, and whether that was expected."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from tensorid.proofs.general.families import Family, family_of
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.secants import expected_dimension
from tensorid.proofs.varieties.shapes import Shape

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate


class Summary(NamedTuple):
    """The cells of symmetric.csv that need a proof. docs/reference/workflow.md describes each."""

    highest_identifiable_rank: int
    generic_rank: int | None
    status: str
    complete: bool
    next_rank: str
    basis: str
    family: str = ""
    defective_ranks: tuple[int, ...] = ()
    secant_dimensions: tuple[int, ...] = ()
    low_hessian_ranks: tuple[int, ...] = ()


def summarise(shape: Shape, certificates: Iterable["Certificate"]) -> Summary:
    """An unbalanced shape needs no certificate. A balanced one is `unexplained` unless they settle it.

    They do if the test has passed at some rank, its further points meet the upper bound at each rank until
    they span everything, and the ranks that fall short are just those that the table of families lists.
    """
    known = Knowledge.cited(shape).with_certificates(certificates)
    highest, next_rank = known.identifiable_to, _next_rank(known)
    complete = next_rank != "open"
    if shape.unbalanced:
        return Summary(highest, known.generic_rank, "unbalanced", complete, next_rank, "cited")
    tests = known.of_kind("hessian")
    tested, further = (max(tests), tests[max(tests)].further_kernel_dims) if tests else (0, ())
    spans = {rank: shape.size - kernel_dim for rank, kernel_dim in enumerate(further, tested + 1)}
    tight = {rank: span for rank, span in spans.items() if span == known.dimension_at_most(rank)}
    defects = {rank: span for rank, span in tight.items() if span < expected_dimension(shape, rank)}
    low = tuple(rank for rank in tight if rank <= shape.subgeneric_rank and rank not in defects)
    family = family_of(shape) or Family("")
    settled = 0 in further and tight == spans and highest < known.not_identifiable_from
    if settled and (tuple(defects), low) == (family.defective, family.low_hessian):
        status = "exception" if family.name else "proved"
    else:
        status = "unexplained"
    generic_rank, basis = (known.generic_rank, "computed") if settled else (None, "")
    found = tuple(defects), tuple(defects.values()), low
    return Summary(highest, generic_rank, status, complete, next_rank, basis, family.name, *found)


def _next_rank(known: Knowledge) -> str:
    """Why the rank above the highest identifiable one is not identifiable."""
    shape, rank = known.shape, known.identifiable_to + 1
    if rank < known.not_identifiable_from:
        return "open"
    if shape.kernel_dim(rank) < 0:
        return "counted"
    if found := known.of_kind("defect", "twins").get(rank):
        return "twins" if found.twins else "defective"
    return "boundary" if shape.slices >= shape.boundary else "exception"
