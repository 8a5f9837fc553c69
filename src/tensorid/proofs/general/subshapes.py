"""Small shapes inside a large one. Identifiability at a rank passes to every shape at least as large."""

from bisect import bisect_left

from tensorid.proofs.general import effort
from tensorid.proofs.general.families import family_of
from tensorid.proofs.general.literature import known_exception
from tensorid.proofs.varieties.shapes import Group, Shape

_QUICK_DIMENSION = 1500
"""No shape with a larger Σ is quick."""


def testable_rank(shape: Shape) -> int:
    """The highest rank at which Algorithm 3.1 can be expected to pass."""
    if shape.order < 3:
        return 0
    if shape.unbalanced:
        return shape.boundary - 1
    if family := family_of(shape):
        return min(shape.subgeneric_rank, min(family.defective + family.low_hessian) - 1)
    return shape.subgeneric_rank - (known_exception(shape) is not None)


def smallest_for_rank(shape: Shape, rank: int) -> Shape:
    """A sub-shape with few dimensions to spare at this rank, which the shape itself must be able to reach."""
    # Bisection ends at a sub-shape that reaches the rank, even where growth lowers the testable rank.
    dimension = bisect_left(
        range(min(shape.dimension, 2**62)), rank, key=lambda size: testable_rank(_evenly_cut(shape, size))
    )
    return _evenly_cut(shape, dimension)


def largest_quick(shape: Shape) -> Shape:
    """A large sub-shape, perhaps the whole, whose testable rank is proved in a fraction of a second."""
    if not effort.quick(shape):
        dimensions = range(min(3, shape.dimension), min(shape.dimension, _QUICK_DIMENSION) + 1)
        first_slow = bisect_left(
            dimensions, True, key=lambda size: not effort.quick(_evenly_cut(shape, size))
        )
        shape = _evenly_cut(shape, dimensions[max(0, first_slow - 1)])
    return shape.boundary_shape if shape.unbalanced else shape


def _evenly_cut(shape: Shape, dimension: int) -> Shape:
    """The sub-shape with Σ = dimension whose groups are as equal in size as they can be.

    No symmetric group is cut to size 2, where the test often fails. So Σ may be a little larger.
    """
    groups = []
    for remaining, (size, degree) in zip(range(len(shape.dims), 0, -1), sorted(shape.groups), strict=True):
        share = min(size - 1, max(dimension, 0) // remaining)
        share += share == 1 and degree > 1 and size > 2
        groups.append(Group(share + 1, degree))
        dimension -= share
    return Shape.of_groups(groups)
