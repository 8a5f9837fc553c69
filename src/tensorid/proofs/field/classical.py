"""Gauss–Jordan elimination with delayed reduction, for a few rows at a time.

These routines work in place on a C-contiguous matrix of reduced values, from a given column onwards.
`blocked` calls them, and enforces the overflow bound.
"""

from tensorid.proofs.field.compiled import compiled
from tensorid.proofs.field.residues import Floats, Integers, invert, reduce


@compiled
def eliminate(matrix: Floats, start: int, prime: float, swaps: Integers) -> int:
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
def subtract(matrix: Floats, start: int, terms: Floats, prime: float) -> None:
    """Take `terms` from matrix[:, start:], and reduce."""
    for row in range(matrix.shape[0]):
        entries, taken = matrix[row, start:], terms[row]
        for index in range(entries.size):
            entries[index] = reduce(entries[index] - taken[index], prime)


@compiled
def swap_columns(matrix: Floats, swaps: Integers, start: int, stop: int) -> None:
    """Exchange each column from start to stop, in order, with the one that `swaps` names."""
    for row in range(matrix.shape[0]):
        entries = matrix[row]
        for column in range(start, stop):
            other = swaps[column]
            entries[column], entries[other] = entries[other], entries[column]
