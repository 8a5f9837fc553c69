import json
import lzma
from itertools import islice
from pathlib import Path

import pytest

from tensorid.cli import main
from tensorid.pipeline.certificates import replay
from tensorid.pipeline.certificates.format import parse
from tensorid.proofs.certificates import examine
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.varieties.shapes import Shape

FORGED = {
    "format": 1, "shape": [4, 4, 4], "rank": 6, "method": "orbit", "seed": 0, "attempt": 0, "prime": 8191,
    "base_points": 3, "orbit_length": 2, "kernel_dim": 4, "hessian_rank": 9,
}  # fmt: skip


def cache(results):
    (path,) = (results / "certificates").glob("auto-*.jsonl")
    return path


def rewrite(results, shape, change):
    """Replace the certificate of a shape by change(certificate), and return its place."""
    lines = cache(results).read_text().splitlines()
    number = next(n for n, line in enumerate(lines) if json.loads(line)["shape"] == shape)
    changed = change(json.loads(lines[number]))
    lines[number : number + 1] = [] if changed is None else [json.dumps(changed)]
    cache(results).write_text("\n".join(lines) + "\n")
    return f"{cache(results)}:{number + 1}: "


def replace(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.mark.parametrize("arguments", [[], ["--dense"]])
def test_honest_results_pass(audit, results, arguments):
    status, report = audit(*arguments)
    counts = [json.loads((results / name).read_text()) for name in ("summary.json", "ranks.json")]
    lines = (
        1
        + counts[0]["balanced"]
        + sum(  # The first is for the twins of 6x6x3.
            counts[1][name] for name in ("twins", "defects_certified", "confined")
        )
    )
    assert (status, report["problems"], report["replayed"], report["max_size"]) == (0, [], lines, 300)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *(("format", value) for value in (0, "1", True, 1.0)),
        *(("shape", value) for value in ([6, 5, 5], [5, 5, 6], [5, 5], [5, 5, 5, 1], "5x5x5", [5, 5, 5.0])),
        *(("rank", value) for value in (0, 8, 10, 10**30, "9")),
        *(("prime", value) for value in (1, 2, 8189, 8191, 2**31 - 1, -8191)),
        *(("method", value) for value in ("dense", "trust me", None)),
        ("seed", 1), ("attempt", 77),
        *(("base_points", value) for value in (0, 1, 9)),
        *(("orbit_length", value) for value in (0, 1, 5)),
        *(("kernel_dim", value) for value in (7, 9, None)),
        *(("hessian_rank", value) for value in (11, 13, None)),
        ("extra", 1),
    ],
)  # fmt: skip
def test_any_changed_field_fails(audit, results, field, value):
    rewrite(results, [5, 5, 5], lambda certificate: certificate | {field: value})
    assert audit("--sample", "1")[0] == audit("--shape", "5x5x5")[0] == 1


@pytest.mark.parametrize("field", FORGED)
def test_any_missing_field_fails_by_file_and_line(audit, results, field):
    place = rewrite(
        results, [5, 5, 5], lambda certificate: {k: v for k, v in certificate.items() if k != field}
    )
    status, report = audit("--sample", "1")
    assert (status, report["problems"][0].startswith(place)) == (1, True)


@pytest.mark.parametrize("arguments", [[], ["--dense"]])
def test_points_that_do_not_give_the_ranks_fail_even_without_a_table_to_contradict(audit, results, arguments):
    place = rewrite(
        results,
        [5, 5, 5],
        lambda certificate: certificate | {"base_points": 9, "orbit_length": 1, "prime": 2},
    )
    (results / "cases.csv").unlink()
    status, report = audit("--shape", "5x5x5", *arguments)
    assert status == 1
    assert report["problems"][0].startswith(place + "5x5x5 at rank 9: it records kernel dimension 8")


def test_a_dropped_case_fails_even_if_the_tables_drop_it_too(audit, results):
    rewrite(results, [5, 5, 5], lambda _: None)
    rows = (results / "cases.csv").read_text().splitlines(keepends=True)
    (results / "cases.csv").write_text("".join(row for row in rows if not row.startswith("5x5x5,")))
    status, report = audit("--sample", "1")
    assert status == 1
    assert "5x5x5 has no certificate at rank 9" in report["problems"][0]


