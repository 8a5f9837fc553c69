"""The tables of a workbook, or of a text file that has several, as a tree."""

import copy
import re
from contextlib import suppress
from typing import Any

from tensorid.errors import InputError
from tensorid.reading.decomposition.long_form import is_mode_word
from tensorid.reading.decomposition.names import name_terms, plain, side_columns
from tensorid.reading.decomposition.stored import listing
from tensorid.reading.formats.choice.words import RANK_NAMES
from tensorid.reading.formats.limits import MAX_TABLES, enforce
from tensorid.reading.formats.numerals import is_integer, is_missing, is_number
from tensorid.reading.formats.options import Options
from tensorid.reading.formats.tables.axes import evident_labels
from tensorid.reading.formats.tables.blocks import Block, one_below_another, side_by_side
from tensorid.reading.formats.tables.cells import Row, Sheet, split_table
from tensorid.reading.formats.tables.layout import MAX_TITLE_ROWS
from tensorid.reading.formats.tables.table import Table
from tensorid.reading.formats.tree import Array, Record, Tree, Unreadable, held

_TITLE_ROWS = 30


def workbook_tree(sheets: dict[str, Sheet], name: str, options: Options) -> Record:
    """A node for each sheet. A sheet with three or more tables is a record of them."""
    if max(len(options.header), len(options.labels)) > 1:
        raise InputError("in a workbook, --header and --labels take one count for all sheets")
    header, labels = next(iter(options.header), None), next(iter(options.labels), None)
    filled = [sheet for sheet in sheets.values() if any(map(is_number, _cells(sheet.rows[-_TITLE_ROWS:])))]
    root = Record(kind="workbook", hidden={title for title, sheet in sheets.items() if sheet.is_hidden})
    for title, sheet in sheets.items():
        rows, where = [row for row in sheet.rows if row.line > (header or 0)], f"{name}, {title}"
        how = {"header": header, "labels": labels, "decimal": options.decimal, "sheet": sheet}
        root.fields[title] = whole = table_node(rows, where, title, **how)
        is_alone = all(other is sheet or other.is_hidden for other in filled)
        blocks = [] if isinstance(whole, Record) or not rows else _find_blocks(rows, where, is_alone)
        if len(blocks) > 2:
            root.fields[title] = _blocks_tree(blocks, rows, where, how)
        elif len(blocks) == 2 and _are_apart(*blocks):
            second = f"{title} {blocks[1].title or 'second table'}"
            for part, block in zip((title, second), blocks, strict=True):
                root.fields[part] = table_node(block.rows, f"{name}, {part}", part, **how)
            if isinstance(node := root.fields[second], Array) and node.table:
                node.table.warnings.append(f"The second table of {where} was read as a mode; see --key.")
            root.hidden |= {second} if sheet.is_hidden else set()
            _account(root, blocks, rows, where)
    return root


def text_tree(text: str, name: str, options: Options) -> Record | None:
    """The tables of a text file, or None if it has only one, such as a long table with a column of modes."""
    rows, separator = split_table(text, name, 0, options.decimal)
    if any(is_mode_word(cell) for row in rows[:MAX_TITLE_ROWS] for cell in row.cells[:100]):
        with suppress(InputError):
            form = Table(
                [Row(line, list(cells)) for line, cells in rows], name, separator=separator
            ).long_form
            if form and form.mode is not None:
                return None
    if skip := next(iter(options.header), 0):
        rows, separator = split_table(text, name, skip, options.decimal)
    blocks = _find_blocks(rows, name, is_alone=True) if rows else []
    how = {"separator": separator, "header": 0 if options.header else None, "decimal": options.decimal}
    how["labels"] = next(iter(options.labels), None)
    return _blocks_tree(blocks, rows, name, how) if len(blocks) > 1 else None


def _find_blocks(rows: list[Row], name: str, is_alone: bool) -> list[Block]:
    blocks = [block for strip in side_by_side(rows) for block in one_below_another(strip, name, is_alone)]
    enforce(name, len(blocks), MAX_TABLES, "tables")
    return blocks


