"""From the parts of a sweep to its table and its counts. Only one shard is in memory at a time."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from tensorid.errors import InputError
from tensorid.pipeline.sweep.columns import EXCEPTION_COLUMNS
from tensorid.pipeline.sweep.part import Part, read_part
from tensorid.pipeline.sweep.shards import shard_named
from tensorid.pipeline.sweep.sweeps import SWEEPS, THEOREM, Sweep
from tensorid.pipeline.sweep.tally import Tally, add_counts
from tensorid.support import write_atomically, writing_atomically


class Collector:
    """Takes the parts in order of size, and puts the unbalanced shapes between the balanced ones."""

    def __init__(self, sweep: Sweep, first: int = 1) -> None:
        self._sweep, self.tally, self.last = sweep, Tally(), first - 1
        self._short: dict[str, int] = {}
        """The shapes with n₁ = b that fall short of rank b − 1, and so prove less for unbalanced ones."""

    @property
    def counts(self) -> dict[str, int]:
        return {name: int(self.tally.counts[name]) for name in self._sweep.counts}

    def add(self, part: Part) -> list[str]:
        """The rows of all the shard's shapes."""
        for contradiction in part.tally.contradictions:
            raise InputError(contradiction)
        shard, rows, lines = shard_named(part.shard), [], iter(part.lines)
        if (part.sweep, shard.first) != (self._sweep.name, self.last + 1):
            raise InputError(f"the shard {shard.name} of {part.sweep} does not follow size {self.last}")
        self.last = shard.last
        for shape in self._sweep.shapes(shard.last, shard.first):
            name, boundary, slices = str(shape), shape.boundary, shape.slices
            if slices > boundary:
                rank = (
                    self._short.get(str(shape.boundary_shape), boundary - 1) if self._short else boundary - 1
                )
                rows.append(self._sweep.unbalanced_row(shape, name, rank, self.tally))
                continue
            listed, proved, row = next(lines, ",,").split(",", 2)
            if listed != name:
                raise InputError(f"the shard {shard.name} has no outcome for {name}")
            if slices == boundary and int(proved) < boundary - 1:
                self._short[name] = int(proved)
            rows.append(row)
        add_counts(self.tally.counts, {**part.tally.counts, "shapes": len(rows)})
        self.tally.exceptions += part.tally.exceptions
        return rows


def collect(paths: Sequence[Path], results: Path) -> None:
    """From a sweep's parts, write its table and its summary, and for the theorem exceptions.csv too."""
    sweep = SWEEPS[read_part(paths[0]).sweep]
    collector = Collector(sweep)
    with writing_atomically(results / sweep.table) as table:
        table.write(_text([",".join(sweep.columns)]))
        for path in paths:
            table.write(_text(collector.add(read_part(path))))
    if sweep is THEOREM:
        rows = [",".join(EXCEPTION_COLUMNS), *collector.tally.exceptions]
        write_atomically(results / "exceptions.csv", _text(rows))
    write_summary(results / sweep.summary, collector.last, collector.counts)


def write_summary(path: Path, max_size: int, counts: dict[str, int]) -> None:
    write_atomically(path, json.dumps({"max_size": max_size, **counts}, indent=2) + "\n")


def _text(rows: Iterable[str]) -> bytes:
    return "\n".join([*rows, ""]).encode()
