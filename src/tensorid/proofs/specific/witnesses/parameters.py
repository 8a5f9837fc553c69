"""Too many parameters: s terms that span spaces of dimensions dₖ have s(Σ(dₖ−1) + 1) of them.

Every component of every fibre of the map from s terms to their sum has at least that dimension, less the
dimension of the image. So if the parameters exceed a bound on the secant variety of those spaces, a curve of
decompositions passes through this one, however special it is. The dₖ must be upper bounds over ℂ.

If some modes have the same factor, the same count can be made among the terms with that symmetry.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial
from math import prod

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.general.literature import CITATIONS
from tensorid.proofs.general.secants import known_defect, secant_upper_bound
from tensorid.proofs.specific.attempt import Attempt, Budget, spell_shape, spell_terms
from tensorid.proofs.specific.local import excess, parameters, tangent_kernel
from tensorid.proofs.specific.same_factor import Groups, one_factor_each, symmetric_shape
from tensorid.proofs.specific.witnesses.search import Fault, Search, Terms
from tensorid.proofs.varieties.shapes import Shape

TOO_MANY_PARAMETERS = "too_many_parameters"
SYMMETRIC_PARAMETERS = "symmetric_parameters"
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
    return [] if kernel is None else _needed(terms, kernel, excess(dims, len(terms)), part.prime)


def _needed(terms: Terms, kernel: np.ndarray, family: int, prime: int) -> list[int]:
    """The terms that cannot stay still in a family of this dimension. `kernel` is nullity × s × (Σ+1)."""
    nullities = (len(kernel) - linalg.rank(kernel[:, position], prime) for position in range(len(terms)))
    return [term for term, nullity in zip(terms, nullities, strict=True) if nullity < family]


def symmetric_excess(groups: Groups, dims: Sequence[int], count: int) -> int:
    """How far the parameters of symmetric terms exceed a proved bound on the dimension that they fill."""
    shape = symmetric_shape(dims, groups)
    return count * shape.parameters - _dimension_at_most(shape, count)


@lru_cache(maxsize=256)
def _dimension_at_most(shape: Shape, rank: int) -> int:
    """By a count, or by flattenings at random points. Those are tried only where defects are known to lie."""
    bound = secant_upper_bound(shape, rank)
    if bound == rank * shape.parameters and shape.order >= 3 and shape.kernel_dim(rank + 1) < 0:
        from tensorid.proofs.general.by_flattenings import certify_defect  # It loads the orbit method too.

        if defect := certify_defect(shape, rank):
            return shape.size - (defect.conormal_dim or 0)
    return bound


def symmetric_parameters(search: Search) -> Attempt:
    """Look for sets of terms with more parameters than their sum, when both are counted as symmetric."""
    found = []
    for terms in search.counted(lambda *sizes: symmetric_excess(search.groups, *sizes) > 0, symmetric=True):
        dims = search.dimension_bounds(terms)
        if symmetric_excess(search.groups, dims, len(terms)) > 0:
            search.faults.append(Fault(terms, True, partial(_moving_symmetric, search, terms, dims)))
            found.append((terms, dims))
    if not found:
        detail = "no set of terms was found to have too many parameters for its symmetric shape"
        return search.failure(SYMMETRIC_PARAMETERS, detail)
    terms, dims = found[0]
    shape = symmetric_shape(dims, search.groups)
    count, bound = len(terms) * shape.parameters, _dimension_at_most(shape, len(terms))
    room = f"the {bound} dimensions that tensors of that rank fill"
    if bound == shape.size:
        room = f"its {bound} distinct entries"
    detail = (
        f"{spell_terms(terms, search.core.rank)} lie in a space of the symmetric shape {shape} and have "
        f"{count} parameters, more than {room}, so their sum has infinitely many symmetric decompositions"
    )
    numbers = {"terms": [term + 1 for term in terms], "dimensions": list(dims), "shape": str(shape)}
    return Attempt(SYMMETRIC_PARAMETERS, "passed", detail, numbers | {"parameters": count, "at_most": bound})


def _moving_symmetric(search: Search, terms: Terms, dims: tuple[int, ...]) -> list[int]:
    part, shape = search.part(terms), symmetric_shape(dims, search.groups)
    if part.dims != dims or not shape.dims or (len(terms) * shape.parameters) ** 3 > _REPLACED_BUDGET:
        return []
    tangent = shape.tangent_matrix(one_factor_each(part.factors, search.groups), part.prime)
    kernel = linalg.kernel(tangent, part.prime).reshape(-1, len(terms), shape.parameters)
    return _needed(terms, kernel, symmetric_excess(search.groups, dims, len(terms)), part.prime)
