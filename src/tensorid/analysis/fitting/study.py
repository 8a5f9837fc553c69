"""The one study behind `fit` and `check --data`: which terms of a model come back when it is fitted again?

| refits | show |
| --- | --- |
| from the model | whether it is a least-squares fit of these data |
| from random starts | whether another model fits better, or as well |
| without one block of samples at a time | its error bars |
| on two halves of the blocks | whether other samples would give the same terms |
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from math import comb, frexp

import numpy as np

from tensorid.analysis.fitting.least_squares import Problem, Solution
from tensorid.analysis.fitting.matching import Factors, degrees_apart, matched, tidied, unit_columns
from tensorid.analysis.fitting.workers import Workers, working
from tensorid.analysis.refits import (
    CLEARLY_BETTER,
    MIN_BLOCKS,
    MORE_SPLITS,
    SAME_DEGREES,
    SPLITS,
    Part,
    Refits,
    blocks_of,
)
from tensorid.analysis.setting import Setting

Halves = tuple[Part, Part]

# For each kind of fit, the tolerance and the most sweeps.
_START, _SETTLE = (1e-8, 1000), (1e-11, 2000)
_BLOCK = (1e-9, 500)
_HALF_START, _HALF_FINISH = (1e-7, 300), (1e-8, 500)
# A half that settles within this many sweeps converges so fast that it needs no finish.
_QUICK = 20
# A half that is started only from the model stays in its minimum, even where it has a better one.
_STARTS_FOR_A_HALF = 2
# Where terms can rotate freely, such a half does not move at all, and would seem to confirm the model. So it
# loses a tie, which is a difference in the sum of squares of up to this many times the noise's variance.
_TIE = 10
# A fit is told from a slightly better one if the samples prefer that by this many standard errors.
_PREFERENCE = 3
# Differences below this share of the data's sum of squares come from rounding, or from where a fit stopped.
_EXACT = 1e-10
# Data beyond 2 to this power, or below its inverse, are scaled first, so that their squares are floats too.
_MOST_POWER = 200
# Each use of the seed has its own stream, so a rank's result does not depend on which others are fitted.
_FOR_STARTS, _FOR_SPLITS, _FOR_HALVES = range(3)


def study_model(data: np.ndarray, setting: Setting, factors: Factors, power: float) -> Refits:
    """Test a given model, which is 2^`power` times that of the factors."""
    study = _Study(data, setting)
    model = [factors[0] * 2.0 ** (power - study.power), *factors[1:]]
    with study.workers(1) as workers:
        settling, starts = study.settle(workers, model), study.starts(workers, model[0].shape[1])
        halves = study.halves(workers, model, 0, study.first_splits)
        settled = next(settling)
        without_blocks = study.without_blocks(workers, settled.factors)
        return study.outcome(workers, model, settled, list(starts), without_blocks, halves)


def study_ranks(
    data: np.ndarray, setting: Setting, ranks: Sequence[int]
) -> list[tuple[list[np.ndarray], float, Refits]]:
    """For each rank: its best model, the squared residual over the data's sum of squares, and its test.

    Each step is started for all the ranks before its results are awaited, so that no core stands idle.
    """
    study, scores = _Study(data, setting), setting.samples or 0
    with study.workers(len(ranks)) as workers:
        running = [study.starts(workers, rank) for rank in ranks]
        starts = [list(fits) for fits in running]
        settling = [study.settle(workers, _best(study.problem, fits).factors) for fits in starts]
        tests = []
        for best in map(next, settling):
            model = tidied(best.factors, study.problem.sizes(best.factors), scores, setting.nonnegative)
            turns = study.without_blocks(workers, model)
            halves = study.halves(workers, model, 0, study.first_splits)
            tests.append((replace(best, factors=model), turns, halves))
        outcomes = []
        for (best, turns, halves), fits in zip(tests, starts, strict=True):
            refits = study.outcome(workers, best.factors, best, fits, turns, halves)
            factors = study.in_data_units(best.factors, scores)
            outcomes.append((factors, study.problem.misfit(best.factors), refits))
        return outcomes


class _Study:
    """One array with its blocks and splits. A method that gives an iterator has only started its fits."""

    def __init__(self, data: np.ndarray, setting: Setting) -> None:
        power = frexp(np.nanmax(abs(data)))[1]
        self.power = 0 if abs(power) < _MOST_POWER else power
        if self.power:
            data = _times_power_of_two(data, -self.power)
        self.data, self.setting, self.problem = data, setting, Problem(data, setting.nonnegative)
        self.blocks: list[np.ndarray] = []
        if setting.samples is not None:
            blocks = blocks_of(self.problem.counts[setting.samples], setting)
            self.blocks = blocks if len(blocks) >= MIN_BLOCKS else []
        first, most = (SPLITS, MORE_SPLITS) if setting.splits is None else (setting.splits,) * 2
        self.splits = _draw_splits(self.blocks, most, (_FOR_SPLITS, setting.seed))
        self.first_splits = min(first, len(self.splits))
        # The kernels are compiled here, where Ctrl-C can break in.
        self.problem.solve([np.ones((size, 1)) for size in data.shape], max_sweeps=0)

    def workers(self, models: int) -> AbstractContextManager[Workers]:
        """Threads for the study of so many models."""
        fits = self.setting.starts + 1 + len(self.blocks) + 2 * self.first_splits
        return working(models * fits, self.data.nbytes * (3 if self.problem.has_gaps else 1))

    def in_data_units(self, model: Factors, scores: int) -> list[np.ndarray]:
        """The model for the data as they were given. What the scores cannot hold goes to another mode."""
        room = np.finfo(float).maxexp - 1 - frexp(abs(model[scores]).max())[1]
        powers = {scores: min(self.power, room), (scores + 1) % len(model): max(self.power - room, 0)}
        return [_times_power_of_two(factor, powers.get(mode, 0)) for mode, factor in enumerate(model)]

    def starts(self, workers: Workers, rank: int) -> Iterator[Solution]:
        """The fits from random starts."""
        keys = [(_FOR_STARTS, self.setting.seed, rank, start) for start in range(self.setting.starts)]
        return workers.map(lambda key: self.problem.solve_from_random(rank, key, *_START, workers.stop), keys)

    def settle(self, workers: Workers, model: Factors) -> Iterator[Solution]:
        """The one least-squares fit that the model leads to."""
        return workers.map(lambda start: self.problem.solve(start, *_SETTLE, workers.stop), [model])

    def without_blocks(self, workers: Workers, model: Factors) -> Iterator[list[np.ndarray]]:
        """For each block, how the unit profiles of a least-squares model change when it is left out."""

        def without(block: np.ndarray) -> list[np.ndarray]:
            members = np.setdiff1d(np.concatenate(self.blocks), block)
            problem, start = self._cut(members, model)
            part = self._part(problem, model, problem.solve(start, *_BLOCK, workers.stop))
            return [
                _turn(whole, refit[part.positions[mode]], part.positions[mode])
                if mode in part.positions
                else _turn(whole, refit, members)
                for mode, (whole, refit) in enumerate(zip(model, part.factors, strict=True))
            ]

        return workers.map(without, self.blocks)

    def halves(self, workers: Workers, model: Factors, begin: int, end: int) -> Iterator[Halves]:
        """The two halves of each of the splits `begin:end`, each the best of several starts."""

        def half(place: int) -> Part:
            problem, start = self._cut(self.splits[place // 2][place % 2], model)
            keys = [(_FOR_HALVES, self.setting.seed, place, number) for number in range(_STARTS_FOR_A_HALF)]
            fits = [
                problem.solve_from_random(model[0].shape[1], key, *_HALF_START, workers.stop) for key in keys
            ]
            near = problem.solve(start, *_HALF_START, workers.stop)
            handicap = near.misfit * _TIE / problem.counts[0].sum() + _EXACT
            best = _best(problem, [*fits, replace(near, misfit=near.misfit + handicap)])
            if best.sweeps > _QUICK:
                best = problem.solve(best.factors, *_HALF_FINISH, workers.stop)
            return self._part(problem, model, best)

        parts = workers.map(half, range(2 * begin, 2 * end))
        return zip(parts, parts, strict=True)

    def outcome(
        self,
        workers: Workers,
        model: Factors,
        settled: Solution,
        starts: list[Solution],
        without_blocks: Iterator[list[np.ndarray]],
        first_halves: Iterator[Halves],
    ) -> Refits:
        """Await the refits of a model, with more halves if the first leave a term in doubt, and sum up."""
        refits = self._compared_with_starts(model, settled, starts)
        if turns := list(without_blocks):
            variances = [(len(turns) - 1) * np.var(mode, axis=0) for mode in zip(*turns, strict=True)]
            refits = replace(refits, blocks=len(turns), variances=variances)
        if not (halves := list(first_halves)):
            return refits
        degrees = [_degrees_between(model, *pair) for pair in halves]
        if _is_in_doubt(np.array(degrees)):
            workers.expect(2 * (len(self.splits) - len(halves)))
            halves += self.halves(workers, model, len(halves), len(self.splits))
            degrees = [_degrees_between(model, *pair) for pair in halves]
        medians = np.median(degrees, axis=0)
        typical = halves[abs(degrees - medians).sum(axis=1).argmin()]
        return replace(refits, splits=len(halves), split_half_degrees=medians, halves=typical)

    def _compared_with_starts(self, model: Factors, settled: Solution, starts: list[Solution]) -> Refits:
        positions = self.problem.positions(model[0].shape[1])
        worst, *angles = (
            degrees_apart(model, matched(model, fit.factors, positions), positions)
            for fit in [settled, *starts]
        )
        for fit, angle in zip(starts, angles, strict=True):
            if (angle > worst).any() and self._fits_as_well(fit, settled):
                worst = np.maximum(worst, angle)
        own, best = self.problem.misfit(model), min(fit.misfit for fit in [settled, *starts])
        change, growth = _movement(model, settled.factors, list(positions.values()))
        return Refits(
            gain=_share_removed(own, settled.misfit),
            change=change,
            growth=growth,
            starts=len(starts),
            agreeing_starts=sum(bool(angle.max() <= SAME_DEGREES) for angle in angles),
            start_degrees=worst,
            improvement=_share_removed(own, best),
            is_beaten=_share_removed(settled.misfit, best) >= CLEARLY_BETTER,
        )

    def _fits_as_well(self, rival: Solution, settled: Solution) -> bool:
        """Whether a fit is better, or so little worse that other samples might well prefer it.

        A share of the loss cannot decide that alone: in noisy data, a sound term may explain less than 1%.
        """
        problem, samples, excess = self.problem, self.setting.samples, rival.misfit - settled.misfit
        if problem.is_overgrown(rival.factors) and not problem.is_overgrown(settled.factors):
            return excess < -CLEARLY_BETTER * settled.misfit
        if excess <= _EXACT:
            return True
        if excess > CLEARLY_BETTER * settled.misfit:
            return False
        # Without a mode of samples, the slices of the longest mode stand in for them.
        mode = int(np.argmax(problem.shape)) if samples is None or not self.blocks else samples
        each = problem.misfits(rival.factors, mode) - problem.misfits(settled.factors, mode)
        return bool(each.mean() <= _PREFERENCE * each.std(ddof=1) / np.sqrt(len(each)))

    def _cut(self, members: np.ndarray, model: Factors) -> tuple[Problem, list[np.ndarray]]:
        """The data and the model of some samples."""
        samples = self.setting.samples
        problem = Problem(self.data.take(members, samples), self.setting.nonnegative, overwrite=True)
        return problem, [factor[members] if mode == samples else factor for mode, factor in enumerate(model)]

    def _part(self, problem: Problem, model: Factors, fit: Solution) -> Part:
        everywhere = problem.positions(model[0].shape[1])
        positions = {mode: kept for mode, kept in everywhere.items() if mode != self.setting.samples}
        return Part(matched(model, fit.factors, positions), positions)


def _best(problem: Problem, fits: Sequence[Solution]) -> Solution:
    """The best fit. One that is huge where the data are missing wins only if it is clearly better."""

    def handicapped(fit: Solution) -> float:
        return fit.misfit / (1 - CLEARLY_BETTER) if problem.is_overgrown(fit.factors) else fit.misfit

    return min(fits, key=handicapped)


def _share_removed(before: float, after: float) -> float:
    return 1 - after / before if before - after > _EXACT else 0.0


def _movement(model: Factors, other: Factors, rows: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """On these positions, and over each term's norm: its distance from the other's term, and that norm."""

    def products(first: Factors, second: Factors) -> np.ndarray:
        modes = zip(first, second, rows, strict=True)
        return np.prod([np.vecdot(a[kept].T, b[kept].T) for a, b, kept in modes], axis=0).real

    own, theirs = products(model, model), products(other, other)
    distance = abs(own + theirs - 2 * products(model, other))
    with np.errstate(over="ignore"):
        change, growth = np.sqrt([distance, theirs]) / np.sqrt(np.where(own > 0, own, np.inf))
    return change, growth


def _turn(whole: np.ndarray, refit: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """How a refit's profiles, which cover the `kept` positions, differ from the whole's unit profiles.

    They are first given the same length and sign there. Elsewhere they say nothing, and the difference is 0.
    """
    unit, refit = unit_columns(whole), unit_columns(refit)
    signs = np.sign(np.vecdot(refit.T, unit[kept].T))
    turn = np.zeros_like(unit)
    turn[kept] = refit * np.where(signs == 0, 1, signs) * np.linalg.norm(unit[kept], axis=0) - unit[kept]
    return turn


def _draw_splits(blocks: list[np.ndarray], count: int, key: Sequence[int]) -> list[list[np.ndarray]]:
    """Different random ways to halve the blocks: `count` of them, or all that there are."""
    total, generator = len(blocks), np.random.default_rng(key)
    choices = comb(total, total // 2)
    # With an even number of blocks, a choice and the rest make one split.
    count = min(count, choices if total % 2 else choices // 2)
    splits: dict[bytes, list[np.ndarray]] = {}
    while len(splits) < count:
        chosen = generator.permutation(total) < total // 2
        halves = [np.concatenate([blocks[b] for b in np.flatnonzero(side)]) for side in (chosen, ~chosen)]
        splits.setdefault((chosen == chosen[0]).tobytes(), halves)
    return list(splits.values())


def _degrees_between(model: Factors, first: Part, second: Part) -> np.ndarray:
    """For each term, the largest angle between its profiles in two halves.

    Halves that agree on something else have not found the model's term. So the angle is never less than that
    between the model and the nearer half.
    """
    both = {mode: kept & second.positions[mode] for mode, kept in first.positions.items()}
    nearer = np.minimum(*(degrees_apart(model, half.factors, both) for half in (first, second)))
    return np.maximum(degrees_apart(first.factors, second.factors, both), nearer)


def _is_in_doubt(degrees: np.ndarray) -> bool:
    """Whether more splits might move some term's median across the limit. There is a row for each split."""
    failing = (degrees > SAME_DEGREES).mean(axis=0)
    return bool(((failing > 0.1) & (failing < 0.75)).any())


def _times_power_of_two(array: np.ndarray, power: int) -> np.ndarray:
    """In two steps, since the power itself may lie beyond the range of a float."""
    return array * 2.0 ** (power // 2) * 2.0 ** (power - power // 2)
