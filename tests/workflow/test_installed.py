"""The last commit, installed with nothing but its declared dependencies."""

import json
import os
import shutil
import sys

import pytest
from workflow.runs import ROOT, SMALL, cases, complaints, execute

pytestmark = pytest.mark.slow


def contents(package):
    files = [path for path in package.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    return {path.relative_to(package): path.read_bytes() for path in files}


def test_an_installed_package_does_the_whole_job(original, tmp_path):
    """From a wheel, in paths that a shell would split. Installing from git gives the same package."""
    clone, environment, work = tmp_path / "clone", tmp_path / "env è", tmp_path / "mes résultats (été)"
    work.mkdir()
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    pip = [environment / "bin/python", "-m", "pip", "--quiet"]
    tensorid = environment / "bin/tensorid"

    execute(["git", "clone", ROOT, clone], tmp_path)
    execute([sys.executable, "-m", "venv", environment], tmp_path, env=clean)
    execute([*pip, "wheel", "--no-deps", clone], tmp_path, env=clean)
    (package,) = tmp_path.glob("tensorid-*.whl")
    execute([*pip, "install", "-c", clone / "constraints.txt", package], tmp_path, env=clean)
    head = execute(["git", "rev-parse", "HEAD"], clone).strip()
    from_git = ["install", "--no-deps", "--target", tmp_path / "git", f"git+{clone.as_uri()}"]
    execute([*pip, *from_git], tmp_path, env=clean)
    (installed,) = environment.glob("lib/*/site-packages/tensorid")
    assert contents(tmp_path / "git/tensorid") == contents(installed)
    shutil.rmtree(clone)

    command = [tensorid, "run", "--config", f"max_size={SMALL}"]
    execute(command, work, env=clean)
    assert cases(work) == cases(original)
    assert json.loads((work / "results/run.json").read_text())["commit"] == head
    for name in ("results/table1.csv", "results/examples.json", "reports/index.html", "reports/report.tex"):
        assert (work / name).stat().st_size
    assert "Nothing to be done" in execute(command, work, env=clean)
    execute([tensorid, "audit", "--sample", "10"], work, env=clean)

    (complaint,) = complaints(execute([*command, "--profile", "profiles/slurm"], work, status=2, env=clean))
    assert "pip install snakemake-executor-plugin-slurm" in complaint
    shutil.rmtree(environment)