@pytest.mark.parametrize(
    "change", [{}, {"hessian_rank": 8}, {"method": "dense", "base_points": 6, "orbit_length": 1}]
)
def test_a_forgery_for_4x4x4_at_rank_6_fails(audit, results, change):
    (results / "certificates" / "forged.jsonl").write_text(json.dumps(FORGED | change))
    status, report = audit("--cores", "2")
    assert status == 1
    assert any("forged.jsonl:1: 4x4x4 at rank 6: it records" in problem for problem in report["problems"])


def test_a_line_that_contradicts_the_literature_fails_even_outside_the_sample(audit, results, monkeypatch):
    monkeypatch.setattr(replay, "mismatch", lambda *_: None)
    (results / "certificates" / "forged.jsonl").write_text(json.dumps(FORGED))
    problem = audit("--sample", "1")[1]["problems"][0]
    assert "forged.jsonl:1: 4x4x4 at rank 6 is identifiable by one proof, and not by another" in problem


@pytest.mark.parametrize("rank", [4, 6])
def test_a_certificate_of_another_rank_does_not_stand_in(audit, results, rank):
    ranks = {"rank": rank, "kernel_dim": 64 - 10 * rank, "base_points": 1}
    rewrite(results, [4, 4, 4], lambda _: FORGED | ranks)
    assert "4x4x4 has no certificate at rank 5" in " ".join(audit("--shape", "4x4x4")[1]["problems"])


def test_a_true_record_of_failure_is_no_certificate(audit, results):
    failed = examine(Points(Shape((5, 5, 5)), 9, 2, 9, 1, 0, 0), "dense")
    assert replay.mismatch(failed) is None
    place = rewrite(results, [5, 5, 5], lambda _: failed.to_dict())
    for name in ("cases.csv", "exceptions.csv", "ranks.csv", "ranks.json"):
        (results / name).unlink()
    missing, overclaim = audit("--shape", "5x5x5")[1]["problems"]
    assert ("no certificate" in missing, overclaim.startswith(place), "a proof needs" in overclaim) == (
        True,
    ) * 3


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("cases.csv", "4x4x4,64,5,exception", "4x4x4,64,6,proved"),
        ("cases.csv", "5x5x5,125,9,", "5x5x5,125,10,"),
        ("cases.csv", "20x3x3,180,4,", "20x3x3,180,5,"),
        ("cases.csv", "11,proved,S7a", "11,proved,S7b"),
        ("cases.csv", "\n5x5x5,", "\n50x50x50,"),
        ("cases.csv", "\n5x5x5,", "\n4x4x4,"),
        ("cases.csv", "shape,size", "size,shape"),
        ("cases.csv", "size,rank", "size,generic_rank"),
        ("exceptions.csv", "sporadic,CO2012", "defective,CO2012"),
        ("exceptions.csv", "4,4,9,8,5", "4,4,9,7,5"),
        ("summary.json", '"max_size": 300', '"max_size": 310'),
        ("summary.json", '"max_size": 300', '"max_size": 290'),
        ("summary.json", '"unexplained": 0', '"unexplained": false'),
        ("summary.json", '"proved": ', '"proved": 1'),
        ("summary.json", '"unexplained": 0', '"unexplained": -1'),
        ("summary.json", "{", '{"proved": 10000,'),
    ],
)
def test_a_false_table_or_summary_fails(audit, results, name, old, new):
    replace(results / name, old, new)
    status, report = audit("--sample", "1")
    assert status == 1
    assert any(f"{results / name}:" in problem for problem in report["problems"])


def test_a_proof_is_no_record_of_failure(audit, results):
    (results / "failures" / "proof.jsonl").write_text(json.dumps(FORGED))
    (problem,) = audit("--sample", "1")[1]["problems"]
    assert problem.endswith("it is not a failure")


def test_a_false_record_of_failure_fails(audit, results):
    replace(next((results / "failures").glob("auto-*.jsonl")), '"hessian_rank":8', '"hessian_rank":7')
    replace(results / "exceptions.csv", "4,4,9,8,5", "4,4,9,7,5")
    status, report = audit()
    assert (status, len(report["problems"])) == (1, 1)


