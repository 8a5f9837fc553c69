"""Each criterion against its definition, computed by brute force on python-flint."""

from itertools import combinations, permutations
from math import comb

import flint
import numpy as np
import pytest
from decompositions import PRIME, random_factors

from tensorid.proofs.specific.attempt import Budget
from tensorid.proofs.specific.criteria.domanov_de_lathauwer import (
    compound_matrix,
    compound_product,
    domanov_de_lathauwer,
)
from tensorid.proofs.specific.criteria.hessian import approaches, young_hessian
from tensorid.proofs.specific.criteria.kruskal import has_k_rank, kruskal
from tensorid.proofs.specific.criteria.lovitz_petrov import lovitz_petrov
from tensorid.proofs.specific.grouping import groupings
from tensorid.proofs.specific.order import uniqueness_attempts, until_passed
from tensorid.proofs.specific.projection import Core, compress, khatri_rao, merge_modes


def rank_of(matrix, prime=PRIME):
    return flint.nmod_mat(matrix.tolist(), prime).rank()


def k_rank_of(matrix, prime):
    terms = range(matrix.shape[1])
    sizes = range(1, len(terms) + 1)
    return sum(all(rank_of(matrix[:, s], prime) == k for s in combinations(terms, k)) for k in sizes)


def run(criterion, factors, prime=PRIME, budget=1e12):
    return criterion(Core(factors, prime), Budget(budget))


def small_cases(count, modes=(3, 3, 4, 5)):
    """Factors over a tiny field, where every kind of special position is common."""
    generator = np.random.default_rng(5)
    while count:
        prime, rank = int(generator.choice([3, 3, 3, 7])), int(generator.integers(2, 8))
        dims = generator.integers(1 + (rank > 3), rank + 1, generator.choice(modes))
        factors = [generator.integers(0, prime, (size, rank)) for size in dims]
        if all(factor.any(axis=0).all() for factor in factors):
            count -= 1
            yield factors, prime


def test_lovitz_petrov_equals_the_test_of_every_subset():
    outcomes = []
    for factors, prime in small_cases(400):
        rank = factors[0].shape[1]

        def bound(terms, factors=factors, prime=prime):
            return sum(rank_of(factor[:, terms], prime) - 1 for factor in factors) + 1

        holds = all(2 * k <= bound(s) for k in range(2, rank + 1) for s in combinations(range(rank), k))
        attempt = run(lovitz_petrov, factors, prime)
        assert attempt.outcome == ("passed" if holds else "failed")
        if not holds:
            terms = [term - 1 for term in attempt.numbers["terms"]]
            assert len(terms) > 1
            assert bound(terms) == attempt.numbers["found"] < 2 * len(terms)
        outcomes.append("passed" if holds else "all" if len(terms) == rank else "subset")
    assert min(map(outcomes.count, ["passed", "all", "subset"])) > 15


def test_kruskal_uses_true_k_ranks():
    outcomes = set()
    for factors, prime in small_cases(150):
        k_ranks = [k_rank_of(factor, prime) for factor in factors]
        for factor, k in zip(factors, k_ranks, strict=True):
            assert not has_k_rank(factor, k + 1, prime)
        holds = 2 * factors[0].shape[1] <= sum(k_ranks) - len(factors) + 1
        attempt = run(kruskal, factors, prime)
        assert (attempt.outcome == "passed") == holds
        assert not holds or all(np.less_equal(attempt.numbers["k_ranks"], k_ranks))
        outcomes.add(attempt.outcome)
    assert outcomes == {"passed", "failed"}


def test_lovitz_petrov_reaches_below_the_k_ranks():
    factors = random_factors((4, 4, 4), 5)
    factors[0][:, 2] = factors[0][:, 0] + factors[0][:, 1]
    assert run(kruskal, factors).outcome == "failed"
    assert run(lovitz_petrov, factors).outcome == "passed"


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_compound_matrices_hold_the_minors(order):
    (matrix,) = random_factors((4,), 6)
    rows, columns = (sorted(combinations(range(n), order), key=lambda s: s[::-1]) for n in matrix.shape)
    minors = [
        [int(flint.nmod_mat(matrix[np.ix_(i, j)].tolist(), PRIME).det()) for j in columns] for i in rows
    ]
    assert compound_matrix(matrix, order, PRIME).tolist() == minors


@pytest.mark.parametrize(("dims", "rank", "order"), [((4, 4), 10, 2), ((6, 6), 8, 3), ((24, 2), 9, 2)])
def test_sampled_rows_keep_the_rank_of_the_compound_product(dims, rank, order):
    left, right = random_factors(dims, rank)
    left[:, 0] = left[:, 1]
    whole = khatri_rao(compound_matrix(left, order, PRIME), compound_matrix(right, order, PRIME), PRIME)
    sampled = compound_product(left, right, order, PRIME)
    assert rank_of(np.vstack([whole, sampled])) == rank_of(whole) < comb(rank, order)
    assert rank_of(sampled) == rank_of(whole)


