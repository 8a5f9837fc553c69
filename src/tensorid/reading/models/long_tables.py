"""A model's long tables, with one line for each entry of a factor, and tables with a column of modes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tensorid.errors import InputError
from tensorid.reading import names
from tensorid.reading.account import Refusal, listing, quoted
from tensorid.reading.limits import MAX_MODES, enforce
from tensorid.reading.numerals import are_fractional
from tensorid.reading.tables.keys import combined, coverage, find_keys, is_determined, repeated, unmerged
from tensorid.reading.tables.table import Column, Table, text_cells


def widened(table: Table) -> list[Table]:
    """A table with a column for each term, for each mode in this one, as far as its names say how."""
    term = _term_column(table)
    mode = next((c for c in table.columns if c is not term and names.means(c.name, names.MODE_COLUMN)), None)
    if mode is None or mode.count == 1 or (term is None and mode.count == len(mode)):
        return [table if term is None else _pivot(table, term)]
    enforce(table.name, mode.count, MAX_MODES, "modes")
    codes, labels = unmerged(mode).levels
    rest, parts = replace(table, columns=[column for column in table.columns if column is not mode]), []
    for code in dict.fromkeys(codes.tolist()):
        title = f"{mode.name} {labels[code]}" if labels[code].isdecimal() else labels[code]
        part = replace(rest.rows(codes == code), name=f"{table.name}, {title}", title=title)
        # The labels of one mode may be text, where those of the others are numbers.
        part = part.with_labels(column for column in part.numbers if np.isnan(column.rough).all())
        parts.append(part if term is None else _pivot(part, part.columns[rest.columns.index(term)]))
    return parts


def widened_together(tables: Sequence[Table]) -> list[Table]:
    """The tables pivoted, if in every one two columns run through all pairs beside one column of values."""
    pairs = [_crossing(table) for table in tables]
    if not tables or not all(pairs):
        return list(tables)
    for place in (1, 0):
        if len({frozenset(pair[place].levels[1]) for pair in pairs}) == 1:
            if not all(are_fractional(table.numbers[-1].rough) or table.is_headed for table in tables):
                cause = f"{tables[0].name} may have three terms, or an index, a term and a value on each line"
                raise Refusal(cause, "pass --labels 0 for the first, or --labels 2 for the second")
            return [_pivot(table, pair[place]) for table, pair in zip(tables, pairs, strict=True)]
    return list(tables)


def _crossing(table: Table) -> list[Column]:
    keys = [unmerged(column) for column in table.columns[:-1] if not column.is_counter and column.count > 1]
    if len(keys) != 2 or table.columns[-1].is_label or any(names.name_terms([c.name]) for c in table.columns):
        return []
    if table.knows_labels and len(table.numbers) > 1:
        return []
    return keys if coverage(keys) == 1 and not repeated(table, keys) else []


def _term_column(table: Table) -> Column | None:
    """The column that says which term each line belongs to, by its heading or by its cells."""
    if any(names.name_terms([column.name]) for column in table.numbers):
        return None
    is_named = any(names.means(column.name, names.VALUE) for column in table.numbers)
    said = [
        c for c in table.columns if names.means(c.name, names.TERM) and not names.means(c.name, names.RUN)
    ]
    said.sort(key=lambda column: names.means(column.name, names.MODE_COLUMN))
    said += [
        column for column in table.columns if column.is_label and names.name_terms(unmerged(column).levels[1])
    ]
    melted = [column for column in table.columns if is_named and names.means(column.name, names.MELTED)]
    for column in (*said, *melted):
        if column.count < len(column) or (is_named and column in said and len(table.columns) > 1):
            return column if is_named or len(_measured(table.numbers)) < 2 else None
    return None


def _measured(columns: Sequence[Column]) -> list[Column]:
    """The columns of numbers that neither count the lines nor repeat as labels do."""
    return [column for column in columns if 4 * column.count > 3 * len(column) and not column.is_counter]


def _value_column(table: Table, term: Column) -> Column:
    numbers = [
        c for c in table.numbers if c.place != term.place and (c.name or not c.is_counter or len(c) < 3)
    ]
    named = [column for column in numbers if names.means(column.name, names.VALUE)]
    found = named or _measured(numbers) or numbers[-1:]
    if not found or (not named and names.means(found[-1].name, names.LABEL)):
        raise InputError(f"{table.name}: this long table has no column of values")
    if len(found) > 1:
        cause = f"{listing(column.shown for column in found)} could each hold the loadings"
        raise Refusal(f"{table.name}: {cause}", "keep one")
    return found[0]


def _pivot(table: Table, term: Column) -> Table:
    value, term = _value_column(table, term), unmerged(term)
    others = [unmerged(column) for column in table.columns if column.place not in (term.place, value.place)]
    index = _index(table, term, others)
    if index:
        rows = combined(index)
    else:  # The nth line of each term belongs to the nth row.
        import pandas as pd

        rows = pd.Series(term.levels[0]).groupby(term.levels[0]).cumcount().to_numpy()
    _, firsts, rows = np.unique(rows, return_index=True, return_inverse=True)
    labels = [", ".join(column.texts[first] for column in index) for first in firsts]
    only_count = all(label.isdecimal() and len(label) < 10 and int(label) <= len(labels) for label in labels)
    order = np.argsort(list(map(int, labels)) if only_count else firsts)
    codes, terms = term.levels
    places = np.full((len(firsts), len(terms)), -1)
    places[rows, codes] = np.arange(len(term))
    if (places < 0).any():
        row, code = np.argwhere(places < 0)[0]
        raise InputError(
            f"{table.name}: {quoted(labels[row])} has no value for component {quoted(terms[code])}"
        )
    in_order = list(dict.fromkeys(codes.tolist()))
    if names.stem_of(terms) is not None:
        in_order.sort(key=lambda code: names.natural(terms[code]))
    title = ", ".join(column.name for column in index if column.name)
    columns = [Column((title,), text_cells(labels[row] for row in order), is_label=True)]
    for code in in_order:
        own = places[order, code]
        columns.append(replace(value.rows(own), headings=(terms[code],), lines=table.lines[own]))
    lines = table.lines[firsts[order]]
    return replace(table, columns=columns, lines=lines, knows_header=True, knows_labels=True)


def _index(table: Table, term: Column, others: list[Column]) -> list[Column]:
    """The columns that say which row of the factor each line belongs to. None, if only the order does."""
    varying = [column for column in others if not is_determined(column, [term])]
    candidates = [column for column in varying if column.count < len(column) or term.count == 1]
    candidates.sort(key=lambda column: (column.is_counter and not column.name, are_fractional(column.rough)))
    if not candidates:
        return []
    index = next(find_keys(candidates, [term]), None)
    if index is None:
        raise InputError(repeated(table, [term, *candidates]))
    if len(index) > 1 and (runs := [column for column in index if names.means(column.name, names.RUN)]):
        cause = f"{table.name}: {runs[0].shown} tells {runs[0].count} models apart"
        raise Refusal(cause, "keep the lines of one")
    return index
