"""The proofs and the estimates of one model side by side, and the status that they give each term."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf, isnan
from typing import Literal

import numpy as np

from tensorid.analysis.estimates.assessment import Assessment, Pair
from tensorid.analysis.estimates.pairs import MAX_ERROR_DEGREES
from tensorid.analysis.rounding.signs import Rounding
from tensorid.analysis.setting import Setting
from tensorid.proofs.specific.decide import Decision
from tensorid.reading import Model

Status = Literal[
    "determined",
    "locally_determined",
    "untested",
    "uncertain",
    "entangled",
    "diverging",
    "negligible",
    "unobserved",
    "unconverged",
    "irreproducible",
    "not_unique",
    "unknown",
]
HOLDING = ("determined", "locally_determined")
"""The statuses of a term that holds."""
# A noise level below this is the rounding of floats.
_NO_NOISE = 1e-13


@dataclass(frozen=True)
class Term:
    """One term of the model. `unique` is proved, and the figures are estimates."""

    name: str | None
    size: float
    """Its norm over the model's, both on the observed entries."""
    unique: bool | None
    """Whether it is in every shortest decomposition, if that is proved either way."""
    noise_limit: float | None
    """The noise level up to which it is determined."""
    error_degrees: list[float | None] | None
    """For each mode, the root mean square error of its direction, or None if that is infinite."""
    entangled_with: list[int]
    """The terms, from 1, from which it cannot be separated."""
    status: Status
    split_half_degrees: float | None = None
    """The median, over the splits, of the largest angle between its profiles in two halves of the samples."""
    reproduced: bool | None = None
    """Whether the halves, and the starts that fit as well, all find it. None without refits."""
    share: float | None = None
    """Its share of the population, if it is a latent class."""


