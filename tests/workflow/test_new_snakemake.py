"""A Snakemake whose private parts have changed costs comforts, and not the run."""

import logging
import os
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from snakemake_interface_logger_plugins.common import LogEvent
from workflow.runs import execute, theorem

from tensorid.cli.run_events import Watcher
from tensorid.pipeline.runtime import snakemake_internals as internals


@pytest.fixture
def watcher():
    before = signal.set_wakeup_fd(-1)
    yield Watcher(quiet=True, targets={"all"})
    signal.set_wakeup_fd(before)


def test_each_question_has_a_plain_answer(tmp_path, monkeypatch):
    workflow = SimpleNamespace(basedir=tmp_path)
    assert (internals.root(workflow, tmp_path), internals.home(workflow)) == (tmp_path, Path())
    assert [internals.is_imported(workflow, root) for root in (tmp_path, tmp_path / "module")] == [
        False,
        True,
    ]
    assert internals.is_planning(workflow)
    internals.default_to_all_cores(workflow)
    monkeypatch.setitem(sys.modules, "snakemake.common.configfile", None)
    for text in "max_size: 99", '{\t"max_size": 9.9e1}':
        (tmp_path / "config").write_text(text)
        assert internals.load_config_file(tmp_path / "config") == {"max_size": 99}


def test_events_with_other_fields_bring_back_snakemakes_words(watcher, capsys):
    for fields in {"event": LogEvent.JOB_INFO, "msg": "A job starts"}, {"msg": "Alles fertig"}:
        watcher.take(logging.makeLogRecord(fields))
    assert (watcher.finish(succeeded=True), watcher.finish(succeeded=False)) == (0, 1)
    assert capsys.readouterr().err == "A job starts\nAlles fertig\n"


def test_an_interruption_is_known_by_its_signal(watcher):
    assert watcher.finish(succeeded=False) == 1
    handler = signal.signal(signal.SIGTERM, lambda *_: None)
    os.kill(os.getpid(), signal.SIGTERM)
    signal.signal(signal.SIGTERM, handler)
    assert watcher.finish(succeeded=False) == 130


@pytest.mark.slow
def test_without_the_logger_interface_snakemake_runs_by_itself(tmp_path):
    program = (
        "import runpy, snakemake.cli; del snakemake.cli.args_to_api;"
        "runpy.run_module('tensorid', run_name='__main__')"
    )
    assert "cannot follow" in execute([sys.executable, "-c", program, *theorem()], tmp_path)
    assert (tmp_path / "reports/index.html").exists()
