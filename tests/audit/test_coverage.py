"""Which lines the checker takes to settle which claims of a shape. Nothing is replayed here."""

from collections import Counter
from importlib import import_module

import pytest
from oracle import checker  # noqa: F401 - it puts its folder on the path

from tensorid.proofs.general.families import family_of
from tensorid.proofs.general.literature import known_exception
from tensorid.proofs.general.secants import known_defect
from tensorid.proofs.varieties.enumeration import enumerate_shapes, enumerate_symmetric_shapes
from tensorid.proofs.varieties.parsing import parse_shape

geometry, theorems = map(import_module, ("geometry", "theorems"))
Line = theorems.Line
BOTH = ["identifiability", "the generic rank"]


def theirs(shape):
    return geometry.Shape.of(shape.dims, shape.degrees)


def hessian(rank, *further):
    return Line("hessian", rank, list(further), None)


def defect(rank, conormal_dim):
    return Line("defect", rank, [], conormal_dim)


def twins(rank):
    return Line("twins", rank, [], None)


def confinement(rank):
    return Line("confinement", rank, [], None)


@pytest.mark.parametrize(
    ("shape", "lines", "gaps"),
    [
        ("7x5x3x2", [hessian(14, 0), twins(15)], []),
        ("7x5x3x2", [twins(15)], BOTH),
        ("7x5x3x2", [hessian(14, 0)], ["twins"]),
        ("7x5x3x2", [hessian(14, 0), confinement(14)], ["twins"]),
        ("7x5x3x2", [hessian(13, 14, 0), twins(15)], BOTH),
        ("7x5x3x2", [defect(14, 15), twins(15)], BOTH),
        ("5x3x3", [hessian(4, 0)], []),
        ("5x4x3", [hessian(5, 0), confinement(6)], []),
        ("5x4x3", [hessian(5, 0), confinement(6), confinement(5)], []),
        ("5x4x3", [hessian(5, 0), confinement(5)], ["confinement"]),
        ("5x4x3", [hessian(5, 0), twins(6)], ["confinement"]),
        ("5x4x3", [confinement(6)], BOTH),
        ("4x4x3", [hessian(4, 4, 0), defect(5, 4)], []),
        ("4x4x3", [hessian(4, 4, 0)], ["its defect"]),
        ("4x4x3", [hessian(4, 4, 0), defect(4, 4)], ["its defect"]),
        ("4x4x3", [hessian(4, 5, 0), defect(5, 4)], ["the generic rank"]),
        ("4x4x3", [hessian(4, 3, 0), defect(5, 4)], ["the generic rank"]),
        ("4x4x3", [hessian(4, 4), defect(5, 4)], ["the generic rank"]),
        ("4x4x3", [hessian(5, 0)], BOTH),
        ("2^4", [hessian(2, 2, 0), defect(3, 2)], []),
        ("S2(5)x2x2", [hessian(7, 4, 1, 0), defect(9, 1)], []),
        ("S2(5)x2x2", [hessian(7, 4, 1, 0)], ["the generic rank"]),
        ("S2(5)x2x2", [hessian(8, 1, 0), defect(9, 1)], BOTH),
        ("S2(4)x4x3", [hessian(13, 0)], []),
        ("S5(3)", [hessian(6, 0)], []),
    ],
)
def test_each_claim_needs_its_own_kind_of_line(shape, lines, gaps):
    claim = theorems.Claim("ordinary", 1, 1000, may_cite=False)
    assert list(theorems.missing(theirs(parse_shape(shape)), lines, claim, Counter())) == gaps


@pytest.mark.parametrize(("shape", "line"), [("4x4x3", hessian(4, 4, 0)), ("3x2x2x2", hessian(3, 0))])
def test_an_earlier_release_may_cite_but_the_checker_says_so(shape, line):
    notes, claim = Counter(), theorems.Claim("ordinary", 1, 1000)
    assert list(theorems.missing(theirs(parse_shape(shape)), [line], claim, notes)) == []
    assert ["cited" in note for note in notes] == [True]


def test_its_exceptions_are_the_package_s():
    for shape in enumerate_shapes(700, balanced_only=True):
        assert theorems.tested_rank(theirs(shape)) == shape.subgeneric_rank - bool(known_exception(shape))
        found = known_defect(shape)
        assert theorems.cited_defects(theirs(shape)) == (
            {found.rank: shape.size - found.dimension} if found else {}
        )
    for shape in enumerate_symmetric_shapes(700, balanced_only=True):
        family = family_of(shape)
        first_failure = min(
            [shape.subgeneric_rank + 1, *(family.defective + family.low_hessian if family else ())]
        )
        assert (theorems.tested_rank(theirs(shape)), theorems.cited_defects(theirs(shape))) == (
            first_failure - 1,
            {},
        )
