"""The covariance from the samples: the slices of one mode are independent, and nothing is assumed within one.

With its own scores eliminated, slice s has a gradient gₛ and a curvature Hₛ for the other modes' loadings.
Its step estimates how far it moves them, and the covariance is the sum of the steps' outer products. There
are two steps, and each profile takes the larger variance:

- (H − Hₛ)⁻¹gₛ with H = JᴴJ, one step towards the fit without the slice. It sees a slice that carries a term.
- That step times K⁻¹H, where K is the exact Hessian. It also sees a residual that makes the minimum flatter
  than JᴴJ says. (K − Hₛ)⁻¹gₛ itself is too often infinite to be of use.

No Hₛ is ever formed. The first step comes from conjugate gradients, for a slab of slices at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from tensorid.analysis.stability.covariance.slices import Slices, Stack
from tensorid.analysis.stability.model import UnitModel
from tensorid.analysis.stability.products import gram_without, slabs
from tensorid.analysis.stability.residual import Residual

Solver = Callable[[Stack], Stack]

_MAX_ITERATIONS = 30
# The iteration ends when the square of its residual has fallen to this share.
_TOLERANCE = 1e-5
# Leaving a slice out is taken to keep at least this share of the curvature in any direction.
_LEAST_LEFT = 1e-6


@dataclass(frozen=True, eq=False)
class Scatter:
    """Sums over the samples, for moves across their own vectors. The lists have an array for each mode.

    `variances` are nₖ × r. `products`, r × r, has the inner products between two terms' moves. `lengths`,
    samples × modes × r, has the squared length of each sample's step, and is zero in the sample mode.
    `misfits` has, for each sample, the square of the part of its residual that pulls on the loadings.
    """

    variances: list[np.ndarray]
    products: list[np.ndarray]
    lengths: np.ndarray
    misfits: np.ndarray


def sample_scatter(
    residual: Residual,
    mode: int,
    solvers: Sequence[Solver],
    masked: bool,
    held: np.ndarray | None,
    step: list[np.ndarray],
    ridge: float,
) -> Scatter:
    """The scatter of the slices of `mode`.

    The first solver inverts JᴴJ, and the second, if there is one, the exact Hessian. `masked` says whether
    they follow each missing value. `held` marks the scores at zero, and `step` is what the fit has yet to
    move.
    """
    model = residual.model
    others = [other for other in range(len(model.shape)) if other != mode]
    sizes, alone = [model.shape[other] for other in others], np.zeros(model.factors[mode].shape)
    tallies, misfits = [_Tally(model, mode) for _ in solvers], np.zeros(model.shape[mode])
    each = max(model.rank * sum(sizes), prod(sizes) * max(1, model.rank // sizes[-1]) // 4 * masked)
    for rows in slabs(model.shape[mode], each // 2):
        slices = Slices.of(residual, mode, rows, masked, held, ridge)
        pulls = residual.data.pulls(model, mode, rows, others)
        gradients, misfits[rows] = slices.gradients(pulls, [step[k] for k in others]), _inner(pulls, pulls)
        alone[rows] = residual.sigma**2 * np.einsum("sjj->sj", slices.inverses).real
        steps = _without_each(slices, gradients, solvers[0])
        tallies[0].add(steps)
        if solvers[1:]:
            tallies[1].add(solvers[1](_plus(gradients, np.ones(len(steps[0])), slices.curvatures(steps))))
    # Each profile takes the kind of step with the larger variance. Pairs and samples go by the first kind.
    kinds = zip(tallies[0].finished(alone, held), tallies[-1].finished(alone, held), strict=True)
    variances = [np.where(a.sum(axis=0) >= b.sum(axis=0), a, b) for a, b in kinds]
    return Scatter(variances, tallies[0].products, np.concatenate(tallies[0].lengths), misfits)


def _without_each(slices: Slices, gradients: Stack, solve: Solver) -> Stack:
    """(H − Hₛ)⁻¹gₛ for every slice, by conjugate gradients with H⁻¹ as the preconditioner."""
    steps, active = [np.zeros_like(part) for part in gradients], np.arange(len(slices.scores))
    left, direction = gradients, solve(gradients)
    # `image` is H times the direction, which the recurrence gives without multiplying by H.
    image, size = left, _inner(left, direction)
    goal = _TOLERANCE * size
    for _ in range(_MAX_ITERATIONS):
        if not (going := size > goal).all():
            if not going.any():
                break
            slices, active, size, goal = slices.only(going), active[going], size[going], goal[going]
            left, direction, image = ([part[going] for part in stack] for stack in (left, direction, image))
        without = _plus(image, -np.ones(len(active)), slices.curvatures(direction))
        length = size / np.maximum(_inner(direction, without), _LEAST_LEFT * abs(_inner(direction, image)))
        for total, part in zip(steps, direction, strict=True):
            total[active] += length[:, None, None] * part
        left = _plus(left, -length, without)
        solved = solve(left)
        size, before = _inner(left, solved), size
        direction, image = _plus(solved, size / before, direction), _plus(left, size / before, image)
    return steps


def _inner(first: Stack, second: Stack) -> np.ndarray:
    return np.sum(
        [np.einsum("saj,saj->s", a.conj(), b).real for a, b in zip(first, second, strict=True)], axis=0
    )


def _plus(first: Stack, scales: np.ndarray, second: Stack) -> Stack:
    return [a + scales[:, None, None] * b for a, b in zip(first, second, strict=True)]


class _Tally:
    """The sums of one kind of step."""

    def __init__(self, model: UnitModel, mode: int) -> None:
        self.model, self.mode = model, mode
        self.variances = [np.zeros(factor.shape) for factor in model.factors]
        self.products = [np.zeros_like(gram) for gram in model.grams]
        self.lengths: list[np.ndarray] = []
        # For each term, the covariance of the r numbers by which the steps mix all scores into its own.
        self.mixing = np.zeros((model.rank,) * 3, model.weights.dtype)
        self.inverse = np.linalg.pinv(gram_without(model.grams, mode), hermitian=True)

    def add(self, steps: Stack) -> None:
        model, count = self.model, len(steps[0])
        lengths, mixed = np.zeros((count, len(model.shape), model.rank)), np.zeros(())
        for k, step in zip((k for k in range(len(model.shape)) if k != self.mode), steps, strict=True):
            factor = model.factors[k]
            step = step - factor * np.einsum("aj,saj->sj", factor.conj(), step)[:, None]
            # However long a step is, it cannot turn a vector by more than a right angle.
            lengths[:, k] = np.einsum("saj,saj->sj", step.conj(), step).real
            step /= np.sqrt(1 + lengths[:, k] / abs(model.weights) ** 2)[:, None]
            squares, flat = abs(step) ** 2, step.reshape(-1, model.rank)
            self.variances[k] += squares.sum(axis=0)
            self.products[k] += flat.conj().T @ flat
            mixed = mixed + factor.conj().T @ step * gram_without(model.grams, self.mode, k)
        mixing = (self.inverse @ mixed).transpose(1, 2, 0)
        self.mixing += mixing @ mixing.conj().mT
        self.lengths.append(lengths)

    def finished(self, alone: np.ndarray, held: np.ndarray | None) -> list[np.ndarray]:
        """The variances. A score has its own white-noise variance, `alone`, and follows the loadings."""
        scores = self.model.factors[self.mode]
        self.variances[self.mode] = alone * abs(1 - abs(scores) ** 2)
        for term, mixing in enumerate(self.mixing):
            across = scores - np.outer(scores[:, term], self.model.grams[self.mode][term])
            following = abs(np.einsum("sj,sj->s", across @ mixing, across.conj()))
            self.variances[self.mode][:, term] += following if held is None else following * ~held[:, term]
        return self.variances
