"""One factor as a table of text cells, from a text file or a sheet."""

import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition import MAX_MODES
from tensorid.reading.decomposition.long_form import LongForm, find_long_form, is_count, may_be_long, pivot
from tensorid.reading.decomposition.stored import Axis, Named, listing, quoted, size_of
from tensorid.reading.formats.limits import enforce
from tensorid.reading.formats.numerals import is_integer, is_missing, is_number, marks_that_fit, parse_rows
from tensorid.reading.formats.options import Mark
from tensorid.reading.formats.tables.cells import SEPARATORS, Row, Sheet
from tensorid.reading.formats.tables.layout import Layout, find_layout
from tensorid.reading.formats.tables.margins import says_summary, without_footer


class Table:
    """A table whose layout may still be narrowed, in the light of the other modes' tables.

    `separator` is empty for a sheet. `header` and `labels` are the user's counts, if given. A `Layout`
    in place of the rows is a block that the user named. The remarks are for the model that uses it.
    """

    def __init__(
        self,
        rows: list[Row] | Layout,
        name: str,
        title: str = "",
        separator: str = "",
        header: int | None = None,
        labels: int | None = None,
        decimal: Mark | None = None,
        sheet: Sheet | None = None,
    ):
        self.name, self.title, self.separator, self.decimal = name, title, separator, decimal
        self.header_known = header is not None
        self.labels_known = labels is not None
        self.notes: list[str] = []
        self.warnings: list[str] = []
        if isinstance(rows, Layout):
            self.layout = rows
            return
        rows = without_footer(rows, name, self.notes, self.warnings)
        self.layout = find_layout(rows, name, self.header_known, labels)
        self._account(rows, sheet or Sheet(rows, False, [], []))

    def _account(self, rows: list[Row], sheet: Sheet) -> None:
        """Report the numbers that lie outside the layout, and what lies inside it but may not belong."""
        body, name = self.layout.body, self.name
        lines = {row.line for row in body}
        titles = (row for row in rows if row.line not in lines and row.cells != self.layout.header)
        if outside := [str(row.line) for row in titles if any(map(is_number, row.cells))]:
            self.notes.append(f"{name}: left out rows {listing(outside)}, as titles or comments")
        labels = ((row, next(filter(None, row.cells))) for row in body)
        summaries = [(row, label) for row, label in labels if says_summary(label)]
        for row, label in summaries[:3] if 2 * len(summaries) <= len(body) else ():
            fate = "left out" if says_summary(label) > 1 and row is body[0] else "read as loadings"
            self.warnings.append(f"{name}: the row {quoted(label)} was {fate}; see --cells.")
            self.layout.body = self.layout.body[fate == "left out" :]
        hidden = [f"row {line}" for line in sheet.hidden_rows if line in lines]
        hidden += [f"column {n}" for n in sheet.hidden_columns if n - 1 in self.layout.columns]
        if hidden:
            self.warnings.append(f"{name}: the hidden {listing(hidden)} counted too; see --cells.")

    def load(self, where: str) -> np.ndarray:
        return self._parse()[0]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.layout.body), len(self.layout.columns)

    @property
    def column_names(self) -> tuple[str, ...]:
        """The header above the numbers, if there is one."""
        header = self.layout.header
        return tuple(header[index] for index in self.layout.columns) if header else ()

    @cached_property
    def long_form(self) -> LongForm | None:
        """Where the term and the value are, if each line holds one entry."""
        header = self.full_header()
        if self.labels_known or not may_be_long(header):
            return None
        return find_long_form(
            header, [self.layout.column(i) for i in range(len(header))], self.layout.columns
        )

    def read(self) -> tuple[Named, str]:
        """The numbers, and a note on where they were found."""
        values, how = self._parse()
        header, columns = self.full_header(), self.layout.columns
        named = Named(self.name, values, (self.row_axis(), Axis("", self.column_names)), self.title)
        note = f"{self.name}: {size_of(values.shape)} from {how}"
        if skipped := [
            header[index] for index in self._other_columns() if header[index] and index > columns[0]
        ]:
            note += f"; skipped {listing(skipped)}"
        return named, note

    def read_long(self, form: LongForm) -> tuple[list[Named], str]:
        """The factors in a long table, and a note on how they were found."""
        header = self.full_header()
        if form.mode is not None:
            enforce(self.name, len(set(self.layout.column(form.mode))), MAX_MODES, "modes")
        self.layout.columns = [form.value]
        values, how = self._parse()
        columns = [self.layout.column(index) for index in range(len(header))]
        factors = pivot(form, header, columns, Named(self.name, values[:, 0], title=self.title))
        sizes = listing([size_of(factor.values.shape) for factor in factors])
        term = quoted(header[form.term]) if header[form.term] else f"column {form.term + 1}"
        return (
            factors,
            f"{self.name}: {sizes} from a long table, with the terms in {term} and values in {how}",
        )

    def row_axis(self) -> Axis:
        """The column that best tells the rows apart: names before row numbers, and the nearest first."""
        first = self.layout.columns[0]

        def merit(index: int) -> tuple[bool, ...]:
            cells = self.layout.column(index)
            return len(set(cells)) == len(cells), not is_count(cells), index < first

        nearest = sorted(self._other_columns(), key=lambda index: abs(index - first))
        if not nearest:
            return Axis()
        best = max(nearest, key=merit)
        return Axis(self.full_header()[best], tuple(self.layout.column(best)))

    def full_header(self) -> list[str]:
        """A name for every column, empty where it has none."""
        width = len(self.layout.body[0].cells)
        return (self.layout.header or [""] * width)[:width]

    def _other_columns(self) -> list[int]:
        others = set(range(len(self.layout.body[0].cells))) - set(self.layout.columns)
        return [index for index in sorted(others) if any(self.layout.column(index))]

    def _parse(self) -> tuple[np.ndarray, str]:
        body, columns = self.layout.body, self.layout.columns
        mark = self.decimal or self._find_mark()
        rows = ([cells[index] for index in columns] for _, cells in body)
        try:
            values = parse_rows(rows, lambda row, column: self._place(body[row].line, columns[column]), mark)
        except InputError as error:
            raise InputError(f"{error}{self._hint()}") from None
        how = [
            f"{'lines' if self.separator else 'rows'} {body[0].line}-{body[-1].line}",
            f"columns {_ranges(columns)}",
        ]
        if self.separator and len(body[0].cells) > 1:
            how.append(f"split at {SEPARATORS[self.separator]}")
        if mark == "comma":
            how.append("decimal comma")
        return values, ", ".join(how)

    def _place(self, line: int, column: int) -> str:
        return f"{self.name}, {'line' if self.separator else 'row'} {line}, column {column + 1}"

    def _hint(self) -> str:
        """The flag to try, if the first cell that is no number is in the first row or the first column."""
        line, index, cell = next((found for found in self._cells() if not is_number(found[2])), (0, -1, ""))
        in_first_row = line == self.layout.body[0].line and not self.layout.header
        in_first_column = index == self.layout.columns[0]
        if is_missing(cell) and (cell or not (in_first_row and in_first_column)):
            return ""
        hints = [f"; if the line is a header, pass --header {line}"] * in_first_row
        hints += [f"; if the column holds labels, pass --labels {index + 1}"] * in_first_column
        return "".join(hints)

    def _cells(self) -> Iterator[tuple[int, int, str]]:
        for line, cells in self.layout.body:
            for index in self.layout.columns:
                yield line, index, cells[index]

    def _find_mark(self) -> Mark:
        """The mark of the first number that can be read only one way. Every other must then agree."""
        self._refuse_split_decimals()
        doubtful = None
        for line, index, cell in self._cells():
            if "," in cell or "." in cell:
                marks = marks_that_fit(cell)
                if len(marks) == 1:
                    return marks[0]
                # Semicolons are the sign of a country where the decimal mark is a comma.
                if marks and ("," in cell) != (self.separator == ";"):
                    doubtful = doubtful or f"{self._place(line, index)}: {quoted(cell)}"
        if doubtful:
            raise InputError(
                f"{doubtful} may have a decimal mark or a thousands mark; "
                "pass --decimal point or --decimal comma"
            )
        has_commas = any("," in cell for _, _, cell in self._cells())
        return "comma" if has_commas else "point"

    def _refuse_split_decimals(self) -> None:
        """A single column with decimal commas looks like two columns of integers, until one is 0,05."""
        if self.separator != "," or len(self.layout.body[0].cells) != 2:
            return
        rows = self.layout.body
        if all(is_integer(cells[0]) and cells[1].isdecimal() for _, cells in rows):
            for line, cells in rows:
                if cells[0] == "-0" or re.match(r"0\d|\d{7}", cells[1]):
                    raise InputError(
                        f"{self.name}, line {line}: {quoted(','.join(cells))} may be one number or two; "
                        "pass --decimal comma or --decimal point"
                    )


def _ranges(columns: list[int]) -> str:
    """Column numbers from 1, with runs shortened: 2-4, 6."""
    present = set(columns)
    starts = [index + 1 for index in columns if index - 1 not in present]
    ends = [index + 1 for index in columns if index + 1 not in present]
    return listing([f"{a}-{b}" if a < b else str(a) for a, b in zip(starts, ends, strict=True)])
