"""Non-negative fits: recognising them, their convergence, and the pairs that their zeros pin down."""

import numpy as np
import pytest
from analysis.made import described, fitted, statuses, tensor
from tensorly.decomposition import non_negative_parafac_hals

from tensorid import InputError, check
from tensorid.analysis.estimates import assessment
from tensorid.reading import Stated

SHAPE = (20, 15, 10)


def planted(seed=0, zeros=0.3, floor=0.0, shared=False):
    generator = np.random.default_rng(seed)
    truth = [(floor + generator.random((n, 3))) * (generator.random((n, 3)) >= zeros) for n in SHAPE]
    if shared:
        truth[2][:, 1] = truth[2][:, 0]
    return truth, tensor(truth) + 0.005 * generator.normal(size=SHAPE)


def clipped():
    """Data whose free fit has clearly negative loadings in modes 1 and 2."""
    truth, data = planted()
    return truth, data - 0.1 * tensor([np.ones((20, 1)), np.ones((15, 1)), truth[2][:, :1]])


def test_a_converged_fit_by_tensorly_is_recognised_and_not_called_unconverged():
    data = clipped()[1]
    model = non_negative_parafac_hals(data, 3, n_iter_max=200, tol=1e-10)
    result, as_free = check(model, data, samples=1), check(model, data, nonnegative=False, samples="none")
    assert (result.nonnegative, as_free.nonnegative) == ([1, 2, 3], [])
    assert (result.warnings, statuses(result)) == ([], ["determined"] * 3)
    assert "Non-negative: every mode" in str(result)
    assert "not a least-squares fit" in as_free.summary


def test_a_zero_that_the_data_pull_upwards_counts_against_convergence():
    truth, data = planted()
    factors = fitted(data, truth, range(3))[0]
    factors[1][np.argsort(factors[1][:, 0])[-4], 0] = 0
    assert statuses(check(factors, data, samples="none"))[0] == "unconverged"


def test_the_modes_come_from_the_user_then_the_file_then_the_factors():
    truth, data = clipped()
    factors = fitted(data, truth, [1])[0]
    assert check(factors, data).nonnegative == check(factors).nonnegative == [2]
    for given in 2, [2], "2", np.array([2]):
        assert check(factors, data, nonnegative=given).nonnegative == [2]
    stated = described(fitted(data, truth, range(3))[0], stated=Stated(nonnegative=(0, 2)))
    assert (check(stated).nonnegative, check(stated, nonnegative="none").nonnegative) == ([1, 3], [])
    with pytest.raises(InputError, match=r"non-negative in modes? 1.* negative loadings"):
        check(factors, data, nonnegative=True)
    with pytest.raises(InputError, match="nonnegative takes a mode from 1 to 3"):
        check(factors, data, nonnegative="1,4")


def test_positive_loadings_are_no_sign_of_a_constraint_and_nor_is_an_empty_row():
    truth, data = planted(zeros=0, floor=0.2)
    data[:, 3] = 0
    assert check(*fitted(data, truth)).nonnegative == []
    assert check([np.eye(3)] * 3, noise=0.01).nonnegative == []


@pytest.mark.parametrize("seed", range(4))
def test_zeros_pin_down_a_pair_that_shares_a_profile(seed):
    truth, data = planted(seed, shared=True)
    fit = fitted(data, truth, range(3))
    result = check(*fit, samples=1)
    assert (statuses(result), result.terms[0].entangled_with) == (["determined"] * 3, [])
    assert "Only non-negativity keeps terms 1 and 2 apart" in result.summary
    assert statuses(check(*fit, nonnegative=False, refit=False))[:2] == ["entangled"] * 2
    assert statuses(check(*fit, nonnegative=[1], refit=False))[:2] == ["entangled"] * 2


@pytest.mark.parametrize("seed", range(4))
def test_the_zeros_on_which_a_rotation_comes_to_rest_pin_nothing(seed):
    truth, data = planted(seed, zeros=0, floor=0.3, shared=True)
    a, b, _ = truth
    for i, j in (0, 1), (1, 0):
        most = (a[:, i] / np.maximum(a[:, j], 1e-9)).min()
        a[:, i], b[:, j] = np.maximum(a[:, i] - most * a[:, j], 0), b[:, j] + most * b[:, i]
    result = check(truth, data, nonnegative=True, refit=False)
    assert (statuses(result)[:2], result.terms[0].entangled_with) == (["entangled"] * 2, [2])
    assert not any("non-negativity" in warning for warning in result.warnings)


def test_a_pinned_pair_leaves_the_exact_verdict_alone():
    result = check(planted(shared=True)[0], noise=0.02)
    assert (result.verdict, result.terms[0].unique) == ("not_unique", False)
    assert statuses(result)[:2] == ["locally_determined"] * 2
    assert "may have negative entries" in str(result)


def test_past_the_budget_the_bars_are_a_free_fit_s(monkeypatch):
    truth, data = planted()
    fit = fitted(data, truth, range(3))
    free = check(*fit, nonnegative=False, samples="none")
    monkeypatch.setattr(assessment, "MAX_MASKED_WORK", 0)
    result = check(*fit, samples="none")
    assert result.terms[0].error_degrees == pytest.approx(free.terms[0].error_degrees)
    assert result.warnings == result.left_out
    assert "those of a free fit" in result.left_out[0]
