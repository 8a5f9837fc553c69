"""Excel and OpenDocument workbooks, through calamine. No formula or macro runs: the saved values are read.

calamine gives an error, and a formula with no saved value, as an empty cell, and does not say which rows are
hidden. So the XML of the sheets is searched for those.
"""

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from tensorid.errors import InputError
from tensorid.reading.decomposition.stored import label_text
from tensorid.reading.formats.limits import MAX_CELLS, MAX_ITEMS, MAX_TABLES, MAX_WORKBOOK_BYTES, enforce
from tensorid.reading.formats.numerals import UNSAVED_FORMULA, is_missing
from tensorid.reading.formats.tables.cells import Row, Sheet, column_number

# A sheet, a row and a column from 1, and what the cell shows. With a 0, a whole row or column is hidden.
_Finding = tuple[str, int, int, str]
_ERROR = "#ERROR!"


def read_sheets(path: Path, name: str) -> dict[str, Sheet]:
    """The rows of each sheet that are not empty, as text. A number is the shortest decimal that gives it."""
    findings: list[_Finding] | None = None
    enforce(name, path.stat().st_size, MAX_WORKBOOK_BYTES, "bytes unpacked in a workbook")
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        enforce(name, len(members := archive.infolist()), MAX_ITEMS, "fields and arrays")
        enforce(name, sum(m.file_size for m in members), MAX_WORKBOOK_BYTES, "bytes unpacked in a workbook")
        with suppress(KeyError):
            findings = list((_in_ods if "content.xml" in archive.namelist() else _in_xlsx)(archive))
    try:
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
    except PasswordError:
        raise InputError(f"{name}: the workbook has a password; save it without one") from None
    enforce(name, len(book.sheet_names), MAX_TABLES, "tables")
    sheets, cells = {}, 0
    for about in (about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet):
        try:
            sheet = book.get_sheet_by_name(about.name)
        except CalamineError as error:
            enforce(name, (MAX_CELLS + 1) * ("limit" in str(error)), MAX_CELLS, "cells in a workbook")
            raise
        own = [finding[1:] for finding in findings or () if finding[0] == about.name]
        ends = [(row - 1, column - 1) for row, column, text in own if text] + [sheet.end or (0, 0)]
        height, width = (1 + max(end) for end in zip(*ends, strict=True))
        enforce(name, cells := cells + height * width, MAX_CELLS, "cells in a workbook")
        grid = [[label_text(cell).strip() for cell in row] for row in sheet.to_python(skip_empty_area=False)]
        grid = [row + [""] * (width - len(row)) for row in grid + [[]] * (height - len(grid))]
        if findings is None and sheet.start:  # In the binary formats, only an error widens the range in use.
            blank = [row for row in (sheet.start[0], height - 1) if not any(grid[row])]
            own = [(row + 1, sheet.start[1] + 1, _ERROR) for row in blank]
        for row, column, text in (finding for finding in own if finding[2]):
            grid[row - 1][column - 1] = text
        hidden = [row for row, column, _ in own if not column], [column for row, column, _ in own if not row]
        if rows := [Row(line, row) for line, row in enumerate(grid, 1) if any(row)]:
            sheets[about.name] = Sheet(rows, about.visible != SheetVisibleEnum.Visible, *hidden)
    return sheets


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
            yield from [(title, line, 0, "")] * (row.get("hidden") in ("1", "true"))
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
    for table in (
        fromstring(text).iterfind(".//{*}table") if re.search(b"visibility=|formula=|error", text) else ()
    ):
        title = _get(table, "name")
        for column, element in places(table, "}table-column$", "columns"):
            yield from [(title, 0, column, "")] * (_get(element, "visibility", "visible") != "visible")
        for line, row in places(table, "}table-row$", "rows"):
            yield from [(title, line, 0, "")] * (_get(row, "visibility", "visible") != "visible")
            for column, cell in places(row, "table-cell$", "columns"):
                if (kind := _get(cell, "value-type")) == "error" or (
                    _get(cell, "formula") and not (kind or len(cell))
                ):
                    yield title, line, column, _ERROR if kind else UNSAVED_FORMULA
