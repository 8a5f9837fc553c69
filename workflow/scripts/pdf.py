"""Compile the LaTeX report, or say why this machine cannot."""

from pathlib import Path
from tempfile import TemporaryDirectory

from tensorid.pipeline.job import Job, run
from tensorid.pipeline.report.files import compile_pdf


def main(job: Job) -> None:
    output = Path(job.output[0])
    if job.params.missing:
        advice = "reports/report.tex compiles with TeX Live."
        job.write(output, f"reports/report.pdf was not built: {job.params.missing}. {advice}\n")
        return
    with TemporaryDirectory() as scratch:
        compile_pdf(Path(job.input[0]), Path(scratch, output.name))
        job.write(output, Path(scratch, output.name).read_bytes())
    job.files.remove(output.with_name("no-pdf.txt"))


run(main)
