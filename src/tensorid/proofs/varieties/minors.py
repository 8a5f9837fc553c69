"""Steps S2 and S6 for skew shapes: the minors of [I X], and their first and second derivatives.

Column i of [I X] is a unit vector. So the derivative of a minor by X[i, j] is, up to sign, another minor: the
one with column i in place of column k + j. One table of these *moves* gives terms, tangents and Hessians.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tensorid.proofs.field import blocked
from tensorid.proofs.field.residues import Floats, Integers


class Moves(NamedTuple):
    """The derivative of entry `target` by coordinate `variable` of X is `sign` times entry `source`.

    The moves are sorted by target. All other derivatives are zero.
    """

    target: Integers
    variable: Integers
    source: Integers
    sign: Integers


@lru_cache(maxsize=1)
def subsets(n: int, k: int) -> Integers:
    """One increasing row for each set of k among n columns. The result is shared.

    >>> subsets(4, 2).tolist()
    [[0, 1], [0, 2], [1, 2], [0, 3], [1, 3], [2, 3]]
    """
    table = np.zeros((1, 0), np.int64)
    for members in range(1, k + 1):
        # The sets that end in s are the first C(s, members − 1) smaller sets, each with s added.
        counts = np.array([comb(last, members - 1) for last in range(n - k + members)])
        smaller = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        table = np.column_stack([table[smaller], np.repeat(np.arange(len(counts)), counts)])
    return table


@lru_cache(maxsize=1)
def moves(n: int, k: int) -> Moves:
    """The table for Ak(n). The result is shared."""
    members, places = subsets(n, k), np.arange(k)
    # A *face* is a set without one of its members. Its position is found as that of any set.
    binomials = np.array([[comb(member, place) for place in range(k + 1)] for member in range(n)])
    stays, moves_down = binomials[members, places + 1], binomials[members, places]
    faces = np.cumsum(stays - moves_down, axis=1) - stays + moves_down.sum(axis=1, keepdims=True)

    # For each face and each column of I that it lacks, the set of both, and the sign of that column in it.
    entry, place = np.nonzero(members < k)
    sources, signs = np.zeros((2, comb(n, k - 1), k), np.int64)
    sources[faces[entry, place], members[entry, place]] = entry
    signs[faces[entry, place], members[entry, place]] = 1 - 2 * (place & 1)

    entry, place = np.nonzero(members >= k)
    face, column = faces[entry, place], members[entry, place] - k
    which, row = np.nonzero((signs != 0)[face])
    at = face[which] * k + row
    sign = signs.ravel()[at] * (1 - 2 * (place & 1))[which]
    return Moves(entry[which], row * (n - k) + column[which], sources.ravel()[at], sign)


def terms(factors: Sequence[Integers], prime: int) -> Integers:
    """The Π × r matrix of the minors at the points, by Laplace's expansion along the rows of X in turn."""
    k, (width, count) = len(factors), factors[0].shape
    table, coordinates = moves(k + width, k), np.vstack(factors).astype(np.int64) % prime
    result = np.zeros((comb(k + width, k), count), np.int64)
    result[0] = 1
    # A minor is expanded along the last row of X that it uses. What remains uses only earlier rows.
    rows = table.variable // width
    last_rows = np.zeros(len(result), np.int64)
    np.maximum.at(last_rows, table.target, rows)
    expanded = np.flatnonzero(rows == last_rows[table.target])
    for row in range(k):
        target, variable, source, sign = (each[expanded[rows[expanded] == row]] for each in table)
        starts = np.flatnonzero(np.diff(target, prepend=-1))
        products = coordinates[variable] * sign[:, None] * result[source]
        result[target[starts]] = np.add.reduceat(products, starts) % prime
    return result


def tangent_matrix(factors: Sequence[Integers], prime: int, dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """The Π × r(Σ+1) matrix with, for each point, its term and then the derivatives by X, row by row."""
    k, width = len(factors), len(factors[0])
    target, variable, source, sign = moves(k + width, k)
    values = terms(factors, prime).T
    transposed = np.zeros((len(values), 1 + k * width, values.shape[1]), dtype)
    for term, block in zip(values, transposed, strict=True):
        block[0] = term
        block[1 + variable, target] = sign * term[source] % prime
    return transposed.reshape(-1, values.shape[1]).T


def hessians(forms: Integers, point: Sequence[Integers], prime: int) -> Integers:
    """The Σ × Σ matrix of the second derivatives of each form by X.

    The derivative of a form is a form on the moves' sources. Its values on the tangent vectors are one row.
    """
    k, width = len(point), len(point[0])
    target, variable, source, sign = moves(k + width, k)
    term = terms([vector[:, None] for vector in point], prime)[:, 0]
    is_source = np.bincount(source, minlength=len(term)) > 0
    place, needed = np.cumsum(is_source) - 1, is_source[target]
    tangents, derived = np.zeros((2, is_source.sum(), k * width))
    tangents[place[target[needed]], variable[needed]] = sign[needed] * centred(term, prime)[source[needed]]
    negated = np.zeros((len(forms), k * width, k * width))
    for form, hessian in zip(forms, negated, strict=True):
        derived[place[source], variable] = sign * centred(form, prime)[target]
        blocked.subtract_product(hessian, 0, derived.T, tangents, prime)
    return -negated.astype(np.int64) % prime


def centred(values: Integers, prime: int) -> Floats:
    """The residues of least magnitude, as floats, whose products the kernels sum exactly."""
    return ((values + prime // 2) % prime - prime // 2).astype(np.float64)
