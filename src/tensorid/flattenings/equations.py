"""The equations that full flattenings impose on every term of every shortest decomposition.

If M is full at T, each such term s has vᵀ·M(s) = 0 and M(s)·u = 0, for v in the cokernel and u in the kernel
of M(T). The first kind does not involve the part of s that indexes the columns, nor the second the part that
indexes the rows. So the equations are forms of lower degree than the tensor, and are held as such.
"""

from collections.abc import Sequence
from math import comb

import numpy as np

from tensorid.field import linalg
from tensorid.field.residues import Integers
from tensorid.flattenings.flattening import Flattening
from tensorid.flattenings.matrix import Matrix, at_terms, wedge_table
from tensorid.flattenings.monomials import Degree, collect, degree_of, number, plus, products

_ROWS_AT_ONCE = 512


class Equations:
    """`forms[degree]` holds independent rows of coefficients, one for each monomial of that degree."""

    def __init__(self, factors: Sequence[np.ndarray], degrees: Sequence[int], prime: int) -> None:
        self.factors, self.prime = factors, prime
        self.dims, self.terms = tuple(len(factor) for factor in factors), factors[0].shape[1]
        self.degree = degree_of(self.dims, degrees)
        self.forms: dict[Degree, Integers] = {}
        self.used: list[Flattening] = []
        """The flattenings that were full, and were the first to be so or gave a new equation."""

    def counts(self) -> dict[Degree, int]:
        """The number of equations of each degree."""
        return {degree: len(forms) for degree, forms in self.forms.items()}

    def can_gain(self, flattening: Flattening) -> bool:
        """False if the equations of its degrees already leave nothing but the span of the given terms."""
        return not self.used or any(
            count > 0 and len(self.forms.get(degree, ())) < number(self.dims, degree) - self.terms
            for degree, count in flattening.equations(self.dims, self.terms)
        )

    def add(self, flattening: Flattening) -> None:
        """Take in the equations of a flattening, if it is full."""
        matrix = at_terms(self.factors, self.degree, flattening, self.prime)
        if min(flattening.nullities(self.dims, self.terms)) < 0 or not matrix.full:
            return
        before = self.counts()
        for side, transposed in (flattening.rows, False), (flattening.columns, True):
            found = _side_equations(matrix, number(self.dims, side), transposed)
            if len(found):
                degree, positions = plus(side, flattening.wedge), products(self.dims, side, flattening.wedge)
                forms = collect(
                    matrix.pulled_back(found).reshape(len(found), -1), positions.ravel(), self.prime
                )
                if forms.any():
                    known = self.forms.get(degree, forms[:0])
                    self.forms[degree] = linalg.row_basis(np.vstack([known, forms]), self.prime)
        if not self.used or self.counts() != before:
            self.used.append(flattening)


def contractions(vectors: np.ndarray, n: int, p: int, transposed: bool) -> np.ndarray:
    """The coefficients of vᵀ·M(s) for rows v, or with `transposed` those of M(s)·u for rows u.

    The result has one row for each vector and each subset on the other side of the matrix, and then an axis
    for the monomials of this side and one for the n wedged coordinates.
    """
    own, other = (comb(n, p), comb(n, p + 1)) if transposed else (comb(n, p + 1), comb(n, p))
    blocks = vectors.reshape(len(vectors), own, vectors.shape[1] // own)
    result = np.zeros((n, len(vectors), other, blocks.shape[2]), vectors.dtype)
    for part, (sources, targets, signs) in zip(result, wedge_table(n, p), strict=True):
        taken, placed = (sources, targets) if transposed else (targets, sources)
        part[:, placed] = blocks[:, taken] * signs[:, None]
    return np.moveaxis(result, 0, -1).reshape(-1, blocks.shape[2], n)


def _side_equations(matrix: Matrix, monomials: int, transposed: bool) -> Integers:
    """A basis of the equations from the cokernel, or with `transposed` from the kernel, of a full matrix."""
    n, p = matrix.flattening.n, matrix.flattening.p
    vectors = matrix.kernel if transposed else matrix.cokernel
    if n == 1:
        return vectors[:, :, None]
    # The r given terms satisfy them, and are independent because the matrix is full.
    basis, most = np.zeros((0, monomials * n), np.int64), monomials * n - matrix.terms
    step = 1 + max(_ROWS_AT_ONCE, most) // comb(n, p + transposed)
    for start in range(0, len(vectors), step):
        rows = contractions(vectors[start : start + step], n, p, transposed).reshape(-1, monomials * n)
        basis = linalg.row_basis(np.vstack([basis, rows]), matrix.prime)
        if len(basis) == most:
            break
    return basis.reshape(len(basis), monomials, n)
