"""Warnings about the input, lost weights, a noise level that the file states, and latent classes."""

import numpy as np
import pytest
from analysis.made import described, fitted, statuses, structured, tensor

from tensorid import InputError, check
from tensorid.reading import Labels, Stated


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


def test_a_stored_reconstruction_is_refused(fit, tmp_path):
    np.save(tmp_path / "data.npy", tensor(fit[0]))
    with pytest.raises(InputError, match=r"reconstruction.*--noise 0"):
        check(fit[0], tmp_path / "data.npy")


def test_without_a_noise_level_there_are_limits_and_nothing_is_called_determined(fit):
    result = check(fit[0])
    assert (result.noise, result.noise_source, result.assumed_noise) == (None, None, 0.01)
    assert statuses(result) == ["untested"] * 2
    assert (
        f"Term 1 would hold up to {100 * result.terms[0].noise_limit:.0f}% of white noise" in result.summary
    )
    assert "--data" in result.first_step
    assert "determined" not in str(result) + result._repr_html_()
    assert result.loadings()["standard_error"].isna().all()


def test_the_residual_that_a_file_states_is_the_noise_unless_another_is_given(fit):
    model = described(fit[0], stated=Stated(noise=5.0))
    result = check(model)
    assert (result.noise, result.noise_source, result.assumed_noise) == (5, "file", None)
    # The fit has absorbed the noise along its 104 parameters, of 4,200 entries.
    corrected = check(fit[0], noise=5 * (4200 / 4096) ** 0.5)
    assert result.terms[0].error_degrees == pytest.approx(corrected.terms[0].error_degrees)
    assert "determined" not in statuses(result)
    assert [check(model, noise=0.1).noise_source, check(model, fit[1]).noise_source] == ["given", "data"]


@pytest.mark.parametrize(("items", "opening"), [(5, "These 5 items identify"), (3, "These 3 items do not")])
def test_latent_classes_are_answered_in_their_own_words(items, opening):
    yes = np.random.default_rng(0).uniform(0.1, 0.9, (items, 1, 3))
    model = [0.5, 0.3, 0.2], list(np.concatenate([yes, 1 - yes], axis=1))
    labels = Labels(modes=tuple(f"q{item}" for item in range(items)), axes=(None,) * items)
    result = check(described(model, labels=labels, stated=Stated(latent_classes=True, has_shares=True)))
    assert result.summary.startswith(opening)
    assert [term.share for term in result.terms] == pytest.approx([0.5, 0.3, 0.2])
    assert str(result).split("\n\n")[1].split()[:2] == ["class", "share"]
    assert not any(
        word in " ".join([result.summary, *result.warnings]) for word in ("term", "mode ", "negativity")
    )


def test_a_stated_residual_can_reject_a_term_and_never_approves_one(fit):
    assert statuses(check(described(fit[0], stated=Stated(noise=0.01)))) == ["untested"] * 2
    assert statuses(check(fit[0], noise=0.01)) == ["determined"] * 2


def test_the_size_of_a_latent_class_sample_sets_its_noise():
    yes = np.array([[0.9, 0.2], [0.8, 0.3], [0.7, 0.1], [0.2, 0.7], [0.85, 0.3]])[:, None]
    shares, items = np.array([0.7, 0.3]), list(np.concatenate([yes, 1 - yes], axis=1))
    squares = np.sum(tensor([items[0] * shares, *items[1:]]) ** 2)
    found = {}
    for count in 30, 3_000_000:
        stated = Stated(latent_classes=True, has_shares=True, observations=count)
        result = check(described((shares, items), stated=stated))
        assert result.noise == pytest.approx(np.sqrt((1 - squares) / count / squares))
        assert f"{count:,} observations" in str(result)
        found[count] = statuses(result)
    assert found[3_000_000] == ["untested"] * 2
    assert found[30][1] != "untested"
