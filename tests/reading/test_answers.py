"""Made-up inputs in the layouts of real programs and people, each run through the command.

A folder's `expected.json` has the `command`, which is `check` unless given, its `args`, and what it must
find: `shape`, `rank`, `verdict` and `sizes`, a range for `noise` or for the `residual` at rank 2, a word
that a warning must hold (`warn`), or a word of its refusal (`refuse`).
"""

import json
from pathlib import Path

import pytest

from tensorid.cli import main

CASES = sorted(path.parent for path in Path(__file__).parent.glob("*/*/expected.json"))


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_expected_answer(case, monkeypatch, capsys):
    expected = json.loads((case / "expected.json").read_text())
    command = expected.get("command", "check")
    monkeypatch.chdir(case)
    status = main([command, *expected["args"], "--json"])
    out, error = capsys.readouterr()
    if "refuse" in expected:
        assert (status, error.count("\n")) == (2, 1)
        assert expected["refuse"] in error
        return
    assert status != 2, error
    found = json.loads(out)
    assert sorted(found["shape"]) == sorted(expected["shape"])
    for field in {"rank", "verdict"} & set(expected):
        assert found[field] == expected[field]
    if "noise" in expected:
        assert expected["noise"][0] <= found["noise"] <= expected["noise"][1]
    if "residual" in expected:
        assert expected["residual"][0] <= found["fits"]["2"]["residual"] <= expected["residual"][1]
    if "sizes" in expected:
        assert sorted(t["size"] for t in found["terms"]) == pytest.approx(sorted(expected["sizes"]), abs=0.01)
    if "warn" in expected:
        assert expected["warn"] in " ".join(found["warnings"])
