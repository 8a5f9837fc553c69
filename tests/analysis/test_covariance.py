"""Each way to the covariance, against the pseudoinverse of the Jacobian written out in full."""

from functools import reduce

import numpy as np
import pytest
from scipy.linalg import null_space

from tensorid.analysis.estimates import covariance
from tensorid.analysis.estimates.covariance import complete_spread, isolated_spread
from tensorid.analysis.estimates.floats import unit_model
from tensorid.analysis.estimates.masked_covariance import masked_spread
from tensorid.reading import as_model

SHAPES = [
    ((9, 7, 3), 4),
    ((5, 5, 4), 6),
    ((7, 7, 6), 9),
    ((6, 3, 3, 2), 3),
    ((5, 4, 1, 3), 2),
    ((4, 3, 2), 1),
]


def made(dims, rank, imaginary):
    generator = np.random.default_rng([rank, *dims])

    def draw(*size):
        return generator.normal(size=size) + imaginary * generator.normal(size=size)

    model = unit_model(as_model((draw(rank), [draw(size, rank) for size in dims])))
    return model, generator


def by_definition(model, observed, only=None):
    """For each mode: the variances and the Wald statistics."""
    rank, factors = model.rank, model.factors
    jacobians = [
        np.hstack(
            [
                reduce(np.kron, [np.eye(len(u)) if m == k else u[:, [j]] for m, u in enumerate(factors)])
                for j in range(rank)
            ]
        )[observed]
        for k in range(len(factors))
    ]
    used = [jacobian * (only in (None, k)) for k, jacobian in enumerate(jacobians)]
    inverse = np.linalg.pinv(np.hstack(used), rcond=1e-10)
    for k, rows in enumerate(np.split(inverse, np.cumsum([u.size for u in factors[:-1]]))):
        u = factors[k].T
        moves = [x - np.outer(v, v.conj() @ x) for v, x in zip(u, np.split(rows, rank), strict=True)]
        wald = np.zeros((rank, rank))
        for i, j in zip(*np.triu_indices(rank if u.shape[1] > 1 else 0, 1), strict=True):
            phase = np.vdot(u[j], u[i]) / abs(np.vdot(u[j], u[i]))
            basis = null_space((u[i] + phase * u[j]).conj()[None]).conj().T
            turn = basis @ (moves[i] / model.weights[i] - phase * moves[j] / model.weights[j])
            difference = basis @ (u[i] - phase * u[j])
            wald[i, j] = np.vdot(difference, np.linalg.pinv(turn @ turn.conj().T) @ difference).real
        yield np.linalg.norm(moves, axis=2).T ** 2, wald + wald.T


def compare(spread, expected):
    for mode, (variances, _) in enumerate(expected):
        assert spread.variances[mode] == pytest.approx(variances, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize(("dims", "rank"), SHAPES)
def test_whole_arrays(dims, rank, imaginary):
    model, _ = made(dims, rank, imaginary)
    observed = np.ones(model.shape, bool)
    expected = list(by_definition(model, observed.ravel()))
    for spread in complete_spread(model), masked_spread(model, observed, None):
        compare(spread, expected)
        for found, parts in zip(spread.wald, expected, strict=True):
            assert found == pytest.approx(parts[1], rel=1e-5)


@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize(("dims", "rank"), SHAPES)
def test_missing_values(dims, rank, imaginary):
    model, generator = made(dims, rank, imaginary)
    observed = generator.random(model.shape) > 0.1
    expected = list(by_definition(model, observed.ravel()))
    spread = masked_spread(model, observed, None)
    compare(spread, expected)
    for found, (_, wald) in zip(spread.wald, expected, strict=True):
        assert np.all((0.6 * wald <= found) & (found <= 1.1 * wald))


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_one_mode_alone_bounds_the_whole(imaginary):
    model, _ = made((9, 7, 3), 4, imaginary)
    alone = [list(by_definition(model, slice(None), mode))[mode] for mode in range(3)]
    spread, whole = isolated_spread(model), complete_spread(model)
    compare(spread, alone)
    for mode, parts in enumerate(alone):
        assert spread.wald[mode] == pytest.approx(parts[1], rel=1e-5)
        assert np.all(spread.variances[mode] <= whole.variances[mode])
        assert np.all(spread.wald[mode] >= whole.wald[mode])


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_single_precision_gives_three_digits(imaginary, monkeypatch):
    model, _ = made((9, 8, 5), 7, imaginary)
    double = complete_spread(model)
    monkeypatch.setattr(covariance, "_SINGLE_ORDER", 0)
    monkeypatch.setattr(covariance, "_LEAST_CHOLESKY", 0)
    single = complete_spread(model, condition=10)
    assert not np.array_equal(single.wald[0], double.wald[0])
    for name in "variances", "wald":
        for found, expected in zip(getattr(single, name), getattr(double, name), strict=True):
            assert found == pytest.approx(expected, rel=1e-3, abs=1e-4)
