"""What `check` learns by fitting again: error bars, halves, other starts, and fits of another kind."""

import numpy as np
import pytest
from analysis.made import described, errors, fitted, planted, statuses, structured, tensor
from tensorly.decomposition import parafac

from tensorid import InputError, check
from tensorid.reading import Data, Labels, Sparse


@pytest.fixture(scope="module")
def fit():
    return fitted(*structured(0)[::-1])


def orthogonal(weights, shape=(20, 9, 8), noise=0.001):
    """Terms of these sizes at right angles. Any choice of them is a local minimum."""
    random = np.random.default_rng(0)
    factors = [np.linalg.qr(random.normal(size=(size, len(weights))))[0] for size in shape]
    factors[0] *= weights
    return tensor(factors) + noise * random.normal(size=shape), factors


def columns(factors, terms):
    return [factor[:, terms] for factor in factors]


def test_sound_terms_are_confirmed_by_default(fit):
    result = check(*fit, samples=1)
    assert [(term.status, term.reproduced) for term in result.terms] == [("determined", True)] * 2
    assert all(0 < term.split_half_degrees < 5 for term in result.terms)
    assert (result.warnings, result.first_step, result.samples, result.covariance) == ([], None, 1, "samples")
    assert [result.refits[name] for name in ("starts", "splits", "blocks")] == [10, 11, 16]
    paragraphs = str(result).split("\n\n")
    assert paragraphs[0] == "Terms 1 and 2 are well determined."
    assert paragraphs[2].startswith("30x14x10 at rank 2: unique")
    assert "\n" not in paragraphs[2]


@pytest.mark.parametrize(
    ("options", "step"), [({}, "--samples 1"), ({"samples": 1, "refit": False}, "--no-refit")]
)
def test_without_halves_no_term_is_approved(fit, options, step):
    result = check(*fit, **options)
    assert (statuses(result), result.samples, step in result.first_step) == (["untested"] * 2, None, True)
    assert "determined" not in str(result)


def test_too_few_samples_leave_the_starts():
    data, factors = planted((3, 9, 8), 2)
    result = check(*fitted(data, factors), samples=1)
    assert (statuses(result), result.refits["splits"]) == (["untested"] * 2, 0)
    assert result.refits["agreeing_starts"]
    assert "halves need 4 samples" in result.summary


def test_past_the_budget_the_terms_are_untested_unless_refits_are_asked_for(fit, monkeypatch):
    monkeypatch.setattr("tensorid.analysis.check.MAX_REFIT_WORK", 0)
    result = check(*fit, samples=1)
    assert (statuses(result), "--refit" in result.first_step) == (["untested"] * 2, True)
    assert "over budget" in result.left_out[0]
    assert statuses(check(*fit, samples=1, refit=True)) == ["determined"] * 2


def test_refits_that_cannot_be_made_are_refused_before_the_data_are_filled_in(fit, monkeypatch):
    monkeypatch.delattr(Sparse, "dense")
    for size, rank, cause in (300, 101, "at most 100 terms"), (700, 1, "filled in"):
        data = Data(Sparse((size,) * 3, np.zeros((1, 3), int), np.ones(1)))
        with pytest.raises(InputError, match=cause):
            check([np.ones((size, rank))] * 3, data, refit=True)
    with pytest.raises(InputError, match="give it with --data"):
        check(fit[0], noise=0.1, refit=True)
    with pytest.raises(InputError, match="seed"):
        check(*fit, seed=-1)


@pytest.mark.parametrize(
    ("modes", "given", "expected"),
    [
        (("time", "Subject ID", "taxa"), None, 2),
        (("sampling time", "sample_date", "Samples"), None, 3),
        (("a", "b", "c"), None, None),
        (("subject", "b", "sample"), None, None),
        (("a", "b", "sample"), "B", 2),
    ],
)
def test_the_sample_mode_is_found_by_its_name_and_never_assumed(fit, modes, given, expected):
    model = described(fit[0], labels=Labels(None, modes, (None,) * 3))
    assert check(model, fit[1], samples=given).samples == expected


@pytest.mark.parametrize("given", [0, 4, True, 1.0, "time", [1], ""])
def test_a_mode_that_is_not_there_is_refused(fit, given):
    with pytest.raises(InputError, match="samples takes a mode from 1 to 3"):
        check(*fit, samples=given)


