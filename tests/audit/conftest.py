import json
import lzma
import shutil
import sys
from pathlib import Path

import pytest
from oracle import checker
from workflow.runs import TENSORID, execute

from tensorid.cli import main
from tensorid.pipeline.sweep.publish import publish


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    """A run up to size 300, and 150 for symmetric shapes, with a store that was published in two steps."""
    top = tmp_path_factory.mktemp("swept")
    config = "--config", "max_size=300", "symmetric_max_size=150"
    execute([*TENSORID, "run", "ranks", "symmetric", "--cores", "1", *config], top)
    for family, size in ("ordinary", 200), ("ordinary", 300), ("symmetric", 150):
        publish(top / "results/published", family, top / "results", "auto", 0, size)
    return top / "results"


@pytest.fixture
def results(swept, tmp_path):
    """A copy of its ordinary shapes."""
    ignore = shutil.ignore_patterns("symmetric*", ".status", "shards", "logs")
    return Path(shutil.copytree(swept, tmp_path / "results", ignore=ignore))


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
