"""Finding the table in a grid of cells: its body, its headings, and the titles and notes round it.

The body runs from the first full row of numbers to the last, and on from there until the file shows an end:
headings above, a note or a summary below. Nothing within it is dropped, so text there is refused in place.
"""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import accumulate
from math import prod

import numpy as np

from tensorid.reading import names, numerals
from tensorid.reading.account import Refusal, quoted
from tensorid.reading.numerals import are_fractional, look_like_labels, roughly
from tensorid.reading.options import Options
from tensorid.reading.tables.cells import COMMENT, Grid, Row, kind_of
from tensorid.reading.tables.table import Column, Table, text_cells

_UNIT = r"(?i)[(\[].*[)\]]|[-–%]|units?|no\.|[nµumc]?m|[ar]\.? ?f?u\.?|cps|counts|m?s|min|h|°c|\w+/\w+"
_MOST_HEADINGS = 4
_SAMPLE_ROWS = 200


class NoNumbers(Refusal):
    """A text or a sheet that holds no table of numbers at all."""


@dataclass
class _Layout:
    """The rows of a grid, less its comments, with `start` and `stop` round the body."""

    grid: Grid
    rows: list[Row]
    numeric: list[int]
    """The columns in which numbers prevail."""
    full: int
    """How many cells the rows of the body have filled, as a rule."""
    start: int = 0
    stop: int = 0
    headings: list[list[str]] = field(default_factory=list)
    heading_titles: tuple[str, ...] = ()
    labels: int | None = None
    """The number of columns before the numbers, if the headings or the user say."""

    def over_numbers(self, index: int) -> str:
        """The kinds of a row's cells in the columns of numbers."""
        return "".join(self.rows[index].kinds[column] for column in self.numeric)

    def is_full(self, index: int) -> bool:
        own, filled = self.over_numbers(index), len(self.rows[index].kinds.replace(" ", ""))
        return own.count("n") >= max(own.count("t"), 1) and filled >= self.full

    def column(self, place: int, start: int) -> list[str]:
        """Some cells of a column of the body, from a row on."""
        return ["".join(row.cells[place : place + 1]) for row in self.rows[start : self.stop][:_SAMPLE_ROWS]]

    def measured(self, start: int, first: int) -> np.ndarray:
        """Some numbers of the body, from a row and a column on."""
        return roughly(cell for row in self.rows[start : self.stop][:20] for cell in row.cells[first:][:50])

    def belongs(self, index: int, by_series: bool = True) -> bool:
        """Whether the labels of a row are like those of the body: the very same, or of their series."""
        row, votes = self.rows[index], []
        for place in (place for place, kind in enumerate(row.kinds) if kind == "t"):
            usual = [cell for cell in self.column(place, self.start) if kind_of(cell) == "t"]
            if 2 * len(usual) > min(self.stop - self.start, _SAMPLE_ROWS):
                is_in_series = by_series and names.stem_of([row.cells[place], *usual]) is not None
                votes.append(is_in_series or row.cells[place] in usual)
        return 2 * sum(votes) > len(votes)


def find_table(grid: Grid, options: Options) -> Table:
    """The one table in a grid. The options may say after which line and which column its numbers begin."""
    header, labels = (next(iter(options.counts(flag)), None) for flag in ("header", "labels"))
    layout = _scan(grid, header or 0, labels or 0)
    if header is None:
        _find_bottom(layout)  # The headings are judged by the body below them.
        _find_top(layout)
    else:
        layout.start = next(index for index, row in enumerate(layout.rows) if row.line > header)
        if not _take_nested_headings(layout, layout.start):
            _take_headings(layout)
    _find_bottom(layout)
    lines = np.array([row.line for row in layout.rows[layout.start : layout.stop]])
    if grid.text and not lines[0] < grid.last_end <= lines[-1]:
        return find_table(grid.whole(), options)
    if grid.separator:
        _refuse_ragged(layout, options)
    layout.labels = layout.labels if labels is None else labels
    table = Table(grid.name, _columns(layout), lines, grid.title, grid.separator, options.decimal)
    if not table.numbers:
        raise NoNumbers(f"{grid.name}: has no numbers")
    table = replace(table, heading_titles=layout.heading_titles, hidden=_hidden(grid, table))
    knows_header = header is not None or bool(layout.headings)
    table = replace(table, knows_header=knows_header, knows_labels=layout.labels is not None)
    if layout.start > len(layout.headings):
        table.skipped.append(f"{grid.name}: what is above {table.unit} {lines[0]}: titles or settings")
    if layout.stop < len(layout.rows):
        table.skipped.append(f"{grid.name}: what is below {table.unit} {lines[-1]}: notes or summaries")
    if not grid.text:
        return table
    from tensorid.reading.tables.frames import read_body

    return read_body(table, grid.text, next((row.line for row in layout.rows[layout.stop :]), None))


