"""The condition number of a decomposition, where floating point alone cannot resolve it."""

from __future__ import annotations

from math import inf, prod

from tensorid.field import linalg
from tensorid.segre.tangent import tangent_matrix
from tensorid.specific.criteria.young import codimension
from tensorid.specific.criteria.young_hessian import MAX_SIZE
from tensorid.specific.projection import Core
from tensorid.stability.condition.number import Condition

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
