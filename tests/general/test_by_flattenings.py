"""Certificates of defects and of confinement: what they prove, where they refuse, and their lines."""

import json
from dataclasses import replace

import pytest

from tensorid.pipeline.certificates.format import Malformed, parse
from tensorid.proofs.general.by_flattenings import certify_confinement, certify_defect, recompute
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.secants import known_defect
from tensorid.proofs.varieties.enumeration import enumerate_shapes
from tensorid.proofs.varieties.parsing import parse_shape


def test_flattenings_find_the_cited_defects_and_no_others():
    for shape in enumerate_shapes(250, balanced_only=True):
        cited = known_defect(shape)
        for rank in range(shape.subgeneric_rank, shape.subgeneric_rank + 2):
            found = certify_defect(shape, rank)
            dimension = found and shape.size - found.conormal_dim
            assert dimension == (cited.dimension if cited and cited.rank == rank else None), (shape, rank)


@pytest.mark.parametrize(
    ("name", "rank"), [("4x4x4", 6), ("6x6x3", 8), ("2^5", 5), ("3x3x3", 4), ("S3(6)", 9)]
)
def test_confinement_refuses_what_is_not_identifiable(name, rank):
    assert certify_confinement(parse_shape(name), rank) is None


@pytest.fixture(scope="module")
def defect():
    return certify_defect(parse_shape("S2(4)x5"), 6)


def test_a_line_reads_back_and_replays(defect):
    for found in defect, certify_confinement(parse_shape("3x2x2x2"), 4):
        assert recompute(parse(found.to_json().encode())) == found
    assert recompute(replace(defect, conormal_dim=4)) == defect


def test_only_more_directions_than_the_count_gives_are_a_defect(defect):
    assert [replace(defect, conormal_dim=count).passed for count in (2, 3)] == [False, True]
    assert [replace(defect, rank=7, conormal_dim=count).passed for count in (0, 1)] == [False, True]
    confinement = replace(defect, conormal_dim=None)
    assert [replace(confinement, confined_dim=dim).passed for dim in (5, 6, 7, None)] == [
        False,
        True,
        False,
        False,
    ]


def test_a_defect_of_a_smaller_shape_says_nothing(defect):
    known = Knowledge.cited(parse_shape("S2(5)x5"))
    assert known.with_certificate(defect) == known


@pytest.mark.parametrize(
    "change",
    [
        {"flattenings": []},
        {"flattenings": ["a/b"]},
        {"flattenings": [7]},
        {"conormal_dim": None},
        {"conormal_dim": True},
        {"conormal_dim": 51},
        {"confined_dim": 6},
        {"kernel_dim": 2},
        {"base_points": 5},
        {"method": "orbit"},
        {"further_kernel_dims": [0]},
        {"degrees": [2, 1]},
        {"degrees": [1, 1]},
        {"degrees": [1]},
        {"degrees": [1, 10**9]},
        {"degrees": None},
        {"shape": [5, 4000], "rank": 5000, "base_points": 5000},
        {"format": 2},
    ],
)
def test_a_malformed_line_is_refused(defect, change):
    with pytest.raises(Malformed):
        parse(json.dumps(defect.to_dict() | change).encode())
