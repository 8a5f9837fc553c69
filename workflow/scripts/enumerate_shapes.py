"""List the shapes of one family in a range of sizes, one on each line."""

from tensorid.pipeline.job import Job, run
from tensorid.pipeline.sweep.sweeps import SWEEPS


def main(job: Job) -> None:
    sweep = next(sweep for sweep in SWEEPS.values() if sweep.family == job.wildcards.family)
    shapes = sweep.shapes(int(job.wildcards.last), int(job.wildcards.first))
    job.write(job.output[0], "\n".join([*map(str, shapes), ""]))


run(main)
