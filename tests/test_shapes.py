from itertools import combinations_with_replacement
from math import prod

import pytest

from tensorid import InputError
from tensorid.proofs.general.literature import known_exception
from tensorid.proofs.varieties.enumeration import enumerate_shapes, enumerate_symmetric_shapes
from tensorid.proofs.varieties.parsing import parse_shape
from tensorid.proofs.varieties.shapes import Shape


@pytest.mark.parametrize(
    ("bound", "expected"),
    [(100, (112, 47, 7, 0)), (1000, (3764, 1601, 18, 21)), (15000, (160104, 76057, 64, 973))],
)
def test_counts(bound, expected):
    shapes = enumerate_shapes(bound)
    balanced = [shape for shape in shapes if not shape.unbalanced]
    listed = sum(known_exception(shape) is not None for shape in balanced)
    assert (len(shapes), len(balanced), listed, sum(shape.weakly_defective for shape in shapes)) == expected


def test_enumeration_agrees_with_brute_force_and_splits_into_ranges():
    brute = [
        dims
        for modes in range(3, 7)
        for dims in combinations_with_replacement(range(100 // 2 ** (modes - 1), 1, -1), modes)
        if prod(dims) <= 100
    ]
    found = enumerate_shapes(100)
    assert [shape.dims for shape in found] == sorted(brute, key=lambda dims: (prod(dims), dims))
    assert enumerate_shapes(63) + enumerate_shapes(100, 64) == found
    assert [shape for size in range(1, 101) for shape in enumerate_shapes(size, size)] == found
    assert enumerate_shapes(100, balanced_only=True) == [shape for shape in found if not shape.unbalanced]


def test_step_s7a_is_only_for_the_top_rank_of_a_balanced_shape():
    shape = Shape((8, 3, 3, 2))
    assert (shape.step(11), shape.required_hessian_rank(11)) == ("S7a", 10)
    assert (shape.step(10), shape.required_hessian_rank(10)) == ("S7b", 12)
    assert {each.step(each.subgeneric_rank) for each in enumerate_shapes(500) if each.unbalanced} == {"S7b"}


def test_a_boundary_shape_is_balanced_and_perfect():
    for shape in (shape for shape in enumerate_shapes(600) if shape.unbalanced):
        boundary = shape.boundary_shape
        assert (boundary.unbalanced, boundary.perfect) == (False, True)
        assert boundary.subgeneric_rank == shape.boundary - 1


@pytest.mark.parametrize(
    "text",
    [
        "5x5x4",
        "5X4X5",
        "4×5×5",
        "5,5,4",
        "(5, 5, 4)",
        "[5,5,4,]",
        "5 5 4",
        " 5 x 5 x 4\n",
        "5^2x4",
        "4*5**2",
        "5²×4×1",
    ],
)
def test_shapes_as_people_type_them(text):
    assert parse_shape(text) == parse_shape([4, 5, 5]) == Shape((5, 5, 4))


@pytest.mark.parametrize(
    "given",
    [
        "",
        "5x",
        "5xx5",
        "5x0x5",
        "5x-5x5",
        "5.5x5x5",
        "five",
        "2^0",
        "2^1001",
        "9" * 5000,
        [5.0, 5, 5],
        [True],
        5,
        [],
    ],
)
def test_bad_shapes_get_one_line(given):
    with pytest.raises(InputError, match=r"^[^\n]{10,150}$"):
        parse_shape(given)


@pytest.mark.parametrize(("bound", "expected"), [(1000, (3883, 3051)), (5000, (36023, 27470))])
def test_counts_of_symmetric_shapes(bound, expected):
    shapes = enumerate_symmetric_shapes(bound)
    balanced = [shape for shape in shapes if not shape.unbalanced]
    assert (len(set(shapes)), len(balanced)) == expected
    assert enumerate_symmetric_shapes(bound, balanced_only=True) == balanced
    assert enumerate_symmetric_shapes(bound - 100) + enumerate_symmetric_shapes(bound, bound - 99) == shapes


def test_a_symmetric_shape_is_read_back_from_its_name():
    assert all(parse_shape(str(shape)) == shape for shape in enumerate_symmetric_shapes(400))
    shape = parse_shape("2 x S2(3) x 4 x S3(3) x S2(1)")
    assert (str(shape), shape.dims, shape.degrees) == ("S3(3)xS2(3)x4x2", (4, 2, 3, 3), (1, 1, 2, 3))
    assert (shape.size, shape.dimension, shape.order, shape.boundary) == (480, 8, 7, 115)
    assert parse_shape("S1(5)xS3(1)x4x4") == Shape((5, 4, 4))


@pytest.mark.parametrize(
    "given",
    [("S2(10)x5",), ("5 × s²(10)",), ("Sym^2 (10), 5",), ("10x5x10", [(3, 1)]), ([10, 10, 5], [[1, 2]])],
)
def test_symmetric_shapes_as_people_type_them(given):
    assert parse_shape(*given) == Shape((5, 10), (1, 2))


@pytest.mark.parametrize(
    ("shape", "symmetric", "words"),
    [
        ("10x10x5", "all", "one size"),
        ("10x10x5", [(1, 4)], "does not exist"),
        ("5x5x5", [(1, 2), (2, 3)], "twice"),
        ("5x5x5", [(1, 1)], "twice"),
        ("5x5x5", [(0, 1)], "at least 1"),
        ("5x5x5", [(1,)], "two or more"),
        ("5x5x5", (1, 2), "groups of modes"),
        ("5x5x5", True, "groups of modes"),
        ("S2(5)x5", [(1, 2)], "once"),
        ("S0(5)", None, "at least 1"),
        ("S1001(2)", None, "1000 modes"),
        ("S2(5", None, "cannot read"),
    ],
)
def test_bad_symmetry_gets_one_line(shape, symmetric, words):
    with pytest.raises(InputError, match=words):
        parse_shape(shape, symmetric)


def test_mode_1_is_the_longest_plain_mode_or_has_size_1():
    found = [parse_shape(name) for name in ("S2(9)x4x3", "S2(9)xS2(3)", "S3(4)")]
    assert [(shape.slices, shape.slice_size, shape.perfect) for shape in found] == [
        (4, 135, False),
        (1, 270, False),
        (1, 20, True),
    ]


@pytest.mark.parametrize(
    ("inner", "fits"),
    [
        ("S2(4)x5x3", True),
        ("5x3", True),
        ("S2(4)x4x4", False),
        ("S2(5)", False),
        ("4x3x2", False),
        ("S3(2)", False),
    ],
)
def test_a_shape_contains_groups_of_the_same_degree_only(inner, fits):
    assert parse_shape("S2(4)x5x3").contains(parse_shape(inner)) == fits