def _scan(grid: Grid, header: int, labels: int) -> _Layout:
    """Find the columns of numbers and the full rows. A row counts by the square of its numbers."""
    width, rows = max((len(row.cells) for row in grid.rows), default=0), []
    for row in grid.rows:
        if not COMMENT.match(row.first) or row.kinds.strip() != "t":
            kinds = re.sub("[nx]", "t", row.kinds[:labels]) + row.kinds[labels:] if labels else row.kinds
            rows.append(row._replace(kinds=kinds.ljust(width)))
    votes, filled = np.zeros(width), Counter[int]()
    for pattern, count in Counter(row.kinds for row in rows if row.line > header).items():
        letters, weight = np.array(list(pattern)), count * pattern.count("n") ** 2
        votes += weight * (letters == "n") - weight * (letters == "t")
        filled[len(pattern.replace(" ", ""))] += weight
    if not (votes > 0).any():
        raise NoNumbers(f"{grid.name}: has no numbers" + (f" after column {labels}" if labels else ""))
    layout = _Layout(grid, rows, np.flatnonzero(votes > 0).tolist(), filled.most_common(1)[0][0])
    numbered = [index for index, row in enumerate(rows) if row.line > header and "n" in row.kinds]
    full = list(filter(layout.is_full, numbered)) or numbered
    while len(full) > 1 and names.is_summary(rows[full[-1]].first):
        full.pop()
    layout.start, layout.stop = full[0], full[-1] + 1
    return layout


def _find_top(layout: _Layout) -> None:
    """Move the start of the body up to the headings, and take those."""
    if _take_nested_headings(layout, None):
        return
    top = layout.start
    while not _take_scale(layout, top):
        if top == 0 or not (_is_entry(layout, top - 1) or _take_scale(replace(layout), top - 1)):
            layout.start = top
            _take_headings(layout)
            break
        top -= 1
    # Between the headings and the numbers may stand units, or the share that each term explains.
    while layout.start < layout.stop - 1:
        own, first = layout.over_numbers(layout.start), layout.rows[layout.start].first
        is_title = not layout.headings and not own.strip()
        is_units = layout.labels is not None and set(own) - {" "} == {"t"}
        if not (is_title or is_units or (layout.headings and names.means(first, names.EXPLAINED))):
            break
        layout.start += 1


def _is_entry(layout: _Layout, index: int) -> bool:
    """Whether a row above the first full one is a part of the body, with some numbers missing or damaged."""
    own = layout.over_numbers(index)
    if "t" in own:
        numbers, texts = own.count("n"), own.count("t")
        return numbers > texts + 1 or (texts < 3 and layout.belongs(index, by_series=False))
    is_setting = kind_of(layout.rows[index].first) == "t" and layout.rows[index + 1].is_apart
    return not is_setting or layout.belongs(index)


def _take_scale(layout: _Layout, index: int) -> bool:
    """Take a row of numbers for headings if its corner shows that it is: by being empty, absent or a name."""
    cells, kinds = layout.rows[index].cells, layout.rows[index].kinds.rstrip()
    below = next((i for i in range(index + 1, layout.stop) if "n" in layout.over_numbers(i)), None)
    is_headed = index > 0 and names.name_terms(layout.rows[index - 1].cells[layout.numeric[-1] :][:1])
    if below is None or is_headed or names.is_summary(layout.rows[index].first):
        return False
    is_short = len(cells) < len(layout.rows[below].cells) or numerals.are_evenly_spaced(roughly(cells[:-1]))
    if is_short and len(kinds) + 1 == len(layout.rows[below].kinds.rstrip()):
        cells, kinds = ["", *cells], f" {kinds}"
    if not (found := re.fullmatch(r"([ tx]+)(n+)[ t]*", kinds)) or len(kinds) <= layout.numeric[-1]:
        return False
    lead = found.end(1)
    scale, measured = roughly(cells[lead : found.end(2)]), layout.measured(below, lead)
    sides = [(cells[place], layout.column(place, below)) for place in range(lead)]
    # Above two or more columns of labels that repeat, words that are not among them are headings.
    are_keys = sum(cell not in own and len(set(own)) < len(own) for cell, own in sides if cell) > 1
    if not are_keys and not any(_is_corner(cell, own, scale, measured) for cell, own in sides):
        return False
    layout.headings, layout.labels, layout.start = [cells], lead, index + 1
    return True


