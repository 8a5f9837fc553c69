"""What a sweep finds besides its rows."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass
class Tally:
    """Of one shard, or of many."""

    counts: Counter[str] = field(default_factory=Counter)
    exceptions: list[str] = field(default_factory=list)
    """The rows of exceptions.csv."""
    contradictions: list[str] = field(default_factory=list)
    """Results that the literature rules out. With one of these, no table is written."""


def add_counts(total: dict[str, int], more: Mapping[str, int]) -> None:
    """Counts add up, apart from those such as max_modes, of which the larger stands."""
    for name, number in more.items():
        so_far = total.get(name, 0)
        total[name] = max(so_far, number) if name.startswith("max_") else so_far + number
