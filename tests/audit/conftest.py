import json
import lzma
import shutil
import sys
from pathlib import Path

import pytest
from oracle import checker
from workflow.runs import ROOT, TENSORID, execute

from tensorid.cli import main


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    """The results of the workflow up to size 300, and a published copy of them."""
    top = tmp_path_factory.mktemp("swept")
    execute([*TENSORID, "run", "ranks", "--cores", "1", "--config", "max_size=300"], top)
    execute([sys.executable, "-P", ROOT / "workflow/scripts/publish.py", "results", "results/published"], top)
    return top / "results"


@pytest.fixture
def results(swept, tmp_path):
    return Path(shutil.copytree(swept, tmp_path / "results"))


@pytest.fixture
def audit(results, capsys):
    """Run the command on the copy, and return its exit status and its JSON or its complaint."""

    def run(*arguments, directory=results, may_crash=False):
        status = main(["audit", str(directory), "--json", "--cores", "1", *arguments])
        printed = capsys.readouterr()
        assert status != 70 or may_crash, printed.err
        return status, json.loads(printed.out) if printed.out else printed.err

    return run


@pytest.fixture
def run_checker(monkeypatch, capsys):
    """The checker's exit status and printed lines."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["checker", *map(str, arguments)])
        return checker.main(), capsys.readouterr().out.splitlines()

    return call


@pytest.fixture
def run(run_checker, tmp_path):
    """The same, for some lines in a file."""

    def call(lines, *options):
        (tmp_path / "lines.jsonl.xz").write_bytes(lzma.compress(b"".join(lines), preset=0))
        return run_checker(tmp_path, *options)

    return call
