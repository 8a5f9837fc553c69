"""The prolongations of M₁ = span(bᵢ ⊗ cᵢ) ⊂ B ⊗ C, modulo a prime.

M_t is the part of SᵗB ⊗ C whose contractions with t − 1 forms on B all lie in M₁. With n = dim B, M₀ = C, and
∂ⱼ the contraction with coordinate j,

    M_(t+1) = { (u₁, …, u_n) ∈ M_tⁿ : ∂ᵢuⱼ = ∂ⱼuᵢ for all i < j }.

A space M_t of dimension h is held as its `derivatives`, an h × n × g array with g = dim M_(t−1): entry [p, j]
is ∂ⱼ of basis vector p. In echelon form, each basis vector p has a pivot [p, i, c], and the equations for (i,
j, c) give coordinate p of every uⱼ with j > i outright. Only the other coordinates are unknowns: 1,100 in
place of 4,000 for 20 × 20 at rank 200. Of the equations, as many random combinations are taken as can be
independent. Leaving equations out can only enlarge the space, so every dimension here is an upper bound.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import comb

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.field.random import residues
from tensorid.proofs.specific.attempt import CALL, ELEMENTWISE, Budget
from tensorid.proofs.specific.projection import SPARE_ROWS, khatri_rao

MAX_ENTRIES = 50_000_000
_PIECE = 1 << 20


def counted_dimension(size: int, width: int, rank: int, degree: int) -> int:
    """Unknowns less equations for M_t, with dim B = size and dim C = width: a lower bound on its dimension.

    >>> [counted_dimension(5, 5, 16, degree) for degree in range(1, 6)]
    [16, 30, 40, 35, 0]
    """
    return _count(size, width, size * width - rank, degree)


def _count(size: int, width: int, codimension: int, degree: int) -> int:
    return max(0, width * comb(size + degree - 1, degree) - codimension * comb(size + degree - 2, degree - 1))


def expected_work(size: int, width: int, rank: int) -> float:
    """The multiply-adds until dim M_t = r, for general factors with r ≤ (size − 1)(width − 1)."""
    work, below, current, degree = 0.0, width, rank, 1
    while (degree == 1 or current > rank) and work < float("inf"):
        above = max(rank, counted_dimension(size, width, rank, degree + 1))
        # uⱼ is free in the part of M_t that the earlier ∂ᵢ annihilate: the same count in fewer variables.
        unknowns = current + sum(_count(rest, width, size * width - rank, degree) for rest in range(1, size))
        work += _step_work(size, below, current, unknowns, above)
        below, current, degree = current, above, degree + 1
    return work


def _step_work(size: int, below: int, current: int, unknowns: int, above: int) -> float:
    """Infinite if the step does not fit in memory."""
    tuples, equations = size * current, max(unknowns - above, 0) + SPARE_ROWS
    if max(unknowns, below) * tuples > MAX_ENTRIES:
        return float("inf")
    products = tuples * (current * below + unknowns * (current // 2 + equations + above) + below * equations)
    products += equations**2 * unknowns // 2
    return products + ELEMENTWISE * tuples * (unknowns + 2 * equations + below) + CALL * (size + 10)


def dimensions(left: np.ndarray, right: np.ndarray, prime: int, budget: Budget) -> Iterator[int]:
    """Upper bounds on dim M₂, dim M₃, …, for as long as the budget lasts.

    There are none unless the products of the columns of `left` (B) and `right` (C) are independent. If they
    are, the equations of M₁ modulo the prime are reductions of those over ℂ, so the bounds hold over ℂ.
    """
    (size, rank), width = left.shape, len(right)
    derivatives, pivots = _echelon(khatri_rao(left, right, prime).T.reshape(rank, size, width), prime)
    degree = 1
    while len(derivatives) >= rank:
        degree += 1
        current, _, below = derivatives.shape
        unknowns = int((pivots // below + 1).sum())
        least = max(rank, counted_dimension(size, width, rank, degree))
        if not budget.spend(_step_work(size, below, current, unknowns, least)):
            return
        tuples = _tuples(derivatives, pivots, prime)
        equations = _equations(derivatives, max(unknowns - least, 0) + SPARE_ROWS, degree, prime)
        solutions = linalg.kernel(linalg.matmul(equations, tuples.T, prime), prime)
        yield len(solutions)
        derivatives, pivots = _echelon(
            linalg.matmul(solutions, tuples, prime).reshape(-1, size, current), prime
        )


def _echelon(derivatives: np.ndarray, prime: int) -> tuple[np.ndarray, np.ndarray]:
    """The same space in a basis with a unit column for each vector, and those columns, i·g + c, in order."""
    count = len(derivatives)
    # Dense rows bring the pivots to the left, which leaves fewer unknowns. Triangular mixing loses no rank.
    mixing = np.triu(residues(f"check echelon {prime}", count**2, prime).reshape(count, count))
    rows = linalg.row_basis(linalg.matmul(mixing, derivatives.reshape(count, -1), prime), prime)
    pivots = ((rows == 1) & (np.count_nonzero(rows, axis=0) == 1)).argmax(axis=1)
    order = np.argsort(pivots)
    return rows[order].reshape(-1, *derivatives.shape[1:]), pivots[order]


def _tuples(derivatives: np.ndarray, pivots: np.ndarray, prime: int) -> np.ndarray:
    """A basis, as rows of length n·h, of the tuples (u₁, …, u_n) that satisfy the equations at the pivots."""
    current, size, below = derivatives.shape
    starts = np.searchsorted(pivots, below * np.arange(size + 1))
    tuples = np.zeros(((current - starts[:-1]).sum(), size, current), np.int32)
    used = 0
    for index in range(size):
        start, stop = starts[index : index + 2]
        tuples[np.arange(used, used + current - start), index, np.arange(start, current)] = 1
        used += current - start
        if start < stop and index + 1 < size:
            later = derivatives[:, index + 1 :, pivots[start:stop] % below].reshape(current, -1)
            solved = linalg.matmul(tuples[:used, index], later, prime)
            tuples[:used, index + 1 :, start:stop] = solved.reshape(used, -1, stop - start)
    return tuples.reshape(used, -1)


def _equations(derivatives: np.ndarray, count: int, degree: int, prime: int) -> np.ndarray:
    """Rows of length n·h for the forms Σᵢⱼ αⱼβᵢ·γ(∂ᵢuⱼ − ∂ⱼuᵢ), with random α, β and γ."""
    current, size, below = derivatives.shape
    draws = residues(f"check prolongation {degree} {prime}", count * (2 * size + below), prime)
    draws = draws.reshape(count, -1)
    by_form = derivatives.transpose(2, 1, 0).reshape(below, -1)
    equations = np.empty((count, size, current), np.int32)
    step = max(128, _PIECE // (size * current))
    for start in range(0, count, step):
        alpha, beta, gamma = np.split(draws[start : start + step], [size, 2 * size], axis=1)
        values = linalg.matmul(gamma, by_form, prime).reshape(-1, size, current)
        along_alpha, along_beta = (np.einsum("ei,eip->ep", form, values) % prime for form in (alpha, beta))
        forms = alpha[:, :, None] * along_beta[:, None] - beta[:, :, None] * along_alpha[:, None]
        equations[start : start + step] = forms - forms // prime * prime
    return equations.reshape(count, -1)
