"""From tables to factor matrices: which first rows are headings, and which columns are terms.

A row or a column of numbers is left out only if the tables show that it holds labels. They are judged
together, since they must agree in their terms.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

import numpy as np

from tensorid.errors import InputError
from tensorid.reading import names, numerals
from tensorid.reading.account import Account, Refusal, listing, quoted
from tensorid.reading.arrays import Axis, Labelled
from tensorid.reading.models.long_tables import widened_together
from tensorid.reading.numerals import are_counting, are_fractional, are_monotone, are_whole, stand_out
from tensorid.reading.options import Terms
from tensorid.reading.tables.table import Column, Table


@dataclass(frozen=True, eq=False)
class Sketch(Labelled):
    """The sizes and names that a table has when it is judged alone. Its values are not read yet."""

    table: Table = field(kw_only=True)


def sketch(table: Table) -> Sketch:
    """Enough of a table to tell whether it belongs to a model."""
    own = table.headed_by_first_row() if _begins_with_scale(table) and len(table.numbers) > 1 else table
    (own,) = _without_side_columns([own], None)
    own = own.with_labels(_scales(own)[:1])
    shape = len(own.lines), len(own.numbers)
    return Sketch(np.broadcast_to(0, shape), _axes(own), table.name, table.title, table=table)


def read_factors(parts: Sequence[Labelled], terms: Terms | None, account: Account) -> list[Labelled]:
    """The matrix of each array or sketched table, with exact entries."""
    tables = widened_together([part.table for part in parts if isinstance(part, Sketch)])
    widths = [(*part.shape, 1)[1] for part in parts if not isinstance(part, Sketch)]
    tables = _without_edges(_without_side_columns(_with_headers(tables), terms), widths, terms)
    matrices = (_matrix(table, account) for table in tables)
    return [replace(next(matrices), title=p.title) if isinstance(p, Sketch) else _parsed(p) for p in parts]


def read_weights(part: Labelled, counts: Sequence[int], account: Account) -> Labelled:
    """The weights, less a row or a column that only numbers them. `counts` are the ranks that fit."""
    if not isinstance(part, Sketch):
        return _parsed(part)
    table = _without_counters(part.table)
    if len(table.lines) - 1 in counts and _counts_columns(table):
        table = table.headed_by_first_row()
    return _matrix(table, account)


def is_vector(part: Labelled) -> bool:
    """Whether an array or a table has one row or one column of numbers."""
    table = _without_counters(part.table) if isinstance(part, Sketch) else None
    return 1 in (*part.shape, 1)[:2] or bool(table and 1 in (len(table.lines), len(table.numbers)))


def _without_counters(table: Table) -> Table:
    """A vector, without the row numbers or column numbers that pandas and R write beside it."""
    if len(table.numbers) == 2 and not table.knows_labels and table.numbers[0].is_counter:
        return table.with_labels(table.numbers[:1]) if len(table.lines) > 1 else table
    is_row = len(table.lines) == 2 and len(table.numbers) > 1 and _counts_columns(table)
    return table.headed_by_first_row() if is_row else table


def _parsed(array: Labelled) -> Labelled:
    return replace(array, values=numerals.parse_array(array.values, array.name, exact=True))


def _axes(table: Table) -> tuple[Axis, Axis]:
    headings = tuple(" ".join(filter(None, column.headings)) for column in table.numbers)
    return table.row_axis(), Axis("".join(table.heading_titles[-1:]), headings if any(headings) else ())


def _matrix(table: Table, account: Account) -> Labelled:
    if not table.numbers:
        raise InputError(f"{table.name} has no column of numbers")
    rows, columns = _axes(table)
    if not (table.is_named or table.is_frame) and (doubt := _doubt(table, rows.labels)):
        raise Refusal(f"{table.name}: {doubt}", "name the numbers to read with --cells, as in B2:D9")
    values = table.values(table.numbers, exact=True)
    table.report(table.numbers, account)
    if sides := [column.shown for column in table.columns if column.is_label and column.name != rows.title]:
        account.skip(table.name, listing(sides), "no terms, by their headings or their cells")
    return Labelled(values, (rows, columns), table.name, table.title)


def _doubt(table: Table, labels: Sequence[str]) -> str:
    """Why some numbers of the table may be no loadings."""
    if totals := [column for column in table.numbers if names.means(column.name, names.TOTAL)]:
        return f"{totals[0].shown} may be a column of totals"
    *others, last = labels or [""]
    stems = {names.stem_of([label]) for label in others}
    is_unlike = len(others) > 2 and len(stems - {None}) == len(stems) == 1 and not names.numbered(last)
    is_summary = names.is_summary(last) and names.stem_of([last]) not in stems - {None}
    if is_summary or (is_unlike and not numerals.is_number(last)):
        return f"{quoted(last)} is unlike the labels above it, so its row may be a summary"
    return f"its {table.hidden} is hidden" if table.hidden else ""


def _counts_columns(table: Table) -> bool:
    """Whether a table with no headings begins with 0, 1, 2 or 1, 2, 3."""
    if table.knows_header or len(table.lines) < 2 or any("." in str(c.cells[0]) for c in table.numbers):
        return False
    return are_counting(row := table.first_row()) and list(row) != [1]


def _begins_with_scale(table: Table) -> bool:
    """Whether a table with no headings begins with whole numbers in order, above measured values."""
    if table.knows_header or len(table.lines) < 2 or not are_fractional(table.below_first_row()):
        return False
    if _counts_columns(table):
        return True
    row = table.first_row()
    return len(row) > 2 and are_whole(row) and stand_out(row, table.below_first_row())


def _with_headers(tables: list[Table]) -> list[Table]:
    """Take a first row of numbers as headings where it stands out from the measured values."""
    all_count, are_measured = all(map(_counts_columns, tables)), any(map(_begins_with_scale, tables))
    headed = []
    for table in tables:
        is_scale, width, line = _begins_with_scale(table), len(table.numbers), table.lines[0]
        if (all_count and are_measured) or (is_scale and width > 2):
            table = table.headed_by_first_row()
        elif width > 1 and (all_count or is_scale) and not table.row_axis().labels:
            hint = f"pass --header {line} or --header {line - 1}"
            raise Refusal(f"{table.name}, {table.unit} {line} may be a header or data", hint)
        headed.append(table)
    return headed


def _without_side_columns(tables: list[Table], terms: Terms | None) -> list[Table]:
    """Mark the columns whose headings show that they are no terms, as `nm` or `age` beside Comp 1, Comp 2."""
    headings = [{names.plain(column.name) for column in table.numbers} for table in tables if table.is_headed]
    everywhere = set.intersection(*headings) if len(headings) > 1 else set()
    marked = []
    for table in tables:
        stems = Counter(names.stem_of([column.name]) for column in table.numbers)
        series = [stem for stem in stems if stem is not None and names.means(stem or "v", f"{names.TERM}|v")]
        is_by_rows = terms == "rows" or names.name_terms(table.row_axis().labels[:100])
        stem = None if is_by_rows else max(series, key=stems.__getitem__, default=None)
        sides = []
        for column in table.numbers if table.is_headed and not table.is_named else ():
            # A name that every table has is that of a term, unless it is a word for labels or a summary.
            is_own = names.plain(column.name) not in everywhere or names.is_summary(column.name)
            is_index = names.means(column.name or "id", names.LABEL) and _may_be_labels(table, column)
            # Headings that are numbers belong together, whether they are whole or not: 472, 479.5, 487.
            own_stem = "" if numerals.is_number(column.name) else names.stem_of([column.name])
            if is_index or (stem is not None and is_own and own_stem != stem and column.name):
                sides.append(column)
        marked.append(table.with_labels(sides) if len(sides) < len(table.numbers) else table)
    return marked


def _others(table: Table, column: Column) -> np.ndarray:
    """Some of the measured values beside a column."""
    return np.array([c.rough[:200] for c in table.numbers[:50] if c is not column and not are_whole(c.rough)])


def _is_whole_among_measured(table: Table, column: Column) -> bool:
    """Identifiers are, and some or all of them may be NA."""
    is_known = np.array([not numerals.is_missing(text) for text in column.texts])
    return are_whole(column.rough[is_known]) and are_fractional(_others(table, column))


def _may_be_labels(table: Table, column: Column) -> bool:
    is_in_order = column.is_counter or (len(column) > 2 and are_monotone(column.rough))
    return is_in_order or _is_whole_among_measured(table, column)


def _edges(table: Table) -> list[Column]:
    """The columns at either edge that may hold labels, unless the headings or the user rule that out."""
    numbers = table.numbers
    if table.knows_labels or table.is_frame or names.name_terms([column.name for column in numbers]):
        return []
    left = takewhile(lambda column: _may_be_labels(table, column), numbers[:4])
    right = takewhile(lambda column: _may_be_labels(table, column), numbers[::-1][:4])
    return list(dict.fromkeys([*left, *right]))


def _scales(table: Table) -> list[Column]:
    """Those of them that stand out as row numbers or wavelengths, or hold no number at all."""
    return [c for c in _edges(table) if stand_out(c.rough, _others(table, c)) or np.isnan(c.rough).all()]


def _without_edges(tables: list[Table], widths: list[int], terms: Terms | None) -> list[Table]:
    """Mark the columns of labels that no heading shows. `widths` are those of the other factors."""
    while tables and all(len(t.numbers) > max(widths, default=1) and _scales(t) for t in tables):
        tables = [table.with_labels(_scales(table)[:1]) for table in tables]
    width = min([*widths, *(len(table.numbers) for table in tables)])
    spare = [_spare_columns(table, tables) for table in tables]
    is_too_wide = any(len(t.numbers) - len(own) > width for t, own in zip(tables, spare, strict=True))
    if terms == "rows" or is_too_wide:
        # They cannot agree in their columns, so the terms are the rows, if anything.
        return [table.with_labels(set(_scales(table)) & set(table.numbers[:1])) for table in tables]
    tables = [t.with_labels(own[: len(t.numbers) - width]) for t, own in zip(tables, spare, strict=True)]
    if width > 1 and not widths and all(_begins_doubtfully(table) for table in tables):
        place = tables[0].numbers[0].place
        hint = f"pass --labels {place} or --labels {place - 1}"
        raise Refusal(f"{tables[0].name}, column {place} may be row labels or data", hint)
    return tables


def _spare_columns(table: Table, tables: list[Table]) -> list[Column]:
    """The columns that are labels if the other tables have no use for them, the likeliest first."""
    elsewhere = {column.name for other in tables if other is not table for column in other.numbers}
    is_tall = len({len(other.lines) for other in tables}) > 1
    spare = _scales(table)
    for column in (column for column in _edges(table) if column not in spare):
        is_whole = _is_whole_among_measured(table, column) and len(column) > 1
        is_own = column.name and column.name not in elsewhere and column is table.numbers[0]
        if (column.is_counter and len(column) > 2) or (is_tall and (is_whole or is_own)):
            spare.append(column)
    return spare


def _begins_doubtfully(table: Table) -> bool:
    """Whether a table with no labels has a first column that could well be labels, and could be a term."""
    first = table.numbers[0]
    is_distinct = first.count == len(first) > (3 if are_whole(first.rough) else 4)
    return is_distinct and first in _edges(table) and not table.row_axis().labels
