"""The jobs of a sweep: ranges of sizes that cost about the same, and do not depend on the bound."""

from collections.abc import Iterator
from itertools import count, groupby, takewhile
from pathlib import Path
from typing import NamedTuple

from tensorid.pipeline.certificates.seal import is_intact
from tensorid.pipeline.sweep.sweeps import SWEEPS

_PAPER_SIZE = 15000
_EVEN_FROM, _EVEN_WIDTH = 200000, 500
"""Past this size, ranges of equal cost would be tiny and countless. So each has this many sizes."""

_START_MB = 600


class _CostModel(NamedTuple):
    """A sweep's cost grows like a power of its bound. The cuts name the cache files, so they must stay."""

    ranges: int
    """How many there are up to the paper's bound."""
    power_below: float
    power_above: float
    together: tuple[int, int]
    """Ranges in one job, below and above the paper's bound. A job costs two seconds to start."""
    seconds: float
    """The most that one job takes."""


_COST_MODELS = {
    "auto": _CostModel(12, 1.9, 2.37, (6, 12), 60.0),
    "dense": _CostModel(400, 4.35, 4.35, (1, 1), 3000.0),
}


class Shard(NamedTuple):
    """One job of a sweep: the sizes from `first` to `last`. Each of its `ranges` has its cache files."""

    sweep: str
    method: str
    seed: int
    first: int
    last: int
    ranges: tuple[tuple[int, int], ...]

    @property
    def sizes(self) -> str:
        """For the names of files."""
        return f"{self.first:06}-{self.last:06}"

    def cache_file(self, results: Path, sizes: tuple[int, int], passed: bool) -> Path:
        """For one of its ranges, the file of the attempts that passed, or of the cases where none did."""
        family = SWEEPS[self.sweep].family
        home = results if family == "ordinary" else results / family
        prefix = "ranks-" if self.sweep == "ranks" else ""
        name = f"{prefix}{self.method}-seed{self.seed}-{sizes[0]:06}-{sizes[1]:06}.jsonl"
        return home / ("certificates" if passed else "failures") / name

    def is_damaged(self, results: Path) -> bool:
        """Whether a cache file is not as its job has left it."""
        paths = [self.cache_file(results, sizes, passed) for sizes in self.ranges for passed in (True, False)]
        return not all(map(is_intact, paths))

    @property
    def minutes(self) -> int:
        """A run time to ask a scheduler for: ten times the model's, for slower processors."""
        model = _COST_MODELS[self.method]
        growth = max(1.0, self.last / _EVEN_FROM) ** model.power_above
        if self.sweep == "skew":
            growth = max(1.0, self.last / 100000) ** 3
        return 5 + round(10 * growth * model.seconds / 60)

    @property
    def megabytes(self) -> int:
        """The memory to ask a scheduler for. The literal algorithm holds 12 bytes for each entry of T."""
        if self.method == "dense":
            return _START_MB + 12 * self.last**2 // 10**6
        if self.sweep == "skew":
            return _START_MB + 8 * self.last // 1000
        return _START_MB + self.last // 200


def shards(sweep: str, method: str, seed: int, max_size: int, min_size: int = 1) -> list[Shard]:
    """The jobs for the sizes from `min_size` to `max_size`."""
    return [
        Shard(sweep, method, seed, max(ranges[0][0], min_size), min(ranges[-1][1], max_size), ranges)
        for ranges in _jobs(sweep == "skew", method, max_size)
        if min_size <= min(ranges[-1][1], max_size)
    ]


def _jobs(few_shapes: bool, method: str, max_size: int) -> list[tuple[tuple[int, int], ...]]:
    """The ranges of each job, as far as they begin within the bound."""
    ranges = _doubling_ranges() if few_shapes else _ranges(_COST_MODELS[method])
    begun = takewhile(lambda each: each[1] <= max_size, ranges)
    return [tuple((first, last) for _, first, last in job) for _, job in groupby(begun, lambda each: each[0])]


def _doubling_ranges() -> Iterator[tuple[int, int, int]]:
    """Like `_ranges`, for skew shapes. They are so few that most of those ranges would be empty."""
    first = 1
    for job in count():
        last = _PAPER_SIZE * 2**job
        yield job, first, last
        first = last + 1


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
