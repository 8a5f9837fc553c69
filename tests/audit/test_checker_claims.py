"""What the checker makes of a store's manifest and claims, and of an answer of `tensorid generic`."""

import hashlib
import json
import lzma
import subprocess
import sys
from dataclasses import replace
from functools import reduce
from operator import getitem

import pytest
from oracle import CHECKER

from tensorid.cli import main
from tensorid.pipeline.sweep.sweeps import RANKS, SYMMETRIC
from tensorid.proofs.general import search
from tensorid.proofs.varieties.shapes import Shape

LAST = 64


@pytest.fixture(scope="module")
def tallies():
    return {sweep.name: sweep.prove(sweep.shapes(LAST)) for sweep in (RANKS, SYMMETRIC)}


def write(store, name, certificates, first=1, last=LAST):
    """Pack a file as the specification says, and give its entry in the manifest."""
    packed = lzma.compress("".join(f"{each.to_json()}\n" for each in certificates).encode())
    (store / name).parent.mkdir(exist_ok=True)
    (store / name).write_bytes(packed)
    digest = hashlib.sha256(packed).hexdigest()
    return {"name": name, "first": first, "last": last, "lines": len(certificates), "sha256": digest}


@pytest.fixture
def build(tallies, tmp_path):
    """Write a store without the lines of some kinds, but with all its claims. Gives the manifest."""

    def call(sweep=RANKS, without=()):
        kept = [each for each in tallies[sweep.name].certificates if each.kind not in without]
        name = "certificates/000001-000064.jsonl.xz" if sweep is RANKS else "000001-000064.jsonl.xz"
        counts = dict(tallies[sweep.name].counts)
        only = {
            "first": 1,
            "last": LAST,
            "counts": {sweep.claim: counts},
            "files": [write(tmp_path, name, kept)],
        }
        manifest = {"format": 2, "sweep": sweep.family, "ranges": [only], "extras": []}
        (tmp_path / sweep.claim).write_text(json.dumps({"max_size": LAST, **counts}))
        return manifest

    return call


@pytest.fixture
def judge(run_checker, tmp_path):
    def call(manifest, *options):
        (tmp_path / "manifest.json").write_text(json.dumps(manifest))
        return run_checker(tmp_path, *(options or ["--sample", 1]))

    return call


@pytest.mark.parametrize("sweep", [RANKS, SYMMETRIC], ids=lambda sweep: sweep.name)
def test_a_whole_store_is_verified(build, judge, sweep):
    assert judge(build(sweep))[0] == 0


def places(value, path=()):
    """The path to every value in some JSON."""
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def spoilt(whole):
    """The JSON with each value in turn replaced by one of another type."""
    for path in places(whole):
        for wrong in (None, True, 1.5, "text", [None], {"key": None}):
            holder = [json.loads(json.dumps(whole))]
            *outer, last = (0, *path)
            if not (isinstance(reduce(getitem, (*outer, last), holder), str) and wrong == "text"):
                reduce(getitem, outer, holder)[last] = wrong
                yield holder[0]


def test_any_malformed_manifest_gets_one_line(build, judge):
    for manifest in spoilt(build()):
        status, (line,) = judge(manifest)
        assert (status, line[:12], "manifest.json: " in line) == (1, "NOT VERIFIED", True)


def test_any_malformed_claim_gets_one_line(build, judge, tmp_path):
    manifest = build()
    claim = json.loads((tmp_path / "ranks.json").read_text())
    for text in [*map(json.dumps, spoilt(claim)), "", "{", "[" * 100_000]:
        (tmp_path / "ranks.json").write_text(text)
        status, (line,) = judge(manifest)
        assert (status, line[:12], "ranks.json: " in line) == (1, "NOT VERIFIED", True)


@pytest.mark.parametrize("name", ["../000001-000064.jsonl.xz", "notes.txt", "000001-000064.jsonl.xz\0"])
def test_a_manifest_names_only_files_of_its_store(build, judge, name):
    manifest = build()
    manifest["ranges"][0]["files"][0]["name"] = name
    assert "is not the name of a file" in judge(manifest)[1][-1]


@pytest.mark.parametrize("hidden", [(), ("defects_certified",), ("defects_certified", "confined")])
def test_flattenings_that_are_claimed_must_be_there(build, judge, hidden):
    """Even if the manifest's own counts no longer mention them."""
    manifest = build(without=("defect", "confinement"))
    for key in hidden:
        del manifest["ranges"][0]["counts"]["ranks.json"][key]
    assert judge(manifest)[0] == 1
    manifest["ranges"][0]["counts"] = {}
    assert judge(manifest)[0] == 1


def test_symmetric_twins_that_are_counted_must_be_there(build, judge):
    status, printed = judge(build(SYMMETRIC, without=("twins",)))
    assert (status, printed[1].endswith("as twins, but only 0 shapes have that")) == (1, True)


def test_a_store_cannot_hide_its_open_ranks(build, judge, tmp_path):
    manifest = build(SYMMETRIC, without=("twins",))
    counts = manifest["ranges"][0]["counts"]["claim.json"]
    for open_ranks, status in (counts["twins"] + counts["open"], 0), (1, 1):
        counts.update(twins=0, open=open_ranks)
        (tmp_path / "claim.json").write_text(json.dumps({"max_size": LAST, **counts}))
        assert judge(manifest)[0] == status
    assert judge(manifest)[1][0].endswith("have an open rank, which is more than the store counts")


def test_the_number_of_lines_is_the_manifest_s(build, judge):
    manifest = build()
    manifest["ranges"][0]["files"][0]["lines"] += 1
    assert "lines, and not the manifest's" in judge(manifest)[1][0]


def test_extras_are_replayed_and_claim_no_range(build, judge, tmp_path):
    manifest, name = build(), "certificates/powers-000081-000081.jsonl.xz"
    extra = search.prove(Shape((3, 3, 3, 3)), 8)
    manifest["extras"] = [write(tmp_path, name, [extra], 81, 81)]
    status, printed = judge(manifest, "--from", 65)
    assert (status, printed[-1]) == (0, "VERIFIED: 1 hold, 0 do not")
    manifest["extras"] = [write(tmp_path, name, [replace(extra, further_kernel_dims=(1,))], 81, 81)]
    assert judge(manifest, "--from", 65)[0] == 1


@pytest.fixture
def answer(capsys):
    def call(*arguments):
        main(["generic", *arguments, "--json"])
        return capsys.readouterr().out

    return call


def test_the_json_of_generic_can_be_piped_in(answer):
    done = subprocess.run(
        [sys.executable, CHECKER, "-"], input=answer("8x3x3x2"), capture_output=True, text=True
    )
    first, *_, last = done.stdout.splitlines()
    assert (done.returncode, first) == (0, "-:1: 8x3x3x2 is identifiable at rank 11")
    assert last.startswith("VERIFIED: 1 hold, 0 do not")


def test_the_checker_says_what_an_answer_s_certificate_proves_and_not_what_it_says(answer, run):
    text = answer("S2(4)x5", "--rank", "6").replace("not_identifiable", "identifiable")
    status, printed = run([text.encode()])
    assert (status, printed[0].endswith(":1: S2(4)x5 is not identifiable at rank 6")) == (0, True)
    assert "only its certificates are checked" in printed[-1]
    assert run([text.replace('"conormal_dim": 3', '"conormal_dim": 4').encode()])[0] == 1


def test_an_answer_by_a_count_is_not_verified(answer, run):
    status, (line,) = run([answer("3x3x3", "--rank", "9").encode()])
    assert (status, "holds no certificate" in line) == (1, True)
