"""Steps S2 and S6 for skew shapes: the minors of [I X], and their first and second derivatives.

Minors are linear in each row. So the derivative by an entry of X has a unit vector in place of that row, and
is made of the minors of the other rows.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from math import comb
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tensorid.proofs.field import linalg
from tensorid.proofs.field.residues import Integers


@lru_cache(maxsize=16)
def subsets(n: int, k: int) -> Integers:
    """One increasing row for each set of k among n columns. The result is shared, and read-only.

    >>> subsets(4, 2).tolist()
    [[0, 1], [0, 2], [1, 2], [0, 3], [1, 3], [2, 3]]
    """
    if k == 0:
        return np.zeros((1, 0), np.int64)
    # The sets whose last member is s are the first C(s, k−1) smaller sets, each with s added.
    counts = np.array([comb(last, k - 1) for last in range(n)])
    smaller = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    table = np.column_stack([subsets(n, k - 1)[smaller], np.repeat(np.arange(n), counts)])
    table.flags.writeable = False
    return table


@lru_cache(maxsize=16)
def faces(n: int, k: int) -> Integers:
    """For each set of `subsets` and each of its members, the position of the set without that member."""
    binomials = np.array([[comb(member, place) for place in range(k + 1)] for member in range(n)])
    members, places = subsets(n, k), np.arange(k)
    stays, moves_down = binomials[members, places + 1], binomials[members, places]
    before = np.cumsum(stays, axis=1) - stays
    after = moves_down.sum(axis=1, keepdims=True) - np.cumsum(moves_down, axis=1)
    table: Integers = before + after
    table.flags.writeable = False
    return table


def full_rows(point: Sequence[Integers], prime: int) -> Integers:
    """[I X]."""
    return np.hstack([np.eye(len(point), dtype=np.int64), np.array(point, np.int64) % prime])


def wedge(rows: Integers, prime: int) -> Integers:
    """The maximal minors of the rows, by Laplace's expansion along each new first row."""
    n, minors = rows.shape[1], np.ones(1, np.int64)
    for k, row in enumerate(rows[::-1], 1):
        minors = (row[subsets(n, k)] * minors[faces(n, k)]) @ _signs(k) % prime
    return minors


def tangent_matrix(factors: Sequence[Integers], prime: int, dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """The Π × r(Σ+1) matrix with, for each point, its term and then the derivatives by X, row by row."""
    k, (width, terms) = len(factors), factors[0].shape
    n = k + width
    members, entries = subsets(n, k), np.arange(comb(n, k))[:, None]
    transposed = np.zeros((terms, 1 + k * width, len(entries)), dtype)
    for term, block in enumerate(transposed):
        rows = full_rows([factor[:, term] for factor in factors], prime)
        block[0] = wedge(rows, prime)
        for row in range(k):
            others = (-1) ** row * wedge(np.delete(rows, row, axis=0), prime)
            derivatives = np.zeros((n, len(entries)), np.int64)
            derivatives[members, entries] = others[faces(n, k)] * _signs(k) % prime
            block[1 + row * width : 1 + (row + 1) * width] = derivatives[k:]
    return transposed.reshape(-1, len(entries)).T


def hessians(forms: Integers, point: Sequence[Integers], prime: int) -> Integers:
    """The Σ × Σ matrix of the second derivatives of each form by X. Two entries of one row give zero."""
    rows = full_rows(point, prime)
    k, n = rows.shape
    result = np.zeros((len(forms), k, n - k, k, n - k), np.int64)
    pairs = list(combinations(range(k), 2))
    others = np.array([wedge(np.delete(rows, pair, axis=0), prime) for pair in pairs])
    for form, hessian in zip(forms % prime, result, strict=True):
        # The coefficient of the form at eⱼ ∧ eₘ ∧ (a set of k−2 columns), for all j and m in X.
        coefficients = _take_out(_take_out(form, n, k)[k:], n, k - 1)[:, k:]
        blocks = linalg.matmul(others, coefficients.reshape((n - k) ** 2, -1).T, prime)
        for (first, second), block in zip(pairs, blocks.reshape(-1, n - k, n - k), strict=True):
            hessian[first, :, second] = (-1) ** (first + second + 1) * block % prime
            hessian[second, :, first] = hessian[first, :, second].T
    return result.reshape(len(forms), k * (n - k), k * (n - k))


def _take_out(forms: Integers, n: int, k: int) -> Integers:
    """From forms on sets of k columns, along the last axis, to their values at eⱼ ∧ (a set of k−1)."""
    result = np.zeros((*forms.shape[:-1], n, comb(n, k - 1)), np.int64)
    result[..., subsets(n, k), faces(n, k)] = forms[..., None] * _signs(k)
    return result


def _signs(k: int) -> Integers:
    return (-1) ** np.arange(k)
