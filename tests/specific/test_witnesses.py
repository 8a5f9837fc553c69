from decimal import Decimal
from fractions import Fraction
from itertools import count, islice
from math import isqrt, prod

import flint
import numpy as np
import pytest
from decompositions import PRIME, as_decomposition, hidden, random_factors

from tensorid import check
from tensorid.proofs.exact import GaussianRational, square_root_of_minus_one
from tensorid.proofs.field.primes import MAX_PRIME, primes_below
from tensorid.proofs.specific import order
from tensorid.proofs.specific.attempt import Budget
from tensorid.proofs.specific.witnesses import symmetry
from tensorid.proofs.specific.witnesses.dependence import exact_rank_below
from tensorid.proofs.specific.witnesses.redundancy import dependent_terms
from tensorid.proofs.specific.witnesses.search import Search


def witness(source):
    result = check(source)
    assert (result.verdict, result.condition_number) == ("not_unique", None)
    return result.criterion, result.tried[-1].numbers["terms"], result.tried[-1].numbers["modes"]


def test_zero_terms():
    factors = random_factors((4, 4, 4), 3)
    assert witness(([1, -0.0, 1], factors)) == ("zero_term", [2], [])
    factors[2][:, 0] = 0
    assert witness(factors) == ("zero_term", [1], [3])
    assert witness([[1], [Decimal(0)], [1]]) == ("zero_term", [1], [2])


@pytest.mark.parametrize("dims", [(3, 4), (1, 1), (2, 1, 5), (3, 3, 3)])
def test_one_nonzero_term_is_unique(dims):
    result = check(random_factors(dims, 1))
    assert (result.verdict, result.criterion, result.condition_number) == ("unique", "rank_one", 1.0)


def test_matrices_and_modes_of_size_one():
    assert witness(random_factors((5, 5), 2)) == ("proportional_terms", [1, 2], [])
    assert witness(random_factors((5, 1, 5), 3)) == ("proportional_terms", [1, 2], [2])
    assert check(random_factors((5, 1, 5, 1, 5), 7)).verdict == "unique"


def test_terms_that_cancel():
    factors = [np.column_stack([factor, -factor[:, 1]]) for factor in random_factors((4, 4, 4), 3)]
    assert witness(factors) == ("proportional_terms", [2, 4], [1, 2, 3])


def test_a_shared_column_is_a_witness_with_three_modes_and_not_with_four():
    factors = random_factors((4, 4, 4, 4), 3)
    factors[1][:, 2] = 7 * factors[1][:, 0]
    assert witness(factors[:3]) == ("proportional_terms", [1, 3], [2])
    assert check(factors).verdict == "unique"


def test_proportions_are_those_of_the_entries_as_given():
    identity = np.eye(2)
    typed = [[Decimal("0.1"), Decimal("0.3")], [1, 3]]
    assert witness([typed, identity, identity]) == ("proportional_terms", [1, 2], [1])
    assert check([[[0.1, 0.3], [1, 3]], identity, identity]).verdict == "unique"
    rotated = [[1, GaussianRational(0, Fraction(1, 3))], [3j, -1]]
    assert witness([identity, rotated, identity]) == ("proportional_terms", [1, 2], [2])


def test_dependent_products_are_named():
    factors = [factor / 1024 for factor in random_factors((7, 7, 7), 7)]
    for mode, (basis,) in ((0, random_factors((7,), 2, 1)), (2, random_factors((7,), 2, 2))):
        factors[mode][:, 2:] = basis @ random_factors((2,), 5, mode)[0] / 8
    assert witness(factors) == ("dependent_terms", [3, 4, 5, 6, 7], [1, 3])


def test_a_dependence_modulo_primes_is_not_a_witness():
    modulus = prod(islice(primes_below(PRIME + 1, one_modulo=4), 5))
    identity = np.eye(2, dtype=int)
    for first in ([[1, 1], [0, modulus]], [[1, 0], [0, modulus]], [[1, 0], [0, Fraction(1, modulus)]]):
        assert check([first, identity, identity]).verdict == "unique"
    assert check(([1, modulus], [identity] * 3)).verdict == "unique"


def test_an_unlucky_prime_is_retried():
    special, noise = random_factors((2, 4, 4), 5), random_factors((4,), 5)[0]
    first = np.vstack([special[0], special[0]]) + PRIME * noise
    result = check([first, *special[1:]])
    assert result.verdict == "unique"
    assert result.tried[-1].numbers["prime"] != PRIME


def test_an_unchecked_witness_is_not_believed(monkeypatch):
    monkeypatch.setattr(order, "WITNESS_BUDGET", 1000)
    factors = random_factors((3, 3, 3), 3)
    monkeypatch.setattr(symmetry, "BUDGET", 0)
    factors[0][:, 1] = factors[0][:, 0]
    result = check(factors)
    assert (result.verdict, result.tried[1].outcome) == ("inconclusive", "skipped")
    assert "over budget" in result.reason


def test_exact_dependence_agrees_with_flint():
    generator, answers = np.random.default_rng(3), set()
    for _ in range(60):
        left, right = generator.integers(-1, 2, (2, 3, generator.integers(2, 8)))
        product = (left[:, None] * right).reshape(9, -1)
        dependent = flint.fmpz_mat(product.tolist()).rank() < product.shape[1]
        scaled = [left * 2.0**-40, right.astype(object) * Fraction(1, 3)]
        assert exact_rank_below(scaled, product.shape[1], Budget(1e9)) is dependent
        answers.add(dependent)
    assert answers == {True, False}


def test_exact_dependence_outlasts_a_determinant_made_of_its_own_primes():
    primes = list(islice(primes_below(MAX_PRIME, one_modulo=4), 12))
    integers = np.diag([primes[0] * primes[1], primes[2] * primes[3]])
    fractions = np.array([[Fraction(prod(primes), 7), 0], [0, 1]], object)
    for matrix in (integers, integers * 2.0**-500, integers * (1 + 1j), fractions):
        assert exact_rank_below([matrix], 2, Budget(1e9)) is False


def test_an_exact_rank_allows_for_the_longest_columns():
    modulus = prod(islice(primes_below(MAX_PRIME, one_modulo=4), 12))
    matrix = np.array([[1, 1, 1], [0, 0, modulus]], object)
    assert [exact_rank_below([matrix], order, Budget(1e9)) for order in (2, 3)] == [False, True]


def test_a_complex_minor_can_vanish_modulo_twice_as_many_primes():
    real, imag = 1, 0
    for prime in islice(primes_below(MAX_PRIME, one_modulo=4), 12):
        a, b = next((a, isqrt(prime - a * a)) for a in count() if isqrt(prime - a * a) ** 2 + a * a == prime)
        b *= -1 if (a + b * square_root_of_minus_one(prime)) % prime else 1
        real, imag = real * a - imag * b, real * b + imag * a
    matrix = np.array([[GaussianRational(real, imag), 0], [0, 1]], object)
    assert exact_rank_below([matrix], 2, Budget(1e9)) is False


def test_dependent_products_are_believed_only_once_checked():
    special = hidden(random_factors((5, 2, 2), 5), (5, 5, 5), 0)
    general = [factor + PRIME * random_factors((5,), 5, mode)[0] for mode, factor in enumerate(special)]
    assert check(general).verdict == "unique"
    decomposition = as_decomposition(general)
    search = Search(decomposition, next(order.reductions(decomposition)), Budget(1000))
    assert dependent_terms(search).outcome == "skipped"
