"""Monomials in several groups of variables, which index the entries of a tensor and of its flattenings.

A *degree* here has one number for each group. An ordinary tensor has the degree (1, …, 1). Within a group the
monomials are the non-decreasing tuples of indices, in lexicographic order. Across groups they are row-major.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import count
from math import comb, prod

import numpy as np

from tensorid.proofs.field.random import words
from tensorid.proofs.field.residues import Integers

Degree = tuple[int, ...]


def degree_of(dims: Sequence[int], degrees: Sequence[int]) -> Degree:
    """The degree of a shape's entries. No `degrees` stands for an ordinary shape."""
    return tuple(degrees) or (1,) * len(dims)


def unit(groups: int, group: int) -> Degree:
    """The degree of the variables of one group."""
    return tuple(int(other == group) for other in range(groups))


def plus(first: Degree, second: Degree) -> Degree:
    """The degree of a product."""
    return tuple(a + b for a, b in zip(first, second, strict=True))


def minus(first: Degree, second: Degree) -> Degree:
    """The degree of a quotient."""
    return tuple(a - b for a, b in zip(first, second, strict=True))


def number(dims: Sequence[int], degree: Degree) -> int:
    """How many monomials have this degree.

    >>> number((5, 10), (1, 2))
    275
    """
    return prod(comb(size + power - 1, power) for size, power in zip(dims, degree, strict=True) if power)


def values(factors: Sequence[np.ndarray], degree: Degree, prime: int) -> Integers:
    """Each monomial (a row) at each point (a column). For ordinary modes it is a Khatri–Rao product."""
    terms = factors[0].shape[1]
    result = np.ones((1, terms), np.int64)
    for factor, power in zip(factors, degree, strict=True):
        if power:
            part = _powers(factor % np.int64(prime), power, lambda a, b: a * b % prime)
            result = (result[:, None] * part % prime).reshape(-1, terms)
    return result


def products(dims: Sequence[int], first: Degree, second: Degree) -> Integers:
    """Entry [x, y] is the position of monomial x of the first degree times monomial y of the second."""
    table = np.zeros((1, 1), np.int64)
    for size, left, right in zip(dims, first, second, strict=True):
        if left or right:
            part = _products_in_group(size, left, right)
            table = table[:, None, :, None] * comb(size + left + right - 1, size - 1) + part[:, None]
            table = table.reshape(table.shape[0] * table.shape[1], -1)
    return table


def collect(coefficients: Integers, positions: Integers, prime: int) -> Integers:
    """Add up the columns that have the same position. Every position from 0 to the largest must occur."""
    size = int(positions.max()) + 1
    result = np.zeros((len(coefficients), size), np.int64)
    if size == len(positions):
        result[:, positions] = coefficients
        return result
    for total, row in zip(result, coefficients, strict=True):
        np.add.at(total, positions, row)
    return result % prime


def _powers(
    variables: np.ndarray, power: int, times: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> np.ndarray:
    """The monomials in the rows of `variables`, for a power of at least 1."""
    result, size = variables, len(variables)
    for done in range(1, power):
        # The monomials that use no variable before the j-th are the last ones of the list.
        tails = (result[-comb(size - j + done - 1, done) :] for j in range(size))
        result = np.concatenate([times(variables[j : j + 1], tail) for j, tail in enumerate(tails)])
    return result


@lru_cache(maxsize=64)
def _products_in_group(size: int, left: int, right: int) -> Integers:
    """Each variable gets a random key, and a monomial the sum of its keys. Products are looked up by key."""
    if not (left and right):
        positions = np.arange(comb(size + left + right - 1, size - 1))
        return positions[:, None] if left else positions[None]
    for attempt in count():
        variables = words(f"monomial keys {attempt}", 2 * size).view("<u8")
        first, second, both = (_powers(variables, power, np.add) for power in (left, right, left + right))
        keys, positions = np.unique(both, return_index=True)
        if len(keys) == len(both):
            break
    return positions[np.searchsorted(keys, first[:, None] + second)]
