"""The data and the noise level that `check` takes, and those that it refuses."""

import numpy as np
import pytest
import pyttb
from tensorly import cp_to_tensor
from tensorly.decomposition import parafac

from tensorid import InputError, check
from tensorid.reading import Data, Labels, Sparse


def fitted(dims, rank=2, missing=0):
    generator = np.random.default_rng(dims)
    truth = [generator.random((size, rank)) ** 2 for size in dims]
    data = cp_to_tensor((None, truth)) + 0.002 * generator.normal(size=dims)
    present = generator.random(dims) >= missing
    model = parafac(data, rank, mask=present if missing else None, n_iter_max=500, tol=1e-12)
    return model, np.where(present, data, np.nan)


@pytest.fixture(scope="module")
def fit():
    return fitted((7, 12, 9))


def test_the_noise_is_measured_on_the_observed_entries():
    model, data = fitted((7, 12, 9), missing=0.2)
    tensor, present = cp_to_tensor(model), ~np.isnan(data)
    result = check(model, data)
    assert result.noise == pytest.approx(
        np.linalg.norm((data - tensor)[present]) / np.linalg.norm(tensor[present])
    )
    assert result.warnings == []
    for form in np.ma.masked_array(np.nan_to_num(data), ~present), np.where(present, data, None).tolist():
        assert check(model, form).noise == pytest.approx(result.noise)


def test_data_and_their_level_give_the_same_error_bars(fit):
    model, data = fit
    measured = check(model, data, samples="none")
    stated = check(model, noise=f"{100 * measured.noise} %")
    assert measured.terms[0].error_degrees == pytest.approx(stated.terms[0].error_degrees, rel=0.05)
    for form in pyttb.tensor(data), pyttb.tensor(data).to_sptensor(), data.astype(complex):
        assert check(factors=model, data=form).noise == pytest.approx(measured.noise)


@pytest.mark.parametrize("scale", [1e-305, -1e300, 2 - 1j])
def test_units_do_not_matter(fit, scale):
    (weights, factors), data = fit
    plain, scaled = (check((weights * s, factors), data * s, samples=2) for s in (1, scale))
    assert scaled.noise == pytest.approx(plain.noise)
    assert scaled.terms[1].error_degrees == pytest.approx(plain.terms[1].error_degrees, rel=0.01)


def test_the_order_of_the_modes_does_not_matter():
    (weights, factors), data = fitted((7, 12, 9), missing=0.2)
    first = check((weights, factors), data, samples=1).terms[0].error_degrees
    second = (
        check((weights, factors[1:] + factors[:1]), data.transpose(1, 2, 0), samples=3).terms[0].error_degrees
    )
    assert second == pytest.approx(first[1:] + first[:1], rel=0.01)


def test_a_slice_with_no_values_is_named_and_left_out(fit):
    model, data = fit[0], fit[1].copy()
    data[:, 4] = np.nan
    result = check(model, data, samples=1)
    assert [term.status for term in result.terms] == ["determined"] * 2
    assert result.warnings[-1].startswith("In mode 2, too few values are observed at position 5.")


@pytest.mark.parametrize("kept", [1, 30])
def test_too_few_values_leave_the_verdict_and_say_so(fit, kept):
    model, data = fit[0], fit[1].copy()
    data.flat[np.random.default_rng(0).permutation(data.size)[kept:]] = np.nan
    result = check(model, data)
    assert (result.verdict, result.noise) == ("unique", None)
    assert "too few observed values" in result.summary


def test_integers_with_their_own_tensor_keep_the_status_of_the_proof():
    factors = [np.array([[1, 2], [3, 5], [0, 1]])] * 3
    assert [term.status for term in check(factors, cp_to_tensor((None, factors))).terms] == ["determined"] * 2


def test_a_model_is_a_perfect_fit_of_its_own_tensor(fit):
    for model in fit[0], (None, [np.ones((3, 1))] * 3):
        result = check(model, cp_to_tensor(model))
        assert (result.noise < 1e-14, result.warnings) == (True, [])


