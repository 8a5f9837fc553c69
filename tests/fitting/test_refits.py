"""Starts and halves: what they must find, and what they must not mistake for a fault."""

import numpy as np
import pytest
from fitting.planted import planted, tensor_of

from tensorid.analysis.fitting.halves import Half, draw_splits, split_degrees
from tensorid.analysis.fitting.least_squares import Problem, Solution
from tensorid.analysis.fitting.matching import degrees_apart, matched, tidied
from tensorid.analysis.fitting.refits import refit
from tensorid.analysis.fitting.settings import MORE_SPLITS, SPLITS
from tensorid.analysis.fitting.starts import agreement, best_of
from tensorid.errors import InputError


def settled(data, start, nonnegative=()):
    return Problem(data, nonnegative).solve(start).factors


def orthogonal(weights, shape=(20, 9, 8), noise=0.001):
    """Terms of these sizes at right angles. Any choice of them is a local minimum."""
    random = np.random.default_rng(0)
    factors = [np.linalg.qr(random.normal(size=(size, len(weights))))[0] for size in shape]
    factors[0] *= weights
    return tensor_of(factors) + noise * random.normal(size=shape), factors


def columns(factors, terms):
    return [factor[:, terms] for factor in factors]


@pytest.mark.parametrize(
    ("shape", "samples", "options"),
    [
        ((20, 9, 8), 0, {}),
        ((9, 8, 20), 2, {"missing": 0.2, "nonnegative": (0, 1, 2)}),
        ((5, 16, 4, 6), 1, {"is_complex": True}),
        ((20, 9, 8), 0, {"noise": 0}),
    ],
)
def test_planted_terms_reproduce(shape, samples, options):
    data, factors = planted(shape, 3, **options)
    nonnegative = options.get("nonnegative", ())
    found = refit(settled(data, factors, nonnegative), data, samples, nonnegative)
    assert max(found.split_half_degrees) < 5
    assert max(found.start_degrees) < 0.1
    assert (found.splits, found.improvement, found.notes) == (SPLITS, 0, ())
    assert found.agreeing_starts >= 5


def test_a_term_too_many_fails_and_the_others_hold():
    data, factors = planted((20, 9, 8), 2, noise=0.1)
    start = [np.column_stack([np.arange(len(factor)) % 3, factor]) for factor in factors]
    found = refit(settled(data, start), data, 0, ())
    assert [found.reproduced(term) for term in range(3)] == [False, True, True]


def test_a_term_that_rests_on_one_sample_fails_though_every_start_finds_it():
    data, factors = planted((20, 9, 8), 3)
    factors[0][:, 2] = 5 * (np.arange(20) == 7)
    data = tensor_of(factors) + 0.02 * np.random.default_rng(1).normal(size=data.shape)
    found = refit(settled(data, factors), data, 0, ())
    assert [found.in_halves(term) for term in range(3)] == [True, True, False]
    assert found.in_starts(2)


def test_an_inferior_minimum_is_told_from_a_fit_that_was_stopped_early():
    data, factors = orthogonal([3, 2, 1])
    inferior = refit(settled(data, columns(factors, [0, 2])), data, 0, ())
    assert inferior.improvement == pytest.approx(0.75, abs=0.01)
    assert not inferior.same_minimum
    assert [inferior.in_starts(term) for term in range(2)] == [True, False]
    early = refit([factor + 0.01 for factor in factors], data, 0, ())
    assert early.improvement > 0.5
    assert early.same_minimum
    assert all(map(early.reproduced, range(3)))


def test_another_minimum_that_is_as_good_makes_a_term_fail():
    data, factors = orthogonal([3, 1.002, 1], noise=1e-5)
    found = refit(settled(data, columns(factors, [0, 1])), data, None, ())
    assert [found.reproduced(term) for term in range(2)] == [True, False]
    assert found.split_half_degrees is None
    assert "no halves" in found.notes[0]


def test_a_start_that_loses_a_sound_term_is_no_rival_though_it_is_within_one_percent():
    data, factors = orthogonal([3, 1, 0.5], (100, 40, 30), noise=0.03)
    problem = Problem(data)
    best, worse = (problem.solve(columns(factors, terms), max_sweeps=1) for terms in ([0, 1], [0, 2]))
    assert 1 < worse.misfit / best.misfit < 1.01
    assert max(agreement(problem, best.factors, best, [worse], 0).degrees) < 1
    assert max(agreement(problem, best.factors, best, [worse], None).degrees) > 80


