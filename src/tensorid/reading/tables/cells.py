"""From text to a grid of cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from tensorid.reading.account import Refusal
from tensorid.reading.limits import MAX_CELLS, enforce
from tensorid.reading.numerals import is_missing, is_number
from tensorid.reading.options import Mark

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
COMMENT = re.compile(r'\s*"?[#%](?: |#[ #]|"?[\s,;|]*$)')

_DECLARED = re.compile(r'"?sep=([\t;|,])"?[\t;|,]*(?=\n)', re.IGNORECASE)
_STAND_IN = re.compile(r"[<>≤≥] ?([\d.,]+|lo[dq]|m?dl)|n\.?d\.?|bdl|\([\d.,]+\)|-?[\d.,]+ ?[%-]", re.I)
# MATLAB displays a complex number as 1.5 + 2i.
_SPACED_COMPLEX = re.compile(r"(?<=\d) ([+-]) {1,9}(?=[\d.]++(?:e[+-]?\d++)?[ij]\b)")
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 30, 2_000
# Of a longer text of data, only the two ends are split here. `layout` has pandas read what lies between.
_LONG_TEXT, _END_CHARACTERS, _END_LINES = 1_000_000, 30_000, 20


def kind_of(cell: str) -> str:
    """`n` for a number, `x` for what stands in the place of one (NA, <LOD), `t` for text, or a space."""
    if is_number(cell) and cell != "i":
        return "n"
    return " " if not cell else "x" if is_missing(cell) or _STAND_IN.fullmatch(cell) else "t"


class Row(NamedTuple):
    """The trimmed cells of a row, and the line on which it starts."""

    line: int
    cells: list[str]
    is_apart: bool
    """An empty row is above it."""
    kinds: str
    """The letter of `kind_of` for each cell."""

    @classmethod
    def of(cls, line: int, cells: list[str], is_apart: bool) -> "Row":
        return cls(line, cells, is_apart, "".join(map(kind_of, cells)))

    @property
    def first(self) -> str:
        """Its first cell that is not empty."""
        return next(filter(None, self.cells), "")


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows of a text or a sheet that are not empty. Lines, and hidden rows and columns, count from 1."""

    name: str
    rows: list[Row]
    title: str = ""
    separator: str = ""
    """Empty for a sheet."""
    hidden_rows: Sequence[int] = ()
    hidden_columns: Sequence[int] = ()
    text: str = ""
    """The whole text, if the rows are only its two ends."""
    last_end: int = 0
    """The line on which the second of those ends begins."""

    def whole(self) -> "Grid":
        """The grid with all its rows, in place of its two ends."""
        return replace(self, rows=_rows(self.text, self.name, self.separator), text="")


def split_text(text: str, name: str, title: str = "", mark: Mark | None = None, ends: bool = False) -> Grid:
    """The cells of a text. With `ends`, those of its two ends will do if it is long."""
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    separator = declared[1] if declared else _find_separator(text, mark)
    if ends and len(text) > _LONG_TEXT and (cuts := _ends(text)):
        line = text.count("\n", 0, cuts[1]) + 1
        rows = _rows(text[: cuts[0]], name, separator) + _rows(text[cuts[1] :], name, separator, line)
        return Grid(name, rows, title, separator, text=text, last_end=line)
    return Grid(name, _rows(text, name, separator), title, separator)


def column_number(cell: str) -> int:
    """1 for A or A7, 27 for AA, and 0 if there are no letters."""
    letters = cell.rstrip("0123456789").upper()
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(reversed(letters)))


def _ends(text: str) -> tuple[int, int] | None:
    """Where the first end stops and the second begins: at line breaks that are not within quotes."""
    head, tail = _END_CHARACTERS, len(text) - _END_CHARACTERS
    for step in range(100 * _END_LINES):
        if step < _END_LINES or text.count('"', 0, head) % 2:
            head = text.find("\n", head) + 1 or len(text)
        elif step < 2 * _END_LINES or text[tail - 1] != "\n" or text.count('"', tail) % 2:
            tail = text.rfind("\n", 0, max(tail - 1, 0)) + 1
        else:
            return (head, tail) if head < tail else None
    return None


