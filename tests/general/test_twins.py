from dataclasses import replace
from functools import reduce
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import checker, flint_rank, flint_ranks

from tensorid.pipeline.certificates import replay
from tensorid.proofs.certificates import Certificate, decompositions, term_weights
from tensorid.proofs.field.primes import primes_below
from tensorid.proofs.general import search
from tensorid.proofs.general.by_flattenings import certify_confinement, certify_defect
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.planner.constructions import listed_constructions, planted_constructions
from tensorid.proofs.general.twins import proof
from tensorid.proofs.general.twins.construction import Construction, Side
from tensorid.proofs.varieties.enumeration import enumerate_shapes, enumerate_symmetric_shapes
from tensorid.proofs.varieties.parsing import parse_shape
from tensorid.proofs.varieties.products import tangent_matrix
from tensorid.proofs.varieties.shapes import Shape

PERFECT = [shape for shape in enumerate_shapes(600) if shape.perfect and shape.dims[0] < shape.boundary]
ADDED = Certificate((12, 5, 5), 15, "orbit", 0, 0, 1048571, 2, 5, 0, None, "strides 1", (), "exchange 0 3 3")


def tensor(factors, prime):
    total = np.ones((1, factors[0].shape[1]), dtype=np.int64)
    for factor in factors:
        total = (total[:, None] * factor % prime).reshape(-1, total.shape[1])
    return total.sum(axis=1) % prime, {tuple(term) for term in total.T.tolist()}


def test_only_the_two_known_shapes_resist_and_flint_confirms_the_others():
    resisting = []
    for shape in PERFECT:
        found = search.prove_twins(shape)
        if not found.passed:
            resisting.append(str(shape))
            continue
        twins = decompositions(found)
        (one, terms), (other, other_terms) = (tensor(factors, found.prime) for factors in twins)
        assert (one == other).all()
        assert terms != other_terms
        for factors in twins if shape.size <= 300 else ():
            assert flint_rank(tangent_matrix(factors, found.prime), found.prime) == shape.size
    assert resisting == ["3x2x2x2", "5x4x3"]


@pytest.mark.parametrize("shape", ["5x4x3", "3x2x2x2", "2x2x2", "5x5x2"])
def test_no_construction_has_twins_in_an_identifiable_shape(shape):
    shape = parse_shape(shape)
    rank = shape.subgeneric_rank + 1
    for name in (
        "exchange 0 3 3",
        "exchange 0 2 2",
        "exchange 0 2",
        "halves 2 2 2",
        "halves 4 2 2",
        "halves 4 4 4",
    ):
        twins = Construction.parse(name)
        for seed in range(3 if twins.terms <= rank else 0):
            assert proof.flaw(
                Points(shape, rank, 1048573, rank - twins.terms, 1, seed, 0, twins=twins), "orbit"
            )


@settings(max_examples=150)
@given(st.sampled_from(PERFECT[2:60]), st.data())
def test_orbits_and_the_literal_matrices_agree_even_when_they_fail(shape, data):
    rank, twins = shape.subgeneric_rank + 1, data.draw(st.sampled_from(listed_constructions(shape)))
    bases = data.draw(st.integers(0, min(5, rank - twins.terms)))
    length = (rank - twins.terms) // bases if bases else 1
    prime = next(primes_below(data.draw(st.sampled_from([3000, 2**23])), length))
    points = Points(
        shape, rank, prime, bases, length, 0, 0, f"strides {data.draw(st.integers(1, 9))}", 0, twins
    )
    assert proof.flaw(points, "orbit", data.draw(st.integers(1, 2))) == proof.flaw(points, "dense")


def planted(shape, bases, free, grading):
    rank = shape.subgeneric_rank + 1
    length, twins = (rank - free) // bases, next(planted_constructions(shape))
    return Points(shape, rank, next(primes_below(3000, length)), bases, length, 0, 0, grading, 0, twins)


def test_planted_twins_hold_exactly_when_flint_says_so():
    outcomes = set()
    for shape in (shape for shape in PERFECT[:70] if any(planted_constructions(shape))):
        for bases, free, family in ((2, 4, "strides"), (3, 2, "strides"), (5, 0, "steps"), (2, 5, "strides")):
            points = planted(shape, bases, free, f"{family} 3")
            flaw = proof.flaw(points, "orbit")
            assert flaw == proof.flaw(points, "dense")
            outcomes.add((free < 5, flaw))
            if flaw != "the construction degenerates":
                twins = proof.twin_decompositions(points)
                (one, terms), (other, other_terms) = (tensor(factors, points.prime) for factors in twins)
                assert (one == other).all()
                assert terms != other_terms
                assert (
                    flint_rank(tangent_matrix(twins[0], points.prime), points.prime) < shape.size
                ) == bool(flaw)
    assert outcomes >= {(True, None), (False, None), (True, "a tangent matrix is singular")}


