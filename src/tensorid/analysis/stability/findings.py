"""Judging each term by the proofs, the estimates and the refits together. Everything counts from 0."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from tensorid.analysis.stability.entanglement import MAX_ERROR, MAX_ERROR_DEGREES
from tensorid.analysis.stability.estimates import Estimates
from tensorid.analysis.stability.term import Status, Term


@dataclass(frozen=True, eq=False)
class Findings(Estimates):
    """Everything that `check` found out about one model, with a status for each term."""

    @cached_property
    def confirmed(self) -> set[int]:
        """The terms on which the halves agree so closely that this outweighs the first-order estimates."""
        if not self.refits or not self.refits.split_half_degrees:
            return set()
        return {
            term
            for term, angle in enumerate(self.refits.split_half_degrees)
            if angle <= MAX_ERROR_DEGREES and self.refits.in_starts(term) and inf not in self.angles(term)
        }

    @cached_property
    def shared(self) -> dict[tuple[int, int], list[int]]:
        """The pairs that are entangled at the noise level, and the modes in which they are alike."""
        if not self.assessment:
            return {}
        terms, modes, shape = list(self.places), self.model.modes, self.decomposition.shape
        return {
            (terms[i], terms[j]): sorted(modes[k] for k in alike if shape[modes[k]] > 1)
            for (i, j), alike in self.assessment.shared.items()
            if terms[j] + 1 in self.decision.entangled[terms[i]]
            or (self.level is not None and self.confirmed.isdisjoint((terms[i], terms[j])))
        }

    @cached_property
    def terms(self) -> list[Term]:
        """One record for each term."""
        rank, names = self.decomposition.rank, self.decomposition.labels.terms
        sizes = np.zeros(rank)
        sizes[self.model.terms] = abs(self.model.weights)
        partners = [set(self._mixed(term)) for term in range(rank)]
        for i, j in self.shared:
            partners[i].add(j + 1)
            partners[j].add(i + 1)
        diverging = {term for pair in self.cancelling for term in pair}
        halves = self.refits.split_half_degrees if self.refits else None
        return [
            Term(
                names[term] if names else None,
                float(sizes[term]),
                self.decision.unique_terms[term],
                self._limit(term),
                self._errors(term),
                sorted(partners[term]),
                self._status(term, bool(partners[term]), term in diverging),
                halves[term] if halves else None,
                self.refits.reproduced(term) if self.refits else None,
                self._share(term),
            )
            for term in range(rank)
        ]

    def having(self, status: Status) -> list[int]:
        """The terms of one status."""
        return [place for place, term in enumerate(self.terms) if term.status == status]

    def _errors(self, term: int) -> list[float | None] | None:
        angles = [] if self.noise is None else self.angles(term)
        return [angle if angle < inf else None for angle in angles] or None

    def _share(self, term: int) -> float | None:
        weights = self.decomposition.weights
        return (
            float((weights[term] / (weights.sum() or 1)).real)
            if self.decomposition.stated.has_shares
            else None
        )

    def _mixed(self, term: int) -> list[int]:
        """The terms, from 1, with which a witness mixes this one, unless non-negativity forbids that."""
        others = self.decision.entangled[term]
        return [other for other in others if (min(term, other - 1), max(term, other - 1)) not in self.pinned]

    def _unique(self, term: int) -> bool | None:
        """What is proved, except that a witness says nothing about a fit whose constraints rule it out."""
        unique = self.decision.unique_terms[term]
        return None if not unique and self.decision.entangled[term] and not self._mixed(term) else unique

    def _limit(self, term: int) -> float | None:
        unique = self._unique(term)
        if term not in self.places or unique is False or (self._mixed(term) and not unique):
            return 0.0
        if not self.assessment or self.assessment.limits is None:
            return None
        limit = float(self.assessment.limits[self.places[term]])
        # Exact entries that are proved locally unique have a positive limit, too small for floating point.
        unresolved = not limit and self.level is None and self.decision.locally_unique
        return None if unresolved else limit

    def _is_loose(self, term: int) -> bool:
        """Whether a term is past its limit. Likeness to a term that the halves confirm does not count."""
        limit, place = self._limit(term), self.places[term]
        if limit is None or self.level is None or limit > self.level or not self.assessment:
            return False
        is_alike = any(place in pair for pair in self.assessment.shared)
        return not is_alike or max(self.angles(term)) >= MAX_ERROR_DEGREES

    def _status(self, term: int, entangled: bool, diverging: bool) -> Status:
        unique, limit = self._unique(term), self._limit(term)
        if self.level is None and unique:
            return "determined"
        if not self.assessment or term not in self.places or self.assessment.negligible[self.places[term]]:
            return "negligible"
        if diverging or entangled:
            return "diverging" if diverging else "entangled"
        if unique is False:
            return "not_unique"
        if self.level is None:
            return "locally_determined" if self.decision.locally_unique else "unknown"
        if self.unmeasured or (self._is_loose(term) and term not in self.confirmed):
            return "uncertain"
        if self.steps.get(term, 0) > MAX_ERROR:
            return "unconverged"
        if self.refits and not self.refits.reproduced(term):
            return "irreproducible"
        if limit is None:
            return "unknown"
        return "determined" if unique and not self.rounding.terms else "locally_determined"


def connected(pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The sets of terms that the pairs link, each in order, and in the order of their first terms."""
    groups: dict[int, set[int]] = {}
    for i, j in pairs:
        first, second = groups.setdefault(i, {i}), groups.setdefault(j, {j})
        if first is not second:
            first |= second
            groups.update(dict.fromkeys(second, first))
    return sorted(map(sorted, {id(group): group for group in groups.values()}.values()))