@pytest.mark.parametrize(
    ("dims", "highest"),
    [((4, 4, 4), 5), ((5, 6, 6), 7), ((7, 7, 7), 9), ((9, 4, 4), 9), ((5, 5, 7), 8), ((9, 9, 9), 13)],
)
def test_domanov_de_lathauwer_stops_where_their_table_does(dims, highest):
    assert run(domanov_de_lathauwer, random_factors(dims, highest)).outcome == "passed"
    assert run(domanov_de_lathauwer, random_factors(dims, highest + 1)).outcome == "failed"


def test_one_compound_product_without_a_side_condition_proves_nothing():
    factors = random_factors((7, 6, 6), 8)
    factors[0][:, 1] = factors[0][:, 0]
    attempt = run(domanov_de_lathauwer, factors)
    assert attempt.numbers["products"][0] == {"mode": 1, "order": 3, "rank": 56, "columns": 56}
    assert attempt.outcome == "failed"


def test_a_factor_of_rank_one_does_not_pass_vacuously():
    assert run(domanov_de_lathauwer, random_factors((1, 4, 4), 4)).outcome == "failed"


def test_the_order_of_the_compounds_follows_the_rank_and_not_the_size():
    factors = random_factors((3, 4, 4), 8)
    factors[0] = random_factors((8,), 3)[0] @ factors[0]
    assert run(domanov_de_lathauwer, factors).outcome == "failed"


@pytest.mark.parametrize(("dims", "rank"), [((4, 4, 3), 5), ((6, 6, 3), 8), ((5, 5, 5), 8), ((4, 4, 4), 6)])
def test_the_hessian_criterion_refuses(dims, rank):
    assert run(young_hessian, random_factors(dims, rank)).outcome == "failed"


@pytest.mark.parametrize("criterion", [kruskal, lovitz_petrov, domanov_de_lathauwer, young_hessian])
def test_a_criterion_over_budget_is_skipped(criterion):
    factors = random_factors((4, 4, 4), 5)
    assert run(criterion, factors).outcome == "passed"
    assert run(criterion, factors, budget=10).outcome == "skipped"


def test_compression_finds_rows_that_come_late():
    factor = np.zeros((5000, 3), np.int64)
    factor[[7, 8, 4999]] = [[1, 2, 3], [2, 4, 6], [0, 1, 1]]
    (rows,) = compress([factor], PRIME)
    assert len(rows) == rank_of(rows) == rank_of(np.vstack([rows, factor[[7, 4999]]])) == 2


def test_merged_modes_keep_the_relations_of_the_khatri_rao_product():
    left, right = (factor % PRIME for factor in random_factors((6, 6), 9))
    left[:, 0], right[:, 0] = left[:, 1], right[:, 1]
    merged = merge_modes([left, right], PRIME)
    assert len(merged) == rank_of(np.vstack([merged, khatri_rao(left, right, PRIME)])) == 8


@pytest.mark.parametrize(
    ("dims", "count"), [((3, 1, 3, 3), 1), ((2, 3, 4, 5), 6), ((2,) * 5, 25), ((2,) * 40, 25)]
)
def test_groupings_are_distinct_partitions_into_three(dims, count):
    found = groupings(dims, 10)
    assert len(set(found)) == len(found) == count
    for grouping in found:
        assert len(grouping) == 3
        assert sorted(mode for group in grouping for mode in group) == list(range(len(dims)))


def test_the_compound_criterion_holds_in_every_order_of_the_terms():
    """The one quotient that serves all the terms is not among the cyclic shifts of this order."""
    first = np.eye(7, dtype=int)[:, [5, 0, 6, 4, 2, 1, 0, 3]]
    first[:, 1] = [-1, 0, -1, 0, -2, 0, 0]
    factors, generator = [first, *random_factors((5, 5), 8)], np.random.default_rng(0)
    for terms in [np.arange(8), *(generator.permutation(8) for _ in range(10))]:
        assert run(domanov_de_lathauwer, [factor[:, terms] for factor in factors]).outcome == "passed"


def test_the_cheapest_criterion_goes_first():
    tried = until_passed(uniqueness_attempts(Core(random_factors((10, 10, 10), 15), PRIME)))
    assert [attempt.criterion for attempt in tried] == [
        "kruskal",
        "lovitz_petrov",
        "long_mode",
        "young_hessian",
    ]
    assert tried[-1].outcome == "passed"


def test_the_hessian_criterion_applies_after_grouping():
    attempts = uniqueness_attempts(Core(random_factors((2, 3, 6, 6), 8), PRIME))
    assert ("young_hessian", "passed") in {(attempt.criterion, attempt.outcome) for attempt in attempts}


@pytest.mark.parametrize("dims", [(9, 9, 9), (12, 7, 5), (20, 20, 7)])
def test_the_same_projections_are_tried_in_every_order_of_the_modes(dims):
    rank, found = (sum(dims) + 1) // 2, set()
    for modes in permutations(range(3)):
        plans = approaches(tuple(dims[mode] for mode in modes), rank)
        found.add(frozenset(tuple(np.array(plan.dims)[np.argsort(modes)]) for plan in plans))
    assert len(found) == 1


def test_the_last_subset_counts_for_the_k_rank():
    (factor,) = random_factors((8,), 15)
    assert has_k_rank(factor, 8, PRIME)
    factor[:, -1] = factor[:, -8:-1].sum(axis=1)
    assert not has_k_rank(factor, 8, PRIME)
