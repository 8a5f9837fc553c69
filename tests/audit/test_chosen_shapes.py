"""`audit --shape`: where it looks, and that it leaves no row of the shape unchecked."""

import json
import shutil

import pytest

from tensorid.cli import main
from tensorid.pipeline.audit import stored


def replace(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.mark.parametrize("bound", [300, 100, "many", None])
@pytest.mark.parametrize(
    ("claim", "table", "shape", "old", "new"),
    [
        ("ranks.json", "ranks.csv", "5x5x5", "\n5x5x5,125,10,", "\n5x5x5,125,9,"),
        ("ranks.json", "ranks.csv", "5x5x5", "\n5x5x5,125,10,", "\n5x5x5,25,9,"),
        ("ranks.json", "ranks.csv", "20x3x3", "\n20x3x3,180,9,", "\n20x3x3,180,8,"),
        ("summary.json", "cases.csv", "5x5x5", "\n5x5x5,125,9,", "\n5x5x5,125,10,"),
        ("summary.json", "exceptions.csv", "6x6x3", "\n6x6x3,108,8,", "\n6x6x3,108,9,"),
    ],
)
def test_a_false_row_fails_whatever_bound_is_stated(audit, results, bound, claim, table, shape, old, new):
    replace(results / table, old, new)
    replace(results / claim, '"max_size": 300', f'"max_size": {json.dumps(bound)}')
    if bound is None:
        (results / claim).unlink()
    status, report = audit("--shape", shape)
    assert (status, any(f"{results / table}:" in problem for problem in report["problems"])) == (1, True)


@pytest.mark.parametrize(("shape", "table"), [("9x9x9", "ranks.csv"), ("5x5x5", "exceptions.csv")])
def test_a_row_that_no_claim_covers_fails(audit, results, shape, table):
    with (results / table).open("a") as stream:
        stream.write(f"{shape},125,1\n")
    (problem,) = audit("--shape", shape)[1]["problems"]
    assert f"{shape} does not belong in this table" in problem


def test_the_failure_behind_an_exception_s_row_is_replayed(audit, results):
    assert "exceptions.csv" in audit("--shape", "4x4x4")[1]["files"]
    replace(next((results / "failures").glob("auto-*.jsonl")), '"hessian_rank":8', '"hessian_rank":7')
    replace(results / "exceptions.csv", "4,4,9,8,5", "4,4,9,7,5")
    (problem,) = audit("--shape", "4x4x4")[1]["problems"]
    assert "its points give" in problem


def test_an_unbalanced_shape_past_the_bound_rests_on_its_boundary_shape(audit):
    status, report = audit("--shape", "3000x3x3")
    assert (status, report["replayed"], report["files"]) == (0, 1, [])


def test_a_claimed_shape_without_its_certificate_fails_although_it_is_published(audit, results):
    shutil.rmtree(results / "certificates")
    for name in ("cases.csv", "exceptions.csv", "ranks.csv"):
        (results / name).unlink()
    status, report = audit("--shape", "5x5x5")
    assert (status, "5x5x5 has no certificate" in report["problems"][0]) == (1, True)


@pytest.fixture
def clone(results, tmp_path, monkeypatch):
    """A working directory with published certificates and no run."""
    shutil.copytree(results / "published", tmp_path / "clone/results/published")
    monkeypatch.chdir(tmp_path / "clone")
    return tmp_path / "clone"


def test_a_fresh_clone_has_the_published_certificate(clone, capsys):
    assert main(["audit", "--shape", "6x6x3"]) == 0
    text = capsys.readouterr().out
    assert ("results/published/certificates/" in text, "AUDIT PASSED" in text) == (True, True)


def test_only_the_range_of_the_shape_is_read_from_the_checkout_s_store(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    parse, parsed = stored.parse, []
    monkeypatch.setattr(stored, "parse", lambda line: parsed.append(line) or parse(line))
    read, opened = stored.read, []
    monkeypatch.setattr(stored, "read", lambda path, *rest: opened.append(path) or read(path, *rest))
    assert main(["audit", "--shape", "6x6x3"]) == 0
    assert len(parsed) == 1
    assert all("000001-" in path.name for path in opened)


@pytest.mark.parametrize(
    "arguments",
    [["--shape", "600x600x3"], ["--shape", "5x5x5", "--shape", "S2(400)x9"], ["--shape", "S3(2)x2"], []],
)
def test_an_absence_is_no_failure(clone, capsys, arguments):
    assert main(["audit", *arguments]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n"), "no run" in printed.err or "no sweep" in printed.err) == (
        "",
        1,
        True,
    )


def test_a_damaged_line_of_the_shape_is_no_absence(audit, tmp_path):
    (tmp_path / "certificates").mkdir()
    (tmp_path / "certificates" / "mine.jsonl").write_text('{"format": 1, "shape": [5, 5, 5]}\n')
    assert [audit("--shape", shape, directory=tmp_path)[0] for shape in ("5x5x5", "5x5x4")] == [1, 2]


def test_an_absence_says_where_to_run_the_command_or_how_far_the_store_goes(audit, results, tmp_path):
    (tmp_path / "empty").mkdir()
    assert "top folder of a clone" in audit("--shape", "60x50x40", directory=tmp_path / "empty")[1]
    assert "ordinary shapes up to size 300" in audit("--shape", "60x50x40", directory=results)[1]
