import re
import sys

from workflow.runs import wait_until

from tensorid.cli import run_display
from tensorid.cli.run_display import Job, display_for
from tensorid.pipeline.runtime.logs import COMPILING, progress_file


def shard(directory, number, done):
    job = Job("prove", f"Proving {number}", directory / f"{number}.log")
    progress_file(job.log).write_text(f"{done} 1000")
    return job


def test_a_sweep_of_any_length_takes_a_few_lines_in_a_file(tmp_path, capsys):
    display = display_for({"prove": 400, "total": 400})
    for number in range(400):
        display.start(job := shard(tmp_path, number, 1000))
        display.end(job, succeeded=True)
    display.say("x" * 999)
    display.close()
    lines = capsys.readouterr().err.splitlines()
    assert (len(lines), max(map(len, lines))) == (7, 200)
    assert lines[-2] == "  400 of 400 shards, 400,000 balanced shapes done"


def test_a_file_is_told_that_the_kernels_are_compiling(tmp_path, capsys):
    (tmp_path / "log").write_text(f"# heading\n{COMPILING}\n")
    display = display_for({"prove": 1, "total": 1})
    display.start(Job("prove", "Proving", tmp_path / "log"))
    wait_until(lambda: COMPILING in capsys.readouterr().err)
    display.close()


def test_a_terminal_shows_the_shapes_done_and_the_time_left(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(run_display, "monotonic", lambda: 0)
    display = display_for({"prove": 4, "total": 9})
    display.start(first := shard(tmp_path, 0, 1000))
    display.end(first, succeeded=True)
    display._live.refresh()
    display.start(shard(tmp_path, 1, 500))
    monkeypatch.setattr(run_display, "monotonic", lambda: 13)
    display.close()
    assert re.search(
        r"1,500 balanced shapes done, 0:01:05 left.*\n.*1 of 9 +Proving 1", capsys.readouterr().err
    )