def _is_corner(cell: str, below: list[str], scale: np.ndarray, measured: np.ndarray) -> bool:
    """Whether a cell above a column says that the numbers beside it, the `scale`, are headings."""
    side, repeats = roughly(below), len(set(below)) <= len(below) / 2
    if np.isfinite(side).all():
        is_key = repeats and (kind_of(cell) == "t" or list(scale) == [0])
        return (is_key or look_like_labels(side, measured)) and look_like_labels(scale, measured)
    if not cell:
        is_ordered = numerals.are_whole(scale) or numerals.are_monotone(scale)
        return all(below) and len(set(scale)) == len(scale) and is_ordered
    if cell in below or names.stem_of([cell, *below]) is not None or np.isfinite(side[1:]).all():
        return False
    if names.means(cell, names.LABEL):
        return look_like_labels(scale, measured)
    # Any other word may be the first label, unless it is unlike the rest and the numbers are plainly a scale.
    is_count = numerals.are_counting(scale) and are_fractional(measured)
    is_scale = numerals.are_evenly_spaced(scale) or (len(scale) > 7 and numerals.are_monotone(scale))
    return (repeats or names.stem_of(below) is not None) and (is_count or is_scale)


def _take_headings(layout: _Layout) -> None:
    """The lowest row above the body that names its columns, with the row above it if names repeat."""

    def named(cells: list[str]) -> list[str]:
        return [cells[place] for place in layout.numeric if place < len(cells) and cells[place]]

    def are_units(cells: list[str], higher: list[str]) -> bool:
        own, theirs = named(cells), named(higher)
        if 2 * sum(bool(re.fullmatch(_UNIT, cell)) for cell in cells) >= sum(map(bool, cells)):
            return len(theirs) >= len(own)
        return len(own) < len(theirs) or len(set(own)) == 1 < len(set(theirs))

    above = [row.cells for row in layout.rows[: layout.start][-_MOST_HEADINGS:]]
    # R's write.table leaves out the corner above its row names.
    side, width = roughly(layout.column(0, layout.start)), len(layout.rows[layout.start].kinds.rstrip())
    if 0 not in layout.numeric or look_like_labels(side, layout.measured(layout.start, 1)):
        above = [["", *cells] if len(cells) == width - 1 else cells for cells in above]
    while len(above) > 1 and are_units(above[-1], above[-2]):
        above.pop()
    # A title has too few cells. Headings may leave some empty.
    if not above or 2 * len(named(above[-1])) < len(layout.numeric) or len(above[-1]) <= layout.numeric[-1]:
        return
    lowest = above.pop()
    is_nested = above and len(set(named(lowest))) < len(named(lowest)) and len(named(above[-1])) > 1
    layout.headings = [_filled(above[-1], len(lowest)), lowest] if is_nested else [lowest]
    if found := re.fullmatch(r"([ t]+)n{2,}[ t]*", "".join(map(kind_of, lowest))):
        layout.labels = found.end(1)


def _filled(cells: list[str], width: int) -> list[str]:
    """A merged cell is written once, and stands for the empty ones after it."""
    padded = [names.clean_label(cell) for cell in cells[:width]] + [""] * (width - len(cells))
    return list(accumulate(padded, lambda before, cell: cell or str(before)))


def _take_nested_headings(layout: _Layout, start: int | None) -> bool:
    """Take a row of headings for each of several modes, as pandas writes them, and the row of names below."""
    rows, width = layout.rows, layout.numeric[-1] + 1
    for top in range(min(layout.start + 1, _SAMPLE_ROWS)):
        for stop in range(top + 2, min(top + _MOST_HEADINGS + 1, layout.stop - 1)):
            kinds = rows[stop].kinds.rstrip()
            has_names = set(kinds) == {"t"}
            lead = (len(kinds) if has_names else len(re.split("[nx]", kinds)[0])) or 1
            levels, size = [_filled(row.cells[lead:], width - lead) for row in rows[top:stop]], width - lead
            counts = [len(set(level)) for level in levels]
            has_corner = not any("n" in row.kinds[:lead] for row in rows[top:stop])
            if size < 2 or not has_corner or not all(map(all, levels)):
                continue
            # The rows tell the columns apart, and the last of them is needed for that.
            is_key = len(set(zip(*levels[:-1], strict=True))) < len(set(zip(*levels, strict=True))) == size
            is_marked = not rows[top].cells[0] or are_fractional(layout.measured(stop, lead))
            is_grid = prod(counts) == size and min(counts) > 1 and is_marked
            if is_key and (has_names or is_grid) and start in (None, stop + has_names):
                sides = rows[stop].cells[:lead] if has_names else [""] * lead
                layout.headings = [[*sides, *level] for level in levels]
                layout.heading_titles = tuple(row.cells[lead - 1] for row in rows[top:stop])
                layout.labels, layout.start = lead, stop + has_names
                return True
    return False


