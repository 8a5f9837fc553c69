"""The search and the orbit method on symmetric shapes. test_orbit.py compares them with the literal one."""

from collections import Counter

import numpy as np
import pytest
from oracle import flint_rank

from tensorid.proofs.certificates import decompositions, examine, points_of
from tensorid.proofs.general import search
from tensorid.proofs.general.families import expected_to_fail
from tensorid.proofs.general.orbit.geometry import geometry_of, groups_of
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.twins import proof
from tensorid.proofs.general.twins.construction import Construction
from tensorid.proofs.varieties.enumeration import enumerate_symmetric_shapes
from tensorid.proofs.varieties.parsing import parse_shape
from tensorid.proofs.varieties.products import tangent_matrix

SMALL = enumerate_symmetric_shapes(200, balanced_only=True)


def tangents(factors, prime, shape):
    return tangent_matrix(factors, prime, degrees=shape.degrees)


@pytest.mark.parametrize("shape", ["S3(4)xS2(3)x3x2", "S5(3)", "S4(2)xS2(5)", "4x3x2"])
def test_the_table_of_exponents_lists_every_monomial_once(shape):
    shape = parse_shape(shape)
    drawn, weights = Points(shape, 7, 8191, 1, 7, 0, 0, "steps 5").draw()
    geometry = geometry_of(*groups_of(shape), drawn, weights, 7, 8191.0)
    rest = np.split(drawn.T, np.cumsum(shape.dims)[:-1])[shape.slices > 1 :]
    degrees = (1, *shape.degrees[shape.slices > 1 :]) if shape.degrees else ()
    literal = tangent_matrix([np.ones((1, 1), dtype=int), *rest], 8191, degrees=degrees)[:, 0]
    assert (geometry.entries[:, 0] % 8191 == literal).all()


def test_every_small_shape_passes_or_is_listed_and_flint_confirms_the_span():
    methods = Counter()
    for shape in SMALL:
        found = search.prove(shape, shape.subgeneric_rank)
        assert found.passed != expected_to_fail(shape, found.rank), shape
        if found.passed:
            matrix = tangents(decompositions(found)[0], found.prime, shape)
            assert flint_rank(matrix, found.prime) == shape.size - found.kernel_dim
            literal = examine(points_of(found), "dense")
            assert (literal.passed, literal.further_kernel_dims) == (True, found.further_kernel_dims)
            methods[found.method] += 1
    assert methods["orbit"] > 5 * methods["dense"]


@pytest.mark.parametrize(
    "shape",
    [
        "S2(40)x3",
        "S2(48)x5",
        "S2(50)x7",
        "S2(60)x2",
        "S3(20)",
        "S60(3)",
        "S2(9)xS2(8)",
        "S3(4)x80x6",
        "S999(2)",
    ],
)
def test_large_shapes_of_every_kind_pass_by_orbits(shape):
    shape = parse_shape(shape)
    found = search.prove(shape, shape.subgeneric_rank)
    assert (found.passed, found.method) == (True, "orbit")


@pytest.mark.parametrize(
    ("shape", "rank", "hessian_rank"), [("S2(41)x3", 60, 6), ("S2(30)x2x2", 58, 4), ("S2(25)xS2(3)", 72, 3)]
)
def test_a_listed_rank_is_given_up_after_a_few_orbits(shape, rank, hessian_rank):
    found = search.prove(parse_shape(shape), rank)
    assert (found.passed, found.method, found.hessian_rank) == (False, "orbit", hessian_rank)
    assert found.attempt < 20


def test_further_points_stop_when_they_span_everything():
    found = search.prove(parse_shape("S2(20)xS2(3)"), 56, further=True)
    assert (found.passed, found.further_kernel_dims) == (True, (6, 3, 1, 0))


@pytest.mark.parametrize(
    ("shape", "rank", "further"), [("S2(3)x16x13", 41, (0,)), ("S2(10)x2x2", 17, (4, 1, 0))]
)
def test_a_shortfall_that_only_a_few_layouts_show_is_not_believed(shape, rank, further):
    for seed in range(3):
        assert search.prove(parse_shape(shape), rank, seed=seed, further=True).further_kernel_dims == further


def test_runs_need_points_on_the_curve():
    """A loose grading has a long mode 1 here, and its blocks are no windows of one matrix."""
    shape = parse_shape("S2(4)x12x5")
    for family in ("loose", "strides"):
        for number in range(1, 5):
            points = Points(shape, 28, 8191, 4, 7, 0, 0, f"{family} {number}", 2)
            orbit, dense = examine(points, "orbit"), examine(points, "dense")
            assert (orbit.hessian_rank, orbit.further_kernel_dims) == (
                dense.hessian_rank,
                dense.further_kernel_dims,
            )


@pytest.mark.parametrize("shape", ["S2(6)x2", "S2(3)x4"])
def test_identifiable_shapes_have_no_twins(shape):
    shape = parse_shape(shape)
    rank = shape.subgeneric_rank + 1
    for twins in map(
        Construction.parse, ["halves 2 4", "halves 2 6", "exchange 0 4", "halves 0 6", "halves 2 2"]
    ):
        assert proof.flaw(Points(shape, rank, 1048573, rank - twins.terms, 1, 0, 0, twins=twins), "orbit")


def test_a_sign_in_a_group_of_even_degree_gives_the_same_term(monkeypatch):
    found, sides = search.prove_twins(parse_shape("S2(7)x23x18")), Construction.sides

    def negated(*arguments):
        first = sides(*arguments)[0]
        second = first.vectors.copy()
        second[:, -7:] = -second[:, -7:] % found.prime
        return [first, first._replace(vectors=second)]

    monkeypatch.setattr(Construction, "sides", negated)
    assert proof.flaw(points_of(found), "orbit") == "the two decompositions are the same"
