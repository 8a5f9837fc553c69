"""What lets the audit take millions of lines, on any system: ranges, packing, samples and workers."""

import json
import os
import subprocess
import sys
import tracemalloc

import pytest

from tensorid.pipeline.audit import shelves, workers
from tensorid.pipeline.certificates import replay
from tensorid.proofs.general.search import MEMORY_LIMIT
from tensorid.proofs.general.twins import proof
from tensorid.proofs.varieties import products

WITHOUT_POSIX = """
import os, sys
for name in "sysconf fork sched_getaffinity getuid killpg".split():
    delattr(os, name)
sys.modules.update(dict.fromkeys(["fcntl", "resource"]))
from tensorid.pipeline.audit import workers
from tensorid.cli import main
workers.sys = type("Windows", (), {"platform": "win32"})
sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture
def narrow(monkeypatch):
    """Many ranges, and many packed records in a file, even in a small sweep."""
    monkeypatch.setattr(shelves, "SIZES_IN_A_RANGE", 7)
    monkeypatch.setattr(shelves, "_MOST_LOOSE", 11)
    monkeypatch.setattr(shelves, "_BYTES_IN_MEMORY", 2000)


def test_the_audit_needs_nothing_from_posix(results):
    command = [sys.executable, "-c", WITHOUT_POSIX, "audit", results, "--cores", "2"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "AUDIT PASSED" in done.stdout) == (0, True), done.stderr


@pytest.mark.parametrize("cores", ["1", "2"])
def test_dense_replays_every_certificate_through_the_literal_algorithm(audit, monkeypatch, tmp_path, cores):
    build, log = products.tangent_matrix, tmp_path / "log"

    def logged(factors, *arguments, **options):
        with log.open("a") as stream:
            stream.write(f"{[len(factor) for factor in factors]}\n")
        return build(factors, *arguments, **options)

    if cores == "2" and not hasattr(os, "fork"):
        pytest.skip("only forked workers see the patch")
    for module in (products, proof):
        monkeypatch.setattr(module, "tangent_matrix", logged)
    log.touch()
    audit("--shape", "6x6x6", "--cores", cores)
    assert not log.read_text()
    status, report = audit("--dense", "--cores", cores)
    assert (status, report["dense"]) == (0, True)
    assert len(log.read_text().splitlines()) >= report["replayed"]
    assert "[6, 6, 6]" in log.read_text()


def test_lines_and_rows_may_come_in_any_order(narrow, audit, results, monkeypatch):
    for path, header in (
        (results / "cases.csv", 1),
        (next((results / "certificates").glob("auto-*.jsonl")), 0),
    ):
        lines = path.read_text().splitlines(keepends=True)
        path.write_text("".join(lines[:header] + sorted(lines[header:])))
    seen = []
    monkeypatch.setattr(replay, "mismatch", lambda certificate, *_: seen.append(certificate))
    status, report = audit()
    assert (status, report["replayed"]) == (0, report["certificates"])
    stored = [line for path in results.glob("[cf]*/*.jsonl") for line in path.read_text().splitlines()]
    assert sorted(certificate.to_json() for certificate in seen) == sorted(stored)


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


def test_the_shelves_take_no_more_memory_for_more_records(narrow):
    def held(count):
        tracemalloc.start()
        records = shelves.Shelves()
        for number in range(count):
            records.add(number % 5, os.urandom(50))
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        assert sum(1 for shelf in records.numbers() for _ in records.records(shelf)) == count
        return size

    assert held(4400) < held(440) + 20000


def test_the_workers_together_keep_to_the_memory_limit(monkeypatch):
    asked = []
    monkeypatch.setattr(workers, "_in_processes", lambda *arguments: asked.append(arguments[-1]) or iter(()))
    for peak in (1000, MEMORY_LIMIT // 4 + 1, MEMORY_LIMIT):
        list(workers.replay_all((), 1000, peak, False, 16))
    assert asked == [16, 3]
