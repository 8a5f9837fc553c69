"""The covariance of the loadings under white noise, σ²(JᴴJ)⁻¹, when no value is missing.

A move xₖⱼ ∈ ℂⁿ of term j in mode k adds u₁ⱼ ⊗ … ⊗ xₖⱼ ⊗ … ⊗ u_dⱼ to the tensor, and turns the unit vector
uₖⱼ by xₖⱼ/wⱼ, where wⱼ is the term's weight. J maps moves to tensors. The modes must come longest first.

Each mode is cut down to the span of its factor, of dimension mₖ ≤ r. A direction outside that span meets no
other mode, and gives the terms' moves the covariance Γₖ⁻¹. Inside the spans, the first mode is eliminated in
closed form, and the Schur complement S of the others is inverted. So the cost is linear in each mode.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import pairwise
from math import inf
from typing import TypeVar

import numpy as np
from scipy.linalg import get_lapack_funcs, solve_triangular

from tensorid.analysis.estimates.floats import UnitModel, complements, gram_without
from tensorid.analysis.estimates.gram import Factorisation

Solved = TypeVar("Solved")
_TILE = 64
# From this order, a Cholesky factorisation of each matrix beats one call for the whole stack.
_LEAST_CHOLESKY = 24
_BATCH = 8
# From this order, a model up to this condition number is worked in single precision. That takes half the time
# and memory, and leaves the errors correct to three digits.
_SINGLE_ORDER, _SINGLE_CONDITION = 1500, 200


@dataclass(frozen=True, eq=False)
class Spread:
    """One array for each mode in each list.

    `variances`, nₖ × r, are those of the entries of the moves across their own vectors, for noise of variance
    1 in each entry. `wald`, r × r, tests whether two terms have one direction. `ridge` was added to the
    diagonal of JᴴJ, so a direction that is wholly free has variance 1/ridge.
    """

    variances: list[np.ndarray]
    wald: list[np.ndarray]
    ridge: float


def with_ridge(solve: Callable[[float], Solved], rank: int) -> Solved:
    """Call with the least ridge that outweighs rounding in a Cholesky factorisation."""
    ridge = 2e-14 * rank
    while True:
        try:
            return solve(ridge)
        except np.linalg.LinAlgError:
            if ridge > 1:
                raise
            ridge *= 30


def across(blocks: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """(I − llᴴ)·block·(I − rrᴴ) for a stack of m × m blocks, and stacks of unit vectors."""
    left, right = left[..., :, None], right[..., :, None]
    row, column = left.conj().mT @ blocks, blocks @ right
    column = column - left * (row @ right)
    # Both corrections together have rank 2, so one product and one pass over the blocks make them.
    columns = np.concatenate(np.broadcast_arrays(left, column), axis=-1)
    return blocks - columns @ np.concatenate(np.broadcast_arrays(row, right.conj().mT), axis=-2)


def wald_statistics(
    factor: np.ndarray, weights: np.ndarray, blocks: Callable[[int], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The r × r statistics dᴴ·Cov(d)⁻¹·d, and each term's m × m covariance across its own vector.

    d is the difference of two unit vectors after their phases are aligned, taken across their mean. `factor`
    is m × r, and `blocks(i)` stacks E[xᵢxⱼᴴ] for j ≤ i in the same coordinates.
    """
    size, rank = factor.shape
    lengths = np.linalg.norm(factor, axis=0)
    vectors, weights = (factor / lengths).T, (weights * lengths).astype(factor.dtype)
    diagonal, limits = np.arange(size), np.finfo(factor.dtype)
    wald, own = np.zeros((rank, rank)), np.zeros((rank, size, size), factor.dtype)
    for i in range(rank if size > 1 else 0):
        row = across(blocks(i), vectors[i], vectors[: i + 1])
        own[i] = row[i]
        phases = np.exp(1j * np.angle(vectors[:i].conj() @ vectors[i]))
        phases = phases if np.iscomplexobj(factor) else phases.real
        aligned = vectors[:i] * phases[:, None]
        mean = vectors[i] + aligned
        mean /= np.linalg.norm(mean, axis=1, keepdims=True)
        turns = (phases / weights[:i])[:, None, None]
        cross = row[:i]
        cross *= turns.conj() / weights[i]
        covariance = own[:i] * abs(turns) ** 2
        covariance += own[i] / abs(weights[i]) ** 2
        covariance -= cross
        covariance -= cross.conj().mT
        covariance = across(covariance, mean, mean)
        # The mean's own direction is filled in, and the diagonal is lifted above the rounding errors.
        scale = abs(covariance[:, diagonal, diagonal]).max(axis=1)[:, None, None] + limits.tiny
        covariance /= scale
        covariance += mean[:, :, None] * mean[:, None].conj()
        covariance[:, diagonal, diagonal] += 4.5 * limits.eps * size
        wald[i, :i] = _inverse_forms(covariance, vectors[i] - aligned) / scale.ravel()
    return wald + wald.T, own


