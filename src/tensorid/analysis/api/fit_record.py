"""The fields of what `fit` answers, which are also its JSON."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from tensorid.analysis.api.result import CheckResult

if TYPE_CHECKING:
    from tensorid.analysis.fitting.halves import Half

HOLDING = ("determined", "locally_determined")
"""The statuses of a term that holds."""


@dataclass(frozen=True, eq=False)
class RankFit:
    """The best model of one rank, and what `check` says of it after the refits.

    `factors` has a matrix for each mode, with the largest term first. The columns have length 1, except in
    the mode of the samples, which holds the weights. `residual` is ‖data − model‖/‖data‖.
    """

    rank: int
    factors: list[np.ndarray] = field(repr=False)
    check: CheckResult = field(repr=False)
    residual: float
    starts: int
    agreeing_starts: int
    splits: int
    _halves: tuple[Half, Half] | None = field(default=None, repr=False)

    @property
    def split_half_degrees(self) -> float | None:
        """That of the worst term, or None if there were no halves."""
        angles = [term.split_half_degrees for term in self.check.terms]
        return max((angle for angle in angles if angle is not None), default=None)

    @property
    def terms_that_hold(self) -> int:
        """How many terms are determined by the data, and found again by the refits."""
        return sum(term.status in HOLDING for term in self.check.terms)

    @property
    def holds(self) -> bool:
        """Whether all of them are."""
        return self.terms_that_hold == self.rank

    def figures(self) -> dict[str, Any]:
        """The rank's row of the table."""
        names = "rank residual starts agreeing_starts splits split_half_degrees terms_that_hold holds"
        return {name: getattr(self, name) for name in names.split()}


@dataclass(frozen=True, eq=False)
class FitRecord:
    """The models of each rank, and the highest rank whose terms all hold. Modes count from 1."""

    shape: tuple[int, ...]
    recommended_rank: int | None
    fits: dict[int, RankFit]
    samples: int | None
    nonnegative: list[int]
    seed: int
    excluded: list[str]
    read: list[str]
    summary: str = ""
    warnings: list[str] = field(default_factory=list)

    @property
    def featured(self) -> RankFit:
        """The fit to show in full: the recommended one, or else the lowest with the fewest failing terms."""
        if self.recommended_rank:
            return self.fits[self.recommended_rank]
        return min(self.fits.values(), key=lambda each: each.rank - each.terms_that_hold)

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values, without the factors."""
        fits = {
            str(rank): each.figures() | {"check": each.check.to_dict()} for rank, each in self.fits.items()
        }
        fields = {name: getattr(self, name) for name in FitRecord.__dataclass_fields__}
        return fields | {"shape": list(self.shape), "fits": fits}
