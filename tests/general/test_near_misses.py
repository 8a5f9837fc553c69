"""Points whose tangent matrix falls short of full rank by exactly one. No comparison may let them pass."""

import numpy as np
import pytest
from oracle import flint_rank

from tensorid.proofs import algorithm
from tensorid.proofs.general.orbit import ranks
from tensorid.proofs.general.orbit.blocks import clear_first_mode, make_room
from tensorid.proofs.general.orbit.geometry import geometry_of, groups_of
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.twins import proof
from tensorid.proofs.general.twins.construction import Construction
from tensorid.proofs.varieties.products import tangent_matrix
from tensorid.proofs.varieties.shapes import Shape

IN_A_RUN = Points(Shape((5, 4, 4)), 6, 13, 2, 3, 1742, 0, "strides 6")
IN_ONE_BLOCK = Points(Shape((2,) * 6), 9, 13, 3, 3, 252, 0, "strides 1")
IN_A_FREE_POINT = Points(Shape((5, 4, 3)), 5, 13, 2, 2, 0, 0, "strides 1")


def shortfall(factors, prime):
    matrix = tangent_matrix(factors, prime)
    return matrix.shape[1] - flint_rank(matrix, prime)


def cleared(points):
    length, prime = points.orbit_length, float(points.prime)
    geometry = geometry_of(*groups_of(points.shape), *points.draw(), length, prime)
    return geometry, *clear_first_mode(geometry, points.base_points, length, prime)


@pytest.mark.parametrize("points", [IN_A_RUN, IN_ONE_BLOCK, IN_A_FREE_POINT], ids=["run", "block", "free"])
def test_one_dependent_tangent_vector_is_found(points):
    assert shortfall(points.expand(), points.prime) == 1
    assert ranks.orbit_ranks(points) is None


def test_it_is_found_in_a_block_that_keeps_only_some_of_its_kernel(monkeypatch):
    monkeypatch.setattr(ranks, "kept_vectors", lambda points: 1)
    assert ranks.orbit_ranks(IN_A_RUN) is None


def test_a_block_with_one_unknown_too_few_gets_no_room():
    outcomes = set()
    for number in range(1, 12):
        geometry, independent, slices = cleared(
            Points(Shape((4, 4, 3)), 5, 8191, 1, 5, 0, 0, f"steps {number}")
        )
        spare = (slices.offsets[4:] - slices.offsets[:-4]).min() - 5
        if independent:
            assert bool(make_room(geometry, slices, True, True, 99, 8191.0)[0]) == (spare >= 0)
            outcomes.add(spare)
    assert outcomes >= {-1, 0}


def test_a_class_with_one_position_too_few_is_dependent():
    assert not cleared(Points(Shape((4, 3, 3)), 10, 8191, 2, 5, 0, 0, "strides 1"))[1]


@pytest.mark.parametrize(("dims", "rank", "bases", "length"), [((4, 4, 4), 6, 6, 1), ((6, 6, 3), 8, 8, 1)])
def test_a_hessian_of_low_rank_is_not_rounded_up(dims, rank, bases, length):
    low = 0
    for seed in range(2):
        points = Points(Shape(dims), rank, 8191, bases, length, seed, 0, "strides 1")
        literal = algorithm.run_with_further(points.shape, points.expand(), rank, 8191)
        assert ranks.orbit_ranks(points) == (None if literal[1] is None else literal)
        low += literal[1] is not None and literal[1] < points.shape.dimension
    assert low


def test_each_side_of_twins_must_reach_the_full_rank():
    shape, outcomes = Shape((3, 2, 2, 2)), set()
    for seed in range(25):
        points = Points(shape, 2, 23, 2, 1, seed, 0)
        drawn = [Points(shape, 2, 23, 2, 1, seed, side).draw()[0] for side in (1, 2)]
        twins = (np.split(np.vstack([points.draw()[0], side]).T, [3, 5, 7]) for side in drawn)
        short = tuple(shortfall(factors, 23) for factors in twins)
        assert ranks.nonsingular_with(points, points.draw(), drawn) == (short == (0, 0))
        outcomes.add(short)
    assert outcomes >= {(0, 0), (0, 1), (1, 0)}


def test_the_literal_test_of_twins_needs_both_ranks_in_full_and_no_zero_coordinate():
    points = Points(Shape((6, 4, 4)), 8, 101, 0, 1, 244, 0, twins=Construction.parse("halves 6 6 4"))
    assert [shortfall(factors, 101) for factors in proof.twin_decompositions(points)] == [1, 0]
    assert proof.flaw(points, "dense") == "a tangent matrix is singular"
    assert proof.flaw(points._replace(seed=9), "dense") == "the construction degenerates"
