"""The rows of the sweeps' tables, from true certificates and from planted ones."""

from dataclasses import replace

import pytest

from tensorid.pipeline.sweep.sweeps import RANKS, SYMMETRIC, THEOREM
from tensorid.proofs.general import search
from tensorid.proofs.varieties.parsing import parse_shape


@pytest.fixture(scope="module")
def ordinary():
    return RANKS.prove(RANKS.shapes(130))


def rows_of(sweep, tally):
    table = sweep.tables[0]
    rows = (dict(zip(table.columns, row.split(","), strict=True)) for row in tally.rows[table.name])
    return {row["shape"]: row for row in rows}


def cells(row, *names):
    return ",".join(row[name] for name in names or list(row)[2:])


def changed(sweep, tally, name, kind, **fields):
    """The tally of one shape, with these fields in its certificates of this kind, or else without them."""
    shape = parse_shape(name)
    own = [each for each in tally.certificates if each.full_shape == shape]
    kept = [
        replace(each, **fields) if each.kind == kind else each for each in own if fields or each.kind != kind
    ]
    return sweep.tabulate([shape], kept)


def test_each_kind_of_ordinary_shape_gets_its_row(ordinary):
    rows, counts = {name: cells(row) for name, row in rows_of(RANKS, ordinary).items()}, ordinary.counts
    assert rows["5x5x5"] == "10,10,9,true,computed,counted,,,settled,,computed"
    assert rows["3x3x3"] == "5,4,3,true,cited,counted,4,26,settled,computed,computed"
    assert rows["4x4x3"] == "6,6,4,true,computed,exception,5,44,settled,computed,computed"
    assert rows["4x4x4"] == "7,7,5,true,computed,exception,,,settled,,computed"
    assert rows["6x6x3"] == "9,9,7,true,computed,twins,,,settled,,computed"
    assert rows["6x4x4"] == "8,8,7,true,computed,twins,,,settled,,computed"
    assert rows["5x4x3"] == "6,6,6,true,computed,counted,,,settled,,computed"
    assert rows["5x3x3"] == "5,5,4,true,computed,boundary,,,settled,,computed"
    assert rows["12x3x3"] == "9,7,4,true,cited,boundary,,,settled,,computed"
    assert rows["9x3x2"] == "6,5,3,true,cited,boundary,,,settled,,cited"
    assert counts["complete"] == counts["shapes"] == len(rows)
    assert (counts["perfect"] - counts["twins"], counts["above_expected"], counts["unexplained"]) == (2, 2, 0)
    assert (counts["defects_certified"], counts["defective"], counts["confined"]) == (7, 7, 2)
    assert ordinary.contradictions == []


def test_the_theorem_records_each_failure_and_needs_tests_only():
    tally = THEOREM.prove(THEOREM.shapes(64))
    assert [row.split(",")[0] for row in tally.rows["exceptions.csv"]] == [
        *("2x2x2x2", "2x2x2x2x2", "3x3x2x2", "4x4x3", "4x4x2x2", "4x4x4")
    ]
    assert tally.rows["exceptions.csv"][-1].endswith(",4,4,9,8,5")
    assert {each.kind for each in tally.found} == {"hessian"}


def test_what_is_stored_is_not_searched_for_again(ordinary):
    new = []
    again = RANKS.prove(RANKS.shapes(130), stored=ordinary.found, keep=new.extend)
    assert (again, new) == (ordinary, [])


def test_a_stored_test_without_further_points_serves_the_theorem_but_not_the_ranks(ordinary):
    shapes, new = [parse_shape("5x5x5")], []
    stored = changed(THEOREM, ordinary, "5x5x5", "hessian", further_kernel_dims=()).found
    assert (THEOREM.prove(shapes, stored=stored, keep=new.extend).unexplained, new) == ([], [])
    assert (RANKS.prove(shapes, stored=stored, keep=new.extend).unexplained, len(new)) == ([], 1)


