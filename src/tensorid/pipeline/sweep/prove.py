"""The job of one shard. A certificate comes from the cache, a published store, or else a search."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from tensorid.pipeline.certificates import store
from tensorid.pipeline.certificates.cache import Cache
from tensorid.pipeline.sweep.shards import Shard
from tensorid.pipeline.sweep.sweeps import SWEEPS, Tally
from tensorid.proofs.certificates import Certificate
from tensorid.proofs.varieties.shapes import Group, Shape
from tensorid.proofs.varieties.skew import Skew

_GROUP = re.compile(r"(?:[AS](\d+)\()?(\d+)")


def read_shapes(path: Path) -> list[Shape | Skew]:
    """The shapes that a file lists by their own names. `parse_shape` would take ten times as long."""
    return [_named(name) for name in path.read_text(encoding="ascii").split()]


def _named(name: str) -> Shape | Skew:
    if "(" not in name:
        return Shape(tuple(map(int, name.split("x"))))
    groups = [Group(int(size), int(degree or 1)) for degree, size in _GROUP.findall(name)]
    return Skew(*groups[0]) if name[0] == "A" else Shape.of_groups(groups)


def prove_shard(
    shard: Shard, shapes: Sequence[Shape | Skew], results: Path, build_on: Path | None = None
) -> Tally:
    """The rows of the shard's shapes. All that they rest on is in the cache afterwards."""
    earlier: list[Certificate] = []
    if shard.sweep == "ranks":  # It goes on from the certificates of the theorem.
        with Cache(results, shard._replace(sweep="theorem")) as cache:
            earlier = list(cache)
    with Cache(results, shard) as cache:
        if build_on:
            held = {_case(each) for each in (*earlier, *cache) if each.passed}
            cache.add(each for each in _published(build_on, shard) if _case(each) not in held)
        failed_twins = {each for each in cache if each.kind == "twins" and not each.passed}

        def keep(found: list[Certificate]) -> None:
            """A search for twins that has failed is tried again, and may end as it did before."""
            cache.add(each for each in found if each.passed or each not in failed_twins)

        stored = [*earlier, *cache]
        return SWEEPS[shard.sweep].prove(
            shapes, stored=stored, keep=keep, method=shard.method, seed=shard.seed
        )


def _published(top: Path, shard: Shard) -> Iterator[Certificate]:
    folder = store.folder_of(top, SWEEPS[shard.sweep].family)
    for each in store.certificates_of(folder, store.listed_files(folder), range(shard.first, shard.last + 1)):
        if shard.sweep != "theorem" or each.kind == "hessian":
            yield each


def _case(certificate: Certificate) -> tuple[object, int, str]:
    return certificate.full_shape, certificate.rank, certificate.kind
