"""What fitting a model again showed, and the blocks of samples that the refits go by.

`fitting.study` does the fitting. It is kept apart from this, since it loads Numba.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tensorid.analysis.setting import Setting

SAME_DEGREES = 18.2
"""Two profiles count as the same up to this angle, which is a congruence of 0.95."""
CLEARLY_BETTER = 0.01
"""A fit is clearly better if it removes this share of the squared residual."""
BLOCKS = 16
MIN_BLOCKS = 4
"""The fewest that can be halved: a half of one sample is a matrix, whose terms are never unique."""
SPLITS, MORE_SPLITS = 11, 31
"""By default there are this many splits, and that many if the first leave a term in doubt."""


@dataclass(frozen=True, eq=False)
class Part:
    """The fit to some of the samples, with its terms in the model's order.

    `positions` marks, in each mode but the samples', where these samples have enough data for a loading.
    """

    factors: list[np.ndarray]
    positions: dict[int, np.ndarray]


@dataclass(frozen=True, eq=False)
class Refits:
    """The outcome of one study of a model. The arrays have an entry or a column for each term."""

    gain: float
    """The share of the squared residual that least squares removes, starting from the model."""
    change: np.ndarray
    """How far that moves each term, over its norm."""
    growth: np.ndarray
    """The factor by which it enlarges each term."""
    starts: int
    agreeing_starts: int
    """The random starts that found every term."""
    start_degrees: np.ndarray
    """The largest angle to a term's match in any start that fits at least as well."""
    improvement: float
    """The share of the squared residual that the best of all the fits removes."""
    is_beaten: bool
    """Whether a start is clearly better than the least-squares fit that is nearest to the model."""
    blocks: int = 0
    variances: list[np.ndarray] | None = None
    """For each mode, nₖ × r: those of the unit profiles' entries, from leaving out one block at a time."""
    splits: int = 0
    split_half_degrees: np.ndarray | None = None
    """The median, over the splits, of the largest angle between a term's profiles in the two halves."""
    halves: tuple[Part, Part] | None = None
    """The halves of the most typical split."""

    def in_halves(self, term: int) -> bool:
        """Whether the halves agree on a term, if there were any."""
        return self.split_half_degrees is None or bool(self.split_half_degrees[term] <= SAME_DEGREES)

    def in_starts(self, term: int) -> bool:
        """Whether every start that fits as well finds a term."""
        return bool(self.start_degrees[term] <= SAME_DEGREES)

    def reproduced(self, term: int) -> bool:
        """Whether both do."""
        return self.in_halves(term) and self.in_starts(term)


def blocks_of(has_data: np.ndarray, setting: Setting) -> list[np.ndarray]:
    """The samples that have data, cut in their order into at most `BLOCKS` blocks of whole groups.

    Neighbours stay together, so that samples in a row, which depend on each other, are left out together.
    """
    groups: dict[object, list[int]] = {}
    for sample in np.flatnonzero(has_data).tolist():
        groups.setdefault(setting.groups[sample] if setting.groups else sample, []).append(sample)
    members = list(groups.values())
    runs = np.array_split(np.arange(len(members)), min(BLOCKS, len(members)))
    return [np.concatenate([members[group] for group in run]) for run in runs]
