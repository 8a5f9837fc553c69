"""Conormal directions of a secant variety, from the kernels of full flattenings (the paper's Lemma 5.1).

The minors of order rρ + 1 of a flattening M vanish on the r-th secant variety. Where M is full, their
differentials span the forms s ↦ vᵀ·M(s)·u, with u in the kernel and v in the cokernel. If such forms span c
dimensions, the variety has dimension at most N − c. Their rank modulo a prime is a lower bound on c.
"""

from collections.abc import Iterable, Iterator, Sequence
from math import comb

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.flattenings.flattening import Flattening
from tensorid.proofs.flattenings.matrix import Matrix, at_terms, wedge_table
from tensorid.proofs.flattenings.monomials import collect, degree_of, number, plus, products

ENTRIES_AT_ONCE = 1 << 21


def contributing(
    factors: Sequence[np.ndarray], degrees: Sequence[int], flattenings: Iterable[Flattening], prime: int
) -> tuple[list[Flattening], int]:
    """The flattenings that add a direction to those before them, and the conormal dimension c.

    That is the rank modulo the prime of the forms of all the flattenings that are full. The secant variety at
    the rank of these points has dimension at most N − c.
    """
    dims = [len(factor) for factor in factors]
    degree = degree_of(dims, degrees)
    kept, span = [], np.zeros((0, number(dims, degree)), np.int64)
    for flattening in flattenings:
        matrix, before = at_terms(factors, degree, flattening, prime), len(span)
        if flattening.pairs(dims, matrix.terms) and matrix.full:
            for forms in _all_forms(matrix):
                span = linalg.row_basis(np.vstack([span, forms]), prime)
        if len(span) > before:
            kept.append(flattening)
    return kept, len(span)


def conormal_forms(matrix: Matrix, kernel: Integers, cokernel: Integers) -> Integers:
    """The form s ↦ vᵀ·M(s)·u for each row u of `kernel` and the row v of `cokernel` in the same place."""
    flattening, dims, prime = matrix.flattening, matrix.dims, matrix.prime
    n, p, count = flattening.n, flattening.p, len(kernel)
    u, v = kernel.reshape(count, comb(n, p), -1), cokernel.reshape(count, comb(n, p + 1), -1)
    forms = np.empty((count, v.shape[2], u.shape[2], n), np.int64)
    # float64 adds this many products of residues exactly.
    step = 2**53 // prime**2
    for index, (sources, targets, signs) in enumerate(wedge_table(n, p)):
        left = (v[:, targets] * signs[:, None]).astype(np.float64).mT
        right = u[:, sources].astype(np.float64)
        pieces = (slice(start, start + step) for start in range(0, len(sources), step))
        forms[..., index] = sum((left[..., s] @ right[:, s]).astype(np.int64) % prime for s in pieces) % prime
    sides = plus(flattening.rows, flattening.columns)
    positions = products(dims, sides, flattening.wedge)[products(dims, flattening.rows, flattening.columns)]
    return collect(matrix.pulled_back(forms).reshape(count, -1), positions.ravel(), prime)


def form_length(dims: Sequence[int], flattening: Flattening) -> int:
    """The coefficients of a form before those of equal entries are added up."""
    return number(dims, flattening.rows) * number(dims, flattening.columns) * number(dims, flattening.wedge)


def _all_forms(matrix: Matrix) -> Iterator[Integers]:
    """The forms of every pair of basis vectors, a few at a time."""
    kernel, cokernel = matrix.kernel, matrix.cokernel
    length = max(form_length(matrix.dims, matrix.flattening), *matrix.entries.shape)
    pairs, step = len(kernel) * len(cokernel), max(1, ENTRIES_AT_ONCE // length)
    for start in range(0, pairs, step):
        first, second = np.divmod(np.arange(start, min(start + step, pairs)), len(cokernel))
        yield conormal_forms(matrix, kernel[first], cokernel[second])
