from itertools import count

import pytest

from tensorid.proofs.general.secants import known_defect, least_generic_rank, secant_upper_bound
from tensorid.proofs.varieties.enumeration import enumerate_shapes
from tensorid.proofs.varieties.shapes import Shape

FEW_MODES = [Shape(dims) for dims in [(), (2,), (7,), (2, 2), (5, 3), (6, 6)]]


@pytest.mark.parametrize(
    ("dims", "bounds"),
    [
        ((), [1, 1]),
        ((5, 3), [7, 12, 15, 15]),
        ((2, 2, 2, 2), [5, 10, 14, 16]),
        ((3, 3, 3), [7, 14, 21, 26, 27]),
        ((4, 4, 3), [9, 18, 27, 36, 44, 48]),
        ((9, 2, 2), [11, 22, 30, 36, 36]),
    ],
)
def test_bounds(dims, bounds):
    assert [secant_upper_bound(Shape(dims), rank + 1) for rank in range(len(bounds))] == bounds


def test_the_least_generic_rank_is_where_the_bound_fills_the_space():
    for shape in FEW_MODES + enumerate_shapes(600):
        filling = next(rank for rank in count(1) if secant_upper_bound(shape, rank) == shape.size)
        assert least_generic_rank(shape) == filling, shape
        assert not (known_defect(shape) and shape.unbalanced)


def test_only_a_symmetric_matrix_gets_the_bound_of_one():
    for degree, bounds, least in (2, [4, 7, 9, 10, 10], 4), (3, [4, 8, 12, 16, 20], 5):
        shape = Shape((4,), (degree,))
        assert [secant_upper_bound(shape, rank) for rank in range(1, 6)] == bounds
        assert least_generic_rank(shape) == least
