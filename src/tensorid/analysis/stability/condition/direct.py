"""The least eigenvalue of the tangent matrix's Gram matrix, by Lanczos on a Cholesky factorisation.

The Gram matrix is built from the r × r Gram matrices of the factors, and never from the tensor. Its block for
the first mode is Γ ⊗ I, with Γ the elementwise product of the other modes' Gram matrices. That block is
eliminated in closed form, so only the other modes are factorised.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from tensorid.analysis.stability.condition.dense import complements


def factorised_order(factors: Sequence[np.ndarray]) -> int:
    """The order of the matrix that is factorised."""
    return int(factors[0].shape[1] * sum(len(factor) - 1 for factor in factors[1:]))


class Factorisation:
    """The Gram matrix with `shift` added to its diagonal, to outweigh rounding. Factors have unit columns.

    Coordinates run over the modes, and within a mode over the terms. In all modes but the first they are
    those of `complements`, and `terms` has the term of each of these. Raises `LinAlgError` on a breakdown.
    """

    def __init__(self, factors: Sequence[np.ndarray], shift: float) -> None:
        self.first, self.shift, rank = factors[0], shift, factors[0].shape[1]
        self.terms = np.concatenate([np.repeat(np.arange(rank), len(factor) - 1) for factor in factors[1:]])
        self.places = np.argsort(self.terms, kind="stable").reshape(rank, len(self.terms) // rank)
        self.lower, self.coupling, self.schur = _factorise(factors, shift)

    def solve(self, vectors: np.ndarray) -> np.ndarray:
        """The inverse times each row of a matrix."""
        (height, rank), count = self.first.shape, len(vectors)
        root = solve_triangular(self.lower, np.eye(rank), lower=True)
        # by_term[t] couples term t's coordinates to the first mode, along t's vector there.
        by_term = self.coupling[:, self.places].swapaxes(0, 1)
        head = root @ vectors[:, : height * rank].reshape(count, rank, height)
        tail = vectors[:, height * rank :].astype(head.dtype)
        tail[:, self.places] -= ((head @ self.first.conj()).transpose(2, 0, 1) @ by_term.conj()).swapaxes(
            0, 1
        )
        if tail.size:
            tail = cho_solve(self.schur, tail.T.astype(self.schur[0].dtype), check_finite=False).T
        head -= (tail[:, self.places].swapaxes(0, 1) @ by_term.mT).transpose(1, 2, 0) @ self.first.T
        return np.concatenate([(root.conj().T @ head).reshape(count, -1), tail], axis=1)


def least_eigenvalue(factors: Sequence[np.ndarray], shift: float) -> tuple[float, np.ndarray] | None:
    """The eigenvalue, and each term's share of its eigenvector; None if the method breaks down."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    try:
        gram = Factorisation(factors, shift)
    except np.linalg.LinAlgError:
        return None
    size, rank = factors[0].shape
    owners = np.concatenate([np.repeat(np.arange(rank), size), gram.terms])
    inverse = LinearOperator(
        (len(owners),) * 2, lambda vector: gram.solve(vector.reshape(1, -1)), dtype=np.result_type(*factors)
    )
    try:
        values, vectors = eigsh(
            inverse, 1, v0=np.random.default_rng(0).normal(size=len(owners)), tol=1e-4, maxiter=30
        )
    except ArpackError:
        return None
    return float(1 / values[0] - shift), np.bincount(owners, abs(vectors[:, 0]) ** 2)


def _factorise(factors: Sequence[np.ndarray], shift: float) -> tuple[np.ndarray, np.ndarray, tuple]:
    """Γ = L·Lᴴ, the coupling L⁻¹·W of the first mode to the others, and the factorised Schur complement."""
    rank, modes = factors[0].shape[1], range(1, len(factors))
    grams = [factor.conj().T @ factor for factor in factors]

    def without(*left_out: int) -> np.ndarray:
        kept = [gram for mode, gram in enumerate(grams) if mode not in left_out]
        return np.prod([np.ones_like(grams[0]), *kept], axis=0)

    bases = {k: complements(factors[k]) for k in modes}
    joined = {k: np.hstack(list(bases[k])) for k in modes}
    # seen[k][j, :, i] is the vector of term i in mode k, in the basis of the complement of term j's.
    seen = {k: bases[k].conj().mT @ factors[k] for k in modes}
    lower = np.linalg.cholesky(without(0) + shift * np.eye(rank, dtype=grams[0].dtype))
    raw = [(without(0, k).T[:, None] * seen[k].conj()).reshape(-1, rank).T for k in modes]
    couplings = {k: solve_triangular(lower, raw[k - 1], lower=True) for k in modes}
    ends = np.cumsum([0, *(coupling.shape[1] for coupling in couplings.values())])
    schur = np.zeros((ends[-1], ends[-1]), np.result_type(*factors))
    for k, m in combinations_with_replacement(modes, 2):
        others, height = without(k, m), len(factors[k]) - 1
        for j in range(rank if height and len(factors[m]) > 1 else 0):
            # Within a mode, the upper triangle begins at term j.
            first = j * (k == m)
            if k == m:
                block = (bases[k][j].conj().T @ joined[k][:, first * height :]).reshape(height, -1, height)
            else:
                block = seen[k][j][:, :, None] * seen[m][:, :, j].conj()
            own = couplings[k][:, j * height : (j + 1) * height]
            removed = (own.conj().T @ couplings[m][:, first * height :]).reshape(block.shape)
            block *= others[j, first:, None]
            removed *= grams[0][j, first:, None]
            block -= removed
            top, left = ends[k - 1] + j * height, ends[m - 1] + first * height
            schur[top : top + height, left : ends[m]] = block.reshape(height, -1).conj()
    schur[np.diag_indices(len(schur))] += shift
    # The conjugate of the upper triangle was filled in, so the transpose is the lower one, in LAPACK's order.
    factorised = cho_factor(schur.T, lower=True, overwrite_a=True, check_finite=False)
    return lower, np.hstack(list(couplings.values())), factorised
