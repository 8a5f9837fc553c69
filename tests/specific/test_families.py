"""The witnesses that replace a set of terms: too many parameters, one more point, and a symmetry."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from decompositions import (
    PRIME,
    STRASSEN,
    as_decomposition,
    hidden,
    random_factors,
    schoolbook,
    shared,
    tensor,
)
from oracle import flint_rank

from tensorid.proofs.exact import GaussianRational
from tensorid.proofs.specific import local, order
from tensorid.proofs.specific.attempt import Budget
from tensorid.proofs.specific.decide import decide
from tensorid.proofs.specific.projection import Core, UnluckyPrimeError
from tensorid.proofs.specific.witnesses import symmetry as symmetries
from tensorid.proofs.specific.witnesses.extra_point import boundary, degree, one_more_point
from tensorid.proofs.specific.witnesses.parameters import too_many_parameters
from tensorid.proofs.specific.witnesses.search import Search, _subset_ranks
from tensorid.proofs.specific.witnesses.symmetry import find_symmetry, symmetry
from tensorid.proofs.varieties.products import tangent_matrix

SQUARE = [np.kron(factor, factor) for factor in STRASSEN]


def search_of(source, budget=1e12):
    decomposition = as_decomposition(source)
    return Search(decomposition, Core(decomposition.modulo(PRIME), PRIME), Budget(budget))


def verdict_of(source):
    last = order.try_criteria(as_decomposition(source))[0][-1]
    return (last.criterion, last.numbers.get("terms")) if last.outcome == "passed" else None


def only_modulo_the_prime(factors):
    """General factors that the first prime takes for the given ones."""
    return [f + PRIME * random_factors((len(f),), f.shape[1], k, 9)[0] for k, f in enumerate(factors)]


@pytest.mark.parametrize(
    ("dims", "rank", "criterion"),
    [
        ((10, 10, 20), 100, "too_many_parameters"),
        ((4, 4, 3), 5, "too_many_parameters"),
        ((4, 2, 4, 2), 7, "too_many_parameters"),
        ((5, 100, 5), 17, "one_more_point"),
        ((2, 2, 6, 2), 5, "one_more_point"),
    ],
)
def test_general_terms_that_are_not_unique(dims, rank, criterion):
    assert verdict_of(random_factors(dims, rank)) == (criterion, list(range(1, rank + 1)))


@pytest.mark.parametrize(("size", "extra"), [(4, 1), (6, 4), (10, 3), (12, 16), (25, 20)])
def test_four_hidden_terms_are_named(size, extra):
    factors = hidden(random_factors((3, 3, 3), 4), (size,) * 3, extra)
    terms = np.random.default_rng(size).permutation(4 + extra)
    expected = (np.flatnonzero(terms < 4) + 1).tolist()
    assert verdict_of([factor[:, terms] / 64 for factor in factors]) == ("too_many_parameters", expected)


def test_a_term_that_stays_while_the_others_move_is_not_replaced(monkeypatch):
    """Six terms in 3×3×3 overfill 4×4×4 even with a seventh, which has that space's fourth directions."""
    monkeypatch.setattr("tensorid.proofs.specific.witnesses.search.FEW_TERMS", 0)
    search = search_of(hidden(random_factors((3, 3, 3), 6), (4, 4, 4), 1))
    assert too_many_parameters(search).numbers["terms"] == list(range(1, 8))
    assert 6 not in search.faults[0].replaced()


def test_a_hidden_further_point_is_named():
    assert verdict_of(hidden(random_factors((5, 3, 3), 5), (30, 6, 6), 6)) == (
        "one_more_point",
        [1, 2, 3, 4, 5],
    )


def test_a_set_at_fault_inside_a_larger_kernel():
    """Four terms in 3×3×3, among seven in 4×4×4, among 18."""
    inner = hidden(random_factors((3, 3, 3), 4), (4, 4, 4), 3)
    search = search_of(hidden(inner, (11, 11, 11), 11, seed=3))
    assert search.circuits[0] == tuple(range(7))
    assert (0, 1, 2, 3) in search.circuits
    assert too_many_parameters(search).numbers["terms"] == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("dims", "rank"), [((2, 2, 2), 2), ((5, 4, 3), 6), ((3, 2, 2, 2), 4), ((4, 4, 4), 6), ((30, 5, 5), 16)]
)
@pytest.mark.parametrize("witness", [too_many_parameters, one_more_point, symmetry])
def test_each_witness_refuses_just_short_of_its_count(witness, dims, rank):
    assert witness(search_of(random_factors(dims, rank))).outcome == "failed"


@pytest.mark.parametrize("size", [3, 4])
def test_a_pencil_has_no_further_point_at_the_boundary(size):
    assert boundary((2, size)) == degree((2, size)) == size
    assert one_more_point(search_of(random_factors((size, size, 2), size))).outcome == "failed"


