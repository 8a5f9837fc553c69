"""Rows of numbers and fixed words, to and from CSV."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path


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
