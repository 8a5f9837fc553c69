"""From the parts of a sweep to its tables and its counts. Only one shard is in memory at a time."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from tensorid.errors import InputError
from tensorid.pipeline.certificates.store import claim_text
from tensorid.pipeline.sweep.part import read_part
from tensorid.pipeline.sweep.shards import shard_named
from tensorid.pipeline.sweep.sweeps import SWEEPS, add_counts
from tensorid.support import write_atomically, writing_atomically


def collect(paths: Sequence[Path], results: Path) -> None:
    sweep, counts = SWEEPS[read_part(paths[0]).sweep], dict[str, int]()
    with ExitStack() as stack:
        files = {
            each.name: stack.enter_context(writing_atomically(results / each.name)) for each in sweep.tables
        }
        for table in sweep.tables:
            files[table.name].write(f"{','.join(table.columns)}\n".encode())
        for part in map(read_part, paths):
            for contradiction in part.tally.contradictions:
                raise InputError(contradiction)
            for name, rows in part.tally.rows.items():
                files[name].write("\n".join([*rows, ""]).encode())
            add_counts(counts, part.tally.counts)
    write_atomically(results / sweep.summary, claim_text(shard_named(part.shard).last, counts))
