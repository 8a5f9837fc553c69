"""What is said of each term, and of decompositions nearby."""

from itertools import combinations, product

import numpy as np
import pytest
from decompositions import PRIME, as_decomposition, example_4_2, hidden, random_factors, shared

from tensorid.proofs.specific.attempt import Budget
from tensorid.proofs.specific.criteria.domanov_de_lathauwer import domanov_de_lathauwer
from tensorid.proofs.specific.decide import decide
from tensorid.proofs.specific.projection import Core
from tensorid.proofs.specific.terms import is_shortest


def marks(source):
    decision = decide(as_decomposition(source))
    return "".join({True: "+", False: "-", None: "?"}[unique] for unique in decision.unique_terms)


@pytest.mark.parametrize("mode", range(3))
@pytest.mark.parametrize(("dims", "rank"), [((8, 6, 120), 3), ((100, 6, 6), 12), ((6, 6, 6), 8)])
def test_the_terms_beside_a_shared_profile_are_unique(dims, rank, mode):
    factors = shared(random_factors(dims, rank), mode, 0, 2)
    decision = decide(as_decomposition(factors))
    assert (decision.verdict, decision.locally_unique) == ("not_unique", False)
    assert decision.unique_terms == (False, True, False, *[True] * (rank - 3))
    assert decision.entangled == ((3,), (), (1,), *[()] * (rank - 3))


def test_several_faults_and_more_modes():
    factors = shared(shared(random_factors((100, 8, 8), 20), 1, 0, 1), 2, 4, 5, 6)
    assert marks(factors) == "--++---" + "+" * 13
    assert decide(as_decomposition(factors)).entangled[:6] == ((2,), (1,), (), (), (6, 7), (5, 7))
    assert marks(shared(shared(random_factors((20, 5, 4, 3), 8), 1, 0, 1), 2, 0, 1)) == "--++++++"
    assert marks(hidden(random_factors((5, 3, 3), 5), (30, 6, 6), 6)) == "-----++++++"
    assert marks(hidden(random_factors((3, 3, 3), 4), (9, 9, 9), 2))[:4] == "----"
    assert marks(random_factors((5, 5), 3)) == "---"


def test_a_profile_that_is_shared_only_modulo_the_prime_is_not_at_fault():
    factors = shared(shared(random_factors((9, 6, 6), 5), 1, 0, 1), 1, 2, 3)
    factors[1][0, 3] += PRIME
    assert marks(factors) in ("--??+", "--+++")


def test_a_replaced_term_may_still_be_in_every_shortest_decomposition():
    """The last two terms cancel, so the first two are the tensor's only decomposition."""
    factors = shared(random_factors((4, 4, 4), 3), 0, 0, 2)
    factors = [np.column_stack([factor, -factor[:, 2]]) for factor in factors]
    assert "-" not in marks(factors)[:2]
    assert not is_shortest(Core(factors, PRIME))
    assert marks(random_factors((10, 10, 20), 100)) == "?" * 100


@pytest.mark.parametrize(("dims", "rank"), [((2, 2, 2), 3), ((5, 2, 2), 5), ((3, 3, 3), 6), ((3, 2), 3)])
def test_more_terms_than_any_tensor_needs_are_not_shortest(dims, rank):
    assert not is_shortest(Core(random_factors(dims, rank), PRIME))


def test_zero_terms_are_dropped_and_the_rest_judged():
    assert marks(([1, 0, 1, 1, 1], shared(random_factors((5, 5, 5), 5), 0, 2, 4))) == "+--+-"
    decision = decide(as_decomposition(([1, 0, 1, 1], shared(random_factors((5, 5, 5), 4), 0, 2, 3))))
    assert (decision.locally_unique, decision.entangled) == (False, ((), (), (4,), (3,)))
    assert marks(([0, 0], random_factors((2, 2, 2), 2))) == "--"


@pytest.mark.parametrize(
    ("factors", "verdict", "local"),
    [
        (random_factors((100, 5, 5), 17), "not_unique", True),
        (random_factors((100, 5, 5), 18), "not_unique", False),
        (random_factors((2,) * 8, 16), "inconclusive", True),
        (example_4_2(), "inconclusive", True),
    ],
)
def test_local_uniqueness(factors, verdict, local):
    decision = decide(as_decomposition(factors))
    assert (decision.verdict, decision.locally_unique) == (verdict, local)
    assert len(decision.tried) < 16