@pytest.mark.parametrize("name", ["summary.json", "cases.csv", "exceptions.csv"])
def test_a_missing_file_fails(audit, results, name):
    (results / name).unlink()
    assert audit("--sample", "1")[1]["problems"] == [f"{results / name}: missing"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"format": 99}, "upgrade"), ({"shape": [10**5] * 3}, "limit"), ({"shape": [2000] * 3}, "limit")],
)
def test_newer_formats_and_absurd_sizes_are_refused_in_one_line(audit, results, change, cause):
    def consistent(certificate):
        n = change.get("shape", [5])[0]
        return certificate | change | {"kernel_dim": n**3 - 9 * (3 * n - 2), "hessian_rank": 3 * n - 3}

    place = rewrite(results, [5, 5, 5], consistent)
    status, complaint = audit()
    assert (status, complaint.count("\n"), place in complaint, cause in complaint) == (2, 1, True, True)


def test_an_empty_audit_never_passes(audit, tmp_path):
    assert audit(directory=tmp_path)[0] == audit("--shape", "9x9x9")[0] == audit("--sizes", "11-11")[0] == 2
    (tmp_path / "certificates").mkdir()
    assert audit(directory=tmp_path)[0] == 1
    assert audit(directory=tmp_path / "nowhere")[0] == audit("--sample", "0")[0] == 2


def test_an_interrupted_audit_never_passes(results, monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(replay, "mismatch", interrupt)
    assert main(["audit", str(results), "--cores", "1"]) == 130
    assert capsys.readouterr().out.startswith("AUDIT INTERRUPTED")


def test_a_sample_says_so_and_is_fresh_unless_seeded(audit, monkeypatch):
    seen = []
    monkeypatch.setattr(replay, "mismatch", lambda certificate, *_: seen.append(certificate))
    first, second = audit("--sample", "9")[1], audit("--sample", "9")[1]
    audit("--sample", "9", "--seed", str(first["sample_seed"]))
    assert "a sample of 9 of" in second["reason"]
    assert seen[:9] == seen[18:] != seen[9:18]


def test_a_shape_is_shown_in_words_above_the_verdict(results, capsys):
    assert main(["audit", "--shape", "3", "8", "3", "2", "--shape", "3x3x30", str(results)]) == 0
    text = capsys.readouterr().out
    assert "Step S7a: the stacked Hessian has rank 10" in text
    assert "It contains 5x3x3" in text
    assert text.splitlines()[-1].startswith("AUDIT PASSED")


def test_published_certificates_are_audited_against_their_claim(audit, results):
    published = results / "published"
    assert audit(directory=published)[0] == 0
    (published / "manifest.json").unlink()  # Its digests would give the damage away.
    assert audit("--sample", "1", directory=published)[0] == 0
    packed = min((published / "certificates").iterdir())
    whole = packed.read_bytes()
    for damaged in (
        whole[:-40],
        lzma.compress(lzma.decompress(whole).split(b"\n", 1)[1]),
        lzma.compress(bytes(10**7)),
    ):
        packed.write_bytes(damaged)
        assert audit("--sample", "1", directory=published)[0] == 1


def test_the_committed_certificates_still_hold():
    first = min((Path(__file__).parents[2] / "results" / "published" / "certificates").glob("*.jsonl.xz"))
    with lzma.open(first) as lines:
        chosen = [parse(line) for line in islice(lines, 0, 30000, 200)]
    assert len(chosen) > 100
    assert {(replay.overclaim(each), replay.mismatch(each)) for each in chosen} == {(None, None)}


def test_a_claim_beside_the_summary_is_checked_too(audit, results):
    (results / "claim.json").write_text((results / "summary.json").read_text().replace("300", "400", 1))
    status, report = audit("--sample", "1")
    assert (status, "has no certificate" in report["problems"][0]) == (1, True)


def test_what_was_left_aside_is_named(audit, results, capsys):
    assert audit()[1]["not_checked"] == ["published/"]
    (results / "table1.csv").write_text("false")
    assert audit("--sample", "1")[1]["not_checked"] == ["failures/", "table1.csv", "published/"]
    assert main(["audit", str(results), "--sizes", "100-125"]) == 0
    assert "Not checked: summary.json, ranks.json, table1.csv, published/" in capsys.readouterr().out


def test_chosen_sizes_have_their_rows_checked(audit, results):
    replace(results / "cases.csv", "5x5x5,125,9,", "5x5x5,125,10,")
    assert [audit("--sample", "1", "--sizes", sizes)[0] for sizes in ("125-125", "1-124", "126-")] == [
        1,
        0,
        0,
    ]
