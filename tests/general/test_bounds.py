"""The cited bounds, against what is computed and against the known exceptions."""

from math import comb

import pytest

from tensorid.proofs.general import bounds, families, search
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.literature import known_exception
from tensorid.proofs.general.reasons import settle
from tensorid.proofs.general.secants import least_generic_rank, secant_upper_bound
from tensorid.proofs.varieties.enumeration import enumerate_shapes
from tensorid.proofs.varieties.parsing import parse_shape
from tensorid.proofs.varieties.shapes import Shape

FAMILIES = [
    Shape.of(dims)
    for n in (*range(2, 300), 10**6, 10**6 + 1)
    for dims in [(n, n, 3), (n, n, 2, 2), (n, n, n)]
]


def test_no_bound_contradicts_a_count_or_a_known_exception():
    for shape in enumerate_shapes(3000) + FAMILIES:
        identifiable, nondefective = (
            bounds.identifiable_reach(shape).rank,
            bounds.nondefective_reach(shape).rank,
        )
        ruled_out = bounds.first_rank_ruled_out(shape)
        assert 1 <= identifiable < ruled_out, shape
        assert settle(shape, ruled_out).verdict == "not_identifiable"
        assert (before := settle(shape, ruled_out - 1)) is None or before.verdict == "identifiable"
        assert secant_upper_bound(shape, nondefective) == nondefective * (shape.dimension + 1), shape
        assert bounds.generic_rank_at_most(shape).rank >= least_generic_rank(shape), shape
        assert not known_exception(shape) or identifiable < shape.subgeneric_rank


def test_certificates_prove_all_that_the_theorems_claim():
    cubes_and_binary = [Shape(dims) for n in range(9, 14) for dims in [(n, n, n), (2,) * n]]
    for shape in enumerate_shapes(600, balanced_only=True) + cubes_and_binary:
        cited, rank = Knowledge.cited(shape), families.testable_rank(shape)
        certificate = search.prove(shape, rank)
        dimensions = [r * (shape.dimension + 1) for r in range(rank + 1)]
        dimensions += [shape.size - kernel_dim for kernel_dim in certificate.further_kernel_dims]
        assert certificate.passed
        assert cited.identifiable_to <= rank or settle(shape, cited.identifiable_to).verdict == "identifiable"
        assert dimensions.index(shape.size) <= cited.generic_rank_at_most
        assert all(cited.secant_dimension(r) in (None, found) for r, found in enumerate(dimensions)), shape


@pytest.mark.parametrize(
    ("shape", "reach", "source"),
    [
        ("2^60", 2**60 // 61 - 1, "Catalisano"),
        ("5000x100x100", 9_603, "Proposition 3"),
        ("9500x100x100", 9_603, "Proposition 3"),
        ("9700x100x100", 9_700, "Bocci"),
        ("1000x1000x2", 1000, "Kruskal"),
        ("S2(200)x50", 3912, "Corollary 2"),
        ("20x20x20", 135, "Lickteig"),
    ],
)
def test_which_theorem_reaches_furthest(shape, reach, source):
    found = bounds.identifiable_reach(parse_shape(shape))
    assert (found.rank, source in found.reason) == (reach, True)


def test_a_cube_is_nondefective_while_a_defect_would_overlap_more_than_its_generic_rank_allows():
    for n in range(4, 63):
        generic = -(-(n**3) // (3 * n - 2))
        rank, overlap = bounds.nondefective_reach(Shape((n, n, n))).rank, generic * (3 * n - 2) - n**3
        assert comb(generic - rank + 2, 2) > overlap >= comb(generic - rank + 1, 2)


def test_a_certificate_that_falls_short_or_is_of_a_smaller_shape_settles_no_generic_rank():
    known = Knowledge.cited(parse_shape("7x6x5"))
    assert known.with_certificate(search.prove(parse_shape("4x4x4"), 6)) == known
    inside = known.with_certificate(search.prove(parse_shape("6x6x5"), 11))
    assert (inside.identifiable_to, inside.generic_rank, inside.secant_dimension(12)) == (11, None, None)


@pytest.mark.parametrize(
    ("shape", "source"),
    [
        ("2^5", "Catalisano"),
        ("5x3x3", "Abo, Ottaviani"),
        ("S3(9)xS3(4)", "Galuppi"),
        ("S3(6)", "Alexander"),
        *((shape, None) for shape in ("2^4", "3x2^4", "4x3x3", "S3(9)xS2(4)", "S3(5)", "S2(2)^5")),
    ],
)
def test_a_theorem_on_all_dimensions_is_cited_for_its_own_shapes_only(shape, source):
    cited = bounds.all_dimensions_cited(parse_shape(shape))
    assert source in cited if source else cited is None


@pytest.mark.parametrize("shape", ["1100x1000x3", "1002x1000x2x2", "61x60x60", "S2(1000)x3x3x3"])
def test_a_cited_generic_rank_is_not_lent_to_a_neighbouring_shape(shape):
    assert Knowledge.cited(parse_shape(shape)).generic_rank is None


def test_each_citation_is_for_its_own_rank():
    assert settle(parse_shape("5x4x3"), 5) is None
    assert "exactly two" in settle(parse_shape("S3(6)"), 9).reason
    assert "Galuppi" in settle(parse_shape("S7(3)"), 12).reason