def test_a_fit_that_is_huge_where_data_are_missing_counts_only_if_it_is_clearly_better():
    data, factors = planted((10, 9, 8), 2, missing=0.2)
    problem = Problem(data)
    sound = problem.solve(factors)
    huge = [1e3 * factors[0], factors[1][::-1], factors[2]]
    for share, counts in (0.999, False), (0.9, True):
        rival = Solution(huge, share * sound.misfit, 1, True)
        assert (best_of(problem, [sound, rival]) is rival) == counts
        assert (max(agreement(problem, sound.factors, sound, [rival], 0).degrees) > 20) == counts


def test_a_term_in_doubt_gets_more_splits():
    data, factors = planted((20, 9, 8), 1, noise=1.9)
    found = refit(settled(data, factors), data, 0, ())
    assert 14 < found.split_half_degrees[0] < 22
    assert found.splits == MORE_SPLITS


def test_a_position_that_only_one_sample_has_does_not_set_the_halves_apart():
    data, factors = planted((20, 5, 8), 2, noise=0.01)
    data[1:, 2], data[4] = np.nan, np.nan
    assert max(refit(settled(data, factors), data, 0, ()).split_half_degrees) < 2


def test_too_few_samples_leave_the_starts():
    data, factors = planted((3, 9, 8), 2)
    found = refit(settled(data, factors), data, 0, ())
    assert (found.split_half_degrees, found.splits) == (None, 0)
    assert found.agreeing_starts
    assert "too few samples to split: 3" in found.notes[0]


def test_a_zero_term_is_never_found_again_and_a_rank_past_the_limit_is_refused():
    data, factors = planted((12, 9, 8), 2)
    padded = [np.column_stack([factor, np.zeros(len(factor))]) for factor in settled(data, factors)]
    assert not refit(padded, data, 0, ()).reproduced(2)
    with pytest.raises(InputError, match="at most 100 terms"):
        refit([np.ones((size, 101)) for size in data.shape], data, 0, ())


@pytest.mark.parametrize(("samples", "count"), [(4, 3), (5, 10), (6, 10), (7, 11), (200, 11)])
def test_splits_are_distinct_halvings(samples, count):
    splits = draw_splits(np.arange(samples) + 3, 11, (0,))
    assert len({frozenset(map(frozenset, split)) for split in splits}) == len(splits) == count
    for first, second in splits:
        assert sorted([*first, *second]) == list(range(3, samples + 3))
        assert len(first) == samples // 2


def test_terms_are_matched_whatever_their_order_sign_and_scale():
    _, factors = planted((6, 5, 4), 4, is_complex=True)
    other = [factor[:, [2, 0, 3, 1]] * [-1, 1e200, 1j, 1e-200] for factor in factors]
    everywhere = {mode: np.ones(len(factors[mode]), bool) for mode in (1, 2)}
    assert degrees_apart(factors, matched(factors, other, everywhere), everywhere).max() < 1e-5


def test_halves_that_agree_on_another_term_do_not_confirm_the_models():
    _, factors = orthogonal([1, 1])
    half = Half(columns(factors, [1]), {mode: np.ones(len(factors[mode]), bool) for mode in (1, 2)})
    assert split_degrees(columns(factors, [0]), half, half) == pytest.approx([90])


@pytest.mark.parametrize(("scores", "nonnegative"), [(0, ()), (2, ()), (2, (2,))])
@pytest.mark.parametrize("is_complex", [False, True])
def test_tidying_keeps_the_tensor_and_the_constraints(scores, nonnegative, is_complex):
    data, factors = planted((6, 5, 7), 3, nonnegative=nonnegative, is_complex=is_complex)
    found = settled(data, factors, nonnegative)
    tidy = tidied(found, scores, nonnegative)
    np.testing.assert_allclose(tensor_of(tidy), tensor_of(found), atol=1e-12)
    assert (np.diff(np.linalg.norm(tidy[scores], axis=0)) < 0).all()
    np.testing.assert_allclose(tidy[1].real.max(axis=0), abs(tidy[1]).max(axis=0))
    assert all(tidy[mode].real.min() >= 0 for mode in nonnegative)


@pytest.mark.parametrize("noise", [0, 0.001])
def test_halves_do_not_confirm_two_terms_that_can_rotate(noise):
    _, factors = planted((20, 9, 8), 3)
    factors[1][:, 2] = factors[1][:, 0]
    data = tensor_of(factors) + noise * np.random.default_rng(1).normal(size=(20, 9, 8))
    found = refit(settled(data, factors), data, 0, ())
    assert [found.in_halves(term) for term in range(3)] == [False, True, False]
