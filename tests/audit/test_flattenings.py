"""Certificates of defects and of confinement, in the audit and in the outside checker side by side."""

import json
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from audit.both import assert_refused_unreplayed, complaints
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import LARGEST_PRIME, checker, draw, flint_rank

from tensorid.pipeline.certificates.format import Malformed, parse
from tensorid.proofs.certificates import Certificate
from tensorid.proofs.flattenings import choice
from tensorid.proofs.general.by_flattenings import certify_confinement, certify_defect, recompute
from tensorid.proofs.varieties.parsing import parse_shape

blocks, geometry, specification, young = map(import_module, ("blocks", "geometry", "specification", "young"))


def line(shape, rank, names, prime=8191, seed=0, **found):
    shape = parse_shape(shape)
    recipe = shape.dims, rank, "dense", seed, 0, prime, rank, 1, None, None
    return Certificate(*recipe, degrees=shape.degrees, flattenings=tuple(names.split()), **found)


DEFECT = line("4x4x3", 5, "a/b/c:3:1", conormal_dim=4)
CONFINED = line("3x2x2x2", 4, "ab/cd ac/bd ad/bc", confined_dim=4)


@pytest.mark.parametrize(
    ("certify", "shape", "rank"),
    [
        *((certify_defect, *case) for case in [
            ("4x4x3", 5), ("2^4", 3), ("7x7x3", 10), ("S2(4)x5", 6), ("S3(5)", 7), ("S4(4)", 9),
            ("S2(4)xS2(3)", 10), ("S2(3)x3x3", 8), ("S3(3)x2", 5), ("S2(4)xS2(4)", 15),
        ]),
        *((certify_confinement, *case) for case in [("5x4x3", 6), ("3x2x2x2", 4), ("S5(2)", 3)]),
    ],
)  # fmt: skip
def test_honest_lines_pass(certify, shape, rank, tmp_path):
    assert complaints(certify(parse_shape(shape), rank), tmp_path) == [""] * 4


@pytest.mark.parametrize(
    "forged",
    [
        replace(DEFECT, conormal_dim=5),
        line("2^4", 3, "ab/cd ac/bd ad/bc", conormal_dim=3),
        line("2^4", 3, "ab/cd ab/cd cd/ab", conormal_dim=2),
        line("4x4x3", 6, "a/b/c:3:1", conormal_dim=1),
        line("5x5x5", 10, "a/b/c:5:2", conormal_dim=1),
        line("S4(3)", 6, "a2/a2", conormal_dim=1),
        line("6x2x2", 3, "a/bc", conormal_dim=4),
        line("6x2x2", 3, "a/bc", conormal_dim=2),
    ],
    ids=["too deep", "dependent", "repeated", "no kernel", "no defect", "symmetric", "more", "fewer"],
)
def test_a_forged_defect_fails_both(forged, tmp_path):
    assert all("conormal" in complaint for complaint in complaints(forged, tmp_path))


def test_a_flattening_that_is_not_full_gives_no_defect(tmp_path):
    """All points are the same modulo 2. The large kernels would show a defect at the generic rank."""
    forged = line("4x4x3", 6, "a/b/c:3:1", prime=2, conormal_dim=1)
    matrix = young.flattening("a/b/c:3:1", geometry.Shape.of([4, 4, 3]), 2).matrix(np.ones(48), 2)
    assert flint_rank(matrix.astype(int) % 2, 2) == 2
    for complaint in complaints(forged, tmp_path):
        assert "give conormal dimension 0" in complaint or "span 0 dimensions" in complaint


@pytest.mark.parametrize(
    "forged",
    [
        line("3x3x3", 4, "a/b/c:3:1 a/c/b:3:1 b/c/a:3:1", confined_dim=4),
        line("2^5", 5, "ab/cde ac/bde ad/bce", confined_dim=5),
        replace(CONFINED, flattenings=("ab/cd",)),
        replace(CONFINED, prime=2),
        line("S4(3)", 5, "a2/a2", confined_dim=5),
    ],
    ids=["3x3x3", "none is full", "too few", "equal points", "symmetric"],
)
def test_a_forged_confinement_fails_both(forged, tmp_path):
    assert all(complaints(forged, tmp_path))


@pytest.mark.parametrize("group", range(3))
def test_confinement_needs_terms_that_are_independent_without_each_mode(group):
    """Two terms that agree in two modes sum to one, however small the space that is left."""
    points = draw(specification.ADDED | line("2x2x2", 2, "a/bc", confined_dim=2).to_dict())
    points.base[1][:] = [
        own if k == group else shared for k, (shared, own) in enumerate(zip(*points.base, strict=True))
    ]
    with pytest.raises(checker.Rejected, match=f"dependent without one mode of group {group + 1}"):
        young.confined_dimension(points, ["a/bc", "b/ac", "c/ab"])


