"""Excel and OpenDocument workbooks, through calamine. No formula or macro runs: the saved values are read.

calamine gives an error, and a formula with no saved value, as an empty cell, and does not say which rows are
hidden. So the XML of the sheets is searched for those.
"""

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from tensorid.errors import InputError
from tensorid.reading.files.tree import Budget, Record
from tensorid.reading.limits import MAX_CELLS, MAX_ITEMS, MAX_TABLES, MAX_WORKBOOK_BYTES, enforce
from tensorid.reading.names import label_text
from tensorid.reading.numerals import UNSAVED_FORMULA, is_missing
from tensorid.reading.tables.cells import Grid, Row, column_number

# A sheet, a row and a column from 1, and what the cell shows. With a 0, a whole row or column is hidden.
_Finding = tuple[str, int, int, str]
_ERROR = "#ERROR!"


def read_workbook(path: Path, budget: Budget) -> Record:
    """A grid of text for each sheet that is not empty. A number is the shortest decimal that gives it."""
    name, findings = budget.name, _findings(path, budget.name)
    try:
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
    except PasswordError:
        raise InputError(f"{name}: the workbook has a password; save it without one") from None
    enforce(name, len(book.sheet_names), MAX_TABLES, "tables")
    record = Record(kind="workbook")
    for about in (about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet):
        try:
            sheet = book.get_sheet_by_name(about.name)
        except CalamineError as error:
            if "limit" in str(error):
                raise InputError(f"{name}: past the limit of {MAX_CELLS:,} cells in a workbook") from None
            raise
        own = None if findings is None else [found[1:] for found in findings if found[0] == about.name]
        if (grid := _grid(sheet, own, budget)).rows:
            record.fields[about.name] = grid
        if about.visible != SheetVisibleEnum.Visible:
            record.hidden.append(about.name)
    return record


def _findings(path: Path, name: str) -> list[_Finding] | None:
    """What calamine does not report, or None for a binary format, which has no XML."""
    enforce(name, path.stat().st_size, MAX_WORKBOOK_BYTES, "bytes unpacked in a workbook")
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(path) as archive:
        enforce(name, len(members := archive.infolist()), MAX_ITEMS, "fields and arrays")
        enforce(name, sum(m.file_size for m in members), MAX_WORKBOOK_BYTES, "bytes unpacked in a workbook")
        return list((_in_ods if "content.xml" in archive.namelist() else _in_xlsx)(archive))
    return None


def _grid(sheet: Any, findings: list[tuple[int, int, str]] | None, budget: Budget) -> Grid:
    ends = [(row - 1, column - 1) for row, column, text in findings or () if text] + [sheet.end or (0, 0)]
    height, width = (1 + max(end) for end in zip(*ends, strict=True))
    budget.entries += height * width
    enforce(budget.name, budget.entries, MAX_CELLS, "cells in a workbook")
    cells = [[label_text(cell).strip() for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    cells = [row + [""] * (width - len(row)) for row in cells + [[]] * (height - len(cells))]
    if findings is None:  # In the binary formats, only an error widens the range in use.
        edges = (sheet.start[0], height - 1) if sheet.start else ()
        findings = [(row + 1, sheet.start[1] + 1, _ERROR) for row in edges if not any(cells[row])]
    for row, column, text in (finding for finding in findings if finding[2]):
        cells[row - 1][column - 1] = text
    rows = [Row.of(n + 1, row, n > 0 and not any(cells[n - 1])) for n, row in enumerate(cells) if any(row)]
    hidden_rows = [row for row, column, _ in findings if not column]
    hidden_columns = [column for row, column, _ in findings if not row]
    return Grid(f"{budget.name}, {sheet.name}", rows, sheet.name, "", hidden_rows, hidden_columns)


def _get(element: Element, name: str, default: str = "") -> str:
    """An attribute, whatever its namespace. Of two, the later."""
    return next((v for key, v in reversed(element.attrib.items()) if key.rpartition("}")[2] == name), default)


def _in_xlsx(archive: zipfile.ZipFile) -> Iterator[_Finding]:
    book = archive.read("xl/workbook.xml")
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    files = {link.get("Id"): _get(link, "Target") for link in links}
    for about in fromstring(book).iterfind(".//{*}sheet"):
        title, text = _get(about, "name"), archive.read("xl/" + files[_get(about, "id")].removeprefix("/xl/"))
        if not re.search(rb"hidden=.[1t]|t=.e\b|[<:]f[ >/]", text):
            continue
        sheet, line, formulas = fromstring(text), 0, []
        for span in (span for span in sheet.iterfind(".//{*}col") if span.get("hidden") in ("1", "true")):
            first, last = (min(int(_get(span, end)), 2**14) for end in ("min", "max"))
            yield from ((title, 0, column, "") for column in range(first, last + 1))
        for row in sheet.iterfind(".//{*}row"):
            line, column = int(row.get("r", line + 1)), 0
            if row.get("hidden") in ("1", "true"):
                yield title, line, 0, ""
            for cell in row:
                column, value = column_number(cell.get("r", "")) or column + 1, cell.findtext("{*}v")
                if cell.get("t") == "e":
                    yield title, line, column, value if value and is_missing(value) else _ERROR
                elif cell.find("{*}f") is not None and cell.get("t") not in ("str", "inlineStr"):
                    formulas.append((line, column, value))
        # XlsxWriter saves 0 for every formula, and asks the spreadsheet to compute them.
        are_stand_ins = b"fullCalcOnLoad" in book and all(value == "0" for *_, value in formulas)
        yield from ((title, i, j, UNSAVED_FORMULA) for i, j, value in formulas if are_stand_ins or not value)


def _in_ods(archive: zipfile.ZipFile) -> Iterator[_Finding]:
    def places(parent: Element, tags: str, side: str) -> Iterator[tuple[int, Element]]:
        """Each row or column with its number. A long run of like ones is only padding."""
        start = 1
        for element in (element for element in parent.iter() if re.search(tags, element.tag)):
            count = int(_get(element, f"number-{side}-repeated", "1"))
            yield from ((start + step, element) for step in range(count if count < 1000 else 0))
            start += count

    text = archive.read("content.xml")
    if not re.search(b"visibility=|formula=|error", text):
        return
    for table in fromstring(text).iterfind(".//{*}table"):
        title = _get(table, "name")
        for column, element in places(table, "}table-column$", "columns"):
            if _get(element, "visibility", "visible") != "visible":
                yield title, 0, column, ""
        for line, row in places(table, "}table-row$", "rows"):
            if _get(row, "visibility", "visible") != "visible":
                yield title, line, 0, ""
            for column, cell in places(row, "table-cell$", "columns"):
                kind = _get(cell, "value-type")
                if kind == "error":
                    yield title, line, column, _ERROR
                elif _get(cell, "formula") and not (kind or len(cell)):
                    yield title, line, column, UNSAVED_FORMULA
