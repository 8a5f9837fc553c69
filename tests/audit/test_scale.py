"""What lets the audit take millions of lines: a few sizes at a time, and replays in processes."""

import json
import lzma
import os

import pytest
from joblib.externals.loky import get_reusable_executor

from tensorid.pipeline.audit import comparison, replays, stored
from tensorid.pipeline.certificates import replay
from tensorid.pipeline.sweep.sweeps import THEOREM
from tensorid.proofs.general.planner.memory import MEMORY_LIMIT
from tensorid.proofs.varieties import products


@pytest.fixture
def narrow(monkeypatch):
    """Many ranges of sizes, even in a small sweep."""
    monkeypatch.setattr(comparison, "SIZES_AT_A_TIME", 7)


@pytest.fixture
def in_processes(monkeypatch):
    monkeypatch.setattr(replays, "LEAST_FOR_PROCESSES", 1)
    yield
    get_reusable_executor().shutdown()


def test_processes_find_what_one_process_finds(in_processes, audit, results):
    path = next((results / "failures").glob("auto-*.jsonl"))
    path.write_text(path.read_text().replace('"hessian_rank":8', '"hessian_rank":7', 1))
    status, report = audit("--sizes", "60-80", "--cores", "2")
    assert (status, report) == audit("--sizes", "60-80")
    assert "its points give" in report["problems"][-1]


def test_a_process_that_dies_is_no_pass(in_processes, audit, monkeypatch):
    monkeypatch.setattr(replays, "_replay_batch", lambda *_: os._exit(0))
    assert audit("--cores", "2", may_crash=True)[0] not in (0, 1)


def test_dense_replays_every_certificate_through_the_literal_algorithm(audit, monkeypatch):
    build, built = products.tangent_matrix, []

    def logged(factors, *arguments, **options):
        built.append([len(factor) for factor in factors])
        return build(factors, *arguments, **options)

    monkeypatch.setattr(products, "tangent_matrix", logged)
    audit("--shape", "6x6x6")
    assert not built
    status, report = audit("--dense", "--sizes", "211-220")
    assert (status, report["dense"], [6, 6, 6] in built) == (0, True, True)


def test_the_lines_of_a_cache_may_come_in_any_order(narrow, audit, results, monkeypatch):
    path = next((results / "certificates").glob("auto-*.jsonl"))
    path.write_text("".join(sorted(path.read_text().splitlines(keepends=True))))
    seen = []
    monkeypatch.setattr(replay, "mismatch", lambda certificate, *_: seen.append(certificate))
    status, report = audit()
    assert (status, report["replayed"]) == (0, report["certificates"])
    lines = [line for path in results.glob("[cf]*/*.jsonl") for line in path.read_text().splitlines()]
    assert sorted(certificate.to_json() for certificate in seen) == sorted(lines)


@pytest.mark.parametrize(
    "row", ["50x50x50,125000", "5x5x5,126", "5x5x5,-3", "5x5x5,many", "5x5x5", "5x5x5,125"]
)
def test_an_extra_row_is_found_in_any_range(narrow, audit, results, row):
    with (results / "cases.csv").open("a") as stream:
        stream.write(row + "\n")
    (problem,) = audit("--sample", "1")[1]["problems"]
    last = len((results / "cases.csv").read_text().splitlines())
    assert problem.startswith(f"{results / 'cases.csv'}:{last}: ")


@pytest.mark.parametrize("shape", [[2, 2, 2], [7, 3, 3, 2], [10, 6, 5]])
def test_a_gap_is_found_at_either_end_of_a_range(narrow, audit, results, shape):
    path = next((results / "certificates").glob("auto-*.jsonl"))
    path.write_text(
        "".join(line for line in path.read_text().splitlines(True) if json.loads(line)["shape"] != shape)
    )
    assert f"{'x'.join(map(str, shape))} has no certificate" in audit("--sample", "1")[1]["problems"][0]


def test_a_claim_far_beyond_the_evidence_is_given_up(audit, results):
    (results / "summary.json").write_text('{"max_size": 200000}')
    status, report = audit("--sample", "1")
    assert (status, len(report["problems"])) == (1, 1001)


def test_a_row_may_rest_on_any_of_several_certificates(audit, results):
    others = THEOREM.prove(THEOREM.shapes(130), seed=1).found
    for folder, passed in ("certificates", True), ("failures", False):
        lines = [f"{each.to_json()}\n" for each in others if each.passed == passed]
        (results / folder / "another-seed.jsonl").write_text("".join(lines))
    assert audit("--sizes", "1-130")[1]["problems"] == []


def test_a_packed_file_out_of_order_fails(audit, results):
    (results / "published/manifest.json").unlink()
    packed = min((results / "published/certificates").iterdir())
    packed.write_bytes(lzma.compress(b"".join(lzma.decompress(packed.read_bytes()).splitlines(True)[::-1])))
    assert "out of order" in audit("--sample", "1", directory=results / "published")[1]["problems"][0]


def test_too_many_lines_for_one_range_of_sizes_are_refused(narrow, audit, results, monkeypatch):
    monkeypatch.setattr(stored, "MOST_HELD", 50)
    assert audit("--sample", "1", directory=results / "published")[0] == 0
    monkeypatch.setattr(comparison, "SIZES_AT_A_TIME", 1000)
    status, complaint = audit("--sample", "1", directory=results / "published")
    assert (status, "limit of 50 lines" in complaint) == (2, True)


def test_the_processes_together_keep_to_the_memory_limit():
    peaks = 1000, MEMORY_LIMIT // 4 + 1, MEMORY_LIMIT
    assert [replays.Workload(False, 1000, peak).processes(16) for peak in peaks] == [16, 3, 1]
