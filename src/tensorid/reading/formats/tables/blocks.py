"""Several tables in one text file or on one sheet: side by side, or one below the other."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby, pairwise

from tensorid.reading.decomposition.long_form import is_count, is_mode_word
from tensorid.reading.decomposition.names import numbered, plain, stem_of
from tensorid.reading.formats.choice.words import RANK_NAMES
from tensorid.reading.formats.limits import MAX_TABLES, enforce
from tensorid.reading.formats.numerals import is_integer, is_number
from tensorid.reading.formats.tables.cells import Row
from tensorid.reading.formats.tables.layout import is_word

_COMMENT = re.compile(r"#+($|\s|[a-zA-Z]+$)|%|//")
_HEADER_ROWS = 30
_SAMPLE_ROWS = 1000


@dataclass
class Block:
    """The rows of one table, its header included. `by_gap` if only empty rows part it from the one before."""

    rows: list[Row]
    title: str = ""
    has_header: bool = False
    by_gap: bool = False

    @property
    def size(self) -> tuple[int, int]:
        """The rows of data, and the numbers in the last."""
        return len(self.rows) - self.has_header, _count_numbers(self.rows[-1])


def side_by_side(rows: list[Row]) -> list[list[Row]]:
    """Cut at empty columns, and after each of three or more runs such as Comp 1, Comp 2 in one header."""
    width = max(len(row.cells) for row in rows)
    filled = {index for row in rows for index, cell in enumerate(row.cells) if cell}
    cuts = {0, width, *(index for index in range(width) if index not in filled)}
    for row in rows[:_HEADER_ROWS]:
        parts = [numbered(cell) if cell and not is_number(cell) else None for cell in row.cells]
        ends = [
            index + 1
            for index, (part, after) in enumerate(pairwise([*parts, None]))
            if part and part[1] > 1 and after != (part[0], part[1] + 1)
        ]
        if len(ends) > 2 and len({(parts[end - 1] or "  ")[1] for end in ends}) == 1:
            cuts.update(ends)
    if not 2 < len(cuts) <= 100:
        return [rows]
    strips = [
        [Row(line, [""] * left + cells[left:right]) for line, cells in rows if any(cells[left:right])]
        for left, right in pairwise(sorted(cuts))
    ]
    strips = [strip for strip in strips if sum(map(_count_numbers, strip[-_HEADER_ROWS:])) > 1]
    has_matrices = sum(_count_numbers(strip[-1]) > 1 for strip in strips) > 1
    return strips if has_matrices and (len(strips) > 2 or len(strips[0]) != len(strips[1])) else [rows]


def one_below_another(rows: list[Row], name: str, is_alone: bool) -> list[Block]:
    """Cut at titles, headers and comments.

    Failing those, a table that is alone in its file is cut by a column of modes, or at empty rows.
    """
    usual = Counter(filter(None, map(_count_numbers, rows[:_SAMPLE_ROWS]))).most_common(1)
    if not usual:
        return []
    blocks: list[Block] = []
    marks: list[Row] = []
    for is_data, run in groupby(
        ((row, _count_numbers(row)) for row in rows), lambda pair: _is_data(pair[0], pair[1], usual[0][0])
    ):
        own = [row for row, _ in run]
        if is_data and blocks and _is_damage(marks, blocks[-1], own[0]):
            blocks[-1].rows += [*marks, *own]
        elif is_data:
            blocks.append(_block(marks, own))
        marks = own
        enforce(name, len(blocks), MAX_TABLES, "tables")
    blocks = _without_counts(blocks)
    if len(blocks) == 1 and is_alone:
        blocks = _by_mode_column(blocks[0], name) or _at_gaps(blocks[0], name)
    return [_without_sizes(block) for block in blocks]


def _without_counts(blocks: list[Block]) -> list[Block]:
    """Drop lone numbers, but for a weight, and for a mode of size 1 in a model of rank 1."""
    sizes = [block.size for block in blocks if block.size != (1, 1)]
    is_rank_one = len(sizes) > 1 and all(1 in size for size in sizes)
    return [
        block
        for block in blocks
        if block.size != (1, 1)
        or re.search("weight|lambda", block.title.lower())
        or (is_rank_one and not RANK_NAMES.fullmatch(plain(block.title)))
    ]


def _count_numbers(row: Row) -> int:
    return sum(map(is_number, filter(None, row.cells)))


def _is_comment(row: Row) -> bool:
    return bool(_COMMENT.match(next(filter(None, row.cells))))


def _is_data(row: Row, numbers: int, usual: int) -> bool:
    """Titles and headers can have whole numbers in them: `Mode 1`, `Comp 1 Comp 2`, and pandas' `,0,1`."""
    cells = list(filter(None, row.cells))
    if _is_comment(row) or (not numbers and any(map(is_word, cells))):
        return False
    if not all(is_integer(cell) for cell in cells if is_number(cell)):
        return True
    words = sum(map(is_word, cells))
    is_title = words and (numbers == 1 < usual or words >= numbers > 1)
    has_no_corner = (
        not row.cells[0] and len(cells) == len(row.cells) - 1 and numbers <= usual and len(cells) > 1
    )
    return not (is_title or (has_no_corner and is_count(cells)))


