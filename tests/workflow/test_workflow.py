"""The theorem target under Snakemake."""

import json
import os
import re
import shutil
import sys
from dataclasses import replace

import pytest
from workflow.runs import (
    ROOT,
    SMALL,
    TENSORID,
    caches,
    cases,
    complaints,
    execute,
    move_outcome,
    only_cache,
    run,
    snapshot,
)

from tensorid.pipeline.report.files import fragment_names
from tensorid.proofs.varieties.shapes import Shape
from tensorid.support import lock


def test_a_second_run_computes_nothing_and_still_gives_the_result(finished):
    before = snapshot(finished)
    *_, result, report = run(finished, max_size="1.3e2").splitlines()
    assert result.startswith("Up to size 130: 170 shapes, 63 proved")
    assert report == "Nothing to be done: open reports/index.html"
    assert snapshot(finished) == before


def test_changed_files_are_made_again_from_the_certificates(finished, original):
    def change(pattern, old, new):
        (path,) = finished.glob(pattern)
        assert old in path.read_bytes()
        path.write_bytes(path.read_bytes().replace(old, new))

    change("results/shards/*/*.csv", b"5x5x4,8,", b"5x5x4,9,")
    change("results/cases.csv", cases(original)[2000:], b"")
    change("reports/index.html", b"<html", b"<htm")
    output = run(finished)
    assert "results/cases.csv has changed since it was written, and is made again" in output
    assert (cases(finished), caches(finished)) == (cases(original), caches(original))
    assert b"<html" in (finished / "reports/index.html").read_bytes()
    assert "Nothing to be done" in run(finished)


@pytest.mark.slow
def test_any_derived_file_that_is_cut_short_is_made_again(tmp_path):
    """Without Snakemake's records, and with each file's time kept."""
    command = [*TENSORID, "run", "--config", f"max_size={SMALL}"]
    execute(command, tmp_path)
    whole = snapshot(tmp_path)
    groups = [
        ["results/ranks.csv", "results/symmetric.json", "results/run.json", "results/table1.csv"],
        ["results/exceptions.csv", "results/examples.json", "results/evidence/table2.jsonl"],
        ["results/claims.json"],
        ["reports/report.tex"],
    ]
    for paths in ([tmp_path / name for name in group] for group in groups):
        shutil.rmtree(tmp_path / ".snakemake")
        for path in paths:
            time = path.stat().st_mtime_ns
            os.truncate(path, 20)
            os.utime(path, ns=(time, time))
        execute(command, tmp_path)
        assert all(path.read_bytes() == whole[path][1] for path in paths)
    assert "Nothing to be done" in execute(command, tmp_path)


def test_the_ranks_alone_are_reported(finished):
    output = execute([*TENSORID, "run", "ranks", "--config", f"max_size={SMALL}"], finished)
    assert output.endswith("0 unexplained.\nDone: open reports/index.html\n")
    assert (finished / "reports/tables/defective.tex").exists()


@pytest.mark.slow
@pytest.mark.parametrize("runs", [["ranks symmetric"], ["symmetric", "ranks", "theorem"]])
def test_a_report_has_the_sections_of_the_run_and_of_those_before(finished, runs):
    for targets in runs:
        execute([*TENSORID, "run", *targets.split(), "--config", f"max_size={SMALL}"], finished)
    written = {f"tables/{path.name}" for path in finished.glob("reports/tables/*")}
    assert written == set(fragment_names(["ranks", "symmetric"]))
    assert "S4(3)" in (finished / "results/symmetric.csv").read_text()


def test_the_theorem_is_reported_without_the_tables(original):
    assert (original / "reports/index.html").exists()
    assert not (original / "results/table1.csv").exists()


def test_beside_a_run_another_is_refused_and_questions_change_nothing(finished):
    only_cache(finished).write_text("damaged")
    before = snapshot(finished)
    with lock(finished / "results/.status/run.lock", wait=False):
        (complaint,) = complaints(run(finished, status=2))
        assert f"another run is already working in {finished}" in complaint
        assert "Proving the shard" in run(finished, "--dry-run")
        assert "digraph" in run(finished, "--dag", "dot")
        assert "results/cases.csv" in run(finished, "--summary")
        advice = re.findall(r"^ +\* (.*?)\W*$", run(finished, "--lint", status=1), re.MULTILINE)
        assert set(advice) == {"Specify a conda environment or container for each rule"}
    assert snapshot(finished) == before


def test_a_misspelt_key_is_refused_before_anything_is_written(tmp_path):
    assert complaints(run(tmp_path, status=2, sead=1)) == [
        "tensorid: unknown config key 'sead': did you mean seed?"
    ]
    assert snapshot(tmp_path) == {}


def test_a_misspelt_target_is_refused_by_name(tmp_path):
    output = execute([*TENSORID, "run", "theorm"], tmp_path, status=2)
    assert output == "tensorid: unknown target 'theorm' (see tensorid run --help)\n"


def test_an_unexplained_failure_heads_the_report_and_then_fails_the_run(finished):
    move_outcome(
        finished, (5, 5, 5), "certificates", "failures", lambda found: replace(found, hessian_rank=1)
    )
    stray = finished / "results/.cases.csv.123.tmp"
    stray.write_text("half")
    output = run(finished, status=1)
    assert complaints(output) == ["tensorid: unexplained failures in 5x5x5; see the report"]
    assert "5x5x5" in (finished / re.search("Its log: (.*)", output)[1]).read_text()
    assert not stray.exists()
    assert b"\n5x5x5,125,8,unexplained," in cases(finished)
    assert json.loads((finished / "results/summary.json").read_text())["unexplained"] == 1
    for name in ("index.html", "report.tex"):
        assert "Theorem 1.1 is not established" in (finished / "reports" / name).read_text()
    page = (finished / "reports/index.html").read_text()
    assert "is not established" in page.partition('id="verdict"')[2][:200]


@pytest.mark.slow
def test_a_listed_exception_that_passes_is_an_error(finished):
    def forge(found):
        shape = Shape(found.shape)
        return replace(found, kernel_dim=shape.kernel_dim(6), hessian_rank=shape.required_hessian_rank(6))

    move_outcome(finished, (4, 4, 4), "failures", "certificates", forge)
    for _ in range(2):
        (complaint,) = complaints(run(finished, status=1))
        assert "4x4x4 passed the test, but the literature" in complaint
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
    for change in [{"seed": 1}, {}, {"method": "dense"}, {"max_size": 200}, {}, {"seed": 1}]:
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
def test_plain_snakemake_reads_a_local_config_and_agrees(original, tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text(f"max_size: {SMALL}\n")
    execute(
        [sys.executable, "-m", "snakemake", "theorem", "--cores", "1", "-s", ROOT / "Snakefile"], tmp_path
    )
    assert cases(tmp_path) == cases(original)
