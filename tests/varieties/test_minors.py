"""Skew shapes, against derivatives that FLINT takes of the minors."""

from itertools import combinations, permutations
from math import prod

import flint
import numpy as np
import pytest

from tensorid.proofs import algorithm
from tensorid.proofs.varieties.skew import Skew


def minors(shape):
    """The variables, and the entries of a term as polynomials in them."""
    context = flint.fmpz_mpoly_ctx.get(("x", shape.dimension))
    k, variables = shape.k, context.gens()
    x = [list(variables[i * (shape.n - k) : (i + 1) * (shape.n - k)]) for i in range(k)]
    rows = [[context.constant(int(i == j)) for j in range(k)] + row for i, row in enumerate(x)]

    def minor(columns):
        return sum(
            (-1) ** sum(a > b for a, b in combinations(order, 2)) * prod(map(list.__getitem__, rows, order))
            for order in permutations(columns)
        )

    return [minor(columns) for columns in sorted(combinations(range(shape.n), k), key=lambda s: s[::-1])]


@pytest.mark.parametrize(("n", "k", "prime"), [(5, 2, 7), (6, 3, 2), (7, 3, 8388593), (8, 4, 8191)])
def test_tangent_vectors_and_hessians_are_the_derivatives_of_the_minors(n, k, prime):
    shape, random = Skew(n, k), np.random.default_rng(n)
    entries, variables = minors(shape), range(shape.dimension)
    point, form = random.integers(0, prime, (k, n - k)), random.integers(0, prime, shape.size)
    at = point.ravel().tolist()
    tangent = [[int(f(*at)) % prime for f in [e, *map(e.derivative, variables)]] for e in entries]
    assert shape.tangent_matrix(list(point[:, :, None]), prime).tolist() == tangent
    total = sum(int(coefficient) * entry for coefficient, entry in zip(form, entries, strict=True))
    hessian = [[int(total.derivative(i).derivative(j)(*at)) % prime for j in variables] for i in variables]
    assert shape.hessians(form[None], list(point), prime).tolist() == [hessian]


@pytest.mark.parametrize(
    ("n", "k", "rank", "dimension", "hessian_rank"),
    [
        (7, 3, 2, 26, 12),
        (8, 4, 3, 50, None),
        (8, 4, 4, 64, None),
        (9, 3, 4, 74, None),
        (8, 3, 3, 48, 12),
        (10, 3, 5, 110, 20),
        (10, 3, 4, 88, 21),
        (9, 4, 5, 105, 20),
    ],
)
def test_the_literal_algorithm_on_small_shapes(n, k, rank, dimension, hessian_rank):
    shape = Skew(n, k)
    outcome = algorithm.run_at(shape, algorithm.random_points(shape, rank, 8191, "reference"), 8191)
    assert (shape.size - outcome.kernel_dim, outcome.hessian_rank) == (dimension, hessian_rank)
    assert outcome.passed == (hessian_rank == shape.dimension)
