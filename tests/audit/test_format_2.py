"""Gradings, further points and twins, in the audit and in the outside checker side by side."""

import json
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from audit.both import assert_refused_unreplayed, complaints, forge, rejection
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import LARGEST_PRIME, draw, literal

from tensorid.pipeline.certificates import replay
from tensorid.pipeline.certificates.format import Malformed, parse
from tensorid.proofs.certificates import Certificate, examine, points_of
from tensorid.proofs.general import search
from tensorid.proofs.general.twins import proof
from tensorid.proofs.general.twins.construction import Construction
from tensorid.proofs.varieties.enumeration import enumerate_shapes
from tensorid.proofs.varieties.shapes import Shape

blocks, geometry, specification = map(import_module, ("blocks", "geometry", "specification"))

TWINS = Certificate((7, 5, 3, 2), 15, "orbit", 0, 0, 8191, 2, 5, 0, None, "strides 2", (), "exchange 0 3 3")
PLANTED = replace(TWINS, orbit_length=6, twins="planted 0 3 3")
FURTHER = Certificate((7, 7, 3), 9, "orbit", 0, 0, 8161, 2, 4, 12, 14, "steps 7", (1, 0))
GRADINGS = [None, "strides 1", "strides 2147483646", "strides 77", "steps 5", "steps 123456789"]


def rescaled(side, prime):
    """The same tensors in reverse order, with a factor moved from mode 2 to mode 1 of 7×5×3×2."""
    return side[::-1] * np.array([2] * 7 + [pow(2, -1, prime)] * 5 + [1] * 6) % prime


def with_entry(side, column, value):
    changed = side.copy()
    changed[-1, column] = value
    return changed


@pytest.mark.parametrize("certificate", [TWINS, PLANTED, FURTHER], ids=["twins", "planted", "further"])
def test_honest_lines_pass(certificate, tmp_path):
    assert complaints(certificate, tmp_path) == [""] * 4


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda first, second, q: (first, first), "are the same"),
        (lambda first, second, q: (first, rescaled(first, q)), "are the same"),
        (lambda first, second, q: (first, with_entry(second, 6, second[-1, 6] % (q - 1) + 1)), "sums differ"),
        (
            lambda first, second, q: (with_entry(first, 16, first[-1, 16] % (q - 1) + 1), second),
            "sums differ",
        ),
        (
            lambda first, second, q: (with_entry(first, 0, 0), with_entry(first, 0, 0)),
            "degenerate|zero coord",
        ),
    ],
    ids=["equal", "equal but reordered and rescaled", "unequal sums", "unequal in the last mode", "a zero"],
)
@pytest.mark.parametrize("certificate", [TWINS, PLANTED], ids=["added", "planted"])
def test_forged_sides_fail(monkeypatch, tmp_path, certificate, change, why):
    forge(monkeypatch, change)
    for complaint in complaints(certificate, tmp_path):
        assert any(words in complaint for words in why.split("|"))


@pytest.mark.parametrize(
    "certificate",
    [
        Certificate((5, 4, 3), 6, "orbit", 0, 0, 8191, 1, 1, 0, None, None, (), "exchange 0 3 3"),
        Certificate((3, 2, 2, 2), 4, "dense", 0, 0, 8191, 0, 1, 0, None, None, (), "halves 2 2 2 2"),
        replace(TWINS, twins="halves 2 2 2"),
        replace(TWINS, base_points=1, orbit_length=10, grading="steps 10"),
        Certificate((5, 4, 3), 6, "orbit", 0, 0, 8191, 1, 2, 0, None, None, (), "planted 0 3 3"),
        replace(PLANTED, twins="planted 0 2 2"),
        replace(PLANTED, base_points=1, orbit_length=10, grading="steps 10"),
    ],
    ids=[
        "5x4x3",
        "3x2x2x2",
        "small space",
        "dependent orbits",
        "planted 5x4x3",
        "planted small",
        "planted orbit",
    ],
)
def test_singular_twins_fail(tmp_path, certificate):
    assert all("singular" in complaint for complaint in complaints(certificate, tmp_path))


