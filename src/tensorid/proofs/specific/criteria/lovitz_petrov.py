"""The criterion of Lovitz and Petrov (Theorem 2 of "A generalization of Kruskal's theorem on tensor
decomposition"): every set S of two or more terms has 2|S| ≤ Σ(dⱼ(S)−1) + 1, where dⱼ(S) is the rank of those
columns of factor j.

The 2ʳ sets are never listed. All those that hold a term i are settled at once, for each i in turn:

1. Choose a basis among the columns of each factor, with i in all d bases and every other term in at least
   two. That is each term's *demand*. Counting the basis columns of S gives Σ dⱼ(S) ≥ 2|S| + d − 2, which is
   one less than is needed.
2. The count is higher if S holds a term with a *surplus*, which is in more bases than it demands. It is also
   higher if a term of S can replace, in some basis, a term outside S.
3. So it is enough that a chain of such replacements leads from every other term to a surplus.

This takes polynomial time, and so also settles the cases where Kruskal's condition holds but its k-ranks are
too costly to show. Ranks modulo a prime are lower bounds, which is the side that is needed.
"""

from __future__ import annotations

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.specific.attempt import ELEMENTWISE, Attempt, Budget, spell
from tensorid.proofs.specific.projection import Core

CRITERION = "lovitz_petrov"
# What a few NumPy calls cost, in units of one entry of a tableau.
_OVERHEAD = 3000


class _Bases:
    """A basis among the columns of each factor, with the factor in echelon form on that basis."""

    def __init__(self, core: Core) -> None:
        self.prime = core.prime
        self.cover = np.zeros(core.rank, np.int64)
        self.tableaux: list[np.ndarray] = []
        self.bases: list[np.ndarray] = []
        for factor in core.factors:
            neediest = np.argsort(self.cover, kind="stable")
            tableau = linalg.row_basis(factor[:, neediest], core.prime)[:, np.argsort(neediest)]
            basis = ((tableau != 0) & (np.count_nonzero(tableau, axis=0) == 1)).argmax(axis=1)
            self.tableaux.append(np.ascontiguousarray(tableau))
            self.bases.append(basis)
            self.cover[basis] += 1

    def search(self, demand: np.ndarray, goal: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Which terms lead to a surplus, and the mode and row of the first exchange on a shortest way there.

        The search runs backwards from the surplus, and stops early if it finds `goal`.
        """
        reached = self.cover > demand
        frontier, first_exchange = reached.copy(), np.full((len(demand), 2), -1)
        while frontier.any() and not (reached.all() if goal is None else reached[goal]):
            before = reached.copy()
            for mode, (tableau, basis) in enumerate(zip(self.tableaux, self.bases, strict=True)):
                rows = np.flatnonzero(frontier[basis])
                if len(rows):
                    can_replace = tableau[rows] != 0
                    found = can_replace.any(axis=0) & ~reached
                    first_exchange[found, 0] = mode
                    first_exchange[found, 1] = rows[can_replace[:, found].argmax(axis=0)]
                    reached |= found
            frontier = reached & ~before
        return reached, first_exchange

    def satisfy(self, demand: np.ndarray) -> np.ndarray | None:
        """Put each term in as many bases as it demands, or return a set of terms for which that cannot be."""
        for needy in np.flatnonzero(self.cover < demand).tolist():
            while self.cover[needy] < demand[needy]:
                reached, first_exchange = self.search(demand, needy)
                if not reached[needy]:
                    return np.flatnonzero(~reached)
                # A shortest path has no shortcut, so its exchanges leave one another's pivots nonzero.
                term = needy
                while first_exchange[term, 0] >= 0:
                    term = self._exchange(term, *first_exchange[term])
        return None

    def _exchange(self, term: int, mode: int, row: int) -> int:
        """Bring a term into a basis, and return the term that leaves."""
        tableau, leaving = self.tableaux[mode], self.bases[mode][row]
        pivot_row = tableau[row] * pow(int(tableau[row, term]), -1, self.prime) % self.prime
        tableau -= np.outer(tableau[:, term], pivot_row)
        tableau -= tableau // self.prime * self.prime
        tableau[row], self.bases[mode][row] = pivot_row, term
        self.cover[term] += 1
        self.cover[leaving] -= 1
        return int(leaving)


def estimate(dims: tuple[int, ...], rank: int) -> float | None:
    """The work of the exchanges, or None if the set of all the terms fails."""
    if sum(dims) - len(dims) + 1 < 2 * rank:
        return None
    return ELEMENTWISE * rank * (rank * sum(dims) + _OVERHEAD * len(dims) ** 2)


def lovitz_petrov(core: Core, budget: Budget) -> Attempt:
    """Try the criterion on two or more terms."""
    modes, rank = len(core.dims), core.rank
    work = estimate(core.dims, rank)
    if work is None:
        return _failure(np.arange(rank), sum(core.dims) - modes + 1)
    if not budget.spend(work):
        return Attempt(CRITERION, "skipped", f"{rank} terms need more exchanges than the budget allows")
    bases = _Bases(core)
    for term in range(rank):
        demand = np.full(rank, 2)
        demand[term] = modes
        stuck = bases.satisfy(demand)
        if stuck is None:
            stuck = np.flatnonzero(~bases.search(demand)[0])
        # The term itself lies in every basis, so it is always stuck, and a set of one is exempt.
        if stuck.tolist() != [term]:
            return _failure(stuck, int(bases.cover[stuck].sum()) - modes + 1)
    detail = (
        f"every set S of 2 to {rank} terms has 2|S| ≤ Σ(dⱼ(S)−1) + 1, "
        f"with ranks of at least {spell(core.dims)} in all"
    )
    return Attempt(CRITERION, "passed", detail, {"ranks": list(core.dims)})


def _failure(terms: np.ndarray, bound: int) -> Attempt:
    named = (terms + 1).tolist()
    detail = f"terms {spell(named)} have Σ(dⱼ−1) + 1 = {bound}, short of {2 * len(named)}"
    return Attempt(CRITERION, "failed", detail, {"terms": named, "found": bound, "required": 2 * len(named)})
