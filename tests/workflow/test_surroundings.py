"""The workflow among other things: a user's profiles and folders, an importing workflow, and changed code."""

import json
import os
import shutil
import sys

import pytest
from workflow.runs import ROOT, SMALL, TENSORID, caches, cases, execute, theorem

from tensorid.pipeline.settings import commit
from tensorid.support import write_atomically

SNAKEMAKE = [sys.executable, "-m", "snakemake"]
CONFIG = ["--config", f"max_size={SMALL}"]


@pytest.fixture
def checkout(original, tmp_path):
    """A copy of the code with finished results in it, and the environment that runs that copy."""
    top = shutil.copytree(original, tmp_path / "a {b} {0} }{")
    for name in ("src", "workflow", "config", "profiles"):
        shutil.copytree(ROOT / name, top / name)
    shutil.copy(ROOT / "Snakefile", top)
    return top, os.environ | {"PYTHONPATH": str(top / "src")}


def append(path, text):
    path.write_text(path.read_text(encoding="utf-8") + text, encoding="utf-8")


def test_the_run_is_recorded_with_its_version_and_commit(original):
    record = json.loads((original / "results/run.json").read_text())
    assert record["commit"] == commit()
    assert f"tensorid {record['versions']['tensorid']}\n" == execute([*TENSORID, "--version"], original)


@pytest.mark.parametrize("launcher", [[*TENSORID, "run"], [*SNAKEMAKE, "-s", ROOT / "Snakefile"]])
def test_the_cores_of_a_users_profile_count(tmp_path, launcher):
    write_atomically(tmp_path / "mine/config.yaml", "cores: 37\n")
    assert "Provided cores: 37" in execute(
        [*launcher, "merge", "--profile", "mine", "--verbose"], tmp_path, 1
    )


def test_changed_code_remakes_what_it_made_and_keeps_the_certificates(checkout, original):
    """In a path with braces, beside a folder called default, and with none of Snakemake's records."""
    top, environment = checkout
    (top / "default").mkdir()
    shutil.rmtree(top / ".snakemake")
    append(top / "src/tensorid/pipeline/report/static/page.css", "/* edited */")
    execute([*TENSORID, *theorem()], top, env=environment)
    assert "/* edited */" in (top / "reports/index.html").read_text()
    assert (cases(top), caches(top)) == (cases(original), caches(original))


@pytest.mark.parametrize(
    ("fault", "status", "cause"),
    [
        ("raise MemoryError", 2, "too little free memory"),
        pytest.param("1 / 0", 70, "ZeroDivisionError", marks=pytest.mark.slow),
        pytest.param("import os; os.kill(os.getpid(), 9)", 70, "was killed", marks=pytest.mark.slow),
    ],
)
def test_a_failed_job_shows_its_cause_and_its_log(checkout, fault, status, cause):
    top, environment = checkout
    script = f"from tensorid.pipeline.job import run\ndef main(job):\n    {fault}\nrun(main)\n"
    (top / "workflow/scripts/record_run.py").write_text(script)
    output = execute([*TENSORID, *theorem()], top, status, environment)
    assert cause in output
    assert "results/logs/tensorid-record-run.log" in output
    assert len(output.splitlines()) < 12


def test_an_importer_keeps_its_default_target(tmp_path):
    (tmp_path / "Snakefile").write_text(
        "rule mine:\n    output: touch('mine.txt')\n"
        f"module identify:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    config: config\n"
        "use rule * from identify as identify_*\n"
    )
    planned = execute([*SNAKEMAKE, "--dry-run"], tmp_path)
    assert "mine.txt" in planned
    assert "identify_" not in planned


@pytest.mark.slow
@pytest.mark.parametrize("prefix", ["", "vendor/tensorid"])
def test_another_workflow_imports_it_as_a_module(original, tmp_path, prefix):
    (tmp_path / "Snakefile").write_text(
        f"module identify:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    config: config\n"
        + (f"    prefix: {prefix!r}\n" if prefix else "")
        + "use rule * from identify as identify_*\n"
        + "rule mine:\n    default_target: True\n    input: rules.identify_theorem.input\n"
    )
    command = [*SNAKEMAKE, "--cores", "1", "--scheduler", "greedy", *CONFIG, "samples=3"]
    execute(command, tmp_path)
    assert cases(tmp_path / prefix) == cases(original)
    assert (tmp_path / prefix / "reports/index.html").exists()
    assert not (tmp_path / prefix / "results/table1.csv").exists()
    assert "Nothing to be done" in execute(command, tmp_path)
    write_atomically(tmp_path / prefix / "results/ranks.csv", "mine")
    assert "ranks.csv is not tensorid's" in execute(command, tmp_path, status=2)
