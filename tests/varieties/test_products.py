"""The literal algorithm for symmetric shapes, against derivatives that FLINT takes of the monomials."""

from itertools import combinations_with_replacement, product
from math import prod

import flint
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tensorid.proofs import algorithm
from tensorid.proofs.varieties.enumeration import enumerate_symmetric_shapes
from tensorid.proofs.varieties.parsing import parse_shape

SHAPES = [*enumerate_symmetric_shapes(60), *map(parse_shape, ["S7(2)", "S2(2)xS3(2)x3", "S2(2)^3"])]


def flint_ranks(shape, factors, prime):
    variables = flint.fmpz_mpoly_ctx.get(("x", sum(shape.dims))).gens()
    ends = np.cumsum(shape.dims)
    groups = [
        combinations_with_replacement(variables[e - n : e], d)
        for (n, d), e in zip(shape.groups, ends, strict=True)
    ]
    entries = [prod(map(prod, choice)) for choice in product(*groups)]
    points, indices = np.vstack(factors).T.tolist(), range(len(variables))
    rows = [[int(entry.derivative(j)(*point)) for entry in entries] for point in points for j in indices]
    rows += [[int(entry(*point)) for entry in entries] for point in points]
    basis, nullity = flint.nmod_mat(rows, prime).nullspace()
    forms = [sum(int(basis[i, k]) * entry for i, entry in enumerate(entries)) for k in range(nullity)]
    stacked = [
        [int(f.derivative(i).derivative(j)(*points[0])) for j in indices] for f in forms for i in indices
    ]
    return nullity, flint.nmod_mat(stacked, prime).rank()


@settings(max_examples=60)
@given(st.sampled_from(SHAPES), st.sampled_from([2, 3, 7, 8191]), st.integers(0, 2**32))
def test_agrees_with_flint_at_any_point_even_with_zero_coordinates(shape, prime, seed):
    random = np.random.default_rng(seed)
    rank = int(random.integers(1, shape.subgeneric_rank + 1))
    factors = [random.integers(0, prime, (n, rank)) for n in shape.dims]
    for factor in factors:
        factor[0, ~factor.any(axis=0)] = 1
    outcome, (kernel_dim, hessian_rank) = (
        algorithm.run_at(shape, factors, prime),
        flint_ranks(shape, factors, prime),
    )
    assert outcome.kernel_dim == kernel_dim
    assert outcome.hessian_rank == (hessian_rank if kernel_dim == shape.kernel_dim(rank) else None)


@pytest.mark.parametrize(
    ("name", "rank", "passed", "step"),
    [
        ("S2(10)x5", 19, True, "S7b"),
        ("S3(5)", 6, True, "S7b"),
        ("S3(6)", 9, False, "S7b"),
        ("S6(3)", 9, False, "S7b"),
        ("S4(4)", 8, False, "S7b"),
        ("S2(4)x5", 6, False, "S5"),
    ],
)
def test_known_cases(name, rank, passed, step):
    shape = parse_shape(name)
    points = algorithm.random_points(shape, rank, 8191, "reference")
    assert algorithm.run_at(shape, points, 8191)[:2] == (passed, step)
