"""The specification in docs/proofs/flattenings.md, entry by entry, with FLINT for the linear algebra."""

from itertools import combinations, combinations_with_replacement, product
from math import comb, prod

import flint
import numpy as np

from tensorid.proofs.field.random import residues


def monomials(dims, degree):
    groups = (combinations_with_replacement(range(n), d) for n, d in zip(dims, degree, strict=True))
    return list(product(*groups))


def times(*factors):
    return tuple(tuple(sorted(sum(parts, ()))) for parts in zip(*factors, strict=True))


def points(factors, degree, prime):
    """One row for each term."""
    entries = monomials([len(factor) for factor in factors], degree)
    return np.array(
        [
            [
                prod(int(f[i, term]) for f, part in zip(factors, m, strict=True) for i in part) % prime
                for m in entries
            ]
            for term in range(factors[0].shape[1])
        ]
    )


def linear_map(dims, flattening, prime):
    """An array whose [row, column] holds the coefficients of that entry of the matrix."""
    place = {monomial: index for index, monomial in enumerate(monomials(dims, flattening.degree))}
    xs, ys, ws = (monomials(dims, part) for part in (flattening.rows, flattening.columns, flattening.wedge))
    n, p = flattening.n, flattening.p
    projection = np.eye(n, dtype=np.int64)
    if flattening.draw:
        projection = residues(f"flattening {flattening}", n * len(ws), prime).reshape(n, -1)
    rows, columns = (list(product(combinations(range(n), k), side)) for k, side in ((p + 1, xs), (p, ys)))
    array = np.zeros((len(rows), len(columns), len(place)), np.int64)
    for (row, (larger, x)), (column, (smaller, y)) in product(enumerate(rows), enumerate(columns)):
        if set(smaller) < set(larger):
            (j,) = set(larger) - set(smaller)
            for w, weight in zip(ws, projection[j], strict=True):
                array[row, column, place[times(x, y, w)]] += (-1) ** sum(i > j for i in smaller) * weight
    return array % prime


def rank(rows, prime):
    return flint.nmod_mat(np.asarray(rows).tolist(), prime).rank() if len(rows) else 0


def kernel(matrix, prime):
    basis, nullity = flint.nmod_mat(matrix.tolist(), prime).nullspace()
    return np.array([[int(entry) for entry in row] for row in basis.tolist()], np.int64).T[:nullity]


def dimensions(factors, degree, flattenings, prime):
    """The conormal dimension and the confined dimension."""
    dims, terms = [len(factor) for factor in factors], points(factors, degree, prime)
    forms, equations, any_full = [], [], False
    for flattening in flattenings:
        array = linear_map(dims, flattening, prime)
        matrix = array @ (terms.sum(axis=0) % prime) % prime
        if rank(matrix, prime) == len(terms) * comb(flattening.n - 1, flattening.p):
            any_full, right = True, kernel(matrix, prime)
            for v in kernel(matrix.T, prime):
                equations += list(left := np.tensordot(v, array, 1) % prime)
                forms += list(right @ left % prime)
            for u in right:
                equations += list(np.tensordot(u, array, (0, 1)) % prime)
    lower = ([power - (k == group) for k, power in enumerate(degree)] for group in range(len(dims)))
    counts = any_full and all(rank(points(factors, less, prime), prime) == len(terms) for less in lower)
    return rank(forms, prime), terms.shape[1] - rank(equations, prime) if counts else None
