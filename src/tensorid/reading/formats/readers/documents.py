"""JSON, and what YAML shares with it: nested lists and mappings whose scalars are still text."""

import json
import re
from functools import partial
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition import MAX_DATA_ENTRIES
from tensorid.reading.decomposition.names import name_terms
from tensorid.reading.decomposition.stored import WEIGHT_NAMES, quoted
from tensorid.reading.formats.choice.words import find_series
from tensorid.reading.formats.limits import MAX_CELLS, MAX_NESTING, enforce
from tensorid.reading.formats.numerals import is_missing, is_number, to_floats, typed
from tensorid.reading.formats.tables.cells import Row
from tensorid.reading.formats.tables.sheets import table_node
from tensorid.reading.formats.tree import Array, Frame, NodeCounter, Record, Text, Tree

_CAUSES = {
    r"\d\0[/+ij-]": 'a fraction or a complex number needs quotes, as in "1/3" or "1+2i"',
    r"\0(//|/\*|#)": "comments are not allowed",
    r",\s*\0[\]}]": "a comma follows the last item",
}


def read_json(text: str, name: str, measured: bool = False, by_terms: bool = False) -> Tree:
    """The contents of a JSON document, with each number as it was typed unless it is `measured`."""
    enforce(name, text.count(","), MAX_DATA_ENTRIES if measured else MAX_CELLS, "cells in a text file")
    fields, number = partial(mapping, where=name), float if measured else str
    try:
        document = json.loads(
            text, parse_float=number, parse_int=number, parse_constant=number, object_pairs_hook=fields
        )
    except RecursionError:
        raise InputError(f"{name}: past the limit of {MAX_NESTING} levels of nesting") from None
    except json.JSONDecodeError as error:
        near = f"{text[: error.pos][-200:]}\0{text[error.pos :][:2]}"
        usual = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
        cause = next((cause for sign, cause in _CAUSES.items() if re.search(sign, near)), usual)
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: not valid JSON: {cause}"
        ) from None
    return document_tree(document, name, measured, by_terms)


def document_tree(document: Any, name: str, measured: bool, by_terms: bool = False) -> Tree:
    """If `measured`, arrays load as floats. `by_terms`: this format usually lists a scheme term by term."""
    budget = NodeCounter(name)

    def build(node: Any, depth: int) -> Tree:
        budget.spend(depth)
        if not isinstance(node, list | dict):
            return None if node is None else str(node)
        if isinstance(node, list) and _is_flat(node):
            if node and not any(is_number(cell) or is_missing(cell) for cell in _cells(node[:20])):
                return Text.of(_cells(node))
            return Array((len(node),), partial(to_floats if measured else _load, node))
        if isinstance(node, list) and all(map(_is_flat, node)):
            return Array((len(node), len(node[0])), partial(to_floats if measured else _load, node))
        if not measured and (scheme := _scheme(node, by_terms, name)):
            return scheme
        parts = node if isinstance(node, dict) else dict(enumerate(node, 1))
        tables = {} if measured else _data_frames(parts, name)
        built = {str(key): tables.get(key) or build(part, depth + 1) for key, part in parts.items()}
        return Record(built, "document" * (depth == 1)) if isinstance(node, dict) else list(built.values())

    rows = _table_rows(document)
    if measured and rows and isinstance(document, list):
        import pandas as pd

        return Frame(pd.DataFrame(document))
    # One table is one factor. Vectors called factor1, factor2 are rather a model of rank 1.
    if (
        not measured
        and rows
        and sum(name_terms([cell]) and not re.match("fac", cell) for cell in rows[0]) > 1
    ):
        return _table(rows, name)
    return build(document, 1)


def mapping(pairs: list[tuple[str, Any]], where: str) -> dict[str, Any]:
    """A mapping that refuses a repeated key, where parsers let the last one win."""
    fields: dict[str, Any] = {}
    for field, value in pairs:
        if field in fields:
            raise InputError(f"{where}: the key {quoted(field)} appears twice")
        # R's jsonlite and yaml write a vector of one number as that number.
        fields[field] = [value] if field in WEIGHT_NAMES and isinstance(value, str) else value
    return fields


def _is_flat(node: Any) -> bool:
    return isinstance(node, list) and set(map(type, node)).isdisjoint((list, dict))


