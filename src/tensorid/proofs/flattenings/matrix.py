"""The matrix of a flattening at a sum of r terms, modulo a prime, and its two kernels.

Over ℂ its rank is at most rρ. If it has that rank modulo the prime, it is *full*: some minor of that order is
a unit, so by Cramer's rule the kernels modulo the prime are the reductions of the true ones. Nothing may be
concluded from the kernels of a flattening that is not full.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import combinations
from math import comb

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.field.random import residues
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.flattenings.flattening import Flattening
from tensorid.proofs.flattenings.monomials import number, values


class Matrix:
    """A flattening at the sum of the given terms. Its rows and columns are in blocks, one for each subset."""

    def __init__(self, factors: Sequence[np.ndarray], flattening: Flattening, prime: int) -> None:
        self.flattening, self.prime = flattening, prime
        self.dims, self.terms = tuple(len(factor) for factor in factors), factors[0].shape[1]
        if len(flattening.rows) != len(factors) or not flattening.fits(self.dims, flattening.degree):
            raise ValueError(f"the flattening {flattening} does not fit the sizes {self.dims}")
        self._factors = factors

    @cached_property
    def projection(self) -> Integers | None:
        """The n × m map of the wedged part, which its name alone fixes. None if there is none."""
        if not self.flattening.draw:
            return None
        size = self.flattening.n, number(self.dims, self.flattening.wedge)
        return residues(f"flattening {self.flattening}", size[0] * size[1], self.prime).reshape(size)

    @cached_property
    def entries(self) -> np.ndarray:
        flattening, prime = self.flattening, self.prime
        rows, columns, wedged = (
            values(self._factors, part, prime)
            for part in (flattening.rows, flattening.columns, flattening.wedge)
        )
        if self.projection is not None:
            wedged = linalg.matmul(self.projection, wedged, prime)
        n, p = flattening.n, flattening.p
        blocks = np.zeros((comb(n, p + 1), len(rows), comb(n, p), len(columns)), np.int32)
        for coordinate, (sources, targets, signs) in zip(wedged, wedge_table(n, p), strict=True):
            tensor_slice = linalg.matmul(rows * coordinate % prime, columns.T, prime)
            blocks[targets[signs > 0], :, sources[signs > 0]] = tensor_slice
            blocks[targets[signs < 0], :, sources[signs < 0]] = -tensor_slice % prime
        return blocks.reshape(flattening.size(self.dims))

    @cached_property
    def kernel(self) -> Integers:
        """A basis of the u with M·u = 0, as rows."""
        return linalg.kernel(self.entries, self.prime)

    @cached_property
    def cokernel(self) -> Integers:
        """A basis of the v with vᵀ·M = 0, as rows."""
        if self.rank == len(self.entries):
            return np.zeros((0, self.rank), np.int64)
        return linalg.kernel(self.entries.T, self.prime)

    @property
    def rank(self) -> int:
        return int(self.kernel.shape[1]) - len(self.kernel)

    @property
    def full(self) -> bool:
        """Whether the rank is rρ. That alone proves that the tensor has rank r."""
        return self.rank == self.terms * self.flattening.term_rank

    def pulled_back(self, coefficients: Integers) -> Integers:
        """Forms whose last axis is in the n projected coordinates, as forms in those of the wedged part."""
        if self.projection is None:
            return coefficients
        product = linalg.matmul(coefficients.reshape(-1, self.flattening.n), self.projection, self.prime)
        return product.reshape(*coefficients.shape[:-1], self.projection.shape[1])


def at_terms(
    factors: Sequence[np.ndarray], degree: tuple[int, ...], flattening: Flattening, prime: int
) -> Matrix:
    """The matrix, after a check that the flattening is one of tensors of this degree."""
    if flattening.degree != degree:
        raise ValueError(f"the flattening {flattening} does not fit the degrees {degree}")
    return Matrix(factors, flattening, prime)


@lru_cache(maxsize=64)
def wedge_table(n: int, p: int) -> tuple[tuple[Integers, Integers, Integers], ...]:
    """For each basis vector e, the positions of I and of J, and the sign, in every e_I ∧ e = ±e_J."""
    sources = list(combinations(range(n), p))
    targets = {subset: position for position, subset in enumerate(combinations(range(n), p + 1))}
    tables = []
    for index in range(n):
        rows = [
            (position, targets[tuple(sorted((*subset, index)))], (-1) ** sum(i > index for i in subset))
            for position, subset in enumerate(sources)
            if index not in subset
        ]
        table = np.array(rows, np.int64)
        tables.append((table[:, 0], table[:, 1], table[:, 2]))
    return tuple(tables)
