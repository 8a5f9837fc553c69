"""The files of a report: their names, and the PDF. The Snakefile imports this, so it loads nothing heavy."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Collection
from pathlib import Path

from tensorid.errors import InputError
from tensorid.support import write_atomically

# The tables of each part of a report. The theorem is in every report, and the other parts are optional.
TABLES = {
    "theorem": ("theorem", "counts", "exceptions", "versions"),
    "ranks": ("next-rank", "defective"),
    "symmetric": ("symmetric-exceptions", "symmetric-next-rank"),
    "skew": ("skew-exceptions", "skew-next-rank"),
    "paper": ("differences", "claims", "table1", "table2", "flattenings", "confinement", "weakly-defective"),
}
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
    "pgf",
    "xcolor",
)
_MAX_PASSES = 3


def fragment_names(parts: Collection[str]) -> list[str]:
    """The paths of the fragments that a report of these parts has, relative to its directory."""
    chosen = [part for part in TABLES if part == "theorem" or part in parts]
    return [f"tables/{name}.tex" for part in chosen for name in TABLES[part]]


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
