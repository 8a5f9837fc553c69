"""The tests by slices: their limit configurations have the proofs' ranks, and no defect passes."""

import json
import lzma
import random
from itertools import combinations_with_replacement
from math import prod
from pathlib import Path

import numpy as np
import pytest
from general import limits
from oracle import flint_rank

from tensorid.proofs.algorithm import random_points
from tensorid.proofs.field import linalg
from tensorid.proofs.general import bounds, slicing
from tensorid.proofs.general.secants import secant_upper_bound
from tensorid.proofs.general.slicing import Cut, Plan
from tensorid.proofs.varieties.parsing import parse_shape
from tensorid.proofs.varieties.shapes import Shape


def ranks(slices):
    return [linalg.rank(np.array(vectors), limits.PRIME) for vectors in slices]


def top_ranks(dims):
    shape = Shape.of(dims)
    return shape.size // shape.parameters, -(-shape.size // shape.parameters)


def is_nondefective(dims):
    return all(slicing.proof_of_dimension(dims, rank) for rank in top_ranks(dims))


def small_plans(count):
    """Valid plans at the top ranks of small shapes, half of them with moves."""
    rng, found = random.Random(1), []
    for _ in range(100_000):
        cut = Cut(rng.randint(2, 16), (rng.randint(4, 20), rng.randint(4, 20)))
        plan = slicing.plan_for(cut, rng.choice(top_ranks((cut.slices, *cut.others))), 2)
        if plan and plan.is_valid() and any(plan.moves) == len(found) % 2:
            found.append(plan)
        if len(found) == count:
            return found
    raise AssertionError("too few plans are valid")


def test_each_slice_of_three_modes_has_the_rank_of_its_load():
    with_triples = slicing.plan_for(Cut(14, (28, 26)), 155, 1)
    assert with_triples.is_valid()
    assert any(move % 2 for move in with_triples.moves)
    for plan in [*small_plans(12), with_triples]:
        assert sum(plan.loads()) == sum(plan.points) * plan.cut.parameters
        assert ranks(limits.three_modes(plan)) == [min(load, plan.cut.room) for load in plan.loads()], plan


@pytest.mark.parametrize("slices", [4, 5])
def test_triples_that_meet_each_other_keep_their_rank(slices):
    plan = Plan(Cut(slices, (17, 16)), [6] * slices, [1, 7, 3, 5, 1][:slices], 3)
    assert plan.is_valid()
    assert [flint_rank(np.array(each), limits.PRIME) for each in limits.three_modes(plan)] == plan.loads()


def test_a_plan_for_strassens_defect_is_refused_and_does_lose_rank():
    plan = Plan(Cut(3, (9, 9)), [4, 4, 5], [4, 0, 0], 4)
    assert min(plan.loads()) >= 81
    assert not plan.is_valid()
    assert sum(ranks(limits.three_modes(plan))) < 243


@pytest.mark.parametrize(
    "plan",
    [
        Plan(Cut(4, (17, 16)), [6] * 4, [1, 8, 3, 5], 3),  # (a): too few groups for the far pairs
        Plan(Cut(4, (30, 14)), [6] * 4, [1, 7, 3, 5], 3),  # (b)
        Plan(Cut(4, (15, 15)), [6] * 4, [1, 7, 3, 5], 3),  # (c)
        Plan(Cut(3, (17, 16)), [6] * 3, [1, 0, 0], 3),  # A triple needs four slices,
        Plan(Cut(4, (17, 16)), [6] * 4, [1, 0, 0, 0], 2),  # blocks of three,
        Plan(Cut(4, (17, 16)), [6, 6, 6, 2], [1, 0, 0, 0], 3),  # and three points.
        Plan(Cut(2, (17, 16)), [6] * 2, [2, 0], 3),  # A far pair needs three slices.
        Plan(Cut(3, (9, 9)), [4, 4, 5], [0, 0, 0], 1),  # Loads on both sides of the room
    ],
)
def test_each_hypothesis_refuses(plan):
    assert not plan.is_valid()


@pytest.mark.parametrize("dims", [(3, 7, 7, 8), (5, 6, 7, 8), (2, 4, 4, 4, 4), (3, 3, 3, 3, 3, 3)])
def test_triples_level_the_loads(dims):
    """These shapes are too small for the hypotheses, which leave room to spare."""
    cut = Cut.along(dims, 0)
    for rank in top_ranks(dims):
        found = ranks(limits.by_triples(cut, rank))
        assert sum(found) == min(rank * cut.parameters, prod(dims))


def test_a_small_shape_that_meets_the_hypotheses_for_five_modes_or_more():
    cut, rank = Cut(3, (2,) * 11), 439
    assert slicing.passes_with_five_modes(cut, rank)
    assert ranks(limits.by_triples(cut, rank)) == [2048] * 3


