import numpy as np
import pytest
from flattenings_by_definition import dimensions, linear_map, points

from tensorid.proofs.algorithm import random_points
from tensorid.proofs.field import linalg
from tensorid.proofs.flattenings import choice
from tensorid.proofs.flattenings.choice import confinement_cost, conormal_cost
from tensorid.proofs.flattenings.confinement import confining
from tensorid.proofs.flattenings.conormal import contributing
from tensorid.proofs.flattenings.flattening import parse
from tensorid.proofs.flattenings.matrix import Matrix
from tensorid.proofs.flattenings.monomials import degree_of
from tensorid.proofs.varieties.parsing import parse_shape
from tensorid.proofs.varieties.products import tangent_matrix

PRIME = 2097133


def general(shape, rank, prime=PRIME):
    return random_points(shape, rank, prime, f"test {shape} {rank}")


@pytest.mark.parametrize("prime", [3, 7, 127, 8388593])
@pytest.mark.parametrize(
    ("text", "ranks"),
    [
        ("4x4x3", [3, 4, 5]),
        ("5x4x3", [5, 6]),
        ("3x2x2x2", [2, 3, 4]),
        ("S2(4)x3", [4, 5]),
        ("S2(3)x2x2", [3, 4, 5]),
        ("S2(3)xS2(2)", [3, 4]),
        ("S3(4)", [3, 4]),
        ("S5(3)", [4, 6]),
        ("S6(2)", [2, 3]),
    ],
)
def test_both_dimensions_are_those_of_the_specification(text, ranks, prime):
    """Small primes make the points special, so that flattenings fall short and spaces are too large."""
    shape, generator = parse_shape(text), np.random.default_rng(prime)
    degree = degree_of(shape.dims, shape.degrees)
    for rank in ranks:
        every = choice.candidates(shape.dims, degree, rank)
        factors = [generator.integers(0, prime, (size, rank)) for size in shape.dims]
        for count in 1, 3:
            some = [every[place] for place in generator.permutation(len(every))[:count]]
            found = (f(factors, shape.degrees, some, prime)[1] for f in (contributing, confining))
            assert tuple(found) == dimensions(factors, degree, some, prime), list(map(str, some))


@pytest.mark.parametrize("name", ["ab/b2", "b/b/ab:5:2:7", "a/b/b2:6:3", "b2/a/b:3:1"])
def test_the_matrix_is_that_of_the_specification(name):
    shape = parse_shape("S3(3)x2")
    flattening, factors = parse(name, shape), general(shape, 3)
    tensor = points(factors, shape.degrees, PRIME).sum(axis=0) % PRIME
    expected = linear_map(shape.dims, flattening, PRIME) @ tensor % PRIME
    assert str(flattening) == name
    assert (Matrix(factors, flattening, PRIME).entries == expected).all()
    assert Matrix(general(shape, 1), flattening, PRIME).rank == flattening.term_rank


@pytest.mark.parametrize(
    "name",
    [
        *("", "a", "abc/", "a/b", "ab/bc", "ba/c", "a1b/c", "aab/c", "ab/cd", "ab/c ", "ab/c\n", "ab/c:1:0"),
        *("a/b/c", "a/b/c:3:0", "a/b/c:3:2", "a/b/c:4:1", "a/b/c:3:1:1", "a/b/c:03:1", "a/b/c:3:1:0"),
        *("b/c/a:3:1", "b/c/a:5:2:1", "b/c/a:2:1:1", "b/c/a:3:1:100", "a0/b/c:3:1", "ab/c/d:3:1", None, 3),
    ],
)
def test_a_name_that_does_not_fit_or_is_spelt_otherwise_is_refused(name):
    with pytest.raises(ValueError, match="not the name of a flattening of 5x4x3"):
        parse(name, parse_shape("5x4x3"))


def test_a_flattening_of_other_degrees_is_refused():
    shape = parse_shape("S2(3)x3")
    for function in contributing, confining:
        with pytest.raises(ValueError, match="does not fit"):
            function(general(shape, 2), (2, 1), [parse("ab/b", shape)], PRIME)


DEFECTS = {
    "4x4x3": [5],
    "3x3x3": [4],
    "7x7x3": [10],
    "2x2x2x2": [3],
    "6x6x2x2": [11],
    "S2(4)x3": [5],
    "S2(10)x3": [14],
    "S2(5)x2x2": [9],
    "S2(3)xS2(3)": [7, 8],
    "S2(6)xS2(3)": [16, 17],
    "S2(3)x4x4": [11],
    "S4(3)": [5],
    "S4(4)": [9],
    "S4(5)": [14],
    "S3(5)": [7],
    "S3(3)x2": [5],
    "S2(4)x5": [6],
    "S2(4)xS2(4)": [14, 15],
    "S2(5)xS2(4)": [19],
    "S2(2)xS2(2)xS2(2)": [7],
    "S6(2)xS2(2)": [7],
}


