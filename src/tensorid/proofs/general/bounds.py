"""How far theorems reach in a shape of any size, with no computation.

docs/proofs/large-shapes.md has the arguments. N = Σ + 1. Rank r is *nondefective* here if the tensors of rank
at most r have dimension rN, so rN ≤ Π. Every function takes a shape of three or more modes, ordinary or
symmetric.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import lru_cache
from math import comb, isqrt
from operator import attrgetter
from typing import Literal, NamedTuple

from tensorid.proofs.general import literature, slicing
from tensorid.proofs.general.literature import (
    CITATIONS,
    PERFECT_AND_IDENTIFIABLE,
    known_exception,
    kruskal_reach,
)
from tensorid.proofs.general.secants import expected_generic_rank, least_generic_rank
from tensorid.proofs.varieties.shapes import Shape

TheoremBasis = Literal["cited", "derived"]
"""Whether a theorem is published, or is tensorid's own."""

_LARGEST_PUBLISHED = 250_000
"""Up to this many entries a certificate takes under a second and says more, so slicing is not tried."""
_MOST_RANKS_SEARCHED = 2**16


class Bound(NamedTuple):
    """A rank, and who proved the claim about it."""

    rank: int
    source: str
    basis: TheoremBasis = "cited"


class Reach(NamedTuple):
    """A rank, and a sentence on why it is identifiable."""

    rank: int
    reason: str
    basis: TheoremBasis = "cited"


# Of equal bounds, max and min take the first. So published theorems are listed before tensorid's own.
_RANK = attrgetter("rank")


def identifiable_reach(shape: Shape) -> Reach:
    """The highest rank at which a theorem proves identifiability."""
    reaches = []
    if len(shape.dims) == 1:
        rank = shape.subgeneric_rank - (shape.groups[0] in literature.FORMS_WITH_TWO_DECOMPOSITIONS)
        reaches.append(Reach(rank, f"Forms are identifiable up to this rank ({CITATIONS['COV2017']})."))
    nondefective = nondefective_reach(shape)
    reaches += [
        Reach(
            kruskal_reach(shape), f"Kruskal's condition holds for general factors ({CITATIONS['SB2000']})."
        ),
        Reach(
            min(shape.slices, shape.boundary - 1 + has_minimal_degree(shape.slice_shape)),
            "The slices along the longest plain mode span a space that holds no rank-one tensors but the "
            f"terms' own ({long_mode_source(shape, 'BCO2014')}).",
            long_mode_basis(shape),
        ),
        Reach(
            nondefective.rank - 1,
            f"A higher rank is not defective ({nondefective.source}), so this one is identifiable "
            f"({CITATIONS['MM2022']}).",
            nondefective.basis,
        ),
    ]
    if citation := perfect_and_identifiable(shape):
        reason = f"This perfect shape is identifiable at its generic rank ({CITATIONS[citation]})."
        reaches.append(Reach(expected_generic_rank(shape), reason))
    return max(reaches, key=_RANK)


def first_rank_ruled_out(shape: Shape) -> int:
    """The lowest rank at which a count or a theorem disproves identifiability."""
    if shape.slices >= shape.boundary:
        # A sweep asks this of millions of shapes, and only slices of one or two groups can have that degree.
        return shape.boundary + (len(shape.dims) <= 3 and has_minimal_degree(shape.slice_shape))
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


def long_mode_basis(shape: Shape) -> TheoremBasis:
    """The basis of a claim whose source is `long_mode_source`."""
    return "derived" if shape.degrees else "cited"


def all_dimensions_cited(shape: Shape) -> str | None:
    """Who proved that `secant_upper_bound` is reached at every rank, if anyone has."""
    if shape.slices >= shape.boundary:
        return long_mode_source(shape, "AOP2009")
    if not shape.degrees:
        return str(CITATIONS["CGG2011"]) if shape.dims[0] == 2 and len(shape.dims) >= 5 else None
    if len(shape.dims) == 1:
        return None if shape.groups[0] in literature.DEFECTIVE_FORMS else str(CITATIONS["AH1995"])
    return str(CITATIONS["ABGO2024"]) if shape.degrees[0] >= 3 else None


@lru_cache(maxsize=16)
def nondefective_reach(shape: Shape) -> Bound:
    """The highest rank that a theorem proves to be nondefective, in the shape or in a smaller one."""
    found, top = _nondefective_in(shape), _highest_possible(shape)
    if found.rank == top:
        return found
    for inner in _promising_parts(shape):
        if (bound := _nondefective_in(inner)).rank > found.rank:
            found = Bound(bound.rank, f"as in the smaller shape {inner}, by {bound.source}", bound.basis)
    # A test by slices that just fails at the top may pass a few ranks lower.
    ranks = range(found.rank + 1, min(top, found.rank + _MOST_RANKS_SEARCHED))
    passing = bisect_left(ranks, True, key=lambda rank: _by_slicing(shape, rank) is None)
    return (_by_slicing(shape, ranks[passing - 1]) if passing else None) or found


