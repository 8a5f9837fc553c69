"""Rank, kernel and products modulo a prime: the checked way in to this package.

Arguments are two-dimensional integer arrays, and are never modified. Results have entries in [0, prime).
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from tensorid.proofs.field import blocked
from tensorid.proofs.field.primes import require_modulus
from tensorid.proofs.field.residues import Floats, Integers, products_per_reduction

_SINGLE_PRECISION_FROM = 1024
"""float32 doubles the speed of matrices of this order or more, if it can sum that many products."""

_CONVERTED_AT_ONCE = 1 << 15


def rank(matrix: ArrayLike, prime: int) -> int:
    """The rank modulo `prime`: a lower bound on the rank over ℚ."""
    return len(independent_columns(matrix, prime))


def independent_columns(matrix: ArrayLike, prime: int) -> Integers:
    """The indices, in increasing order, of a maximal set of independent columns."""
    _, pivots, _ = _eliminate(matrix, prime)
    return np.sort(pivots)


def kernel(matrix: ArrayLike, prime: int) -> Integers:
    """A matrix whose rows are a basis of {x : matrix @ x = 0}.

    >>> kernel([[1, 2, 3], [2, 4, 6]], 7).tolist()
    [[5, 1, 0], [4, 0, 1]]
    """
    solved, pivots, free = _eliminate(matrix, prime)
    basis = np.zeros((len(free), len(pivots) + len(free)), dtype=np.int64)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = _to_integers(-solved.T, prime)
    return basis


def row_basis(matrix: ArrayLike, prime: int) -> Integers:
    """A matrix whose rows are a basis of the span of the rows."""
    solved, pivots, free = _eliminate(matrix, prime)
    basis = np.zeros((len(pivots), len(pivots) + len(free)), dtype=np.int64)
    basis[np.arange(len(pivots)), pivots] = 1
    basis[:, free] = _to_integers(solved, prime)
    return basis


def matmul(left: ArrayLike, right: ArrayLike, prime: int) -> Integers:
    """The matrix product."""
    require_modulus(prime)
    first, second = (_to_floats(_checked(matrix), prime, np.float64) for matrix in (left, right))
    if first.shape[1] != second.shape[0]:
        raise ValueError(f"cannot multiply matrices of sizes {first.shape} and {second.shape}")
    negated = np.zeros((first.shape[0], second.shape[1]))
    blocked.subtract_product(negated, 0, first, second, prime)
    return _to_integers(-negated, prime)


def _eliminate(matrix: ArrayLike, prime: int) -> tuple[Floats, Integers, Integers]:
    """X of the echelon form [I X], and the original positions of the columns of I and of X."""
    require_modulus(prime)
    entries = _checked(matrix)
    single = min(*entries.shape, products_per_reduction(prime, np.float32)) >= _SINGLE_PRECISION_FROM
    work = _to_floats(entries, prime, np.float32 if single else np.float64)
    found, order = blocked.eliminate(work, prime)
    return work[:found, found:], order[:found], order[found:]


def _checked(matrix: ArrayLike) -> NDArray[Any]:
    entries = np.asarray(matrix)
    if entries.ndim != 2 or (entries.size and entries.dtype.kind not in "biuO"):
        raise TypeError(f"expected a matrix of integers, not {entries.dtype} of shape {entries.shape}")
    return entries


def _to_floats(entries: NDArray[Any], prime: int, dtype: DTypeLike) -> Floats:
    """A C-contiguous copy with reduced values, made a few rows at a time to save memory."""
    result: Floats = np.empty(entries.shape, dtype=dtype)
    step = max(1, _CONVERTED_AT_ONCE // max(1, entries.shape[1]))
    for first in range(0, len(entries), step):
        rows = entries[first : first + step]
        if rows.dtype == object or rows.dtype == np.uint64:
            rows = rows % prime
        blocked.fill_reduced(result[first : first + step], rows.astype(np.int64, order="C"), prime)
    return result


def _to_integers(values: Floats, prime: int) -> Integers:
    result = values.astype(np.int64)
    result += (result < 0) * prime
    return result
