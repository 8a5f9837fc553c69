"""What the user may say about how to read the files. Each option is a flag, and a keyword in Python."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Literal

from tensorid.errors import InputError

Absent = Literal["zero", "missing"]
Mark = Literal["point", "comma"]
Terms = Literal["columns", "rows"]
Zeros = Literal["measured", "missing"]

CHOICES = {
    "terms": ("columns", "rows"),
    "decimal": ("point", "comma"),
    "absent": ("zero", "missing"),
    "zeros": ("measured", "missing"),
}


@dataclass(frozen=True)
class Options:
    """The flags that docs/reference/files.md describes. A bad value raises `InputError`."""

    key: str | None = None
    terms: Terms | None = None
    header: int | Sequence[int] = ()
    labels: int | Sequence[int] = ()
    decimal: Mark | None = None
    cells: str | None = None
    data_key: str | None = None
    absent: Absent | None = None
    values: str | None = None
    zeros: Zeros | None = None

    def __post_init__(self) -> None:
        for name, known in CHOICES.items():
            given = getattr(self, name)
            if given is not None and not (isinstance(given, str) and given in known):
                raise InputError(f"{name} must be {' or '.join(known)}, not {given!r:.40}")
        for name in ("key", "cells", "data_key", "values"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be text, as on the command line")
        for name in ("header", "labels"):
            if not all(isinstance(count, Integral) and count >= 0 for count in self.counts(name)):
                given = getattr(self, name)
                raise InputError(f"{name} must be a count such as 1, or one for each file, not {given!r:.40}")

    def counts(self, name: str) -> tuple[int, ...]:
        """The counts of `header` or of `labels`: none, one for all tables, or one for each."""
        given = getattr(self, name)
        return tuple(given) if isinstance(given, list | tuple) else (given,)

    def for_table(self, index: int, count: int) -> "Options":
        """The options with just the counts for one of several tables. One more may follow, for the data."""
        header, labels = self.counts("header"), self.counts("labels")
        if not {len(header), len(labels)} <= {0, 1, count, count + 1}:
            raise InputError(f"--header and --labels take one count, or one for each of the {count} tables")
        return replace(self, header=(header * count)[index:][:1], labels=(labels * count)[index:][:1])
