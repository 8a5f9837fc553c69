"""What holds for skew shapes with no computation. docs/proofs/varieties.md has the proofs."""

from math import comb

from tensorid.proofs.varieties.skew import Skew

DEFECTS = {
    Skew(7, 3): {3: 34},
    Skew(8, 4): {3: 50, 4: 64},
    Skew(9, 3): {4: 74},
}
"""Upper bounds on the secant dimension, by rank: so many general terms lie on a variety with a small span."""

IDENTIFIED_BY_STABILISER = {Skew(6, 3): 2, Skew(8, 3): 3}
"""Ranks that the test cannot reach, at which the stabiliser of a general tensor determines its terms."""


def dimension_at_most(shape: Skew, rank: int) -> int:
    """An upper bound on the dimension of the tensors of this rank. For matrices it is the dimension."""
    if shape.k == 2:
        return shape.size - comb(max(0, shape.n - 2 * rank), 2)
    return DEFECTS.get(shape, {}).get(rank, min(rank * shape.parameters, shape.size))


def least_generic_rank(shape: Skew) -> int:
    """The first rank at which `dimension_at_most` is Π."""
    if shape.k == 2:
        return shape.n // 2
    return max([shape.subgeneric_rank, *DEFECTS.get(shape, {})]) + 1


def first_rank_ruled_out(shape: Skew) -> int:
    """The lowest rank that has more parameters than its tensors have dimensions."""
    return min([shape.size // shape.parameters + 1, *DEFECTS.get(shape, {})])


def nondefective_to(shape: Skew) -> int:
    """The highest r with r(Σ+1) + C(Σ, 2) ≤ Π. The tangent spaces at so many points cannot overlap."""
    return max(1, (shape.size - comb(shape.dimension, 2)) // shape.parameters)


def generic_rank_at_most(shape: Skew) -> int:
    """Once tangent spaces overlap, each overlaps the sum of the others by more than the last did."""
    return (shape.size + comb(shape.parameters, 2)) // shape.parameters
