import subprocess
import sys
from contextlib import nullcontext

import numpy as np
import pytest
from oracle import flint_matrix

import tensorid
from tensorid.proofs.general import effort, families, search
from tensorid.proofs.general.literature import kruskal_reach
from tensorid.proofs.general.planner import plans
from tensorid.proofs.general.verdict import answer
from tensorid.proofs.varieties.enumeration import enumerate_shapes
from tensorid.proofs.varieties.parsing import parse_shape
from tensorid.proofs.varieties.products import tangent_matrix
from tensorid.proofs.varieties.shapes import Shape

YES, NO = "identifiable", "not_identifiable"


@pytest.mark.parametrize(
    ("shape", "rank", "verdict", "basis", "highest"),
    [
        ("5x5x5", None, YES, "computed", 9),
        ("5x5x5", 3, YES, "computed", 9),
        ("5x1x5x5", 10, NO, "counted", 9),
        ("8x3x3x2", 11, YES, "computed", 11),
        ("8x3x3x2", 12, NO, "counted", 11),
        ("1", None, YES, "counted", 1),
        ("7", 2, NO, "counted", 1),
        ("9x9", 1, YES, "counted", 1),
        ("9x9x1", 2, NO, "counted", 1),
        ("4x4x4", 6, NO, "cited", 5),
        ("4x4x4", 5, YES, "computed", 5),
        ("4x4x3", 5, NO, "computed", 4),
        ("6x6x3", 8, NO, "computed", 7),
        ("2^5", 5, NO, "cited", 4),
        ("2^4", 3, NO, "computed", 2),
        ("100x100x2x2", 199, NO, "computed", 198),
        ("5000x5000x2x2", 9999, NO, "cited", 9997),
        ("10001x10001x3", 14_778, YES, "derived", 14_999),
        ("2x2x2", 2, YES, "cited", 2),
        ("9x9x2", 9, YES, "cited", 9),
        ("5x4x3", 6, YES, "computed", 6),
        ("3x2x2x2", 4, YES, "computed", 4),
        ("6x6x5", 12, NO, "computed", 11),
        ("5x3x3", 5, NO, "cited", 4),
        ("30x3x3", 4, YES, "computed", 4),
        ("30x3x3", 5, NO, "cited", 4),
        ("30x3x3", 6, NO, "cited", 4),
        ("30x4x2", 4, YES, "cited", 4),
        ("30x4x2", 5, NO, "cited", 4),
        ("5000x5000x2", 4999, YES, "cited", 5000),
        ("1000^3", 100_000, YES, "derived", 333_554),
        ("1000^3", 333_555, "inconclusive", None, 333_554),
        ("1000^3", 333_556, NO, "counted", 333_554),
        ("300x200x100x50", 463_677, YES, "derived", 463_677),
        ("300x200x100x50", None, "inconclusive", None, 463_677),
        ("2^31", 2**26, "inconclusive", None, 2**26 - 1),
        ("2^31", None, YES, "cited", 2**26 - 1),
        ("10000000x1000x1000", 998_001, YES, "cited", 998_001),
        ("10000000x1000x1000", 998_002, NO, "cited", 998_001),
        ("999999999999^1000", 10**18 - 1, YES, "derived", 10**18 - 1),
    ],
)
def test_verdicts(shape, rank, verdict, basis, highest):
    result = tensorid.generic(shape, rank)
    assert (result.verdict, result.basis, result.highest_identifiable_rank) == (verdict, basis, highest)
    assert (result.certificate is not None) == (basis == "computed")


def test_the_number_of_decompositions_at_the_boundary():
    assert "C(6, 5) = 6" in tensorid.generic("30x3x3", 5).reason


@pytest.mark.parametrize(("shape", "rank"), [("784x784x10", 64), ("2^40", 13), ("10000000000^3", 500)])
def test_a_huge_shape_is_settled_by_a_small_one_inside_it(shape, rank):
    result = tensorid.generic(shape, rank)
    small = result.certificate.shape
    assert (result.verdict, result.certificate.rank, result.certificate.passed) == (YES, rank, True)
    assert all(part <= whole for part, whole in zip(small, result.shape, strict=False))
    assert len(small) <= len(result.shape)
    assert Shape(small).size < 100000


