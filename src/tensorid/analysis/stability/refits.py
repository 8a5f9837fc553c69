"""What fitting again showed about a model's terms. `tensorid.analysis.fitting` does the fitting."""

from __future__ import annotations

from dataclasses import dataclass

# Two profiles count as the same up to this angle, which is a congruence of 0.95.
MAX_SPLIT_DEGREES = 18.2
# A fit is clearly better if it removes this share of the squared residual.
CLEARLY_BETTER = 0.01


@dataclass(frozen=True)
class Refits:
    """The outcome of fits from other starts, and on halves of the samples. Terms are in the user's order."""

    split_half_degrees: tuple[float, ...] | None
    """For each term, the median over the splits of the largest angle between its profiles in the two halves.

    None if the samples were not split.
    """
    start_degrees: tuple[float, ...]
    """For each term, the largest angle to its match in any start that fits at least as well."""
    starts: int
    agreeing_starts: int
    """The starts that found every term of the model."""
    splits: int
    improvement: float
    """The share of the model's squared residual that the best refit removes."""
    notes: tuple[str, ...] = ()
    """Sentences on what could not be done."""
    same_minimum: bool = False
    """The improvement came from iterating the model itself further."""

    @property
    def is_beaten(self) -> bool:
        """Whether a refit is clearly better than the model."""
        return self.improvement >= CLEARLY_BETTER

    def in_halves(self, term: int) -> bool:
        """Whether the halves agree on a term, if there were any."""
        return self.split_half_degrees is None or self.split_half_degrees[term] <= MAX_SPLIT_DEGREES

    def in_starts(self, term: int) -> bool:
        """Whether every start that fits as well finds a term."""
        return self.start_degrees[term] <= MAX_SPLIT_DEGREES

    def reproduced(self, term: int) -> bool:
        """Whether both do."""
        return self.in_halves(term) and self.in_starts(term)