def test_the_bars_are_those_of_the_definition():
    truth, data = structured(0)
    data = data[:12]
    factors = fitted(data, [truth[0][:12], *truth[1:]])[0]
    refits = [
        fitted(np.delete(data, s, 0), [np.delete(factors[0], s, 0), *factors[1:]])[0] for s in range(12)
    ]
    found, white = (errors(check(factors, data, samples=choice)) for choice in (1, "none"))
    for mode in 1, 2:
        variance = 11 * np.var([refit[mode] for refit in refits], axis=0).sum(axis=0)
        expected = np.maximum(np.degrees(np.arctan(np.sqrt(variance))), white[mode])
        assert found[mode] == pytest.approx(expected, rel=0.01)
    assert (found > 1.5 * white).any()


def test_the_bars_follow_noise_that_is_not_white():
    """Each sample has a disturbance of its own with a smooth shape, which white noise cannot describe."""
    truth = structured(0)[0]
    fits = [fitted(structured(seed)[1], truth) for seed in range(40)]
    cosines = [[abs((a * b).sum(axis=0)) for a, b in zip(truth[1:], fit[0][1:], strict=True)] for fit in fits]
    spread = np.degrees(np.sqrt(np.mean(np.arccos(cosines) ** 2, axis=0)))
    found, white = ([errors(check(*fit, samples=choice)) for fit in fits[:6]] for choice in (1, "none"))
    assert np.median(found, axis=0)[1:] / spread == pytest.approx(1, abs=0.35)
    assert np.median(np.median(white, axis=0)[1:] / spread) < 0.6
    assert np.all(np.array(found) >= np.array(white) * (1 - 1e-12))


def test_the_bars_for_white_noise_match_the_spread_of_new_data():
    truth = planted((10, 8, 7, 6), 3)[1]
    signal, generator = tensor(truth), np.random.default_rng(1)
    deviation = 0.05 * np.sqrt(np.mean(signal**2))
    fits = [fitted(signal + deviation * generator.normal(size=signal.shape), truth)[0] for _ in range(60)]

    def turn(a, b):
        return np.arccos(abs((a * b).sum(axis=0)) / np.linalg.norm(a, axis=0) / np.linalg.norm(b, axis=0))

    spread = np.sqrt(np.mean([np.square(list(map(turn, truth, fit))) for fit in fits], axis=0))
    assert errors(check(truth, noise=0.05)) / np.degrees(spread) == pytest.approx(1, abs=0.2)


def test_copies_of_a_sample_do_not_shrink_the_bars_if_they_are_neighbours_or_in_one_group():
    truth, data = structured(0)
    factors = fitted(data[:16], [truth[0][:16], *truth[1:]])[0]

    def bars(order, **options):
        return errors(check([factors[0][order], *factors[1:]], data[order], samples=1, **options))[1:].max()

    alone, apart = bars(np.arange(16)), np.tile(np.arange(16), 8)
    assert bars(np.repeat(np.arange(16), 8)) == pytest.approx(alone, rel=0.01)
    assert bars(apart, groups=apart.tolist()) == pytest.approx(alone, rel=0.01)
    assert bars(np.random.default_rng(0).permutation(apart)) < 0.6 * alone


@pytest.mark.parametrize(
    ("shape", "samples", "options"),
    [
        ((9, 8, 20), 3, {"missing": 0.2, "nonnegative": (0, 1, 2)}),
        ((5, 16, 4, 6), 2, {"is_complex": True}),
        ((20, 9, 8), 1, {"noise": 0}),
    ],
)
def test_planted_terms_reproduce(shape, samples, options):
    data, factors = planted(shape, 3, **options)
    result = check(*fitted(data, factors, options.get("nonnegative", ())), samples=samples)
    assert (statuses(result), result.influential_samples) == (["determined"] * 3, [])
    assert errors(result).max() < 3
    assert (result.refits["improvement"], result.refits["agreeing_starts"] >= 5) == (0, True)


def test_a_position_that_only_one_sample_has_spoils_neither_the_halves_nor_the_bars():
    data, factors = planted((20, 5, 8), 2, noise=0.01)
    data[1:, 2], data[4] = np.nan, np.nan
    result = check(*fitted(data, factors), samples=1)
    assert max(term.split_half_degrees for term in result.terms) < 2
    assert errors(result).max() < 2


def test_a_term_in_doubt_gets_more_splits():
    data, factors = planted((20, 9, 8), 1, noise=1.9)
    result = check(*fitted(data, factors), samples=1)
    assert 14 < result.terms[0].split_half_degrees < 22
    assert result.refits["splits"] == 31


@pytest.mark.parametrize("noise", [0, 0.001])
def test_halves_do_not_confirm_two_terms_that_can_rotate(noise):
    _, factors = planted((20, 9, 8), 3)
    factors[1][:, 2] = factors[1][:, 0]
    data = tensor(factors) + noise * np.random.default_rng(1).normal(size=(20, 9, 8))
    result = check(*fitted(data, factors), samples=1)
    assert [term.reproduced for term in result.terms] == [False, True, False]
    assert result.terms[1].status.endswith("determined")
    assert str(result).count("Try ") == 1


