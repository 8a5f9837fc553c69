"""Reduced row echelon form by halving the rows, so that nearly all the work is BLAS matrix products.

A square matrix of order n takes n³/3 multiply-adds, like an LU factorisation, and the kernel can be read
off the result.
"""

import numpy as np

from tensorid.proofs.field import classical
from tensorid.proofs.field.residues import Floats, Integers, products_per_reduction

CLASSICAL_ROWS = 24
"""At most this many rows go to the classical routine."""

PRODUCT_ROWS = 1024
"""Products are formed this many rows at a time, to keep the temporary small."""


def subtract_product(matrix: Floats, start: int, left: Floats, right: Floats, prime: int) -> None:
    """Take left @ right from matrix[:, start:], reducing as often as the overflow bound demands."""
    depth = products_per_reduction(prime, matrix.dtype)
    for first in range(0, len(matrix), PRODUCT_ROWS):
        rows = slice(first, first + PRODUCT_ROWS)
        for inner in range(0, len(right), depth):
            terms = left[rows, inner : inner + depth] @ right[inner : inner + depth]
            classical.subtract(matrix[rows], start, terms, float(prime))


def eliminate(matrix: Floats, prime: int) -> tuple[int, Integers]:
    """Bring a C-contiguous matrix of reduced values to the form [I X] in place, by permuting columns.

    Returns the rank, and the original position of each column. Only X, which is matrix[:rank, rank:], is
    meaningful afterwards.
    """
    if products_per_reduction(prime, matrix.dtype) < CLASSICAL_ROWS:
        raise OverflowError(f"{matrix.dtype} cannot hold sums of products modulo {prime} exactly")
    swaps = np.arange(matrix.shape[1], dtype=np.int64)
    rank = _eliminate(matrix, 0, prime, swaps)
    order = np.arange(matrix.shape[1], dtype=np.float64)
    classical.swap_columns(order.reshape(1, len(order)), swaps, 0, rank)
    return rank, order.astype(np.int64)


def _eliminate(matrix: Floats, start: int, prime: int, swaps: Integers) -> int:
    """`classical.eliminate` for any number of rows, except that I is not written out."""
    if len(matrix) <= CLASSICAL_ROWS:
        return classical.eliminate(matrix, start, float(prime), swaps)
    half = len(matrix) // 2
    upper_rank = _eliminate(matrix[:half], start, prime, swaps)
    middle = start + upper_rank
    if middle == matrix.shape[1]:
        return upper_rank
    upper, lower = matrix[:upper_rank], matrix[half:]
    classical.swap_columns(lower, swaps, start, middle)
    subtract_product(lower, middle, lower[:, start:middle], upper[:, middle:], prime)

    lower_rank = _eliminate(lower, middle, prime, swaps)
    end = middle + lower_rank
    classical.swap_columns(upper, swaps, middle, end)
    subtract_product(upper, end, upper[:, middle:end], lower[:lower_rank, end:], prime)
    if upper_rank < half:
        matrix[upper_rank : upper_rank + lower_rank, end:] = lower[:lower_rank, end:]
    return upper_rank + lower_rank
