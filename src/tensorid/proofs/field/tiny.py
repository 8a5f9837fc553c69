"""Gauss–Jordan elimination with no division, for matrices so small that inverses would dominate."""

from tensorid.proofs.field.compiled import in_place
from tensorid.proofs.field.lanes import LANES, entry, load, minus_product, reduced, splat, store, times
from tensorid.proofs.field.residues import Floats, Integers, reduce


@in_place
def eliminate(matrix: Floats, columns: int, order: Integers, prime: float) -> float:
    """Bring reduced values to the form [δ·I X] and return δ, or return 0 if the rows are dependent.

    The matrix is padded to whole lanes. Every exchange of columns is applied to `order` too.
    """
    diagonal = 1.0
    for row in range(len(matrix)):
        column = row
        while column < columns and entry(matrix, (row, column)) == 0.0:
            column += 1
        if column == columns:
            return 0.0
        if column != row:
            order[row], order[column] = order[column], order[row]
            for other in range(len(matrix)):
                matrix[other, row], matrix[other, column] = matrix[other, column], matrix[other, row]
        pivot = entry(matrix, (row, row))
        for other in range(len(matrix)):
            multiplier = splat(entry(matrix, (other, row)))
            for at in range(0, columns if other != row else 0, LANES):
                scaled = times(splat(pivot), load(matrix, (other, at)))
                cleared = minus_product(scaled, multiplier, load(matrix, (row, at)))
                store(matrix, (other, at), reduced(cleared, prime))
        for at in range(0, columns, LANES):
            store(matrix, (row, at), reduced(times(splat(diagonal), load(matrix, (row, at))), prime))
        diagonal = reduce(diagonal * pivot, prime)
    return diagonal
