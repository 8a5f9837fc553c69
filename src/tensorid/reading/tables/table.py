"""A table: columns under their headings. Its cells become labels or numbers once their role is known."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.account import Account, Refusal, quoted
from tensorid.reading.arrays import Axis
from tensorid.reading.names import clean_label, label_text
from tensorid.reading.numerals import are_counting, marks_that_fit, parse_cells, roughly
from tensorid.reading.options import Mark
from tensorid.reading.tables.cells import SEPARATORS, kind_of


@dataclass(frozen=True, eq=False)
class Column:
    """One column. `cells` holds text as it was typed, or numbers."""

    headings: tuple[str, ...]
    """One for each row of headings, from the top."""
    cells: np.ndarray
    place: int = 0
    """Its number in the file, from 1."""
    is_label: bool = False
    """It holds text, or the file or the user says that it holds labels."""
    codes: np.ndarray | None = None
    """If given, the column is `cells[codes]`. That is how a long column of few labels is held."""
    lines: np.ndarray | None = None
    """The line of each cell, where that is not the table's, as after a pivot."""

    def __len__(self) -> int:
        return len(self.cells if self.codes is None else self.codes)

    @property
    def name(self) -> str:
        return self.headings[-1] if self.headings else ""

    @property
    def shown(self) -> str:
        """The column, for a message."""
        return quoted(self.name) if self.name else f"column {self.place}"

    @cached_property
    def texts(self) -> tuple[str, ...]:
        """Every cell as a label."""
        codes, labels = self.levels
        return tuple(labels[code] for code in codes.tolist())

    @cached_property
    def levels(self) -> tuple[np.ndarray, tuple[str, ...]]:
        """The distinct labels, after the place of each row's among them."""
        if self.cells.dtype != object:
            distinct, codes = np.unique(self.cells, return_inverse=True)
            labels = ["" if np.isnan(value) else label_text(value) for value in distinct.tolist()]
        else:
            places: dict[str, int] = {}
            found = [places.setdefault(clean_label(cell), len(places)) for cell in self.cells]
            codes, labels = np.array(found, np.int32), list(places)
        return self.for_each_row(codes), tuple(labels)

    @cached_property
    def count(self) -> int:
        """The number of distinct cells."""
        return len(self.levels[1]) if self.cells.dtype == object else len(np.unique(self.cells))

    @cached_property
    def rough(self) -> np.ndarray:
        """Its values as real floats, with NaN for text: enough to judge its role."""
        if self.cells.dtype == object:
            return self.for_each_row(roughly(self.cells))
        return self.for_each_row(self.cells.real.astype(float, copy=False))

    @property
    def is_counter(self) -> bool:
        """Whether it only numbers the rows."""
        return self.count == len(self) and are_counting(self.rough)

    def for_each_row(self, values: np.ndarray) -> np.ndarray:
        """A value for each row, given one for each of the `cells`."""
        return values if self.codes is None else values[self.codes]

    def rows(self, places: Any) -> "Column":
        """The column with just these rows."""
        if self.codes is None:
            return replace(self, cells=self.cells[places])
        used, codes = np.unique(self.codes[places], return_inverse=True)
        return replace(self, cells=self.cells[used], codes=codes)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length. `lines` has the line or row of the file for each of their cells."""

    name: str
    columns: list[Column]
    lines: np.ndarray
    title: str = ""
    separator: str = ""
    """Empty unless it was text."""
    mark: Mark | None = None
    """The decimal mark, if the user gave it."""
    heading_titles: tuple[str, ...] = ()
    """What each row of headings is called, if anything."""
    knows_header: bool = False
    """Its first row is no heading: the user said so, or it has headings already."""
    knows_labels: bool = False
    """No further column holds labels: the user said so, or the headings show it."""
    is_frame: bool = False
    """It was a data frame, where nothing is inferred from the values."""
    is_named: bool = False
    """The user named its very cells."""
    hidden: str = ""
    """The rows or columns of it that a spreadsheet does not show."""
    skipped: list[str] = field(default_factory=list)

    @property
    def is_headed(self) -> bool:
        return any(column.name for column in self.columns)

    @property
    def numbers(self) -> list[Column]:
        """The columns that are not known to hold labels."""
        return [column for column in self.columns if not column.is_label]

    @property
    def unit(self) -> str:
        return "line" if self.separator else "row"

    def first_row(self) -> np.ndarray:
        """The first of the numbers in each column, roughly."""
        return np.array([column.rough[0] for column in self.numbers])

    def below_first_row(self) -> np.ndarray:
        """The other numbers of the first rows, roughly."""
        return np.array([column.rough[1:200] for column in self.numbers]).T

    def rows(self, places: Any) -> "Table":
        """The table with just these rows."""
        columns = [column.rows(places) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[places])

    def headed_by_first_row(self) -> "Table":
        """The table with its first row as the headings."""
        columns = [replace(column, headings=column.rows(slice(1)).texts) for column in self.columns]
        return replace(self, columns=columns, knows_header=True).rows(slice(1, None))

    def with_labels(self, labels: Iterable[Column]) -> "Table":
        """The table in which these columns hold labels too."""
        chosen = list(labels)
        return replace(self, columns=[replace(c, is_label=True) if c in chosen else c for c in self.columns])

    def row_axis(self) -> Axis:
        """The labels of the rows: if possible, from a column that tells them apart and is no mere count."""
        labels = [column for column in self.columns if column.is_label and any(column.levels[1])]
        if not labels:
            return Axis()
        best = min(labels, key=lambda column: (column.count < len(column), column.is_counter))
        return Axis(best.name, best.texts if best.count > 1 or len(best) == 1 else ())

    def values(self, columns: Sequence[Column], exact: bool) -> np.ndarray:
        """The matrix of these columns: exact numbers, or floats with NaN for what is missing."""
        mark = self._mark(columns)
        arrays = [self._parsed(column, mark, exact) for column in columns]
        # Stacking integers with floats would round the long ones.
        if exact and len({array.dtype for array in arrays}) > 1:
            arrays = [array.astype(object) for array in arrays]
        return arrays[0][:, None] if len(arrays) == 1 else np.column_stack(arrays)

    def report(self, columns: Sequence[Column], account: Account) -> None:
        """Note where the numbers were taken from, and what was left out round them."""
        account.skipped += [line for line in self.skipped if line not in account.skipped]
        if self.is_frame:
            return
        places = [column.place for column in columns]
        last = max((self.lines if column.lines is None else column.lines).max() for column in columns)
        across = f"columns {min(places)}-{max(places)}" if len(set(places)) > 1 else f"column {places[0]}"
        parts = [f"{self.unit}s {self.lines.min()}-{last}", across]
        if self.separator:
            parts.append(f"split at {SEPARATORS[self.separator]}")
        if self._mark(columns) == "comma":
            parts.append("decimal comma")
        account.taken.append(f"{self.name}: numbers from {', '.join(parts)}")

    def _place(self, column: Column, index: int) -> str:
        row = index if column.codes is None else int(np.argmax(column.codes == index))
        line = (self.lines if column.lines is None else column.lines)[row]
        return f"{self.name}, {self.unit} {line}, column {column.place}"

    def _parsed(self, column: Column, mark: Mark, exact: bool) -> np.ndarray:
        values = column.cells
        if values.dtype == object:
            values = parse_cells(values, mark, lambda index: self._place(column, index), exact)
        elif not exact:
            values = values.astype(np.result_type(values, float), copy=False)
        return column.for_each_row(values)

    def _mark(self, columns: Sequence[Column]) -> Mark:
        """The decimal mark: that of the first cell that can have only one, or else the user's."""
        doubtful: tuple[Column, int] | None = None
        for column in (column for column in columns if column.cells.dtype == object):
            for index, cell in enumerate(column.cells):
                if isinstance(cell, str) and ("," in cell or "." in cell):
                    if len(marks := marks_that_fit(cell)) == 1:
                        return marks[0]
                    # Where semicolons part the cells, a comma is as a rule the decimal mark.
                    if marks and not doubtful and ("," in cell) != (self.separator == ";"):
                        doubtful = column, index
        if self.mark and (doubtful or self.separator not in ("", ",")):
            return self.mark
        if doubtful:
            column, index = doubtful
            cause = f"{self._place(column, index)}: {quoted(column.cells[index])} may be in thousands"
            raise Refusal(cause, "pass --decimal point or --decimal comma")
        has_commas = any("," in str(cell) for column in columns for cell in column.cells[:1000])
        return "comma" if has_commas and self.separator == ";" else "point"


def text_cells(cells: Iterable[Any]) -> np.ndarray:
    """Cells as a column holds them."""
    return np.fromiter(cells, object)


def frame_table(name: str, columns: list[Column]) -> Table:
    """The table of a data frame, whose headings are known."""
    if not columns or not len(columns[0]):
        raise InputError(f"{name} is empty")
    columns = [replace(column, place=place) for place, column in enumerate(columns, 1)]
    return Table(name, columns, np.arange(1, len(columns[0]) + 1), knows_header=True, is_frame=True)


def typed_table(name: str, columns: Mapping[str, Sequence[Any]]) -> Table:
    """The table of a data frame in a document, where numbers and labels alike are text."""
    parts = []
    for heading, cells in columns.items():
        kinds = [kind_of(str(cell)) for cell in cells[:1000]]
        is_text = kinds.count("t") > kinds.count("n")
        parts.append(Column((heading,), text_cells(cells), is_label=is_text or not heading))
    return frame_table(name, parts)
