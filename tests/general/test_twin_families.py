"""The base cases of the theorem on three families in docs/proofs/twins.md, on FLINT, and its conclusion."""

from itertools import combinations_with_replacement
from math import prod
from typing import NamedTuple

import numpy as np
import pytest
from oracle import checker, flint_rank, literal

from tensorid.proofs.general import search
from tensorid.proofs.general.twins.families import first_rank_with_twins
from tensorid.proofs.varieties.parsing import parse_shape

PRIME = 1048573


class Family(NamedTuple):
    """S2(n) times a surface Y whose groups have these sizes and degrees."""

    name: str
    dims: tuple[int, ...]
    degrees: tuple[int, ...]
    first: int
    step: int
    terms_in_a_step: int
    flattening: str

    def shape(self, n):
        return parse_shape(self.name.format(n))


FAMILIES = [
    Family("S2({})x2x2", (2, 2), (1, 1), 4, 1, 2, "ac/bc"),
    Family("S2({})xS2(3)", (3,), (2,), 3, 1, 3, "ab/ab"),
    Family("S2({})x3", (3,), (1,), 7, 2, 3, "b/b/a:3:1"),
]
each_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name.format("n"))


def forms_left(family, n, vanishing_on, singular_at):
    """The dimension of the forms on S²V ⊗ W that vanish on some subspaces, and are singular at some points.

    A subspace of V is a set of coordinates. `singular_at` has a subspace for each random point.
    """
    random = np.random.default_rng(0)
    points = [
        [
            [int(random.integers(1, PRIME)) if j in subspace else 0 for j in range(n)],
            *(random.integers(1, PRIME, size).tolist() for size in family.dims),
        ]
        for subspace in singular_at
    ]
    matrix = literal.tangents([n, *family.dims], points, PRIME, [2, *family.degrees])
    quadrics = list(combinations_with_replacement(range(n), 2))
    allowed = [not any(set(quadric) <= subspace for subspace in vanishing_on) for quadric in quadrics]
    columns = np.repeat(allowed, matrix.ncols() // len(quadrics))
    return columns.sum() - flint_rank(np.array(matrix.tolist(), dtype=int)[:, columns], PRIME)


@each_family
def test_the_smallest_member_has_twins_and_its_flattening(family):
    shape = family.shape(family.first)
    found = search.prove_twins(shape, rank=first_rank_with_twins(shape))
    assert (found.passed, found.flattenings) == (True, (family.flattening,))
    checker.verify(checker.parse(found.to_json().encode()), literal=True)


@each_family
def test_statement_a_at_the_smallest_member(family):
    n, shape = family.first, family.shape(family.first)
    rank = first_rank_with_twins(shape)
    assert forms_left(family, n, [], [set(range(n))] * rank) == shape.kernel_dim(rank)


@each_family
def test_statement_b_after_one_step(family):
    n, k = family.first + family.step, family.terms_in_a_step
    whole, base = set(range(n)), set(range(family.first))
    points = [base] * (first_rank_with_twins(family.shape(n)) - k) + [whole] * k
    assert forms_left(family, n, [base], points) == 0
    assert forms_left(family, n, [base], points[1:]) > 0


@each_family
def test_statement_c(family):
    n, s, k = family.first + 2 * family.step, family.step, family.terms_in_a_step
    one, other = set(range(n - s)), set(range(n)) - set(range(n - 2 * s, n - s))
    assert forms_left(family, n, [one, other], [one] * k + [other] * k) == 0
    assert forms_left(family, n, [one, other], [one] * k + [other] * (k - 1)) == s


@each_family
def test_a_step_adds_its_terms_and_keeps_the_kernel(family):
    entries_of_y = prod(group.entries for group in family.shape(1).groups)
    for n in (family.first, family.first + 1000):
        shapes = family.shape(n), family.shape(n + family.step)
        ranks = list(map(first_rank_with_twins, shapes))
        assert ranks[1] - ranks[0] == family.terms_in_a_step
        assert shapes[0].kernel_dim(ranks[0]) == shapes[1].kernel_dim(ranks[1]) == entries_of_y


@each_family
@pytest.mark.parametrize("steps", [1, 2, 3, 6])
def test_the_conclusion_is_computed_too(family, steps):
    shape = family.shape(family.first + steps * family.step)
    found = search.prove_twins(shape, rank=first_rank_with_twins(shape))
    assert found.passed
    checker.verify(checker.parse(found.to_json().encode()))


@pytest.mark.parametrize(
    "name",
    [
        "S2(3)x2x2",
        "S2(5)x3",
        "S2(8)x3",
        "S2(3)xS2(2)",
        "S2(5)xS2(4)",
        "S2(7)x4",
        "S3(7)x3",
        "7x7x3",
        "S2(6)x3x2",
    ],
)
def test_the_theorem_claims_nothing_of_the_neighbours(name):
    assert first_rank_with_twins(parse_shape(name)) is None


@pytest.mark.parametrize("name", ["S2(91)x3", "S2(84)x2x2", "S2(70)xS2(3)"])
def test_large_members_get_twins_of_their_own(name):
    """Most gradings fail in these."""
    shape = parse_shape(name)
    assert search.prove_twins(shape, rank=first_rank_with_twins(shape)).passed
