"""Publishing in steps, merging parts, and building on a store."""

import base64
import json
import lzma
import shutil
import sys
import zlib
from dataclasses import replace

import pytest
from workflow.in_process import falsify, searches, swept
from workflow.runs import ROOT, TENSORID, complaints, execute

from tensorid.errors import InputError
from tensorid.pipeline.certificates.store import (
    add_file,
    certificates_of,
    damage,
    file_digest,
    listed_files,
    open_manifest,
)
from tensorid.pipeline.report.explorer import Explorer
from tensorid.pipeline.sweep import publish as publishing
from tensorid.pipeline.sweep.publish import check_foundation
from tensorid.pipeline.sweep.sweeps import RANKS, SYMMETRIC, THEOREM
from tensorid.proofs.general import search
from tensorid.support import write_atomically


def publish(store, last, first=None, family="ordinary"):
    """As on a machine that has no cache."""
    results = store.with_name(f"results-{store.name}-{family}-{last}")
    return publishing.publish(store, family, results, "auto", 0, last, first)


def merge(parts, store):
    return publishing.merge(store, "ordinary", parts)


def contents(store):
    return {path.relative_to(store): path.read_bytes() for path in store.rglob("*") if path.is_file()}


def lines_in(cache):
    return {name: sorted(text.split()) for name, text in contents(cache).items()}


