"""Skew shapes: the answers, the orbit method, the sweep, and the lines before the audit and the checker."""

import json
import lzma
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import flint
import numpy as np
import pytest
from audit.both import assert_refused_unreplayed, rejection
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import checker

from tensorid import InputError, generic, generic_rank
from tensorid.cli import main
from tensorid.pipeline.certificates import replay
from tensorid.pipeline.certificates.format import Oversized, parse, replay_memory
from tensorid.pipeline.sweep.sweeps import SKEW, SYMMETRIC
from tensorid.proofs import algorithm
from tensorid.proofs.certificates import examine_skew
from tensorid.proofs.field.primes import primes_below
from tensorid.proofs.general import families
from tensorid.proofs.general.skew import theory
from tensorid.proofs.general.skew.orbits import Grading, SkewPoints
from tensorid.proofs.varieties.skew import Skew


@pytest.mark.parametrize(
    ("shape", "rank", "verdict", "basis", "dimension"),
    [
        ("A3(7)", 3, "not_identifiable", "counted", 34),
        ("A4(7)", 2, "identifiable", "computed", 26),
        ("A4(8)", 3, "not_identifiable", "derived", 50),
        ("A4(8)", 4, "not_identifiable", "derived", 64),
        ("A3(9)", 4, "not_identifiable", "derived", 74),
        ("A6(9)", 3, "identifiable", "computed", 57),
        ("A3(6)", 2, "identifiable", "derived", 20),
        ("A3(8)", 3, "identifiable", "derived", 48),
        ("A3(10)", 5, "inconclusive", None, 110),
        ("A4(9)", 6, "inconclusive", None, 126),
        ("A5(12)", 7, "identifiable", "computed", 252),
        ("A2(7)", 2, "not_identifiable", "counted", 18),
        ("A5(7)", 1, "identifiable", "counted", 11),
        ("A1(5)", 2, "not_identifiable", "counted", 5),
        ("A4(4)", 1, "identifiable", "counted", 1),
        ("A3(1000)", 50_000, "identifiable", "derived", 149_600_000),
        ("A3(1000)", 55_000, "inconclusive", None, None),
    ],
)
def test_answers(shape, rank, verdict, basis, dimension):
    found = generic(shape, rank)
    assert (found.verdict, found.basis, found.secant_dimension) == (verdict, basis, dimension)
    assert (found.variety, found.sampled) == ("skew", None)
    assert found.secant_dimension_at_least == dimension or 0 < found.secant_dimension_at_least < rank * 2992


@pytest.mark.parametrize(
    ("shape", "rank"),
    [("A3(6)", 2), ("A3(7)", 4), ("A3(8)", 4), ("A4(8)", 5), ("A3(9)", 5), ("A2(9)", 4), ("A3(999)", None)],
)
def test_generic_ranks(shape, rank):
    assert generic_rank(shape).generic_rank == rank


@pytest.mark.parametrize("shape", ["A5(4)", "A0(4)", "A3(10)x5", "2xA3(10)", "A3(10)^2", "A5000(10000)"])
def test_refuses_what_is_no_skew_shape(shape):
    with pytest.raises(InputError):
        generic(shape)


def test_refuses_options_of_products_and_a_computation_past_the_memory():
    for options in ({"symmetric": "all"}, {"multilinear_rank": "A3(6)"}, {"method": "quick"}):
        with pytest.raises(InputError):
            generic("A3(9)", 2, **options)
    with pytest.raises(InputError, match="limit"):
        generic("A3(100)", 500, method="dense")


def test_the_saved_points_have_independent_wedge_products_and_tangent_spaces(tmp_path, capsys):
    assert main(["generic", "A3(9)", "--rank", "3", "--points", str(tmp_path / "p.npz")]) == 0
    assert "A3(9) at rank 3: identifiable (computed)" in capsys.readouterr().out
    saved = np.load(tmp_path / "p.npz")
    tangents = []
    for point in np.stack([saved[f"factor{mode}"] for mode in range(3)]).transpose(2, 0, 1):
        for row, unit in ((row, unit) for row in range(3) for unit in np.eye(9, dtype=int)):
            rows = np.vstack([np.delete(point, row, axis=0), unit])
            tangents.append([flint.fmpz_mat(rows[:, at].tolist()).det() for at in combinations(range(9), 3)])
    assert flint.nmod_mat(tangents, int(saved["prime"])).rank() == 3 * 19


