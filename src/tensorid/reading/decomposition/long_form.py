"""Long tables, with one line for each entry of a factor: index, component, value."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition.names import is_term_word, name_terms, numbered, plain, stem_of
from tensorid.reading.decomposition.stored import Axis, Named, listing, quoted

Column = Sequence[str]

_MELTED = ("variable", "var2", "name", "key", "ind", "column", "level1")
_VALUE = re.compile(r"(factor)?(val(ue)?|loading|signal|score|weight|freq|amount|estimate|coef\w*|fmax)s?")
_MODE = re.compile(r"mode(name)?|way|dim(ension)?|axis|matrix|factor(matrix)?")
_RUN = re.compile(r"(run|model|fit|init|start|seed|split|fold|method)(id)?|rank|nfac|n(um)?comp\w*")


@dataclass(frozen=True)
class LongForm:
    """Which columns hold the term, the value and the mode. `declared` if the header or the cells say so."""

    term: int
    value: int
    mode: int | None
    declared: bool


def is_mode_word(name: str) -> bool:
    """Whether a column of this name says which mode each line belongs to."""
    return bool(_MODE.fullmatch(plain(name)))


def is_value_word(name: str) -> bool:
    """Whether a column of this name holds the entries."""
    return bool(_VALUE.fullmatch(plain(name)))


def is_count(cells: Column) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …, as pandas and R number rows and columns."""
    return any(all(cell == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1))


def may_be_long(header: Column) -> bool:
    """A first look, at the names alone. Without a name for the values, a long table is narrow."""
    is_named = any(is_value_word(name) or is_term_word(name) for name in header)
    return (is_named or len(header) < 5) and sum(name_terms([name]) for name in header) < 2


def find_long_form(header: Column, columns: Sequence[Column], numeric: Sequence[int]) -> LongForm | None:
    """Recognise a long table by its names, or else by two columns that run through every pair of values.

    `numeric` lists the columns that hold numbers, and `header` has empty names if the table has none.
    """
    if not numeric:
        return None
    names = [plain(name) for name in header]
    values = [index for index in numeric if is_value_word(header[index])]
    value = values[0] if values else numeric[-1]
    others = [index for index in range(len(columns)) if index != value]
    if not values and any(
        index in numeric
        and not _is_whole_or_text(columns[index])
        and len(set(columns[index])) > 0.75 * len(columns[index])
        for index in others
    ):
        return None
    said = [index for index in others if is_term_word(names[index]) and not _RUN.fullmatch(names[index])]
    said.sort(key=lambda index: is_mode_word(names[index]))
    said += [
        index for index in others if index not in numeric and name_terms(list(set(columns[index][:2000])))
    ]
    melted = [index for index in others if values and names[index] in (*_MELTED, "rank", "r")]
    for term in [*said, *melted]:
        if len(set(columns[term])) < len(columns[term]) or (values and term in said):
            mode = next((index for index in others if index != term and is_mode_word(names[index])), None)
            if (
                values
                or mode is not None
                or any(_crosses(columns[term], columns[i]) for i in others if i != term)
            ):
                return LongForm(term, value, mode, True)
    keys = [index for index in others if 1 < len(set(columns[index])) < len(columns[index])]
    if len(keys) > 1 and len(others) - len(keys) < 2:
        for term in reversed(keys):
            if any(_crosses(columns[term], columns[index]) for index in keys if index != term):
                return LongForm(term, value, None, False)
    return None


def _crosses(first: Column, second: Column) -> bool:
    return len(set(first)) * len(set(second)) == len(set(zip(first, second, strict=True))) == len(first)


def pivot(form: LongForm, header: Column, columns: Sequence[Column], values: Named) -> list[Named]:
    """One factor for each mode in the table. `values` is the column of values, named after the table."""
    if any(header) and not header[form.value] and len(values.values) > 2 and is_count(columns[form.value]):
        raise InputError(f"{values.name}: this long table has row numbers, but no column of values")
    if form.mode is None:
        return [_pivot(form, header, columns, values)]
    lines: dict[str, list[int]] = {}
    for line, mode in enumerate(columns[form.mode]):
        lines.setdefault(mode, []).append(line)
    factors = []
    for mode, own in lines.items():
        part = Named(f"{values.name}, {header[form.mode]} {mode}", values.values[own], title=mode)
        factor = _pivot(form, header, [[column[line] for line in own] for column in columns], part)
        title = f"{header[form.mode]} {mode}" if mode.isdecimal() else mode
        factors.append(Named(part.name, factor.values, (Axis(title, factor.rows.labels), factor.columns)))
    return factors


def _pivot(form: LongForm, header: Column, columns: Sequence[Column], values: Named) -> Named:
    terms = columns[form.term]
    counts = Counter(terms)
    names = list(counts)
    if stem_of(names) is not None:
        names.sort(key=lambda name: numbered(name) or ("", 0))
    keys = _index_columns(form, columns, counts)
    shown = next(([key] for key in keys if len(set(columns[key])) == max(counts.values())), keys)
    for key in keys:
        if _RUN.fullmatch(plain(header[key])) and len(shown) > 1:
            raise InputError(
                f"{values.name}: {quoted(header[key])} tells {len(set(columns[key]))} models apart; "
                "keep the lines of one"
            )
    labels = [", ".join(cells) for cells in zip(*(columns[key] for key in shown), strict=True)]
    lines: dict[str, dict[str, int]] = {}
    seen: Counter[str] = Counter()
    for line, term in enumerate(terms):
        seen[term] += 1
        label = labels[line] if labels else str(seen[term])
        if lines.setdefault(label, {}).setdefault(term, line) != line:
            raise InputError(f"{values.name}: {quoted(label)} has two values for component {quoted(term)}")
    for label, own in lines.items():
        if absent := [quoted(name) for name in names if name not in own]:
            raise InputError(f"{values.name}: {quoted(label)} has no value for component {listing(absent)}")
    order = list(lines)
    if all(label.isdecimal() and len(label) < 10 for label in order) and max(map(int, order)) <= len(order):
        order.sort(key=int)
    places = np.array([[lines[label][name] for name in names] for label in order])
    rows = Axis(", ".join(header[key] for key in shown if header[key]), tuple(order) if labels else ())
    return Named(values.name, values.values[places], (rows, Axis("", tuple(names))), values.title)


def _index_columns(form: LongForm, columns: Sequence[Column], counts: Counter[str]) -> list[int]:
    """The columns that describe the index: not line numbers, second values, or facts about the term."""
    keys = []
    for index, column in enumerate(columns):
        levels = len(set(column))
        repeats = levels < len(column) * 0.75 or len(counts) == 1
        varies_in_term = len(set(zip(column, columns[form.term], strict=True))) > len(counts)
        if index not in (form.term, form.value, form.mode) and repeats and varies_in_term:
            keys.append((not _is_whole_or_text(column), levels != max(counts.values()), index))
    return [index for *_, index in sorted(keys)]


def _is_whole_or_text(column: Column) -> bool:
    return not any(re.fullmatch(r"-?\d*[.,]\d+", cell) for cell in column[:20])
