"""docs/certificates.md, the stand-alone checker and the package must agree."""

import json
from importlib import import_module
from pathlib import Path

import pytest
from oracle import checker, draw

from tensorid.pipeline.certificates import replay
from tensorid.pipeline.certificates.format import Malformed, parse
from tensorid.proofs.certificates import decompositions, points_of, term_weights
from tensorid.proofs.field.primes import root_of_unity
from tensorid.proofs.field.random import residues, words

young = import_module("young")

VECTORS = json.loads((Path(__file__).parents[2] / "docs" / "certificate-vectors.json").read_bytes())


def as_lists(factors):
    return [[factor[:, term].tolist() for factor in factors] for term in range(factors[0].shape[1])]


def ours(certificate):
    """The points with the further ones, or both twins."""
    return list(
        map(as_lists, decompositions(certificate) if certificate.twins else [points_of(certificate).expand()])
    )


def theirs(line):
    fields = checker.parse(line)
    points = draw(fields)
    sides = [[point for _, point in side] for side in points.sides] or [points.others]
    hosts = sides[0] if fields["twins"] and fields["twins"].startswith("planted") else []
    return [[point for point in points.expanded() if point not in hosts] + side for side in sides]


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["label"])
def test_vectors(vector):
    line = json.dumps(vector["certificate"]).encode()
    certificate = parse(line)
    points = points_of(certificate)
    assert points.label == vector["label"]
    assert words(points.label, 3).tolist() == vector["first_words"]
    if points.orbit_length > 1:
        assert root_of_unity(points.orbit_length, points.prime) == vector["omega"]
        assert points.draw()[1].tolist() == vector["weights"]
    if row := vector.get("projection"):
        name = certificate.flattenings[0]
        assert residues(f"flattening {name}", len(row), points.prime).tolist() == row
        koszul = young.flattening(name, draw(checker.parse(line)).shape, points.prime).koszul
        assert (-koszul[:, 0, 1] % points.prime).tolist() == row  # J = {0, 1} and I = {1}
    if coefficients := vector.get("coefficients"):
        assert [
            weights[-points.twins.terms :].tolist() for weights in term_weights(certificate)
        ] == coefficients
        assert [[weight for weight, _ in side] for side in draw(checker.parse(line)).sides] == coefficients
    assert ours(certificate) == theirs(line)
    for key, terms in zip(("points", "twin_points"), ours(certificate), strict=False):
        assert {number: terms[int(number)] for number in vector[key]} == vector[key]
    assert certificate.to_dict().items() >= (vector["certificate"] | {"format": 4}).items()
    assert (certificate.passed, replay.mismatch(certificate)) == (True, None)
    for literal in (False, True):
        checker.verify(checker.parse(line), literal)


def test_the_checker_rebuilds_the_same_points(swept):
    for path in swept.glob("**/certificates/*.jsonl"):
        for line in path.read_bytes().splitlines():
            certificate = parse(line)
            assert certificate.variety or ours(certificate) == theirs(line)


@pytest.mark.parametrize("kind", ["format 3", "symmetric"])
def test_a_mirror_is_only_for_ordinary_shapes_in_format_4(kind):
    ordinary, symmetric = (
        next(
            each for each in (vector["certificate"] for vector in VECTORS) if word in str(each.get("grading"))
        )
        for word in ("mirror", "loose")
    )
    earlier = {name: value for name, value in ordinary.items() if name != "variety"} | {"format": 3}
    line = json.dumps(earlier if kind == "format 3" else symmetric | {"grading": "mirror 2"}).encode()
    with pytest.raises(Malformed, match="mirror"):
        parse(line)
    with pytest.raises(checker.Rejected, match=r"mirror|grading"):
        checker.parse(line)