def facts(store):
    """All that does not depend on the steps in which the store was made."""
    lines = [
        line for path in store.glob("certificates/*") for line in lzma.decompress(path.read_bytes()).split()
    ]
    return sorted(lines), (store / "claim.json").read_text(), (store / "ranks.json").read_text()


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A store up to 40, two parts that continue it to 100, and a store of all those sizes."""
    top = tmp_path_factory.mktemp("stores")
    for name, first, last in ("store", None, 40), ("middle", 41, 70), ("end", 71, 100), ("whole", None, 100):
        publish(top / name, last, first)
    return top


@pytest.fixture
def top(made, tmp_path):
    return shutil.copytree(made, tmp_path / "top")


def test_a_step_proves_only_the_new_sizes_and_changes_no_certificate(top, monkeypatch):
    before, computed = contents(top / "store/certificates"), searches(monkeypatch)
    monkeypatch.setattr(publishing, "_SIZES_IN_A_FILE", 30)
    (step,) = publish(top / "store", 100)
    assert min(shape.size for shape, _ in computed) > 40
    assert [(file.first, file.last) for file in step.files] == [(41, 60), (61, 90), (91, 100), (41, 100)]
    assert before.items() < contents(top / "store/certificates").items()
    assert (facts(top / "store"), damage(top / "store")) == (facts(top / "whole"), [])

    before = contents(top / "store")
    assert (publish(top / "store", 90), contents(top / "store")) == ([], before)


def test_the_claims_are_those_of_a_run(top):
    assert swept(THEOREM, top, 100)[1] == json.loads((top / "whole/claim.json").read_text())
    assert swept(RANKS, top, 100)[1] == json.loads((top / "whole/ranks.json").read_text())


def test_parts_merge_in_any_order_and_only_once(top):
    assert not (top / "end/claim.json").exists()
    assert len(merge([top / "end", top / "middle", top / "end"], top / "store")) == 2
    assert merge([top / "middle"], top / "store") == []
    assert (facts(top / "store"), damage(top / "store")) == (facts(top / "whole"), [])


@pytest.mark.parametrize(
    ("action", "why"),
    [
        (lambda top: merge([top / "end"], top / "store"), "hole.* 41 to 70"),
        (lambda top: merge([top / "middle"], top / "new"), "hole.* 1 to 40"),
        (lambda top: merge([top / "middle"], top / "whole"), "overlap"),
        (lambda top: publish(top / "store", 100, first=50), "hole.* 41 to 49"),
        (lambda top: check_foundation(top / "middle", "auto", 0), "hole.* 1 to 40"),
        (lambda top: check_foundation(top / "store", "auto", 1), "proved with method=auto and seed=0"),
        (lambda top: check_foundation(top / "new", "auto", 0), "has no manifest"),
    ],
)
def test_what_does_not_fit_is_refused_and_changes_nothing(top, action, why):
    before = contents(top)
    with pytest.raises(InputError, match=why):
        action(top)
    assert contents(top) == before


@pytest.mark.parametrize(
    ("name", "change", "why"),
    [
        ("certificates/000001-000040.jsonl.xz", lambda data: data[:-1], "does not match its digest"),
        ("manifest.json", lambda data: data[:-9], "is not a manifest"),
        ("manifest.json", lambda data: data.replace(b'"certificates/', b'"../'), "is not a manifest"),
        ("manifest.json", lambda data: data.replace(b'"format": 2', b'"format": 3'), "upgrade tensorid"),
    ],
)
def test_a_damaged_store_is_neither_built_on_nor_merged(top, name, change, why):
    path = top / "store" / name
    path.write_bytes(change(path.read_bytes()))
    assert why in "".join(damage(top / "store"))
    with pytest.raises(InputError, match=why):
        swept(THEOREM, top / "results", 40, build_on=top / "store")
    with pytest.raises(InputError, match=why):
        merge([top / "store"], top / "middle")


def forge(store, change_lines=lambda lines: lines, **fields):
    """Change the first file of a store and its range, and make the manifest agree with the file."""
    manifest = json.loads((store / "manifest.json").read_text())
    (step,) = manifest["ranges"]
    path = store / step["files"][0]["name"]
    lines = change_lines(lzma.decompress(path.read_bytes()).splitlines(keepends=True))
    path.write_bytes(lzma.compress(b"".join(lines)))
    step["files"][0] |= {"lines": len(lines), "sha256": file_digest(path)}
    step |= fields
    (store / "manifest.json").write_text(json.dumps(manifest))


def with_field(name, value):
    return lambda lines: [json.dumps(json.loads(lines[0]) | {name: value}).encode() + b"\n", *lines[1:]]


BAD_LINES = [
    (with_field("prime", 8192), r"xz:1: the modulus 8192 is not a prime"),
    (with_field("kernel_dim", 999), "xz:1: the line records a failure"),
    (with_field("format", 99), "xz:1: format 99 is newer"),
    (lambda lines: [b"[]\n", *lines], "xz:1: the line is not a complete JSON object"),
    (lambda lines: [b" " * 10**6, *lines], "xz:1: the line is longer"),
]


@pytest.mark.parametrize(
    ("change", "fields", "why"),
    [
        (list, {"last": 900000, "files": []}, "does not cover its sizes"),
        (list, {"last": 90}, "does not cover its sizes"),
        (list, {"last": 10**9}, "past the limit"),
        (list, {"counts": None}, "is not a manifest"),
        (list, {"counts": {"claim.json": {"proved": 999}, "ranks.json": {}}}, "gives proved as 999"),
        (lambda lines: lines[1:], {}, "does not cover its sizes"),
        *((change, {}, why) for change, why in BAD_LINES),
    ],
)
def test_a_part_that_does_not_hold_what_it_claims_is_not_merged(top, change, fields, why):
    forge(top / "middle", change, **fields)
    before = contents(top / "store")
    with pytest.raises(InputError, match=why):
        merge([top / "middle"], top / "store")
    assert contents(top / "store") == before


def test_the_page_of_a_run_on_a_store_has_each_certificate_once(top):
    swept(THEOREM, top / "again", 40, build_on=top / "store")
    page = Explorer(top / "again", {"method": "auto", "seed": 0, "build_on": str(top / "store")})
    page.add_certificates("ordinary", 40)
    packed = [zlib.decompress(base64.b64decode(each["lines"])) for each in page.packed()["certificates"]]
    lines = b"".join(packed).splitlines()
    assert len(lines) == len(set(lines)) > 0


@pytest.mark.parametrize(("change", "why"), BAD_LINES)
def test_a_run_builds_on_no_line_that_breaks_the_format(top, change, why):
    forge(top / "store", change)
    with pytest.raises(InputError, match=why):
        swept(THEOREM, top / "results", 40, build_on=top / "store")


@pytest.mark.parametrize(
    ("store", "name"),
    [
        *(("new", name) for name in ("ranks.json", "claim.json", "manifest.json")),
        ("new", "certificates/000001-000050.jsonl.xz"),
        ("store", "ranks.json"),
    ],
)
def test_publishing_replaces_no_file_of_the_users(top, store, name):
    write_atomically(top / store / name, '{"max_size": 3, "mine": 1}')
    before = contents(top / store)
    with pytest.raises(InputError, match=name):
        publish(top / store, 50)
    assert contents(top / store) == before


def test_a_store_takes_files_inside_and_beyond_its_range_and_keeps_them_as_it_grows(top):
    store, files = top / "store", listed_files(top / "whole")
    inside = add_file(store, "again", certificates_of(top / "whole", files, range(27, 28)))
    beyond = add_file(store, "cubes", certificates_of(top / "whole", files, range(64, 65)))
    merge([top / "middle"], store)
    first, _ = open_manifest(store).ranges
    assert (first.files[-1], listed_files(store)[-1], damage(store)) == (inside, beyond, [])
    assert beyond.name == "certificates/cubes-000064-000064.jsonl.xz"


def test_nothing_unexplained_is_published(top, monkeypatch):
    before = contents(top / "store")
    falsify(monkeypatch, search, "prove", "5x5x2", lambda found: replace(found, hessian_rank=1))
    with pytest.raises(InputError, match=r"nothing is published: .*5x5x2"):
        publish(top / "store", 60)
    assert contents(top / "store") == before


def test_a_run_that_builds_on_a_store_searches_only_for_what_it_lacks(top, monkeypatch):
    publish(top / "whole", 40, family="symmetric")
    runs = (THEOREM, 110), (RANKS, 110), (SYMMETRIC, 40)
    expected = [swept(sweep, top / "fresh", bound) for sweep, bound in runs]
    before, computed = contents(top / "whole"), searches(monkeypatch)
    built = [swept(sweep, top / "built", bound, top / "whole") for sweep, bound in runs]
    assert built == expected
    assert lines_in(top / "built/certificates") == lines_in(top / "fresh/certificates")
    assert contents(top / "whole") == before
    # A store holds no failures, so those are tried again.
    old = {str(shape) for shape, _ in computed if shape.size <= 100}
    exceptions = {name for rows, _ in expected for name in rows if rows[name]["status"] == "exception"}
    assert old <= exceptions


def test_a_store_from_before_manifests_gets_one_and_its_defects(top):
    store = top / "store"
    expected = facts(store)
    for path in [store / "manifest.json", *store.glob("certificates/flattenings-*")]:
        path.unlink()
    counts = json.loads((store / "ranks.json").read_text())
    del counts["defects_certified"], counts["confined"]
    (store / "ranks.json").write_text(json.dumps(counts))
    with pytest.raises(InputError, match="which the target publish adds"):
        check_foundation(store, "auto", 0)
    publish(store, 40)
    assert (facts(store), damage(store)) == (expected, [])


@pytest.mark.parametrize("folder", ["", "symmetric"])
def test_the_committed_store_agrees_with_its_manifest(folder):
    store = ROOT / "results/published" / folder
    ranges, claim = open_manifest(store).ranges, json.loads((store / "claim.json").read_text())
    assert (damage(store), ranges[0].first, ranges[-1].last) == ([], 1, claim["max_size"])
    assert claim["shapes"] == sum(each.counts["claim.json"]["shapes"] for each in ranges)


@pytest.mark.slow
def test_the_targets_publish_merge_and_build_on(tmp_path):
    def run(place, target, *config, status=0):
        (tmp_path / place).mkdir(exist_ok=True)
        return execute([*TENSORID, "run", *target.split(), "--config", *config], tmp_path / place, status)

    assert "size 1 to 60" in run("here", "publish publish_symmetric", "max_size=60")
    run("there", "publish", "max_size=130", "publish_from=101", "publish_to=my {part}")
    (complaint,) = complaints(run("here", "merge", "merge_from=../there/my {part}", status=1))
    assert "sizes 61 to 100" in complaint
    run("here", "publish", "max_size=100")
    assert "size 1 to 130" in run("here", "merge", "merge_from=../there/my {part}")
    assert not (tmp_path / "here/results/cases.csv").exists()
    execute([*TENSORID, "audit", "results/published"], tmp_path / "here")

    run("later", "ranks", "max_size=150", "build_on=../here/results/published")
    execute([*TENSORID, "audit"], tmp_path / "later")
    script = [sys.executable, "-P", ROOT / "workflow/scripts/publish.py"]
    assert "size 1 to 150" in execute([*script, "results", "../here/results/published"], tmp_path / "later")
