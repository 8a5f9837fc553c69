"""`--cells`: the user names the block of cells that holds each factor, and nothing is inferred about it."""

import re
from dataclasses import replace

from tensorid.errors import InputError
from tensorid.reading.decomposition.stored import Model, Named, listing, quoted
from tensorid.reading.formats import isolation
from tensorid.reading.formats.detect import Source
from tensorid.reading.formats.numerals import is_integer
from tensorid.reading.formats.options import Options
from tensorid.reading.formats.tables.cells import Row, Sheet, column_number, split_table
from tensorid.reading.formats.tables.layout import Layout, is_word, mostly_fractional
from tensorid.reading.formats.tables.table import Table
from tensorid.reading.formats.tables.together import Part, read_together
from tensorid.reading.formats.whole import read_whole

Book = dict[str, Sheet]
_RANGE = r"\$?([A-Za-z]{1,3})\$?([0-9]{1,9})(?::\$?([A-Za-z]{1,3})\$?([0-9]{0,9}))?"
_ITEM = rf"(?s)(?P<weights>weights=)?(?P<sheet>.*?)(?:(?:^|!|(?<==))(?P<ranges>{_RANGE}(?:\+{_RANGE})*))?"


def read_named_cells(sources: list[Source], options: Options) -> Model:
    """Items such as `Sheet!B2:D9`: several for one file, or one for each. An empty one is a whole file."""
    items = re.split(r",(?=(?:[^']*'[^']*')*[^']*$)", options.cells or "")
    if options.key or len(sources) not in (1, len(items)):
        raise InputError("--cells takes a block for each factor, as in B2:D9,B2:D7,B2:D6, in place of --key")
    books = {s.name: isolation.ask_child(s, "sheets", []) for s in sources if s.format == "workbook"}
    factors, weights, model = list[Part](), None, Model()
    for source, item in zip(sources * len(items), items, strict=False):
        found = re.fullmatch(_ITEM, item.strip())
        assert found
        part = _part(source, books.get(source.name), found["sheet"].strip("'"), found["ranges"], options)
        factors, weights = (factors, part) if found["weights"] else ([*factors, part], weights)
    read_together(factors, weights, options.terms, model)
    model.notes.append("all else was left out, as --cells says")
    return model


def _part(source: Source, book: Book | None, title: str, ranges: str | None, options: Options) -> Part:
    name, separator = source.name, ""
    if book is not None:
        title, ranges = (ranges, None) if ranges in book and not title else (title, ranges)
        title = next(iter(book)) if len(book) == 1 and not title else title
        if title not in book:
            raise InputError(f"{name}: no sheet is called {quoted(title)}; --cells takes {listing([*book])}")
        rows, name = book[title].rows, f"{name}, {title}"
    elif source.text and not title:
        (rows, separator), title = split_table(source.text, name, 0, options.decimal), source.path.stem
    elif title or ranges:
        raise InputError(f"{name} has no such sheets or cells; --cells takes blocks of text, as in B2:D9")
    else:
        (whole,) = read_whole(source, replace(options, cells=None), among_others=True)
        if isinstance(whole, Model) and isinstance(whole.factors[0], Named) and len(whole.factors) == 1:
            return whole.factors[0]
        raise InputError(f"{name} holds several matrices and no cells; name them with --key")
    if not ranges:
        copies = [Row(line, list(cells)) for line, cells in rows]
        return Table(copies, name, title, separator, decimal=options.decimal)
    return Table(_block(rows, ranges, name), name, title, separator, 0, 0, options.decimal)


def _block(rows: list[Row], ranges: str, name: str) -> Layout:
    """The cells in those rows and columns. Names just above them, and labels just before them, are kept."""
    spans, columns = [], list[int]()
    for left, top, right, bottom in re.findall(_RANGE, ranges):
        spans.append((int(top), int(bottom or (rows[-1].line if right else top))))
        columns = sorted({*columns, *range(column_number(left) - 1, column_number(right or left))})
    first, width = min(columns, default=0), max(columns, default=0) + 1
    padded = {line: (cells + [""] * width)[:width] for line, cells in rows if any(cells[first:width])}
    body = [Row(line, cells) for line, cells in padded.items() if any(a <= line <= b for a, b in spans)]
    if not (body and columns):
        raise InputError(f"{name}: the block {ranges} is empty; --cells counts from row 1 and column A")
    labels = [row.cells[first - 1] for row in body] if first else [""]
    are_numbered = all(map(is_integer, labels)) and mostly_fractional(body, columns)
    kept = {*columns, *[first - 1] * (are_numbered or all(map(is_word, labels)))}
    body = [Row(line, [cell * (i in kept) for i, cell in enumerate(cells)]) for line, cells in body]
    above = padded.get(body[0].line - 1, [""] * width)
    return Layout(body, columns, above if all(is_word(above[index]) for index in columns) else None)