def test_verdicts_are_monotone_in_the_rank_and_match_the_highest_rank():
    for shape in enumerate_shapes(130):
        results = [tensorid.generic(shape.dims, rank) for rank in range(1, shape.subgeneric_rank + 3)]
        (highest,) = {result.highest_identifiable_rank for result in results}
        assert [result.rank for result in results if result.verdict == YES] == list(range(1, highest + 1)), (
            shape
        )


def test_dense_ranks_confirm_the_secant_dimension_and_the_generic_rank_of_every_small_shape():
    prime, random = 1048573, np.random.default_rng(0)
    for shape in [*map(Shape.of, [(1,), (5,), (4, 3), (6, 6)]), *enumerate_shapes(200)]:
        found = tensorid.generic_rank(shape.dims or (1,))
        ranks = range(1, found.generic_rank + 2)
        tangents = tangent_matrix([random.integers(1, prime, (n, ranks[-1])) for n in found.shape], prime)
        echelon, total = flint_matrix(tangents, prime).rref()
        columns = iter(range(tangents.shape[1]))
        pivots = [next(column for column in columns if echelon[row, column] != 0) for row in range(total)]
        dense = np.searchsorted(pivots, [rank * (shape.dimension + 1) for rank in ranks]).tolist()
        assert [tensorid.generic(found.shape, rank).secant_dimension for rank in ranks] == dense, shape
        assert dense.index(shape.size) + 1 == found.at_least == found.at_most == found.generic_rank