@pytest.mark.parametrize("shape", [*SKEW.shapes(230), Skew(6, 2), Skew(7, 2)], ids=str)
def test_the_theory_is_sharp_where_it_gives_a_dimension_and_never_wrong(shape):
    for rank in range(1, theory.least_generic_rank(shape) + 1):
        tangents = shape.tangent_matrix(algorithm.random_points(shape, rank, 8191, "theory"), 8191)
        spanned = flint.nmod_mat(tangents.tolist(), 8191).rank()
        assert spanned == theory.dimension_at_most(shape, rank)
        assert spanned == rank * shape.parameters or rank > theory.nondefective_to(shape)
    assert spanned == shape.size
    assert rank <= theory.generic_rank_at_most(shape)


@settings(max_examples=60)
@given(st.sampled_from(SKEW.shapes(340)), st.sampled_from([20, 8192, 2**23]), st.data())
def test_orbits_find_the_ranks_of_the_literal_algorithm_and_of_the_checker(shape, limit, data):
    rank = data.draw(st.integers(max(1, shape.subgeneric_rank - 2), shape.subgeneric_rank))
    length = data.draw(st.integers(1, min(rank, 4)))
    short = data.draw(st.sampled_from([h for h in range(1, length + 1) if length % h == 0]))
    bases = data.draw(st.integers(1, rank // length))
    grading = Grading(data.draw(st.integers(0, (rank - bases * length) // short)), short, rank)
    points = SkewPoints(shape, rank, next(primes_below(limit, length)), bases, length, 0, 0, grading, 2)
    found, literal = examine_skew(points, "orbit"), examine_skew(points, "dense")
    if literal.hessian_rank is None:
        assert (found.kernel_dim, found.hessian_rank) == (None, None)
    else:
        assert replace(found, method="dense") == literal
    assert parse(found.to_json().encode()) == found
    if limit > 20:  # The checker's forms are random, and may be unlucky in a tiny field.
        assert bool(rejection(found)) == (not found.passed)


def test_a_low_rank_needs_few_hessians_though_its_kernel_is_large(monkeypatch):
    forms, hessians = [], Skew.hessians
    monkeypatch.setattr(Skew, "hessians", lambda *given: forms.append(len(given[1])) or hessians(*given))
    found = examine_skew(SkewPoints(Skew(15, 3), 2, 8191, 2, 1, 0, 0, Grading()), "orbit")
    assert (found.passed, found.kernel_dim) == (True, 455 - 2 * 37)
    assert 1 <= sum(forms) <= 3


@pytest.fixture(scope="module")
def tally():
    return SKEW.prove(SKEW.shapes(1400))


def test_the_sweep_finds_the_exceptions(tally):
    rows = [dict(zip(SKEW.tables[0].columns, row.split(","), strict=True)) for row in tally.rows["skew.csv"]]
    keys = (
        "highest_identifiable_rank",
        "generic_rank",
        "secant_dimensions",
        "low_hessian_ranks",
        "next_rank",
    )
    assert {row["shape"]: [row[key] for key in keys] for row in rows if row["status"] != "proved"} == {
        "A3(7)": ["2", "4", "34", "", "counted"],
        "A3(8)": ["3", "4", "", "3", "counted"],
        "A4(8)": ["2", "5", "50 64", "", "defective"],
        "A3(9)": ["3", "5", "74", "", "defective"],
        "A3(10)": ["4", "6", "", "5", "open"],
    }
    failures = {
        (str(each.full_shape), each.rank): each.hessian_rank for each in tally.found if not each.passed
    }
    assert (failures["A3(8)", 3], failures["A3(10)", 5]) == (12, 20)
    assert (tally.counts["exceptions"], tally.unexplained, tally.contradictions) == (5, [], [])
    assert len(SKEW.shapes(250_000)) == 213


@pytest.mark.parametrize("shape", [Skew(7, 3), Skew(9, 3), Skew(10, 3)], ids=str)
def test_an_exception_that_is_not_listed_is_unexplained(shape, monkeypatch):
    monkeypatch.delitem(families._SKEW, shape)
    assert SKEW.prove([shape]).unexplained == [str(shape)]


def test_a_short_rank_is_no_defect_without_its_proof_and_a_false_bound_is_noticed(monkeypatch):
    monkeypatch.setitem(theory.DEFECTS, Skew(9, 3), {})
    assert SKEW.prove([Skew(9, 3)]).unexplained == ["A3(9)"]
    monkeypatch.setitem(theory.DEFECTS, Skew(9, 3), {4: 73})
    assert SKEW.prove([Skew(9, 3)]).contradictions


def test_a_skew_line_proves_nothing_of_the_symmetric_shape_with_its_numbers(tally):
    (shape,) = (each for each in SYMMETRIC.shapes(286, 286) if str(each) == "S3(11)")
    assert SYMMETRIC.tabulate([shape], tally.certificates).unexplained == ["S3(11)"]


@pytest.fixture(scope="module")
def nested(tally):
    """A line with long orbits, short orbits and a further point."""
    return next(each for each in tally.certificates if not each.grading.startswith("nested 0"))


def test_both_replay_a_line_by_both_methods_and_refuse_a_false_one(nested):
    for dense in (False, True):
        assert (replay.mismatch(nested, "dense" if dense else "orbit"), rejection(nested, dense)) == (
            None,
            "",
        )
    wrong = replace(nested, further_kernel_dims=(1,))
    assert replay.mismatch(wrong)
    assert rejection(wrong)


@pytest.mark.parametrize(("shape", "rank"), [(Skew(9, 3), 4), (Skew(8, 3), 3), (Skew(10, 3), 5)], ids=str)
def test_both_refuse_a_forged_proof_of_an_exception(shape, rank):
    failed = examine_skew(SkewPoints(shape, rank, 8191, rank, 1, 0, 0, Grading()), "orbit")
    forged = replace(failed, kernel_dim=shape.kernel_dim(rank), hessian_rank=shape.dimension)
    assert forged.passed
    assert all([replay.mismatch(forged), replay.mismatch(forged, "dense")])
    assert all([rejection(forged), rejection(forged, True)])


@pytest.mark.parametrize(
    "change",
    [
        *({"variety": value} for value in (None, "map", "", 0)),
        *({"shape": value} for value in ([], [5], [16, 3], [16.0], 16, [True])),
        *({"degrees": value} for value in (None, [2], [13], [3, 3], ["3"])),
        *({"grading": value} for value in (None, "steps 1", "nested 1 0 0", "nested 99 1 0")),
        {"grading": "nested 0 11 0"},
        {"base_points": 0}, {"orbit_length": 0}, {"rank": 0}, {"rank": 1000}, {"prime": 16383},
        {"twins": "halves 2 2"}, {"flattenings": ["a/b"]}, {"conormal_dim": 1}, {"confined_dim": 1},
        {"kernel_dim": None}, {"hessian_rank": 3}, {"further_kernel_dims": [0] * 101}, {"format": 3},
    ],
    ids=json.dumps,
)  # fmt: skip
def test_both_are_as_strict_as_the_format(nested, change):
    assert_refused_unreplayed(nested, change)


@pytest.mark.parametrize(("n", "k"), [(2000, 3), (10**15, 1000), (100, 3)])
def test_a_line_past_the_limits_is_refused_at_once(nested, n, k):
    line = replace(nested, shape=(n,), degrees=(k,))
    with pytest.raises(Oversized):
        replay_memory(parse(line.to_json().encode()), "orbit")
    assert rejection(line)


PUBLISHED = Path(__file__).parents[2] / "results" / "published"


def test_the_published_lines_settle_every_shape_to_250_000_and_each_fits_in_memory():
    files = sorted((PUBLISHED / "skew").glob("*.jsonl.xz"))
    lines = [parse(line) for file in files for line in lzma.decompress(file.read_bytes()).splitlines()]
    counts = SKEW.tabulate(SKEW.shapes(250_000), lines).counts
    assert counts | {"max_size": 250_000} == json.loads((PUBLISHED / "skew" / "claim.json").read_text())
    assert (counts["shapes"], counts["exceptions"], counts["unexplained"]) == (213, 5, 0)
    assert all(replay_memory(line, "orbit") for line in lines)


def test_the_audit_replays_a_published_shape(capsys):
    assert main(["audit", str(PUBLISHED), "--shape", "A3(30)", "--cores", "1"]) == 0
    assert "3 orbits of length 14, 1 orbit of length 7 and 0 free points" in capsys.readouterr().out


def test_the_checker_misses_a_shape_or_its_generic_rank(tally, tmp_path, monkeypatch, capsys):
    def verdict(certificates):
        (tmp_path / "lines.jsonl").write_text("".join(each.to_json() + "\n" for each in certificates))
        monkeypatch.setattr(sys, "argv", ["checker", str(tmp_path / "lines.jsonl"), "--up-to", "130"])
        return checker.main(), capsys.readouterr().out

    lines = tally.certificates[:7]
    assert verdict(lines)[0] == 0
    assert "A4(9) has no certificate of identifiability" in verdict(lines[:-1])[1]
    cut = [replace(each, further_kernel_dims=each.further_kernel_dims[:1]) for each in lines]
    assert "A4(8) has no certificate of the generic rank" in verdict(cut)[1]
