"""The jobs of a sweep as plain calls, without Snakemake."""

import csv

from tensorid.errors import InputError
from tensorid.pipeline.sweep.prove import prove_shard
from tensorid.pipeline.sweep.shards import shards
from tensorid.proofs.general import search


def swept(sweep, results, max_size, build_on=None):
    """For a bound within the first shard: the rows of the sweep's table, by shape, and its counts."""
    (shard,) = shards(sweep.name, "auto", 0, max_size)
    tally = prove_shard(shard, sweep.shapes(max_size), results, build_on)
    if tally.contradictions:
        raise InputError(tally.contradictions[0])
    table = sweep.tables[0]
    rows = csv.DictReader(tally.rows[table.name], table.columns)
    return {row["shape"]: row for row in rows}, {"max_size": max_size, **tally.counts}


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
