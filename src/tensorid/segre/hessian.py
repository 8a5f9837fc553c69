"""Steps S6 and S7: the stacked Hessian at any point, as in Remark 4.6."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from tensorid.field import linalg
from tensorid.field.residues import Integers
from tensorid.segre import veronese

_ENTRIES_AT_ONCE = 1 << 22


def hessians(
    kernel: Integers, point: Sequence[Integers], prime: int, degrees: Sequence[int] = ()
) -> Integers:
    """The Hessian, of order Σ+d, of the form of each row of `kernel` at the point.

    Block (I, J) is the row, seen as a tensor, contracted with the point in all modes but I and J. With
    `degrees`, I and J are groups of modes, and one of degree 2 or more has a block on the diagonal too.
    """
    dims, degrees = [len(vector) for vector in point], degrees or [1] * len(point)
    point = [vector.astype(np.int64) % prime for vector in point]
    values = [veronese.monomials(*group, prime) for group in zip(point, degrees, strict=True)]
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
            positions, factors = veronese.derivatives(dims[first], degrees[first])
            block = _differentiate(
                block[:, positions] * factors % prime, point[first], degrees[first] - 1, prime
            )
        else:
            block = _differentiate(block.mT, point[first], degrees[first], prime).mT
            block = _differentiate(block, point[second], degrees[second], prime)
        result[:, spans[first], spans[second]] = block
        result[:, spans[second], spans[first]] = block.mT
    return result


def hessian_rank(kernel: Integers, point: Sequence[Integers], prime: int, degrees: Sequence[int] = ()) -> int:
    """The rank of the stacked Hessian of forms that vanish on the tangent space at the point.

    By Proposition 2.4 a rank of Σ proves identifiability, and by Theorem 2.7 so does the bound of Lemma 2.5.

    Such a Hessian has the point's own d vectors in its kernel, so the rank is at most Σ. Forms are added in
    growing batches, which bounds the memory, and the work stops once Σ is reached.
    """
    order = sum(len(vector) for vector in point)
    most = max(1, _ENTRIES_AT_ONCE // max(order**2, kernel.shape[1]))
    basis = np.zeros((0, order), dtype=np.int64)
    done = 0
    while done < len(kernel) and len(basis) < order - len(point):
        batch = kernel[done : done + min(most, done + 4)]
        basis = linalg.row_basis(np.vstack([basis, *hessians(batch, point, prime, degrees)]), prime)
        done += len(batch)
    return len(basis)


def _differentiate(forms: Integers, vector: Integers, degree: int, prime: int) -> Integers:
    """The gradients at the vector, of forms whose coefficients run along the last axis."""
    return forms if degree == 1 else _contract(forms, -1, veronese.gradient(vector, degree, prime).T, prime)


def _contract(tensor: Integers, axis: int, vector: Integers, prime: int) -> Integers:
    if len(vector) * prime**2 >= 2**63:
        raise OverflowError(f"a sum of {len(vector)} products modulo {prime} does not fit in int64")
    return np.tensordot(tensor, vector.astype(np.int64), axes=(axis, 0)) % prime
