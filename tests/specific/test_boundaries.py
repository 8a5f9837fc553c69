"""Inputs that miss a condition of a proof by one. Each test fails if that comparison is loosened."""

from dataclasses import replace

import numpy as np
import pytest
from decompositions import PAPER_EXAMPLE, PRIME, STRASSEN, as_decomposition, hidden, random_factors, shared

from tensorid.proofs.flattenings import monomials
from tensorid.proofs.flattenings.confinement import Equations, independent, span_dimension
from tensorid.proofs.specific import local
from tensorid.proofs.specific.attempt import Budget
from tensorid.proofs.specific.criteria.domanov_de_lathauwer import domanov_de_lathauwer
from tensorid.proofs.specific.criteria.hessian import paper_test
from tensorid.proofs.specific.projection import Core, UnluckyPrimeError
from tensorid.proofs.specific.terms import is_shortest
from tensorid.proofs.specific.witnesses import extra_point, parameters, symmetry
from tensorid.proofs.specific.witnesses.redundancy import dependent_terms
from tensorid.proofs.specific.witnesses.search import Search


def search_of(factors, budget=1e12):
    decomposition = as_decomposition(factors)
    return Search(decomposition, Core(decomposition.modulo(PRIME), PRIME), Budget(budget))


def test_one_conormal_direction_too_few_shows_no_smoothness():
    test = paper_test(PAPER_EXAMPLE, PRIME)
    short = replace(test, codimension=test.codimension + 1)
    assert (test.passed, short.hessian.passed, short.conormal, short.passed) == (True, True, False, False)


def test_full_hessians_do_not_make_up_for_the_tangent_matrix():
    hessian = paper_test(PAPER_EXAMPLE, PRIME).hessian
    assert not replace(hessian, tangent_rank=hessian.tangent_rank - 1).passed


def test_a_term_that_is_zero_modulo_the_prime_reaches_no_criterion():
    factors = random_factors((3, 3, 3), 3)
    factors[1][:, 2] *= PRIME
    with pytest.raises(UnluckyPrimeError):
        search_of(factors)


def test_compound_matrices_prove_only_the_terms_with_a_column_of_their_own():
    attempt = domanov_de_lathauwer(search_of(shared(random_factors((4,) * 3, 4), 0, 0, 1)).core, Budget(1e12))
    assert (attempt.outcome, attempt.numbers["unique_terms"]) == ("failed", [3, 4])


def test_monomials_that_are_one_short_of_independent():
    equations = Equations(random_factors((2, 2, 5), 5), (), PRIME)
    assert (independent(equations, (1, 1, 0)), independent(equations, (2, 1, 0))) == (False, True)
    equations.factors[1][:, 0] = 0
    assert span_dimension(equations, (4, 1, 0)) == 4


def test_monomials_are_told_apart_even_if_their_keys_collide(monkeypatch):
    draws = iter([np.ones(6, "<u4"), np.array([1, 0, 10, 0, 100, 0], "<u4")])
    monkeypatch.setattr(monomials, "words", lambda *_: next(draws))
    assert monomials._products_in_group.__wrapped__(3, 1, 1).tolist() == [[0, 1, 2], [1, 3, 4], [2, 4, 5]]


def dependent_only_modulo_the_prime(rank):
    """Terms 1 and 2 agree in the last two modes, which have four entries, but only modulo the prime."""
    factors = shared(shared(random_factors((rank, 2, 2), rank), 1, 0, 1), 2, 0, 1)
    factors[1][0, 1] += PRIME
    return search_of(factors, budget=1000)


def test_as_many_terms_as_rows_are_not_dependent_for_free():
    assert dependent_terms(dependent_only_modulo_the_prime(4)).outcome == "skipped"


def test_one_more_term_than_rows_is_dependent_and_all_are_named():
    attempt = dependent_terms(dependent_only_modulo_the_prime(5))
    assert (attempt.outcome, attempt.numbers["terms"]) == ("passed", [1, 2, 3, 4, 5])


