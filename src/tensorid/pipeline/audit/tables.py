"""A stored table, row by row against the shapes and the certificates."""

import csv
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from tensorid.pipeline.audit.shelves import Shelves
from tensorid.pipeline.audit.theorem import Found, Layout, Row
from tensorid.proofs.varieties.shapes import Shape


def size_of(row: Row) -> int:
    """The size that a row states. A row with a false size fails in whichever range it is put."""
    try:
        return max(1, int(row[1][:8]))
    except (IndexError, ValueError):
        return 1


class Table:
    """The rows of a file, each on the shelf that `shelf` gives it, or left out if that is None."""

    def __init__(
        self, path: Path, layout: Layout, problems: list[str], shelf: Callable[[Row], int | None]
    ) -> None:
        self._path, self._layout, self._columns = path, layout, layout.columns
        self._rows, self._done = Shelves(), set[int]()
        problem = self._read(shelf)
        self._usable = problem is None
        problems += [problem] if problem else []

    def names(self, number: int) -> set[str]:
        """The shapes that have a row on this shelf."""
        return {row[0] for _, row in self._rows.records(number)}

    def compare(self, number: int, shapes: Iterable[Shape], found: Found) -> Iterator[str]:
        """The problems on one shelf, which must have one supported row for each of these shapes."""
        if not self._usable:
            return
        self._done.add(number)
        waiting = {str(shape): shape for shape in shapes if self._layout.lists(shape)}
        wanted = set(waiting)
        for line, row in self._rows.records(number):
            if row[0] in waiting:
                supported = self._layout.rows(waiting.pop(row[0]), found)
                problem = _difference(row, self._columns, [each[: len(self._columns)] for each in supported])
            else:
                problem = "is listed twice" if row[0] in wanted else "does not belong in this table"
            if problem:
                yield f"{self._path}:{line}: {row[0]:.60} {problem}"
        yield from (f"{self._path}: {name} has no row" for name in waiting)

    def strays(self, found: Found) -> Iterator[str]:
        """The rows of the shelves that were not compared."""
        for number in self._rows.numbers():
            if number not in self._done:
                yield from self.compare(number, (), found)

    def _read(self, shelf: Callable[[Row], int | None]) -> str | None:
        try:
            with self._path.open(encoding="utf-8-sig", newline="") as stream:
                reader = csv.reader(stream)
                header = next(reader, None)
                if header == self._columns[: len(self._columns) - self._layout.added]:
                    self._columns = header
                if header != self._columns:
                    return f"{self._path}:1: the columns must be {','.join(self._columns)}"
                for row in filter(None, reader):
                    if (number := shelf(row)) is not None:
                        self._rows.add(number, (reader.line_num, row))
        except FileNotFoundError:
            return f"{self._path}: missing"
        except (csv.Error, UnicodeDecodeError):
            return f"{self._path}: not a table of comma-separated values in UTF-8"
        return None


def _difference(row: Row, columns: Row, supported: list[Row]) -> str | None:
    if row in supported:
        return None
    if len(row) != len(columns):
        return f"has {len(row)} cells, not {len(columns)}"
    if not supported:
        return "rests on no evidence"
    nearest = min(supported, key=lambda other: sum(a != b for a, b in zip(row, other, strict=True)))
    name, stated, true = next(
        cells for cells in zip(columns, row, nearest, strict=True) if cells[1] != cells[2]
    )
    return f"has {name} {stated!r:.40}, but the evidence gives {true!r}"
