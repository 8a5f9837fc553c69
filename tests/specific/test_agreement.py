"""The criteria and the witnesses against one another, and against decompositions found numerically."""

import os
from collections import Counter
from functools import reduce
from itertools import product

import numpy as np
import pytest
from decompositions import PRIME, STRASSEN, as_decomposition, hidden, random_factors, shared, structured

from tensorid.proofs.specific import order
from tensorid.proofs.specific.attempt import Budget
from tensorid.proofs.specific.decide import decide
from tensorid.proofs.specific.projection import Core
from tensorid.proofs.specific.terms import proved_by
from tensorid.proofs.specific.witnesses.search import Search

MANY = int(os.environ.get("AGREEMENT_INPUTS", 10_000))


def run_everything(seeds):
    """How often each name passes, when no attempt is left out because an earlier one has passed."""
    passes = Counter()
    for seed in seeds:
        decomposition = as_decomposition(structured(np.random.default_rng(seed)))
        search = Search(decomposition, Core(decomposition.modulo(PRIME), PRIME), Budget(1e12))
        attempts = list(order.attempts(search.core, search))
        passed = {attempt.criterion for attempt in attempts if attempt.outcome == "passed"}
        verdicts = {order.PROVES[name] for name in passed}
        assert len(verdicts) < 2, (seed, passed)
        assert not (search.locally_unique and any(fault.nearby for fault in search.faults)), seed
        if unique := proved_by(attempts):
            assert not any(unique.intersection(fault.replaced()) for fault in search.faults), seed
        assert verdicts or decomposition.rank > 3, seed
        passes.update([*passed, *(verdicts or ["inconclusive"])])
    return passes


@pytest.mark.parametrize("count", [400, pytest.param(MANY, marks=pytest.mark.slow)])
def test_no_input_passes_both_a_criterion_and_a_witness(count):
    passes = run_everything(range(count))
    print(dict(passes))
    assert all(passes[row.name] > count / 500 for row in order.TABLE)


def terms_of(factors):
    return np.array([reduce(np.kron, vectors) for vectors in zip(*(f.T for f in factors), strict=True)])


def refit(start, target):
    """Damped Gauss–Newton over ℂ. The terms of an exact fit, or None."""
    factors, rank = list(start), start[0].shape[1]
    for _ in range(60):
        residual = target - terms_of(factors).sum(axis=0)
        if (norm := np.linalg.norm(residual)) < 1e-12:
            return terms_of(factors) if abs(terms_of(factors)).max() < 100 else None
        blocks = [
            reduce(np.kron, [np.eye(len(f)) if k == mode else f[:, [term]] for k, f in enumerate(factors)])
            for mode, term in product(range(len(factors)), range(rank))
        ]
        jacobian = np.hstack(blocks)
        normal = jacobian.conj().T @ jacobian + (norm**2 / 4 + 1e-13) * np.eye(jacobian.shape[1])
        step = np.linalg.solve(normal, jacobian.conj().T @ residual)
        pieces = np.split(step, np.cumsum([f.size for f in factors])[:-1])
        factors = [f + piece.reshape(rank, -1).T for f, piece in zip(factors, pieces, strict=True)]
    return None


def lost_terms(factors, distance, generator):
    """For each exact refit from a start at that distance, the given terms that it does not have."""
    factors = [np.linalg.qr(f, mode="r") for f in factors]
    scale = np.linalg.norm(terms_of(factors), axis=1).max() ** (1 / len(factors))
    lengths = np.linalg.norm(terms_of(factors), axis=1) ** (1 / len(factors)) / scale
    factors = [f / np.linalg.norm(f, axis=0) * lengths for f in factors]
    given = terms_of(factors)
    for _ in range(40):
        noise = [generator.normal(size=(*f.shape, 2)) @ [1, 1j] * lengths for f in factors]
        found = refit([f + distance * z for f, z in zip(factors, noise, strict=True)], given.sum(axis=0))
        if found is not None:
            gaps = np.linalg.norm(given[:, None] - found, axis=2).min(axis=1) / np.linalg.norm(given, axis=1)
            yield set(np.flatnonzero(gaps > 3e-3))


def test_the_other_decomposition_is_found_numerically():
    generator, confirmed = np.random.default_rng(0), Counter()
    named = [random_factors(*case) for case in [((4, 4, 3), 5), ((2, 2, 2, 2), 3), ((5, 3, 3), 5)]]
    named += [STRASSEN, hidden(random_factors((3, 3, 3), 4, bound=9), (4, 4, 4), 1)]
    powers = np.arange(-2, 3) ** np.arange(3)[:, None]
    named += [shared(random_factors((5, 3, 4), 5), 1, 0, 1), [powers, powers, np.eye(5, dtype=int)]]
    for factors in [*named, *(structured(np.random.default_rng(seed)) for seed in range(200))]:
        decision = decide(as_decomposition(factors))
        if decision.verdict != "not_unique" or confirmed[decision.criterion] >= 8:
            continue
        refits = lost_terms(factors, 0.7 if decision.locally_unique is not False else 0.1, generator)
        lost = next(filter(None, refits), None)
        assert lost, [factor.tolist() for factor in factors]
        assert not any(decision.unique_terms[term] for term in lost)
        confirmed[decision.criterion] += 1
    assert len(confirmed) == 5
    assert min(confirmed["too_many_parameters"], confirmed["one_more_point"]) >= 5


def test_the_numerical_search_finds_nothing_else_where_there_is_nothing():
    refits = list(lost_terms(random_factors((4, 3, 3), 4), 0.3, np.random.default_rng(0)))
    assert len(refits) > 10
    assert not any(refits)


def test_no_answer_depends_on_the_order_of_terms_or_modes():
    generator = np.random.default_rng(1)
    for _ in range(80):
        factors = structured(generator)
        terms = generator.permutation(factors[0].shape[1])
        shuffled = [factors[mode][:, terms] for mode in generator.permutation(len(factors))]
        first, second = decide(as_decomposition(factors)), decide(as_decomposition(shuffled))
        assert (first.verdict, first.locally_unique) == (second.verdict, second.locally_unique)


def test_three_terms_are_always_decided():
    """Up to a basis, three vectors are general in 3 or 2 dimensions, or two or three are parallel."""
    kinds = [np.eye(3, dtype=int), [[1, 0, 1], [0, 1, 1]], [[1, 1, 0], [0, 0, 1]], [[1, 0, 1], [0, 1, 0]]]
    kinds += [[[0, 1, 1], [1, 0, 0]], [[1, 2, 3]]]
    verdicts = Counter()
    for modes in range(2, 6):
        for chosen in product(range(len(kinds)), repeat=modes):
            if list(chosen) == sorted(chosen) and chosen.count(5) < 2:
                tried, _ = order.try_criteria(as_decomposition([np.array(kinds[k]) for k in chosen]))
                assert tried[-1].outcome == "passed", chosen
                verdicts[order.PROVES[tried[-1].criterion]] += 1
    assert min(verdicts.values()) > 50
    many = [np.array(kinds[5])] * 60
    assert decide(as_decomposition([np.array(kinds[1])] * 4 + many)).verdict == "not_unique"
    assert decide(as_decomposition([np.array(kinds[1])] * 64)).verdict == "unique"
