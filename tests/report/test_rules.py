"""workflow/rules/reports.smk under Snakemake, on a report that is already there."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from report.made_up import write_theorem

from tensorid.pipeline.report.render import write_reports

ROOT = Path(__file__).parents[2]
SNAKEFILE = f"""
include: {str(ROOT / "Snakefile")!r}
rule typeset:
    input: PDF_FILES
"""


def install(directory, *programs):
    (directory / "bin").mkdir(exist_ok=True)
    for program in programs:
        if path := shutil.which(program):
            (directory / "bin" / program).symlink_to(path)


def snakemake(directory):
    """Run with only the programs installed so far."""
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "--scheduler", "greedy", "typeset"]
    command += ["--allowed-rules", "typeset", "pdf", "no_pdf"]
    environment = os.environ | {"PATH": str(directory / "bin")}
    run = subprocess.run(command, cwd=directory, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout + run.stderr


def test_the_pdf_is_skipped_without_tex_and_follows_once_it_is_there(tmp_path, request):
    write_reports(write_theorem(tmp_path / "made-up", 50), tmp_path / "reports")
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    install(tmp_path, "bash", "rm", "tee", "which")
    assert "pdflatex is not installed" in snakemake(tmp_path)
    assert "was not built: pdflatex is not installed" in (tmp_path / "reports/no-pdf.txt").read_text()
    assert "Nothing to be done" in snakemake(tmp_path)
    assert not (tmp_path / "reports/report.pdf").exists()

    request.getfixturevalue("tex")
    install(tmp_path, "pdflatex", "kpsewhich")
    snakemake(tmp_path)
    assert (tmp_path / "reports/report.pdf").read_bytes().startswith(b"%PDF-")
    assert not (tmp_path / "reports/no-pdf.txt").exists()
