"""The least eigenvalue of the tangent matrix's Gram matrix by LOBPCG, in the memory of a few factors.

A tangent vector is one matrix Xₖ for each mode, shaped like the factor, and stands for Σₖ Σⱼ a₁ⱼ ⊗ … ⊗ xₖⱼ ⊗
… ⊗ a_dⱼ. With unit columns, and xₖⱼ ⊥ aₖⱼ in every mode but the first, these coordinates are orthonormal
within each term. On the excluded directions the operator is the identity, which leaves the least eigenvalue
alone, since that is at most 1.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse.linalg import lobpcg

_BLOCK = 2
_FIRST_ROUND = 40
# The residual over the eigenvalue. The error of the eigenvalue is about its square.
_TOLERANCE = 5e-3

Moves = list[np.ndarray]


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
        """The action within the coordinates, and the identity outside them, on the columns of a matrix."""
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
