"""Which terms reproduce: starts and halves together, for a given model or for the best of each rank."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from tensorid.errors import InputError
from tensorid.fitting.halves import Half, draw_splits, fit_half, split_degrees
from tensorid.fitting.least_squares import Problem, Solution
from tensorid.fitting.matching import Factors, tidied
from tensorid.fitting.settings import MAX_RANK, MIN_SAMPLES, Settings
from tensorid.fitting.starts import agreement, from_random
from tensorid.fitting.workers import Workers, working
from tensorid.stability.refits import Refits

_Result = TypeVar("_Result")

_SEARCH, _FINISH = (1e-8, 1000), (1e-11, 2000)
# Each use of the seed has its own stream, so a rank's result does not depend on which others are fitted.
_FOR_STARTS, _FOR_SPLITS, _FOR_HALVES = range(3)


@dataclass(frozen=True, eq=False)
class Tested:
    """A model, its misfit, what its refits showed, and the two halves of a typical split."""

    factors: Factors
    misfit: float
    refits: Refits
    halves: tuple[Half, Half] | None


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
    if any(map(np.iscomplexobj, factors)):
        data = data.astype(complex, copy=False)
    study = _Study(data, settings)
    with study.workers(1) as workers:
        settled = study.settle(workers, factors)
        starts, halves = study.starts(workers, rank), study.halves(workers, factors)
        return study.judge(factors, next(settled), list(starts), list(halves))


def best_models(
    data: np.ndarray, ranks: Sequence[int], settings: Settings, then: Callable[[Tested], _Result]
) -> list[_Result]:
    """Fit and test each rank. `then` is called on each in this thread, while the others work on the next."""
    study = _Study(data, settings)
    with study.workers(len(ranks)) as workers:
        starts, settling, pending = [], [], []
        for running in [study.starts(workers, rank) for rank in ranks]:
            starts.append(list(running))
            settling.append(study.settle(workers, min(starts[-1], key=lambda fit: fit.misfit).factors))
        for fits, settled in zip(starts, map(next, settling), strict=True):
            model = tidied(settled.factors, settings.samples or 0, settings.nonnegative)
            pending.append((model, settled, fits, study.halves(workers, model)))
        return [then(study.judge(model, best, fits, list(halves))) for model, best, fits, halves in pending]


class _Study:
    """One data set and its splits. Each method that takes the workers starts its fits and returns at once."""

    def __init__(self, data: np.ndarray, settings: Settings) -> None:
        self.data, self.settings, self.problem = data, settings, Problem(data, settings.nonnegative)
        self.splits: list[tuple[np.ndarray, np.ndarray]] = []
        self.notes: tuple[str, ...] = ()
        usable = np.flatnonzero(self.problem.counts[settings.samples or 0])
        if settings.splits and settings.samples is None:
            self.notes = ("No mode is taken as the samples, so no halves were compared.",)
        elif settings.splits and len(usable) < MIN_SAMPLES:
            self.notes = (
                f"There are too few samples to split: {len(usable)}, where halves need {MIN_SAMPLES}. Only "
                "other starts were tried.",
            )
        elif settings.splits:
            self.splits = draw_splits(usable, settings.splits, (_FOR_SPLITS, settings.seed))
        # The kernels are compiled here, where Ctrl-C can break in.
        self.problem.solve([np.ones((size, 1)) for size in data.shape], max_sweeps=0)

    def workers(self, models: int) -> AbstractContextManager[Workers]:
        return working(models * (self.settings.starts + 1 + 2 * len(self.splits)), 3 * self.data.nbytes)

    def starts(self, workers: Workers, rank: int) -> Iterator[Solution]:
        keys = [(_FOR_STARTS, self.settings.seed, rank, start) for start in range(self.settings.starts)]
        return workers.map(partial(from_random, self.problem, rank, effort=_SEARCH, stop=workers.stop), keys)

    def settle(self, workers: Workers, model: Factors) -> Iterator[Solution]:
        return workers.map(lambda start: self.problem.solve(start, *_FINISH, workers.stop), [model])

    def halves(self, workers: Workers, model: Factors) -> Iterator[Half]:
        settings = self.settings

        def half(place: int) -> Half:
            members, key = self.splits[place // 2][place % 2], (_FOR_HALVES, settings.seed, place)
            samples = settings.samples or 0
            return fit_half(self.data, settings.nonnegative, samples, members, model, key, workers.stop)

        return workers.map(half, range(2 * len(self.splits)))

    def judge(self, model: Factors, settled: Solution, starts: list[Solution], halves: list[Half]) -> Tested:
        found = agreement(self.problem, model, settled, starts, self.settings.samples)
        pairs = list(zip(halves[::2], halves[1::2], strict=True))
        medians, typical = None, None
        if pairs:
            degrees = np.array([split_degrees(model, *pair) for pair in pairs])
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
