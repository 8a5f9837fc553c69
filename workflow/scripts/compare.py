"""Compare the results with the printed paper, and list the weakly defective spaces of the sweep."""

from tensorid.pipeline.job import Job, run
from tensorid.pipeline.paper.claims import compare, weakly_defective_rows


def main(job: Job) -> None:
    job.write(job.results / "weakly_defective.csv", weakly_defective_rows(job.results / "cases.csv"))
    job.write(job.results / "claims.json", compare(job.results, job.params.printed))


run(main)