def _find_bottom(layout: _Layout) -> None:
    """Move the end of the body down to the first note or summary."""
    rows, many = layout.rows, max(3, len(layout.numeric) // 4)
    layout.stop = max(layout.stop, layout.start + 1)
    for index in range(layout.stop, len(rows)):
        if layout.over_numbers(index).count("n") >= many and not names.is_summary(rows[index].first):
            layout.stop = index + 1
    while layout.stop < len(rows) and _continues(layout, layout.stop):
        layout.stop += 1


def _continues(layout: _Layout, index: int) -> bool:
    row, own = layout.rows[index], layout.over_numbers(index)
    if kind_of(row.first) != "t" or layout.belongs(index):
        return True
    if names.means(row.first, names.EXPLAINED) or row.is_apart or not re.search("[nx]", own):
        return False
    if names.means(row.first, names.TOTAL):
        hint = "delete it or put an empty row above it, or else give it another label"
        raise Refusal(f"{layout.grid.name}, line {row.line}: {quoted(row.first)} marks a row of totals", hint)
    return "t" not in own or layout.is_full(index)


def _refuse_ragged(layout: _Layout, options: Options) -> None:
    """Refuse a line of text with too few cells for the numbers, or with numbers to spare."""
    body, name = layout.rows[layout.start : layout.stop], layout.grid.name
    width = Counter(len(row.cells) for row in reversed(body)).most_common(1)[0][0]
    needed = max((place + 1 for place in layout.numeric if place < width), default=0)
    for index, row in enumerate(body):
        if len(row.cells) < needed or "n" in row.kinds[width:]:
            cause = f"{name}, line {row.line}: {len(row.cells)} cells, where other lines have {width}"
            hint = "if the numbers begin below line N, pass --header N" if 2 * index < len(body) else ""
            raise Refusal(cause, hint)
    if layout.grid.separator == "," and not options.decimal and {row.kinds for row in body} == {"nn"}:
        pairs = [",".join(row.cells) for row in body]
        if all(map(numerals.is_number, pairs)) and any(re.search(r",0\d|^-0,", pair) for pair in pairs):
            hint = "pass --decimal comma for one, or --decimal point for two"
            raise Refusal(f"{name} may have two columns, or one with decimal commas", hint)


def _columns(layout: _Layout) -> list[Column]:
    """The columns that have a heading or a cell. Those where text prevails hold labels."""
    body, columns = layout.rows[layout.start : layout.stop], list[Column]()
    cells = zip(*(row.cells + [""] * (len(row.kinds) - len(row.cells)) for row in body), strict=True)
    kinds = zip(*(row.kinds for row in body), strict=True)
    for place, (own, letters) in enumerate(zip(cells, kinds, strict=True)):
        headings = tuple(names.clean_label("".join(row[place : place + 1])) for row in layout.headings)
        is_inner = not headings and layout.numeric[0] < place < layout.numeric[-1]
        if not (any(own) or any(headings[-1:]) or is_inner):
            continue
        column, is_label = Column(headings, text_cells(own), place + 1), place < (layout.labels or 0)
        # Labels may be a mixture, as 1, 2 and "blank" are. Measured values with some text are damaged.
        if "t" in letters and (letters.count("t") > letters.count("n") or (headings and not columns)):
            is_label = is_label or place < layout.numeric[0] or not are_fractional(column.rough)
        columns.append(replace(column, is_label=is_label))
    # pandas and R leave the column of their row names without a heading.
    if layout.labels is None and len(columns) > 1 and [c for c in columns if not c.name] == columns[:1]:
        columns[0] = replace(columns[0], is_label=True)
    return columns


def _hidden(grid: Grid, table: Table) -> str:
    rows = sorted(set(grid.hidden_rows) & set(table.lines.tolist()))
    columns = sorted(set(grid.hidden_columns) & {column.place for column in table.numbers})
    return f"row {rows[0]}" if rows else f"column {columns[0]}" if columns else ""
