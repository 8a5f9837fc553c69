"""Error bars from the samples: against their definition, and on data whose noise is not white."""

from functools import reduce

import numpy as np
import pytest
from stability.made import fitted, statuses, structured, tensor

from tensorid import InputError, check
from tensorid.analysis.stability import measurements, products
from tensorid.analysis.stability.covariance import hessian, samples, strategy
from tensorid.analysis.stability.model import unit_model
from tensorid.analysis.stability.residual import Residual
from tensorid.reading.decomposition import Data, Decomposition, Labels, Sparse, as_decomposition


def as_real(matrix):
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def by_definition(model, data, mode, held):
    """Each profile's variances, from the Jacobian and the exact Hessian written out over the reals."""
    factors, rank, modes = model.factors, model.rank, range(len(model.shape))
    places = [(k, a, j) for k in modes for a in range(model.shape[k]) for j in range(rank)]
    places = [place for place in places if not held[place[0]][place[1:]]]
    observed = ~np.isnan(data)
    left = np.nan_to_num(data - tensor([factors[0] * model.weights, *factors[1:]]))

    def moved(*moves):
        vectors = [factor[:, moves[0][2]] for factor in factors]
        for k, a, _ in moves:
            vectors[k] = np.eye(model.shape[k])[a]
        return reduce(np.multiply.outer, vectors) * observed

    columns = np.array(
        [np.moveaxis(moved(place), mode, 0).reshape(model.shape[mode], -1) for place in places]
    )
    jacobians = [as_real(columns[:, sample].T) for sample in range(model.shape[mode])]
    second = np.array(
        [
            [
                np.vdot(left, moved(p, q)) / model.weights[p[2]] if p[0] != q[0] and p[2] == q[2] else 0
                for q in places
            ]
            for p in places
        ]
    )
    # The scaling is fixed as in the product: in every mode but the first.
    fixed = np.array(
        [
            [factors[k][a, j] * ((k, j) == (m, i)) for k, a, j in places]
            for m in modes[1:]
            for i in range(rank)
        ]
    )
    normal = sum(part.T @ part for part in jacobians) + as_real(fixed.T @ fixed.conj())
    exact = normal - np.block([[second.real, -second.imag], [-second.imag, -second.real]])
    lefts = [np.concatenate([part.real.ravel(), part.imag.ravel()]) for part in np.moveaxis(left, mode, 0)]
    common = np.linalg.solve(normal, sum(part.T @ rest for part, rest in zip(jacobians, lefts, strict=True)))
    variances = [[np.zeros(factor.shape) for factor in factors] for _ in range(2)]
    for sample, (jacobian, rest) in enumerate(zip(jacobians, lefts, strict=True)):
        own = jacobian[:, [place[:2] == (mode, sample) for place in places] * 2]
        reduced = jacobian - own @ np.linalg.lstsq(own, jacobian)[0]
        first = np.linalg.solve(normal - reduced.T @ reduced, reduced.T @ (rest - jacobian @ common))
        for totals, step in zip(variances, (first, np.linalg.solve(exact, normal @ first)), strict=True):
            moves = [np.zeros(factor.shape, complex) for factor in factors]
            for (k, a, j), real, imaginary in zip(places, *np.split(step, 2), strict=True):
                moves[k][a, j] = real + 1j * imaginary
            for total, move, factor in zip(totals, moves, factors, strict=True):
                squares = abs(move - factor * (factor.conj() * move).sum(axis=0)) ** 2
                total += squares / (1 + squares.sum(axis=0) / abs(model.weights) ** 2)
    return [np.where(a.sum(axis=0) > b.sum(axis=0), a, b) for a, b in zip(*variances, strict=True)]


