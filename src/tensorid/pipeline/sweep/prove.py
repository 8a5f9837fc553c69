"""The job of one shard: every shape in it, through the cache."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path

from tensorid.pipeline.certificates import store
from tensorid.pipeline.certificates.cache import Cache, case_of
from tensorid.pipeline.sweep.shards import Shard
from tensorid.pipeline.sweep.sweeps import Sweep, Tally
from tensorid.proofs.certificates import Certificate


def prove_shard(sweep: Sweep, shard: Shard, results: Path, build_on: Path | None = None) -> Tally:
    """The rows of its shapes. Every cache file of the shard gets opened, and so checked."""
    with ExitStack() as stack:
        caches = {
            (name, sizes, passed): stack.enter_context(Cache(path, partial(_belongs, shard, sizes, passed)))
            for name in (["theorem", "ranks"] if sweep.name == "ranks" else [sweep.name])
            for sizes in shard.ranges
            for passed, path in zip((True, False), shard.cache_files(results, name, sizes), strict=True)
        }

        def keep(found: Certificate) -> None:
            size = found.full_shape.size
            caches[sweep.name, next(each for each in shard.ranges if size <= each[1]), found.passed].add(
                found
            )

        if build_on:
            held = {case for cache in caches.values() for case in cache.entries}
            wanted = range(shard.first, shard.last + 1)
            for found in store.certificates_of(build_on, store.listed_files(build_on), wanted):
                if case_of(found) not in held and (sweep.name != "theorem" or found.kind == "hessian"):
                    keep(found)
        stored = [found for cache in caches.values() for found in cache.entries.values()]
        shapes = sweep.shapes(shard.last, shard.first)
        return sweep.prove(shapes, stored=stored, keep=keep, method=shard.method, seed=shard.seed)


def _belongs(shard: Shard, sizes: tuple[int, int], passed: bool, found: Certificate) -> bool:
    return (
        found.passed == passed
        and sizes[0] <= found.full_shape.size <= sizes[1]
        and found.seed == shard.seed
        and (shard.method == "auto" or found.method == "dense")
    )
