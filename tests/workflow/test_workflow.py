"""What a run promises, tried on the theorem at a small bound."""

import json
import os
import pty
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import pytest
from workflow.runs import (
    ROOT,
    SMALL,
    SNAKEMAKE,
    TENSORID,
    caches,
    cases,
    complaints,
    execute,
    move_outcome,
    only_cache,
    run,
    snapshot,
    theorem,
)

from tensorid.pipeline.report.files import fragment_names
from tensorid.proofs.varieties.shapes import Shape
from tensorid.support import SCRATCH_SUFFIX, lock

CONFIG = ["--config", f"max_size={SMALL}"]
RESULT = "Up to size 130: 170 shapes, 63 proved"


def cache_times(directory):
    return [path.stat().st_mtime_ns for path in sorted(directory.glob("results/certificates/*"))]


def test_snakemakes_linter_has_no_advice(tmp_path):
    assert "good condition" in execute([*SNAKEMAKE, "--lint"], tmp_path)


def test_a_file_gets_a_few_lines_and_the_result_last(original):
    *steps, result, report = (original / "output").read_text().splitlines()
    assert "Proving the shards" in steps
    assert len(steps) < 10
    assert result.startswith(RESULT)
    assert report == "Done: open reports/index.html"
    assert (original / "reports/index.html").exists()
    assert not (original / "results/table1.csv").exists()


def test_a_terminal_gets_a_bar_and_the_result_last(finished):
    """The report was deleted, which is also the test that it comes back."""
    (finished / "reports/index.html").unlink()
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    with subprocess.Popen([*TENSORID, *theorem()], cwd=finished, env=environment, **streams) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # The end of a terminal's output is an error.
            while more := os.read(screen, 2**16):
                shown += more
    os.close(screen)
    assert process.returncode == 0
    *_, result, report = shown.decode().splitlines()
    assert re.search(r"Total Progress.*━.*\d%", shown.decode())
    assert (RESULT in result, report) == (True, "Done: open reports/index.html")
    assert (finished / "reports/index.html").exists()


def test_a_second_run_computes_nothing_and_still_gives_the_result(finished):
    before = snapshot(finished)
    *_, result, report = run(finished, max_size="1.3e2").splitlines()
    assert result.startswith(RESULT)
    assert report == "Nothing to be done: open reports/index.html"
    assert snapshot(finished) == before


def test_a_forced_run_deletes_no_certificate_and_searches_for_none(finished, original):
    before = cache_times(finished)
    output = execute([*SNAKEMAKE, "theorem", "--forceall", *CONFIG], finished)
    assert "Rule: prove" in output
    assert RESULT in output
    assert cache_times(finished) == before
    assert (cases(finished), caches(finished)) == (cases(original), caches(original))


def test_a_table_that_was_edited_stops_the_run_by_name(finished):
    table = finished / "results/cases.csv"
    table.write_bytes(table.read_bytes().replace(b"4x4x4,64,5,exception", b"4x4x4,64,6,proved"))
    before = snapshot(finished)
    (complaint,) = complaints(run(finished, status=2))
    assert "results/cases.csv has changed since tensorid wrote it" in complaint
    assert snapshot(finished) == before


def test_rows_of_a_shard_that_were_edited_never_reach_a_table(finished):
    (rows,) = finished.glob("results/shards/theorem/*")
    rows.write_bytes(rows.read_bytes().replace(b"4x4x4,64,5,exception", b"4x4x4,64,6,proved"))
    (complaint,) = complaints(run(finished, status=1))
    assert f"{rows.name} has changed" in complaint
    assert not (finished / "results/cases.csv").exists()


def test_beside_a_run_another_is_refused_and_questions_change_nothing(finished):
    only_cache(finished).write_text("damaged")
    with lock(finished / "results/.status/run.lock", wait=False):
        before = snapshot(finished)
        (complaint,) = complaints(run(finished, status=2))
        assert f"another run is already working in {finished}" in complaint
        assert "Proving the shards" in run(finished, "--dry-run")
        assert "digraph" in run(finished, "--rulegraph", "dot")
        assert snapshot(finished) == before


def test_a_misspelt_target_is_refused_by_name(tmp_path):
    output = execute([*TENSORID, "run", "theorm"], tmp_path, status=2)
    assert output == "tensorid: unknown target 'theorm' (see tensorid run --help)\n"


def test_a_row_follows_its_certificate_and_a_failure_heads_the_report_before_it_fails_the_run(finished):
    move_outcome(
        finished, (5, 5, 5), "certificates", "failures", lambda found: replace(found, hessian_rank=1)
    )
    stray = finished / f"results/.0123{SCRATCH_SUFFIX}"
    stray.write_text("half")
    output = run(finished, status=1)
    (complaint,) = complaints(output)
    assert "unexplained results in 5x5x5;" in complaint
    assert "5x5x5" in (finished / re.search("Its log: (.*)", output)[1]).read_text()
    assert not stray.exists()
    assert b"\n5x5x5,125,8,unexplained," in cases(finished)
    assert json.loads((finished / "results/summary.json").read_text())["unexplained"] == 1
    for name in ("index.html", "report.tex"):
        assert "is not established" in (finished / "reports" / name).read_text()