def _inverse_forms(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """vᴴM⁻¹v for stacks of Hermitian matrices and of vectors."""
    if vectors.shape[1] >= _LEAST_CHOLESKY:
        posv = get_lapack_funcs("posv", (matrices,))
        # A transpose is in LAPACK's order, and is the conjugate of the matrix.
        solved = [
            posv(matrix.T, vector.conj(), lower=True)[1:]
            for matrix, vector in zip(matrices, vectors, strict=True)
        ]
        if not any(failed for _, failed in solved):
            return np.array([abs(vector @ x) for vector, (x, _) in zip(vectors, solved, strict=True)])
    return abs(np.vecdot(vectors, np.linalg.solve(matrices, vectors[..., None])[..., 0]))


def inverse_from_cholesky(lower: np.ndarray) -> np.ndarray:
    """The inverse of L·Lᴴ, in place. L is the lower triangle of an array in Fortran's order."""
    if not lower.size:
        return lower
    inverse = get_lapack_funcs("potri", (lower,))(lower, lower=True, overwrite_c=True)[0]
    # The upper triangle is copied from the lower in tiles, which stay in the cache.
    for start in range(0, len(inverse), _TILE):
        part, rest = slice(start, start + _TILE), slice(start + _TILE, None)
        inverse[part, part] = np.tril(inverse[part, part]) + np.tril(inverse[part, part], -1).conj().T
        inverse[part, rest] = inverse[rest, part].conj().T
    return inverse


def order(model: UnitModel) -> int:
    """The order of S."""
    return model.rank * sum(min(size, model.rank) - 1 for size in model.shape[1:])


def complete_spread(model: UnitModel, condition: float = inf) -> Spread:
    """The spread of a fit to a whole array. `condition` is the model's condition number, if it is known."""
    sizes = abs(model.weights)
    bases, cores = zip(*map(np.linalg.qr, model.factors), strict=True)
    if order(model) >= _SINGLE_ORDER and condition <= _SINGLE_CONDITION and sizes.min() > 1e-8 * sizes.max():
        cores = tuple(core.astype(np.complex64 if model.is_complex else np.float32) for core in cores)
    solver = with_ridge(partial(Factorisation, cores), model.rank)
    shift = solver.shift * np.eye(model.rank)
    outside = [np.linalg.inv(gram_without(model.grams, mode) + shift) for mode in range(len(cores))]
    tangents = [complements(core) for core in cores[1:]]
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
    return Spread(variances, wald, solver.shift)


def _first_mode(
    solver: Factorisation, inverse: np.ndarray, free: np.ndarray, core: np.ndarray, ends: np.ndarray
) -> Callable[[int], np.ndarray]:
    """E[xᵢxⱼᴴ] = Γ⁻¹[i, j]·I + Vᵢ·S⁻¹·Vⱼᴴ, where column p of Vᵢ is V[i, p] times the vector of p's term."""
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
        found = core @ batch(i - i % _BATCH)[i % _BATCH, : i + 1] @ core.conj().T
        diagonal = np.arange(len(core))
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


def isolated_spread(model: UnitModel) -> Spread:
    """The spread of each mode with all the others held fixed, for a model too large for anything better.

    It is Γₖ⁻¹ ⊗ I, a lower bound on the true one. So it gives no error bars. It still finds shared profiles:
    if two terms are alike even by this bound, they are alike by the true covariance too.
    """
    ridge = 1e-12 * model.rank
    variances, wald = [], []
    for mode, (factor, gram) in enumerate(zip(model.factors, model.grams, strict=True)):
        free = np.linalg.inv(gram_without(model.grams, mode) + ridge * np.eye(model.rank))
        variances.append(abs(1 - abs(factor) ** 2) * free.diagonal().real)
        turns = free / np.outer(model.weights, model.weights.conj())
        own = turns.diagonal().real
        # At the angle θ, the difference has length 2·sin(θ/2), and cos²(θ/2) times this variance.
        variance = abs(own[:, None] + own - 2 * (turns * gram).real)
        cosine = np.minimum(abs(gram), 1)
        np.fill_diagonal(cosine, 1)
        wald.append(4 * (1 - cosine) / (1 + cosine) / np.maximum(variance, np.finfo(float).eps * own))
    return Spread(variances, wald, ridge)
