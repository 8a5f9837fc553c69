"""Made-up inputs in the layouts of real programs and people, each run through the command.

A folder's `expected.json` has the arguments of `tensorid check` and what it must find: `shape`, `rank`,
`verdict` and `sizes`, a range for `noise`, a word that a warning must hold (`warn`), that it must warn
(`doubt`), or a word of its refusal (`refuse`).
"""

import json
from pathlib import Path

import pytest

from tensorid.cli import main

ANSWERS = Path(__file__).parent / "answers"
DOUBTS = {"stale-core": "Tucker", "reconstruction-as-data": "reconstruction"}


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("case", sorted(path.name for path in ANSWERS.iterdir()))
def test_the_expected_answer(case, monkeypatch, capsys):
    expected = json.loads((ANSWERS / case / "expected.json").read_text())
    monkeypatch.chdir(ANSWERS / case)
    status = main(["check", *expected["args"], "--json"])
    out, error = capsys.readouterr()
    if "refuse" in expected:
        assert (status, error.count("\n")) == (2, 1)
        assert expected["refuse"] in error
        return
    assert status != 2, error
    found = json.loads(out)
    assert (sorted(found["shape"]), found["rank"]) == (sorted(expected["shape"]), expected["rank"])
    assert found["verdict"] == expected.get("verdict", found["verdict"])
    if "noise" in expected:
        assert expected["noise"][0] <= found["noise"] <= expected["noise"][1]
    if "sizes" in expected:
        assert sorted(t["size"] for t in found["terms"]) == pytest.approx(sorted(expected["sizes"]), abs=0.01)
    if "warn" in expected or "doubt" in expected:
        assert (expected.get("warn") or DOUBTS[case]) in " ".join(found["warnings"])
    assert "same row labels" not in " ".join(found["warnings"])