@pytest.mark.parametrize("dims", [(7, 12, 9), (8, 8, 8), (6, 9, 6, 6)])
def test_modes_out_of_order_are_refused_with_the_right_order(dims):
    model, data = fitted(dims)
    axes = (2, 0, 1) if len(dims) == 3 else (2, 1, 3, 0)
    with pytest.raises(InputError, match="order") as refusal:
        check(model, data.transpose(axes))
    assert f"numpy.transpose(data, {tuple(np.argsort(axes).tolist())})" in str(refusal.value)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: data[1:], "the data are 6x12x9, but the model is 7x12x9"),
        (lambda data: data * 1000, "1e\\+03 times the model"),
        (lambda data: data / 10, "0.1 times the model"),
        (lambda data: -data, "-1 times the model"),
        (lambda data: data * 1e300, "does not fit"),
        (lambda data: data * 0, "does not fit"),
        (lambda data: data[::-1, ::-1], "does not fit"),
        (lambda data: data + 5, "does not fit"),
        (lambda data: data * np.nan, "every value"),
        (lambda data: data * np.inf, "infinite at position 1, 1, 1"),
        (lambda data: data.astype(str), "must be numbers"),
        (lambda data: [[1], [2, 3]], "array of numbers"),
        (lambda data: "data.npy", "data.npy: No such file"),
    ],
)
def test_other_data_are_refused_in_one_line(fit, spoil, words):
    with pytest.raises(InputError, match=words) as refusal:
        check(fit[0], spoil(fit[1]))
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("noise", [-0.1, "nan", float("inf"), "1%%", "", True, [0.1], 1j, 10**400])
def test_bad_levels_are_refused(fit, noise):
    with pytest.raises(InputError, match="noise level"):
        check(fit[0], noise=noise)


def test_arguments_that_exclude_each_other(fit):
    for arguments in {"data": fit[1], "noise": 0.01}, {"factors": fit[0]}:
        with pytest.raises(InputError, match=r"both|only one"):
            check(fit[0], **arguments)


def test_positions_without_data_are_given_by_their_labels_as_a_range(fit):
    data, labels = fit[1].copy(), tuple(f"{300 + 5 * place} nm" for place in range(12))
    data[:, [3, 4, 5, 6, 9]] = np.nan
    result = check(fit[0], Data(data, Labels(axes=(None, labels, None))), refit=False)
    assert "observed at 315 nm to 330 nm and 345 nm." in result.warnings[-1]


@pytest.mark.parametrize(("absent", "phase"), [("zero", 1), ("zero", 1j), ("missing", 1)])
def test_large_sparse_data_are_never_filled_in_and_give_the_same_noise(absent, phase, monkeypatch):
    generator, shape = np.random.default_rng(0), (12, 20, 9)
    truth = [generator.normal(size=(size, 2)) for size in shape]
    stored = generator.random(shape) < 0.8
    values = (cp_to_tensor((None, truth)) + 0.1 * generator.normal(size=shape))[stored]
    sparse = Sparse(shape, np.argwhere(stored), phase * values, absent)
    # The weights are wrong, so that the gradient is needed to mend them.
    factors = [truth[0] * [phase, 5 * phase], *truth[1:]]
    expected = check(factors, sparse.dense(), refit=False, zeros="measured")
    monkeypatch.setattr("tensorid.analysis.check._SMALL", 0)
    monkeypatch.setattr("tensorid.analysis.check.MAX_REFIT_ENTRIES", 0)
    monkeypatch.delattr(Sparse, "dense")
    result = check(factors, Data(sparse), samples=1)
    assert (result.noise, result.doubts) == (pytest.approx(expected.noise), expected.doubts)
    assert result.terms[0].error_degrees == pytest.approx(expected.terms[0].error_degrees, rel=0.2)
    assert (result.refits, result.terms[0].status) == (None, "untested")
