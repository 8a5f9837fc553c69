import os
import shutil
import subprocess
import sys

import pytest
from filelock import FileLock
from report.browsers import BROWSERS
from report.runs import BOUND, PARTS, SEED, make_trouble

from tensorid.pipeline.report.files import missing_tex
from tensorid.pipeline.report.render import write_reports


def lacking(reason):
    if os.environ.get("TENSORID_REQUIRE_TOOLS") == "1":
        pytest.fail(f"{reason}, and TENSORID_REQUIRE_TOOLS=1", pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def tex():
    if reason := missing_tex():
        lacking(reason)


@pytest.fixture(scope="module", params=BROWSERS)
def browser(request, tmp_path_factory):
    start, names = BROWSERS[request.param]
    if (program := next(filter(None, map(shutil.which, names)), None)) is None:
        lacking(f"{names[0]} is not on PATH")
    with start(program, tmp_path_factory.mktemp("profile")) as tab:
        yield tab


@pytest.fixture
def tab(browser):
    """The browser's tab. The test fails if a page raises an error, opens a dialog or asks for a file."""
    browser.faults.clear()
    yield browser
    assert not browser.faults


@pytest.fixture
def printer():
    if not shutil.which("pdftotext"):
        lacking("pdftotext is not on PATH")


@pytest.fixture
def show(tab, tmp_path):
    """Opens a page from its HTML, by default on a phone."""

    def load(html, width=360):
        (tmp_path / "page.html").write_text(html, "utf-8")
        return tab.open(tmp_path / "page.html", width=width)

    return load


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """A directory in which the whole workflow has run at a small bound. Tests must not change it."""
    base = tmp_path_factory.getbasetemp()
    directory = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "whole-run"
    with FileLock(directory.with_suffix(".lock")):
        if not (done := directory / "done").exists():
            directory.mkdir(exist_ok=True)
            command = [sys.executable, "-m", "tensorid", "run", "--cores", "1"]
            command += ["--config", f"max_size={BOUND}", f"seed={SEED}"]
            environment = {"SLURM_CONF": os.devnull} | os.environ
            ended = subprocess.run(command, cwd=directory, env=environment, capture_output=True, text=True)
            assert ended.returncode == 0, ended.stdout + ended.stderr
            done.touch()
    return directory


@pytest.fixture
def results(run, tmp_path):
    """A copy of that run's results."""
    return shutil.copytree(run / "results", tmp_path / "results")


@pytest.fixture(scope="session")
def troubled(run, tmp_path_factory):
    """The run gone wrong: unexplained shapes, an unexpected difference, awkward text."""
    directory = tmp_path_factory.mktemp("tröubled run #1")
    make_trouble(shutil.copytree(run / "results", directory / "results"))
    write_reports(directory / "results", directory / "reports", PARTS)
    return directory
