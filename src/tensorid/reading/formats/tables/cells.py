"""Splitting a text table into cells, by a separator that is found from its last lines."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from tensorid.errors import InputError
from tensorid.reading.formats.limits import MAX_CELLS, enforce
from tensorid.reading.formats.numerals import is_number
from tensorid.reading.formats.options import Mark

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}

_SAMPLE_LINES = 20
_SAMPLE_CELLS = 50
_SAMPLE_CHARACTERS = 10_000
_DECLARED = re.compile(r'"?sep=([\t;|,])"?[\t;|,]*\n', re.IGNORECASE)
# MATLAB displays a complex number as 1.5 + 2i.
_SPACED_COMPLEX = re.compile(r"(?<=\d) ([+-]) {1,9}(?=[\d.]++(?:e[+-]?\d++)?[ij]\b)")


class Row(NamedTuple):
    """The trimmed cells of a row, and the line on which it starts."""

    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """The rows of a sheet that are not empty. Its hidden rows and columns count from 1."""

    rows: list[Row]
    is_hidden: bool
    hidden_rows: list[int]
    hidden_columns: list[int]


def column_number(cell: str) -> int:
    """1 for A or A7, 27 for AA, and 0 if there are no letters."""
    return sum(
        26**place * (ord(letter) - 64) for place, letter in enumerate(cell.rstrip("0123456789").upper()[::-1])
    )


def split_table(text: str, name: str, skip: int, decimal: Mark | None) -> tuple[list[Row], str]:
    """The separator and the rows, without the first `skip` lines and without empty rows."""
    enforce(name, max(map(text.count, "\n\t;|,")), MAX_CELLS, "cells in a text file")
    declared = _DECLARED.match(text)
    skip = max(skip, bool(declared))
    lines = text.split("\n")[skip:]
    separator = declared[1] if declared else _find_separator(lines, decimal)
    if separator == " ":
        enforce(name, len(text.split(maxsplit=MAX_CELLS)), MAX_CELLS, "cells in a text file")
    rows: list[Row] = []
    line, cells = skip + 1, 0
    try:
        for consumed, row in _split(lines, separator):
            cells += len(row)
            enforce(name, cells, MAX_CELLS, "cells in a text file")
            if any(row):
                rows.append(Row(line, row))
            line = skip + consumed + 1
    except csv.Error as error:
        cause = "a cell is too long" if "field limit" in str(error) else "a quotation mark is out of place"
        raise InputError(f"{name}, line {line}: {cause}") from None
    return rows, separator


def _split(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, after the number of lines read up to its end."""
    # R's write.table parts the cells by one space each, so that two spaces are an empty cell.
    widths = (re.sub('"[^"]*"', "", line).count(" ") for line in lines if line.strip())
    is_single = separator == " " and len(lines) > 2 and lines[0].startswith('"') and len(set(widths)) == 1
    if separator == " " and not is_single:
        lines = [_SPACED_COMPLEX.sub(r"\1", line).replace("\t", " ").strip() for line in lines]
    # R's write.table escapes a quotation mark with a backslash, where CSV doubles it.
    ended = (line.replace('\\"', '""') + "\n" if separator in " \t" else line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=not is_single, strict=True)
    for row in reader:
        yield reader.line_num, [cell.strip() for cell in row]


def _beginning(line: str) -> str:
    """Enough of a line to judge its separator, cut outside quotation marks."""
    cut = line[:_SAMPLE_CHARACTERS]
    return cut[: cut.rfind('"')] if cut != line and cut.count('"') % 2 else cut


def _sample(lines: list[str], separator: str) -> list[list[str]]:
    """The first cells of each line that has any, and no cells for a line that does not split this way."""
    rows: list[list[str]] = []
    for line in lines:
        try:
            rows += [[cell for cell in row if cell][:_SAMPLE_CELLS] for _, row in _split([line], separator)]
        except csv.Error:
            rows.append([])
    return rows


def _score(rows: list[list[str]]) -> float:
    """The share of numbers in rows that split at all, or 0 unless half of them do."""
    shares = [sum(map(is_number, row)) / len(row) for row in rows if len(row) > 1]
    return sum(shares) / len(rows) if shares and 2 * len(shares) >= len(rows) else 0


def _has_decimal_commas(rows: list[list[str]]) -> bool:
    """Whether half of the rows split, and have a number with a comma."""
    found = sum(len(row) > 1 and any("," in cell and is_number(cell) for cell in row) for row in rows)
    return found > 0 and 2 * found >= len(rows)


def _find_separator(lines: list[str], decimal: Mark | None) -> str:
    """Spaces come last, since they would split the label `Sample 1` into a word and a number."""
    filled = [line for line in lines if line.strip("\t;|, ")][-_SAMPLE_LINES:]
    last = [_beginning(line) for line in filled]
    samples = {separator: _sample(last, separator) for separator in SEPARATORS}
    scores = {separator: _score(rows) for separator, rows in samples.items()}
    # Splitting at decimal commas leaves cells such as "5;2" and "5 2".
    broken = any(re.fullmatch(r"\d+[\t;| ]+[+-]?\d+", cell) for row in samples[","] for cell in row[1:])
    # Beside columns of text it leaves none. But there another separator keeps the numbers whole.
    broken = broken or any(_has_decimal_commas(samples[separator]) for separator in "\t;|")
    unquoted = not any(re.search(r'","|",\d|\d,"', line) for line in last)
    if unquoted and (broken or decimal == "comma"):
        scores[","] = 0
    best = max("\t;|,", key=scores.__getitem__)
    if scores[best]:
        return best
    if scores[" "] or decimal == "comma":
        return " " if scores[" "] else ";"
    # One column, perhaps with a separator after it.
    return next((separator for separator in ";," if any(separator in line for line in last)), "\t")
