"""A published store of two ranges, with its symmetric part, before the audit and the checker."""

import hashlib
import json
import lzma
import shutil

import pytest

from tensorid.pipeline.audit import directory, stored
from tensorid.pipeline.certificates import replay

FIRST, SECOND = "certificates/000001-000200.jsonl.xz", "certificates/000201-000300.jsonl.xz"
FLATTENINGS = "certificates/flattenings-000001-000200.jsonl.xz"


@pytest.fixture
def store(swept, tmp_path):
    return shutil.copytree(swept / "published", tmp_path / "store")


@pytest.fixture
def both(audit, run_checker, store):
    """What each of the two holds against the store, or nothing if it passes."""

    def judge(sizes=(), directory=store):
        status, report = audit(
            "--sample", "1", *(["--sizes", "-".join(sizes)] * bool(sizes)), directory=directory
        )
        limits = [word for pair in zip(("--from", "--up-to"), sizes, strict=False) for word in pair]
        verdict, printed = run_checker(directory, "--sample", 1, *limits)
        return "\n".join(report["problems"]) if status == 1 else report if status else "", "\n".join(
            printed
        ) * verdict

    return judge


def edit(path, change):
    document = json.loads(path.read_bytes())
    change(document)
    path.write_text(json.dumps(document))


def repack(store, name, change):
    """Change the lines of a file, and let the manifest agree with it."""
    lines = change(list(map(json.loads, lzma.decompress((store / name).read_bytes()).splitlines())))
    (store / name).write_bytes(
        lzma.compress("".join(json.dumps(line) + "\n" for line in lines).encode(), preset=0)
    )
    facts = {"lines": len(lines), "sha256": hashlib.sha256((store / name).read_bytes()).hexdigest()}

    def agree(manifest):
        next(file for each in manifest["ranges"] for file in each["files"] if file["name"] == name).update(
            facts
        )

    edit(store / "manifest.json", agree)


def without(shape):
    return lambda lines: [line for line in lines if line["shape"] != shape]


def test_one_command_covers_all_that_is_published(audit, run_checker, store):
    status, report = audit("--sample", "30", directory=store)
    sizes = [report[name] for name in ("min_size", "max_size", "ranks_max_size", "symmetric_max_size")]
    assert (status, sizes, report["not_checked"]) == (0, [1, 300, 300, 150], [])
    assert {"manifest.json", "symmetric/manifest.json", "symmetric/claim.json"} < set(report["files"])
    status, printed = run_checker(store, "--sample", 30)
    assert (status, any("cited" in line for line in printed)) == (0, False)
    assert f"of {report['certificates']} " in printed[-1]
    assert "none missing for all three claims up to size 300" in printed[-1]
    assert (
        "none missing for identifiability and generic ranks of symmetric shapes up to size 150" in printed[-1]
    )


def test_the_symmetric_folder_is_a_store_of_its_own(both, run_checker, store):
    assert both(directory=store / "symmetric") == ("", "")
    files = list((store / "symmetric").glob("*.xz"))
    assert [run_checker(*files, "--sample", 1, "--up-to", size)[0] for size in (150, 160)] == [0, 1]
    mixed = run_checker(*files, store / FIRST, "--sample", 1, "--up-to", 150)[1]
    assert mixed[-1].endswith("none missing for all three claims up to size 150")


@pytest.mark.parametrize(
    "change",
    [
        lambda manifest: manifest["ranges"][1].update(first=211, files=[]),
        lambda manifest: manifest["ranges"][1].update(first=191),
        lambda manifest: manifest["ranges"].pop(0),
        lambda manifest: manifest["ranges"].pop(),
        lambda manifest: manifest["ranges"].clear(),
        lambda manifest: manifest["ranges"][1].update(last=310),
        lambda manifest: manifest["ranges"][1]["files"].pop(),
        lambda manifest: manifest["ranges"][1]["files"][0].update(sha256="0" * 64),
        lambda manifest: manifest["ranges"][1]["files"][0].update(sha256="f" * 64),
        lambda manifest: manifest["ranges"][1]["files"][0].update(first=200),
        lambda manifest: manifest["ranges"][0]["files"][0].update(last=201),
        lambda manifest: manifest.update(format=3),
        lambda manifest: manifest.update(sweep="symmetric"),
        lambda manifest: manifest.clear(),
    ],
    ids=range(14),
)
@pytest.mark.parametrize("sizes", [(), ("201", "300")])
def test_a_false_manifest_fails_both(both, store, change, sizes):
    edit(store / "manifest.json", change)
    assert all(both(sizes))


def test_a_hole_is_named(both, store):
    edit(store / "manifest.json", lambda manifest: manifest["ranges"][1].update(first=211, files=[]))
    assert all("hole" in complaint for complaint in both())


@pytest.mark.parametrize(
    "name", [SECOND, FLATTENINGS, "symmetric/000001-000150.jsonl.xz", "symmetric/manifest.json"]
)
def test_a_missing_file_fails_both(both, store, name):
    (store / name).unlink()
    assert all(both())


def test_the_checker_misses_a_file_even_outside_its_sizes(both, store):
    (store / FIRST).unlink()
    assert f"{FIRST}: missing" in both(("201", "300"))[1]


@pytest.mark.parametrize("name", ["claim.json", "ranks.json", "symmetric/claim.json"])
@pytest.mark.parametrize("more", [1, -1])
def test_a_claim_must_end_where_the_manifest_does(both, store, name, more):
    """No balanced shape has 301 entries, so nothing else gives this away."""
    edit(store / name, lambda claim: claim.update(max_size=claim["max_size"] + more))
    assert all("manifest" in complaint for complaint in both())


