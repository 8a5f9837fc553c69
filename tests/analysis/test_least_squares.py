"""The fitter against TensorLy, against SciPy, and against the conditions for a minimum."""

import numpy as np
import pytest
from analysis.made import planted, tensor
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import nnls
from tensorly.cp_tensor import CPTensor
from tensorly.decomposition import non_negative_parafac_hals, parafac

from tensorid.analysis.fitting.alternating import solve_nonnegative
from tensorid.analysis.fitting.least_squares import Problem


def nearby(factors, seed=1):
    random = np.random.default_rng(seed)
    return [factor + 0.2 * random.random(factor.shape) for factor in factors]


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.integers(1, 8), st.integers(1, 12), st.integers(0, 10**6))
def test_a_non_negative_row_fits_as_well_as_scipys_even_with_too_few_data(rank, entries, seed):
    random = np.random.default_rng(seed)
    matrix, target, x = (
        random.normal(size=(entries, rank)),
        random.normal(size=entries),
        random.normal(size=rank),
    )
    scratch = np.empty(rank, bool), np.empty(rank, np.int64), np.empty((rank, rank))
    solve_nonnegative(matrix.T @ matrix, matrix.T @ target, x, *scratch)
    assert x.min() >= 0
    best, _ = nnls(matrix, target)  # The norm that SciPy 1.15 returns can be too small.
    slack_for_the_ridge = 1e-6 * (1 + np.linalg.norm(best))
    assert np.linalg.norm(matrix @ x - target) <= np.linalg.norm(matrix @ best - target) + slack_for_the_ridge


@pytest.mark.parametrize(
    ("shape", "missing", "nonnegative"),
    [((9, 8, 7), 0, False), ((9, 8, 7), 0.2, False), ((6, 5, 4, 3), 0.1, False), ((9, 8, 7), 0, True)],
)
def test_it_reaches_tensorlys_model_from_the_same_start(shape, missing, nonnegative):
    modes = range(len(shape)) if nonnegative else ()
    data, factors = planted(shape, 3, missing=missing, nonnegative=modes)
    start, options = nearby(factors), {"mask": ~np.isnan(data)} if missing else {}
    found = Problem(data, modes).solve(start, 1e-13)
    theirs = (non_negative_parafac_hals if nonnegative else parafac)(
        np.nan_to_num(data), 3, init=CPTensor((np.ones(3), start)), n_iter_max=150, tol=1e-13, **options
    )
    assert found.converged
    assert np.linalg.norm(tensor(found.factors) - theirs.to_tensor()) < 1e-5 * np.linalg.norm(
        theirs.to_tensor()
    )


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("missing", [0, 0.25])
@pytest.mark.parametrize(
    ("shape", "nonnegative"),
    [
        ((9, 8, 7), (1,)),
        ((30, 8, 7), (1, 2)),
        ((9, 1, 6, 10), (0, 3)),
        ((4, 3, 5, 3, 4, 3), (2,)),
        ((7, 6, 40), ()),
    ],
)
def test_no_entry_of_a_fit_can_move_downhill(shape, nonnegative, missing, is_complex):
    data, factors = planted(shape, 2, 0.2, missing, nonnegative, is_complex)
    found = Problem(data, nonnegative).solve(nearby(factors), 1e-14)
    residual, total = np.where(np.isnan(data), 0, data - tensor(found.factors)), np.nansum(abs(data) ** 2)
    assert found.misfit == pytest.approx(np.sum(abs(residual) ** 2) / total)
    assert found.misfit < Problem(data).misfit(factors)
    for mode, factor in enumerate(found.factors):
        others = [item for k, f in enumerate(found.factors) if k != mode for item in (f.conj(), [k, 9])]
        pull = np.einsum(residual, range(len(shape)), *others, [mode, 9]) * np.linalg.norm(factor, axis=0)
        if mode in nonnegative:
            assert not factor.imag.any()
            assert factor.real.min() >= 0
            pull = np.where(factor.real > 0, pull.real, np.maximum(pull.real, 0))
        assert abs(pull).max() < 1e-6 * total


def test_the_loss_never_rises_and_falls_fast_between_terms_that_are_alike():
    random = np.random.default_rng(0)
    factors = [1 + 0.3 * random.normal(size=(size, 3)) for size in (12, 11, 10)]
    problem = Problem(tensor(factors))
    start = problem.random_start(3, random)
    losses = [problem.solve(start, max_sweeps=sweeps).misfit for sweeps in range(1, 60)]
    assert losses == sorted(losses, reverse=True)
    plain = parafac(tensor(factors), 3, init=CPTensor((np.ones(3), start)), n_iter_max=400, tol=0)
    assert problem.solve(start, max_sweeps=400).misfit < 1e-12 < problem.misfit(plain.factors)


def test_a_slice_with_no_data_gets_zeros_and_the_data_stay_as_they_are():
    data, factors = planted((8, 7, 6), 2)
    data[:, 3] = np.nan
    before = data.copy()
    found = Problem(data).solve(factors)
    assert not found.factors[1][3].any()
    assert found.misfit == pytest.approx(Problem(np.delete(data, 3, 1)).solve(_less(factors)).misfit)
    np.testing.assert_array_equal(data, before)


def _less(factors):
    return [factors[0], np.delete(factors[1], 3, 0), factors[2]]


def test_a_fit_ends_when_it_is_told_to():
    data, factors = planted((8, 7, 6), 2)
    assert not Problem(data).solve(factors, 0, 10**12, stop=np.ones(1, bool)).converged
