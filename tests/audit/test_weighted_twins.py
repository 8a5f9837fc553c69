"""Twins with weights, at and below the perfect rank, in the audit and in the outside checker side by side."""

from dataclasses import replace

import numpy as np
import pytest
from audit.both import assert_refused_unreplayed, complaints, forge

from tensorid.proofs.certificates import Certificate, examine, points_of
from tensorid.proofs.general import search
from tensorid.proofs.general.by_flattenings import recompute
from tensorid.proofs.varieties.parsing import parse_shape


def line(name, rank, twins, flattenings=(), orbits=(0, 1, None)):
    """One that records all that a proof needs, whether that is true or not."""
    shape, (bases, length, grading) = parse_shape(name), orbits
    ell = shape.kernel_dim(rank)
    recipe = shape.dims, rank, "orbit", 0, 0, 8191, bases, length
    return Certificate(*recipe, ell, None, grading, (), twins, shape.degrees, flattenings, ell or None)


PERFECT = line("S3(3)xS2(3)", 12, "weighted 6 12", orbits=(1, 2, "strides 2"))
BELOW = line("S2(9)x3", 12, "weighted 4 14", ("b/b/a:3:1",), (1, 3, "loose 2"))
ORDINARY = line("6x6x3", 8, "weighted 6 6 4", ("a/b/c:3:1",))
FORM = line("S6(3)", 9, "weighted 18", ("a3/a3",))


@pytest.mark.parametrize("certificate", [PERFECT, BELOW, ORDINARY, FORM], ids=lambda each: each.twins)
def test_honest_lines_pass(certificate, tmp_path):
    assert certificate.passed
    assert complaints(certificate, tmp_path) == [""] * 4


def one_weight_changed(first, second, q):
    second[0, -1] = second[0, -1] * 2 % q
    return first, second


def one_term_split(first, second, q):
    """The first side again, with its last term t as 2t − t: equal sums, and other terms."""
    second = np.vstack([first, first[-1]])
    second[-2:, -1] = second[-2:, -1] * [2, -1] % q
    return first, second


def one_term_dropped(first, second, q):
    return first[1:], second[1:]


def the_same_terms(certificate):
    """In reverse order, and with a factor moved from the weights to the last group."""
    size, degree = certificate.full_shape.groups[-1]

    def change(first, second, q):
        second = first[::-1].copy()
        second[:, -1 - size : -1] *= 2
        second[:, -1] *= pow(2, -degree, q)
        return first, second % q

    return change


def no_weights(first, second, q):
    """Both sums are zero, and the points differ."""
    first[:, -1] = second[:, -1] = 0
    return first, second


@pytest.mark.parametrize("certificate", [PERFECT, BELOW, ORDINARY], ids=lambda each: each.twins)
@pytest.mark.parametrize(
    ("change", "why"),
    [
        (one_weight_changed, "sums differ"),
        (one_term_split, "a side does not have"),
        (one_term_dropped, "a side does not have"),
        (the_same_terms, "are the same"),
        (no_weights, "degenerates|zero coordinate"),
    ],
)
def test_forged_sides_fail(monkeypatch, tmp_path, certificate, change, why):
    forge(monkeypatch, change(certificate) if change is the_same_terms else change)
    for complaint in complaints(certificate, tmp_path):
        assert any(words in complaint for words in why.split("|"))


def test_a_flattening_that_is_not_full_gives_nothing(tmp_path):
    """This one is 6 × 18 and of rank 6, where eight terms would need rank 8."""
    for complaint in complaints(replace(ORDINARY, flattenings=("a/bc",)), tmp_path):
        assert "conormal dimension 0" in complaint or "span 0 dimensions" in complaint


@pytest.mark.parametrize(
    ("special", "true_dimension"),
    [
        (line("S6(4)", 9, "weighted 18", ("a3/a3",)), 42),
        (line("7x7x3", 8, "weighted 6 6 4", ("a/b/c:3:1", "b/c/a:6:4:1")), 19),
    ],
    ids=["S6(4)", "7x7x3"],
)
def test_flattenings_count_only_at_the_twins_own_sum(tmp_path, special, true_dimension):
    """These ranks are identifiable. Special tensors have twins, and general ones have c = ℓ."""
    assert search.prove(special.full_shape, special.rank).passed
    assert examine(points_of(special), "dense").kernel_dim == special.kernel_dim
    elsewhere = replace(special, twins=None, base_points=special.rank)
    assert recompute(elsewhere).conormal_dim == special.kernel_dim
    assert all(f" {true_dimension}" in complaint for complaint in complaints(special, tmp_path))
    assert_refused_unreplayed(special, {"conormal_dim": true_dimension})
    assert_refused_unreplayed(special, {"conormal_dim": None, "flattenings": []})
    assert not search.prove_twins(special.full_shape, rank=special.rank).passed


def test_dependent_tangent_spaces_fail(tmp_path):
    """Rank 5 of 4×4×3 is defective, so there c is more than ℓ, and K is larger too."""
    forged = line("4x4x3", 5, "weighted 4 4 2", ("a/b/c:3:1",))
    assert all("singular" in complaint for complaint in complaints(forged, tmp_path))


@pytest.mark.parametrize(
    ("certificate", "change"),
    [
        (PERFECT, {"twins": "halves 6 12"}),
        (PERFECT, {"twins": "weighted 6 9"}),
        (PERFECT, {"twins": "weighted 2 12"}),
        (PERFECT, {"twins": "weighted 6 996"}),
        (PERFECT, {"twins": "weighted 6 24"}),
        (PERFECT, {"rank": 13}),
        (PERFECT, {"flattenings": ["ab/ab2"], "conormal_dim": 0}),
        (PERFECT, {"conormal_dim": 0}),
        (ORDINARY, {"twins": "halves 6 6 4"}),
        (ORDINARY, {"twins": None}),
        (ORDINARY, {"flattenings": []}),
        (ORDINARY, {"conormal_dim": 3}),
        (ORDINARY, {"conormal_dim": 5}),
        (ORDINARY, {"conormal_dim": 3, "kernel_dim": 3}),
        (ORDINARY, {"conormal_dim": None, "confined_dim": 8}),
        (ORDINARY, {"confined_dim": 8}),
        (ORDINARY, {"kernel_dim": 0}),
        (ORDINARY, {"kernel_dim": None}),
        (ORDINARY, {"hessian_rank": 12}),
        (FORM, {"conormal_dim": True}),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_both_are_as_strict_as_the_format(certificate, change):
    assert_refused_unreplayed(certificate, change)
