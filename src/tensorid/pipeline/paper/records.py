"""What the files of the tables and examples have in common. This loads nothing heavy."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

Record = dict[str, Any]

FORMAT = 1
"""Of the evidence, and of examples.json, weakly_defective.json and claims.json."""

SMOOTH_EXAMPLE = "5x5x5-rank-7.yaml"
SINGULAR_EXAMPLE = "7x7x7-rank-6.yaml"
"""The names of Examples 5.7 and 4.2 among the files that ship with the workflow."""


def to_csv(rows: Iterable[Mapping[str, object]], columns: Sequence[str]) -> str:
    """A header and one line for each row. None is an empty cell."""
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def read_csv(path: Path) -> Iterator[dict[str, str]]:
    """The rows of a file, by column name."""
    with path.open(encoding="utf-8", newline="") as stream:
        yield from csv.DictReader(stream, restval="")
