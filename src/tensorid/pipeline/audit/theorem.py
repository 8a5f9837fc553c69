"""What the audit must know of a theorem: the certificates that it needs, its rows and its counts."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from tensorid.pipeline.audit.evidence import Index
from tensorid.proofs.varieties.shapes import Shape

Row = list[str]
Counts = dict[str, int]
Stated = Mapping[str, Any]
"""The counts that a file of claims gives."""


class Found(NamedTuple):
    """The lines that are stored for some shapes, and the folder of the proofs."""

    folder: Path
    proofs: Index
    failures: Index


class Layout(NamedTuple):
    """A table whose columns begin with shape and size."""

    columns: Row
    rows: Callable[[Shape, Found], Iterable[Row]]
    """Every row that the evidence supports for a shape."""
    added: int = 0
    """How many last columns the files of an earlier release lack."""
    lists: Callable[[Shape], object] = bool
    """Whether a shape has a row."""


class Theorem(NamedTuple):
    run_file: str
    """Holds a run's `max_size` and counts."""
    store_file: str
    """The same in a published store."""
    tables: dict[str, Layout]
    gaps: Callable[[Shape, Found, Stated], Iterator[str]]
    """What the certificates of a balanced shape leave unproved, or wrongly claim."""
    counts: Callable[[list[Shape], Found], Counts]
    """What these shapes add to the counts, if there is no gap. A count named max_… is a maximum."""
    added_counts: tuple[str, ...] = ()
    """Those that the files of an earlier release lack."""


def cells(*values: object) -> Row:
    """Values as the tables spell them."""
    return [
        "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
        for value in values
    ]
