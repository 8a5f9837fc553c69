"""Compiling report.tex, where TeX is installed."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from tensorid.errors import InputError
from tensorid.support import write_atomically

# The packages that templates/page/report.tex loads.
PACKAGES = (
    "amsfonts",
    "amsmath",
    "booktabs",
    "caption",
    "float",
    "geometry",
    "lmodern",
    "longtable",
    "microtype",
    "tikz",
    "xcolor",
)
_MAX_PASSES = 3


def missing_tex() -> str | None:
    """What keeps this machine from compiling the report, in words, or None if nothing does."""
    for program in ("pdflatex", "kpsewhich"):
        if shutil.which(program) is None:
            return f"{program} is not installed"
    command = ["kpsewhich", *(f"{package}.sty" for package in PACKAGES)]
    paths = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False).stdout
    found = {Path(path).stem for path in paths.splitlines()}
    lacking = [package for package in PACKAGES if package not in found]
    return f"TeX lacks {', '.join(lacking)}" if lacking else None


def compile_pdf(source: Path, target: Path) -> str:
    """Compile in a scratch directory, so that only the PDF is left behind. Return TeX's log."""
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copyfile(source, Path(scratch, "report.tex"))
        for _ in range(_MAX_PASSES):
            run = subprocess.run(
                command, cwd=scratch, stdin=subprocess.DEVNULL, capture_output=True, check=False
            )
            log = (run.stdout + run.stderr).decode(errors="replace")
            if run.returncode:
                cause = re.search(r"^! ?(.*)", log, re.MULTILINE)
                raise InputError(f"pdflatex failed on {source}: {cause[1] if cause else 'no cause given'}")
            if "Rerun" not in log:
                break
        write_atomically(target, Path(scratch, "report.pdf").read_bytes())
    return log
