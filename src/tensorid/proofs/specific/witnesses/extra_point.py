"""One more point: a further rank-one tensor in the span L of s products of all the modes but one.

If q = Σ λᵢ pᵢ with λ₁ ≠ 0, then Σ aᵢ ⊗ pᵢ = (a₁/λ₁) ⊗ q + Σ (aᵢ − a₁λᵢ/λ₁) ⊗ pᵢ, whatever the aᵢ are. Let the
other modes span a space of P entries, whose Segre variety has dimension Σ′ and degree D, and let b = P − Σ′.

- If s > b, L meets that variety in a curve or more through each pᵢ, or else the pᵢ are dependent.
- If s = b and L is transversal at the pᵢ, each counts once. By Bézout's theorem D > b leaves another.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from math import factorial, prod

from tensorid.proofs.specific.attempt import Attempt, Budget, spell_shape, spell_terms
from tensorid.proofs.specific.criteria import long_mode
from tensorid.proofs.specific.grouping import views
from tensorid.proofs.specific.local import is_transversal
from tensorid.proofs.specific.witnesses.search import Fault, Search, Terms

ONE_MORE_POINT = "one_more_point"
_REPLACED_BUDGET = 1e10


def boundary(dims: Sequence[int]) -> int:
    """b: the least dimension of a space that must meet the Segre variety."""
    return prod(dims) - sum(dims) + len(dims)


def degree(dims: Sequence[int]) -> int:
    """D: the number of points in which a general space of dimension b meets it."""
    return factorial(sum(dims) - len(dims)) // prod(factorial(size - 1) for size in dims)


def _crowds(dims: Sequence[int], count: int) -> bool:
    return count > boundary(dims) or count == boundary(dims) < degree(dims)


def crowded(dims: tuple[int, ...], count: int) -> bool:
    """Whether some mode can be left out so that `count` general products span a further point."""
    return any(_crowds(dims[:mode] + dims[mode + 1 :], count) for mode in range(len(dims)))


def one_more_point(search: Search) -> Attempt:
    """Look for sets of terms that reach the boundary of the spaces of all their modes but one."""
    found = []
    for terms in search.counted(crowded):
        attempts = (_leave_out(search, terms, mode) for mode in range(len(search.core.dims)))
        found.append(next(filter(None, attempts), None))
    detail = "no set of terms was found to span a further product"
    return next(filter(None, found), None) or search.failure(ONE_MORE_POINT, detail)


def _leave_out(search: Search, terms: Terms, left_out: int) -> Attempt | None:
    part = search.part(terms)
    modes = [mode for mode in range(len(part.dims)) if mode != left_out]
    dims = [part.dims[mode] for mode in modes]
    if not _crowds(dims, len(terms)) or dims != [search.exact_dimension(mode, terms) for mode in modes]:
        return None
    nearby = len(terms) > boundary(dims)
    if not nearby and not is_transversal([part.factors[mode] for mode in modes], part.prime):
        return None
    search.faults.append(
        Fault(terms, nearby, (lambda: terms) if nearby else partial(_exchanged, search, terms))
    )
    more = "infinitely many more products" if nearby else "one more product, which may be complex"
    detail = (
        f"without mode {left_out + 1}, {spell_terms(terms, search.core.rank)} lie in a space of shape "
        f"{spell_shape(dims)}, where their span holds {more}, and a term can be exchanged for it"
    )
    numbers = {"terms": [term + 1 for term in terms], "modes": [mode + 1 for mode in modes]}
    return Attempt(
        ONE_MORE_POINT, "passed", detail, numbers | {"dimensions": dims, "boundary": boundary(dims)}
    )


def _exchanged(search: Search, terms: Terms) -> list[int]:
    """The terms without which the others are unique. The further point must then involve them: λᵢ ≠ 0."""
    share = _REPLACED_BUDGET / len(terms)

    def needed(term: int) -> bool:
        rest, budget = search.part([other for other in terms if other != term]), Budget(share)
        for view in views(rest):
            work = long_mode.estimate(view.dims, rest.rank)
            if work and work <= share and long_mode.long_mode(view.core, budget).outcome == "passed":
                return True
        return False

    return list(filter(needed, terms))
