"""Steps S2 and S6 for ordinary and symmetric shapes: the tangent matrix and the Hessians.

A group Sd(n) with the vector x contributes the monomials xᵉ of degree d, with no multinomial coefficients.
They stand in the order x₀ᵈ, x₀ᵈ⁻¹x₁, …, which is that of `itertools.combinations_with_replacement`.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations_with_replacement
from math import comb, prod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tensorid.proofs.field.residues import Integers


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


def tangent_matrix(
    factors: Sequence[Integers], prime: int, dtype: DTypeLike = np.int64, degrees: Sequence[int] = ()
) -> NDArray[Any]:
    """Step S2: the matrix T of section 2, of size Π × r(Σ+1), with rows in row-major order.

    Column i of factors[k] is the vector of point i in mode k. The columns for a point and a mode are
    a¹ ⊗ … ⊗ I ⊗ … ⊗ aᵈ. In every mode but the first, one column is redundant and left out: that of the
    last nonzero coordinate.

    With `degrees`, each factor stands for a group of modes. Its monomials then take the place of a, and
    their derivatives that of I.
    """
    dims, degrees = [len(factor) for factor in factors], degrees or [1] * len(factors)
    terms, parameters = factors[0].shape[1], sum(dims) - len(dims) + 1
    size = prod(comb(n + degree - 1, degree) for n, degree in zip(dims, degrees, strict=True))
    transposed = np.zeros((terms * parameters, size), dtype=dtype)
    row = 0
    for term in range(terms):
        point = [factor[:, term].astype(np.int64) % prime for factor in factors]
        values = [monomials(*group, prime) for group in zip(point, degrees, strict=True)]
        for mode, vector in enumerate(point):
            before, after = _kronecker(values[:mode], prime), _kronecker(values[mode + 1 :], prime)
            others, redundant = np.outer(before, after) % prime, np.flatnonzero(np.r_[1, vector])[-1] - 1
            kept = np.delete(np.arange(len(vector)), redundant if mode else [])
            block = transposed[row : row + len(kept)]
            block = block.reshape(len(kept), len(before), len(values[mode]), len(after))
            if degrees[mode] == 1:
                block[np.arange(len(kept)), :, kept, :] = others
            else:
                directions = gradient(vector, degrees[mode], prime)
                # The derivatives span the term itself only if the prime does not divide the degree.
                directions[redundant] = values[mode]
                block[:] = directions[kept][:, None, :, None] * others[:, None, :] % prime
            row += len(kept)
    return transposed.T


def _kronecker(vectors: Sequence[Integers], prime: int) -> Integers:
    product = np.ones(1, dtype=np.int64)
    for vector in vectors:
        product = np.outer(product, vector).ravel() % prime
    return product


def hessians(
    kernel: Integers, point: Sequence[Integers], prime: int, degrees: Sequence[int] = ()
) -> Integers:
    """Step S6: the Hessian, of order Σ+d, of the form of each row of `kernel` at any point (Remark 4.6).

    Block (I, J) is the row, seen as a tensor, contracted with the point in all modes but I and J. With
    `degrees`, I and J are groups of modes, and one of degree 2 or more has a block on the diagonal too.
    """
    dims, degrees = [len(vector) for vector in point], degrees or [1] * len(point)
    point = [vector.astype(np.int64) % prime for vector in point]
    values = [monomials(*group, prime) for group in zip(point, degrees, strict=True)]
    spans = [slice(end - n, end) for n, end in zip(dims, np.cumsum(dims), strict=True)]
    result = np.zeros((len(kernel), sum(dims), sum(dims)), dtype=np.int64)
    for first, second in combinations_with_replacement(range(len(dims)), 2):
        if first == second and degrees[first] == 1:
            continue
        block = kernel.reshape(len(kernel), *map(len, values)) % prime
        for mode in reversed(range(len(dims))):
            if mode not in (first, second):
                block = _contract(block, mode + 1, values[mode], prime)
        if first == second:
            positions, factors = derivatives(dims[first], degrees[first])
            block = _differentiate(
                block[:, positions] * factors % prime, point[first], degrees[first] - 1, prime
            )
        else:
            block = _differentiate(block.mT, point[first], degrees[first], prime).mT
            block = _differentiate(block, point[second], degrees[second], prime)
        result[:, spans[first], spans[second]] = block
        result[:, spans[second], spans[first]] = block.mT
    return result


def _differentiate(forms: Integers, vector: Integers, degree: int, prime: int) -> Integers:
    """The gradients at the vector, of forms whose coefficients run along the last axis."""
    return forms if degree == 1 else _contract(forms, -1, gradient(vector, degree, prime).T, prime)


def _contract(tensor: Integers, axis: int, vector: Integers, prime: int) -> Integers:
    if len(vector) * prime**2 >= 2**63:
        raise OverflowError(f"a sum of {len(vector)} products modulo {prime} does not fit in int64")
    return np.tensordot(tensor, vector.astype(np.int64), axes=(axis, 0)) % prime
