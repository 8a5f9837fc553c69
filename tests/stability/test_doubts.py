"""Warnings about the input, lost weights, a noise level that the file states, and latent classes."""

from dataclasses import replace

import numpy as np
import pytest
from stability.made import fitted, statuses, structured, tensor

from tensorid import InputError, check
from tensorid.reading.decomposition import Labels, Stated, as_decomposition


def peaks(generator):
    """Made-up fluorescence: scores, and two modes of overlapping peaks."""
    bumps = [np.exp(-((np.linspace(0, 1, n)[:, None] - [0.3, 0.65]) ** 2) / 0.04) for n in (24, 14)]
    return [0.2 + generator.random((16, 2)), *bumps]


@pytest.mark.parametrize("kind", ["band", "scattered", "visit", "centred"])
def test_zeros_that_stand_for_missing_values(kind):
    generator = np.random.default_rng(0)
    truth = peaks(generator)
    truth[0] -= 0.7 * (kind == "centred")
    data = tensor(truth) + 0.01 * generator.normal(size=(16, 24, 14))
    gone = generator.random(data.shape) < 0.05 * (kind in ("scattered", "centred"))
    gone[:, np.eye(24, 14, -2, bool) | np.eye(24, 14, -3, bool)] |= kind == "band"
    gone[[2, 9], :, [4, 8]] |= kind == "visit"
    result = check(*fitted(np.where(gone, 0, data), truth))
    assert ["mark them with NaN" in doubt for doubt in result.doubts] == [True]
    assert str(result).startswith(f"Warning: {result.warnings[0]}\n\n{result.summary}")
    assert check(*fitted(np.where(gone, np.nan, data), truth)).doubts == []


@pytest.mark.parametrize("kind", ["few counts", "many counts", "logarithms", "clipped"])
def test_zeros_that_were_measured(kind):
    generator = np.random.default_rng(0)
    truth = peaks(generator)
    data = {
        "few counts": generator.poisson(tensor(truth)),
        "many counts": generator.poisson(30 * tensor(truth)),
        "logarithms": np.log1p(generator.poisson(3 * tensor(truth))),
        "clipped": np.maximum(tensor(truth) + 0.1 * generator.normal(size=(16, 24, 14)), 0),
    }[kind]
    assert np.mean(data == 0) > 0.1
    assert check(*fitted(data, truth)).doubts == []


@pytest.fixture(scope="module")
def fit():
    truth, data = structured(0)
    data[np.random.default_rng(0).random(data.shape) < 0.1] = np.nan
    return fitted(data, truth)


@pytest.mark.parametrize("scales", [None, [1, 3], [-1e-6, 1e-5], [1.3, 1]])
def test_the_data_give_back_lost_weights(fit, scales):
    (first, *others), data = fit
    expected = check(*fit)
    result = check([first / (scales or np.linalg.norm(first, axis=0)), *others], data)
    assert ["one scale for each term was recovered" in doubt for doubt in result.doubts] == [True]
    assert (result.noise, expected.doubts) == (pytest.approx(expected.noise), [])
    for term, same in zip(result.terms, expected.terms, strict=True):
        assert [term.size, *term.error_degrees] == pytest.approx([same.size, *same.error_degrees], rel=1e-4)


def test_scales_do_not_make_other_data_fit(fit):
    (first, *others), data = fit
    with pytest.raises(InputError, match="does not fit"):
        check([first / np.linalg.norm(first, axis=0), *others], data[:, ::-1] + 0.3 * data)


def test_a_file_without_weights_is_warned_of(fit, tmp_path):
    np.savez(tmp_path / "model.npz", *(factor / np.linalg.norm(factor, axis=0) for factor in fit[0]))
    assert "no weights" in check(tmp_path / "model.npz").doubts[0]


def test_a_stored_reconstruction_shows_no_noise(fit, tmp_path):
    np.save(tmp_path / "data.npy", tensor(fit[0]))
    result = check(fit[0], tmp_path / "data.npy")
    assert "reconstruction" in result.doubts[0]
    assert "determined" not in str(result)


def test_without_a_noise_level_the_limits_lead_and_nothing_is_called_determined(fit):
    result = check(fit[0])
    assert (result.noise, result.noise_source, result.assumed_noise) == (None, None, 0.01)
    assert result.summary.startswith(
        f"Term 1 would hold up to {100 * result.terms[0].noise_limit:.0f}% noise"
    )
    assert "determined" not in str(result) + result._repr_html_()
    assert result.loadings()["standard_error"].isna().all()


def test_the_residual_that_a_file_states_is_the_noise_unless_another_is_given(fit):
    model = replace(as_decomposition(fit[0]), stated=Stated(noise=5.0))
    result = check(model)
    assert (result.noise, result.noise_source, result.assumed_noise) == (5, "file", None)
    assert result.terms == check(fit[0], noise=5).terms
    assert "determined" not in statuses(result)
    assert [check(model, noise=0.1).noise_source, check(model, fit[1]).noise_source] == ["given", "data"]


@pytest.mark.parametrize(("items", "opening"), [(5, "These 5 items identify"), (3, "These 3 items do not")])
def test_latent_classes_are_answered_in_their_own_words(items, opening):
    yes = np.random.default_rng(0).uniform(0.1, 0.9, (items, 1, 3))
    model = as_decomposition(([0.5, 0.3, 0.2], list(np.concatenate([yes, 1 - yes], axis=1))))
    labels = Labels(modes=tuple(f"q{item}" for item in range(items)))
    result = check(replace(model, labels=labels, stated=Stated(latent_classes=True, has_shares=True)))
    assert result.summary.startswith(opening)
    assert [term.share for term in result.terms] == pytest.approx([0.5, 0.3, 0.2])
    assert str(result).split("\n\n")[1].split()[:2] == ["class", "share"]
    assert not any(
        word in " ".join([result.summary, *result.warnings]) for word in ("term", "mode ", "negativity")
    )
