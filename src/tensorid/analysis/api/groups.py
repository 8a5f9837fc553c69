"""Sets of terms that are spoken of together, because they cancel or cannot be separated."""

from __future__ import annotations

from collections.abc import Iterable
from math import comb

from tensorid.analysis.api.wording import capital, names_of
from tensorid.analysis.stability.entanglement import MAX_ERROR_DEGREES
from tensorid.analysis.stability.findings import Findings, connected

_MOST_GROUPS = 4


def linked(pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The linked sets of terms. If there are many, the last takes in the rest."""
    groups = connected(pairs)
    rest = sorted(term for group in groups[_MOST_GROUPS - 1 :] for term in group)
    return groups[: _MOST_GROUPS - 1] + [rest] * bool(rest)


def entangled(found: Findings) -> list[list[int]]:
    """The sets of entangled terms. Two terms that diverge are alike too, but need no second mention."""
    terms = found.having("entangled")
    return linked((term, other - 1) for term in terms for other in found.terms[term].entangled_with)


def inseparable(found: Findings, group: list[int]) -> str:
    """A sentence, without its full stop, on why these terms cannot be separated."""
    subject, members = capital(names_of(found).terms(group)), set(group)
    alike = {pair: modes for pair, modes in found.shared.items() if members.issuperset(pair)}
    modes = sorted({mode for modes in alike.values() for mode in modes})
    if modes and list(alike.values()) == [modes] * comb(len(group), 2):
        where = names_of(found).modes(modes)
        if all(found.apart(pair, mode) <= MAX_ERROR_DEGREES for pair in alike for mode in modes):
            return (
                f"{subject} share their profile{'s' * (len(modes) > 1)} in {where}, and cannot be separated"
            )
        return f"{subject} are too alike in {where} to be separated"
    if is_proved(found, group):
        return f"{subject} cannot be separated: other {names_of(found).plural} have the same sum"
    return f"{subject} are too alike to be separated"


def is_proved(found: Findings, group: list[int]) -> bool:
    """Whether an exact witness mixes these terms, so that the noise level does not matter."""
    return all(found.decision.entangled[term] for term in group)
