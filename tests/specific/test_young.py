from dataclasses import replace
from math import comb

import flint
import numpy as np
import pytest
from decompositions import PAPER_EXAMPLE, PRIME, example_4_2, random_factors, shared

from tensorid.proofs.flattenings.matrix import Matrix
from tensorid.proofs.specific.attempt import Budget
from tensorid.proofs.specific.criteria.hessian import hessian_test, paper_test, young_hessian
from tensorid.proofs.specific.criteria.young import codimension, conormal_steps, on_mode, paper_flattenings
from tensorid.proofs.specific.projection import Core, compress


def test_the_example_of_the_paper_step_by_step():
    test = paper_test(PAPER_EXAMPLE, PRIME)
    first = test.flattenings[0]
    assert (first.rank, first.kernel_dim, first.cokernel_dim, first.image_dim) == (42, 8, 8, 34)
    assert (test.hessian.tangent_rank, test.hessian.kernel_dim, test.hessian.ranks) == (91, 34, (12,) * 7)
    assert test.passed


@pytest.mark.parametrize(
    ("n", "rank", "flattening_rank", "images", "expected"),
    [
        (4, 4, 12, [24, 24, 24], 24),
        (4, 5, 15, [9, 14, 14], 14),
        (5, 8, 48, [4, 8, 12], 21),
        (6, 8, 80, [88, 88, 88], 88),
        (7, 12, 240, [25, 50, 75], 115),
        (9, 16, 1120, [196, 329, 329], 329),
    ],
)
def test_conormal_images_of_cubes(n, rank, flattening_rank, images, expected):
    dims = (n, n, n)
    steps = list(conormal_steps(random_factors(dims, rank), paper_flattenings(dims), PRIME))
    assert [step.rank for step in steps] == [flattening_rank] * 3
    assert [step.image_dim for step in steps] == images
    assert codimension(dims, rank) == expected


@pytest.mark.parametrize("mode", range(3))
def test_every_flattening_of_an_uneven_shape(mode):
    dims = (3, 5, 4)
    for p in range(dims[mode]):
        flattening = on_mode(dims, mode, p)
        single = Matrix(random_factors(dims, 1), flattening, PRIME).entries
        assert flint.nmod_mat(single.tolist(), PRIME).rank() == comb(dims[mode] - 1, p)
        factors = random_factors(dims, 3)
        (step,) = conormal_steps(factors, [flattening], PRIME)
        assert step.rank == flint.nmod_mat(Matrix(factors, flattening, PRIME).entries.tolist(), PRIME).rank()
        assert 0 < step.image_dim <= codimension(dims, 3) or step.kernel_dim * step.cokernel_dim == 0


def test_surplus_pairs_stay_inside_the_conormal_space():
    dims = (5, 7, 6)
    for flattening in (on_mode(dims, 0, 2), on_mode(dims, 2, 3)):
        (step,) = conormal_steps(random_factors(dims, 9), [flattening], PRIME)
        assert step.kernel_dim * step.cokernel_dim > step.image_dim == codimension(dims, 9)


def test_example_4_2_passes_the_hessian_and_is_not_shown_smooth():
    factors = example_4_2()
    test = paper_test(factors, PRIME)
    assert test.hessian.passed
    assert all(step.rank < step.required_rank and step.image_dim == 0 for step in test.flattenings)
    assert not test.smooth
    assert not test.passed
    assert hessian_test(compress(factors, PRIME), PRIME).ranks == (8,) * 6


def test_a_deficient_tangent_matrix_gives_no_hessian():
    test = hessian_test(random_factors((4, 4, 3), 5), PRIME)
    assert (test.kernel_dim, test.ranks, test.passed) == (4, (), False)


def test_a_flattening_must_fit_the_shape():
    with pytest.raises(ValueError, match="does not fit"):
        Matrix([np.ones((2, 1), int)] * 3, on_mode((2, 2, 2), 0, 2), PRIME)


def test_the_hessian_must_pass_at_every_term():
    """A smooth point with independent tangent spaces, where only one of the four Hessians has full rank."""
    factors = [
        np.array([[-1, 1, 0, -1], [-1, -1, -1, 0], [0, 0, 0, -1]]),
        np.array([[-1, 1, -1, 0], [0, 1, -1, 1], [1, 1, 0, -1]]),
        np.array([[0, -1, 1, 0], [-1, 0, 0, 0], [-1, 1, 1, 1], [1, 1, 1, 0]]),
    ]
    for shift in range(4):
        rolled = [np.roll(factor, shift, axis=1) for factor in factors]
        test = paper_test(rolled, PRIME)
        assert test.smooth
        assert test.hessian.ranks == tuple(np.roll([6, 6, 6, 7], shift))
        assert not test.passed
        assert young_hessian(Core(rolled, PRIME), Budget(1e12)).outcome == "failed"


def test_smoothness_needs_every_conormal_direction_and_independent_tangent_spaces():
    short = paper_test(random_factors((5, 5, 5), 8), PRIME)
    assert short.hessian.passed
    assert not short.smooth
    dependent = replace(paper_test(PAPER_EXAMPLE, PRIME), factors=shared(PAPER_EXAMPLE, 0, 0, 1))
    assert dependent.conormal
    assert not dependent.smooth
