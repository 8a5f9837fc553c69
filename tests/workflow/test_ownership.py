"""Runs and jobs as small processes, without Snakemake."""

import os
import sys

from workflow.runs import complaints, execute, started, wait_until

JOB = [
    sys.executable,
    "-m",
    "tensorid.pipeline.runtime.job",
    "c0de",
    "results/logs/job.log",
    "",
    "--",
    "job.py",
]
IMPORT = "from tensorid.pipeline.runtime.ownership import last_change, take_over"
PRELUDE = f"import os, subprocess, time; {IMPORT}; take_over(last_change()); "


def owner(then):
    return [sys.executable, "-c", PRELUDE + then]


def test_a_later_run_stops_an_orphan_before_it_starts_work(tmp_path):
    (tmp_path / "job.py").write_text(
        "import time\nwhile True:\n    open('written', 'w').close()\n    time.sleep(0.01)\n"
    )
    log = tmp_path / "log"
    with started(owner(f"subprocess.run({JOB})"), tmp_path, log) as first:
        wait_until((tmp_path / "written").exists)
        assert f"(process {first.pid} on " in execute(owner("pass"), tmp_path, status=1)
        first.kill()
        first.wait()
        execute(owner("os.remove('written'); time.sleep(0.3)"), tmp_path)
        assert not (tmp_path / "written").exists()
        assert "a later run has taken over" in (tmp_path / "results/logs/job.log").read_text()


def test_a_job_that_was_queued_by_an_earlier_run_does_not_start(tmp_path):
    (tmp_path / "job.py").write_text("import sys; print('ran', sys.argv[1:]); sys.exit(3)")
    name = execute(owner("print(os.environ['TENSORID_RUN'], end='')"), tmp_path)
    queued = os.environ | {"TENSORID_RUN": name}
    assert execute([*JOB, "a b"], tmp_path, status=3, env=queued) == "ran ['a b']\n"
    execute(owner("pass"), tmp_path)
    (complaint,) = complaints(execute(JOB, tmp_path, status=2, env=queued))
    assert "a later run has taken over" in complaint


def test_a_job_shows_its_log_while_it_runs(tmp_path):
    (tmp_path / "job.py").write_text("import time; print('Compiling'); time.sleep(600)")
    with started(JOB, tmp_path, tmp_path / "log") as job:
        wait_until(lambda: job.poll() is not None or (tmp_path / "log").read_text())
        assert (job.poll(), (tmp_path / "log").read_text()) == (None, "Compiling\n")


def test_a_plan_is_refused_if_another_run_has_worked_since_it_was_made(tmp_path):
    late = (
        f"import subprocess; {IMPORT}; then = last_change(); subprocess.run({owner('pass')}); take_over(then)"
    )
    assert "while this one was starting" in execute([sys.executable, "-c", late], tmp_path, status=1)
