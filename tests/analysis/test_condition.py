from fractions import Fraction
from functools import reduce

import numpy as np
import pytest
from scipy.linalg import orth

from tensorid import check
from tensorid.analysis.estimates import condition, gram
from tensorid.analysis.estimates.floats import unit_factors
from tensorid.proofs.specific import order


def normal_factors(dims, rank, imaginary=0):
    generator = np.random.default_rng([rank, *dims])
    return [generator.normal(size=(n, rank)) + imaginary * generator.normal(size=(n, rank)) for n in dims]


def by_definition(factors):
    blocks = []
    for term in range(factors[0].shape[1]):
        point = [factor[:, [term]] for factor in factors]
        spans = [reduce(np.kron, [*point[:k], np.eye(len(v)), *point[k + 1 :]]) for k, v in enumerate(point)]
        blocks.append(orth(np.hstack(spans)))
    return 1 / np.linalg.svd(np.hstack(blocks), compute_uv=False)[-1]


def nearly_repeated(dims, rank, distance):
    factors = normal_factors(dims, rank)
    factors[0][:, 1] = factors[0][:, 0] + distance * factors[0][:, 1]
    return factors


@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize(("dims", "rank"), [((9, 7, 3), 4), ((5, 5, 5), 7), ((4, 3, 3, 2), 5), ((2,) * 6, 4)])
def test_every_method_gives_the_figure_of_the_definition(dims, rank, imaginary):
    factors = normal_factors(dims, rank, imaginary)
    expected, units = by_definition(factors), unit_factors(factors)
    assert 1 / condition.least_singular_value(units) == pytest.approx(expected, rel=1e-9)
    assert gram.least_eigenvalue(units, 1e-13)[0] ** -0.5 == pytest.approx(expected, rel=1e-6)
    value, _, converged = gram.rayleigh_quotient(units, 2000, 1e-13)
    assert converged
    assert value**-0.5 == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("rank", [3, 14, 40])
def test_orthogonal_terms_are_perfectly_conditioned(rank):
    result = check([np.eye(rank)] * 3)
    assert (result.condition_number, result.warnings) == (pytest.approx(1), [])


def test_the_scale_of_a_column_does_not_matter():
    factors = [np.round(8 * factor) for factor in normal_factors((4, 4, 4), 3)]
    exact = factors[2].astype(int).astype(object) * [10**900, Fraction(1, 10**900), 1]
    scaled = [factors[0] * [2.0**1015, 2.0**-1070, 1], factors[1] * [1j * 2.0**1015, 1, -(2.0**-1070)], exact]
    assert check(([1e-300, 1, 1e300], scaled)).condition_number == pytest.approx(by_definition(factors))


@pytest.mark.parametrize("dims", [(5, 5, 5), (40, 40, 10)])
def test_uniqueness_by_rounding_is_warned_of(dims):
    result = check(nearly_repeated(dims, dims[0] - 1, 1e-15))
    assert result.verdict == "unique"
    assert result.condition_number > 1e13
    assert "only a lower bound" in result.warnings[-1]
    assert "unique only thanks to rounding" in result.warnings[0]


def test_figures_beyond_the_gram_matrix_come_from_the_svd():
    factors = nearly_repeated((12, 12, 12), 14, 1e-9)
    result = check(factors)
    assert result.condition_number == pytest.approx(by_definition(factors), rel=1e-4)
    assert "ill-conditioned" in result.warnings[0]
    assert "as large in terms 1 and 2." in result.warnings[0]


def test_an_iteration_that_has_not_converged_gives_a_lower_bound(monkeypatch):
    factors = [abs(factor) + 3 for factor in normal_factors((9, 9, 9), 12)]
    for name in ("_QUICK_SVD", "_SLOW_SVD", "_QUICK_CHOLESKY", "_SLOW_CHOLESKY"):
        monkeypatch.setattr(condition, name, 0)
    monkeypatch.setattr(condition, "_MAX_STEPS", 20)
    result = check(factors)
    assert 1 < result.condition_number < by_definition(factors)
    assert "only a lower bound" in result.warnings[-1]


@pytest.mark.parametrize(
    ("dims", "rank", "words"), [((3, 3, 3), 5, "is infinite"), ((4, 4, 3), 5, "taken to be")]
)
def test_an_infinite_condition_number_is_none(dims, rank, words, monkeypatch):
    # With no witness, the answer is inconclusive.
    monkeypatch.setattr(order, "TABLE", order.CRITERIA)
    result = check(normal_factors(dims, rank))
    assert result.condition_number is None
    assert words in result.warnings[0]


@pytest.mark.parametrize("extra", [0, 1])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_example_4_2_in_floats_is_well_conditioned_and_still_warned_of(dtype, extra):
    parts = zip(
        normal_factors((7,) * 3, 4), normal_factors((4,) * 3, 6), normal_factors((7,) * 3, extra), strict=True
    )
    result = check([np.hstack([basis @ core, more]).astype(dtype) for basis, core, more in parts])
    assert result.verdict == "unique"
    assert result.condition_number < 1e4
    assert "only thanks to rounding" in result.warnings[0]


def test_a_harmless_loss_of_rank_is_not_warned_of():
    factors = normal_factors((8, 8, 3), 6)
    factors[2] = normal_factors((9,), 3)[0] @ factors[2]
    result = check(factors)
    assert (result.verdict, result.warnings) == ("unique", [])
