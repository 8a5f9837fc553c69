"""Add the ranges that were published into parts to the store."""

from tensorid.errors import InputError
from tensorid.pipeline.job import Job, run
from tensorid.pipeline.sweep.publish import coverage_line, families_in, merge


def main(job: Job) -> None:
    store, parts = job.params.store, job.params.parts
    if not parts:
        raise InputError("name the parts to merge, as in --config merge_from=part-1,part-2")
    for family in dict.fromkeys([family for part in parts for family in families_in(part)]):
        print(coverage_line(store, family, merge(store, family, parts)))


run(main)