def _blocks_tree(blocks: list[Block], rows: list[Row], name: str, how: dict[str, Any]) -> Record:
    """The blocks under their titles, or else their numbers, and the number of terms if a title states it."""
    titles = [block.title for block in blocks]
    if not all(titles) or len(set(titles)) < len(titles):
        single = [b for b in blocks if b.size[0] == 1 or re.search("weight|lambda", b.title.lower())]
        weights = single[0] if len(single) == 1 and len(blocks) > 3 else None
        numbers = iter(range(1, len(blocks) + 1))
        titles = ["weights" if block is weights else str(next(numbers)) for block in blocks]
    record = Record(kind="blocks")
    for title, block in zip(titles, blocks, strict=True):
        where = f"{name}, {'table ' * title.isdecimal()}{title}"
        record.fields[title] = table_node(block.rows, where, "" if title.isdecimal() else title, **how)
    for row in (row for row in rows[:_TITLE_ROWS] if row.line < blocks[0].rows[0].line):
        stated = re.fullmatch(r"\W*([^\d=:]+)[=: ]\s*([0-9]{1,9})", " ".join(_cells([row]))[:100])
        if stated and RANK_NAMES.fullmatch(plain(stated[1])):
            record.fields.setdefault("rank", stated[2])
    if any(block.by_gap for block in blocks):
        record.warnings.append(
            f"Only empty lines part the {len(blocks)} tables of {name}; check their sizes."
        )
    _account(record, blocks, rows, name)
    return record


def _account(record: Record, blocks: list[Block], rows: list[Row], name: str) -> None:
    """Report the rows that have numbers outside every table. Whole numbers are those of titles and sizes."""
    taken = {(line, i) for block in blocks for line, cells in block.rows for i, c in enumerate(cells) if c}
    rest = ((line, cell) for line, cells in rows for i, cell in enumerate(cells) if (line, i) not in taken)
    if lines := dict.fromkeys(str(line) for line, cell in rest if is_number(cell) and not is_integer(cell)):
        record.notes.append(f"{name}: left out the numbers outside its tables, in rows {listing([*lines])}")


def _cells(rows: list[Row]) -> list[str]:
    return [cell for row in rows for cell in row.cells if cell]


def _are_apart(first: Block, second: Block) -> bool:
    """Whether two blocks are two tables, and not one with a damaged or repeated line in it."""
    if second.rows[0].line <= first.rows[-1].line or first.size[1] != second.size[1]:
        return True
    return bool(second.title) or (second.has_header and second.rows[0].cells != first.rows[0].cells)


def table_node(rows: list[Row], where: str, title: str, **how: Any) -> Tree:
    """What the table seems to hold, by itself. `how` has the further arguments of `Table`."""
    try:
        table = Table([Row(line, list(cells)) for line, cells in rows], where, title, **how)
        if table.long_form and table.long_form.declared:
            factors, _ = copy.deepcopy(table).read_long(table.long_form)
            if len(factors) > 1:
                return Record(
                    {f.rows.title: held(f.values, f.axes) for f in factors}, "cp", warnings=table.warnings
                )
            array = held(factors[0].values, factors[0].axes)
            return Array(array.shape, array.load, labels=array.labels, table=table)
    except InputError as error:
        cells = _cells(rows[:_TITLE_ROWS])
        numbers = sum(is_number(cell) or is_missing(cell) for cell in cells)
        may_be_factor = numbers > 3 or sum(name_terms([cell]) for cell in cells) > 1
        return Unreadable(str(error), frozenset(map(plain, cells))) if may_be_factor else "text"
    columns, (side,) = table.layout.columns, side_columns([table.column_names])
    dropped = [columns[index] for index in side] or evident_labels(table)
    guess = copy.copy(table)
    guess.layout = copy.copy(table.layout)
    guess.layout.columns = [column for column in columns if column not in dropped]
    labels = (guess.row_axis().labels, guess.column_names)
    return Array(guess.shape, guess.load, labels=labels.__getitem__, table=table)
