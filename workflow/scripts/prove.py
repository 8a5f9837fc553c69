"""Prove the shapes of one shard. The certificates go to the cache, and the rows to the output."""

import json
from pathlib import Path

from tensorid.pipeline.job import Job, run
from tensorid.pipeline.sweep.prove import prove_shard, read_shapes
from tensorid.pipeline.sweep.shards import Shard


def main(job: Job) -> None:
    job.files.check([job.input.shapes])
    shard, shapes = Shard(**job.params.shard), read_shapes(Path(job.input.shapes))
    tally = prove_shard(shard, shapes, job.results, job.params.build_on)
    job.write(job.output[0], json.dumps(tally.as_json()))


run(main)
