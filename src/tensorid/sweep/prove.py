"""The job of one shard: every balanced shape in it, through the cache."""

from tensorid.runtime.progress import progress
from tensorid.sweep.evidence import Evidence
from tensorid.sweep.part import Part
from tensorid.sweep.shards import Shard
from tensorid.sweep.sweeps import Sweep
from tensorid.sweep.tally import Tally


def prove_shard(sweep: Sweep, shard: Shard, evidence: Evidence) -> Part:
    """The rows of the balanced shapes. Every cache file of the shard gets opened, and so checked."""
    shapes, lines, tally = sweep.shapes(shard.last, shard.first, balanced_only=True), [], Tally()
    waiting = progress(shapes, len(shapes), f"shapes of size {shard.first} to {shard.last}")
    shape = next(waiting, None)
    for first, last in shard.ranges:
        with evidence.opened(sweep.caches, (first, last)):
            while shape and shape.size <= last:
                name = str(shape)
                rank, row = sweep.balanced_row(shape, name, evidence, tally)
                lines.append(f"{name},{rank},{row}")
                shape = next(waiting, None)
    return Part(sweep.name, shard.name, lines, tally)
