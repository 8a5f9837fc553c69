"""`--cells`: the user names the block of cells that holds each factor, and nothing is inferred about it."""

import re
from dataclasses import replace

from tensorid.decomposition.stored import Model, Named, listing, quoted
from tensorid.errors import InputError
from tensorid.formats import isolation
from tensorid.formats.detect import Source
from tensorid.formats.numerals import is_integer
from tensorid.formats.options import Options
from tensorid.formats.tables.cells import Row, Sheet, column_number, split_table
from tensorid.formats.tables.layout import Layout, is_word, mostly_fractional
from tensorid.formats.tables.table import Table
from tensorid.formats.tables.together import Part, read_together
from tensorid.formats.whole import read_whole

_RANGE = r"\$?([A-Za-z]{1,3})\$?([0-9]{1,9})(?::\$?([A-Za-z]{1,3})\$?([0-9]{0,9}))?"
_ITEM = re.compile(
    rf"(?P<weights>weights=)?(?P<sheet>.*?)(?:(?:^|!|(?<==))(?P<ranges>{_RANGE}(?:\+{_RANGE})*))?", re.S
)


def read_named_cells(sources: list[Source], options: Options) -> Model:
    """Items such as `Sheet!B2:D9`: several for one file, or one for each. An empty one is a whole file."""
    items = re.split(r",(?=(?:[^']*'[^']*')*[^']*$)", options.cells or "")
    if options.key or len(sources) not in (1, len(items)):
        raise InputError("--cells takes a block for each factor, as in B2:D9,B2:D7,B2:D6, in place of --key")
    books = {s.name: isolation.ask_child(s, "sheets", []) for s in sources if s.format == "workbook"}
    factors, weights, model = list[Part](), None, Model()
    for source, item in zip(sources * len(items), items, strict=False):
        found = _ITEM.fullmatch(item.strip())
        assert found
        part = _part(source, books.get(source.name), found["sheet"].strip("'"), found["ranges"], options)
        factors, weights = (factors, part) if found["weights"] else ([*factors, part], weights)
    read_together(factors, weights, options.terms, model)
    model.notes.append("all else was left out, as --cells says")
    return model


def _part(
    source: Source, book: dict[str, Sheet] | None, title: str, ranges: str | None, options: Options
) -> Part:
    name, separator = source.name, ""
    if book is not None:
        title, ranges = (ranges, None) if ranges in book and not title else (title, ranges)
        title = next(iter(book)) if len(book) == 1 and not title else title
        if title not in book:
            raise InputError(
                f"{name}: no sheet is called {quoted(title)}; --cells SHEET!B2:D9 takes {listing([*book])}"
            )
        rows, name = book[title].rows, f"{name}, {title}"
    elif source.text and not title:
        (rows, separator), title = split_table(source.text, name, 0, options.decimal), source.path.stem
    elif title or ranges:
        raise InputError(
            f"{name}: {quoted(title or ranges or '')} is no block of its cells; write one as B2:D9"
        )
    else:
        (whole,) = read_whole(source, replace(options, cells=None), among_others=True)
        if isinstance(whole, Model) and isinstance(whole.factors[0], Named) and len(whole.factors) == 1:
            return whole.factors[0]
        raise InputError(f"{name} holds several matrices and no cells; name them with --key")
    if not ranges:
        return Table(
            [Row(n, list(cells)) for n, cells in rows], name, title, separator, decimal=options.decimal
        )
    return Table(_block(rows, ranges, name), name, title, separator, 0, 0, options.decimal)


def _block(rows: list[Row], ranges: str, name: str) -> Layout:
    """The cells in those rows and columns. Names just above them, and labels just before them, are kept."""
    spans, columns = [], list[int]()
    for left, top, right, bottom in re.findall(_RANGE, ranges):
        spans.append((int(top), int(bottom or (rows[-1].line if right else top))))
        columns = sorted({*columns, *range(column_number(left) - 1, column_number(right or left))})
    first, width = min(columns, default=0), max(columns, default=0) + 1

    def cut(row: Row) -> Row:
        return Row(
            row.line, [c if i >= first - 1 else "" for i, c in enumerate((row.cells + [""] * width)[:width])]
        )

    body = [cut(row) for row in rows if any(top <= row.line <= bottom for top, bottom in spans)]
    if not (body := [row for row in body if any(row.cells[index] for index in columns)]):
        raise InputError(
            f"{name}: the block {ranges} is empty; --cells counts rows from 1 and columns from A"
        )
    labels = [row.cells[first - 1] for row in body] if first else []
    are_labels = all(map(is_word, labels)) or (
        all(map(is_integer, labels)) and mostly_fractional(body, columns)
    )
    for row in body:
        row.cells[:] = [
            c if i in columns or (i < first and are_labels) else "" for i, c in enumerate(row.cells)
        ]
    above = [cut(row).cells for row in rows if row.line == body[0].line - 1]
    return Layout(body, columns, next((c for c in above if all(is_word(c[i]) for i in columns)), None))
