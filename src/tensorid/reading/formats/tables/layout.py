"""Where the numbers of a table are: below its titles and header, and beside its columns of labels."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from tensorid.errors import InputError
from tensorid.reading.decomposition.long_form import find_long_form, is_count, is_value_word
from tensorid.reading.decomposition.stored import quoted
from tensorid.reading.formats.numerals import is_integer, is_missing, is_number
from tensorid.reading.formats.tables.cells import Row

_SAMPLE_ROWS = 60
_LONG_ROWS = 5000
MAX_TITLE_ROWS = 100
# A number in a form that is not read, such as (2), 2- or 15%. A column of these is not a column of labels.
_DECORATED = re.compile(r"[^\w\[#]{0,3}\d[\d.,]*+(?:[eE][+-]?\d++)?\W{0,3}")
TOTAL = re.compile(r"(grand )?totals?:?|sum:?|summe:?|gesamt:?", re.IGNORECASE)


@dataclass
class Layout:
    """The rows of data, all of one length, the columns that hold numbers, and the header if there is one."""

    body: list[Row]
    columns: list[int]
    header: list[str] | None = None

    def take_header(self) -> None:
        """Make the first row of data the header."""
        self.header = self.body.pop(0).cells

    def column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.body]


def find_layout(rows: list[Row], name: str, header_known: bool, labels: int | None) -> Layout:
    """Find the data. If `header_known`, no row is a header; `labels` counts the leading label columns."""
    rows = _without_comments(rows) if not header_known else rows
    sample = [row.cells for row in rows[-_SAMPLE_ROWS:] if any(map(is_number, row.cells))]
    if not sample:
        raise InputError(f"{name}: has no numbers")
    # Of two lengths that are equally common, the later is not that of a title.
    width = Counter(map(len, reversed(sample))).most_common(1)[0][0]
    sample = [cells for cells in sample if len(cells) == width]
    left = next(index for index in range(width) if any(cells[index] for cells in sample))
    columns = [index for index in range(max(labels or 0, left), width) if not _holds_labels(sample, index)]
    filled = [index for index in columns if any(cells[index] for cells in sample)]
    if not filled:
        raise InputError(f"{name}: found no column of numbers")
    start = 0 if header_known else _first_data_row(rows, filled, width)
    layout = Layout(rows[start:], columns, rows[start - 1].cells if start else None)
    if start > 1:
        _settle_second_header(layout, rows[:start], width)
    if not header_known and _has_numeric_header(layout, left, width):
        layout.take_header()
    _even_out(layout, name, width)
    _align_header(layout, width)
    has_corner = layout.header and layout.header[left] in ("", "Unnamed: 0")
    if has_corner and labels is None and layout.columns[0] == left and len(filled) > 1:
        layout.columns.pop(0)
    # A column with neither a name nor a value is padding.
    named = layout.header or [""] * width
    layout.columns = [index for index in layout.columns if named[index] or any(layout.column(index))]
    if not layout.columns:
        raise InputError(f"{name}: found no column of numbers")
    if not header_known and _is_only_a_header(layout):
        raise InputError(f"{name}: has no numbers below its header")
    _refuse_totals(layout, name)
    return layout


def mostly_fractional(rows: list[Row], columns: list[int]) -> bool:
    """Whether most entries are not integers, so that a row or a column of integers stands out."""
    cells = [row.cells[index] for row in rows[:_SAMPLE_ROWS] for index in columns if index < len(row.cells)]
    nonzero = [cell for cell in cells if cell != "0"]
    return 2 * sum(map(is_integer, nonzero)) < len(nonzero)


def _without_comments(rows: list[Row]) -> list[Row]:
    """Drop the `# ` lines that np.savetxt writes above and below, unless every row begins that way."""
    plain = [index for index, row in enumerate(rows) if row.cells[0][:2] not in ("#", "# ")]
    return rows[plain[0] : plain[-1] + 1] if plain else rows


def is_word(cell: str) -> bool:
    """Whether a cell is text, and not a number, a damaged one or a missing one."""
    return not (is_number(cell) or is_missing(cell) or _DECORATED.fullmatch(cell))


def _holds_labels(sample: list[list[str]], index: int) -> bool:
    cells = [row[index] for row in sample if row[index]]
    has_values = any(is_number(cell) and not is_integer(cell) for cell in cells)
    if not any(map(is_number, cells)):
        # NA is common among names, and a column of nothing else belongs to the labels before it.
        follows_labels = bool(cells) and any(is_word(cell) for row in sample for cell in row[:index][-8:])
        if any(map(is_word, cells)) or (follows_labels and _leads_with_values(sample[-1][:index])):
            return True
    return 2 * sum(map(is_word, cells)) > len(cells) and not has_values


def _leads_with_values(cells: list[str]) -> bool:
    """Whether a row has its numbers first, and its labels after them."""
    return is_number(cells[0]) and not is_integer(cells[0]) and not is_number(cells[-1])


def _first_data_row(rows: list[Row], columns: list[int], width: int) -> int:
    """The row after the last title or header that stands above the first complete row of numbers.

    A row that is largely numbers or NaN is damaged data, and is kept so that it is reported.
    """
    start, below_header = 0, False
    for index, (_, cells) in enumerate(rows[:MAX_TITLE_ROWS]):
        values = [cells[column] for column in columns if column < len(cells)]
        if len(values) == len(columns) and all(map(is_number, values)):
            break
        words = sum(map(is_word, values))
        numbers = sum(bool(value) for value in values) - words
        # R's header has no cell above the row names.
        is_short_header = len(cells) == width - 1 and all(map(is_word, cells))
        if words > numbers or words == numbers > 1 or is_short_header:
            start, below_header = index + 1, 2 * words > len(columns) or is_short_header
        elif not below_header and (not numbers or (is_word(cells[0]) and 2 * numbers < len(columns))):
            start = index + 1
    return start


def _settle_second_header(layout: Layout, above: list[Row], width: int) -> None:
    """Tell what the lines of text are that stand between the header of a long table and its numbers.

    A line with the labels of the data is data, and is kept so that its value is reported. A line below
    the one that names a model's terms and values gives their units.
    """
    below = [row.cells for row in layout.body[:_LONG_ROWS] if len(row.cells) == width]
    columns = [[cells[index] for cells in below] for index in range(width)]
    seen = [set(column) - {""} for column in columns]
    has_row_numbers = len(seen[0]) == len(below) and all(map(str.isdecimal, seen[0]))
    named = [index for index in range(int(has_row_numbers), width) if seen[index]]
    varied = [index for index in named if 2 * len(seen[index]) > len(below)]
    keys = [index for index in named if index not in varied and index not in layout.columns]
    # Of a long table's numbers, only the values vary. A wide table needs its header to match its terms.
    if not keys or (varied and sum(index in layout.columns for index in varied) != 1):
        return
    for upper, lower in reversed(list(pairwise(above))):
        if not (len(upper.cells) == len(lower.cells) == width and all(upper.cells[i] for i in named)):
            return
        if 2 * sum(lower.cells[index] in seen[index] for index in keys) <= len(keys):
            form = find_long_form(upper.cells, columns, layout.columns)
            names_values = form and form.declared and is_value_word(upper.cells[form.value])
            if names_values and not any(map(is_value_word, lower.cells)):
                layout.header = upper.cells
            return
        layout.body.insert(0, lower)
        layout.header = upper.cells


def _has_numeric_header(layout: Layout, left: int, width: int) -> bool:
    """Whether the first row of numbers is marked as a header by its corner, which is unlike what is below."""
    if len(layout.body) < 2:
        return False
    first = layout.body[0].cells
    if len(first) != width:
        return len(first) == width - 1 and is_count(first)
    corner, names = first[left], [cell for cell in first[left + 1 :] if cell]
    below = ["".join(row.cells[left : left + 1]) for row in layout.body[1:]]
    # pandas calls the values of a stacked table 0, and may leave the columns before them unnamed.
    last = max(index for index, cell in enumerate(first) if cell)
    if last > 1 and first[last] in ("0", "0.0") and not any(map(is_number, first[:last])):
        terms = ["".join(row.cells[last - 1 : last]) for row in layout.body]
        if terms[0] not in terms[1:] and 1 < len(set(terms[1:])) <= len(terms) / 2:
            return True
    if is_number(corner) or not names or not all(below):
        return False
    if left not in layout.columns:
        return not corner and all(map(is_integer, names))
    if corner:
        return is_count(names) and not is_missing(corner)
    return is_count(names) or (is_count(below) and len(below) > 1)


def _even_out(layout: Layout, name: str, width: int) -> None:
    """Allow rows to differ in length only by empty cells at their ends."""
    if not layout.body:
        raise InputError(f"{name}: found no rows of numbers")
    needed = 1 + max(
        i for row in layout.body[-_SAMPLE_ROWS:] for i, cell in enumerate(row.cells[:width]) if cell
    )
    for line, cells in layout.body:
        if len(cells) < needed or any(cells[width:]):
            hint = f"; if it is a header, pass --header {line}" if line == layout.body[0].line else ""
            raise InputError(f"{name}, line {line}: {len(cells)} cells, where other lines have {width}{hint}")
        cells[:] = cells[:width] + [""] * (width - len(cells))


def _align_header(layout: Layout, width: int) -> None:
    """Give the header one cell for each column, or drop it if it is only a title."""
    header, layout.header = layout.header, None
    if header is None:
        return
    if len(header) == width - 1 and not any(layout.column(width - 1)):
        header = [*header, ""]
    elif len(header) == width - 1:
        # R leaves out the corner. A title can have that many words too, but they are not numbered.
        numbered = len(header) > 1 and all(re.search(r"\d", cell) for cell in header)
        if numbered or 0 not in layout.columns or is_count(layout.column(0)):
            header = ["", *header]
    if len(header) < width or any(header[width:]):
        return
    *before, last = layout.columns
    if before and not header[last] and all(header[:last]) and is_count(layout.column(last)):
        layout.columns = before  # The row numbers stand last.
    if any(not header[index] and any(layout.column(index)) for index in layout.columns[1:]):
        return
    layout.header = header


def _is_only_a_header(layout: Layout) -> bool:
    """Whether the one row is `,0,1,2`, or names such as `Comp 1,Comp 2` that were split at their spaces."""
    cells = layout.body[0].cells
    values = [cells[index] for index in layout.columns]
    if len(layout.body) > 1 or layout.header or len(values) == len(cells) or not all(map(is_integer, values)):
        return False
    return is_count(values) if len(values) > 1 else sum(map(is_word, cells)) > 1


def _refuse_totals(layout: Layout, name: str) -> None:
    line, cells = layout.body[-1]
    places = [(f"line {line}", "row", cell) for cell in cells]
    if layout.header:
        places.append((f"column {layout.columns[-1] + 1}", "column", layout.header[layout.columns[-1]]))
    for place, kind, label in places:
        if TOTAL.fullmatch(label):
            raise InputError(
                f"{name}, {place}: {quoted(label)} marks a {kind} of totals; "
                "delete it, or rename it if it belongs to the factor"
            )
