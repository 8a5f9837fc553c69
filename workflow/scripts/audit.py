"""`tensorid audit` on the results of this run."""

from tensorid import cli
from tensorid.pipeline.job import Job, run


def main(job: Job) -> int:
    return cli.main(["audit", str(job.results), "--cores", str(job.threads)])


run(main)
