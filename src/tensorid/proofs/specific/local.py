"""The tangent matrix of a given decomposition: local uniqueness, and which terms can move together.

The matrix has Π rows, but is seen here through the values of its columns on random forms h¹ ⊗ … ⊗ hᵈ, a few
more than can be independent. Such forms span all forms. A rank found so is a lower bound on the rank over ℂ:
full rank proves that no other decomposition lies nearby, and a kernel only suggests where to look.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import prod

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.field.random import residues
from tensorid.proofs.general.secants import secant_upper_bound
from tensorid.proofs.specific.attempt import CALL, ELEMENTWISE, Budget
from tensorid.proofs.specific.projection import SPARE_ROWS, Core, project
from tensorid.proofs.varieties.shapes import Shape

MAX_ENTRIES = 50_000_000
# A matrix that takes less work than this is not worth projecting.
_SMALL = 1e9


def parameters(dims: Sequence[int], rank: int) -> int:
    """r(Σ+1), the number of columns of the tangent matrix."""
    return rank * (sum(dims) - len(dims) + 1)


def excess(dims: Sequence[int], rank: int) -> int:
    """How far the parameters exceed a proved upper bound on the dimension of the secant variety."""
    return parameters(dims, rank) - secant_upper_bound(Shape.of(dims), rank)


def sampled_forms(factors: Sequence[np.ndarray], count: int, prime: int) -> Iterator[tuple[np.ndarray, ...]]:
    """For each mode k, random forms hᵏ (count × nₖ) and the products ∏ hˡ(aᵢˡ) over l ≠ k (count × r)."""
    forms = [
        residues(f"check form {mode} {prime}", count * len(factor), prime).reshape(count, -1)
        for mode, factor in enumerate(factors)
    ]
    values = [linalg.matmul(form, factor, prime) for form, factor in zip(forms, factors, strict=True)]
    before = np.ones_like(values[0])
    after = [before]
    for value in values[:0:-1]:
        after.append(after[-1] * value % prime)
    for form, value in zip(forms, values, strict=True):
        yield form, before * after.pop() % prime
        before = before * value % prime


def tangent_kernel(factors: Sequence[np.ndarray], prime: int, budget: Budget) -> np.ndarray | None:
    """A basis of the relations among the tangent spaces, nullity × r × (Σ+1). None if over budget."""
    dims, rank = [len(factor) for factor in factors], factors[0].shape[1]
    if not budget.spend(_work(dims, rank)):
        return None
    columns = parameters(dims, rank)
    matrix = np.empty((min(columns, prod(dims)) + SPARE_ROWS, rank, columns // rank), np.int32)
    start = 0
    for mode, (forms, others) in enumerate(sampled_forms(factors, len(matrix), prime)):
        stop = start + dims[mode] - (mode > 0)
        for term in range(rank):
            # The term itself is a tangent vector in every mode, and is kept only in the first.
            kept = np.delete(forms, factors[mode][:, term].argmax(), axis=1) if mode else forms
            matrix[:, term, start:stop] = kept * others[:, term, None] % prime
        start = stop
    return linalg.kernel(matrix.reshape(len(matrix), -1), prime).reshape(-1, *matrix.shape[1:])


def _work(dims: Sequence[int], rank: int) -> float:
    columns = parameters(dims, rank)
    rows = min(columns, prod(dims))
    if columns**2 + 2 * rows * rank * len(dims) > MAX_ENTRIES:
        return float("inf")
    return rows**2 * (columns - 2 * rows // 3) + ELEMENTWISE * columns**2 + CALL * len(dims)


def is_transversal(factors: Sequence[np.ndarray], prime: int) -> bool:
    """Whether the terms are independent, and their span meets each tangent space only in its term."""
    rank, dimension = factors[0].shape[1], sum(len(factor) - 1 for factor in factors)
    samples = list(sampled_forms(factors, rank + dimension + SPARE_ROWS, prime))
    terms = linalg.matmul(samples[0][0], factors[0], prime) * samples[0][1] % prime
    quotient = linalg.kernel(terms.T, prime)
    if len(quotient) > len(terms) - rank:
        return False
    tangents = (np.hstack([forms * others[:, [term]] for forms, others in samples]) for term in range(rank))
    return all(
        linalg.rank(linalg.matmul(quotient, tangent, prime), prime) == dimension for tangent in tangents
    )


def relations(core: Core, budget: Budget) -> np.ndarray | None:
    """As `tangent_kernel`, by the cheapest means. It is empty only if the decomposition is locally unique.

    If the factors themselves are over budget, the relations may be those of a projection, which has more.
    """
    dims, rank, prime = core.dims, core.rank, core.prime
    if _work(dims, rank) <= _SMALL:
        return tangent_kernel(core.factors, prime, budget)
    if rank in dims:
        # Beside a factor of full column rank, the products in the other modes move only within their span.
        others = [factor for mode, factor in enumerate(core.factors) if mode != dims.index(rank)]
        span = sum(map(len, others))
        if budget.spend(rank * (rank + span) * span * (span + ELEMENTWISE)) and is_transversal(others, prime):
            return np.zeros((0, rank, parameters(dims, 1)), np.int64)
    smaller, projected = _smallest_room(dims, rank), None
    if 2 * _work(smaller, rank) < _work(dims, rank):
        projected = tangent_kernel(project(core.factors, smaller, prime), prime, budget)
        if projected is not None and not len(projected):
            return projected
    whole = tangent_kernel(core.factors, prime, budget)
    return projected if whole is None else whole


def _smallest_room(dims: Sequence[int], rank: int) -> list[int]:
    """Cut down the longest mode for as long as a quarter more terms would still fit."""
    kept = list(dims)
    while max(kept) > 3:
        smaller = kept.copy()
        smaller[kept.index(max(kept))] -= 1 + max(kept) // 50
        if excess(smaller, rank + rank // 4 + 1) > 0:
            break
        kept = smaller
    return kept
