"""Too many parameters: s terms that span spaces of dimensions dₖ have s(Σ(dₖ−1) + 1) of them.

Every component of every fibre of the map from s terms to their sum has at least that dimension, less the
dimension of the image. So if the parameters exceed a bound on the secant variety of those spaces, a curve of
decompositions passes through this one, however special it is. The dₖ must be upper bounds over ℂ.
"""

from __future__ import annotations

from functools import partial
from math import prod

from tensorid.proofs.field import linalg
from tensorid.proofs.general.literature import CITATIONS
from tensorid.proofs.general.secants import known_defect
from tensorid.proofs.specific.attempt import Attempt, Budget, spell_shape, spell_terms
from tensorid.proofs.specific.local import excess, parameters, tangent_kernel
from tensorid.proofs.specific.witnesses.search import Fault, Search, Terms
from tensorid.proofs.varieties.shapes import Shape

TOO_MANY_PARAMETERS = "too_many_parameters"
_REPLACED_BUDGET = 2e10


def overfilled(dims: tuple[int, ...], count: int) -> bool:
    """Whether any `count` terms in spaces of these dimensions have infinitely many decompositions."""
    return excess(dims, count) > 0


def too_many_parameters(search: Search) -> Attempt:
    """Look for sets of terms with more parameters than their sum."""
    found = []
    for terms in search.counted(overfilled):
        dims = search.dimension_bounds(terms)
        if overfilled(dims, len(terms)):
            search.faults.append(Fault(terms, True, partial(_moving, search, terms, dims)))
            found.append((terms, dims))
    if not found:
        return search.failure(TOO_MANY_PARAMETERS, "no set of terms was found to have too many parameters")
    terms, dims = found[0]
    count = parameters(dims, len(terms))
    bound = count - excess(dims, len(terms))
    room = f"its {bound} entries"
    if bound < prod(dims):
        defect = known_defect(Shape.of(dims))
        room = f"the {bound} dimensions that tensors of that rank fill"
        room += f" ({CITATIONS[defect.citation]})" if defect and defect.rank == len(terms) else ""
    detail = (
        f"{spell_terms(terms, search.core.rank)} lie in a space of shape {spell_shape(dims)} and have "
        f"{count} parameters, more than {room}, so their sum has infinitely many decompositions"
    )
    numbers = {"terms": [term + 1 for term in terms], "dimensions": list(dims)}
    return Attempt(TOO_MANY_PARAMETERS, "passed", detail, numbers | {"parameters": count, "at_most": bound})


def _moving(search: Search, terms: Terms, dims: tuple[int, ...]) -> list[int]:
    """The terms without which the tangent matrix has too small a kernel for the whole family."""
    part, budget = search.part(terms), Budget(_REPLACED_BUDGET)
    kernel = tangent_kernel(part.factors, part.prime, budget) if part.dims == dims else None
    if kernel is None:
        return []
    nullities = (len(kernel) - linalg.rank(kernel[:, position], part.prime) for position in range(len(terms)))
    return [
        term for term, nullity in zip(terms, nullities, strict=True) if nullity < excess(dims, len(terms))
    ]
