"""Which terms reproduce: starts and halves together, for a given model or for the best of each rank."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import TypeVar

import numpy as np

from tensorid.analysis.fitting.halves import Half, draw_splits, fit_half, is_in_doubt, split_degrees
from tensorid.analysis.fitting.least_squares import Problem, Solution
from tensorid.analysis.fitting.matching import Factors, tidied
from tensorid.analysis.fitting.settings import MAX_RANK, MIN_SAMPLES, MORE_SPLITS, SPLITS, Settings
from tensorid.analysis.fitting.starts import agreement, best_of, from_random
from tensorid.analysis.fitting.workers import Workers, working
from tensorid.analysis.stability.refits import Refits
from tensorid.errors import InputError

_Result = TypeVar("_Result")
Pair = tuple[Half, Half]

_SEARCH, _FINISH = (1e-8, 1000), (1e-11, 2000)
# Each use of the seed has its own stream, so a rank's result does not depend on which others are fitted.
_FOR_STARTS, _FOR_SPLITS, _FOR_HALVES = range(3)


@dataclass(frozen=True, eq=False)
class Tested:
    """A model, its misfit, what its refits showed, and the two halves of a typical split."""

    factors: Factors
    misfit: float
    refits: Refits
    halves: Pair | None


def refit(
    factors: Factors, data: np.ndarray, samples: int | None, nonnegative: Sequence[int], seed: int = 0
) -> Refits:
    """Test a model against fits from random starts, and on halves of the samples. Modes count from 0."""
    return tested(factors, data, Settings(samples, tuple(nonnegative), seed=seed)).refits


def tested(factors: Factors, data: np.ndarray, settings: Settings) -> Tested:
    """`refit`, with all its settings and all that it found."""
    rank = factors[0].shape[1]
    if rank > MAX_RANK:
        raise InputError(f"refits take at most {MAX_RANK} terms, and the model has {rank}")
    data = np.asarray(data, complex if any(map(np.iscomplexobj, [data, *factors])) else float)
    study = _Study(data, settings)
    with study.workers(1) as workers:
        settled, starts = study.settle(workers, factors), study.starts(workers, rank)
        pairs = study.more_halves(workers, factors, study.halves(workers, factors, 0, study.first_splits))
        return study.judge(factors, next(settled), list(starts), list(pairs))


def best_models(
    data: np.ndarray, ranks: Sequence[int], settings: Settings, then: Callable[[Tested], _Result]
) -> list[_Result]:
    """Fit and test each rank. `then` is called on each in this thread, while the workers go on to the next.

    Each step is started for all the ranks before its results are awaited, so that no core stands idle.
    """
    study = _Study(data, settings)
    with study.workers(len(ranks)) as workers:
        running = [study.starts(workers, rank) for rank in ranks]
        starts = [list(fits) for fits in running]
        settling = [study.settle(workers, best_of(study.problem, fits).factors) for fits in starts]
        settled, models, first = [], [], []
        for best in map(next, settling):
            settled.append(best)
            models.append(tidied(best.factors, settings.samples or 0, settings.nonnegative))
            first.append(study.halves(workers, models[-1], 0, study.first_splits))
        pairs = [study.more_halves(workers, *pair) for pair in zip(models, first, strict=True)]
        return [
            then(study.judge(model, best, fits, list(halves)))
            for model, best, fits, halves in zip(models, settled, starts, pairs, strict=True)
        ]


class _Study:
    """One data set and its splits. A method that gives an iterator has only started the fits behind it."""

    def __init__(self, data: np.ndarray, settings: Settings) -> None:
        self.data, self.settings, self.problem = data, settings, Problem(data, settings.nonnegative)
        self.splits: list[tuple[np.ndarray, np.ndarray]] = []
        self.notes: tuple[str, ...] = ()
        first, most = (SPLITS, MORE_SPLITS) if settings.splits is None else (settings.splits,) * 2
        usable = np.flatnonzero(self.problem.counts[settings.samples or 0])
        if most and settings.samples is None:
            self.notes = ("No mode is taken as the samples, so no halves were compared.",)
        elif most and len(usable) < MIN_SAMPLES:
            self.notes = (
                f"There are too few samples to split: {len(usable)}, where halves need {MIN_SAMPLES}. Only "
                "other starts were tried.",
            )
        elif most:
            self.splits = draw_splits(usable, most, (_FOR_SPLITS, settings.seed))
        self.first_splits = min(first, len(self.splits))
        # The kernels are compiled here, where Ctrl-C can break in.
        self.problem.solve([np.ones((size, 1)) for size in data.shape], max_sweeps=0)

    def workers(self, models: int) -> AbstractContextManager[Workers]:
        return working(models * (self.settings.starts + 1 + 2 * self.first_splits), 3 * self.data.nbytes)

    def starts(self, workers: Workers, rank: int) -> Iterator[Solution]:
        keys = [(_FOR_STARTS, self.settings.seed, rank, start) for start in range(self.settings.starts)]
        return workers.map(partial(from_random, self.problem, rank, effort=_SEARCH, stop=workers.stop), keys)

    def settle(self, workers: Workers, model: Factors) -> Iterator[Solution]:
        return workers.map(lambda start: self.problem.solve(start, *_FINISH, workers.stop), [model])

    def halves(self, workers: Workers, model: Factors, begin: int, end: int) -> Iterator[Pair]:
        """The two halves of each of the splits `begin:end`."""
        settings, samples = self.settings, self.settings.samples or 0

        def half(place: int) -> Half:
            members, key = self.splits[place // 2][place % 2], (_FOR_HALVES, settings.seed, place)
            return fit_half(self.data, settings.nonnegative, samples, members, model, key, workers.stop)

        fits = workers.map(half, range(2 * begin, 2 * end))
        return zip(fits, fits, strict=True)

    def more_halves(self, workers: Workers, model: Factors, first: Iterator[Pair]) -> Iterator[Pair]:
        """The first halves, followed by those of the other splits if the first leave a term in doubt."""
        pairs = list(first)
        if len(pairs) == len(self.splits) or not is_in_doubt(_degrees(model, pairs)):
            return iter(pairs)
        workers.expect(2 * (len(self.splits) - len(pairs)))
        return chain(pairs, self.halves(workers, model, len(pairs), len(self.splits)))

    def judge(self, model: Factors, settled: Solution, starts: list[Solution], pairs: list[Pair]) -> Tested:
        found = agreement(self.problem, model, settled, starts, self.settings.samples)
        medians, typical = None, None
        if pairs:
            degrees = _degrees(model, pairs)
            middle = np.median(degrees, axis=0)
            medians, typical = tuple(middle.tolist()), pairs[abs(degrees - middle).sum(axis=1).argmin()]
        refits = Refits(
            split_half_degrees=medians,
            start_degrees=found.degrees,
            starts=len(starts),
            agreeing_starts=found.agreeing,
            splits=len(pairs),
            improvement=found.improvement,
            notes=self.notes,
            same_minimum=found.same_minimum,
        )
        return Tested(model, self.problem.misfit(model), refits, typical)


def _degrees(model: Factors, pairs: list[Pair]) -> np.ndarray:
    return np.array([split_degrees(model, *pair) for pair in pairs])
