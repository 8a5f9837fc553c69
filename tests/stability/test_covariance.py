"""Each way to the covariance, against the pseudoinverse of the Jacobian written out in full."""

from functools import reduce

import numpy as np
import pytest
from scipy.linalg import null_space

from tensorid.analysis.stability.covariance import complete
from tensorid.analysis.stability.covariance.complete import complete_spread
from tensorid.analysis.stability.covariance.isolated import isolated_spread
from tensorid.analysis.stability.covariance.masked import masked_spread
from tensorid.analysis.stability.covariance.normal import Normal
from tensorid.analysis.stability.model import unit_model
from tensorid.reading.decomposition import as_decomposition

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

    model = unit_model(as_decomposition((draw(rank), [draw(size, rank) for size in dims])))
    return model, draw(*model.shape).ravel(), generator


def by_definition(model, observed, residual, only=None):
    """For each mode: variances, Wald statistics, the step across the vectors, and the gradient."""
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
        gradient = (jacobians[k].conj().T @ residual[observed]).reshape(rank, -1).T
        yield (np.linalg.norm(moves, axis=2).T ** 2, wald + wald.T, (moves @ residual[observed]).T, gradient)


def compare(model, spread, expected):
    for mode, (variances, _, step, _) in enumerate(expected):
        u, move = model.factors[mode], spread.step[mode]
        assert spread.variances[mode] == pytest.approx(variances, rel=1e-6, abs=1e-9)
        assert move - u * (u.conj() * move).sum(axis=0) == pytest.approx(step, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize(("dims", "rank"), SHAPES)
def test_whole_arrays(dims, rank, imaginary):
    model, residual, _ = made(dims, rank, imaginary)
    observed = np.ones(model.shape, bool)
    expected = list(by_definition(model, observed.ravel(), residual))
    gradient = [parts[3] for parts in expected]
    for spread in complete_spread(model, gradient), masked_spread(Normal(model, observed), gradient):
        compare(model, spread, expected)
        for found, parts in zip(spread.wald, expected, strict=True):
            assert found == pytest.approx(parts[1], rel=1e-5)


@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize(("dims", "rank"), SHAPES)
def test_missing_values(dims, rank, imaginary):
    model, residual, generator = made(dims, rank, imaginary)
    observed = generator.random(model.shape) > 0.1
    expected = list(by_definition(model, observed.ravel(), residual))
    spread = masked_spread(Normal(model, observed), [parts[3] for parts in expected])
    compare(model, spread, expected)
    for found, (_, wald, _, _) in zip(spread.wald, expected, strict=True):
        assert np.all((0.6 * wald <= found) & (found <= 1.1 * wald))


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_one_mode_alone_bounds_the_whole(imaginary):
    model, residual, _ = made((9, 7, 3), 4, imaginary)
    alone = [list(by_definition(model, slice(None), residual, mode))[mode] for mode in range(3)]
    spread, whole = isolated_spread(model, [parts[3] for parts in alone]), complete_spread(model, None)
    compare(model, spread, alone)
    for mode, parts in enumerate(alone):
        assert spread.wald[mode] == pytest.approx(parts[1], rel=1e-5)
        assert np.all(spread.variances[mode] <= whole.variances[mode])
        assert np.all(spread.wald[mode] >= whole.wald[mode])


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_single_precision_gives_three_digits(imaginary, monkeypatch):
    model, _, generator = made((9, 8, 5), 7, imaginary)
    gradient = [generator.normal(size=factor.shape).astype(factor.dtype) for factor in model.factors]
    double = complete_spread(model, gradient)
    monkeypatch.setattr(complete, "_SINGLE_ORDER", 0)
    monkeypatch.setattr("tensorid.analysis.stability.covariance.spread._LEAST_CHOLESKY", 0)
    single = complete_spread(model, gradient, condition=10)
    assert not np.array_equal(single.wald[0], double.wald[0])
    for name in "variances", "wald", "step":
        for found, expected in zip(getattr(single, name), getattr(double, name), strict=True):
            assert found == pytest.approx(expected, rel=1e-3, abs=1e-4)