def test_a_stored_failure_to_find_twins_does_not_end_the_search(ordinary):
    stored, new = changed(RANKS, ordinary, "6x4x4", "twins", kernel_dim=None).found, []
    tally = RANKS.prove([parse_shape("6x4x4")], stored=stored, keep=new.extend)
    assert (tally.unexplained, [each.kind for each in new]) == ([], ["twins"])


@pytest.mark.parametrize(
    ("shape", "kind", "fields", "row"),
    [
        ("5x5x5", "hessian", {"further_kernel_dims": (1, 0)}, ",10,9,true,,counted,,,unexplained,,computed"),
        ("6x4x4", "twins", {"kernel_dim": None}, "8,8,7,false,computed,,,,unexplained,,computed"),
        ("3x3x3", "defect", {}, "5,4,3,true,cited,counted,4,26,unexplained,cited,computed"),
        ("5x4x3", "confinement", {}, "6,6,6,true,computed,counted,,,unexplained,,cited"),
    ],
)
def test_a_shape_that_resists_or_falls_short_is_unexplained(ordinary, shape, kind, fields, row):
    tally = changed(RANKS, ordinary, shape, kind, **fields)
    assert (cells(rows_of(RANKS, tally)[shape]), tally.unexplained) == (row, [shape])


@pytest.mark.parametrize(
    ("sweep", "shape", "kind", "fields"),
    [
        (RANKS, "3x3x3", "hessian", {"further_kernel_dims": (0,)}),
        (RANKS, "2x2x2x2", "defect", {"conormal_dim": 3}),
        (RANKS, "5x4x3", "confinement", {"flattenings": (), "twins": "exchange 0 3 3", "kernel_dim": 0}),
        (THEOREM, "4x4x4", "hessian", {"rank": 6, "kernel_dim": 4}),
        # The rows of 6x3x3 and all longer shapes rest on this one.
        (THEOREM, "5x3x3", "hessian", {"hessian_rank": 1}),
        (RANKS, "5x3x3", "hessian", {"hessian_rank": 1}),
    ],
    ids=range(6),
)
def test_a_result_that_cannot_stand_with_the_others_stops_the_tables(ordinary, sweep, shape, kind, fields):
    assert shape in changed(sweep, ordinary, shape, kind, **fields).contradictions[0]


def test_each_kind_of_symmetric_shape_gets_its_row():
    tally = SYMMETRIC.prove(SYMMETRIC.shapes(60))
    rows, counts = rows_of(SYMMETRIC, tally), tally.counts
    shown = "status", "highest_identifiable_rank", "generic_rank", "next_rank", "implied_by"
    assert cells(rows["S3(3)"], *shown) == "proved,3,4,counted,"
    assert cells(rows["S4(3)"], *shown, "secant_dimensions") == "exception,4,6,defective,,14"
    assert cells(rows["S3(6)"], *shown, "low_hessian_ranks") == "exception,8,10,twins,,9"
    assert cells(rows["S2(3)x10"], *shown, "basis") == "unbalanced,4,6,boundary,S2(3)x4,derived"
    assert cells(rows["S2(3)xS2(3)"], "family", "defective_ranks") == "S2(n)xS2(3),7 8"
    for status, name in ("exception", "exceptions"), ("proved", "proved"), ("unbalanced", "unbalanced"):
        assert counts[name] == sum(row["status"] == status for row in rows.values())
    assert (counts["shapes"], tally.unexplained, tally.contradictions) == (len(rows), [], [])


def test_a_failure_outside_the_families_is_unexplained(monkeypatch):
    shape, prove = parse_shape("S3(3)x3"), search.prove

    def failing_at_the_top(shape, rank, *how, **options):
        found = prove(shape, rank, *how, **options)
        return found if rank < shape.subgeneric_rank else replace(found, hessian_rank=1)

    monkeypatch.setattr(search, "prove", failing_at_the_top)
    assert SYMMETRIC.prove([shape], method="dense").unexplained == ["S3(3)x3"]


def test_a_bound_below_every_shape_gives_an_empty_table():
    tally = SYMMETRIC.prove(SYMMETRIC.shapes(8))
    assert (tally.rows, tally.counts["shapes"]) == ({"symmetric.csv": []}, 0)