def test_a_tangent_point_may_be_the_further_point():
    """The span of these five products holds a tangent line at the first, which so counts twice of six."""
    left = np.array([[1, 0, 0, 1, 1], [0, 1, 0, 1, 2], [0, 0, 1, 1, 3]])
    right = np.array([[1, 0, 0, 1, 1], [0, 1, 0, 1, 5], [0, 0, 1, 1, 7]])
    factors = [np.eye(5, dtype=int), left, right]
    assert one_more_point(search_of(factors)).outcome == "passed"
    # The lower right block of p₅ − 2p₄ + xp₂ + yp₃ vanishes: it is tangent at p₁.
    left[:, 4], right[:, 4] = [1, 2, 3], [1, 4, 6]
    assert not local.is_transversal([left, right], PRIME)
    assert one_more_point(search_of(factors)).outcome == "failed"


@pytest.mark.parametrize(
    ("witness", "dims", "rank"), [(too_many_parameters, (3, 3, 3), 4), (one_more_point, (5, 3, 3), 5)]
)
def test_dimensions_modulo_the_prime_are_not_believed(witness, dims, rank):
    special = hidden(random_factors(dims, rank), (6, 6, 6), 0)
    with pytest.raises(UnluckyPrimeError):
        witness(search_of(only_modulo_the_prime(special)))
    assert decide(as_decomposition(only_modulo_the_prime(special))).verdict == "unique"
    assert witness(search_of(special, budget=0)).outcome == "skipped"
    assert witness(search_of(special)).outcome == "passed"


def test_exact_dimensions_agree_with_flint():
    generator = np.random.default_rng(2)
    for _ in range(20):
        factor = generator.integers(-1, 2, (4, 7)) * (generator.random((4, 7)) < 0.5)
        factor[0, ~factor.any(axis=0)] = 1
        search, ranks = search_of([factor] * 2), _subset_ranks(factor % PRIME, PRIME)
        for terms in combinations(range(7), 4):
            expected = flint_rank(factor[:, terms], PRIME)
            assert ranks[sum(1 << term for term in terms)] == expected
            assert terms[0] < 2 or search.exact_dimension(0, terms) == expected


def test_the_sampled_tangent_matrix_has_the_rank_of_the_whole():
    generator, nullities = np.random.default_rng(4), set()
    for _ in range(40):
        rank = generator.integers(2, 6)
        factors = [
            generator.integers(0, 3, (n, rank)) for n in generator.integers(2, 5, generator.integers(3, 5))
        ]
        if all(factor.any(axis=0).all() for factor in factors):
            whole = tangent_matrix(factors, PRIME)
            nullity = len(local.tangent_kernel(factors, PRIME, Budget(1e9)))
            assert nullity == whole.shape[1] - flint_rank(whole, PRIME)
            nullities.add(min(nullity, 1))
    assert nullities == {0, 1}


@pytest.mark.parametrize(("dims", "rank"), [((60, 8, 8), 50), ((22, 22, 22), 30)])
def test_large_tangent_matrices_are_reached_by_short_cuts(dims, rank):
    factors = random_factors(dims, rank)
    assert len(local.relations(Core(factors, PRIME), Budget(5e8))) == 0
    found = local.relations(Core(shared(factors, 1, 0, 1), PRIME), Budget(5e8))
    assert found is None or len(found)