@pytest.mark.parametrize(
    ("shape", "mode", "missing", "imaginary", "zeros"),
    [
        ((7, 5, 4), 0, 0, 0, 0),
        ((7, 6, 3), 1, 0, 0, 0),
        ((7, 6, 5), 2, 0, 1j, 0),
        ((7, 5, 4), 0, 0.15, 0, 0),
        ((7, 6, 4), 1, 0.15, 1j, 0),
        ((6, 4, 3, 2), 0, 0.1, 1j, 0),
        ((6, 5, 3, 3), 1, 0.1, 0, 0.15),
        ((8, 5, 4), 0, 0, 0, 0.15),
    ],
)
def test_the_steps_are_those_of_the_definition(shape, mode, missing, imaginary, zeros, monkeypatch):
    monkeypatch.setattr(samples, "_TOLERANCE", 1e-16)
    monkeypatch.setattr(products, "_SLAB_ENTRIES", 40)
    monkeypatch.setattr(hessian, "_MOST_KEPT", 10**6 * bool(missing))
    generator = np.random.default_rng(shape)

    def draw(*size):
        return generator.normal(size=size) + imaginary * generator.normal(size=size)

    factors = [draw(size, 2) * (generator.random((size, 2)) >= zeros) for size in shape]
    data = np.where(generator.random(shape) < missing, np.nan, tensor(factors) + 0.3 * draw(*shape))
    model, held = unit_model(as_decomposition(factors)), [factor == 0 for factor in factors]
    values = measurements.DenseValues(data)
    residual = Residual(model, values, [], 0.1, 0.01, values.gradient(model))
    found = strategy.covariance(model, residual, held if zeros else None, mode).scatter.variances
    expected = by_definition(model, data / 2**model.log_norm, mode, held)
    for other in set(range(len(shape))) - {mode}:
        assert found[other] == pytest.approx(expected[other], rel=1e-4, abs=1e-12)


def errors(result):
    return np.array([term.error_degrees for term in result.terms]).T


def test_the_bars_follow_noise_that_is_not_white():
    """Each sample has a disturbance of its own with a smooth shape, which white noise cannot describe."""
    truth = structured(0)[0]
    fits = [fitted(structured(seed)[1], truth) for seed in range(40)]
    cosines = [[abs((a * b).sum(axis=0)) for a, b in zip(truth[1:], fit[0][1:], strict=True)] for fit in fits]
    spread = np.degrees(np.sqrt(np.mean(np.arccos(cosines) ** 2, axis=0)))
    found, white = ([errors(check(*fit, samples=choice)) for fit in fits[:8]] for choice in (None, "none"))
    assert np.median(found, axis=0)[1:] / spread == pytest.approx(1, abs=0.35)
    assert np.median(np.median(white, axis=0)[1:] / spread) < 0.6
    assert np.all(np.array(found) >= np.array(white) * (1 - 1e-12))


@pytest.fixture(scope="module")
def fit():
    return fitted(*structured(0)[::-1])


def test_the_result_records_its_covariance_and_the_limits_and_bands_follow_it(fit):
    result, white, stated = check(*fit), check(*fit, samples="none"), check(fit[0], noise=0.1, samples=2)
    assert [(each.samples, each.covariance, each.noise_source) for each in (result, white, stated)] == [
        (1, "samples", "data"),
        (None, "white", "data"),
        (None, "white", "given"),
    ]
    assert "from the 30 samples of mode 1" in str(result)
    assert "for white noise" in str(white)
    assert stated.left_out == ["The samples play no part without the data."]
    assert all(a.noise_limit < b.noise_limit for a, b in zip(result.terms, white.terms, strict=True))
    bands = result.loadings()
    assert (bands["standard_error"] >= white.loadings()["standard_error"]).all()
    totals = bands.assign(variance=bands["standard_error"] ** 2).groupby(["mode", "term"])["variance"].sum()
    assert np.degrees(np.sqrt(totals.to_numpy())) == pytest.approx(errors(result).ravel())


def named(fit, modes, axes=()):
    plain = as_decomposition(fit[0])
    return Decomposition(plain.factors, plain.weights, Labels(None, modes, axes), plain.precision)


