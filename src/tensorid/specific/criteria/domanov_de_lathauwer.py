"""The compound matrices of Domanov and De Lathauwer (Condition C in the paper of Lovitz and Petrov).

Let the factor A have no zero column and a rank of at least 2, and let m = r − rank(A) + 2. Mode A passes if
the Khatri–Rao product of the m-th compound matrices of B and C has full column rank. The tensor then has rank
r, and term i is in every shortest decomposition if aᵢ is proportional to no other column of A.

That statement is tensorid's own, and docs/criteria.md proves it. A rank lost to the prime gives a larger m,
and so a stronger condition than the one that is needed.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import comb
from typing import Any

import numpy as np

from tensorid.specific.attempt import ELEMENTWISE, Attempt, Block, Budget, Outcome, PartialProof
from tensorid.specific.criteria.compound import compound_product_rank
from tensorid.specific.gauge import Gauge
from tensorid.specific.projection import Core, alone

CRITERION = "domanov_de_lathauwer"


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
        found, columns = compound_product_rank(left, right, order, core.prime), comb(core.rank, order)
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
    return PartialProof.of(Attempt(CRITERION, outcome, detail, {"products": tested}), np.flatnonzero(proved))


def margin(gauge: Gauge, numbers: dict[str, Any]) -> float | None:
    """The proof needed the last compound product to have full column rank."""
    product = numbers["products"][-1]
    return gauge.compound(product["mode"] - 1, product["order"])