@pytest.mark.parametrize(
    ("shape", "name"),
    [
        ("4x3x2x2", "ac/bd"), ("4x4x3", "a/b/c:3:1"), ("5x5x5", "b/c/a:5:2"), ("6x4x3", "b/c/a:4:2:7"),
        ("3x3x2x2", "a/b/cd:4:1"), ("S3(5)", "a/a/a:5:2"), ("S3(3)x4", "b2/b/a:3:1:1"),
        ("S4(3)", "a/a/a2:5:2:1"),
    ],
)  # fmt: skip
def test_the_checker_s_flattenings_give_a_rank_one_tensor_rank_rho(shape, name):
    """Both proofs rest on that bound, which a wrong sign would break."""
    points = draw(specification.ADDED | line(shape, 1, name, conormal_dim=0).to_dict())
    values = blocks.monomial_values(points.base, points.shape.degrees, 8191)
    found = young.flattening(name, points.shape, 8191)
    matrix = found.matrix(blocks.tensor([each[0] for each in values], 8191), 8191)
    assert flint_rank(matrix.astype(int) % 8191, 8191) == found.rho


ORDINARY = ["3x3x3", "4x3x3", "5x4x3", "2^4", "3x3x2x2", "2^5"]
SYMMETRIC = ["S3(4)", "S4(3)", "S2(3)x4", "S2(3)x2x2", "S2(3)xS2(3)", "S3(2)x3"]
SHAPES = list(map(parse_shape, ORDINARY + SYMMETRIC))


@settings(max_examples=40)
@given(st.sampled_from(SHAPES), st.sampled_from([3, 5, 13, LARGEST_PRIME]), st.integers(0, 99), st.data())
def test_the_replay_and_the_checker_agree_on_any_points(shape, prime, seed, data):
    rank = data.draw(st.integers(1, shape.subgeneric_rank + 1))
    offered = sorted(map(str, choice.for_defect(shape, rank) + choice.for_confinement(shape, rank)))
    assume(offered)
    names = data.draw(st.lists(st.sampled_from(offered), min_size=1, max_size=3))
    recipe = line(str(shape), rank, " ".join(names), prime, seed)
    points = draw(specification.ADDED | recipe.to_dict())
    assert young.conormal_dimension(points, names) == recompute(replace(recipe, conormal_dim=0)).conormal_dim
    try:
        confined = young.confined_dimension(points, names)
    except checker.Rejected:
        confined = None
    assert confined == recompute(replace(recipe, confined_dim=0)).confined_dim


@pytest.mark.parametrize(
    "name",
    [
        "", "a/b", "a/bc/", "/abc", "a/cb", "a/abc", "a/bd", "a1/bc", "a2/bc", "aa/bc", "A/bc", "a/bc\n",
        "a/b/c", "a/b/c:3", "a/b/c:3:0", "a/b/c:3:2", "a/b/c:03:1", "a/b/c:4:1", "a/b/c:3:1:1",
        "a/c/b:3:1", "a/c/b:2:1:1", "a/c/b:3:1:0", "a/c/b:3:1:100", "a/c/b:5:1:1", "a/bcd",
    ],
)  # fmt: skip
def test_both_refuse_a_name_that_does_not_fit(name):
    text = replace(DEFECT, flattenings=(name,)).to_json().encode()
    with pytest.raises(Malformed):
        parse(text)
    with pytest.raises(checker.Rejected, match=r"flattening|fit|parts"):
        checker.verify(checker.parse(text))


@pytest.mark.parametrize(
    ("certificate", "change"),
    [
        *((DEFECT, {"conormal_dim": value}) for value in (3, 0, -1, 4.0, True, None, "4")),
        *((DEFECT, {"flattenings": value}) for value in ([], None, "a/b/c:3:1", [1], {})),
        *((DEFECT, change) for change in [
            {"confined_dim": 5}, {"method": "orbit"}, {"base_points": 4}, {"orbit_length": 5},
            {"kernel_dim": 3}, {"hessian_rank": 8}, {"grading": "steps 1"}, {"further_kernel_dims": [0]},
            {"twins": "exchange 0 3 3"}, {"format": 2}, {"prime": 8192}, {"rank": 0, "base_points": 0},
            {"rank": 6, "base_points": 6, "conormal_dim": 0},
            {"flattenings": [], "kernel_dim": 3, "hessian_rank": 8},
        ]),
        *((CONFINED, {"confined_dim": value}) for value in (3, 5, 4.0, None)),
    ],
    ids=lambda value: json.dumps(value) if isinstance(value, dict) else "",
)  # fmt: skip
def test_both_are_as_strict_as_the_format(certificate, change):
    assert_refused_unreplayed(certificate, change)


def test_a_wedge_has_at_most_16_dimensions():
    with pytest.raises(checker.Rejected, match="wedge does not fit"):
        young.flattening("b/c/a:17:1", geometry.Shape.of([17, 3, 3]), 8191)


def test_a_huge_flattening_is_refused_at_once():
    huge = line("900x900x900", 3, "a/b/c:16:8:1", conormal_dim=900**3 - 1).to_json().encode()
    with pytest.raises(checker.Rejected, match="not checked"):
        checker.verify(checker.parse(huge))
