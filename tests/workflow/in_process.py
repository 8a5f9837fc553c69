"""The jobs of a sweep as plain calls, without Snakemake."""

import csv
import json

from tensorid.pipeline.sweep.collect import collect
from tensorid.pipeline.sweep.part import Part, write_part
from tensorid.pipeline.sweep.prove import prove_shard
from tensorid.pipeline.sweep.shards import shards
from tensorid.proofs.general import search


def swept(sweep, results, max_size, build_on=None):
    """The rows of the sweep's table, by shape, and its counts."""
    jobs = shards("auto", 0, max_size)
    paths = [results / f"{shard.name}.part" for shard in jobs]
    for shard, path in zip(jobs, paths, strict=True):
        write_part(path, Part(sweep.name, shard.name, prove_shard(sweep, shard, results, build_on)))
    collect(paths, results)
    with (results / sweep.tables[0].name).open(newline="") as lines:
        rows = {row["shape"]: row for row in csv.DictReader(lines)}
    return rows, json.loads((results / sweep.summary).read_text())


def one_at_a_time(monkeypatch):
    """Send every search through `search.prove`, where a test can watch it."""
    monkeypatch.setattr(
        search, "prove_each", lambda cases, *how: [search.prove(*case, *how) for case in cases]
    )


def falsify(monkeypatch, module, name, shape, change):
    """Make a search return the change of what it finds, for the shape with this name."""
    one_at_a_time(monkeypatch)
    real = getattr(module, name)

    def changed(asked, *rest, **options):
        found = real(asked, *rest, **options)
        return change(found) if str(asked) == shape else found

    monkeypatch.setattr(module, name, changed)


def searches(monkeypatch):
    """A list that gets the shape and rank of each search from now on."""
    one_at_a_time(monkeypatch)
    seen, prove = [], search.prove

    def spy(shape, rank, *rest, **options):
        seen.append((shape, rank))
        return prove(shape, rank, *rest, **options)

    monkeypatch.setattr(search, "prove", spy)
    return seen
