"""The rows of symmetric.csv."""

from dataclasses import replace

from workflow.in_process import falsify, searches, swept

from tensorid.pipeline.sweep.columns import SYMMETRIC_COLUMNS
from tensorid.pipeline.sweep.outcome import complaint
from tensorid.pipeline.sweep.sweeps import SYMMETRIC
from tensorid.proofs.general import search


def cells(row, *names):
    return ",".join(row[name] for name in names)


def test_each_kind_of_shape_gets_its_row_and_the_cache_serves_it_again(tmp_path, monkeypatch):
    rows, counts = swept(SYMMETRIC, tmp_path, 60)
    shown = "status", "highest_identifiable_rank", "generic_rank", "next_rank", "implied_by"
    assert list(rows["S3(3)"]) == SYMMETRIC_COLUMNS
    assert cells(rows["S3(3)"], *shown) == "proved,3,4,counted,"
    assert cells(rows["S4(3)"], *shown, "secant_dimensions") == "exception,4,6,defective,,14"
    assert cells(rows["S3(6)"], *shown, "low_hessian_ranks") == "exception,8,10,exception,,9"
    assert cells(rows["S2(3)x10"], *shown) == "unbalanced,4,6,boundary,S2(3)x4"
    assert cells(rows["S2(3)xS2(3)"], "family", "defective_ranks") == "S2(n)xS2(3),7 8"
    for status, name in ("exception", "exceptions"), ("proved", "proved"), ("unbalanced", "unbalanced"):
        assert counts[name] == sum(row["status"] == status for row in rows.values())
    assert (counts["shapes"], counts["unexplained"], complaint(SYMMETRIC, tmp_path)) == (len(rows), 0, None)
    assert not (tmp_path / "certificates").exists()

    computed = searches(monkeypatch)
    assert (swept(SYMMETRIC, tmp_path, 60), computed) == ((rows, counts), [])


def test_an_exception_outside_the_families_fails_the_check(tmp_path, monkeypatch):
    def fail_at_the_top(found):
        top = found.rank == found.full_shape.subgeneric_rank
        return replace(found, hessian_rank=1, further_kernel_dims=()) if top else found

    falsify(monkeypatch, search, "prove", "S3(3)x3", fail_at_the_top)
    rows, _ = swept(SYMMETRIC, tmp_path, 30)
    assert rows["S3(3)x3"]["status"] == "unexplained"
    assert "S3(3)x3; see symmetric.csv" in complaint(SYMMETRIC, tmp_path)


def test_a_bound_below_every_shape_gives_an_empty_table(tmp_path):
    rows, counts = swept(SYMMETRIC, tmp_path, 8)
    assert (rows, counts["max_size"], counts["shapes"]) == ({}, 8, 0)
