"""The Gram matrix JᴴJ of the tangent matrix: its Cholesky factorisation, and its least eigenvalue.

It is built from the r × r Gram matrices of the factors, and never from the tensor. A tangent vector is one
matrix Xₖ for each mode, shaped like the factor, and stands for Σₖ Σⱼ a₁ⱼ ⊗ … ⊗ xₖⱼ ⊗ … ⊗ a_dⱼ. With unit
columns, and xₖⱼ ⊥ aₖⱼ in every mode but the first, these coordinates are orthonormal within each term.

The block for the first mode is Γ ⊗ I, with Γ the elementwise product of the other modes' Gram matrices. That
block is eliminated in closed form, so only the other modes are factorised. Where even that is too much,
LOBPCG finds the eigenvalue in the memory of a few factors.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from tensorid.analysis.estimates.floats import complements, gram_without

_BLOCK = 2
_FIRST_ROUND = 40
# The residual over the eigenvalue. The error of the eigenvalue is about its square.
_TOLERANCE = 5e-3

Moves = list[np.ndarray]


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
        along = (head @ self.first.conj()).transpose(2, 0, 1)
        tail[:, self.places] -= (along @ by_term.conj()).swapaxes(0, 1)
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

    bases = {k: complements(factors[k]) for k in modes}
    joined = {k: np.hstack(list(bases[k])) for k in modes}
    # seen[k][j, :, i] is the vector of term i in mode k, in the basis of the complement of term j's.
    seen = {k: bases[k].conj().mT @ factors[k] for k in modes}
    lower = np.linalg.cholesky(gram_without(grams, 0) + shift * np.eye(rank, dtype=grams[0].dtype))
    raw = [(gram_without(grams, 0, k).T[:, None] * seen[k].conj()).reshape(-1, rank).T for k in modes]
    couplings = {k: solve_triangular(lower, raw[k - 1], lower=True) for k in modes}
    ends = np.cumsum([0, *(coupling.shape[1] for coupling in couplings.values())])
    schur = np.zeros((ends[-1], ends[-1]), np.result_type(*factors))
    for k, m in combinations_with_replacement(modes, 2):
        others, height = gram_without(grams, k, m), len(factors[k]) - 1
        for j in range(rank if height and len(factors[m]) > 1 else 0):
            # Within a mode, the upper triangle begins at term j.
            first = j if k == m else 0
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


class _Gram:
    """The Gram matrix, applied through the r × r Gram matrices of the factors to a stack of vectors."""

    def __init__(self, factors: Sequence[np.ndarray], shift: float) -> None:
        self.factors = factors
        self.grams = [factor.conj().T @ factor for factor in factors]
        # The elementwise products of the Gram matrices before each mode, and after it.
        ones = np.ones(self.grams[0].shape)
        self.before = np.cumprod([ones, *self.grams[:-1]], axis=0)
        self.after = np.cumprod([ones, *self.grams[:0:-1]], axis=0)[::-1]
        self.blocks = (self.before * self.after).mT
        self.inverses = np.linalg.inv(self.blocks + shift * np.eye(len(ones)))

    def multiply(self, moves: Moves) -> Moves:
        changes = [factor.conj().T @ move for factor, move in zip(self.factors, moves, strict=True)]
        # By the product rule, how `before` and `after` change as the terms move.
        earlier, later = [np.zeros_like(changes[0])], [np.zeros_like(changes[0])]
        for k in range(len(moves) - 1):
            earlier.append(earlier[-1] * self.grams[k] + self.before[k] * changes[k])
            later.append(later[-1] * self.grams[-1 - k] + self.after[-1 - k] * changes[-1 - k])
        return [
            moves[k] @ self.blocks[k]
            + factor @ (earlier[k] * self.after[k] + self.before[k] * later[-1 - k]).mT
            for k, factor in enumerate(self.factors)
        ]

    def precondition(self, moves: Moves) -> Moves:
        return [move @ inverse for move, inverse in zip(moves, self.inverses, strict=True)]

    def on_columns(self, action: Callable[[Moves], Moves]) -> Callable[[np.ndarray], np.ndarray]:
        """The action within the coordinates, on the columns of a matrix.

        Outside them it is the identity, which leaves the least eigenvalue alone, since that is at most 1.
        """
        rank, ends = len(self.grams[0]), np.cumsum([len(factor) for factor in self.factors[:-1]])

        def operator(vectors: np.ndarray) -> np.ndarray:
            count = vectors.shape[1]
            given = np.split(np.ascontiguousarray(vectors.T).reshape(count, -1, rank), ends, axis=1)
            moves = self._restrict(given)
            parts = zip(given, moves, self._restrict(action(moves)), strict=True)
            return np.concatenate([x - move + image for x, move, image in parts], axis=1).reshape(count, -1).T

        return operator

    def _restrict(self, moves: Moves) -> Moves:
        return moves[:1] + [
            move - factor * (factor.conj() * move).sum(axis=1, keepdims=True)
            for factor, move in zip(self.factors[1:], moves[1:], strict=True)
        ]


def step_work(factors: Sequence[np.ndarray]) -> int:
    """The multiply-adds of one step, with elementwise operations counted at their cost."""
    rank = factors[0].shape[1]
    return int(
        sum(_BLOCK * rank * (4 * len(factor) * rank + 200 * (len(factor) + rank)) for factor in factors)
    )


def rayleigh_quotient(
    factors: Sequence[np.ndarray], steps: int, shift: float
) -> tuple[float, np.ndarray, bool]:
    """An upper bound on the eigenvalue, each term's share of its vector, and whether it has converged.

    The iteration ends after `steps` steps, or when the quotient is lost in rounding, below `shift`.
    """
    from scipy.sparse.linalg import lobpcg

    gram, rank = _Gram(factors, shift), factors[0].shape[1]
    multiply, precondition = gram.on_columns(gram.multiply), gram.on_columns(gram.precondition)
    order = sum(factor.size for factor in factors)
    vectors = np.random.default_rng(0).normal(size=(order, _BLOCK)).astype(np.result_type(*factors))
    value, length = 0.02, _FIRST_ROUND
    while True:
        # LOBPCG's tolerance is absolute, so it is set anew, in ever longer rounds, as the quotient falls.
        with warnings.catch_warnings(action="ignore"):
            values, vectors = lobpcg(
                multiply,
                vectors,
                M=precondition,
                tol=_TOLERANCE * value / 2,
                maxiter=min(length, steps),
                largest=False,
            )
        vector = vectors[:, [values.argmin()]] / np.linalg.norm(vectors[:, values.argmin()])
        image = multiply(vector)
        value = float(np.vdot(vector, image).real)
        converged = bool(np.linalg.norm(image - value * vector) <= _TOLERANCE * value)
        steps, length = steps - length, 2 * length
        if converged or value < shift or steps <= 0:
            return value, (abs(vector.reshape(-1, rank)) ** 2).sum(axis=0), converged
