"""The tallies of cases.csv, which may be huge and is read block by block."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from tensorid.errors import InputError
from tensorid.pipeline.report.columns import Block
from tensorid.pipeline.report.explorer.usual import Shapes

# A shape's outcome is its status, with "proved" split by the step of Algorithm 3.1 that proved it.
OUTCOMES = ("s7b", "s7a", "unbalanced", "exception", "unexplained")
COLUMNS = (
    "shape",
    "size",
    "rank",
    "status",
    "step",
    "subgeneric_rank",
    "dimension",
    "perfect",
    "implied_by",
    "prime",
)


@dataclass
class Cases:
    max_size: int
    step: int
    """The number of sizes in each range of `by_size`."""
    by_size: Counter[tuple[int, str]] = field(default_factory=Counter)
    """(number of the range from 0, outcome) -> number of shapes."""
    by_modes: Counter[tuple[int, str]] = field(default_factory=Counter)
    """(number of modes, outcome) -> number of shapes."""
    _last: Shapes | None = None

    def count(self, *outcomes: str, modes: int | None = None) -> int:
        """How many shapes have one of these outcomes (default: any) and this many modes (default: any)."""
        return sum(
            shapes
            for (order, outcome), shapes in self.by_modes.items()
            if outcome in (outcomes or OUTCOMES) and modes in (None, order)
        )

    @property
    def modes(self) -> list[int]:
        return sorted({order for order, _ in self.by_modes})

    def add(self, block: Block) -> Shapes:
        """Count the next rows of the file, and return their shapes."""
        sizes, outcomes = block.numbers("size"), _outcomes(block)
        if row := next(block.rows_where((outcomes < 0) | (sizes < 1) | (sizes > self.max_size)), None):
            cells = ",".join(row[name] for name in ("size", "status", "step"))
            raise InputError(f"{block.path}: {cells!r} is not a valid size, status and step")
        shapes = Shapes(block)
        if not shapes.follow(self._last):
            raise InputError(f"{block.path}: a shape is repeated, or out of order")
        self._last = shapes
        for counter, keys in (self.by_size, (sizes - 1) // self.step), (self.by_modes, shapes.modes):
            tally = np.bincount(keys * len(OUTCOMES) + outcomes)
            for key in np.flatnonzero(tally).tolist():
                counter[key // len(OUTCOMES), OUTCOMES[key % len(OUTCOMES)]] += int(tally[key])
        return shapes


def _outcomes(block: Block) -> NDArray[np.int64]:
    """Each row's place in OUTCOMES, or −1."""
    proved = block.equals("status", "proved")
    tests = [proved & block.equals("step", outcome.capitalize()) for outcome in OUTCOMES[:2]]
    tests += [block.equals("status", outcome) for outcome in OUTCOMES[2:]]
    return np.select(tests, range(len(OUTCOMES)), -1)
