"""What `check` tells an analyst: the signs that it must give, and the models in which it must keep quiet."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from analysis.made import statuses
from tensorly import cp_to_tensor
from tensorly.datasets import load_covid19_serology
from tensorly.decomposition import parafac

from tensorid import check, read
from tensorid.analysis.estimates import assessment
from tensorid.analysis.rounding import margins

CASES = Path(__file__).parent / "cases"


def case(pattern):
    return read(sorted(CASES.glob(pattern)))


def normal(dims, rank, imaginary=0):
    generator = np.random.default_rng([rank, *dims])
    return [generator.normal(size=(n, rank)) + imaginary * generator.normal(size=(n, rank)) for n in dims]


def noisy(factors, level):
    tensor = cp_to_tensor((None, factors))
    return tensor + level * np.sqrt(np.mean(abs(tensor) ** 2)) * np.random.default_rng(1).normal(
        size=tensor.shape
    )


def partners(result):
    return [term.entangled_with for term in result.terms]


def test_a_noisy_fit_of_a_shared_profile():
    result = check(case("noisy-shared-profile/fit0.npz"))
    assert (result.verdict, result.noise, result.assumed_noise) == ("unique", None, 0.01)
    assert partners(result) == [[], [3], [2]]
    assert result.terms[1].noise_limit < 0.01 < result.terms[0].noise_limit
    assert "Terms 2 and 3 share their profile in mode 3, and cannot be separated" in result.summary
    assert [term.error_degrees for term in result.terms] == [None] * 3


def test_a_profile_that_is_shared_exactly_leaves_the_other_term_its_error_bars():
    result = check(case("noisy-shared-profile/truth.npz"), noise="1%")
    assert (result.verdict, partners(result)) == ("not_unique", [[2], [1], []])
    assert (result.terms[0].noise_limit, result.terms[0].error_degrees[:2]) == (0, [None, None])
    assert all(0.1 < angle < 0.2 for angle in result.terms[2].error_degrees)


def test_rounded_loadings():
    result = check(case("rounded-loadings/*.csv"))
    assert (result.verdict, partners(result)) == ("unique", [[2], [1], []])
    assert result.warnings[0].startswith("Terms 1 (c1) and 2 (c2) share their profile in mode 3")


def test_rounding_counts_in_a_large_tensor_too():
    factors = normal((300, 300, 50), 3)
    factors[2][:, 1] = 0.7 * factors[2][:, 0]
    assert partners(check([np.round(factor, 2) for factor in factors])) == [[2], [1], []]


def test_a_degenerate_pair():
    result = check(case("degenerate-pair/*"))
    assert statuses(result) == ["diverging"] * 2
    assert "terms 1 and 2 diverge and cancel" in result.warnings[0]


def test_three_terms_that_cancel_only_together():
    angles = 2 * np.pi * np.arange(3) / 3
    a, b, c = (0.05 * factor + factor[:, [0]] for factor in normal((6, 5, 4), 3))
    a = np.vstack([np.cos(angles), np.sin(angles), 0.05 * a])
    assert statuses(check([a, b, c])) == ["diverging"] * 3


@pytest.mark.parametrize(("iterations", "with_data"), [(100, True), (1000, False)])
def test_the_serology_data_have_no_best_fit_of_rank_3(iterations, with_data):
    data = load_covid19_serology().tensor
    result = check(parafac(data, 3, n_iter_max=iterations), data if with_data else None)
    assert (result.verdict, statuses(result).count("diverging")) == ("unique", 2)
    assert "degenerate" in result.warnings[0]
    assert result.first_step.startswith("Try fewer terms")
    assert "least-squares fit" not in str(result)


def test_a_negligible_term_does_not_taint_the_others():
    result = check(case("negligible-term/*"))
    assert (statuses(result), partners(result)) == (["untested", "untested", "negligible"], [[]] * 3)
    assert result.terms[2].size < 1e-18
    assert result.warnings[0].startswith("Term 3 is negligible")


def test_a_term_too_many_splits_another_or_fits_the_noise():
    truth = normal((20, 15, 10), 2)
    data = noisy(truth, 0.02)
    assert sorted(statuses(check(parafac(data, 3, n_iter_max=300), data, refit=False))) == [
        *["entangled"] * 2,
        "untested",
    ]
    two = parafac(data, 2)
    spare = parafac(data - cp_to_tensor(two), 1)
    joined = [np.hstack(pair) for pair in zip(two.factors, spare.factors, strict=True)]
    assert statuses(check(joined, data, samples=1)) == ["determined", "determined", "negligible"]


@pytest.mark.parametrize("name", ["a", "b"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_rounded_twins(name, dtype):
    factors = case(f"rounded-twins/{name}.npz").decomposition.factors
    result = check([factor.astype(dtype) for factor in factors], noise=0.001)
    assert (result.verdict, result.condition_number < 20) == ("unique", True)
    assert "only thanks to rounding" in result.warnings[0]
    assert statuses(result) == ["locally_determined"] * 10


@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize(
    ("dims", "rank"), [((30, 5, 5), 9), ((30, 5, 5), 14), ((30, 4, 4), 9), ((30, 5, 5), 16)]
)
def test_a_further_product_in_the_span_is_rounding_only_if_it_is_there(dims, rank, imaginary):
    a, b, c = normal(dims, rank, imaginary)
    assert not any("rounding" in warning for warning in check([a, b, c]).warnings)
    c += np.linalg.lstsq(b, np.outer(a[: dims[1], 0], a[: dims[2], 1]) - b @ c.T)[0].T
    result = check([a, b, c])
    assert result.verdict == "unique"
    assert "only thanks to rounding" in result.warnings[0]


def test_example_4_2_among_other_terms():
    parts = zip(normal((8,) * 3, 4), normal((4,) * 3, 6), normal((8,) * 3, 5), strict=True)
    result = check([np.hstack([more[:, :4], basis @ core]) for basis, core, more in parts])
    assert result.verdict == "unique"
    assert "only thanks to rounding" in result.warnings[0]


@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize(
    ("dims", "shared"), [((9, 8, 7), [1]), ((7, 6, 5, 4), [0, 3]), ((5, 4, 4, 3, 3), [0, 1, 2])]
)
def test_entanglement_takes_all_modes_but_two(dims, shared, imaginary):
    factors, jitter = normal(dims, 3, imaginary), normal(dims, 1, imaginary)
    for mode in shared:
        assert partners(check(factors)) == [[]] * 3
        factors[mode][:, 2] = (imaginary - 2) * factors[mode][:, 0] + 1e-3 * jitter[mode][:, 0]
    assert partners(check(factors)) == [[3], [], [1]]
    assert partners(check(factors, noise=1e-6)) == [[]] * 3


def test_the_noise_limit_is_where_a_term_is_lost():
    factors = [abs(factor) for factor in normal((9, 8, 7), 4)]
    for place, term in enumerate(check(factors).terms):
        below, above = (check(factors, noise=term.noise_limit * share).terms[place] for share in (0.99, 1.01))
        assert (below.status, below.entangled_with, max(below.error_degrees) < 10) == ("determined", [], True)
        assert above.status != "determined"
        assert above.entangled_with or max(above.error_degrees) > 10


def test_a_fit_that_was_stopped_early():
    truth = [abs(factor) for factor in normal((12, 10, 8), 3)]
    data = noisy(truth, 0.001)
    early, late = (
        check(parafac(data, 3, n_iter_max=count, tol=1e-12), data, samples=1) for count in (10, 2000)
    )
    assert early.summary.startswith("This is not a least-squares fit")
    assert "stopped early" in early.warnings[0]
    assert (late.warnings, late.summary) == ([], "All 3 terms are well determined.")


def test_exact_entries_have_no_noise_and_no_warning():
    steep = [np.array([[1, 10**6], [0, 1]])] * 3
    for model in steep, ([1, Fraction(1, 10**30)], [np.eye(2)] * 3), ([1, -1], steep):
        result = check(model)
        assert (result.warnings, result.noise, result.assumed_noise) == ([], None, None)
        assert statuses(result) == ["determined"] * 2
    assert check(steep, noise=0.01).warnings


@pytest.mark.parametrize("noise", [None, 0, 0.01, 1000])
@pytest.mark.parametrize(
    "model",
    [
        ([0, 0], normal((3, 3, 3), 2)),
        ([1, 0, 1e-300], normal((3, 3, 3), 3)),
        ([1, -1], [np.ones((3, 2)) / 3] * 3),
        ([10**900, 1], normal((4, 3, 2), 2)),
        normal((1, 1, 1), 1),
        normal((1, 1, 1), 3),
        normal((4, 1, 1), 2),
        normal((4, 3), 2),
        normal((2, 2, 2), 9),
    ],
)
def test_odd_models_give_plain_json_and_text(model, noise):
    with np.errstate(all="raise", under="ignore"):
        result = check(model, noise=noise)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["terms"][0]["status"]
    assert result.verdict == check(model).verdict
    assert str(result).startswith(result.summary)
    assert result.verdict == "unique" or "determined" not in statuses(result)[1:]


def test_past_each_budget_the_answer_says_what_it_left_out(monkeypatch):
    factors = normal((20, 15, 10), 3)
    data = noisy(factors, 0.01)
    data[np.random.default_rng(0).random(data.shape) < 0.3] = np.nan
    whole = check(factors, data, refit=False)
    monkeypatch.setattr(assessment, "MAX_MASKED_WORK", 0)
    averaged = check(factors, data, refit=False)
    assert (whole.left_out, "spread evenly" in averaged.left_out[0]) == ([], True)
    assert averaged.terms[0].error_degrees == pytest.approx(whole.terms[0].error_degrees, rel=0.15)

    monkeypatch.setattr(assessment, "MAX_ORDER", 0)
    isolated = check(case("noisy-shared-profile/fit0.npz"), noise=0.01)
    assert (isolated.terms[0].noise_limit, isolated.terms[0].error_degrees) == (None, None)
    assert (statuses(isolated), partners(isolated)) == (["unknown", "entangled", "entangled"], [[], [3], [2]])
    assert isolated.left_out[0] in isolated.warnings

    monkeypatch.setattr(assessment, "MAX_ISOLATED_WORK", 0)
    monkeypatch.setattr(margins, "BUDGET", 0)
    bare = check(case("rounded-twins/a.npz"))
    assert ["the test for shared profiles" in bare.left_out[0], "rounding" in bare.left_out[1]] == [True] * 2
    assert statuses(check(case("degenerate-pair/*"))) == ["diverging"] * 2
