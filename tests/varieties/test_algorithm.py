import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import flint_ranks

from tensorid.proofs import algorithm
from tensorid.proofs.field import linalg
from tensorid.proofs.varieties.enumeration import enumerate_shapes
from tensorid.proofs.varieties.parsing import parse_shape
from tensorid.proofs.varieties.products import tangent_matrix
from tensorid.proofs.varieties.shapes import Shape


@pytest.mark.parametrize(
    ("shape", "rank", "expected"),
    [
        ("5x5x5", 9, (True, "S7b", 8, 12)),
        ("7x7x3", 9, (True, "S7b", 12, 14)),
        ("8x3x3x2", 11, (True, "S7a", 1, 10)),
        ("4x4x3", 5, (False, "S5", 4, None)),
        ("3x3x2x2", 5, (False, "S5", 2, None)),
        ("4x4x4", 6, (False, "S7b", 4, 8)),
        ("6x6x3", 8, (False, "S7b", 4, 8)),
        ("2^5", 5, (False, "S7b", 2, 4)),
    ],
)
def test_reference_values(shape, rank, expected):
    shape = parse_shape(shape)
    assert algorithm.run_at(shape, algorithm.random_points(shape, rank, 8191, "reference"), 8191) == expected


@settings(max_examples=150)
@given(st.sampled_from(enumerate_shapes(150)), st.sampled_from([2, 3, 7, 127, 8191]), st.integers(0, 2**32))
def test_agrees_with_flint_at_any_point_even_with_zero_coordinates(shape, prime, seed):
    random = np.random.default_rng(seed)
    rank = int(random.integers(1, shape.subgeneric_rank + 1))
    factors = [random.integers(0, prime, (n, rank)) for n in random.permutation(shape.dims)]
    for factor in factors:
        factor[0, ~factor.any(axis=0)] = 1
    point = int(random.integers(rank))
    kernel = linalg.kernel(tangent_matrix(factors, prime).T, prime)
    found = (
        len(kernel),
        algorithm.hessian_rank(shape, kernel, [factor[:, point] for factor in factors], prime),
    )
    assert found == flint_ranks([np.roll(factor, -point, axis=1) for factor in factors], prime)
    outcome = algorithm.run_at(shape, factors, prime, point)
    assert outcome.kernel_dim == found[0]
    assert outcome.passed == (found == (shape.kernel_dim(rank), shape.required_hessian_rank(rank)))


def test_refuses_repeated_points_and_ranks_without_a_kernel():
    shape = Shape((5, 5, 5))
    factors = [factor[:, [0, 1, 1]] for factor in algorithm.random_points(shape, 2, 8191, "twice")]
    assert algorithm.run_at(shape, factors, 8191)[:2] == (False, "S5")
    with pytest.raises(ValueError, match="does not apply"):
        algorithm.run_at(shape, algorithm.random_points(shape, 10, 8191, "many"), 8191)