@pytest.mark.parametrize(("seed", "kernels"), [(693, [1, 0]), (31, [0, 1])])
def test_twins_with_just_one_singular_side_fail(tmp_path, seed, kernels):
    """In a small field that happens by chance."""
    certificate = replace(TWINS, prime=101, seed=seed)
    forms = literal.Literal(draw(specification.ADDED | certificate.to_dict()))
    assert [forms.dimension(range(5)), forms.dimension(range(5, 10))] == kernels
    assert all("singular" in complaint for complaint in complaints(certificate, tmp_path))


def test_planted_twins_fail_if_their_tangent_matrix_is_one_short(tmp_path):
    small = (replace(PLANTED, prime=103, seed=seed) for seed in range(2000))
    singular = (each for each in small if "singular" in (proof.flaw(points_of(each), "orbit") or ""))
    forms = ((each, draw(specification.ADDED | each.to_dict())._replace(others=[])) for each in singular)
    certificate = next(each for each, points in forms if literal.Literal(points).dimension(range(0)) == 1)
    assert all("singular" in complaint for complaint in complaints(certificate, tmp_path))


def test_twins_from_repeated_nodes_fail(tmp_path):
    """Six nodes cannot be distinct among four residues."""
    certificate = replace(TWINS, prime=5, base_points=0, orbit_length=1)
    for complaint in complaints(certificate, tmp_path):
        assert "degenerates" in complaint or "not distinct" in complaint
    assert Construction.parse(TWINS.twins).sides(TWINS.full_shape, np.full(200, 2), 8191) is None


def test_the_replay_compares_every_entry_of_the_sums(monkeypatch):
    monkeypatch.setattr(proof, "_ENTRIES_AT_ONCE", 1)
    forge(monkeypatch, lambda first, second, q: (first, with_entry(second, 6, second[-1, 6] % (q - 1) + 1)))
    assert "sums differ" in replay.mismatch(TWINS)


def test_step_s7a_applies_to_the_same_cases_in_both():
    """Lemma 2.5 asks for less than Σ, so to apply it too widely would pass a false line."""
    cases = [
        (shape, rank) for shape in enumerate_shapes(700) for rank in range(shape.subgeneric_rank, 0, -1)[:2]
    ]
    for shape, rank in cases:
        required = [shape.kernel_dim(rank), shape.required_hessian_rank(rank)]
        assert specification.required(geometry.Shape.of(shape.dims), rank) == required
    assert sum(shape.step(rank) == "S7a" for shape, rank in cases) > 10


@pytest.mark.parametrize("further", [(0,), (0, 0), (2, 0), (1, 1), (1, 0, 1)])
def test_false_further_kernels_fail(tmp_path, further):
    assert all(complaints(replace(FURTHER, further_kernel_dims=further), tmp_path))


def test_a_low_rank_cannot_claim_a_low_generic_rank(tmp_path):
    low = Certificate((7, 7, 3), 2, "orbit", 0, 0, 8191, 1, 2, 117, 14, None, (102, 87, 72, 57))
    assert complaints(low, tmp_path) == [""] * 4
    assert all(complaints(replace(low, further_kernel_dims=(102, 87, 72, 0)), tmp_path))


