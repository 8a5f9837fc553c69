"""Headers and row labels that are themselves numbers, where nothing in the table marks them.

`0,1,2` may be a header from pandas or a row of a factor, and 250, 255, 260 may be wavelengths or loadings.
The other modes' files often settle it. Where they do not, the user is asked.
"""

import math
import re
from enum import IntEnum
from itertools import pairwise

from tensorid.errors import InputError
from tensorid.reading.decomposition.long_form import is_count
from tensorid.reading.formats.numerals import is_integer
from tensorid.reading.formats.tables.layout import mostly_fractional
from tensorid.reading.formats.tables.table import Table


class _Likeness(IntEnum):
    """How much a column looks like labels."""

    NONE = 0
    POSSIBLE = 1  # In order: 0.2, 0.5, 0.6.
    LIKELY = 2  # Counting or evenly spaced, but short, or among other whole numbers.
    STRONG = 3  # Whole or evenly spaced among measured values, or named unlike the terms.


def settle_headers(tables: list[Table]) -> list[str]:
    """Take a first row of numbers as a header where it stands out from the rest. Returns warnings."""
    suspects = [table for table in tables if _may_start_with_header(table)]
    everywhere = len(suspects) == len(tables)
    warnings = []
    for table in suspects:
        line = table.layout.body[0].line
        place = f"{table.name}, line {line}"
        if _first_row_stands_out(table, everywhere):
            table.layout.take_header()
            warnings.append(f"{place} was read as a header; --header {line - 1} makes it data.")
        elif everywhere:
            raise InputError(f"{place} may be a header or data; pass --header {line} or --header {line - 1}")
        else:
            warnings.append(f"{place} was read as data; --header makes it a header.")
    return warnings


def likely_height(table: Table) -> int:
    """The rows of data, without a first row that stands out as a header."""
    return table.shape[0] - (_may_start_with_header(table) and _first_row_stands_out(table, True))


def _first_row_stands_out(table: Table, everywhere: bool) -> bool:
    """Whether the rows below are measured values. `everywhere`: every table begins with such a row."""
    columns, below = table.layout.columns, table.layout.body[1:]
    if not mostly_fractional(below, columns):
        return False
    # 0,1 is a likely enough row of a normalised factor, which then has other whole entries.
    may_be_normalised = len(columns) <= 2 and any(is_integer(row.cells[i]) for row in below for i in columns)
    return everywhere or not may_be_normalised


def _may_start_with_header(table: Table) -> bool:
    layout = table.layout
    if table.header_known or layout.header or len(layout.body) < 2:
        return False
    first = [layout.body[0].cells[index] for index in layout.columns]
    measured = mostly_fractional(layout.body[1:], layout.columns)
    if len(first) == 1:
        return measured and first == ["0"]
    return is_count(first) or (_steps(first)[0] and _axis_likeness(first, measured) == _Likeness.STRONG)


def settle_labels(tables: list[Table], other_widths: list[int], terms_in_rows: bool) -> list[str]:
    """Take a column of numbers as labels where the evidence is good. Returns warnings.

    `other_widths` are the column counts of the factors that are not tables. All factors must end up with one
    width, so the widths decide which tables can have labels.
    """
    likeness = {table: _likeness(table, _suspect(table)) for table in tables}
    likeness |= {
        table: _Likeness.STRONG for table in tables if likeness[table] and _heads_axis(table, tables)
    }
    widths = {table.shape[1] for table in tables} | set(other_widths)
    if terms_in_rows:
        labelled = _each_by_itself(likeness)
    elif len(widths) == 1:
        labelled = [] if other_widths else _all_or_none(likeness)
        if not labelled:
            return [_kept_labels(table) for table in tables if likeness[table] == _Likeness.STRONG]
    elif _labels_explain(widths, likeness):
        labelled = _the_wider(likeness, min(widths))
    else:
        labelled = _each_by_itself(likeness)
    return [_drop_labels(table) for table in labelled]


def evident_labels(table: Table) -> list[int]:
    """The column of numbers, if any, that stands out as labels with no other table to go by."""
    return [index for index in [_suspect(table)] if _likeness(table, index) == _Likeness.STRONG]


def _heads_axis(table: Table, tables: list[Table]) -> bool:
    """Whether the first heading is the table's own, and the rest are those with which the others end."""
    own, *rest = table.column_names or [""]
    others = [other.column_names for other in tables if other is not table and other.column_names]
    return bool(rest and others) and all(
        own not in names and set(names[-len(rest) :]) == set(rest) for names in others
    )


