"""Upper bounds on the dimension of the tensors of rank at most r, from counts and from the literature.

Dimensions are affine. A rank modulo a prime bounds them from below, so a computation that reaches one of
these bounds has found the dimension. Abo, Ottaviani and Peterson conjecture that ordinary shapes always
reach them. A symmetric shape gets only the counts here: its defects are certified by flattenings.
"""

from math import comb
from typing import NamedTuple

from tensorid.proofs.general.skew import theory as skew_theory
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew
from tensorid.proofs.varieties.variety import Variety


class Defect(NamedTuple):
    """The one rank at which a balanced shape is known to fall short of min(r(Σ+1), Π)."""

    family: str
    rank: int
    dimension: int
    citation: str
    """A key of `literature.CITATIONS`."""


def known_defect(shape: Shape) -> Defect | None:
    """The table of defective balanced shapes.

    >>> known_defect(Shape((3, 3, 3)))
    Defect(family='nxnx3', rank=4, dimension=26, citation='S1983')
    """
    if shape.degrees:
        return None
    match shape.dims:
        case (4, 4, 3):
            return Defect("4x4x3", 5, 44, "AOP2009")
        case (n, m, 2, 2) if n == m:
            return Defect("nxnx2x2", 2 * n - 1, 4 * n * n - 2, "AOP2009")
        case (n, m, 3) if n == m and n % 2:
            return Defect("nxnx3", (3 * n - 1) // 2, 3 * n * n - 1, "S1983")
    return None


def expected_dimension(shape: Variety, rank: int) -> int:
    """min(r(Σ+1), Π): the number of parameters, or of entries."""
    return min(rank * (shape.dimension + 1), shape.size)


def secant_upper_bound(shape: Shape | Skew, rank: int) -> int:
    """A proved upper bound on the dimension of the tensors of rank at most r, for any number of modes.

    It is the least of the expected dimension, the table's, and r(n₁ + P − r), the dimension of the n₁ × P
    matrices of rank r ≤ min(n₁, P). The last is below the first exactly if b < r < min(n₁, P).

    >>> [secant_upper_bound(Shape(dims), 3) for dims in [(2, 2, 2, 2), (9, 2, 2), (5, 4), (7,), ()]]
    [14, 30, 18, 7, 1]
    """
    if isinstance(shape, Skew):
        return skew_theory.dimension_at_most(shape, rank)
    bound = expected_dimension(shape, rank)
    if not shape.dims:
        return bound
    if shape.degrees == (2,):  # Symmetric matrices.
        kept = min(rank, shape.dims[0])
        return kept * shape.dims[0] - comb(kept, 2)
    rows, columns = shape.slices, shape.slice_size
    if rank < min(rows, columns):
        bound = min(bound, rank * (rows + columns - rank))
    defect = known_defect(shape)
    return defect.dimension if defect and defect.rank == rank else bound


def expected_generic_rank(shape: Variety) -> int:
    """⌈Π/(Σ+1)⌉."""
    return shape.subgeneric_rank + 1


def least_generic_rank(shape: Shape | Skew) -> int:
    """The first rank at which `secant_upper_bound` is Π. The generic rank is no less."""
    if isinstance(shape, Skew):
        return skew_theory.least_generic_rank(shape)
    if shape.degrees == (2,):
        return shape.dims[0]
    if shape.dims and shape.unbalanced:
        return min(shape.dims[0], shape.slice_size)
    expected, defect = expected_generic_rank(shape), known_defect(shape)
    return max(expected, defect.rank + 1) if defect else expected
