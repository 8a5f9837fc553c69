"""Tampering with the results. The tables are cut down to a few cells, so that each audit is quick."""

import json
import shutil

import pytest
from paper.saving import save

from tensorid.pipeline.audit.paper import audit_paper, audited_files
from tensorid.pipeline.paper.evidence import Sampling
from tensorid.pipeline.paper.tables import TABLE1, TABLE2


@pytest.fixture(scope="module")
def small_tables(tmp_path_factory):
    directory = tmp_path_factory.mktemp("small")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tensorid.pipeline.paper.tables.CELLS", ((4, 4), (5, 6), (13, 6)))
        patch.setattr("tensorid.pipeline.paper.tables.SIZES", [4])
        for table in (TABLE1, TABLE2):
            save(directory, table.compute(Sampling(seed=3)))
        yield directory


@pytest.fixture
def tables(small_tables, tmp_path):
    return shutil.copytree(small_tables, tmp_path / "results")


@pytest.fixture
def examples(computed_examples, tmp_path):
    return shutil.copytree(computed_examples, tmp_path / "results")


def edit(path, old, new):
    """Returns the place of the change."""
    text = path.read_text()
    path.write_text(text.replace(old, new, 1))
    return f"{path}:{text[: text.index(old)].count(chr(10)) + 1}: "


def forge(path, question, **fields):
    lines = path.read_text().splitlines()
    line = next(line for line in lines if json.loads(line)["question"] == question)
    entry = json.loads(line)
    return edit(path, line, json.dumps(entry | {"answer": entry["answer"] | fields}))


def test_honest_results_pass(tables, computed_examples):
    shutil.copytree(computed_examples, tables, dirs_exist_ok=True)
    assert audit_paper(tables) == []
    assert {"table1.csv", "table2.csv", "examples.json", "weakly_defective.json"} < set(audited_files(tables))


def test_an_empty_directory_has_nothing_checked(tmp_path):
    assert audit_paper(tmp_path) == audited_files(tmp_path) == []


@pytest.mark.parametrize("name", ["table1.csv", "flattenings.csv", "evidence/table2.jsonl"])
def test_a_partly_missing_target_is_a_problem(tables, name):
    (tables / name).unlink()
    assert [problem.split(": ")[0] for problem in audit_paper(tables)] == [str(tables / name)]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("table1.csv", "5,6,7,", "5,6,8,"),
        ("table1.csv", "perfect", "optimal"),
        ("table1.csv", "4,4,5,optimal,5,optimal,5,5,4x4x4,exception,\n", ""),
        ("table2.csv", "4,4,5", "4,5,5"),
        ("flattenings.csv", "14,9,14", "14,14,"),
        ("evidence/table1.jsonl", '"format": 1', '"format": 2'),
        ("evidence/table1.jsonl", '{"format"', "[" * 10**5),
    ],
    ids=range(7),
)
def test_a_changed_line_is_named(tables, name, old, new):
    place = edit(tables / name, old, new)
    assert audit_paper(tables)[0].startswith(place)


DEFICIENT = {"rows": [5, 6], "order": 4, "columns": 8}
SYMMETRIC = {"rows": [6, 6], "order": 3, "columns": 14}
CERTIFIED = {"shape": [6, 6, 5], "rank": 11}


@pytest.mark.parametrize(
    ("table", "question", "fields"),
    [
        ("table1", DEFICIENT, {"rank": 70}),
        ("table1", DEFICIENT, {"prime": 3}),
        ("table1", SYMMETRIC, {"orbit_length": 14}),
        ("table1", SYMMETRIC, {"orbit_length": 4}),
        ("table1", SYMMETRIC, {"columns": 13}),
        ("table1", SYMMETRIC, {"columns": 10**9}),
        ("table1", SYMMETRIC, {"prime": 2**21 - 1}),
        ("table1", SYMMETRIC, {"seed": "0"}),
        ("table1", {"shape": [4, 4, 4], "rank": 6}, {"hessian_rank": 9}),
        ("table1", CERTIFIED, {"shape": [10**6] * 3}),
        ("table1", CERTIFIED, {"base_points": 10**9}),
        ("table1", CERTIFIED, {"orbit_length": 0}),
        ("table1", CERTIFIED, {"prime": 2**89 - 1}),
        ("table1", CERTIFIED, {"method": "trust"}),
        ("table2", {"n": 4, "rank": 5}, {"image_1": 14, "flattenings_needed": 1}),
        ("table2", {"n": 4, "rank": 6}, {"flattenings_needed": 3}),
    ],
)
def test_forged_evidence_is_named(tables, table, question, fields):
    place = forge(tables / "evidence" / f"{table}.jsonl", question, **fields)
    assert audit_paper(tables)[0].startswith(place)


def test_dropped_repeated_and_idle_evidence(tables):
    path = tables / "evidence/table2.jsonl"
    first, *rest = path.read_text().splitlines(keepends=True)
    for lines, complaint in [
        (rest, ": no line for flattenings"),
        ([first, first, *rest], ":2: repeats line 1"),
        ([first.replace('"n": 4', '"n": 4000'), first, *rest], ":1: no result rests on this line"),
        ([first] * 30_000, ": larger than the limit"),
    ]:
        path.write_text("".join(lines))
        (problem,) = audit_paper(tables)
        assert problem.startswith(f"{path}{complaint}")


@pytest.mark.parametrize(
    ("name", "old", "new", "complaint"),
    [
        ("examples.json", '"inconclusive"', '"unique"', "example.result.verdict"),
        ("examples.json", '"smooth": false', '"smooth": true', "example.steps.smooth"),
        ("examples.json", '"condition_number": ', '"condition_number": 9', "condition_number"),
        ("examples.json", "{", "", "not a JSON object"),
        ("evidence/examples/1/5x5x5-rank-7.yaml", "[1, 4,", "[1, 3,", "example.sha256"),
        ("weakly_defective.json", '"hessian_rank": 10', '"hessian_rank": 12', "members.1.hessian_rank"),
    ],
)
def test_a_changed_example_is_named(examples, name, old, new, complaint):
    edit(examples / name, old, new)
    assert complaint in audit_paper(examples)[0]


def test_an_example_needs_its_copy(examples):
    shutil.rmtree(examples / "evidence/examples/2")
    assert "examples.json:1: lists" in audit_paper(examples)[0]