def test_other_bytes_fail_both_although_the_lines_hold(both, store):
    (store / FIRST).write_bytes(lzma.compress(lzma.decompress((store / FIRST).read_bytes()), preset=0))
    assert all("digest" in complaint for complaint in both())
    assert both(("201", "300")) == ("", "")
    assert all("digest" in complaint for complaint in both(("200", "300")) + both(("1", "1")))


@pytest.mark.parametrize(
    ("folder", "name", "shape"),
    [
        ("", SECOND, [10, 6, 5]),
        ("", FLATTENINGS, [5, 5, 3]),
        ("", FLATTENINGS, [5, 4, 3]),
        ("symmetric", "000001-000150.jsonl.xz", [5, 4]),
        ("symmetric", "flattenings-000001-000150.jsonl.xz", [5]),
    ],
)
def test_a_gap_fails_both_although_the_manifest_agrees(both, store, folder, name, shape):
    repack(store / folder, name, without(shape))
    assert all("certificate" in complaint for complaint in both())


@pytest.mark.parametrize(
    "change",
    [
        lambda each: each["counts"]["claim.json"].update(max_modes=9),
        lambda each: each["counts"]["ranks.json"].update(twins=0),
        lambda each: each["counts"]["ranks.json"].pop("twins"),
        lambda each: each["counts"].pop("claim.json"),
        lambda each: each["counts"].update({"other.json": {}}),
        lambda each: each["files"][0].update(lines=1),
        lambda each: each["files"][0].update(lines=10**6),
        lambda each: each["files"][0].update(last=299),
    ],
    ids=range(8),
)
def test_the_audit_checks_every_count_of_a_range(both, store, change):
    edit(store / "manifest.json", lambda manifest: change(manifest["ranges"][1]))
    assert "manifest" in both(("201", "300"))[0]


def test_a_new_range_is_audited_without_opening_the_others(audit, both, store, monkeypatch):
    (store / FIRST).write_bytes(b"not even compressed")
    assert both(("201", "300")) == ("", "")
    read, opened = stored.read, []
    monkeypatch.setattr(stored, "read", lambda path, *rest: opened.append(path) or read(path, *rest))
    status, report = audit("--sizes", "201-", "--sample", "5", directory=store)
    assert (status, {path.name[-22:-9] for path in opened}) == (0, {"000201-000300"})
    assert "every balanced shape from size 201 to 300 is covered" in report["reason"]
    assert (report["symmetric_max_size"], report["files"]) == (None, ["manifest.json"])
    assert {"claim.json", "ranks.json"} < set(report["not_checked"])


@pytest.mark.parametrize(
    ("sizes", "fails"), [(("210", "210"), True), (("200", "209"), False), (("211", "300"), False)]
)
def test_chosen_sizes_include_both_ends_and_no_more(both, store, sizes, fails):
    repack(store, SECOND, without([7, 6, 5]))
    assert list(map(bool, both(sizes))) == [fails] * 2


def test_sizes_that_the_store_does_not_claim_never_pass(audit, both, store):
    assert all(both(("201", "310")))
    assert [audit("--sizes", sizes, directory=store)[0] for sizes in ("301-", "9-8", "0-9", "many")] == [
        2
    ] * 4


def test_a_part_is_audited_for_its_own_range(audit, both, store):
    for name in (FIRST, FLATTENINGS, "claim.json", "ranks.json"):
        (store / name).unlink()
    shutil.rmtree(store / "symmetric")
    edit(store / "manifest.json", lambda manifest: manifest["ranges"].pop(0))
    assert both() == ("", "")
    assert "from size 201 to 300" in audit("--sample", "1", directory=store)[1]["reason"]
    assert all(both(("200", "300")))


def test_a_store_of_an_earlier_release_passes(audit, run_checker, store):
    for path in [*store.glob("certificates/flattenings-*"), store / "manifest.json"]:
        path.unlink()
    shutil.rmtree(store / "symmetric")
    assert audit("--sample", "1", directory=store)[0] == 1
    edit(
        store / "ranks.json", lambda counts: [counts.pop(name) for name in ("defects_certified", "confined")]
    )
    assert audit("--sample", "1", directory=store)[0] == 0
    status, printed = run_checker(store / "certificates", "--sample", 1, "--up-to", 300)
    assert (status, "2 perfect shapes are cited as identifiable" in printed) == (0, True)


def test_a_claim_of_a_million_is_taken_and_no_more(audit, store):
    (store / "manifest.json").unlink()
    for size, status in (10**6, 1), (10**6 + 1, 2):
        edit(store / "claim.json", lambda claim, size=size: claim.update(max_size=size))
        assert audit("--sample", "1", directory=store)[0] == status


def test_a_sample_is_the_same_on_any_number_of_cores_and_draws_from_every_piece(audit, store, monkeypatch):
    monkeypatch.setattr(directory, "SIZES_IN_A_PIECE", 100)
    seen = []
    monkeypatch.setattr(replay, "mismatch", lambda certificate, *_: seen.append(certificate))
    reports = [audit("--sample", "60", "--seed", "1", "--cores", cores, directory=store) for cores in "12"]
    assert (reports[0], seen[:60]) == (reports[1], seen[60:])
    monkeypatch.setattr(directory, "SIZES_IN_A_PIECE", 1000)
    assert reports[0] == audit("--sample", "60", "--seed", "1", directory=store)
    assert reports[0][0] == 0
    assert {(each.full_shape.size - 1) // 100 for each in seen[:60]} == {0, 1, 2}


@pytest.mark.parametrize("piece", [70, 209])
def test_a_gap_is_found_at_either_end_of_a_piece(both, store, monkeypatch, piece):
    monkeypatch.setattr(directory, "SIZES_IN_A_PIECE", piece)
    repack(store, SECOND, without([7, 6, 5]))
    assert "7x6x5 has no certificate" in both()[0]