@dataclass(frozen=True, eq=False)
class Findings:
    """All that is known of one model. Terms and modes count from 0, except in a `Term`."""

    model: Model
    setting: Setting
    decision: Decision
    rounding: Rounding
    estimates: Assessment
    has_data: bool = False
    scales: np.ndarray | None = None
    """What the terms were multiplied by to fit the data, if they had lost their weights."""
    refits_over_budget: bool = False
    outlier_names: Sequence[str] = ()
    """The outliers as `--exclude` takes them."""

    @property
    def level(self) -> float | None:
        """The noise at which the terms were judged, which is None for exact entries."""
        return self.estimates.noise.level

    @property
    def noise(self) -> float | None:
        """The level, unless it is only assumed."""
        return self.level if self.estimates.noise.source else None

    @property
    def is_unmeasured(self) -> bool:
        """Whether there were data, but too few to measure the noise."""
        return self.has_data and self.noise is None

    @property
    def is_tested(self) -> bool:
        """Whether a term can be approved: the user has stated the noise, or the refits were made.

        Those must include halves, unless the user has chosen to go without. Exact entries that leave no
        residual are no fit, and need none of this.
        """
        refits, setting = self.estimates.refits, self.setting
        is_exact = self.model.precision.kind == "exact" and self.noise is not None and self.noise < _NO_NOISE
        if self.estimates.noise.source == "given" or is_exact:
            return True
        return refits is not None and (refits.splits > 0 or setting.is_white or setting.splits == 0)

    @property
    def outliers(self) -> list[int]:
        """The samples that stand out, the worst first."""
        return self.estimates.samples.outliers if self.estimates.samples else []

    @cached_property
    def confirmed(self) -> set[int]:
        """The terms on which the halves agree so closely that this outweighs the first-order estimates."""
        refits = self.estimates.refits
        if not refits or refits.split_half_degrees is None:
            return set()
        close = np.flatnonzero(refits.split_half_degrees <= MAX_ERROR_DEGREES).tolist()
        return {term for term in close if refits.in_starts(term) and inf not in self.errors(term)}

    @cached_property
    def shared(self) -> dict[Pair, list[int]]:
        """The pairs that count as entangled at the noise level, and the modes in which they are alike."""
        return {
            (i, j): modes
            for (i, j), modes in self.estimates.shared.items()
            if j in self.witnessed(i) or (self.level is not None and self.confirmed.isdisjoint((i, j)))
        }

    @cached_property
    def pinned(self) -> list[Pair]:
        """The pairs that only non-negativity keeps apart."""
        return [] if self.level is None else sorted(self.estimates.pinned)

    @cached_property
    def partners(self) -> list[set[int]]:
        """For each term, those from which a witness or the noise does not let it be separated."""
        partners = [self._mixed(term) for term in range(self.model.rank)]
        for i, j in self.shared:
            partners[i].add(j)
            partners[j].add(i)
        return partners

    @cached_property
    def terms(self) -> list[Term]:
        """One record for each term."""
        names, refits, terms = self.model.labels.terms, self.estimates.refits, []
        halves = refits.split_half_degrees if refits else None
        for term in range(self.model.rank):
            errors = [] if self.noise is None else self.errors(term)
            terms.append(
                Term(
                    name=names[term] if names else None,
                    size=float(self.estimates.sizes[term]),
                    unique=self.decision.unique_terms[term],
                    noise_limit=self._limit(term),
                    error_degrees=[error if error < inf else None for error in errors] or None,
                    entangled_with=[other + 1 for other in sorted(self.partners[term])],
                    status=self._status(term),
                    split_half_degrees=None if halves is None else float(halves[term]),
                    reproduced=refits.reproduced(term) if refits else None,
                    share=self._share(term),
                )
            )
        return terms

    def having(self, *statuses: str) -> list[int]:
        """The terms with one of these statuses."""
        return [place for place, term in enumerate(self.terms) if term.status in statuses]

    def witnessed(self, term: int) -> set[int]:
        """The terms with which an exact witness mixes this one."""
        return {other - 1 for other in self.decision.entangled[term]}

    def errors(self, term: int) -> list[float]:
        """A term's error in each mode at `level`, in degrees; none if that was not computed."""
        errors = self.estimates.errors
        return [] if errors is None or isnan(errors[0, term]) else errors[:, term].tolist()

    def profile(self, term: int, mode: int) -> tuple[np.ndarray, np.ndarray | None]:
        """A term's vector in a mode, at length 1, and the standard errors of its entries.

        The errors are None if they were not computed or the noise is not known, and infinite at a position
        with too few data.
        """
        values, bands = self.estimates.profiles[mode][:, term], self.estimates.bands
        if self.noise is None or bands is None or not self.errors(term):
            return values, None
        return values, bands[mode][:, term]

    def _status(self, term: int) -> Status:
        """The first that applies."""
        estimates, unique = self.estimates, self._unique(term)
        if self.level is None and unique:
            return "determined"
        if estimates.unobserved[term]:
            return "unobserved"
        if any(term in pair for pair in estimates.cancelling):
            return "diverging"
        if estimates.moved[term]:
            return "unconverged"
        if estimates.negligible[term]:
            return "negligible"
        if self.partners[term]:
            return "entangled"
        if unique is False:
            return "not_unique"
        if self.level is None:
            return "locally_determined" if self.decision.locally_unique else "unknown"
        if self.is_unmeasured or (self._is_past_its_limit(term) and term not in self.confirmed):
            return "uncertain"
        if estimates.refits and not estimates.refits.reproduced(term):
            return "irreproducible"
        if not self.is_tested:
            return "untested"
        if self._limit(term) is None:
            return "unknown"
        return "determined" if unique and not self.rounding.terms else "locally_determined"

    def _mixed(self, term: int) -> set[int]:
        """The terms with which a witness mixes this one, unless non-negativity forbids that."""
        return {
            other for other in self.witnessed(term) if (min(term, other), max(term, other)) not in self.pinned
        }

    def _unique(self, term: int) -> bool | None:
        """What is proved, except that a witness says nothing about a fit whose constraints rule it out."""
        unique = self.decision.unique_terms[term]
        return None if not unique and self.witnessed(term) and not self._mixed(term) else unique

    def _limit(self, term: int) -> float | None:
        unique, limits = self._unique(term), self.estimates.limits
        if not self.estimates.sizes[term] or unique is False or (self._mixed(term) and not unique):
            return 0.0
        if limits is None:
            return None
        # Exact entries that are proved locally unique have a positive limit, too small for floating point.
        is_unresolved = not limits[term] and self.level is None and self.decision.locally_unique
        return None if is_unresolved else float(limits[term])

    def _is_past_its_limit(self, term: int) -> bool:
        """Likeness to a term that the halves confirm does not count."""
        limit = self._limit(term)
        if limit is None or self.level is None or limit > self.level:
            return False
        is_alike = any(term in pair for pair in self.estimates.shared)
        return not is_alike or max(self.errors(term)) >= MAX_ERROR_DEGREES

    def _share(self, term: int) -> float | None:
        if not self.model.stated.has_shares:
            return None
        weights = self.model.decomposition.weights
        return float((weights[term] / (weights.sum() or 1)).real)


def connected(pairs: Iterable[Pair]) -> list[list[int]]:
    """The sets of terms that the pairs link, each in order, and in the order of their first terms."""
    groups: dict[int, set[int]] = {}
    for i, j in pairs:
        first, second = groups.setdefault(i, {i}), groups.setdefault(j, {j})
        if first is not second:
            first |= second
            groups.update(dict.fromkeys(second, first))
    return sorted(map(sorted, {id(group): group for group in groups.values()}.values()))
