"""The computations behind `generic` and `generic_rank`. The kernels are loaded on first use."""

from typing import TYPE_CHECKING

from tensorid.errors import InputError
from tensorid.proofs.general import bounds, effort, subshapes
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.secants import known_defect
from tensorid.proofs.varieties.shapes import Shape

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate

_LARGEST_FOR_FLATTENINGS = 4 * 10**6
"""Past this many entries the defect of an ordinary shape is cited, which loads no array library."""


def attempt(shape: Shape, rank: int, method: str = "auto", *, insist: bool = False) -> "Certificate | None":
    """Algorithm 3.1, or twins above r̲. None if it is past the memory, or long and not insisted on."""
    if not _within_reach(shape, rank, insist):
        return None
    from tensorid.proofs.general import search

    try:
        with search.without_compiling(shape, rank, method) as threads:
            if rank <= shape.subgeneric_rank:
                return search.prove(shape, rank, method, threads=threads)
            if not shape.degrees or search.has_twin_constructions(shape):
                return search.prove_twins(shape, method, threads=threads)
            return None
    except InputError:
        return None


def can_survey(shape: Shape, *, insist: bool = False) -> bool:
    """Whether `with_survey` applies: the shape is symmetric and balanced, and its top rank within reach."""
    applies = bool(shape.degrees) and shape.order >= 3 and not shape.unbalanced
    return applies and _within_reach(shape, shape.subgeneric_rank, insist)


def with_survey(known: Knowledge, method: str = "auto") -> Knowledge:
    """Add all that can be found about the highest ranks of a symmetric shape."""
    from tensorid.proofs.general import search
    from tensorid.proofs.general.survey import survey

    shape = known.shape
    try:
        with search.without_compiling(shape, shape.subgeneric_rank, method) as threads:
            return known.with_certificates(survey(shape, method, threads=threads))
    except InputError:
        return known


def with_flattenings(known: Knowledge, rank: int) -> Knowledge:
    """Add a defect or a confinement at this rank, where one can replace a citation or settle an open rank."""
    shape, defect = known.shape, known_defect(known.shape)
    if shape.order < 3 or shape.size > _LARGEST_FOR_FLATTENINGS or shape.slices >= shape.boundary:
        return known
    confine = shape.kernel_dim(rank) == 0 and bounds.perfect_and_identifiable(shape)
    may_fall_short = shape.degrees and known.bound_reached_to < rank < known.generic_rank_at_most
    if rank in known.of_kind("defect") or not (confine or may_fall_short or (defect and defect.rank == rank)):
        return known
    from tensorid.proofs.general import by_flattenings, search

    with search.without_compiling(shape, rank, "dense"):
        certify = by_flattenings.certify_confinement if confine else by_flattenings.certify_defect
        return known.with_certificate(certify(shape, rank))


def with_quick_test(known: Knowledge) -> Knowledge:
    """Add the test at the top rank of the largest quick sub-shape, if that can tell anything new."""
    shape = known.shape
    if known.identifiable_to >= subshapes.testable_rank(shape) and known.all_dimensions_known:
        return known
    small = subshapes.largest_quick(shape)
    rank = subshapes.testable_rank(small)
    if (small != shape and rank <= known.identifiable_to) or rank in known.of_kind("hessian"):
        return known
    return known.with_certificate(attempt(small, rank))


def with_twins(known: Knowledge, seconds: float) -> Knowledge:
    """Add twins, if only the rank Π/(Σ+1) of an ordinary shape is open, and they take about this long."""
    shape, rank = known.shape, known.identifiable_to + 1
    if shape.degrees or shape.kernel_dim(rank) != 0 or known.not_identifiable_from == rank:
        return known
    affordable = effort.routine(shape, rank) and effort.seconds(shape, rank) <= seconds
    return known.with_certificate(attempt(shape, rank) if affordable else None)


def _within_reach(shape: Shape, rank: int, insist: bool) -> bool:
    return not effort.hopeless(shape, rank) and (insist or effort.routine(shape, rank))