@pytest.mark.parametrize(
    ("shape", "rank", "dimension"),
    [
        ("1000^3", 332_000, 332_000 * 2998),
        ("1000^3", 333_555, 333_555 * 2998),
        ("20000x200x150", 29_486, None),
        ("1000^3", 333_556, 10**9),
        ("2^40", 2**40 // 41, 2**40 // 41 * 41),
        ("10000000x1000x1000", 999_000, 999_000 * (11_000_000 - 999_000)),
        ("10001x10001x3", 15_001, None),
    ],
)
def test_a_secant_dimension_too_large_to_compute_is_cited_or_left_open(shape, rank, dimension):
    assert tensorid.generic(shape, rank).secant_dimension == dimension


def test_a_cited_answer_loads_no_array_library_and_so_builds_no_matrix():
    code = """if True:
        import sys
        from tensorid.cli import main
        assert main(["generic", "1000x1000x1000", "--rank", "332000"]) == 0
        assert main(["generic", "2^60", "--rank", str(10**15)]) == 0
        assert main(["generic", "438x6x11"]) == 1
        assert main(["generic-rank", "1000x900x800"]) == 0
        assert main(["generic-rank", "30000x300x300"]) == 3
        assert main(["generic", "S2(1001)x3"]) == 1
        assert not {"numba", "numpy"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_a_question_in_the_gap_gets_the_bounds_and_a_cost():
    reason = tensorid.generic("300x200x100x50", 463_678).reason
    for phrase in (
        "up to rank 463677",
        "from rank 463679",
        "GB of memory",
        "minutes on one core",
        "--points",
    ):
        assert phrase in reason


def test_a_theorem_stands_in_only_where_no_certificate_fits(monkeypatch):
    assert tensorid.generic("1000^3", 1000).basis == "computed"
    for module in (search, plans):
        monkeypatch.setattr(module, "MEMORY_LIMIT", 1000)
    assert tensorid.generic("1000^3", 1000).basis == "derived"
    assert tensorid.generic("30^3").verdict == "inconclusive"


def test_a_perfect_shape_without_twins_is_inconclusive(monkeypatch):
    failure = search.prove_twins(parse_shape("5x4x3"))
    monkeypatch.setattr(search, "prove_twins", lambda *args, **kwargs: failure)
    result = tensorid.generic("6x6x5", 12)
    assert (result.verdict, result.certificate, result.highest_identifiable_rank) == (
        "inconclusive",
        None,
        11,
    )


def test_the_largest_balanced_shapes_of_the_sweep_count_as_quick():
    assert all(map(effort.quick, enumerate_shapes(150_000, 149_000, balanced_only=True)))


def test_every_sub_shape_fits_and_reaches_its_rank():
    for shape in enumerate_shapes(700):
        for rank in range(1, families.testable_rank(shape) + 1, 3):
            small = effort.smallest_for_rank(shape, rank)
            assert families.testable_rank(small) >= rank
            assert all(part <= shape.dims[mode] for mode, part in enumerate(small.dims))


def test_kruskal_rank_is_the_highest_that_meets_the_inequality():
    for shape in enumerate_shapes(500):
        meeting = [r for r in range(2, 300) if 2 * r <= sum(min(n, r) - 1 for n in shape.dims) + 1]
        assert kruskal_reach(shape) == max(meeting)


def test_corollary_1_2_keeps_the_exceptions():
    assert tensorid.generic("7x7x7", 6).verdict == YES
    assert tensorid.generic("7x7x7", 6, multilinear_rank="4x4x4").verdict == NO
    assert tensorid.generic("7x7x7", 6, multilinear_rank="4x4x4").secant_dimension is None
    assert tensorid.generic("900x900x900", multilinear_rank=(5, 5, 5)).certificate.shape == (5, 5, 5)


def test_a_failed_computation_is_inconclusive(monkeypatch):
    failure = search.prove(parse_shape("4x4x4"), 6)
    monkeypatch.setattr(search, "prove", lambda *args, **kwargs: failure)
    result = tensorid.generic("5x5x5")
    assert (result.verdict, result.certificate, result.highest_identifiable_rank) == ("inconclusive", None, 7)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"shape": "2^100"}, "more than 18 digits"),
        ({"shape": "999999999999^1000"}, "memory"),
        ({"shape": "2000^3", "rank": 10**5, "method": "dense"}, "memory"),
        ({"shape": "30^3", "method": "dense"}, "memory"),
        ({"shape": "5^3", "rank": 0}, "at least 1"),
        ({"shape": "5^3", "rank": 2.5}, "whole number"),
        ({"shape": "5^3", "method": "quick"}, "auto or dense"),
        ({"shape": "5^3", "multilinear_rank": "6x4x4"}, "does not fit"),
        ({"shape": "5^3", "rank": 3, "multilinear_rank": "4x4x4"}, "no tensor"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(tensorid.InputError, match=cause):
        tensorid.generic(**arguments)


@pytest.mark.parametrize(
    ("shape", "rank", "options", "runs"),
    [
        ("500^3", 83_444, {}, True),
        ("500^3", None, {}, False),
        ("400^3", None, {}, True),
        ("500^3", 83_443, {}, False),
        ("S2(140)x50", 2_611, {}, True),
        ("300x200x100x50", 463_678, {}, False),
        ("300x200x100x50", 463_678, {"as_given": True}, True),
    ],
)
def test_a_computation_starts_if_it_is_needed_and_within_its_budget(shape, rank, options, runs):
    class StartedError(Exception):
        pass

    def watch(*_):
        raise StartedError

    with pytest.raises(StartedError) if runs else nullcontext():
        answer(parse_shape(shape), rank, watch=watch, **options)


def test_a_symmetric_shape_is_not_taken_for_quick_if_its_plan_is_slow():
    shape, searched = parse_shape("S2(3)^7"), []
    assert effort.quick(shape)
    result, _ = answer(shape, 5, watch=lambda shape, *_: searched.append(shape))
    assert (result.basis, shape in searched) == ("computed", False)


def test_each_attempt_is_announced(monkeypatch):
    ranks, announced = search.orbit_ranks, []
    monkeypatch.setattr(
        search, "orbit_ranks", lambda points, threads: points.attempt and ranks(points, threads)
    )
    result, _ = answer(parse_shape("9x8x7"), None, watch=lambda *step: announced.append(step[-1]))
    assert announced[-1] == result.certificate.attempt > 0