@pytest.mark.slow
@pytest.mark.parametrize("runs", [["ranks symmetric"], ["symmetric", "ranks", "theorem"]])
def test_a_report_has_the_sections_of_the_run_and_of_those_before(finished, runs):
    for targets in runs:
        execute([*TENSORID, "run", *targets.split(), *CONFIG], finished)
    written = {f"tables/{path.name}" for path in finished.glob("reports/tables/*")}
    assert written == set(fragment_names(["ranks", "symmetric"]))
    assert "S4(3)" in (finished / "results/symmetric.csv").read_text()


@pytest.mark.slow
def test_a_listed_exception_that_passes_is_an_error(finished):
    def forge(found):
        shape = Shape(found.shape)
        return replace(found, kernel_dim=shape.kernel_dim(6), hessian_rank=shape.required_hessian_rank(6))

    move_outcome(finished, (4, 4, 4), "failures", "certificates", forge)
    for _ in range(2):
        (complaint,) = complaints(run(finished, status=1))
        assert "4x4x4" in complaint
        assert not (finished / "results/cases.csv").exists()


@pytest.mark.slow
def test_damage_after_a_finished_run_is_noticed_and_mended(finished, original):
    path = only_cache(finished)
    (finished / "results/cases.csv").unlink()
    run(finished)
    assert cases(finished) == cases(original)
    path.write_bytes(path.read_bytes()[:-9])
    assert "damaged, and recomputed" in run(finished)
    shutil.rmtree(path.parent)
    assert "is missing, and is recomputed" in run(finished)
    assert (cases(finished), caches(finished)) == (cases(original), caches(original))
    path.write_bytes(b'{"format":99}\n')
    (complaint,) = complaints(run(finished, status=1))
    assert "format 99 is newer" in complaint


@pytest.mark.slow
@pytest.mark.parametrize("records", ["kept", "deleted"])
def test_changed_settings_never_pass_stale_results_off_as_new(finished, original, records):
    defaults = {"max_size": SMALL, "seed": 0, "method": "auto"}
    seen = {str(defaults): cases(original)}
    for change in [{"seed": 1}, {}, {"method": "dense"}, {"max_size": 200}, {}]:
        if records == "deleted":
            shutil.rmtree(finished / ".snakemake")
        config, report = defaults | change, (finished / "reports/index.html").read_bytes()
        before = caches(finished)
        run(finished, **config)
        assert json.loads((finished / "results/run.json").read_text())["config"] == config
        assert (finished / "reports/index.html").read_bytes() != report
        assert (caches(finished) != before) == (str(config) not in seen)
        assert seen.setdefault(str(config), cases(finished)) == cases(finished)
    assert len(set(seen.values())) == 4


@pytest.mark.slow
def test_the_whole_job_from_start_to_audit(tmp_path):
    """One run of everything, and then what may happen to it."""
    example = tmp_path / "config/examples/{my} $model; é.json"
    example.parent.mkdir(parents=True)
    example.write_text('{"factors": [[[1, 0], [0, 1]], [[1, 0], [0, 1]]]}')
    lines = execute([*TENSORID, "run", "theorem", "all", *CONFIG], tmp_path).splitlines()
    assert len(lines) <= 30
    assert max(map(len, lines)) <= 200
    assert lines[-1] == "Done: open reports/index.html"
    assert 'id="table1"' in (tmp_path / "reports/index.html").read_text()
    assert (tmp_path / "reports/report.pdf").read_bytes().startswith(b"%PDF-")
    entries = json.loads((tmp_path / "results/examples.json").read_bytes())["examples"]
    assert (entries[-1]["name"], entries[-1]["result"]["verdict"]) == (example.name, "not_unique")
    assert "Nothing to be done" in execute([*TENSORID, "run", *CONFIG], tmp_path)
    assert "Building DAG" in run(tmp_path, "--verbose")
    execute([*TENSORID, "run", "--report", "about.html", *CONFIG], tmp_path)
    assert "summary.json" in (tmp_path / "about.html").read_text()

    # Without TeX, with an example removed, and with none of Snakemake's records.
    (tmp_path / "bin").mkdir()
    for program in ("bash", "dirname", "rm", "touch", "which"):
        (tmp_path / "bin" / program).symlink_to(shutil.which(program))
    example.unlink()
    shutil.rmtree(tmp_path / ".snakemake")
    execute([*TENSORID, "run", *CONFIG], tmp_path, env=os.environ | {"PATH": str(tmp_path / "bin")})
    assert example.name not in (tmp_path / "results/examples.json").read_text()
    assert "pdflatex is not installed" in (tmp_path / "reports/no-pdf.txt").read_text()
    assert not (tmp_path / "reports/report.pdf").exists()
    execute([*TENSORID, "run", *CONFIG], tmp_path)
    assert {path.name for path in tmp_path.glob("reports/*pdf*")} == {"report.pdf"}
    assert "AUDIT PASSED" in execute([*TENSORID, "run", "audit", *CONFIG], tmp_path)

    # Another printed value, in a copy of the workflow.
    for name in ("workflow", "config", "profiles"):
        shutil.copytree(ROOT / name, tmp_path / name, dirs_exist_ok=True)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    printed = tmp_path / "config/printed/table2.csv"
    printed.write_text(printed.read_text().replace("9,15,", "9,17,"))
    output = execute([sys.executable, "-m", "snakemake", *CONFIG], tmp_path, status=1)
    assert "tensorid: unexpected difference from the paper: Table 2" in output
    assert (tmp_path / "reports/index.html").exists()
