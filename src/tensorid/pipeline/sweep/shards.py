"""The sweep's jobs: ranges of sizes that cost about the same, and do not depend on the bound."""

from collections.abc import Iterator
from itertools import count, groupby, takewhile
from pathlib import Path
from typing import NamedTuple

_PAPER_SIZE = 15000
_EVEN_FROM, _EVEN_WIDTH = 200000, 500
"""Past this size, ranges of equal cost would be tiny and countless. So each has this many sizes."""

_START_MB = 600


class _CostModel(NamedTuple):
    """A sweep's measured cost grows like a power of its bound. The cuts name the cache files: keep them."""

    ranges: int
    """Up to the paper's bound."""
    power_below: float
    power_above: float
    together: tuple[int, int]
    """Ranges in one job, below and above the paper's bound. A job costs a second to start."""
    seconds_for_each: float
    """Of a job, at most."""


_COST_MODELS = {
    "auto": _CostModel(12, 1.9, 2.37, (3, 12), 60.0),
    "dense": _CostModel(400, 4.35, 4.35, (1, 1), 3000.0),
}


class Shard(NamedTuple):
    """One job: the sizes from `first` to `last`. They lie in `ranges`, each with its own cache files."""

    method: str
    seed: int
    first: int
    last: int
    ranges: tuple[tuple[int, int], ...]

    @property
    def start(self) -> str:
        """The part of its name that a higher bound does not change."""
        return f"{self.method}-seed{self.seed}-{self.first:06}"

    @property
    def name(self) -> str:
        return f"{self.start}-{self.last:06}"

    def cache_files(self, results: Path, cache: str, sizes: tuple[int, int]) -> tuple[Path, Path]:
        """For one of its ranges, the files of the attempts that passed, and of the cases where none did."""
        home = results / "symmetric" if cache == "symmetric" else results
        prefix = "ranks-" if cache == "ranks" else ""
        name = f"{prefix}{self.method}-seed{self.seed}-{sizes[0]:06}-{sizes[1]:06}.jsonl"
        return home / "certificates" / name, home / "failures" / name

    @property
    def minutes(self) -> int:
        """A run time to ask a scheduler for: ten times the model's, for slower processors."""
        model = _COST_MODELS[self.method]
        growth = max(1.0, self.last / _EVEN_FROM) ** model.power_above
        return 5 + round(10 * growth * model.seconds_for_each / 60)

    @property
    def megabytes(self) -> int:
        """The memory to ask a scheduler for. The literal algorithm holds 12 bytes for each entry of T."""
        return _START_MB + (12 * self.last**2 // 10**6 if self.method == "dense" else self.last // 200)


def shards(method: str, seed: int, max_size: int, min_size: int = 1) -> list[Shard]:
    """The jobs for the sizes from `min_size` to `max_size`."""
    if min_size > max_size:
        return []
    begun = takewhile(lambda each: each[1] <= max_size, _ranges(_COST_MODELS[method]))
    found = []
    for _, job in groupby((each for each in begun if each[2] >= min_size), key=lambda each: each[0]):
        ranges = tuple((first, last) for _, first, last in job)
        found.append(Shard(method, seed, max(ranges[0][0], min_size), min(ranges[-1][1], max_size), ranges))
    return found


def shard_named(name: str) -> Shard:
    """The shard with a name such as auto-seed0-000001-001000."""
    method, seed, first, last = name.split("-")
    (shard,) = shards(method, int(seed.removeprefix("seed")), int(last), int(first))
    return shard


def _ranges(model: _CostModel) -> Iterator[tuple[int, int, int]]:
    """Without end: the number of a job, and the first and last size of one of its ranges."""
    job, first = 0, 1
    for number in count(1):
        power = model.power_below if number < model.ranges else model.power_above
        last = round(_PAPER_SIZE * (number / model.ranges) ** (1 / power))
        if first > _EVEN_FROM:
            job, last = job + 1, -(-first // _EVEN_WIDTH) * _EVEN_WIDTH
        elif (number - 1) % model.together[number > model.ranges] == 0:
            job += 1
        if last >= first:
            yield job, first, last
            first = last + 1