@pytest.mark.parametrize(
    ("modes", "given", "expected"),
    [
        (("time", "Subject ID", "taxa"), None, 2),
        (("sampling time", "sample_date", "Samples"), None, 3),
        (("a", "b", "c"), None, 1),
        (("a", "b", "sample"), "B", 2),
        (("a", "b", "sample"), "1", 1),
    ],
)
def test_the_sample_mode_is_found_by_its_name(fit, modes, given, expected):
    assert check(named(fit, modes), fit[1], samples=given).samples == expected


@pytest.mark.parametrize("given", [0, 4, True, 1.0, "time", [1], ""])
def test_a_mode_that_is_not_there_is_refused(fit, given):
    with pytest.raises(InputError, match="samples takes a mode from 1 to 3"):
        check(*fit, samples=given)


def test_too_few_samples_give_white_noise_and_say_so():
    truth, data = structured(0)
    result = check(*fitted(data[:4], [truth[0][:4], *truth[1:]]))
    assert (result.samples, result.covariance) == (None, "white")
    assert "too few samples to give error bars: 4, where rank 2 needs 5" in result.warnings[-1]


def test_past_the_budget_the_bars_are_white_and_say_so(fit, monkeypatch):
    monkeypatch.setattr(strategy, "MAX_SAMPLES_WORK", 0)
    result = check(*fit)
    assert (result.samples, "assume white noise" in result.warnings[-1]) == (None, True)


def test_outliers_are_named_by_their_labels_and_the_worst_is_first(fit):
    data = fit[1].copy()
    data[0] = np.nan
    for sample, size in (11, 1), (4, 0.6):
        data[sample] += size * abs(data[sample]).max() * np.outer(np.hanning(14) ** 8, np.hanning(10))
    labels = tuple(f"P{100 + sample}" for sample in range(30))
    result = check(named(fitted(data[1:], [fit[0][0][1:], *fit[0][1:]]), None), data[1:])
    assert (result.influential_samples, result.influential_labels) == ([11, 4], None)
    result = check(fitted(data, fit[0])[0], Data(data, Labels(axes=(labels, None, None))))
    assert (result.influential_samples, result.influential_labels) == ([12, 5], ["P111", "P104"])
    assert any(warning.startswith("Samples 12 (P111) and 5 (P104) move") for warning in result.warnings)
    assert check(*fit).influential_samples == []


def test_a_term_that_one_sample_carries_is_not_determined():
    generator = np.random.default_rng(0)
    truth = [generator.normal(size=(size, 2)) for size in (12, 9, 8)]
    truth[0][:, 1] = 3 * np.eye(12)[5]
    fit = fitted(tensor(truth) + 0.05 * generator.normal(size=(12, 9, 8)), truth)
    assert statuses(check(*fit, samples="none")) == ["determined"] * 2
    assert (statuses(check(*fit))[1], check(*fit).influential_samples) == ("uncertain", [6])


@pytest.mark.parametrize(("absent", "phase"), [("zero", 1), ("zero", 1j), ("missing", 1)])
def test_sparse_data_are_never_filled_in_and_give_the_same_answer(absent, phase, monkeypatch):
    generator, shape = np.random.default_rng(0), (12, 20, 9)
    truth = [generator.normal(size=(size, 2)) for size in shape]
    stored = generator.random(shape) < 0.8
    values = (tensor(truth) + 0.1 * generator.normal(size=shape))[stored]
    sparse = Sparse(shape, np.argwhere(stored), values, absent)
    factors, dense = fitted(sparse.dense(), truth)
    expected, factors = check(factors, dense), [phase * factors[0], *factors[1:]]
    sparse = Sparse(shape, sparse.indices, phase * values, absent)
    monkeypatch.setattr(measurements, "_MOST_FILLED", 0)
    monkeypatch.setattr(products, "_SLAB_ENTRIES", 400)
    monkeypatch.delattr(Sparse, "dense")
    result = check(factors, Data(sparse))
    assert (result.noise, result.samples) == (pytest.approx(expected.noise), 1)
    assert errors(result) == pytest.approx(errors(expected), rel=1e-6 if absent == "zero" else 0.2)
    assert ["spread evenly" in note for note in result.left_out] == [True] * (absent == "missing")
    assert not any("converged" in warning for warning in result.warnings)
