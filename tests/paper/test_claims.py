import json
import shutil

import pytest

from tensorid.pipeline.audit.paper import audit_paper
from tensorid.pipeline.paper.claims import compare, unexpected, weakly_defective_rows
from tensorid.pipeline.paper.records import to_csv
from tensorid.proofs.general.search import prove
from tensorid.proofs.varieties.enumeration import enumerate_shapes

MAX_SIZE = 150
COLUMNS = ["shape", "rank", "status", "step", "size", "dimension", "kernel_dim", "hessian_rank"]
MISPRINTS = {"corollary", "smooth-image", "smooth-kernel-matrix", "table1-3-6"}
MISPRINTS |= {"table1-3-4", "table1-4-4", "table1-3-4-mark", "table1-4-4-mark"}


@pytest.fixture(scope="module")
def sweep():
    """The theorem's files for a small bound, with the columns that the comparison reads."""
    cases, failures = [], []
    for shape in enumerate_shapes(MAX_SIZE):
        case = {"shape": shape, "size": shape.size, "dimension": shape.dimension}
        if shape.unbalanced:
            cases.append(case | {"rank": shape.boundary - 1, "status": "unbalanced"})
            continue
        found = prove(shape, shape.subgeneric_rank)
        case |= {"step": found.step, "kernel_dim": found.kernel_dim, "hessian_rank": found.hessian_rank}
        if found.passed:
            cases.append(case | {"rank": found.rank, "status": "proved"})
        else:
            cases.append(case | {"rank": found.rank - 1, "status": "exception"})
            failures.append({"shape": shape, "rank": found.rank, "stopped_at": found.step})
    return {
        "cases.csv": to_csv(cases, COLUMNS),
        "exceptions.csv": to_csv(failures, list(failures[0])),
        "summary.json": json.dumps({"max_size": MAX_SIZE}),
    }


@pytest.fixture
def results(computed, sweep, tmp_path):
    directory = shutil.copytree(computed, tmp_path / "results")
    for name, text in sweep.items():
        (directory / name).write_text(text)
    return directory


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def with_status(results, printed, status):
    return {
        claim["id"] for claim in json.loads(compare(results, printed))["claims"] if claim["status"] == status
    }


def test_only_the_known_misprints_differ(results, config):
    comparison = json.loads(compare(results, config / "printed"))
    assert with_status(results, config / "printed", "differs") == MISPRINTS
    assert with_status(results, config / "printed", "outside") == {
        *("theorem", "exception-nxnx2x2", "unbalanced", "most-modes"),
        *("proved", "proved-s7a", "proved-nxnx3", "proved-nxnx2"),
    }
    assert comparison["counts"]["unexpected"] == 0
    assert all(claim["why"] for claim in comparison["claims"] if claim["status"] != "agrees")
    differences = comparison["table1_differences"]
    assert {(cell["m"], cell["n"]) for cell in differences} == {(3, 4), (4, 4), (3, 6)}
    assert all(cell["known"] for cell in differences)


def test_counts_are_compared_on_the_papers_range_once_the_run_covers_it(results, config, tmp_path):
    printed = shutil.copytree(config / "printed", tmp_path / "printed")
    edit(printed / "claims.yaml", "max_size: 15000", "max_size: 100")
    assert with_status(results, printed, "unexpected") == {"most-modes", "proved", "proved-s7a"}
    for old, new in [('"13"', '"6"'), ('"75993"', '"40"'), ('"973"', '"0"')]:
        edit(printed / "claims.yaml", old, new)
    assert with_status(results, printed, "unexpected") == with_status(results, printed, "outside") == set()


@pytest.mark.parametrize(
    ("name", "old", "new", "claims"),
    [
        ("table1.csv", "\n8,9,12,", "\n8,9,13,", {"table1-ddl"}),
        ("table1.csv", "\n5,5,6,,9,", "\n5,5,6,,8,", {"table1-hessian"}),
        ("table1.csv", "\n6,4,6,,7,perfect", "\n6,4,6,,7,optimal", {"table1-marks"}),
        ("table1.csv", "\n3,6,6,,7,", "\n3,6,6,,8,", {"table1-3-6"}),
        ("table2.csv", "5,7,6,6", "5,7,6,7", {"table2-ddl", "smooth-ddl"}),
        ("flattenings.csv", ",196,", ",197,", {"combined-image-1"}),
        ("examples.json", '"inconclusive"', '"unique"', {"singular-unique"}),
        ("examples.json", '"smooth": true', '"smooth": false', {"smooth-unique"}),
        ("weakly_defective.json", "true", "false", {"weakly-defective-identifiable"}),
        ("cases.csv", "5x5x3,6,proved", "5x5x3,5,unexplained", {"theorem", "proved-nxnx3"}),
        ("cases.csv", "9x2x2,1,", "9x2x2,0,", {"unbalanced"}),
        ("exceptions.csv", "4x4x4,6,S7b\n", "", {"exception-4x4x4"}),
        ("exceptions.csv", "5x5x2x2,9,S5", "5x5x2x2,9,S7b", {"exception-nxnx2x2"}),
    ],
)
def test_any_other_difference_is_unexpected(results, config, name, old, new, claims):
    edit(results / name, old, new)
    assert with_status(results, config / "printed", "unexpected") == claims
    assert len(unexpected(compare(results, config / "printed"))) == len(claims)


def test_the_class_within_the_sweep(results):
    assert weakly_defective_rows(results / "cases.csv").split()[1:] == [
        "8x3x3x2,144,11,1,12,10,2",
        "9x2x2x2x2,144,11,1,12,8,4",
    ]


def test_the_audit_derives_the_comparison_again(results, config, monkeypatch):
    for check in ("_check_product", "audit_examples"):
        monkeypatch.setattr(f"tensorid.pipeline.audit.paper.{check}", lambda *_: [])
    (results / "claims.json").write_text(compare(results, config / "printed"), encoding="utf-8")
    (results / "weakly_defective.csv").write_text(weakly_defective_rows(results / "cases.csv"))
    assert audit_paper(results) == []

    edit(results / "weakly_defective.csv", "8x3x3x2,144,11", "8x3x3x2,144,12")
    edit(results / "table1.csv", "\n8,9,12,", "\n8,9,13,")
    problems = audit_paper(results)
    assert problems[0].startswith(f"{results}/weakly_defective.csv:2: ")
    assert problems[1].startswith(f"{results}/claims.json: ")
    assert "not (8, 9)" in problems[-1]

    (results / "summary.json").write_text("[]")
    assert "claims.json: cannot be checked" in audit_paper(results)[-1]