def generic_rank_at_most(shape: Shape) -> Bound:
    """The least upper bound on the rank of a general tensor that a theorem gives."""
    if known := _all_dimensions(shape, least_generic_rank(shape)) or _known_generic_rank(shape):
        return known
    if shape.kernel_dim(nondefective_reach(shape).rank) == 0:
        return nondefective_reach(shape)
    return _by_slicing(shape, expected_generic_rank(shape)) or min(
        # The shape is a projection of its boundary shape, whose generic rank is b.
        Bound(shape.boundary, long_mode_source(shape, "AOP2009"), long_mode_basis(shape)),
        _own((shape.size + comb(shape.parameters, 2)) // shape.parameters, "Corollary 2"),
        key=_RANK,
    )


def _own(rank: int, statement: str) -> Bound:
    return Bound(rank, f"tensorid's own {statement} in docs/proofs/large-shapes.md", "derived")


def _all_dimensions(shape: Shape, rank: int) -> Bound | None:
    """This rank, on the authority of a theorem that gives the dimension at every rank."""
    source = all_dimensions_cited(shape)
    if source is None:
        return None
    return Bound(rank, source, long_mode_basis(shape) if shape.slices >= shape.boundary else "cited")


def _highest_possible(shape: Shape) -> int:
    """Above this, a rank has too many parameters or is past the boundary."""
    return min(shape.boundary, shape.size // shape.parameters)


def _nondefective_in(shape: Shape) -> Bound:
    """`nondefective_reach`, by the theorems about this very shape."""
    top = _highest_possible(shape)
    if known := _all_dimensions(shape, top):
        return known
    found = []
    if generic := _known_generic_rank(shape):
        overlap = generic.rank * shape.parameters - shape.size
        if overlap == 0:
            return generic
        # A defect at rank g − j would make the tangent spaces at rank g overlap by C(j+2, 2) or more.
        bound = _own(generic.rank - (isqrt(8 * overlap + 1) - 1) // 2, "Corollary 2")
        found.append(bound._replace(source=f"{bound.source}, from the generic rank: {generic.source}"))
    found.append(_own(_before_any_overlap(shape), "Corollary 2"))
    if shape.size > _LARGEST_PUBLISHED:
        found.append(_own(_without_moves(shape), "Proposition 3"))
    return _by_slicing(shape, top) or max(found, key=_RANK)


@lru_cache(maxsize=16)
def _by_slicing(shape: Shape, rank: int) -> Bound | None:
    """The rank, if a test by slices shows that it has the expected dimension."""
    if shape.degrees or shape.size <= _LARGEST_PUBLISHED:
        return None
    statement = slicing.proof_of_dimension(shape.dims, rank)
    return _own(rank, statement) if statement else None


def _without_moves(shape: Shape) -> int:
    """The highest rank that Proposition 3 gives, along any plain mode."""
    ranks = [1]
    for mode in {group for group in shape.groups if group.degree == 1}:
        others = list(shape.groups)
        others.remove(mode)
        rest = Shape.of_groups(others)
        if rest.order == 2 and not rest.degrees:
            most_points = min(rest.dims) // 2
        elif rest.order >= 3 and all_dimensions_cited(rest):
            most_points = _highest_possible(rest)
        else:
            most_points = _before_any_overlap(rest)
        ranks.append(slicing.rank_without_moves(mode.size, rest.size, rest.parameters, most_points))
    return max(ranks)


def _promising_parts(shape: Shape) -> Iterator[Shape]:
    """Smaller shapes in which a theorem may reach further than it does in the shape itself."""

    def shortened(length: int) -> Shape:
        return Shape.of((length, *shape.dims[1:]), shape.degrees)

    # Π/N − N/2 is greatest at N² = 2PΣ', so a shorter mode 1 may do better.
    best = max(2, isqrt(2 * shape.slice_size * shape.slice_dimension) - shape.slice_dimension)
    if best < shape.slices:
        yield shortened(best)
    if shape.degrees or shape.size <= _LARGEST_PUBLISHED:
        return

    # The tests by slices fail if one mode is much longer than the others.
    def fails(length: int) -> bool:
        return not slicing.passes_in_closed_form(shortened(length).dims)

    lengths = range(shape.dims[1], shape.dims[0])
    if passing := bisect_left(lengths, True, key=fails):
        yield shortened(lengths[passing - 1])
    second, third = shape.dims[1:3]
    families = map(Shape.of, [(third,) * 3, (second, second, 3), (second, second, 2, 2)])
    yield from (inner for inner in families if shape.contains(inner))


def _known_generic_rank(shape: Shape) -> Bound | None:
    if shape.degrees:
        return None
    match shape.dims:
        case (n, m, 3) if n == m:
            return Bound((3 * n + 1) // 2, str(CITATIONS["S1983"]))
        case (n, _, m) if n == m:
            return Bound(expected_generic_rank(shape), str(CITATIONS["L1985"]))
        case (n, m, 2, 2) if n == m:
            return Bound(2 * n, "the tensor is two pencils, each of rank n", "derived")
    return None


def _before_any_overlap(shape: Shape) -> int:
    """The highest r with rN + C(N−1, 2) ≤ Π. One point is never defective."""
    return max(1, (shape.size - comb(shape.dimension, 2)) // shape.parameters)
