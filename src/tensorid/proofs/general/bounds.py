"""How far theorems reach in a shape of any size, with no computation. docs/reference/generic.md has the
arguments.

N = Σ + 1. Rank r is *nondefective* here if the tensors of rank at most r have dimension rN, so rN ≤ Π.
Every function takes a shape of three or more modes, ordinary or symmetric.
"""

from math import comb, isqrt
from typing import NamedTuple

from tensorid.proofs.general import literature
from tensorid.proofs.general.literature import (
    CITATIONS,
    PERFECT_AND_IDENTIFIABLE,
    known_exception,
    kruskal_reach,
)
from tensorid.proofs.general.secants import expected_generic_rank, least_generic_rank
from tensorid.proofs.varieties.shapes import Shape

_OVERLAPS = (
    f"tensorid's own bound, proved in docs/reference/generic.md by the argument of {CITATIONS['BC2023']}"
)


class Bound(NamedTuple):
    """A rank, and who proved the claim about it."""

    rank: int
    source: str


class Reach(NamedTuple):
    """A rank, and a sentence on why it is identifiable."""

    rank: int
    reason: str


def identifiable_reach(shape: Shape) -> Reach:
    """The highest rank at which a theorem proves identifiability."""
    nondefective = nondefective_reach(shape)
    reaches = [
        Reach(
            kruskal_reach(shape), f"Kruskal's condition holds for general factors ({CITATIONS['SB2000']})."
        ),
        Reach(
            min(shape.slices, shape.boundary - 1 + has_minimal_degree(shape.slice_shape)),
            "The slices along the longest plain mode span a space that holds no rank-one tensors but the "
            f"terms' own ({long_mode_source(shape, 'BCO2014')}).",
        ),
        Reach(
            nondefective.rank - 1,
            f"The next rank is not defective ({nondefective.source}), so this one is identifiable "
            f"({CITATIONS['MM2022']}).",
        ),
    ]
    if len(shape.dims) == 1:
        rank = shape.subgeneric_rank - (shape.groups[0] in literature.FORMS_WITH_TWO_DECOMPOSITIONS)
        reaches.insert(0, Reach(rank, f"Forms are identifiable up to this rank ({CITATIONS['COV2017']})."))
    if citation := perfect_and_identifiable(shape):
        reason = f"This perfect shape is identifiable at its generic rank ({CITATIONS[citation]})."
        reaches.append(Reach(expected_generic_rank(shape), reason))
    return max(reaches, key=lambda reach: reach.rank)


def first_rank_ruled_out(shape: Shape) -> int:
    """The lowest rank at which a count or a theorem disproves identifiability."""
    if shape.slices >= shape.boundary:
        return shape.boundary + has_minimal_degree(shape.slice_shape)
    if len(shape.dims) == 1:
        if shape.groups[0] in literature.FORMS_WITH_TWO_DECOMPOSITIONS:
            return shape.subgeneric_rank
        return shape.subgeneric_rank + 1 + literature.identifiable_at_generic_rank(shape.groups[0])
    return shape.subgeneric_rank if known_exception(shape) else shape.size // shape.parameters + 1


def perfect_and_identifiable(shape: Shape) -> str | None:
    """The key of the work that proves a shape with n₁ < b identifiable at its generic rank, if any."""
    if len(shape.dims) == 1:
        return "GM2019" if literature.identifiable_at_generic_rank(shape.groups[0]) else None
    return None if shape.degrees else PERFECT_AND_IDENTIFIABLE.get(shape.dims)


def has_minimal_degree(shape: Shape) -> bool:
    """Whether the rank-one tensors, of two or more modes, form a variety of the least degree, Π − Σ.

    Those are the scrolls Sd(2) and Sd(2)×n, where d may be 1, and the Veronese surface S2(3).
    """
    match shape.groups:
        case [(2, _)] | [(_, 1), (2, _)] | [(3, 2)]:
            return True
    return False


def long_mode_source(shape: Shape, citation: str) -> str:
    """Who proved a claim about a long mode: this work, or for symmetric shapes the docs."""
    return "proved in docs/proofs/symmetric.md" if shape.degrees else str(CITATIONS[citation])


def all_dimensions_cited(shape: Shape) -> str | None:
    """Who proved that `secant_upper_bound` is reached at every rank, if anyone has."""
    if shape.slices >= shape.boundary:
        return long_mode_source(shape, "AOP2009")
    if not shape.degrees:
        return str(CITATIONS["CGG2011"]) if shape.dims[0] == 2 and len(shape.dims) >= 5 else None
    if len(shape.dims) == 1:
        return None if shape.groups[0] in literature.DEFECTIVE_FORMS else str(CITATIONS["AH1995"])
    return str(CITATIONS["ABGO2024"]) if shape.degrees[0] >= 3 else None


def nondefective_reach(shape: Shape) -> Bound:
    """The highest rank that a theorem proves to be nondefective."""
    if source := all_dimensions_cited(shape):
        return Bound(min(shape.boundary, shape.size // shape.parameters), source)
    # Π/N − N/2 is greatest at N² = 2PΣ', so a shorter mode 1 may do better. Nondefectivity passes up.
    best = isqrt(2 * shape.slice_size * shape.slice_dimension) - shape.slice_dimension
    shorter = Shape.of((max(best, 2), *shape.dims[1:]), shape.degrees) if best < shape.slices > 1 else shape
    found = Bound(max(1, _before_any_overlap(shape), _before_any_overlap(shorter)), _OVERLAPS)
    if generic := _known_generic_rank(shape):
        # A defect at rank g − j would make the tangent spaces at rank g overlap by C(j+2, 2) or more.
        overlap = generic.rank * shape.parameters - shape.size
        source = f"{_OVERLAPS}, from the generic rank: {generic.source}"
        return max(found, Bound(generic.rank - (isqrt(8 * overlap + 1) - 1) // 2, source))
    return found


def generic_rank_at_most(shape: Shape) -> Bound:
    """The least upper bound on the rank of a general tensor that a theorem gives."""
    if source := all_dimensions_cited(shape):
        return Bound(least_generic_rank(shape), source)
    # The shape is a projection of its boundary shape, whose generic rank is b.
    return _known_generic_rank(shape) or min(
        Bound((shape.size + comb(shape.parameters, 2)) // shape.parameters, _OVERLAPS),
        Bound(shape.boundary, long_mode_source(shape, "AOP2009")),
    )


def _known_generic_rank(shape: Shape) -> Bound | None:
    match () if shape.degrees else shape.dims:
        case (n, m, 3) if n == m:
            return Bound((3 * n + 1) // 2, str(CITATIONS["S1983"]))
        case (n, _, m) if n == m:
            return Bound(expected_generic_rank(shape), str(CITATIONS["L1985"]))
        case (n, m, 2, 2) if n == m:
            return Bound(2 * n, "the tensor is two pencils, each of rank n")
    return None


def _before_any_overlap(shape: Shape) -> int:
    """The highest r with rN + C(N−1, 2) ≤ Π."""
    return (shape.size - comb(shape.dimension, 2)) // shape.parameters
