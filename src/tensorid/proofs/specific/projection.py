"""Linear maps applied to the modes of a decomposition, modulo a prime.

If the images of the terms are the unique decomposition of their sum, the terms themselves are unique. Every
map here is an integer matrix, so what it returns is the reduction of a true projection over ℂ, however
unlucky the prime. A bad prime or a bad random choice can lose a proof, and cannot invent one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.field.random import residues

# Each random row beyond the rank divides the chance of missing a direction by about the prime.
SPARE_ROWS = 2


def independent_rows(matrix: np.ndarray, prime: int) -> np.ndarray:
    """A maximal independent set of the rows. The columns keep all their linear relations modulo the prime."""
    terms = matrix.shape[1]
    basis = matrix[:0]
    # A tall factor usually reaches full rank within its first rows.
    start, count = 0, 2 * terms
    while start < len(matrix) and len(basis) < terms:
        rows = np.vstack([basis, matrix[start : start + count] % np.int64(prime)])
        basis = rows[linalg.independent_columns(rows.T, prime)]
        start, count = start + count, min(4 * count, max(2 * terms, 4096))
    return basis


def compress(factors: Sequence[np.ndarray], prime: int) -> list[np.ndarray]:
    """Cut each mode down to the rank of its factor (Theorem 4.1), by keeping some of its coordinates."""
    return [independent_rows(factor, prime) for factor in factors]


class UnluckyPrimeError(ArithmeticError):
    """A zero or a dependence modulo the prime that does not hold over ℂ."""


class Core:
    """Compressed factors with no zero column, which is what the criteria work on.

    The rows of each factor are independent modulo the prime, so `dims` holds its exact rank over ℂ too.
    If `symmetric` lists groups of modes, from 0, only decompositions with one factor in each group count.
    """

    def __init__(
        self, factors: Sequence[np.ndarray], prime: int, symmetric: tuple[tuple[int, ...], ...] = ()
    ) -> None:
        self.prime, self.symmetric = prime, symmetric
        self.factors = compress(factors, prime)
        self.dims = tuple(len(factor) for factor in self.factors)
        self.rank: int = factors[0].shape[1]
        if not all(factor.any(axis=0).all() for factor in self.factors):
            raise UnluckyPrimeError(f"a term is zero modulo {prime}")


def directions(matrix: np.ndarray, prime: int) -> np.ndarray:
    """A label for each nonzero column, equal for two columns exactly when they are proportional."""
    leading = matrix[(matrix != 0).argmax(axis=0), np.arange(matrix.shape[1])]
    scaled = matrix * np.array([pow(int(entry), -1, prime) for entry in leading]) % prime
    labels: dict[bytes, int] = {}
    return np.array([labels.setdefault(column.tobytes(), len(labels)) for column in scaled.T])


def pairwise_independent(matrix: np.ndarray, prime: int) -> bool:
    """Whether the k-rank is at least 2."""
    return bool(matrix.any(axis=0).all()) and len(set(directions(matrix, prime))) == matrix.shape[1]


def alone(matrix: np.ndarray, prime: int) -> np.ndarray:
    """Which columns, none of them zero, are proportional to no other. True carries over to ℂ."""
    labels = directions(matrix, prime)
    return np.bincount(labels)[labels] == 1


def connected_parts(supports: np.ndarray) -> list[np.ndarray]:
    """The sets of columns that the rows of a boolean matrix link together. Empty columns are in none."""
    labels = np.full(supports.shape[1], -1)
    for row, support in enumerate(supports):
        labels[support | np.isin(labels, labels[support & (labels >= 0)])] = row
    return sorted((np.flatnonzero(labels == label) for label in set(labels) - {-1}), key=lambda part: part[0])


def random_combinations(matrix: np.ndarray, count: int, label: str, prime: int) -> np.ndarray:
    """`count` random combinations of the rows, the same on every run."""
    mixing = residues(f"check {label} {prime}", count * len(matrix), prime).reshape(count, len(matrix))
    return linalg.matmul(mixing, matrix, prime)


def project(factors: Sequence[np.ndarray], dims: Sequence[int], prime: int) -> list[np.ndarray]:
    """Map each mode at random to the given size, leaving alone a mode that already has it."""
    return [
        factor if size == len(factor) else random_combinations(factor, size, f"mode {mode}", prime)
        for mode, (factor, size) in enumerate(zip(factors, dims, strict=True))
    ]


def khatri_rao(left: np.ndarray, right: np.ndarray, prime: int) -> np.ndarray:
    """The Kronecker products of corresponding columns."""
    return (left[:, None, :] * right[None, :, :] % prime).reshape(-1, left.shape[1])


def merge_modes(factors: Sequence[np.ndarray], prime: int) -> np.ndarray:
    """The factor of several modes taken as one: their Khatri–Rao product, projected to its rank.

    The factors are compressed. Rows are sampled from a long product, so the rank may, rarely, fall short.
    """
    merged, rows = factors[0], factors[0].shape[1] + SPARE_ROWS
    for position, factor in enumerate(factors[1:]):
        scale = random_combinations(factor, 1, f"scaling {position}", prime)
        if len(merged) == merged.shape[1] and scale.all():
            # The columns are independent already, and stay so if this mode is projected to a line.
            merged = merged * scale % prime
            continue
        if len(merged) * len(factor) <= 2 * rows:
            product = khatri_rao(merged, factor, prime)
        else:
            product = random_combinations(merged, rows, f"merged {position}", prime)
            product = product * random_combinations(factor, rows, f"merging {position}", prime) % prime
        merged = independent_rows(product, prime)
    return merged
