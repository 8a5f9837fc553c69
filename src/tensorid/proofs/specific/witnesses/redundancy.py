"""Witnesses that a decomposition is not unique. A prime only suggests one; each is then checked exactly.

- A zero term can be dropped.
- Two terms proportional in all modes but two add up to a fixed rank-one tensor times a matrix of rank 2,
  which has infinitely many decompositions, or of lower rank, which needs fewer terms.
- If the products xⱼ of the terms in all modes but one satisfy x₁ = Σ cⱼxⱼ, the first term's vector in the
  remaining mode can be shared out among the others, and the term dropped.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

import numpy as np

from tensorid.proofs.decomposition import Decomposition
from tensorid.proofs.field import linalg
from tensorid.proofs.specific.attempt import Attempt, Budget, spell, spell_modes
from tensorid.proofs.specific.projection import UnluckyPrimeError, directions, merge_modes
from tensorid.proofs.specific.witnesses.dependence import exact_rank_below
from tensorid.proofs.specific.witnesses.search import Fault, Search

ZERO_TERM = "zero_term"
PROPORTIONAL_TERMS = "proportional_terms"
DEPENDENT_TERMS = "dependent_terms"
_FURTHER_PAIRS = 5e8
_UNCHECKED = "the exact check is over budget"


def zero_term(decomposition: Decomposition) -> Attempt:
    """Look for a zero weight or column, in the entries themselves."""
    for mode, array in enumerate([decomposition.weights[None], *decomposition.factors]):
        zero = np.flatnonzero(~array.astype(bool).any(axis=0))
        if len(zero):
            term = int(zero[0]) + 1
            cause = f"is zero in mode {mode}" if mode else "has weight zero"
            numbers = {"terms": [term], "modes": [mode] if mode else []}
            return Attempt(ZERO_TERM, "passed", f"term {term} {cause}, so it can be dropped", numbers)
    return Attempt(ZERO_TERM, "failed", "no term is zero")


def proportional_terms(search: Search) -> Attempt:
    """Look for two terms that differ in at most two modes."""
    decomposition, core, budget = search.decomposition, search.core, search.exact_budget
    labels = np.array([directions(factor, core.prime) for factor in core.factors])
    differing = np.zeros((core.rank, core.rank), np.uint8)
    for row in labels:
        differing += row[:, None] != row
    differing[np.tril_indices(core.rank)] = 3
    pair = [int(term) for term in np.unravel_index(differing.argmin(), differing.shape)]
    if differing[*pair] > 2:
        return Attempt(PROPORTIONAL_TERMS, "failed", "every two terms differ in at least three modes")
    modes = np.flatnonzero(labels[:, pair[0]] == labels[:, pair[1]]).tolist()
    numbers = {"terms": [term + 1 for term in pair], "modes": [mode + 1 for mode in modes]}
    terms = f"terms {spell(numbers['terms'])}"
    if not all(_confirmed(decomposition, [mode], pair, budget) for mode in modes):
        detail = f"{terms} look proportional in {_modes(modes)}, but {_UNCHECKED}"
        return Attempt(PROPORTIONAL_TERMS, "skipped", detail, numbers)
    search.faults.append(Fault(tuple(pair), True, lambda: pair))
    _record_all(search, labels, differing <= 2)
    cause = f"are proportional in {_modes(modes)}" if modes else "have only two modes"
    effect = "form a matrix with infinitely many decompositions"
    if differing[*pair] < 2:
        effect = "cancel or merge into one term"
    elif not modes:
        effect = "form a matrix of rank 2, which has infinitely many decompositions"
    return Attempt(PROPORTIONAL_TERMS, "passed", f"{terms} {cause}, so they {effect}", numbers)


def _record_all(search: Search, labels: np.ndarray, pending: np.ndarray) -> None:
    """Record the other such pairs, each with all the terms that are proportional to it in the same modes."""
    budget = Budget(min(search.exact_budget.left, _FURTHER_PAIRS))
    for first in np.flatnonzero(pending.any(axis=1)):
        while pending[first].any():
            modes = np.flatnonzero(labels[:, first] == labels[:, pending[first].argmax()])
            terms = np.flatnonzero((labels[modes] == labels[modes, first, None]).all(axis=0)).tolist()
            pending[np.ix_(terms, terms)] = False
            factors = (search.decomposition.factors[mode][:, terms] for mode in modes)
            if not budget.spend(labels.size):
                return
            if all(exact_rank_below([factor], 2, budget) for factor in factors):
                search.faults.append(Fault(tuple(terms), True, terms.copy))


def dependent_terms(search: Search) -> Attempt:
    """Look for dependent columns in the Khatri–Rao product of all factors but one."""
    decomposition, core, budget = search.decomposition, search.core, search.exact_budget
    attempt = Attempt(DEPENDENT_TERMS, "failed", "the terms stay independent whichever mode is left out")
    for left_out in range(len(core.dims)):
        modes = [mode for mode in range(len(core.dims)) if mode != left_out]
        if any(core.dims[mode] == core.rank for mode in modes):
            continue
        if not budget.spend(len(modes) * min(core.rank, prod(core.dims)) * core.rank**2 // 100):
            return Attempt(DEPENDENT_TERMS, "skipped", "the Khatri–Rao products are over budget")
        relations = linalg.kernel(merge_modes([core.factors[mode] for mode in modes], core.prime), core.prime)
        if not len(relations):
            continue
        terms = np.flatnonzero(relations[np.count_nonzero(relations, axis=1).argmin()]).tolist()
        if not _confirmed(decomposition, modes, terms, budget):
            # More terms than rows are dependent at no cost.
            rows = prod(decomposition.shape[mode] for mode in modes)
            if rows >= core.rank:
                detail = f"{len(terms)} terms look dependent in {_modes(modes)}, but {_UNCHECKED}"
                attempt = Attempt(DEPENDENT_TERMS, "skipped", detail)
                continue
            terms = list(range(rows + 1))
        search.faults.append(Fault(tuple(terms), True, list))
        numbers = {"terms": [term + 1 for term in terms], "modes": [mode + 1 for mode in modes]}
        detail = (
            f"terms {spell(numbers['terms'])} are linearly dependent in {_modes(modes)} taken together, "
            f"so the others can absorb one of them in mode {left_out + 1}"
        )
        return Attempt(DEPENDENT_TERMS, "passed", detail, numbers)
    return attempt


def _confirmed(
    decomposition: Decomposition, modes: Sequence[int], terms: Sequence[int], budget: Budget
) -> bool:
    """True if the dependence is exact, and False if checking it is over budget."""
    dependent = exact_rank_below(
        [decomposition.factors[mode][:, terms] for mode in modes], len(terms), budget
    )
    if dependent is False:
        raise UnluckyPrimeError
    return bool(dependent)


def _modes(modes: Sequence[int]) -> str:
    return spell_modes([mode + 1 for mode in modes])
