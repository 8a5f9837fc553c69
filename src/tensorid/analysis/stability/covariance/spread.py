"""What is kept of the covariance: variances of the loadings, and a Wald statistic for each pair of terms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

Solved = TypeVar("Solved")
_TILE = 64
# From this order, a Cholesky factorisation of each matrix beats one call for the whole stack.
_LEAST_CHOLESKY = 24


@dataclass(frozen=True, eq=False)
class Spread:
    """One array for each mode in each list.

    `variances`, nₖ × r, are those of the entries of the moves across their own vectors. `wald`, r × r, tests
    whether two terms have one direction. `step`, nₖ × r, is the Gauss–Newton move, if there is a gradient.
    `ridge` was added to the diagonal of JᴴJ, so a direction that is wholly free has variance 1/ridge.
    `root` is kept by `masked_spread`, for further solutions.
    """

    variances: list[np.ndarray]
    wald: list[np.ndarray]
    step: list[np.ndarray] | None
    ridge: float
    root: np.ndarray | None = None


def with_ridge(solve: Callable[[float], Solved], rank: int, least: float = 0.0) -> Solved:
    """Call with the least ridge that outweighs rounding in a Cholesky factorisation."""
    ridge = max(2e-14 * rank, least)
    while True:
        try:
            return solve(ridge)
        except np.linalg.LinAlgError:
            if ridge > 1:
                raise
            ridge *= 30


def inverse_roots(blocks: np.ndarray, ridge: float) -> np.ndarray:
    """For a stack of matrices Γ, the lower triangles R with (Γ + ridge)⁻¹ = RᴴR."""
    return np.linalg.inv(np.linalg.cholesky(blocks + ridge * np.eye(blocks.shape[-1])))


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
    from scipy.linalg import get_lapack_funcs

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
    from scipy.linalg import get_lapack_funcs

    if not lower.size:
        return lower
    inverse = get_lapack_funcs("potri", (lower,))(lower, lower=True, overwrite_c=True)[0]
    # The upper triangle is copied from the lower in tiles, which stay in the cache.
    for start in range(0, len(inverse), _TILE):
        part, rest = slice(start, start + _TILE), slice(start + _TILE, None)
        inverse[part, part] = np.tril(inverse[part, part]) + np.tril(inverse[part, part], -1).conj().T
        inverse[part, rest] = inverse[rest, part].conj().T
    return inverse
