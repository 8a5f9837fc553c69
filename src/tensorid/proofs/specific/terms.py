"""Which terms are in every shortest decomposition, when the decomposition as a whole is not proved unique.

A term is proved to be by a criterion that works term by term. To prove that it is not takes more than another
decomposition without it, since a shorter one may still need it. Either the tensor is shown to have rank r, or
a symmetry of the whole tensor moves the term: that permutes the shortest decompositions, whatever their
length.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from tensorid.proofs.flattenings.matrix import Matrix
from tensorid.proofs.specific.attempt import Attempt, Block, Budget
from tensorid.proofs.specific.criteria.young import on_mode
from tensorid.proofs.specific.grouping import grouped_sizes, views
from tensorid.proofs.specific.order import CRITERIA
from tensorid.proofs.specific.projection import Core, UnluckyPrimeError, connected_parts, merge_modes, project
from tensorid.proofs.specific.witnesses.search import Fault, Search
from tensorid.proofs.specific.witnesses.symmetry import find_symmetry

BUDGET = 5e10
_RANK_BUDGET = 1e10
_SYMMETRY_BUDGET = 5e9


def proved_by(attempts: Sequence[Attempt]) -> set[int]:
    """The terms, from 0, that criteria have proved on their way."""
    return {term - 1 for attempt in attempts for term in attempt.numbers.get("unique_terms", ())}


def entangled(faults: Sequence[Fault], rank: int) -> tuple[tuple[int, ...], ...]:
    """For each term the others, from 1, that share a fault with it."""
    together = np.zeros((rank, rank), bool)
    for fault in faults:
        together[np.ix_(fault.terms, fault.terms)] = True
    np.fill_diagonal(together, False)
    return tuple(tuple((np.flatnonzero(row) + 1).tolist()) for row in together)


def judge_terms(search: Search, tried: Sequence[Attempt]) -> tuple[bool | None, ...]:
    """What is proved of each term, once a witness has passed."""
    unique, absent = proved_by(tried), set[int]()
    # A prime that turns out unlucky here leaves what is proved already.
    with suppress(UnluckyPrimeError):
        unique |= _unique_terms(search, unique)
        shortest = bool(unique) or is_shortest(search.core)
        for fault in search.faults:
            if shortest or fault.invariant:
                absent.update(fault.replaced())
        needs_symmetry = not (shortest or absent or search.core.symmetric)
        if needs_symmetry and (moving := find_symmetry(search, search.terms, Budget(_SYMMETRY_BUDGET))):
            search.faults.append(moving)
            absent.update(moving.replaced())
    return tuple(True if term in unique else False if term in absent else None for term in search.terms)


def _unique_terms(search: Search, known: set[int]) -> set[int]:
    """Run the criteria that work term by term, cheapest first, until only the terms at fault are left."""
    rank, budget, proved = search.core.rank, Budget(BUDGET), set(known)
    members = np.zeros((len(search.faults), rank), bool)
    for row, fault in zip(members, search.faults, strict=True):
        row[list(fault.terms)] = True
    innocent = set(np.flatnonzero(~members.any(axis=0)).tolist())
    if innocent <= proved:
        return proved
    sets = [tuple(part.tolist()) for part in connected_parts(members)]
    bounds = [search.dimension_bounds(terms) for terms in sets]
    jobs = []
    for view in views(search.core):
        blocks = [
            Block(terms, grouped_sizes(dims, view.grouping, len(terms)))
            for terms, dims in zip(sets, bounds, strict=True)
        ]
        jobs += [
            (work, row.term_by_term, view, blocks)
            for row in CRITERIA
            if row.term_by_term and (work := row.estimate(view.dims, rank))
        ]
    for work, criterion, view, blocks in sorted(jobs, key=lambda job: job[0]):
        if innocent <= proved or work > budget.left:
            break
        proved |= proved_by([criterion(view.core, budget, blocks)])
    return proved


def is_shortest(core: Core) -> bool:
    """Whether a flattening shows that the tensor has rank r."""
    rank, prime, budget = core.rank, core.prime, Budget(_RANK_BUDGET)
    is_matrix = len(core.dims) == 2 or sum(size > 1 for size in core.dims) == 2
    if is_matrix and core.dims.count(rank) == 2:
        return True
    for view in views(core):
        for mode in range(3):
            if view.dims[mode] == rank and budget.spend(len(core.dims) * rank**3):
                others = [view.core.factors[mode - 1], view.core.factors[mode - 2]]
                if view.core.dims[mode] == rank == len(merge_modes(others, prime)):
                    return True
    # A term has a Young flattening of rank 2 on a mode of size 3, so r − 1 terms reach 2r − 2 at most.
    for view in views(core):
        for mode in range(3):
            least = 3 * min(view.dims[mode - 1], view.dims[mode - 2])
            if view.dims[mode] >= 3 and least > 2 * rank - 2 and budget.spend(27 * rank**3):
                dims = [3 if other == mode else size for other, size in enumerate(view.core.dims)]
                matrix = Matrix(project(view.core.factors, dims, prime), on_mode(dims, mode, 1), prime)
                if matrix.rank > 2 * rank - 2:
                    return True
    return False
