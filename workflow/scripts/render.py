"""Write the HTML and LaTeX reports, of all the parts that are finished for the run's settings."""

from pathlib import Path
from tempfile import TemporaryDirectory

from tensorid.pipeline.job import Job, run
from tensorid.pipeline.report.files import TABLES, fragment_names
from tensorid.pipeline.report.render import write_reports
from tensorid.pipeline.sweep.sweeps import SWEEPS
from tensorid.support import lock


def main(job: Job) -> None:
    # A run of several targets renders for each. The last to get the lock sees the work of all the others.
    with lock(job.results / ".status" / "reports.lock", wait=True), TemporaryDirectory() as scratch:
        write_reports(job.results, Path(scratch), finished_parts(job))
        install(job, Path(scratch), job.results.with_name("reports"))


def finished_parts(job: Job) -> list[str]:
    """A sweep's summary is its last file, and is from other settings if it is older than these."""
    parts = ["paper"] if (job.results / "claims.json").exists() else []
    for sweep, settings in job.params.settings.items():
        summary = job.results / SWEEPS[sweep].summary
        if str(summary) in job.input or is_newer(summary, settings):
            parts.append(sweep)
    return parts


def is_newer(file: Path, other: Path) -> bool:
    return file.exists() and other.exists() and file.stat().st_mtime >= other.stat().st_mtime


def install(job: Job, made: Path, reports: Path) -> None:
    """Write the files that differ, and remove those that belong to an earlier report."""

    def differs(name: str) -> bool:
        return not (reports / name).exists() or (reports / name).read_bytes() != (made / name).read_bytes()

    if differs("report.tex"):
        job.files.remove(reports / "report.pdf")
        job.files.remove(reports / "no-pdf.txt")
    for name in [*fragment_names(TABLES), "index.html", "report.tex"]:
        if not (made / name).exists():
            job.files.remove(reports / name)
        elif differs(name):
            job.write(reports / name, (made / name).read_bytes())


run(main)
