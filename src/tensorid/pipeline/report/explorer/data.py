"""What the page stores for its explorer. Each part has a budget, and ends at the size where that is spent."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from tensorid.pipeline.report.columns import Block, pack
from tensorid.pipeline.report.explorer.usual import Flags, Shapes, unusual_cases, unusual_ranks

BUDGETS = {
    "unusual": 400_000,
    "certificates": 4_200_000,
    "rankLines": 800_000,
    "symmetric": 2_200_000,
    "symmetricLines": 1_200_000,
}
"""Bytes of the page. Together with the text, which takes less than 1 MB, they stay under 10 MB."""

_CERTIFICATE = (
    "method",
    "seed",
    "attempt",
    "prime",
    "base_points",
    "orbit_length",
    "kernel_dim",
    "hessian_rank",
)
_CASE = ("shape", "rank", "status", "step", "implied_by")
_RANKS = ("generic_rank", "highest_identifiable_rank", "basis", "next_rank")
_DEFECT = ("defective_rank", "secant_dimension", "defect_basis", "identifiable_basis")
_SYMMETRIC = (
    "shape",
    "status",
    *_RANKS,
    "family",
    "defective_ranks",
    "secant_dimensions",
    "low_hessian_ranks",
)
_LINES_IN_A_CHUNK = 4096


@dataclass
class Part:
    """Chunks of packed columns, each with the first and last size that it covers."""

    room: int
    chunks: list[dict[str, Any]] = field(default_factory=list)
    full_from: int | None = None
    """The first size that did not fit."""

    def add(self, first: int, last: int, columns: Iterable[tuple[str, bytes]]) -> None:
        """Take the columns if they fit. They are not even read once the part is full."""
        if self.full_from is None:
            packed = {name: pack(cells) for name, cells in columns}
            self.room -= sum(len(name) + len(text) + 10 for name, text in packed.items()) + 60
            if self.room < 0:
                self.full_from = first
            else:
                self.chunks.append({"first": first, "last": last, "columns": packed})


class ExplorerData:
    """Takes the results block by block, and keeps no more than the budgets."""

    def __init__(self) -> None:
        self.parts = {name: Part(room) for name, room in BUDGETS.items()}

    def add_ordinary(self, shapes: Shapes, cases: Block, ranks: Block | None) -> None:
        sizes = int(shapes.size[0]), int(shapes.size[-1])
        unusual = unusual_cases(cases, shapes)
        if ranks:
            unusual |= unusual_ranks(ranks, shapes)
        if unusual.any():
            columns = [*_columns(cases, _CASE, unusual)]
            if ranks:
                columns += _columns(ranks, _RANKS + _DEFECT, unusual)
                columns.append(("ranks_status", ranks.column("status", unusual)))
            self.parts["unusual"].add(*sizes, columns)
        if (certified := ~cases.equals("prime", "")).any():
            self.parts["certificates"].add(
                *sizes, _columns(cases, ("shape", *_CERTIFICATE, "grading"), certified)
            )

    def add_symmetric(self, block: Block) -> None:
        sizes = block.numbers("size")
        self.parts["symmetric"].add(int(sizes[0]), int(sizes[-1]), _columns(block, _SYMMETRIC, None))

    def add_lines(self, part: str, files: Iterable[Path], max_size: int) -> None:
        """The certificates in cache files, whose names end in their first and last size."""
        named = ((re.search(r"([0-9]+)-([0-9]+)$", path.stem), path) for path in files)
        for first, last, path in sorted((int(m[1]), int(m[2]), path) for m, path in named if m):
            with path.open("rb") as stream:
                while first <= max_size and self.parts[part].full_from is None:
                    if not (lines := b"".join(islice(stream, _LINES_IN_A_CHUNK))):
                        break
                    self.parts[part].add(first, last, [("line", lines)])


def _columns(block: Block, names: Iterable[str], rows: Flags | None) -> Iterable[tuple[str, bytes]]:
    """Those of the columns that the file has: earlier releases wrote fewer."""
    return ((name, block.column(name, rows)) for name in names if name in block.names)
