"""Join the rows of the shards into tables, and add up the counts. One shard is in memory at a time."""

import json
from contextlib import ExitStack
from pathlib import Path

from tensorid.errors import InputError
from tensorid.pipeline.certificates.store import claim_text
from tensorid.pipeline.job import Job, run
from tensorid.pipeline.sweep.sweeps import SWEEPS, Tally, add_counts


def main(job: Job) -> None:
    job.files.check(job.input.rows)
    sweep = SWEEPS[job.params.sweep]
    counts: dict[str, int] = {}
    with ExitStack() as stack:
        streams = {}
        for table in sweep.tables:
            streams[table.name] = stack.enter_context(job.files.writing(job.results / table.name))
            streams[table.name].write(f"{','.join(table.columns)}\n".encode())
        for path in job.input.rows:
            tally = Tally.of_json(json.loads(Path(path).read_bytes()))
            if tally.contradictions:
                raise InputError(tally.contradictions[0])
            for name, rows in tally.rows.items():
                streams[name].write("\n".join([*rows, ""]).encode())
            add_counts(counts, tally.counts)
    job.write(job.results / sweep.summary, claim_text(job.params.max_size, counts))


run(main)
