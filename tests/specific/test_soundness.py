"""Decompositions that have a twin, and must never be called unique."""

from fractions import Fraction
from math import prod

import numpy as np
import pytest
from decompositions import PRIME, STRASSEN, as_decomposition, example_4_2, random_factors, schoolbook, tensor
from hypothesis import given, settings
from hypothesis import strategies as st

from tensorid.proofs.specific.order import uniqueness_attempts
from tensorid.proofs.specific.projection import Core


def assert_no_criterion_passes(factors):
    """Ask the criteria directly, so that a witness cannot cover for them."""
    attempts = list(uniqueness_attempts(Core(as_decomposition(factors).modulo(PRIME), PRIME)))
    assert attempts
    assert not [attempt for attempt in attempts if attempt.outcome == "passed"]


def with_extra_terms(factors, count, seed=1):
    extras = random_factors([len(factor) for factor in factors], count, seed)
    return [np.hstack(pair) for pair in zip(factors, extras, strict=True)]


@pytest.mark.parametrize(
    ("dims", "rank"),
    [
        ((4, 4, 3), 5),
        ((4, 4, 4), 6),
        ((6, 6, 3), 8),
        ((2, 2, 2, 2, 2), 5),
        *(((n, n, 2, 2), 2 * n - 1) for n in (2, 3, 4, 5)),
        ((6, 3, 3), 5),
        ((12, 4, 4), 10),
        ((6, 2, 2, 2), 5),
    ],
)
def test_the_exceptions_of_theorem_1_1(dims, rank):
    assert_no_criterion_passes(random_factors(dims, rank))


@pytest.mark.parametrize(("size", "extra"), [(7, 0), (7, 1), (7, 2), (7, 4), (7, 5), (5, 1), (9, 8), (12, 3)])
def test_example_4_2(size, extra):
    assert_no_criterion_passes(with_extra_terms(example_4_2(size), extra))


def test_matrix_multiplication():
    assert np.array_equal(tensor(STRASSEN), tensor(schoolbook(2)))
    for scheme in (STRASSEN, schoolbook(2), schoolbook(3), [np.kron(factor, factor) for factor in STRASSEN]):
        assert_no_criterion_passes(scheme)


def curve_twins(dims, generator):
    """Polynomials of degree 2r − 2 satisfy a relation at 2r points: this misses Kruskal's bound by one."""
    rank = (sum(dims) - len(dims) + 3) // 2
    points = [int(point) for point in generator.choice(np.arange(-20, 21), 2 * rank, replace=False)]
    factors = [np.array([[t**power for t in points] for power in range(size)], object) for size in dims]
    factors[0] = factors[0] * [Fraction(1, prod(t - s for s in points if s != t)) for t in points]
    return [f[:, :rank] for f in factors], [-factors[0][:, rank:], *(f[:, rank:] for f in factors[1:])]


def matrix_twins(dims, generator):
    first, second, *rest = (generator.integers(1, 50, (size, 2)).astype(object) for size in dims)
    rest = [factor[:, [0, 0]] for factor in rest]
    return [first, second, *rest], [first @ [[2, 1], [1, 1]], second @ [[1, -1], [-1, 2]], *rest]


@settings(derandomize=True, max_examples=120, database=None, deadline=None)
@given(
    build=st.sampled_from([curve_twins, curve_twins, curve_twins, matrix_twins]),
    dims=st.lists(st.integers(2, 5), min_size=3, max_size=3)
    | st.lists(st.integers(2, 3), min_size=4, max_size=4),
    padding=st.integers(0, 3),
    extra=st.integers(0, 4),
    seed=st.integers(0, 2**32),
)
def test_hidden_twins(build, dims, padding, extra, seed):
    generator = np.random.default_rng(seed)
    twins = build(dims, generator)
    assert np.array_equal(*map(tensor, twins))
    embeddings = [generator.integers(-99, 100, (size + padding, size)).astype(object) for size in dims]
    embedded = [embedding @ factor for embedding, factor in zip(embeddings, twins[0], strict=True)]
    factors = with_extra_terms(embedded, extra, seed)
    order = generator.permutation(factors[0].shape[1])
    assert_no_criterion_passes([factors[mode][:, order] for mode in generator.permutation(len(dims))])
