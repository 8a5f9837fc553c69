from itertools import combinations_with_replacement, islice, permutations

import numpy as np
import pytest
from decompositions import PRIME, as_decomposition, hidden, random_factors, shared
from oracle import flint_matrix, flint_rank

from tensorid.proofs.specific.attempt import Budget
from tensorid.proofs.specific.criteria.long_mode import Block, estimate, long_mode
from tensorid.proofs.specific.criteria.prolongation import dimensions
from tensorid.proofs.specific.order import try_criteria
from tensorid.proofs.specific.projection import Core, khatri_rao


def run(factors, budget=1e12, blocks=()):
    return long_mode(Core(factors, PRIME), Budget(budget), blocks)


def by_definition(left, right, degree):
    """dim M_t: the symmetric tensors whose slices all satisfy the equations of M₁."""
    size, width = len(left), len(right)
    basis, count = flint_matrix(khatri_rao(left, right, PRIME).T, PRIME).nullspace()
    forms = np.array(basis.tolist(), object).astype(np.int64)[:, :count].T.reshape(count, size, width)
    monomials = list(combinations_with_replacement(range(size), degree))
    lower = list(combinations_with_replacement(range(size), degree - 1))
    matrix = np.zeros((len(lower), count, len(monomials), width), np.int64)
    for row, monomial in enumerate(lower):
        for index in range(size):
            matrix[row, :, monomials.index(tuple(sorted((*monomial, index))))] = forms[:, index]
    return len(monomials) * width - flint_rank(matrix.reshape(-1, len(monomials) * width), PRIME)


def test_prolongations_have_the_dimensions_of_their_definition():
    generator, compared = np.random.default_rng(0), set()
    for _ in range(60):
        size, width = generator.integers(2, 5, 2)
        rank = generator.integers(2, size * width)
        left, right = (generator.integers(-1, 2, (n, rank)) % PRIME for n in (size, width))
        found = list(islice(dimensions(left, right, PRIME, Budget(1e12)), 3))
        if flint_rank(khatri_rao(left, right, PRIME), PRIME) < rank:
            assert found == []
        else:
            assert found == [by_definition(left, right, degree) for degree in (2, 3, 4)]
            compared.add(np.sign(found[-1] - rank))
    assert compared == {0, 1}


@pytest.mark.parametrize(
    ("dims", "rank"),
    [
        *((dims, 16) for dims in set(permutations((100, 5, 5)))),
        *((dims, 12) for dims in permutations((100, 4, 5))),
        ((6, 100, 6), 25),
        ((11, 6, 100), 47),
        ((3, 100, 30), 58),
        ((20, 20, 300), 200),
    ],
)
def test_the_generic_bound_is_reached(dims, rank):
    last = try_criteria(as_decomposition(random_factors(dims, rank)))[0][-1]
    assert (last.criterion, last.outcome) == ("long_mode", "passed")


@pytest.mark.parametrize(
    ("dims", "rank"), [((100, 5, 5), 17), ((15, 5, 5), 16), ((9, 2, 4), 5), ((4, 1, 4), 4)]
)
def test_counting_refuses_at_no_cost(dims, rank):
    factors = random_factors(dims, rank)
    assert estimate(Core(factors, PRIME).dims, rank) is None
    assert run(factors, budget=0).outcome == "failed"


def test_one_hidden_point_is_enough_to_refuse():
    attempt = run(hidden(random_factors((5, 3, 3), 5), (30, 6, 6), 6))
    assert (attempt.outcome, attempt.numbers["unique_terms"]) == ("failed", [])
    assert {entry["dimensions"][-1] for entry in attempt.numbers["prolongations"]} == {12}


@pytest.mark.parametrize("mode", [1, 2])
def test_a_shared_profile_is_refused_though_the_dimension_is_right(mode):
    attempt = run(shared(random_factors((30, 5, 5), 10), mode, 0, 3))
    assert (attempt.outcome, attempt.numbers["unique_terms"]) == ("failed", [2, 3, 5, 6, 7, 8, 9, 10])


def test_dependent_products_are_refused():
    attempt = run(hidden(random_factors((5, 2, 2), 5), (30, 6, 6), 3))
    assert (attempt.outcome, attempt.numbers["unique_terms"]) == ("failed", [])


def test_a_term_in_the_span_of_a_block_is_not_proved():
    """With b₃ in the plane of b₁ and b₂, and c₁ = c₂, the product b₃ ⊗ (c₁ + c₃) is in M₁ too."""
    factors = shared(random_factors((30, 5, 5), 7), 2, 0, 1)
    factors[1][:, 2] = factors[1][:, 0] + factors[1][:, 1]
    assert 3 not in run(factors, blocks=[Block((0, 1), (2, 2, 1))]).numbers["unique_terms"]


def test_work_is_budgeted_before_it_starts():
    factors = random_factors((30, 5, 5), 16)
    budget = Budget(estimate((16, 5, 5), 16) - 1)
    assert long_mode(Core(factors, PRIME), budget).outcome == "skipped"
    assert budget.left == estimate((16, 5, 5), 16) - 1
    assert run(factors, budget.left + 1).outcome == "passed"
    assert estimate((361, 20, 20), 361) == float("inf")


def test_a_block_whose_span_is_not_known_proves_no_term():
    factors = shared(random_factors((30, 5, 5), 7), 2, 0, 1)
    for size, proved in ((2, [3, 4, 5, 6, 7]), (3, [])):
        attempt = run(factors, budget=estimate((7, 5, 5), 7), blocks=[Block((0, 1), (2, size, 1))])
        assert attempt.numbers["unique_terms"] == proved
