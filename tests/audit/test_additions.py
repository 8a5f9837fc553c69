"""The audit of twins below the perfect rank, of files that were added to a store, and of skew shapes."""

import json
import shutil
from dataclasses import replace

import pytest
from workflow.runs import TENSORID, execute

from tensorid.cli import main
from tensorid.pipeline.certificates import store
from tensorid.pipeline.sweep.publish import publish
from tensorid.proofs.general import search
from tensorid.proofs.varieties.parsing import parse_shape


@pytest.fixture
def published(swept, tmp_path):
    return shutil.copytree(swept / "published", tmp_path / "store")


def forged_twins():
    """Those of 6x6x3, passed off as twins of 7x7x3, which is identifiable at rank 8."""
    true = search.prove_twins(parse_shape("6x6x3"), rank=8)
    return replace(true, shape=(7, 7, 3), kernel_dim=27, conormal_dim=27)


def test_twins_below_the_perfect_rank_are_replayed_and_put_in_words(swept, capsys):
    assert main(["audit", "--shape", "6x6x3", "--shape", "S2(7)x3", str(swept)]) == 0
    text = capsys.readouterr().out
    assert "a general 6x6x3 tensor of rank 8 is not identifiable" in text
    assert "a general S2(7)x3 tensor of rank 9 is not identifiable" in text
    assert "give 4 conormal directions" in text


def test_forged_twins_below_the_perfect_rank_fail_twice(audit, results):
    (results / "certificates/forged.jsonl").write_text(forged_twins().to_json())
    contradiction, *_, replayed = audit("--shape", "7x7x3")[1]["problems"]
    assert "7x7x3 at rank 8 is identifiable by one proof, and not by another" in contradiction
    assert "forged.jsonl:1: 7x7x3 at rank 8: it records" in replayed
    assert audit("--sample", "1")[0] == 1


def test_a_row_may_not_claim_twins_that_are_not_there(audit, results):
    for path in results.glob("certificates/ranks-*.jsonl"):
        lines = path.read_text().splitlines(keepends=True)
        path.write_text("".join(line for line in lines if json.loads(line)["shape"] != [6, 6, 3]))
    (problem,) = audit("--sample", "1")[1]["problems"]
    assert "6x6x3 has next_rank 'twins', but the evidence gives 'exception'" in problem


def test_a_file_past_the_ranges_is_replayed_and_covers_nothing(audit, published):
    file = store.add_file(published, "powers", [search.prove(parse_shape("5^4"), 36)])
    before = audit("--sizes", "290-300", directory=published)[1]
    status, report = audit("--sizes", "290-", directory=published)
    assert (status, report["max_size"], report["replayed"]) == (0, 300, before["replayed"] + 1)
    assert audit("--shape", "5^4", directory=published)[0] == 0
    (published / file.name).unlink()
    assert audit("--sample", "1", directory=published)[0] == 1


@pytest.mark.parametrize("sizes", ["140-150", "290-"])
def test_a_false_line_in_an_added_file_fails(audit, published, sizes):
    lucky = replace(
        search.prove(parse_shape("5^4"), 36), method="dense", prime=2, base_points=36, orbit_length=1
    )
    store.add_file(
        published, "added", [forged_twins() if sizes == "140-150" else replace(lucky, grading=None)]
    )
    status, report = audit("--sizes", sizes, directory=published)
    assert (status, "added-" in report["problems"][-1], "it records" in report["problems"][-1]) == (
        1,
        True,
        True,
    )


def test_a_store_whose_flattenings_are_removed_but_still_claimed_fails(audit, published):
    manifest = json.loads((published / "manifest.json").read_bytes())
    for each in manifest["ranges"]:
        each["files"] = [file for file in each["files"] if "flattenings" not in file["name"]]
    (published / "manifest.json").write_text(json.dumps(manifest))
    for path in published.glob("certificates/flattenings-*"):
        path.unlink()
    problems = " ".join(audit("--sample", "1", directory=published)[1]["problems"])
    assert "3x3x3 has no certificate of the defect" in problems
    assert "defects_certified is " in problems


@pytest.fixture(scope="module")
def skew_run(tmp_path_factory):
    top = tmp_path_factory.mktemp("skew")
    execute([*TENSORID, "run", "skew", "--cores", "1", "--config", "max_size=30", "skew_max_size=130"], top)
    publish(top / "results/published", "skew", top / "results", "auto", 0, 130)
    return top / "results"


@pytest.fixture
def skew(skew_run, tmp_path):
    return shutil.copytree(skew_run, tmp_path / "skew-results")


def test_skew_shapes_pass_in_a_run_and_in_a_store(audit, skew):
    for directory in skew, skew / "published", skew / "published/skew":
        status, report = audit(directory=directory)
        assert (status, report["skew_max_size"], "skew sweep" in report["reason"]) == (0, 130, True)
    assert audit("--shape", "A3(9)", "--dense", directory=skew)[1]["files"] == ["skew.csv"]


@pytest.mark.parametrize(
    ("pattern", "old", "new", "complaint"),
    [
        ("skew.csv", "\nA3(10),120,4,", "\nA3(10),120,5,", "A3(10) has highest_identifiable_rank '5'"),
        ("skew.json", '"open": ', '"open": 1', "open is 1"),
        ("skew/certificates/*.jsonl", '"variety":"skew"', '"variety":null', "A3(6) has no certificate"),
    ],
)
def test_a_false_claim_about_skew_shapes_fails(audit, skew, pattern, old, new, complaint):
    path = next(skew.glob(pattern))
    path.write_text(path.read_text().replace(old, new, 1))
    assert complaint in " ".join(audit("--sample", "1", directory=skew)[1]["problems"])
