"""The blocks of a symmetric example against the plain product, built from determinants in FLINT."""

from itertools import combinations
from math import comb

import pytest
from flint import nmod_mat
from hypothesis import given, settings
from hypothesis import strategies as st

from tensorid.pipeline.paper.compound import Recipe, fits, product_rank, search
from tensorid.proofs.field.primes import primes_below


def plain_rank(plan):
    def minors(matrix):
        return [
            [
                int(nmod_mat(matrix[list(rows)][:, list(columns)].tolist(), plan.prime).det())
                for columns in combinations(range(plan.columns), plan.order)
            ]
            for rows in combinations(range(len(matrix)), plan.order)
        ]

    first, second = minors(plan.matrix(0)), minors(plan.matrix(1))
    product = [[x * y for x, y in zip(left, right, strict=True)] for left in first for right in second]
    return nmod_mat(product, plan.prime).rank()


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    rows=st.tuples(st.integers(3, 5), st.integers(3, 5)),
    order=st.integers(2, 3),
    orbits=st.sampled_from([(1, 4), (1, 7), (2, 2), (2, 3), (2, 4), (3, 3), (4, 2), (1, 9), (8, 1)]),
    prime_limit=st.sampled_from([40, 2**21]),
    seed=st.integers(0, 99),
)
def test_the_blocks_add_up_to_the_plain_rank_whether_or_not_it_is_full(
    rows, order, orbits, prime_limit, seed
):
    count, length = orbits
    plan = Recipe(rows, order, count * length, length, next(primes_below(prime_limit, length)), seed)
    assert product_rank(plan) == plain_rank(plan)


def test_a_symmetric_example_that_is_found_really_has_full_rank():
    plan, rank = search((6, 6), 3, 13, seed=0)
    assert plan.orbit_length > 1
    assert plan.columns >= 13
    assert rank == plain_rank(plan) == comb(plan.columns, 3)


@pytest.mark.parametrize(("rows", "order", "columns"), [((5, 6), 4, 8), ((7, 7), 5, 10), ((6, 6), 4, 10)])
def test_a_deficient_product_with_enough_rows_is_refused_at_plain_random_points(rows, order, columns):
    assert fits(rows, order, columns)
    plan, rank = search(rows, order, columns, seed=0)
    assert (plan.orbit_length, plan.columns) == (1, columns)
    assert rank == plain_rank(plan) < comb(columns, order)