def laderman():
    """The 23 products for 3 × 3 matrices (Laderman, 1976). The third factor is solved for."""
    products = (
        "11 12 13 -21 -22 -32 -33|22; 11 -21|-12 22; 22|-11 12 21 -22 -23 -31 33; -11 21 22|11 -12 22;"
        "21 22|-11 12; 11|11; -11 31 32|11 -13 23; -11 31|13 -23; 31 32|-11 13; 11 12 13 -22 -23 -31 -32|23;"
        "32|-11 13 21 -22 -23 -31 32; -13 32 33|22 31 -32; 13 -33|22 -32; 13|31; 32 33|-31 32;"
        "-13 22 23|23 31 -33; 13 -23|23 -33; 22 23|-31 33; 12|21; 23|32; 21|13; 31|12; 33|33"
    )
    factors = np.zeros((2, 9, 23), int)
    for term, text in enumerate(products.split(";")):
        for factor, side in zip(factors, text.split("|"), strict=True):
            for entry in map(int, side.split()):
                factor[3 * (abs(entry) // 10) + abs(entry) % 10 - 4, term] = np.sign(entry)
    pairs = (factors[0][:, None] * factors[1]).reshape(81, 23)
    third = np.linalg.lstsq(pairs, tensor(schoolbook(3)).reshape(81, 9))[0].T.round().astype(int)
    assert np.array_equal(tensor([*factors, third]), tensor(schoolbook(3)))
    return [*factors, third]


@pytest.mark.parametrize("scheme", [STRASSEN, SQUARE, laderman()], ids=["Strassen", "its square", "Laderman"])
def test_no_term_of_a_multiplication_scheme_is_unique(scheme):
    decision = decide(as_decomposition(scheme))
    assert (decision.verdict, decision.locally_unique) == ("not_unique", False)
    assert set(decision.unique_terms) == {False}


def test_symmetries_in_other_numbers_and_bases():
    first, second, third = hidden(STRASSEN, (5, 6, 7), 0)
    scales = np.array([Fraction(10**9 + 7 * term, 3**term) for term in range(7)])
    turns = 1 + 1j * np.arange(7)
    back = [GaussianRational(Fraction(1, 1 + k * k), Fraction(-k, 1 + k * k)) for k in range(7)]
    for source in (
        (1 / scales, [first * scales, second, third]),
        (back, [first * turns, (np.eye(6) + 1j * np.eye(6, k=1)) @ second, third * 2.0**-70]),
        hidden(STRASSEN, (7, 7, 7), 2),
    ):
        assert symmetry(search_of(source)).numbers["terms"] == list(range(1, 8))


def test_a_symmetry_can_be_the_only_witness():
    """Polynomials are multiplied by evaluating them at any seven points."""
    powers = np.arange(-3, 4) ** np.arange(4)[:, None]
    factors = [powers, np.eye(7, dtype=int), powers]
    assert verdict_of(factors) == ("symmetry", list(range(1, 8)))
    assert verdict_of(hidden(factors, (7, 9, 7), 4)) == ("symmetry", list(range(1, 8)))


def test_a_symmetry_that_fixes_every_term_is_no_witness():
    search = search_of([np.eye(3, dtype=int)] * 3)
    assert find_symmetry(search, search.terms, Budget(1e12)) is None


def test_a_symmetry_modulo_the_prime_is_no_witness(monkeypatch):
    """Each check in integers is needed: of the terms' coordinates, of the weights, and of the equations."""
    monkeypatch.setattr(symmetries, "_MAX_PRIMES", 1)
    monkeypatch.setattr(symmetries, "residues", lambda label, count, prime: np.arange(count) % 5)
    first, second, third = schoolbook(2)
    outside = np.vstack([first, PRIME * np.arange(8)])
    found = []
    for source in (
        [first, second, third],
        [outside, second, third],
        (1 + PRIME * np.arange(8) ** 2, schoolbook(2)),
    ):
        search = search_of(source)
        found.append(find_symmetry(search, search.terms, Budget(1e12)) is not None)
    assert found == [True, False, False]


def test_reconstruction():
    modulus = PRIME**2
    residues = np.array([0, 5, modulus - 7, 3 * pow(-4, -1, modulus) % modulus], object)
    numerators, denominator = symmetries._reconstruct(residues, modulus)
    assert (numerators.tolist(), denominator) == ([0, 20, -28, -3], 4)


def test_a_term_is_exchanged_only_if_the_further_point_must_involve_it(monkeypatch):
    """The first five of these seven have a further point of their own."""
    monkeypatch.setattr("tensorid.proofs.specific.witnesses.search.FEW_TERMS", 0)
    search = search_of(hidden(random_factors((5, 3, 3), 5), (7, 3, 4), 2))
    assert one_more_point(search).numbers["terms"] == list(range(1, 8))
    assert search.faults[0].replaced() == [0, 1, 2, 3, 4]


def test_a_symmetry_of_some_terms_is_not_one_of_the_tensor():
    search = search_of(shared(random_factors((3, 3, 3), 4), 0, 0, 1))
    fault = find_symmetry(search, (0, 1), Budget(1e12))
    assert (fault.terms, fault.invariant) == ((0, 1), False)


def test_a_tangent_matrix_over_budget_proves_nothing(monkeypatch):
    monkeypatch.setattr("tensorid.proofs.specific.witnesses.search.TANGENT_BUDGET", 0)
    assert not search_of(random_factors((4, 4, 4), 6)).locally_unique


def test_every_term_must_be_transversal():
    left, right = random_factors((5, 5), 6)
    assert local.is_transversal([left, right], PRIME)
    assert not local.is_transversal(shared([left, right], 0, 4, 5), PRIME)
    assert not local.is_transversal([factor[:, [0, 1, 1]] for factor in (left, right)], PRIME)


def test_the_short_cut_for_a_long_mode_needs_full_column_rank():
    factors = shared(random_factors((60, 8, 8), 45), 0, 0, 1)
    found = local.relations(Core(factors, PRIME), Budget(5e8))
    assert found is None or len(found)