def _cells(row: list[Any]) -> list[str]:
    return ["null" if cell is None else str(cell) for cell in row]


def _load(node: list[Any], where: str) -> np.ndarray:
    values = typed(list(map(_cells, [node] if _is_flat(node) else node))).load(where)
    return values[0] if _is_flat(node) else values


def _scheme(node: Any, by_terms: bool, name: str) -> Record | None:
    """A scheme for a product of matrices, with three matrices or three vectors for each term."""
    if not (isinstance(node, list) and all(isinstance(term, list) and len(term) == 3 for term in node)):
        return None
    terms = [[[part] if _is_flat(part) else part for part in term] for term in node]
    if not all(
        isinstance(part, list) and part and all(map(_is_flat, part)) for term in terms for part in term
    ):
        return None
    sizes = {tuple((len(part), *set(map(len, part))) for part in term) for term in terms}
    if len(sizes) > 1 or any(len(size) != 2 for size in next(iter(sizes))):
        return None
    (n, m), (k, p), last = sizes.pop()
    rows = [[_cells([cell for row in term[mode] for cell in row]) for term in terms] for mode in range(3)]
    if _is_flat(node[0][0]):  # Three vectors of one length may as well be the rows of a factor.
        is_scheme = len(node) > 4 and by_terms if m == p == last[1] else True
    else:
        is_exact = by_terms or not any("." in cell for factor in rows for row in factor for cell in row)
        is_scheme = is_exact and m == k and last in ((n, p), (p, n)) and len(node) >= max(n * m, m * p, n * p)
    factors: dict[str, Tree] = {
        mode: typed(list(zip(*own, strict=True))) for mode, own in zip("uvw", rows, strict=True)
    }
    note = f"{name}: a list of {len(node)} terms, each with a part for u, v and w, read row by row"
    return Record(factors | {"rank": str(len(node))}, notes=[note]) if is_scheme else None


def _data_frames(parts: dict[Any, Any], name: str) -> dict[Any, Tree]:
    """The parts that are tables as pandas and jsonlite write them, if they share the names of terms."""
    tables = {key: rows for key, part in parts.items() if (rows := _table_rows(part))}
    headers = [{a for a, b in zip(*rows[:2], strict=True) if a and is_number(b)} for rows in tables.values()]
    sides = [{row[0] for row in rows if name_terms(row[:1])} for rows in tables.values()]
    shared = set.intersection(*headers) or set.intersection(*sides) if len(tables) > 1 else set()
    # The vectors A, B, C are the modes of one fit of rank 1.
    if not shared or any(not re.search(r"\d", run[0]) for run in find_series(list(shared))):
        return {}
    return {key: _table(rows, f"{name}, {key}", str(key)) for key, rows in tables.items()}


def _table(rows: list[list[str]], where: str, title: str = "") -> Tree:
    return table_node([Row(*row) for row in enumerate(rows, 1)], where, title)


def _table_rows(part: Any) -> list[list[str]]:
    """A header and rows, from a list or mapping for each column, one for each row, or pandas' `split`."""
    if (
        isinstance(part, list)
        and part
        and all(isinstance(row, dict) and list(row) == list(part[0]) for row in part)
    ):
        part = {key: [row[key] for row in part] for key in part[0]}
    if (
        isinstance(part, dict)
        and set(part) == {"index", "columns", "data"}
        and all(isinstance(v, list) for v in part.values())
    ):
        if not (
            _is_flat(part["columns"])
            and all(_is_flat(row) and len(row) == len(part["columns"]) for row in part["data"])
        ):
            return []
        part = {"": part["index"]} | {
            key: [row[i] for row in part["data"]] for i, key in enumerate(part["columns"])
        }
    columns = list(part.values()) if isinstance(part, dict) else []
    if columns and all(isinstance(column, dict) and list(column) == list(columns[0]) for column in columns):
        part = {"": list(columns[0])} | {key: list(column.values()) for key, column in part.items()}
        columns = list(part.values())
    if not (columns and all(_is_flat(column) and len(column) == len(columns[0]) > 0 for column in columns)):
        return []
    return [_cells(list(part)), *(_cells(list(row)) for row in zip(*columns, strict=True))]