def _rows(text: str, name: str, separator: str, first_line: int = 1) -> list[Row]:
    least = max(text.count(separator.strip(" ") or "\n"), text.count("\n"))
    enforce(name, least, MAX_CELLS, "cells in a text file")
    rows: list[Row] = []
    line, count, is_apart = first_line, 0, False
    try:
        for consumed, cells in _records(text.split("\n"), separator):
            count += len(cells)
            enforce(name, count, MAX_CELLS, "cells in a text file")
            if any(cells):
                rows.append(Row.of(line, cells, is_apart))
            line, is_apart = first_line + consumed, not any(cells)
    except csv.Error as error:
        cause = "a cell is too long" if "field limit" in str(error) else "a quotation mark is out of place"
        raise Refusal(f"{name}, line {line}: {cause}") from None
    return rows


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each record, after the number of lines up to its end. A comment is one cell."""
    # R's write.table parts the cells by one space each, so that two spaces are an empty cell.
    spaces = (re.sub('"[^"]*"', "", line).count(" ") for line in lines if line.strip())
    is_single = separator == " " and len(lines) > 2 and lines[0].startswith('"') and len(set(spaces)) == 1
    starts_record = True

    def feed() -> Iterator[str]:
        nonlocal starts_record
        for line in lines:
            if starts_record and COMMENT.match(line):
                line = '"# {}"'.format(line.replace('"', "").strip("#%,;|\t ")[:1000])
            elif separator == " " and not is_single:
                line = _SPACED_COMPLEX.sub(r"\1", line).replace("\t", " ").strip()
            starts_record = False
            # write.table escapes a quotation mark with a backslash, where CSV doubles it.
            yield (line.replace('\\"', '""') if separator in " \t" else line) + "\n"

    reader = csv.reader(feed(), delimiter=separator, skipinitialspace=not is_single, strict=True)
    for record in reader:
        yield reader.line_num, [cell.strip() for cell in record]
        starts_record = True


def _find_separator(text: str, mark: Mark | None) -> str:
    """The separator that leaves the most digits in numbers, on the lines that have the most digits.

    CleverCSV and pandas go by the pattern of the cells, and cut `0,5 1,25` at its decimal commas.
    """
    lines = [line[:_SAMPLE_CHARACTERS] for line in text[:_LONG_TEXT].split("\n", 1000)[:1000]]
    lines = [line for line in lines if line.strip("\t;|, ") and not COMMENT.match(line)]
    lines = sorted(lines, key=_digits, reverse=True)[:_SAMPLE_LINES]
    lines = [line for line in lines if 5 * _digits(line) >= _digits(lines[min(2, len(lines) - 1)])]
    splits = {separator: [_cells(line, separator) for line in lines] for separator in SEPARATORS}
    scores = {separator: _score(rows) for separator, rows in splits.items()}
    if mark == "comma" and not any(re.search(r'","|",\d|\d,"|,-?\d+\.\d', line) for line in lines):
        scores[","] = 0
    best = max("\t;|,", key=scores.__getitem__)
    # Spaces also stand within labels, and round another separator.
    others = (cell for row in splits[" "] for cell in row if best in cell and '"' not in cell)
    is_other = any(cell.endswith(",") or not is_number(cell) for cell in others)
    is_tabbed = best == "\t" and all("\t" in line for line in lines if _digits(line) > 4)
    is_alone = not scores[best] and 2 * scores[" "] >= sum(map(_digits, lines))
    if scores[" "] > scores[best] and (is_alone or (scores[best] and not is_other and not is_tabbed)):
        return " "
    if scores[best]:
        return best
    # One column, perhaps with a separator after it, or no numbers at all.
    usual = "\t;" if mark == "comma" else "\t;,"
    return next((each for each in usual if 2 * sum(each in line for line in lines) > len(lines)), "\t")


def _digits(text: str) -> int:
    return len(re.findall("[0-9]", text))


def _cells(line: str, separator: str) -> list[str]:
    """The cells of one line that are not empty. Text in quotes stands for one word."""
    line = re.sub('"([^"]*)"', lambda found: _digits(found[1]) * "0" if is_number(found[1]) else "text", line)
    return [cell.strip() for cell in line.split(separator.strip(" ") or None) if cell.strip()]


def _score(rows: list[list[str]]) -> int:
    """The digits in numbers, or 0 unless a good part of the rows split at all."""
    split = [row for row in rows if len(row) > 1]
    if 3 * sum(map(len, split)) < sum(map(len, rows)):
        return 0
    return sum(_digits(cell) for row in split for cell in row if is_number(cell))
