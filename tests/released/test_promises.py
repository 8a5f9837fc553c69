"""What commit 6a6d07b stored still opens, whole, and what was written against it still runs."""

import json
import sys
from pathlib import Path

from workflow.runs import TENSORID, execute

from tensorid.pipeline.audit.directory import audit

CALLS = [sys.executable, str(Path(__file__).with_name("calls.py")), "results"]
CACHES = "certificates/*.jsonl", "failures/*.jsonl", "cache/table*.jsonl", "cache/weakly_defective.jsonl"


def test_the_stored_results_pass_the_audit(released):
    result = audit(released / "results")
    assert (result.problems, result.passed, result.certificates) == ([], True, 71)
    assert {"cases.csv", "table1.csv", "table2.csv", "examples.json", "claims.json"} < set(result.files)


def test_a_run_continues_from_them_and_the_calls_still_work(released):
    results = released / "results"
    before = {path: path.read_bytes() for pattern in CACHES for path in results.glob(pattern)}
    times = {path: path.stat().st_mtime_ns for path in before}
    rows = (results / "cases.csv").read_text().splitlines()
    assert len(before) == 5

    targets = "theorem", "tables", "examples"
    execute([*TENSORID, "run", *targets, "--cores", "1", "--config", "max_size=150"], released)

    grown = [path for path in before if path.stat().st_mtime_ns != times[path]]
    assert [path.parent.name for path in grown] == ["certificates", "failures"]
    assert all(path.read_bytes().startswith(contents) for path, contents in before.items())
    assert not list(results.glob("*/*.rejected"))
    lines = [line for pattern in CACHES[:2] for path in results.glob(pattern) for line in path.open()]
    cases = [(tuple(line["shape"]), line["rank"]) for line in map(json.loads, lines)]
    assert len(cases) == len(set(cases))
    today = (results / "cases.csv").read_text().splitlines()
    assert len(today) > len(rows)
    assert all(f"{new},".startswith(f"{old},") for old, new in zip(rows, today, strict=False))
    assert "Every call gave" in execute(CALLS, released)
