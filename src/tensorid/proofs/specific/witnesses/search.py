"""What the witnesses share: the sets of terms worth examining, and their exact dimensions.

Other terms with the same sum as some of the terms give another decomposition of the whole tensor. So a
witness applies to any set of terms, inside the spaces that they span. The prime only suggests the sets.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tensorid.proofs.decomposition import Decomposition
from tensorid.proofs.field import linalg
from tensorid.proofs.specific import local
from tensorid.proofs.specific.attempt import CALL, ELEMENTWISE, Attempt, Budget
from tensorid.proofs.specific.projection import Core, UnluckyPrimeError, connected_parts
from tensorid.proofs.specific.same_factor import Groups, found_groups
from tensorid.proofs.specific.witnesses.dependence import exact_rank_below

Terms = tuple[int, ...]
Count = Callable[[tuple[int, ...], int], bool]

FEW_TERMS = 16
"""Among this many terms, every subset is counted."""
TANGENT_BUDGET = 1e11
SUBSET_BUDGET = 1e10
CIRCUIT_BUDGET = 2e9


@dataclass(frozen=True)
class Fault:
    """Some terms, from 0, that a witness replaces by others with the same sum.

    `nearby` says that the others can be arbitrarily close. `replaced` finds terms that some such replacement
    lacks. `invariant` says that a symmetry of the whole tensor moves each of those.
    """

    terms: Terms
    nearby: bool
    replaced: Callable[[], Sequence[int]]
    invariant: bool = False


@dataclass
class Search:
    """A decomposition and its factors modulo one prime. The witnesses add what they find to `faults`."""

    decomposition: Decomposition
    core: Core
    exact_budget: Budget
    faults: list[Fault] = field(default_factory=list)
    unchecked: bool = False
    """The witness in hand has left something undone for want of budget."""

    def __post_init__(self) -> None:
        self.terms: Terms = tuple(range(self.core.rank))
        self._subset_budget = Budget(SUBSET_BUDGET)
        self._tables: dict[Terms, np.ndarray] = {}
        self._bounds: dict[tuple[int, Terms], bool] = {}

    @cached_property
    def groups(self) -> Groups:
        """The modes that have the same factor: as the user states them, or else as they are found."""
        return self.core.symmetric or found_groups(self.decomposition)

    def part(self, terms: Sequence[int]) -> Core:
        """Some of the terms, in the spaces that they span modulo the prime."""
        if tuple(terms) == self.terms:
            return self.core
        return Core([factor[:, terms] for factor in self.core.factors], self.core.prime)

    def exact_dimension(self, mode: int, terms: Terms) -> int | None:
        """The dimension over ℂ that the terms span in a mode. None if that is over budget."""
        if terms == self.terms and self.core.dims[mode] in (len(terms), self.decomposition.shape[mode]):
            return self.core.dims[mode]
        factor = self.core.factors[mode][:, terms]
        kernel = linalg.kernel(factor, self.core.prime)
        rank = len(terms) - len(kernel)
        if rank == self.decomposition.shape[mode]:
            return rank
        # The rank is the sum of the ranks of the connected parts, which have smaller minors.
        for part in connected_parts(kernel != 0):
            key = mode, tuple(terms[position] for position in part)
            if key not in self._bounds:
                found = len(part) - int(kernel[:, part].any(axis=1).sum())
                columns = self.decomposition.factors[mode][:, key[1]]
                below = exact_rank_below([columns], found + 1, self.exact_budget)
                if below is False:
                    raise UnluckyPrimeError
                self._bounds[key] = bool(below)
            if not self._bounds[key]:
                self.unchecked = True
                return None
        return rank

    def dimension_bounds(self, terms: Terms) -> tuple[int, ...]:
        """Upper bounds over ℂ on the dimensions that the terms span: exact where the budget allows."""
        sizes = enumerate(self.decomposition.shape)
        return tuple(self.exact_dimension(mode, terms) or min(size, len(terms)) for mode, size in sizes)

    @cached_property
    def relations(self) -> np.ndarray | None:
        """The kernel of the tangent matrix, as `local.relations` gives it."""
        return local.relations(self.core, Budget(TANGENT_BUDGET))

    @property
    def locally_unique(self) -> bool:
        """Whether the tangent matrix is shown to have full rank."""
        return self.relations is not None and not len(self.relations)

    @cached_property
    def circuits(self) -> list[Terms]:
        """The connected sets of terms that relations of the tangent matrix hold on, within a budget.

        A relation is a way for some terms to move without changing their sum. The connected parts of the
        kernel come first. Smaller sets are found by keeping only the relations in which one more term does
        not move.
        """
        if self.relations is None:
            return []
        budget, waiting = Budget(CIRCUIT_BUDGET), list(_split(self.relations, self.terms))
        found = dict.fromkeys(terms for terms, _, _ in waiting)
        while waiting:
            terms, kernel, still = waiting.pop()
            if not budget.spend(2 * CALL + kernel.size * (len(kernel) + ELEMENTWISE)):
                break
            if still + 1 < len(terms):
                waiting.append((terms, kernel, still + 1))
            kept = linalg.kernel(kernel[:, still].T, self.core.prime)
            rest = linalg.matmul(kept, kernel.reshape(len(kernel), -1), self.core.prime)
            fresh = [
                part for part in _split(rest.reshape(-1, *kernel.shape[1:]), terms) if part[0] not in found
            ]
            found |= dict.fromkeys(part[0] for part in fresh)
            waiting += fresh
        return list(found)

    def counted(self, holds: Count, *, symmetric: bool = False) -> Iterator[Terms]:
        """The sets of terms whose ranks modulo the prime satisfy `holds`.

        A set is passed over if it overlaps a fault that the caller has recorded since the first was yielded.
        A count that is not `symmetric` is asked only about sets that nearly fill their ordinary space.
        """
        seen: set[Terms] = set()
        start = len(self.faults)
        for pool in self._pools():
            for terms in self._subsets(pool, holds, symmetric):
                taken = {term for fault in self.faults[start:] for term in fault.terms}
                if len(taken) + 3 > self.core.rank:
                    return
                if terms not in seen and taken.isdisjoint(terms):
                    if seen and not self._subset_budget.spend(4 * CALL * len(self.core.dims)):
                        self.unchecked = True
                        return
                    seen.add(terms)
                    yield terms
            if sum(len(fault.terms) for fault in self.faults[start:]) == self.core.rank:
                return

    def failure(self, criterion: str, detail: str) -> Attempt:
        """The attempt of a witness that has found nothing."""
        if self.unchecked:
            return Attempt(criterion, "skipped", f"{detail} within the budget")
        return Attempt(criterion, "failed", detail)

    def _pools(self) -> Iterator[Terms]:
        yield self.terms
        if self.core.rank <= FEW_TERMS:
            return
        kernels = (linalg.kernel(factor, self.core.prime) for factor in self.core.factors)
        parts = {tuple(part.tolist()) for kernel in kernels for part in connected_parts(kernel != 0)}
        searched: list[set[int]] = []
        for pool in sorted({*parts, *self.circuits} - {self.terms}, key=lambda pool: (-len(pool), pool)):
            if len(pool) > 2 and not any(other.issuperset(pool) for other in searched):
                if len(pool) <= FEW_TERMS:
                    searched.append(set(pool))
                yield pool

    def _subsets(self, pool: Terms, holds: Count, symmetric: bool) -> Iterator[Terms]:
        """Those in the smallest spaces first, and of them the largest."""
        modes = len(self.core.dims)
        if len(pool) <= FEW_TERMS and pool not in self._tables:
            if self._subset_budget.spend(modes * (CALL * len(pool) + ELEMENTWISE * 2 ** (len(pool) + 6))):
                ranks = [_subset_ranks(factor, self.core.prime) for factor in self.part(pool).factors]
                self._tables[pool] = np.column_stack([np.bitwise_count(np.arange(2 ** len(pool))), *ranks])
            else:
                self.unchecked = True
        if pool not in self._tables:
            if pool == self.terms or self._subset_budget.spend(modes * (CALL + len(pool) ** 3)):
                dims = self.core.dims if pool == self.terms else self.part(pool).dims
                if holds(dims, len(pool)):
                    yield pool
            return
        table = self._tables[pool].astype(np.float64)
        sizes, volumes = table[:, 0], table[:, 1:].prod(axis=1)
        # No ordinary count holds unless one more term would overfill the space.
        nearly_full = (sizes + 1) * (table[:, 1:].sum(axis=1) - modes + 1) > volumes
        masks = np.flatnonzero((sizes > 1) & (nearly_full | symmetric))
        verdicts: dict[bytes, bool] = {}
        for mask in masks[np.lexsort((-sizes[masks], volumes[masks]))].tolist():
            row = self._tables[pool][mask]
            if (key := row.tobytes()) not in verdicts:
                verdicts[key] = holds(tuple(row[1:].tolist()), int(row[0]))
            if verdicts[key]:
                yield tuple(term for bit, term in enumerate(pool) if mask >> bit & 1)


def _split(kernel: np.ndarray, terms: Terms) -> Iterator[tuple[Terms, np.ndarray, int]]:
    """Split a kernel in echelon form into parts that share no term.

    Each comes as its terms, its relations, and 0: the position of the next term to keep from moving.
    """
    supports = np.any(kernel, axis=2)
    for part in connected_parts(supports):
        yield tuple(terms[position] for position in part), kernel[supports[:, part].any(axis=1)][:, part], 0


def _subset_ranks(factor: np.ndarray, prime: int) -> np.ndarray:
    """The rank of every set of columns. Bit k of the index says whether the set holds column k.

    Columns are taken in turn, and for each set so far the later columns are kept reduced modulo its span.
    """
    ranks, stack = np.zeros(1, np.uint8), factor.T[None]
    while stack.shape[1]:
        first, rest = stack[:, 0], stack[:, 1:]
        sets, places = np.arange(len(stack)), first.argmax(axis=1)
        pivots = first[sets, places]
        reduced = (
            rest * np.maximum(pivots, 1)[:, None, None] - rest[sets, :, places][:, :, None] * first[:, None]
        )
        ranks, stack = np.concatenate([ranks, ranks + (pivots > 0)]), np.concatenate([rest, reduced % prime])
    return ranks
