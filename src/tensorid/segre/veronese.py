"""The monomials that are the distinct entries of a symmetric term, and their derivatives.

A group Sd(n) with the vector x contributes the monomials xᵉ of degree d, with no multinomial coefficients.
They stand in the order x₀ᵈ, x₀ᵈ⁻¹x₁, …, which is that of `itertools.combinations_with_replacement`.
"""

from functools import lru_cache

import numpy as np

from tensorid.field.residues import Integers


@lru_cache(maxsize=32)
def exponents(size: int, degree: int) -> Integers:
    """One row of `size` exponents for each monomial. The result is shared, and read-only.

    >>> exponents(3, 2).tolist()
    [[2, 0, 0], [1, 1, 0], [1, 0, 1], [0, 2, 0], [0, 1, 1], [0, 0, 2]]
    """
    # Split each partial monomial by the degree that it leaves to the later variables, and then trace back.
    left, steps = np.array([degree]), []
    for _ in range(size - 1):
        parents = np.repeat(np.arange(len(left)), left + 1)
        later = np.arange(len(parents)) - (np.cumsum(left + 1) - left - 1)[parents]
        steps.append((parents, left[parents] - later))
        left = later
    table, rows = np.empty((len(left), size), np.int64), np.arange(len(left))
    table[:, -1] = left
    for variable, (parents, taken) in reversed(list(enumerate(steps))):
        table[:, variable], rows = taken[rows], parents[rows]
    table.flags.writeable = False
    return table


def monomials(vector: Integers, degree: int, prime: int) -> Integers:
    """The values xᵉ, for a vector of residues, or for each column of a matrix."""
    if degree == 1:
        return vector
    powers = np.ones((degree + 1, *vector.shape), np.int64)
    for exponent in range(degree):
        powers[exponent + 1] = powers[exponent] * vector % prime
    table = exponents(len(vector), degree)
    values = powers[table[:, 0], 0]
    for variable in range(1, len(vector)):
        values = values * powers[table[:, variable], variable] % prime
    return values


def derivatives(size: int, degree: int) -> tuple[Integers, Integers]:
    """Two tables with a row for each variable j, and a column for each monomial m of one degree less.

    The first has the position of xⱼ·m, and the second the factor c in ∂(xⱼ·m)/∂xⱼ = c·m. Multiplying by xⱼ
    keeps the order of monomials, so the positions are just those of the monomials that hold xⱼ.
    """
    table = exponents(size, degree).T
    variables, positions = np.nonzero(table)
    return positions.reshape(size, -1), table[variables, positions].reshape(size, -1)


def gradient(vector: Integers, degree: int, prime: int) -> Integers:
    """The matrix of ∂xᵉ/∂xⱼ, with a row for each j."""
    positions, factors = derivatives(len(vector), degree)
    result = np.zeros(exponents(len(vector), degree).T.shape, np.int64)
    np.put_along_axis(result, positions, factors * monomials(vector, degree - 1, prime) % prime, axis=1)
    return result
