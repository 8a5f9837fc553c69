"""What a study of a data set is asked to do, with its defaults and limits."""

from dataclasses import dataclass

STARTS = 10
SPLITS, MORE_SPLITS = 11, 31
"""By default there are this many splits, and that many if the first leave a term in doubt."""
MAX_RANK = 100
MAX_REPEATS = 1000
"""The most starts, and the most splits."""
MAX_SEED = 2**64 - 1
MIN_SAMPLES = 4
"""The fewest that can be split: a half of one sample is a matrix, whose terms are never unique."""


@dataclass(frozen=True)
class Settings:
    """`samples` and `nonnegative` are modes, counted from 0. Without `samples` there are no halves."""

    samples: int | None = 0
    nonnegative: tuple[int, ...] = ()
    starts: int = STARTS
    splits: int | None = None
    seed: int = 0