def test_a_dimension_that_the_prime_lowers_by_one_is_not_believed():
    factors = random_factors((3, 3, 3), 3)
    factors[0][:, 2] = factors[0][:, 0] + factors[0][:, 1] + [PRIME, 0, 0]
    with pytest.raises(UnluckyPrimeError):
        search_of(factors).exact_dimension(0, (0, 1, 2))


def test_a_single_relation_among_the_tangent_spaces_leaves_local_uniqueness_unproved():
    search = search_of(random_factors((4, 4, 3), 5))
    assert (len(search.relations), search.locally_unique) == (1, False)


def test_transversality_needs_independent_terms_and_every_direction():
    general = [factor % PRIME for factor in random_factors((4, 4), 3)]
    assert local.is_transversal(general, PRIME)
    assert not local.is_transversal(shared(general, 0, 0, 1), PRIME)
    assert not local.is_transversal([factor[:, [0, 0, 1]] for factor in general], PRIME)


def test_the_short_cut_beside_a_long_mode_asks_for_transversality(monkeypatch):
    monkeypatch.setattr(local, "_SMALL", 0)
    factors = random_factors((4, 4, 4), 4)
    assert search_of(factors).locally_unique
    assert not search_of(shared(factors, 1, 0, 1)).locally_unique


def test_a_group_of_modes_must_itself_have_full_rank_to_show_the_rank():
    factors = random_factors((3, 3, 3, 3), 3)
    for mode in range(3):
        factors = shared(factors, mode, 0, 1)
    assert not is_shortest(search_of(factors).core)


def test_only_the_terms_that_the_whole_family_needs_are_said_to_move(monkeypatch):
    """Two terms with one profile move in a family of dimension 2, and the others stand still."""
    monkeypatch.setattr(parameters, "excess", lambda *_: 2)
    search = search_of(shared(random_factors((4, 4, 4), 4), 0, 0, 1))
    assert parameters._moving(search, search.terms, (3, 4, 4)) == [0, 1]


def test_no_term_is_said_to_move_if_the_prime_sees_smaller_spaces():
    search = search_of(random_factors((2, 2, 2), 3))
    assert parameters._moving(search, search.terms, (2, 2, 2)) == [0, 1, 2]
    search = search_of(hidden(random_factors((3, 2, 2), 3), (3, 3, 3), 0))
    assert parameters._moving(search, search.terms, (2, 2, 2)) == []


def test_one_more_point_at_the_boundary_is_distant_and_needs_transversality():
    search = search_of(random_factors((5, 3, 3), 5))
    assert extra_point.one_more_point(search).outcome == "passed"
    assert not search.faults[0].nearby
    long, conic = random_factors((5, 3), 5)
    assert extra_point.one_more_point(search_of([long, conic, conic])).outcome == "failed"


def test_a_term_is_exchanged_only_if_the_rest_are_unique_without_it():
    search = search_of(shared(random_factors((4, 3, 3), 4), 1, 0, 1))
    assert extra_point._exchanged(search, search.terms) == [0, 1]


def test_a_symmetry_of_some_terms_is_not_one_of_the_tensor():
    search = search_of(hidden(STRASSEN, (5, 5, 5), 1))
    assert not symmetry.find_symmetry(search, tuple(range(7)), Budget(1e12)).invariant


def test_a_guessed_symmetry_is_checked_against_the_entries_and_the_weights(monkeypatch):
    check, guesses = symmetry._moved_exactly, []
    monkeypatch.setattr(symmetry, "_moved_exactly", lambda *guess: guesses.append(guess) or check(*guess))
    search = search_of(STRASSEN)
    assert symmetry.find_symmetry(search, search.terms, Budget(1e12))
    arrays, bases, *numbers = guesses[-1]
    outside = min(set(range(7)) - set(bases[0]))
    for place in 0, 1:
        changed = [array.copy() for array in arrays]
        changed[place][..., outside] += 1
        assert check(changed, bases, *numbers) == []