@pytest.mark.parametrize("shape", ["5x4x3", "3x2x2x2", "5x5x2"])
def test_no_twins_can_be_planted_in_an_identifiable_shape(shape):
    shape = parse_shape(shape)
    rank = shape.subgeneric_rank + 1
    for name in ("planted 0 3 3", "planted 0 2 2", "planted 0 2", "planted 0 3 2", "planted 0 2 2 2"):
        twins = Construction.parse(name)
        for bases, length in ((rank, 1), (rank // 2, 2), (1, 2), (1, 3)):
            points = Points(shape, rank, 16381, bases, length, 0, 0, "strides 1", 0, twins)
            assert proof.flaw(points, "orbit")


def rescaled_and_reordered(first, second, prime):
    twin = first[::-1].copy()
    twin[:, :12] = twin[:, :12] * 2 % prime
    twin[:, 12:17] = twin[:, 12:17] * pow(2, -1, prime) % prime
    return [first, twin]


def one_entry_changed(first, second, prime):
    second[-1, -1] += 1
    return [first, second]


def one_term_split(first, second, prime):
    """The first side again, with its last term t as 2t − t."""
    second = np.vstack([first, first[-1]])
    second[-2:, :12] = second[-2:, :12] * [[2], [-1]] % prime
    return [first, second]


def with_proportional_terms(first, second, prime):
    """Equal sums and different terms, but three terms of each side are proportional."""
    first[2], first[1] = first[0], first[0]
    second = first.copy()
    second[0, :12], second[1, :12] = first[0, :12] * 3 % prime, -first[0, :12] % prime
    return [first, second]


@pytest.mark.parametrize("method", ["orbit", "dense"])
@pytest.mark.parametrize(
    ("forge", "flaw"),
    [
        (rescaled_and_reordered, "are the same"),
        (one_entry_changed, "sums differ"),
        (one_term_split, "does not have 5 terms"),
        (with_proportional_terms, "is singular"),
    ],
)
def test_a_construction_is_not_believed(monkeypatch, forge, flaw, method):
    found, sides = ADDED, Construction.sides
    assert replay.mismatch(found, method) is None

    def forged(*arguments):
        vectors = forge(*(side.vectors for side in sides(*arguments)), found.prime)
        return [Side(side, np.ones(len(side), dtype=int)) for side in vectors]

    monkeypatch.setattr(Construction, "sides", forged)
    assert flaw in replay.mismatch(found, method)


def test_twins_below_the_top_rank_prove_nothing_without_flattenings():
    """13×5×5 is identifiable at rank 15, though special tensors of it have twins."""
    special = replace(ADDED, shape=(13, 5, 5), kernel_dim=10, base_points=10, orbit_length=1)
    assert replay.mismatch(special) is None
    assert not special.passed


@pytest.mark.parametrize(
    "name", ["exchange 3 3", "halves 3 2", "halves 1 3", "halves 02 2", "halves 0", "halves 40 40", "x"]
)
def test_bad_names_are_refused(name):
    with pytest.raises(ValueError, match=r"twins|degrees"):
        Construction.parse(name)


def test_the_literal_algorithm_waits_for_every_orbit(monkeypatch):
    """Here the first plans fail whatever the construction, and one literal attempt takes 1.5 GB."""
    methods, examine = [], search.examine
    monkeypatch.setattr(search, "examine", lambda *args: methods.append(args[1]) or examine(*args))
    assert search.prove_twins(Shape((3,) * 4 + (2,) * 7)).passed
    assert len(methods) > 1
    assert set(methods) == {"orbit"}


def written_out(certificate):
    """For each twin, the entries of its terms, one term a row."""
    prime = certificate.prime
    for factors, weights in zip(decompositions(certificate), term_weights(certificate), strict=True):
        terms = weights[None]
        for factor, (size, degree) in zip(factors, certificate.full_shape.groups, strict=True):
            values = [
                reduce(lambda a, b: a * b % prime, factor[list(monomial)])
                for monomial in combinations_with_replacement(range(size), degree)
            ]
            terms = (terms[:, None] * np.array(values) % prime).reshape(-1, certificate.rank)
        yield terms.T


def test_the_open_rank_of_a_small_perfect_symmetric_shape_has_twins_or_is_confined():
    kinds, shapes = set(), enumerate_symmetric_shapes(100, balanced_only=True)
    for shape in (shape for shape in shapes if shape.perfect):
        rank = shape.subgeneric_rank + 1
        known = Knowledge.cited(shape)
        found = search.prove_twins(shape) if search.has_twin_constructions(shape) else None
        if not (found and found.passed):
            decided = known.identifiable_to >= rank or known.not_identifiable_from <= rank
            assert decided or certify_confinement(shape, rank) or certify_defect(shape, rank), str(shape)
            continue
        assert known.identifiable_to < rank
        one, other = written_out(found)
        assert not ((one.sum(axis=0) - other.sum(axis=0)) % found.prime).any()
        assert sorted(one.tolist()) != sorted(other.tolist())
        assert flint_ranks(decompositions(found)[0], found.prime, shape.degrees)[0] == 0
        kinds.add((found.twins.split()[0], shape.slices > 1))
    assert kinds >= {("weighted", False), ("weighted", True)}


@pytest.mark.parametrize(("name", "rank"), [("6x6x3", 8), ("S4(4)", 8), ("S6(3)", 9), ("S3(6)", 9)])
def test_twins_below_the_perfect_rank_replace_citations(name, rank):
    found = search.prove_twins(parse_shape(name), rank=rank)
    assert (found.passed, found.kind, found.conormal_dim) == (
        True,
        "twins",
        found.full_shape.kernel_dim(rank),
    )
    checker.verify(checker.parse(found.to_json().encode()), literal=True)
