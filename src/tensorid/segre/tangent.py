"""Step S2: the matrix whose columns span the tangent spaces at given points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tensorid.field.residues import Integers
from tensorid.segre import veronese
from tensorid.shapes import Shape


def tangent_matrix(
    factors: Sequence[Integers], prime: int, dtype: DTypeLike = np.int64, degrees: Sequence[int] = ()
) -> NDArray[Any]:
    """The matrix T of section 2, of size Π × r(Σ+1), with rows in row-major order.

    Column i of factors[k] is the vector of point i in mode k. The columns for a point and a mode are
    a¹ ⊗ … ⊗ I ⊗ … ⊗ aᵈ. In every mode but the first, one column is redundant and left out: that of the
    last nonzero coordinate.

    With `degrees`, each factor stands for a group of modes. Its monomials then take the place of a, and
    their derivatives that of I.
    """
    dims, degrees = [len(factor) for factor in factors], degrees or [1] * len(factors)
    terms, shape = factors[0].shape[1], Shape.of(dims, degrees)
    transposed = np.zeros((terms * shape.parameters, shape.size), dtype=dtype)
    row = 0
    for term in range(terms):
        point = [factor[:, term].astype(np.int64) % prime for factor in factors]
        values = [veronese.monomials(*group, prime) for group in zip(point, degrees, strict=True)]
        for mode, vector in enumerate(point):
            before, after = _kronecker(values[:mode], prime), _kronecker(values[mode + 1 :], prime)
            others, redundant = np.outer(before, after) % prime, np.flatnonzero(np.r_[1, vector])[-1] - 1
            kept = np.delete(np.arange(len(vector)), redundant if mode else [])
            block = transposed[row : row + len(kept)]
            block = block.reshape(len(kept), len(before), len(values[mode]), len(after))
            if degrees[mode] == 1:
                block[np.arange(len(kept)), :, kept, :] = others
            else:
                directions = veronese.gradient(vector, degrees[mode], prime)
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