@settings(max_examples=120)
@given(
    st.sampled_from([shape for shape in enumerate_shapes(260) if not shape.unbalanced]),
    st.sampled_from([13, 37, 8161, LARGEST_PRIME]),
    st.sampled_from(GRADINGS),
    st.integers(0, 4),
    st.data(),
)
def test_the_replay_and_the_checker_agree_on_any_points(shape, prime, grading, further, data):
    rank = shape.subgeneric_rank - data.draw(st.integers(0, min(3, shape.subgeneric_rank - 1)))
    length = data.draw(st.sampled_from([g for g in range(rank, 0, -1) if (prime - 1) % g == 0]))
    bases = rank // length - data.draw(st.integers(0, rank // length - 1))
    recipe = Certificate(shape.dims, rank, "orbit", 0, 0, prime, bases, length, 0, 0, grading, (0,) * further)
    found = examine(points_of(recipe), "orbit")
    forms = blocks.Blocks(draw(specification.ADDED | recipe.to_dict()))
    dimensions = [forms.dimension(range(count)) for count in range(further + 1)]
    assert (found.kernel_dim is None) == (dimensions[0] > shape.kernel_dim(rank))
    assume(found.kernel_dim)
    assert [found.kernel_dim, *found.further_kernel_dims] == dimensions
    assert found.hessian_rank == forms.hessian_rank(shape.size)


@pytest.mark.parametrize(
    ("certificate", "change"),
    [
        *((FURTHER, {"grading": name}) for name in (
            "", "steps", "steps 0", "steps 07", "steps 2147483647", "steps 7\n",
            "steps ٧", "any 7", "loose 7", 7, ["steps 7"],
        )),
        *((FURTHER, {"further_kernel_dims": dims}) for dims in (
            None, 0, [True], [-1], [1.0], [None], [0] * 101, {},
        )),
        *((FURTHER, {"twins": name}) for name in ("", False, "exchange 0 3 3")),
        (FURTHER, {"format": 1}), (FURTHER, {"format": 3}), (FURTHER, {"base_points": 0}),
        (FURTHER, {"prime": 8191}), (FURTHER, {"prime": 8165}), (FURTHER, {"shape": [7, 3, 7]}),
        (FURTHER, {"base_points": 5, "orbit_length": 2}),
        (TWINS, {"twins": None, "hessian_rank": 7}), (TWINS, {"twins": None, "hessian_rank": 13}),
        *((TWINS, {"twins": name}) for name in (
            None, "exchange", "exchange 2 2 2", "exchange 0 03 3", "exchange 0 1 3", "exchange 0 0",
            "halves 3 2 2", "halves 2 2 2 2 2", "halves 34 32", "halves  2 2",
            "exchange 0 3 3 ", "exchange 0 4 3", ["halves"],
        )),
        (TWINS, {"rank": 14, "base_points": 1}), (TWINS, {"rank": 16}),
        (TWINS, {"kernel_dim": False}),
        (TWINS, {"kernel_dim": 1}), (TWINS, {"kernel_dim": None}), (TWINS, {"hessian_rank": 0}),
        (TWINS, {"further_kernel_dims": [0]}), (TWINS, {"base_points": 0, "orbit_length": 0}),
        (TWINS, {"base_points": 0, "orbit_length": 18}),
        (PLANTED, {"orbit_length": 7}), (PLANTED, {"base_points": 3}), (PLANTED, {"twins": "planted 3 3"}),
        (PLANTED, {"base_points": 4, "orbit_length": 5}), (PLANTED, {"twins": "planted 0 4 3"}),
    ],
    ids=lambda value: json.dumps(value) if isinstance(value, dict) else "",
)  # fmt: skip
def test_both_are_as_strict_as_the_format(certificate, change):
    assert_refused_unreplayed(certificate, change)


@pytest.mark.parametrize("dims", [(125, 13, 8, 6, 2), (325, 25, 22)])
def test_the_checker_confirms_what_16_bit_products_find_in_a_large_shape(dims):
    shape = Shape(dims)
    found = [search.prove(shape, shape.subgeneric_rank), *map(search.prove_twins, [shape] * shape.perfect)]
    for certificate in found:
        assert certificate.prime < 2**14
        assert certificate.twins in (None, "planted 0 3 3")
        assert rejection(certificate) == ""


def test_a_repeated_key_is_refused():
    with pytest.raises(Malformed, match="distinct keys"):
        parse(TWINS.to_json().replace("{", '{"twins":null,').encode())
