"""The covariance when no value is missing, at a cost that is linear in the length of each mode.

Each mode is cut down to the span of its factor, of dimension mₖ ≤ r. A direction outside that span meets no
other mode, and gives the terms' moves the covariance Γₖ⁻¹. Inside the spans, the first mode is eliminated in
closed form, and the Schur complement S of the others is inverted.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import pairwise
from math import inf

import numpy as np

from tensorid.analysis.stability.condition.dense import complements
from tensorid.analysis.stability.condition.direct import Factorisation
from tensorid.analysis.stability.covariance.spread import (
    Spread,
    inverse_from_cholesky,
    wald_statistics,
    with_ridge,
)
from tensorid.analysis.stability.model import UnitModel
from tensorid.analysis.stability.products import gram_without

_BATCH = 8
# From this order, a model up to this condition number is worked in single precision. That takes half the time
# and memory, and leaves the errors correct to three digits.
_SINGLE_ORDER, _SINGLE_CONDITION = 1500, 200


def order(model: UnitModel) -> int:
    """The order of S."""
    return model.rank * sum(min(size, model.rank) - 1 for size in model.shape[1:])


class CompleteSolver:
    """Solves with JᴴJ, after `ridge` is added to its diagonal. Raises `LinAlgError` if that is too small."""

    def __init__(self, model: UnitModel, ridge: float, single: bool = False) -> None:
        self.bases, self.cores = zip(*map(np.linalg.qr, model.factors), strict=True)
        if single:
            self.cores = tuple(core.astype("c8" if model.is_complex else "f4") for core in self.cores)
        self.factorisation = Factorisation(self.cores, ridge)
        shift, modes = ridge * np.eye(model.rank), range(len(self.cores))
        self.outside = [np.linalg.inv(gram_without(model.grams, mode) + shift) for mode in modes]
        self.tangents = [complements(core) for core in self.cores[1:]]

    def solve(self, gradients: Sequence[np.ndarray], without: int | None = None) -> list[np.ndarray]:
        """The moves for a stack of gradients, count × nₖ × r in each mode.

        Both leave out the mode `without`, whose gradient is zero.
        """
        modes, count = [mode for mode in range(len(self.cores)) if mode != without], len(gradients[0])
        inside = [np.zeros((count, *core.shape), core.dtype) for core in self.cores]
        for mode, part in zip(modes, gradients, strict=True):
            inside[mode] = self.bases[mode].conj().T @ part
        pieces = [inside[0].mT] + [
            (part.transpose(2, 0, 1) @ tangent.conj()).swapaxes(0, 1)
            for tangent, part in zip(self.tangents, inside[1:], strict=True)
        ]
        solved = self.factorisation.solve(
            np.concatenate([piece.reshape(count, -1) for piece in pieces], axis=1)
        )
        head, *tail = np.split(solved, np.cumsum([piece[0].size for piece in pieces[:-1]]), axis=1)
        moves = [head.reshape(pieces[0].shape).mT] + [
            (part.reshape(piece.shape).swapaxes(0, 1) @ tangent.mT).transpose(1, 2, 0)
            for tangent, part, piece in zip(self.tangents, tail, pieces[1:], strict=True)
        ]
        return [
            part @ self.outside[k].T + self.bases[k] @ (moves[k] - inside[k] @ self.outside[k].T)
            for k, part in zip(modes, gradients, strict=True)
        ]


def complete_spread(
    model: UnitModel, gradient: Sequence[np.ndarray] | None, condition: float = inf
) -> Spread:
    """The spread of a fit to a whole array. `condition` is the model's condition number, if it is known."""
    sizes = abs(model.weights)
    single = (
        order(model) >= _SINGLE_ORDER and condition <= _SINGLE_CONDITION and sizes.min() > 1e-8 * sizes.max()
    )
    whole = with_ridge(partial(CompleteSolver, model, single=single), model.rank)
    bases, cores, solver = whole.bases, whole.cores, whole.factorisation
    outside, tangents = whole.outside, whole.tangents
    step = None if gradient is None else [move[0] for move in whole.solve([part[None] for part in gradient])]
    inverse = inverse_from_cholesky(solver.schur[0])
    ends = np.cumsum([0, *(model.rank * (len(core) - 1) for core in cores[1:])])
    blocks = [_first_mode(solver, inverse, outside[0], cores[0], ends)] + [
        _later_mode(inverse[start:end, start:end], tangent)
        for start, end, tangent in zip(ends, ends[1:], tangents, strict=False)
    ]
    variances, wald = [], []
    for basis, core, block, free in zip(bases, cores, blocks, outside, strict=True):
        statistics, own = wald_statistics(core, model.weights, block)
        conjugate, rounded = basis.conj(), basis.astype(own.dtype, copy=False)
        variance = np.array([np.vecdot(rounded, rounded @ term).real for term in own], float).T
        if len(basis) > len(core):
            variance += np.outer(1 - np.einsum("ab,ab->a", basis, conjugate).real, free.diagonal().real)
        variances.append(abs(variance))
        wald.append(statistics)
    return Spread(variances, wald, step, solver.shift)


def _first_mode(
    solver: Factorisation, inverse: np.ndarray, free: np.ndarray, core: np.ndarray, ends: np.ndarray
) -> Callable[[int], np.ndarray]:
    """E[xᵢxⱼᴴ] = Γ⁻¹[i, j]·I + Vᵢ·S⁻¹·Vⱼᴴ, where column p of Vᵢ is V[i, p] times the vector of p's term."""
    from scipy.linalg import solve_triangular

    coupling = solve_triangular(solver.lower, solver.coupling, lower=True, trans="C")
    rank, places = len(free), solver.places
    # pulled[s, (j, t), p] sums S⁻¹[p, q]·V̄[j, q] over the coordinates q of term t. Coordinate p is of term s.
    pulled = np.empty((rank, rank, *places.shape), inverse.dtype)
    for term, place in enumerate(places):
        sums = coupling[:, place].conj() @ inverse.T[place]
        for start, end in pairwise(ends):
            pulled[:, term, :, start // rank : end // rank] = sums[:, start:end].reshape(rank, rank, -1)
    pulled = pulled.reshape(rank**2, *places.shape).swapaxes(0, 1)

    @lru_cache(maxsize=1)
    def batch(start: int) -> np.ndarray:
        """Several terms at a time, since one pass over `pulled` costs the same for all."""
        left, end = coupling[start : start + _BATCH, places].swapaxes(0, 1), min(start + _BATCH, rank)
        sums = np.ascontiguousarray(left) @ pulled[:, : end * rank].mT
        return sums.reshape(rank, -1, end, rank).transpose(1, 2, 0, 3)

    def blocks(i: int) -> np.ndarray:
        found, diagonal = (
            core @ batch(i - i % _BATCH)[i % _BATCH, : i + 1] @ core.conj().T,
            np.arange(len(core)),
        )
        found[:, diagonal, diagonal] += free[i, : i + 1, None]
        return found

    return blocks


def _later_mode(inverse: np.ndarray, tangents: np.ndarray) -> Callable[[int], np.ndarray]:
    """A diagonal block of S⁻¹, from each term's basis across its vector to the coordinates of the span."""
    height = tangents.shape[2]

    def blocks(i: int) -> np.ndarray:
        row = tangents[i] @ inverse[i * height : (i + 1) * height, : (i + 1) * height]
        return row.reshape(len(row), i + 1, height).swapaxes(0, 1) @ tangents[: i + 1].conj().mT

    return blocks