def test_no_known_defect_passes():
    families = [dims for n in range(2, 400) for dims in [(n, n, 3), (n, n, 2, 2)]] + [(4, 4, 3)]
    for others in (each for modes in (2, 3, 4) for each in combinations_with_replacement(range(2, 9), modes)):
        boundary = prod(others) - sum(others) + len(others)
        families += [(boundary + more, *others) for more in (2, 3, 50)]
    defects = 0
    for shape in map(Shape.of, families):
        for rank in {*top_ranks(shape.dims), shape.boundary + 1}:
            if secant_upper_bound(shape, rank) < min(rank * shape.parameters, shape.size):
                defects += 1
                assert slicing.proof_of_dimension(shape.dims, rank) is None, (shape, rank)
                assert bounds.nondefective_reach(shape).rank < rank
    assert defects > 1500


@pytest.mark.parametrize("shape", ["6x6x2", "7x6x2x2", "6x5x4", "5x5x5x3", "S2(9)x3", "S3(4)x4", "S2(7)x2x2"])
def test_splitting_without_moves_gives_independent_tangent_spaces(shape):
    shape = parse_shape(shape)
    rank = bounds._without_moves(shape)
    assert rank >= 3
    tangent = shape.tangent_matrix(random_points(shape, rank, limits.PRIME, "test"), limits.PRIME)
    assert flint_rank(tangent, limits.PRIME) == rank * shape.parameters


def test_the_closed_form_for_three_modes_has_a_valid_plan():
    rng, passed = random.Random(2), 0
    for _ in range(300):
        cut = Cut(rng.randint(4, 150), (rng.randint(40, 150), rng.randint(40, 150)))
        if slicing.passes_with_three_modes(cut):
            passed += 1
            for rank in top_ranks((cut.slices, *cut.others)):
                assert slicing.plan_for(cut, rank, 1).is_valid()
    assert passed > 50


def test_the_summary_follows_from_the_tests():
    rng, met = random.Random(3), set()
    for _ in range(3000):
        dims = sorted(int(2 ** rng.uniform(1, 18)) for _ in range(rng.randint(3, 7)))
        parameters = sum(dims) - len(dims) + 1
        least = prod(dims[:2]) ** 2 // 3 if len(dims) == 3 else prod(dims)
        if least >= 3 * parameters**3:
            met.add(len(dims))
            assert is_nondefective(dims), dims
    assert met == {3, 4, 5, 6, 7}


def test_only_26_powers_are_neither_in_the_published_range_nor_settled_by_a_theorem():
    """From k = 100 on, and from 14 modes on, the summary applies. Binary powers are cited."""
    powers = [(k, modes) for modes in range(3, 15) for k in range(3, 200) if k**modes > 250_000]
    assert [(k, modes) for k, modes in powers if not is_nondefective((k,) * modes)] == [
        (k, 4) for k in range(23, 49)
    ]


def test_those_powers_have_published_certificates_for_both_top_ranks():
    (path,) = (Path(__file__).parents[2] / "results/published/certificates").glob("powers-*.jsonl.xz")
    lines = [json.loads(line) for line in lzma.decompress(path.read_bytes()).splitlines()]
    assert [line["shape"] for line in lines] == [[k] * 4 for k in range(23, 49)]
    for line in lines:
        shape = Shape(tuple(line["shape"]))
        assert (line["rank"], line["hessian_rank"]) == (shape.subgeneric_rank, shape.dimension)
        assert (line["kernel_dim"], line["further_kernel_dims"]) == (shape.kernel_dim(line["rank"]), [0])


@pytest.mark.parametrize(
    ("shape", "statement"),
    [
        ("1000x900x800", "Theorem 6"),
        ("500^3", "Theorem 6"),
        ("63^3", "Theorem 6"),
        ("784x784x10", "Proposition 5"),
        ("10001x10000x3", "Proposition 5"),
        ("300x200x100x50", "Theorem 8"),
        ("49^4", "Theorem 8"),
        ("13^5", "Theorem 10"),
        ("3^30", "Theorem 10"),
    ],
)
def test_at_most_one_rank_of_a_large_shape_stays_open(shape, statement):
    shape = parse_shape(shape)
    below, above = top_ranks(shape.dims)
    reach = bounds.identifiable_reach(shape)
    assert (reach.rank, reach.basis, statement in reach.reason) == (below - 1, "derived", True)
    assert (bounds.first_rank_ruled_out(shape), bounds.generic_rank_at_most(shape).rank) == (below + 1, above)


@pytest.mark.parametrize(
    "dims", [(10000, 10000, 3), (10001, 10001, 3), (1000, 1000, 2, 2), (3738, 604, 215), (5000, 100, 100)]
)
def test_a_larger_shape_is_identifiable_at_least_as_far(dims):
    reach = bounds.identifiable_reach(Shape(dims)).rank
    for mode in range(len(dims)):
        for more in (1, 2, 1000):
            larger = Shape.of(size + more * (place == mode) for place, size in enumerate(dims))
            assert bounds.identifiable_reach(larger).rank >= reach, larger
