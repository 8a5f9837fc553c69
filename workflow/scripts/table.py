"""Compute one of the paper's tables, with its evidence."""

from tensorid.pipeline.job import Job, run
from tensorid.pipeline.paper.evidence import Sampling
from tensorid.pipeline.paper.tables import PRODUCTS


def main(job: Job) -> None:
    job.write_results(PRODUCTS[job.params.table].compute(Sampling(job.params.seed, job.params.method)))


run(main)
