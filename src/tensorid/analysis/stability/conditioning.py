"""The condition number of a decomposition, where floating point alone cannot resolve it."""

from __future__ import annotations

from math import inf, prod

from tensorid.analysis.stability.condition.number import Condition
from tensorid.proofs.field import linalg
from tensorid.proofs.specific.criteria.hessian import MAX_SIZE
from tensorid.proofs.specific.criteria.young import codimension
from tensorid.proofs.specific.projection import Core
from tensorid.proofs.varieties.products import tangent_matrix

ILL_CONDITIONED = 1e4


def settled(condition: Condition, core: Core | None) -> Condition:
    """An unresolved figure is taken to be infinite if the tangent matrix is singular modulo a prime."""
    if not condition.resolved and core and _tangent_is_singular(core):
        return Condition(inf, False)
    return condition


def _tangent_is_singular(core: Core) -> bool:
    spare, size = codimension(core.dims, core.rank), prod(core.dims)
    if spare < 0 or size > MAX_SIZE:
        return spare < 0
    return linalg.rank(tangent_matrix(core.factors, core.prime, "int32"), core.prime) < size - spare
