"""The job of one shard: every balanced shape in it, through the cache."""

from bisect import bisect_right
from itertools import islice

from tensorid.pipeline.runtime.progress import progress
from tensorid.pipeline.sweep.evidence import Evidence
from tensorid.pipeline.sweep.part import Part
from tensorid.pipeline.sweep.shards import Shard
from tensorid.pipeline.sweep.sweeps import THEOREM, Sweep
from tensorid.pipeline.sweep.tally import Tally

_MOST_TOGETHER, _ENTRIES_TOGETHER = 200, 3_000_000
"""The shapes that are searched at one time: a fraction of a second's work, which is all that a kill loses."""


def prove_shard(sweep: Sweep, shard: Shard, evidence: Evidence) -> Part:
    """The rows of the balanced shapes. Every cache file of the shard gets opened, and so checked."""
    shapes, tally = sweep.shapes(shard.last, shard.first, balanced_only=True), Tally()
    lines: list[str] = []
    together = max(1, min(_MOST_TOGETHER, _ENTRIES_TOGETHER // shard.last)) if shard.method == "auto" else 1
    counter = progress(shapes, len(shapes), f"shapes of size {shard.first} to {shard.last}")
    for first, last in shard.ranges:
        end = bisect_right(shapes, last, key=lambda shape: shape.size)
        with evidence.opened(sweep.caches, (first, last)):
            for start in range(len(lines), end, together):
                batch = shapes[start : min(start + together, end)]
                if sweep is THEOREM:
                    evidence.search_ahead(batch)
                for shape in islice(counter, len(batch)):
                    name = str(shape)
                    rank, row = sweep.balanced_row(shape, name, evidence, tally)
                    lines.append(f"{name},{rank},{row}")
    next(counter, None)  # It reports the last shape.
    return Part(sweep.name, shard.name, lines, tally)
