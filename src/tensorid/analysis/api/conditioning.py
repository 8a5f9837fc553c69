"""The warnings about a large condition number, and about a proof that rests on rounding."""

from __future__ import annotations

from math import inf

from tensorid.analysis.api.wording import names_of
from tensorid.analysis.stability.condition.number import Condition
from tensorid.analysis.stability.conditioning import ILL_CONDITIONED
from tensorid.analysis.stability.findings import Findings
from tensorid.analysis.stability.rounding import TOLERANCE

ONLY_BY_ROUNDING = 1e12
ROUNDING_OVER_BUDGET = "The test of whether the proof rests on rounding is over budget."
# A term is at fault if it moves at least this share of what the loosest does.
_AT_FAULT = 0.03


def rounding_warnings(found: Findings) -> list[str]:
    """A sentence if the model may be unique only because its entries were rounded."""
    signs, names = found.rounding, names_of(found)
    if not signs.terms:
        return []
    cause = "the matrix behind the proof is numerically singular"
    if signs.modes:
        cause = (
            f"some columns in {names.modes(signs.modes)} are within {TOLERANCE:g} of being dependent, and no "
            "criterion passes if they are taken to be"
        )
    return [
        f"The decomposition may be unique only thanks to rounding: {cause}. Quite different terms may fit as "
        f"well as {names.terms(signs.terms)}; refit from other starts and compare, or try fewer terms."
    ]


def lower_bound_note(condition: Condition) -> list[str]:
    """A sentence if the figure is not the condition number itself."""
    if condition.resolved or condition.value == inf:
        return []
    figure = f"at least {condition.value:.3g}"
    return [f"The condition number is {figure}. This is only a lower bound: it may be far larger."]


def condition_warnings(condition: Condition, found: Findings) -> list[str]:
    """The warnings for a model whose entries, or whose data, are not exact."""
    if found.pinned and all(term.status.endswith("determined") for term in found.terms):
        return []  # The condition number is that of a free fit, which these terms would not survive.
    terms = names_of(found).terms(_loosest(found))
    if condition.value == inf:
        cause = (
            "is infinite: the terms have too many parameters"
            if condition.resolved
            else "is taken to be infinite: floating point cannot resolve it, and the tangent matrix is "
            "singular modulo a prime"
        )
        return [f"The condition number {cause}. No stable fit of {terms} is to be expected; try fewer terms."]
    warnings = lower_bound_note(condition)
    figure = f"{'' if condition.resolved else 'at least '}{condition.value:.3g}"
    if found.decision.verdict == "unique" and condition.value >= ONLY_BY_ROUNDING:
        warnings.append(
            f"The decomposition is unique only thanks to rounding: with a condition number of {figure}, "
            f"a change in the last digits of the entries can change {terms} entirely. Try fewer terms."
        )
    elif condition.value >= ILL_CONDITIONED:
        warnings.append(
            f"The decomposition is ill-conditioned: an error in the tensor can be {figure} times as large in "
            f"{terms}. Unless the entries are accurate to well below {1 / condition.value:.0e}, any "
            "uniqueness is only thanks to rounding. Try fewer terms."
        )
    return warnings


def _loosest(found: Findings) -> list[int]:
    """The terms that move most under noise, and so cause the large condition number."""
    if not found.assessment or found.assessment.limits is None:
        return list(range(found.decomposition.rank))
    looseness = found.assessment.looseness
    return [term for term, place in found.places.items() if looseness[place] >= _AT_FAULT * looseness.max()]
