"""The criterion `confinement`, asked directly, so that no other criterion or witness can cover for it."""

from itertools import permutations

import numpy as np
import pytest
from decompositions import PRIME, as_decomposition, hidden, random_factors, shared, structured

from tensorid.analysis.estimates.floats import unit_factors
from tensorid.analysis.rounding.margins import margin
from tensorid.proofs.flattenings.confinement import Equations, Space
from tensorid.proofs.flattenings.flattening import parse
from tensorid.proofs.specific.attempt import Budget
from tensorid.proofs.specific.criteria import confinement as criterion
from tensorid.proofs.specific.decide import decide
from tensorid.proofs.specific.projection import Core
from tensorid.proofs.varieties.parsing import parse_modes
from tensorid.proofs.varieties.shapes import Shape

PAST_THE_OTHERS = {
    **{"5x4x3": 6, "3x2x2x2": 4, "5^3": 8, "6^3": 9, "7^3": 12, "10x7x4": 12, "10x10x5": 16, "12x12x7": 20},
    **{"20x20x3": 24, "3^4": 7, "4^4": 13, "5^4": 20, "6^4": 29, "3^5": 13, "4^5": 23, "3^6": 25, "2^6": 7},
    **{"2^8": 15, "2^10": 31, "8^4": 52},
}
NOT_UNIQUE = {"6x6x3": 8, "4x4x3": 5, "3x3x3": 4, "4x4x4": 6, "2^5": 5, "3x3x2x2": 5}


def attempt_on(factors, budget=criterion.BUDGET, prime=PRIME):
    return criterion.confinement(Core([factor % prime for factor in factors], prime), Budget(budget))


@pytest.mark.parametrize(("shape", "rank"), PAST_THE_OTHERS.items())
def test_ranks_that_no_other_criterion_reaches(shape, rank):
    decision = decide(as_decomposition(random_factors(parse_modes(shape), rank)))
    assert (decision.verdict, decision.criterion) == ("unique", "confinement")


@pytest.mark.parametrize(("shape", "rank"), [("5^4", 21), ("6^4", 30), ("3^6", 26), ("6x5x4x3", 15)])
def test_prolongation_proves_what_the_space_itself_does_not(shape, rank):
    dims = parse_modes(shape)
    attempt = attempt_on(random_factors(dims, rank))
    dimensions = [space["dimension"] for space in attempt.numbers["spaces"]]
    assert attempt.outcome == "passed"
    assert dimensions[len(dims) - 1] > dimensions[-1] == rank


@pytest.mark.parametrize(("shape", "rank"), [("30^3", 48), ("100x100x3", 120), ("2^12", 50), ("5x1x5x5", 8)])
def test_projections_groupings_and_short_cuts(shape, rank):
    factors = random_factors(parse_modes(shape), rank)
    attempt = attempt_on(factors)
    assert attempt.outcome == "passed"
    assert margin(unit_factors(factors), attempt) > 2e-5


@pytest.mark.parametrize(("shape", "rank"), NOT_UNIQUE.items())
@pytest.mark.parametrize(("padding", "extra"), [(0, 0), (1, 0), (1, 1), (2, 2), (4, 3), (4, 6)])
def test_terms_that_are_not_unique_are_refused_wherever_they_hide(shape, rank, padding, extra):
    dims = parse_modes(shape)
    factors = hidden(random_factors(dims, rank, bound=30), [size + padding for size in dims], extra)
    assert attempt_on(factors, 2e9).outcome != "passed"


def test_hidden_terms_are_refused_after_a_short_cut_too():
    factors = hidden(random_factors((4, 4, 4), 6, bound=30), (30, 30, 30), 36)
    assert attempt_on(factors, 1e9).outcome != "passed"
    assert attempt_on(random_factors((30, 30, 30), 42), 1e9).outcome == "passed"


def space_of(factors, names, modes):
    equations = Equations([factor % PRIME for factor in factors], (), PRIME)
    for name in names:
        equations.add(parse(name, Shape(equations.dims)))
    space = Space.start(equations)
    for mode in modes:
        space = space.grown(mode)
    return space