def test_a_poor_minimum_is_the_first_thing_said():
    data, factors = orthogonal([3, 2, 1])
    result = check(*fitted(data, columns(factors, [0, 2]), tolerance=1e-3), samples=1)
    assert result.summary.startswith("This is not the best fit")
    assert result.first_step.startswith("Fit again from several starts")
    assert result.refits["improvement"] == pytest.approx(0.75, abs=0.01)
    assert (result.terms[1].reproduced, result.terms[1].status != "determined") == (False, True)
    assert "fewer" not in str(result)


def test_another_minimum_that_is_as_good_makes_a_term_fail():
    data, factors = orthogonal([3, 1.002, 1], noise=1e-5)
    result = check(*fitted(data, columns(factors, [0, 1])), samples="none")
    assert [term.reproduced for term in result.terms] == [True, False]


def test_a_zero_term_is_never_found_again():
    data, factors = planted((12, 9, 8), 2)
    padded = [np.column_stack([factor, np.zeros(len(factor))]) for factor in fitted(data, factors)[0]]
    assert (statuses(result := check(padded, data, samples=1))[2], result.terms[2].reproduced) == (
        "negligible",
        False,
    )


@pytest.mark.parametrize("kind", ["ridge", "orthogonal", "scaled"])
def test_a_fit_of_another_kind_is_the_first_thing_said_and_is_not_approved(kind):
    generator = np.random.default_rng(0)
    truth = [0.1 + generator.random((size, 2)) ** 2 for size in (20, 12, 9)]
    data = tensor(truth) + 0.005 * generator.normal(size=(20, 12, 9))
    if kind == "ridge":
        model = parafac(data, 2, l2_reg=1.0)
    elif kind == "orthogonal":
        model = parafac(data, 2, orthogonalise=True, n_iter_max=5)
    else:
        model = fitted(data * np.linspace(0.7, 1.3, 12)[:, None], truth)[0]
    result = check(model, data, samples=1)
    assert result.summary.startswith("This is not a least-squares fit of these data")
    assert statuses(result) == ["unconverged"] * 2
    assert errors(result).max() <= 90
    assert str(result).count("penalty") == 1
    assert "iterations" not in str(result)


def test_a_term_in_the_missing_corner_is_unobserved_and_leaves_the_others_alone():
    generator, grid = np.random.default_rng(0), np.arange(12)
    truth = [0.2 + generator.random((size, 2)) for size in (20, 12, 12)]
    ridge = [
        generator.random((20, 1)),
        1e3 * np.exp(-4.0 * grid)[:, None],
        np.exp(-4.0 * grid[::-1])[:, None],
    ]
    truth = [np.hstack(pair) for pair in zip(truth, ridge, strict=True)]
    data = tensor(truth) + 0.002 * generator.normal(size=(20, 12, 12))
    data[:, 0, -1] = np.nan
    result = check(*fitted(data, truth), samples=1)
    assert statuses(result) == ["determined", "determined", "unobserved"]
    assert result.summary.startswith("Term 3 lies mostly where the data are missing.")
    observed = ~np.isnan(data)
    first = np.linalg.norm(tensor(columns(truth, [0]))[observed]) / np.linalg.norm(data[observed])
    assert result.terms[0].size == pytest.approx(first, rel=0.02)


def test_outliers_are_named_by_their_labels_and_the_worst_is_first(fit):
    data = fit[1].copy()
    data[0] = np.nan
    for sample, size in (11, 1), (4, 0.6):
        data[sample] += 0.1 * size * np.random.default_rng(sample).normal(size=(14, 10))
    labels = tuple(f"P{100 + sample}" for sample in range(30))
    result = check(fitted(data, fit[0])[0], Data(data, Labels(axes=(labels, None, None))), samples=1)
    assert (result.influential_samples, result.influential_labels) == ([12, 5], ["P111", "P104"])
    assert result.summary.startswith("Samples P111 and P104 stand out")


def test_a_term_that_one_sample_carries_is_not_determined():
    generator = np.random.default_rng(0)
    truth = [generator.normal(size=(size, 2)) for size in (12, 9, 8)]
    truth[0][:, 1] = 3 * np.eye(12)[5]
    fit = fitted(tensor(truth) + 0.05 * generator.normal(size=(12, 9, 8)), truth)
    assert statuses(check(*fit, samples="none")) == ["determined"] * 2
    result = check(*fit, samples=1)
    assert (statuses(result), result.influential_samples) == (["determined", "uncertain"], [6])
