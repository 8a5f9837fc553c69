"""The tallies of ranks.csv, and the few rows that the text names."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from tensorid.errors import InputError
from tensorid.pipeline.report.columns import Block
from tensorid.pipeline.report.explorer.usual import Shapes

COLUMNS = (
    *("shape", "expected", "generic_rank", "highest_identifiable_rank", "basis", "next_rank"),
    *("defective_rank", "secant_dimension", "status"),
)
_REASONS = ("counted", "twins", "exception", "boundary", "")


@dataclass(frozen=True)
class Ranks:
    summary: dict[str, Any]
    by_next_rank: Counter[str] = field(default_factory=Counter)
    """Why the next rank is not identifiable -> number of shapes. The empty reason is none."""
    defective: list[dict[str, str]] = field(default_factory=list)
    perfect_identifiable: list[dict[str, str]] = field(default_factory=list)
    """The shapes with n₁ < b that are identifiable at Π/(Σ+1)."""
    unexplained: list[str] = field(default_factory=list)

    @property
    def certified_defects(self) -> list[dict[str, str]]:
        """The defective shapes whose upper bound has a certificate. Earlier releases cited it."""
        return [row for row in self.defective if row.get("defect_basis") == "computed"]

    @property
    def certified_exceptions(self) -> list[str]:
        """The exceptions of Theorem 1.1 that a certified defect shows not to be identifiable."""
        return [row["shape"] for row in self.certified_defects if row["next_rank"] == "exception"]

    @property
    def confined(self) -> list[str]:
        """The perfect shapes that a certificate proves identifiable at their generic rank."""
        return [
            row["shape"] for row in self.perfect_identifiable if row.get("identifiable_basis") == "computed"
        ]

    def add(self, block: Block, shapes: Shapes) -> None:
        """Count the next rows of the file, which are of these shapes."""
        counts = {reason: int(block.equals("next_rank", reason).sum()) for reason in _REASONS}
        if sum(counts.values()) != block.rows:
            raise InputError(f"{block.path}: the column next_rank holds a word that is not a known reason")
        self.by_next_rank.update(counts)
        settled = block.equals("status", "settled")
        self.unexplained.extend(row["shape"] for row in block.rows_where(~settled))
        self.defective.extend(block.rows_where(settled & ~block.equals("defective_rank", "")))
        at_the_top = block.numbers("highest_identifiable_rank") > shapes.subgeneric_rank
        self.perfect_identifiable.extend(block.rows_where(at_the_top & (shapes.first < shapes.boundary)))
