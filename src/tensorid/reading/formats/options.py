"""What the user may say about how to read the files."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Mark = Literal["point", "comma"]
Terms = Literal["columns", "rows"]


@dataclass(frozen=True)
class Options:
    """The flags of `tensorid check`. `header` and `labels` have one count for all tables, or one for each."""

    key: str | None = None
    terms: Terms | None = None
    header: Sequence[int] = ()
    labels: Sequence[int] = ()
    decimal: Mark | None = None
    cells: str | None = None
    every: bool = False  # Read all the fits in the file.