def _is_damage(marks: list[Row], above: Block, below: Row) -> bool:
    """Whether rows of text amid numbers are bad entries, which must be reported, and not a new header."""
    cells = list(filter(None, marks[-1].cells))
    fills_a_row = len(cells) == len(list(filter(None, below.cells))) > 1 and not _is_comment(marks[-1])
    is_amid = below.line - above.rows[-1].line == len(marks) + 1
    repeats_header = above.has_header and not set(cells).isdisjoint(above.rows[0].cells)
    return fills_a_row and is_amid and not (repeats_header or stem_of(cells[1:]) is not None)


def _block(marks: list[Row], rows: list[Row]) -> Block:
    """The line above the numbers is their header if it is wide enough, and the one before is the title."""
    cells = list(filter(None, marks[-1].cells)) if marks else []
    is_wide = len(cells) >= max(2, _count_numbers(rows[-1]) - 1) and len(cells) <= len(rows[-1].cells)
    is_title = len(cells) == 2 and is_word(cells[0]) and is_integer(cells[1])
    has_header = is_wide and not is_title and not _is_comment(marks[-1])
    above = [" ".join(filter(None, row.cells)).strip("#%/=:-* ") for row in marks[: len(marks) - has_header]]
    title = next(filter(None, reversed(above)), "").replace(",", " ")
    return Block(marks[len(marks) - has_header :] + rows, title, has_header)


def _by_mode_column(block: Block, name: str) -> list[Block]:
    header, *body = block.rows
    column = next((i for i, cell in enumerate(header.cells) if block.has_header and is_mode_word(cell)), None)
    if column is None or any(len(row.cells) <= column for row in body):
        return []
    blocks: dict[str, Block] = {}
    for line, cells in body:
        title = f"{header.cells[column]} {cells[column]}" if is_number(cells[column]) else cells[column]
        own = blocks.setdefault(title, Block([Row(header.line, _without(header.cells, column))], title, True))
        own.rows.append(Row(line, _without(cells, column)))
        enforce(name, len(blocks), MAX_TABLES, "tables")
    return list(blocks.values()) if len(blocks) > 1 else []


def _without(cells: list[str], column: int) -> list[str]:
    return ["" if index == column else cell for index, cell in enumerate(cells)]


def _at_gaps(block: Block, name: str) -> list[Block]:
    """If every row has empty ones after it, only longer gaps count. Two parts are likelier one table."""
    gaps = [after.line - before.line for before, after in pairwise(block.rows)]
    least = min(gaps, default=0)
    starts = [0, *(index for index, gap in enumerate(gaps, 1) if gap > least and index > block.has_header)]
    if len(starts) < 3:
        return [block]
    enforce(name, len(starts), MAX_TABLES, "tables")
    ends = pairwise([*starts, len(block.rows)])
    return [Block(block.rows[a:b], "", block.has_header and not a, by_gap=bool(a)) for a, b in ends]


def _without_sizes(block: Block) -> Block:
    """Drop a first line that gives sizes, such as `6 2` above six rows of two."""
    height, width = block.size
    first = list(filter(None, block.rows[0].cells))
    states_size = first == [str(height - 1), str(width)] or (len(first) != width and str(width) in first)
    if height > 2 and not block.has_header and states_size and all(map(str.isdecimal, first)):
        del block.rows[0]
    return block