@pytest.mark.parametrize("text", DEFECTS)
def test_the_bound_from_flattenings_meets_the_tangent_matrix(text):
    shape = parse_shape(text)
    for rank in DEFECTS[text]:
        factors, chosen = general(shape, rank), choice.for_defect(shape, rank)
        kept, conormal = contributing(factors, shape.degrees, chosen, PRIME)
        tangent = linalg.rank(tangent_matrix(factors, PRIME, degrees=shape.degrees), PRIME)
        assert shape.size - conormal == tangent < min(shape.size, rank * (shape.dimension + 1))
        assert contributing(factors, shape.degrees, kept, PRIME)[1] == conormal
        assert [parse(str(flattening), shape) for flattening in chosen] == chosen


@pytest.mark.parametrize(
    ("text", "rank"),
    [
        ("577x577x3", 865),
        ("500x500x2x2", 999),
        ("S2(98)x3", 146),
        ("S2(70)xS2(3)", 208),
        ("S2(3)x50x50", 149),
    ],
)
def test_the_largest_defects_are_affordable(text, rank):
    shape = parse_shape(text)
    chosen = choice.for_defect(shape, rank)
    assert 1 <= len(chosen) <= 2
    assert conormal_cost(shape, rank, chosen).affordable


def test_a_flattening_that_is_not_full_gives_nothing():
    shape = parse_shape("4x4x3")
    factors, chosen = general(shape, 5), choice.for_defect(shape, 5)
    for factor in factors:
        factor[:, 0] = factor[:, 1]
    assert contributing(factors, (), chosen, PRIME)[1] == 0
    assert confining(factors, (), chosen, PRIME)[1] is None


@pytest.mark.parametrize(("text", "rank"), [("5x4x3", 6), ("3x2x2x2", 4), ("S4(3)", 4), ("S2(6)x3", 7)])
def test_confinement_proves_general_tensors_identifiable(text, rank):
    shape = parse_shape(text)
    factors = general(shape, rank)
    kept, dimension = confining(factors, shape.degrees, choice.for_confinement(shape, rank), PRIME)
    assert dimension == confining(factors, shape.degrees, kept, PRIME)[1] == rank


@pytest.mark.parametrize(
    ("text", "rank"),
    [
        ("6x6x3", 8),
        ("4x4x3", 5),
        ("4x4x4", 6),
        ("2^5", 5),
        ("S3(6)", 9),
        ("S4(4)", 8),
        ("S6(3)", 9),
        ("S4(2)", 3),
    ],
)
def test_confinement_fails_where_there_are_other_decompositions(text, rank):
    shape = parse_shape(text)
    every = choice.candidates(shape.dims, degree_of(shape.dims, shape.degrees), rank)
    assert confining(general(shape, rank), shape.degrees, every, PRIME)[1] != rank


def test_terms_that_share_all_modes_but_two_are_not_confined():
    """Their span is all that the equations leave, yet it holds other tensors of rank one."""
    shape = parse_shape("3x3x3")
    factors = general(shape, 2)
    factors[1][:, 0], factors[2][:, 0] = factors[1][:, 1], factors[2][:, 1]
    assert confining(factors, (), choice.candidates(shape.dims, (1, 1, 1), 2), PRIME)[1] is None


@pytest.mark.parametrize(("text", "rank"), [("30x30x30", 306), ("2^19", 26214), ("9x9x9", 29), ("S5(8)", 98)])
def test_nothing_is_chosen_where_counting_rules_it_out(text, rank):
    assert choice.for_defect(parse_shape(text), rank) == choice.for_confinement(parse_shape(text), rank) == []


@pytest.mark.parametrize(
    ("text", "name", "rank"),
    [("100x100x100", "a/b/c:16:7:1", 150), ("100x100x100", "ab/c", 3), ("S100000(2)", "a50000/a50000", 9)],
)
def test_what_is_too_large_is_known_beforehand(text, name, rank):
    from tensorid.proofs.varieties.shapes import Shape

    shape = Shape((2,), (100000,)) if text.startswith("S") else parse_shape(text)
    for cost in conormal_cost, confinement_cost:
        assert not cost(shape, rank, [parse(name, shape)]).affordable