def test_the_span_of_the_terms_proves_nothing_if_it_holds_other_tensors_of_rank_one():
    """The 5 products in 3 × 3 span a space that meets the Segre variety in a sixth point."""
    factors = random_factors((5, 3, 3), 5)
    for modes in [1, 2], [1, 2, 1], [1, 2, 1, 2]:
        space = space_of(factors, ["a/bc"], modes)
        assert not criterion.proves(space)
    assert space_of(factors, ["a/bc"], [1, 2]).dimension == 5
    assert criterion.proves(space_of(random_factors((4, 3, 3), 4), ["a/bc"], [1, 2, 1]))


def test_terms_must_differ_in_a_mode_that_separates_them():
    """Two terms that share a profile are a matrix of rank 2, though the space is the span of the terms."""
    factors = shared(random_factors((3, 3, 3), 3), 2, 0, 1)
    space = space_of(factors, ["a/bc"], [1, 2])
    assert space.dimension == 3
    assert not criterion.proves(space)


def test_the_modes_so_far_must_keep_the_terms_independent():
    """Three points of a line are pinned down by their cubes, but do not fix the terms' other modes."""
    factors = [np.array([[1, 1, 1], [0, 1, 2]]), *random_factors((3, 3), 3)]
    equations = space_of(factors, ["b/ac"], []).equations
    space = Space(equations, (3, 0, 0), np.eye(3, dtype=int))
    assert equations.used
    assert not criterion.proves(space)


def test_the_outcome_does_not_depend_on_the_order_of_terms_or_modes():
    generator, outcomes = np.random.default_rng(2), []
    cases = [structured(generator) for _ in range(25)]
    cases += [random_factors(dims, rank, bound=1) for dims, rank in [((5, 4, 3), 6), ((3, 3, 3, 2), 5)]]
    for factors in cases:
        if all(factor.any(axis=0).all() for factor in factors):
            terms = generator.permutation(factors[0].shape[1])
            orders = list(permutations(range(len(factors))))[:: 1 + 4 * (len(factors) > 3)]
            found = {
                attempt_on([factors[k][:, terms] for k in order]).outcome == "passed" for order in orders
            }
            assert found == {attempt_on(factors).outcome == "passed"}
            outcomes += found
    assert 5 < sum(outcomes) < len(outcomes) - 5


def test_counting_and_the_budget_stop_it_early():
    assert criterion.estimate((9, 9, 9), 17) is criterion.estimate((4, 4, 4, 4), 14) is None
    assert attempt_on(random_factors((9, 9, 9), 17), 0).outcome == "failed"
    assert attempt_on(random_factors((9, 9, 9), 16), 1e8).outcome == "skipped"


@pytest.mark.parametrize(("shape", "rank"), [("5^3", 8), ("6^3", 9), ("4^4", 13), ("5^4", 21), ("2^6", 7)])
@pytest.mark.parametrize("imaginary", [0, 1j])
def test_the_margin_is_wide_for_general_factors(shape, rank, imaginary):
    dims = parse_modes(shape)
    real, other = random_factors(dims, rank), random_factors(dims, rank, 1)
    factors = unit_factors([a + imaginary * b for a, b in zip(real, other, strict=True)])
    assert margin(factors, attempt_on(real)) > 1e-4


@pytest.mark.parametrize(
    ("inner", "count", "dims", "extra"),
    [((4, 4, 4), 6, (5, 5, 5), 2), ((2,) * 5, 5, (3,) * 5, 6), ((3, 3, 2, 2), 5, (4,) * 4, 8)],
)
def test_the_margin_is_as_small_as_the_rounding_that_hides_a_twin(inner, count, dims, extra):
    exact = hidden(random_factors(inner, count, bound=30), dims, extra)
    rounded = [(factor / 7e3).astype(np.float32) for factor in exact]
    decision = decide(as_decomposition(rounded))
    assert decision.criterion == "confinement"
    assert margin(unit_factors(rounded), decision.tried[-1]) < 6e-6
