"""The compound matrices of Domanov and De Lathauwer (Condition C in the paper of Lovitz and Petrov).

Let the factor A have no zero column and a rank of at least 2, and let m = r − rank(A) + 2. Mode A passes if
the Khatri–Rao product of the m-th compound matrices of B and C has full column rank. The tensor then has rank
r, and term i is in every shortest decomposition if aᵢ is proportional to no other column of A.

That statement is tensorid's own, and docs/proofs/criteria.md proves it. A rank lost to the prime gives a
larger m, and so a stronger condition than the one that is needed.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations
from math import comb
from typing import Any

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.specific.attempt import ELEMENTWISE, Attempt, Block, Budget, Gauge, Outcome
from tensorid.proofs.specific.projection import SPARE_ROWS, Core, alone, random_combinations

CRITERION = "domanov_de_lathauwer"
# Up to this many rows, a compound matrix is formed whole and its rows are mixed by a matrix product.
_WHOLE_ROWS = 256
_PIECE = 1 << 20


def compound_matrix(matrix: np.ndarray, order: int, prime: int) -> np.ndarray:
    """All minors of the given order: C(n, order) × C(r, order) for an n × r matrix."""
    return _maximal_minors(matrix[_subsets(len(matrix), order)] % np.int64(prime), prime)


def compound_product(left: np.ndarray, right: np.ndarray, order: int, prime: int) -> np.ndarray:
    """The Khatri–Rao product of the compound matrices of two factors, as int32.

    If it has many more rows than columns, random combinations of its rows stand in for them. Their rank is
    at most the product's, and equals it except with probability about 1/prime³. Either way the rank is a
    lower bound on the rank over ℂ.
    """
    columns = comb(left.shape[1], order)
    rows = comb(len(left), order) * comb(len(right), order)
    if rows <= columns + SPARE_ROWS:
        first, second = compound_matrix(left, order, prime), compound_matrix(right, order, prime)
        product = np.empty((len(first), len(second), columns), np.int32)
        for block, row in zip(product, first, strict=True):
            block[:] = row * second % prime
        return product.reshape(rows, columns)
    product = np.empty((columns + SPARE_ROWS, columns), np.int32)
    sample_left, sample_right = _row_sampler(left, order, prime), _row_sampler(right, order, prime)
    step = max(64, _PIECE // max(columns, 1))
    for start in range(0, len(product), step):
        block = product[start : start + step]
        block[:] = (
            sample_left(len(block), f"left {start}") * sample_right(len(block), f"right {start}") % prime
        )
    return product


def _row_sampler(matrix: np.ndarray, order: int, prime: int) -> Callable[[int, str], np.ndarray]:
    """A function of a count and a label that draws random vectors from the compound matrix's row space."""
    if comb(len(matrix), order) <= _WHOLE_ROWS:
        whole = compound_matrix(matrix, order, prime)
        return lambda count, label: random_combinations(whole, count, label, prime)

    def sample(count: int, label: str) -> np.ndarray:
        # By Cauchy–Binet, the maximal minors of P·matrix are a combination of the compound matrix's rows.
        stack = random_combinations(matrix, count * order, label, prime)
        return _maximal_minors(stack.reshape(count, order, -1), prime)

    return sample


def _subsets(size: int, count: int) -> np.ndarray:
    """In colexicographic order, so the columns for the first r terms come first."""
    descending = np.array(list(combinations(range(size - 1, -1, -1), count)), np.intp)
    return descending.reshape(-1, count)[::-1, ::-1]


def _maximal_minors(stack: np.ndarray, prime: int) -> np.ndarray:
    """The m × m minors of each m × r matrix of a stack, by Laplace expansion along one more row at a time."""
    count, order, terms = stack.shape
    minors = np.ones((count, 1), np.int64)
    for size in range(1, order + 1):
        subsets = _subsets(terms, size)
        binomials = np.array([[comb(term, k) for term in range(terms)] for k in range(size)], np.int64)
        expansion = np.zeros((count, len(subsets)), np.int64)
        for dropped in range(size):
            # The colexicographic position of s₁ < s₂ < … is C(s₁, 1) + C(s₂, 2) + ….
            positions = binomials[np.arange(1, size), np.delete(subsets, dropped, axis=1)].sum(axis=1)
            signed = stack[:, size - 1] * (-1) ** (size - 1 + dropped)
            expansion += signed.take(subsets[:, dropped], axis=1) * minors.take(positions, axis=1)
        minors = expansion % prime
    return minors


def _products(dims: Sequence[int], rank: int) -> list[tuple[int, int, int]]:
    """Work, mode and order of each compound product with no fewer rows than columns, cheapest first."""
    found = []
    for mode, size in enumerate(dims):
        order = rank - size + 2
        columns = comb(rank, order)
        if order <= rank and comb(dims[mode - 1], order) * comb(dims[mode - 2], order) >= columns:
            minors = sum(k * comb(rank, k) for k in range(1, order + 1)) if columns < 2**30 else 0
            found.append((columns**3 // 3 + ELEMENTWISE * columns * minors, mode, order))
    return sorted(found)


def estimate(dims: tuple[int, ...], rank: int) -> float | None:
    """The work for the smallest compound product, or None if each has fewer rows than columns."""
    return min((work for work, _, _ in _products(dims, rank)), default=None)


def domanov_de_lathauwer(core: Core, budget: Budget, blocks: Sequence[Block] = ()) -> Attempt:
    """Try the criterion on three modes. Short of passing, it may prove single terms.

    It has no use for `blocks`, the terms that are known not to be unique.
    """
    tested: list[dict[str, int]] = []
    notes: list[str] = []
    proved = np.zeros(core.rank, bool)
    outcome: Outcome = "failed"
    for work, mode, order in _products(core.dims, core.rank):
        product = f"for mode {mode + 1} the compound product of order {order}"
        if not budget.spend(work):
            outcome = "skipped"
            notes.append(f"{product} is over budget")
            continue
        left, right = (factor for other, factor in enumerate(core.factors) if other != mode)
        found = linalg.rank(compound_product(left, right, order, core.prime), core.prime)
        columns = comb(core.rank, order)
        tested.append({"mode": mode + 1, "order": order, "rank": found, "columns": columns})
        notes.append(f"{product} has rank {found} of {columns}")
        if found == columns:
            apart = alone(core.factors[mode], core.prime)
            if apart.all():
                detail = f"{notes[-1]}, and no two columns of that factor are proportional"
                return Attempt(CRITERION, "passed", detail, {"products": tested})
            proved |= apart
            notes[-1] += ", but that factor has proportional columns"
    detail = "; ".join(notes) or "every compound product has fewer rows than columns"
    numbers = {"products": tested, "unique_terms": (np.flatnonzero(proved) + 1).tolist()}
    return Attempt(CRITERION, outcome, detail, numbers)


def margin(gauge: Gauge, numbers: dict[str, Any]) -> float | None:
    """The proof needed the last compound product to have full column rank."""
    product = numbers["products"][-1]
    return gauge.compound(product["mode"] - 1, product["order"])
