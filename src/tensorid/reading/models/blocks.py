"""Several matrices in one text or on one sheet: side by side, one below another, or named by `--cells`."""

import re
from dataclasses import replace
from itertools import groupby, pairwise, takewhile

import numpy as np

from tensorid.errors import InputError
from tensorid.reading import names
from tensorid.reading.account import Refusal
from tensorid.reading.limits import MAX_TABLES, enforce
from tensorid.reading.numerals import are_fractional, are_whole, roughly
from tensorid.reading.options import Mark
from tensorid.reading.tables.cells import COMMENT, Grid, Row, column_number, kind_of
from tensorid.reading.tables.table import Column, Table, text_cells

RANGE = r"\$?([A-Za-z]{1,3})\$?([0-9]{1,9})(?::\$?([A-Za-z]{1,3})\$?([0-9]{0,9}))?"
CELLS_HINT = "name the numbers of each factor, as in --cells B2:D9,G2:I7,L2:N6"


def find_blocks(grid: Grid) -> list[Grid]:
    """The parts of a grid. Headings, titles and comments part them, and if there are none, empty rows."""
    parts = [block for rows in _side_by_side(grid.rows) for block in _one_below_another(rows)]
    if len(parts) == 1 and not any(re.fullmatch(" *t[ t]*t *| n+", row.kinds) for row in grid.rows):
        parts = _at_gaps(grid)
    enforce(grid.name, len(parts), MAX_TABLES, "tables")
    titles = list(map(_title, parts))
    if len(set(titles) - {""}) < len(parts):
        titles = [f"table {number}" for number in range(1, len(parts) + 1)]
    pairs = zip(parts, titles, strict=True)
    return [replace(grid, name=f"{grid.name}, {title}", rows=rows, title=title) for rows, title in pairs]


def _title(rows: list[Row]) -> str:
    """The last cell that stands alone in its row above the numbers, if there is one."""
    top = takewhile(lambda row: "n" not in row.kinds, rows)
    lone = [row.first for row in top if row.kinds.strip() == "t"]
    return lone[-1].strip("#: ") if lone else ""


def _has_numbers(rows: list[Row]) -> bool:
    return any("n" in row.kinds for row in rows)


def _side_by_side(rows: list[Row]) -> list[list[Row]]:
    """Parted where the names of the terms begin again, or else by empty columns."""
    used = {place for row in rows for place, cell in enumerate(row.cells) if cell}
    edges = sorted(place + 1 for place in used if place + 1 not in used)
    for row in rows[:20]:
        terms = [cell for cell in row.cells if names.name_terms([cell])]
        if len(set(terms)) < len(terms):
            edges = [place + 1 for place, cell in enumerate(row.cells) if cell == terms[-1]]
            break
    # The other columns are emptied, so that each cell keeps its place.
    spans = pairwise([0, *edges])
    parts = [
        [Row.of(r.line, [""] * a + r.cells[a:b], r.is_apart) for r in rows if any(r.cells[a:b])]
        for a, b in spans
    ]
    parts = list(filter(_has_numbers, parts))
    return parts if len(parts) > 1 else [rows]


def _one_below_another(rows: list[Row]) -> list[list[Row]]:
    """Parted where numbers are followed by a comment, a title, or headings like those at the top."""
    top = next((row.cells for row in rows[:20] if re.fullmatch(" *t[ t]*t *| n+", row.kinds)), None)

    def is_heading(row: Row) -> bool:
        has_terms = "n" not in row.kinds and any(names.name_terms([cell]) for cell in row.cells)
        return bool(top) and (row.cells[1:] == (top or [])[1:] or has_terms)

    def is_title(row: Row, above: Row) -> bool:
        """A label whose numbers are missing must not be taken for one."""
        is_label = above.kinds.strip()[0] == "t" and len(row.cells) > 1 and not row.is_apart
        return row.kinds.strip() == "t" and (bool(COMMENT.match(row.first)) or not (top or is_label))

    parts: list[list[Row]] = [[]]
    for has_entries, group in groupby(rows, lambda row: "n" in row.kinds and not is_heading(row)):
        run = list(group)
        is_between = not has_entries and run[-1] is not rows[-1] and _has_numbers(parts[-1][-1:])
        if is_between and any(is_heading(row) or is_title(row, parts[-1][-1]) for row in run):
            parts.append([])
        parts[-1] += run
    return parts


def _at_gaps(grid: Grid) -> list[list[Row]]:
    parts: list[list[Row]] = [[]]
    for row in grid.rows:
        if row.is_apart and "n" in row.kinds and _has_numbers(parts[-1]):
            parts.append([])
        parts[-1].append(row)
    if len(parts) > 1 and (lone := [rows[0] for rows in parts if len(rows) == 1]):
        cause = f"{grid.name}, line {lone[0].line}: a row between empty ones may be a mode, or the weights"
        raise Refusal(cause, CELLS_HINT)
    return parts


def named_block(grid: Grid, ranges: str, mark: Mark | None) -> Table:
    """The cells in those rows and columns. Names just above them, and labels just before them, are kept."""
    spans, places = [], set[int]()
    for left, top, right, bottom in re.findall(RANGE, ranges):
        spans.append((int(top), int(bottom or (grid.rows[-1].line if right else top))))
        places.update(range(column_number(left) - 1, column_number(right or left)))
    first, width = min(places, default=0), max(places, default=-1) + 1
    rows = {row.line: (row.cells + [""] * width)[:width] for row in grid.rows if any(row.cells[first:width])}
    lines = [line for line in rows if any(top <= line <= bottom for top, bottom in spans)]
    if not lines:
        raise InputError(f"{grid.name}: the block {ranges} is empty; --cells counts from row 1 and column A")
    above = rows.get(lines[0] - 1, [""] * width)
    if not all(kind_of(above[place]) == "t" for place in places):
        above = [""] * width
    columns = [
        Column((above[p],), text_cells(rows[line][p] for line in lines), p + 1) for p in sorted(places)
    ]
    side = [rows[line][first - 1] if first else "" for line in lines]
    is_numbered = are_whole(roughly(side)) and are_fractional(np.concatenate([c.rough for c in columns]))
    if is_numbered or set(map(kind_of, side)) == {"t"}:
        columns.insert(0, Column((above[first - 1],), text_cells(side), first, is_label=True))
    table = Table(grid.name, columns, np.array(lines), grid.title, grid.separator, mark)
    return replace(table, knows_header=True, knows_labels=True, is_named=True)