def test_a_singular_tangent_matrix_alone_disproves_nothing(monkeypatch):
    monkeypatch.setattr("tensorid.proofs.specific.order.WITNESS_BUDGET", 0)
    monkeypatch.setattr("tensorid.proofs.specific.witnesses.symmetry.BUDGET", 0)
    decision = decide(as_decomposition(hidden(random_factors((3, 3, 3), 4), (6, 6, 6), 1)))
    assert (decision.verdict, decision.locally_unique) == ("inconclusive", None)
    assert "Modulo 2097097, these factors have ranks of only 4, 4 and 4" in decision.generic
    failures = [
        attempt.detail for attempt in decision.tried if attempt.criterion in ("kruskal", "lovitz_petrov")
    ]
    assert all(detail.startswith("modulo 2097097, ") for detail in failures)


def binary_decompositions(first, second, third):
    """Every decomposition over F₂ with independent products and at most as many terms, as sets of terms.

    The products must span the slices, so they are sought among all matrices of rank one, as bit strings.
    """

    def bits(array):
        return int("".join(map(str, array.ravel() % 2)), 2)

    def span(vectors):
        elements = [0]
        for vector in vectors:
            elements += [element ^ vector for element in elements]
        return elements

    rank = first.shape[1]
    slices = [bits(second * row @ third.T) for row in first]
    inside = set(span(slices))
    vectors = [list(product((0, 1), repeat=len(factor)))[1:] for factor in (second, third)]
    cosets = {}
    for matrix in (bits(np.outer(b, c)) for b, c in product(*vectors)):
        cosets.setdefault(min(matrix ^ element for element in inside), []).append(matrix)
    found = set()
    for extra in combinations(cosets.keys() - {0}, rank - len(first)):
        keys = {min(vector ^ element for element in inside) for vector in span(extra)}
        points = sorted(point for key in keys for point in cosets.get(key, ()))
        for chosen in (
            subset for size in range(len(first), rank + 1) for subset in combinations(points, size)
        ):
            elements = span(chosen)
            if len(set(elements)) == len(elements) and inside <= set(elements):
                rows = [elements.index(vector) for vector in slices]
                found.add(frozenset((p, tuple(row >> k & 1 for row in rows)) for k, p in enumerate(chosen)))
    given = [(bits(np.outer(second[:, k], third[:, k])), tuple(first[:, k])) for k in range(rank)]
    return given, found


def test_compound_matrices_against_every_decomposition_over_two_elements():
    """The argument holds over any field. With 3 rows and 5 columns over F₂, no one basis serves all terms."""
    generator, outcomes = np.random.default_rng(0), []
    second = np.column_stack([np.eye(4, dtype=int), np.ones(4, int)])
    for dims in [(3, 5)] * 3 + [(4, 4)] * 40:
        first, third = (generator.integers(0, 2, (size, 5)) for size in dims)
        if dims == (3, 5):
            columns = generator.choice(np.arange(1, 8), 5, replace=len(outcomes) == 2)
            first, third = columns >> np.arange(3)[:, None] & 1, np.eye(5, dtype=int)
        if not all(f.any(axis=0).all() for f in (first, third)) or Core([first], 2).dims != dims[:1]:
            continue
        attempt = domanov_de_lathauwer(Core([first, second, third], 2), Budget(1e12))
        proved = range(1, 6) if attempt.outcome == "passed" else attempt.numbers["unique_terms"]
        outcomes.append(len(proved))
        if proved:
            given, found = binary_decompositions(first, second, third)
            assert frozenset(given) in found
            assert all(given[term - 1] in other for term in proved for other in found)
    assert {0, 3, 5} <= set(outcomes)


def test_a_term_split_in_two_is_not_shortest():
    factors = random_factors((4, 4, 4), 5)
    assert is_shortest(Core(factors, PRIME))
    assert not is_shortest(Core(shared(shared(factors, 0, 0, 1), 1, 0, 1), PRIME))