def _all_or_none(likeness: dict[Table, _Likeness]) -> list[Table]:
    """The widths agree, and still do if every table gives up a column."""
    weakest, strongest = min(likeness.values()), max(likeness.values())
    if weakest == _Likeness.NONE or _could_be_chance(likeness):
        return []
    if weakest >= _Likeness.LIKELY and strongest == _Likeness.STRONG:
        return list(likeness)
    raise _question(next(iter(likeness)))


def _labels_explain(widths: set[int], likeness: dict[Table, _Likeness]) -> bool:
    """Whether the tables that seem to have labels are just those that have one column too many."""
    too_wide = {table for table in likeness if table.shape[1] > min(widths)}
    seem_labelled = {table for table in likeness if likeness[table] >= _Likeness.LIKELY}
    return max(widths) == min(widths) + 1 and too_wide == seem_labelled


def _the_wider(likeness: dict[Table, _Likeness], rank: int) -> list[Table]:
    """The wider tables have labels, unless the heights agree too, and so the terms may be the rows."""
    wider = [table for table in likeness if table.shape[1] > rank]
    heights_agree = len({table.shape[0] for table in likeness}) == 1
    if wider and heights_agree and _Likeness.STRONG not in likeness.values():
        raise _question(wider[0])
    return wider


def _each_by_itself(likeness: dict[Table, _Likeness]) -> list[Table]:
    """The widths say nothing: the terms are the rows, or the sizes are wrong."""
    if min(likeness.values()) < _Likeness.LIKELY:
        return [table for table in likeness if likeness[table] == _Likeness.STRONG]
    if _Likeness.STRONG in likeness.values():
        return list(likeness)
    raise _question(next(iter(likeness)))


def _kept_labels(table: Table) -> str:
    return (
        f"{table.name}, column {_suspect(table) + 1} looks like row labels, but was read as data; "
        "--labels overrides this."
    )


def _could_be_chance(likeness: dict[Table, _Likeness]) -> bool:
    """Whether the first columns are so short that it is no surprise to find them all in order."""
    heights = [min(len(table.layout.body), 10) for table in likeness]
    if _Likeness.STRONG in likeness.values():
        return False
    if min(likeness.values()) == _Likeness.LIKELY and max(heights) > 2:
        return False
    # Of the n! orders of n numbers, two are monotone.
    return math.prod(2 / math.factorial(height) for height in heights) > 1e-4


def _question(table: Table) -> InputError:
    before = table.layout.columns[0]
    return InputError(
        f"{table.name}, column {before + 1} may be row labels or data; pass --labels {before + 1} or "
        f"--labels {before}, or one count for each file, as in --labels 1,0,0"
    )


def _drop_labels(table: Table) -> str:
    columns = table.layout.columns
    before, index = columns[0], _suspect(table)
    columns.remove(index)
    return f"{table.name}, column {index + 1} was read as row labels; --labels {before} makes it data."


def _suspect(table: Table) -> int:
    """The column that may hold labels: the first, unless the last stands out and the first does not."""
    first, last = table.layout.columns[0], table.layout.columns[-1]
    return last if _likeness(table, first) < _likeness(table, last) == _Likeness.STRONG else first


def _likeness(table: Table, column: int) -> _Likeness:
    layout = table.layout
    others = [index for index in layout.columns if index != column]
    if table.labels_known or not others:
        return _Likeness.NONE
    likeness = _axis_likeness(layout.column(column), mostly_fractional(layout.body, others))
    if not layout.header:
        return likeness
    # Comp1, Comp2 and Comp3 share a numbered stem, which `wavelength` lacks.
    stem, *stems = (re.sub(r"\d+", "0", layout.header[index]).lower() for index in (column, *others))
    if len(set(stems)) > 1 or "0" not in stems[0]:
        return likeness
    if stem == stems[0]:
        return _Likeness.NONE
    return _Likeness.STRONG if likeness else _Likeness.POSSIBLE


def _axis_likeness(cells: list[str], measured: bool) -> _Likeness:
    """How much some cells look like an axis. `measured`: the other entries are mostly not integers."""
    monotone, even = _steps(cells)
    identifiers = measured and all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells) > 1
    if (identifiers and len(cells) > 2) or (measured and even and len(cells) > 3):
        return _Likeness.STRONG
    if identifiers or (even and len(cells) > 2) or (is_count(cells) and len(cells) > 1):
        return _Likeness.LIKELY
    return _Likeness.POSSIBLE if monotone else _Likeness.NONE


def _steps(cells: list[str]) -> tuple[bool, bool]:
    """Whether the numbers are strictly monotone, and whether they are also evenly spaced, up to rounding."""
    try:
        values = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return False, False
    steps = [after - before for before, after in pairwise(values)]
    monotone = bool(steps) and all(map(math.isfinite, steps)) and (min(steps) > 0 or max(steps) < 0)
    return monotone, monotone and max(steps) - min(steps) <= 0.04 * abs(steps[0])
