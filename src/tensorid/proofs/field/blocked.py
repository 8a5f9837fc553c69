"""Reduced row echelon form by halving the rows, so that nearly all the work is BLAS matrix products.

A square matrix of order n takes n³/3 multiply-adds, like an LU factorisation, and the kernel can be read
off the result.
"""

import numpy as np

from tensorid.proofs.field.compiled import compiled
from tensorid.proofs.field.residues import Floats, Integers, invert, products_per_reduction, reduce

CLASSICAL_ROWS = 24
"""At most this many rows get plain Gauss–Jordan elimination, with delayed reduction."""

PRODUCT_ROWS = 1024
"""Products are formed this many rows at a time, to keep the temporary small."""


def subtract_product(matrix: Floats, start: int, left: Floats, right: Floats, prime: int) -> None:
    """Take left @ right from matrix[:, start:], reducing as often as the overflow bound demands."""
    depth = products_per_reduction(prime, matrix.dtype)
    for first in range(0, len(matrix), PRODUCT_ROWS):
        rows = slice(first, first + PRODUCT_ROWS)
        for inner in range(0, len(right), depth):
            terms = left[rows, inner : inner + depth] @ right[inner : inner + depth]
            _subtract(matrix[rows], start, terms, float(prime))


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
    _swap_columns(order.reshape(1, len(order)), swaps, 0, rank)
    return rank, order.astype(np.int64)


def _eliminate(matrix: Floats, start: int, prime: int, swaps: Integers) -> int:
    """`_eliminate_few` for any number of rows, except that I is not written out."""
    if len(matrix) <= CLASSICAL_ROWS:
        return _eliminate_few(matrix, start, float(prime), swaps)
    half = len(matrix) // 2
    upper_rank = _eliminate(matrix[:half], start, prime, swaps)
    middle = start + upper_rank
    if middle == matrix.shape[1]:
        return upper_rank
    upper, lower = matrix[:upper_rank], matrix[half:]
    _swap_columns(lower, swaps, start, middle)
    subtract_product(lower, middle, lower[:, start:middle], upper[:, middle:], prime)

    lower_rank = _eliminate(lower, middle, prime, swaps)
    end = middle + lower_rank
    _swap_columns(upper, swaps, middle, end)
    subtract_product(upper, end, upper[:, middle:end], lower[:lower_rank, end:], prime)
    if upper_rank < half:
        matrix[upper_rank : upper_rank + lower_rank, end:] = lower[:lower_rank, end:]
    return upper_rank + lower_rank


@compiled
def _eliminate_few(matrix: Floats, start: int, prime: float, swaps: Integers) -> int:
    """Bring matrix[:, start:] to the form [I X] above rows of no further use, and return the rank.

    Column start + i is exchanged with column swaps[start + i] to find pivot i. An entry takes one product
    for each pivot before it is reduced.
    """
    rank = 0
    for row in range(matrix.shape[0]):
        column = start + rank
        source, pivot_row = matrix[row, column:], matrix[rank, column:]
        found = 0
        while found < source.size and reduce(source[found], prime) == 0.0:
            found += 1
        if found == source.size:
            continue
        swaps[column] = column + found
        for other in range(matrix.shape[0] if found else 0):
            entries = matrix[other, column:]
            entries[0], entries[found] = entries[found], entries[0]
        inverse = invert(reduce(source[0], prime), prime)
        for index in range(source.size):
            source[index] = reduce(reduce(source[index], prime) * inverse, prime)
        if row != rank:
            for index in range(source.size):
                pivot_row[index] = source[index]
            for index in range(start, column):
                matrix[rank, index] = 0.0
        for other in range(matrix.shape[0]):
            if other < rank or other > row:
                entries = matrix[other, column:]
                multiplier = reduce(entries[0], prime)
                for index in range(entries.size if multiplier else 0):
                    entries[index] -= multiplier * pivot_row[index]
        rank += 1
    for row in range(rank):
        entries = matrix[row, start:]
        for index in range(entries.size):
            entries[index] = reduce(entries[index], prime)
    return rank


@compiled
def fill_reduced(matrix: Floats, integers: Integers, prime: int) -> None:
    """Fill the matrix with the reduced values of any integers."""
    for row in range(matrix.shape[0]):
        for index in range(matrix.shape[1]):
            value = integers[row, index]
            if not -(2**52) <= value <= 2**52:
                value %= prime
            matrix[row, index] = reduce(float(value), float(prime))


@compiled
def _subtract(matrix: Floats, start: int, terms: Floats, prime: float) -> None:
    """Take `terms` from matrix[:, start:], and reduce."""
    for row in range(matrix.shape[0]):
        entries, taken = matrix[row, start:], terms[row]
        for index in range(entries.size):
            entries[index] = reduce(entries[index] - taken[index], prime)


@compiled
def _swap_columns(matrix: Floats, swaps: Integers, start: int, stop: int) -> None:
    """Exchange each column from start to stop, in order, with the one that `swaps` names."""
    for row in range(matrix.shape[0]):
        entries = matrix[row]
        for column in range(start, stop):
            other = swaps[column]
            entries[column], entries[other] = entries[other], entries[column]
