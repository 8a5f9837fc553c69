"""Runs and stores of the commits c11adeb and 22a2ff4 pass today's audit. Never make them again.

Each archive is a working directory after the target `ranks` at max_size=130, and the store that it made.
That of 22a2ff4 also has `symmetric` to size 90, and `examples` with two fitted models.
"""

import json
import lzma
import tarfile
from pathlib import Path

import pytest
from workflow.runs import TENSORID, execute

from tensorid.pipeline.audit.directory import audit


def unpacked(commit, directory):
    with tarfile.open(Path(__file__).with_name(f"{commit}.tar.xz")) as archive:
        archive.extractall(directory, filter="data")
    return directory / "results"


@pytest.mark.parametrize(
    ("commit", "covered", "files"),
    [
        ("c11adeb", {"theorem": 130, "ranks": 130}, {"ranks.csv"}),
        ("22a2ff4", {"theorem": 130, "ranks": 130, "symmetric": 90}, {"symmetric.csv", "examples.json"}),
    ],
)
def test_the_run_and_the_store_pass(commit, covered, files, tmp_path):
    results = unpacked(commit, tmp_path)
    run, store = audit(results), audit(results / "published")
    assert (run.problems, run.passed, run.covered, files <= set(run.files)) == ([], True, covered, True)
    assert (store.problems, store.passed, store.covered) == ([], True, covered)


def test_a_store_of_6a6d07b_passes(released):
    """It was the run's certificates in one packed file, and the run's counts."""
    results, store = released / "results", released / "store"
    (store / "certificates").mkdir(parents=True)
    (cache,) = results.glob("certificates/*.jsonl")
    (store / "certificates/theorem.jsonl.xz").write_bytes(lzma.compress(cache.read_bytes()))
    (store / "claim.json").write_bytes((results / "summary.json").read_bytes())
    result = audit(store)
    assert (result.problems, result.passed, result.covered) == ([], True, {"theorem": 130})


def test_an_old_run_may_not_claim_what_only_today_s_certificates_prove(tmp_path):
    table = unpacked("22a2ff4", tmp_path) / "symmetric.csv"
    table.write_text(table.read_text().replace(",false,open,", ",true,twins,", 1))
    (problem,) = audit(table.parent, sample=1).problems
    assert "has complete 'true', but the evidence gives 'false'" in problem


def test_a_run_continues_from_22a2ff4_and_closes_its_open_ranks(tmp_path):
    results = unpacked("22a2ff4", tmp_path)
    assert json.loads((results / "symmetric.json").read_bytes())["open"] > 0
    config = "max_size=130", "symmetric_max_size=90"
    execute([*TENSORID, "run", "ranks", "symmetric", "--cores", "1", "--config", *config], tmp_path)
    assert json.loads((results / "symmetric.json").read_bytes())["open"] == 0
    assert audit(results, sample=20).problems == []
