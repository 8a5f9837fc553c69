"""JSON, YAML, and the braces of Mathematica and Macaulay2: nested lists and mappings.

The numbers of a model stay text, as they were typed. Those of data become floats.
"""

import json
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.account import Refusal, quoted
from tensorid.reading.arrays import Labelled
from tensorid.reading.files.numpy_files import SAVE_PROPERLY
from tensorid.reading.files.tree import Budget, Record, Tree, Unread
from tensorid.reading.limits import MAX_CELLS, MAX_DATA_ENTRIES, MAX_NESTING, enforce
from tensorid.reading.numerals import is_missing, is_number
from tensorid.reading.tables.table import typed_table

_BRACES_COMMENT = r"\(\*(?s:.*?)\*\)|--.*"
BRACES = re.compile(rf"\A(?:\s|{_BRACES_COMMENT})*+(\w+ *:?=\s*)?\{{\s*(matrix\s*)?\{{")


def read_json(text: str, budget: Budget, by_terms: bool = False) -> Tree:
    """The contents of a JSON document. `by_terms`: its program usually lists a scheme term by term."""
    name, number = budget.name, float if budget.for_data else str
    enforce(name, text.count(","), MAX_DATA_ENTRIES if budget.for_data else MAX_CELLS, "cells in a text file")
    fields = partial(_mapping, where=name)
    try:
        document = json.loads(
            text, parse_float=number, parse_int=number, parse_constant=number, object_pairs_hook=fields
        )
    except RecursionError:
        raise InputError(f"{name}: past the limit of {MAX_NESTING} levels of nesting") from None
    except json.JSONDecodeError as error:
        place = f"{name}, line {error.lineno}, column {error.colno}"
        hint = "a fraction or a complex number needs quotes" if "',' delimiter" in error.msg else ""
        raise Refusal(f"{place}: not valid JSON: {error.msg.removesuffix(' at')}", hint) from None
    return _tree(document, name, budget, 1, by_terms)


def read_braces(text: str, budget: Budget) -> Tree:
    """Nested lists in braces, by way of JSON."""
    text = re.sub(rf"{_BRACES_COMMENT}|\bmatrix\b|;\s*\Z|\\\n", "", text)
    text = re.sub(r"\A\s*\w+ *:?=", "", text).replace("*^", "e")
    text = re.sub(r"\*?I", "i", text)  # Mathematica's imaginary unit
    text = re.sub(r"[^{},\s][^{},]*", lambda cell: json.dumps("".join(cell[0].split())), text)
    return read_json(text.replace("{", "[").replace("}", "]"), budget, by_terms=True)


def read_yaml(text: str, budget: Budget) -> Tree:
    """The contents of a YAML file. Several documents count as a list.

    Only its nodes are composed. So no tag constructs an object, and numbers stay as typed.
    """
    import yaml

    name, loader = budget.name, getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    enforce(name, text.count(","), MAX_CELLS, "cells in a text file")
    # Text copied from a web page has no-break spaces where YAML needs plain ones.
    text, depth = text.replace("\xa0", " "), 0
    try:
        # The composer recurses in C, so the nesting is measured first.
        for event in yaml.parse(text, loader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            enforce(name, depth, MAX_NESTING, "levels of nesting")
        nodes = list(yaml.compose_all(text, loader))
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{name}, line {mark.line + 1}, column {mark.column + 1}" if mark else name
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(f"{place}: not valid YAML: {cause}") from None
    documents = [found for node in nodes if (found := _plain(node, budget, 1, {})) is not None]
    return _tree(documents[0] if len(documents) == 1 else documents or None, name, budget, 1, False)


def _plain(node: Any, budget: Budget, depth: int, seen: dict[int, tuple[Any, int]]) -> Any:
    """A YAML node as lists, dicts and text. An alias shares its value, and counts as if written out."""
    enforce(budget.name, depth, MAX_NESTING + 1, "levels of nesting, with aliases written out")
    before = budget.entries
    if id(node) not in seen:
        value = _converted(node, budget, partial(_plain, budget=budget, depth=depth + 1, seen=seen))
        # A long scalar counts as several cells, so that aliases cannot multiply it for nothing.
        seen[id(node)] = value, budget.entries - before + 1 + len(node.value) // 32
    budget.entries = before + seen[id(node)][1]
    enforce(budget.name, budget.entries, MAX_CELLS, "cells in a text file, with aliases written out")
    return seen[id(node)][0]


def _converted(node: Any, budget: Budget, plain: Callable[[Any], Any]) -> Any:
    if ":python/object" in node.tag:
        raise InputError(f"{budget.name}: Python objects are not loaded; save with {SAVE_PROPERLY}")
    if node.id == "scalar":
        return None if node.value in ("", "~", "null", "Null", "NULL") and not node.style else node.value
    if node.id == "sequence":
        return list(map(plain, node.value))
    place = f"{budget.name}, line {node.start_mark.line + 1}"
    if any(key.id != "scalar" for key, _ in node.value):
        raise InputError(f"{place}: a key must be a plain name")
    fields = _mapping([(key.value, plain(value)) for key, value in node.value], place)
    merged = fields.pop("<<", [])
    for source in merged if isinstance(merged, list) else [merged]:
        fields = source | fields if isinstance(source, dict) else fields
    return fields


def _mapping(pairs: list[tuple[str, Any]], where: str) -> dict[str, Any]:
    """A mapping that refuses a repeated key, where parsers let the last one win."""
    fields: dict[str, Any] = {}
    for field, value in pairs:
        if field in fields:
            raise InputError(f"{where}: the key {quoted(field)} appears twice")
        fields[field] = value
    return fields


def _tree(node: Any, where: str, budget: Budget, depth: int, by_terms: bool) -> Tree:
    budget.spend(depth)
    if not isinstance(node, list | dict):
        # R's jsonlite and yaml write a vector of one number as that number.
        if is_number(str(node)):
            return _array([node], (1,), budget, is_padded=True)
        return None if node is None else (str(node),)
    if isinstance(node, list) and _is_flat(node):
        is_text = node and not any(is_number(cell) or is_missing(cell) for cell in _texts(node[:20]))
        return tuple(_texts(node)) if is_text else _array(node, (len(node),), budget)
    if isinstance(node, list) and all(map(_is_flat, node)):
        return _matrix(node, where, budget)
    if not budget.for_data and (scheme := _scheme(node, by_terms)):
        return scheme
    if columns := _frame_columns(node, budget.for_data):
        return typed_table(where, {name: _texts(cells) for name, cells in columns.items()})
    parts = node if isinstance(node, dict) else dict(enumerate(node, 1))
    joint = ", " if depth == 1 else "."
    built = {
        str(k): _tree(part, f"{where}{joint}{k}", budget, depth + 1, by_terms) for k, part in parts.items()
    }
    return Record(built) if isinstance(node, dict) else list(built.values())


def _is_flat(node: Any) -> bool:
    return isinstance(node, list) and set(map(type, node)).isdisjoint((list, dict))


def _texts(cells: list[Any]) -> list[str]:
    return ["null" if cell is None else str(cell) for cell in cells]


def _array(cells: list[Any], shape: tuple[int, ...], budget: Budget, is_padded: bool = False) -> Labelled:
    is_typed = not budget.for_data or str in set(map(type, cells))
    values = np.array(_texts(cells), object) if is_typed else np.array(cells, float)
    return Labelled(values.reshape(shape), is_padded=is_padded)


def _matrix(rows: list[list[Any]], where: str, budget: Budget) -> Tree:
    cells = [cell for row in rows for cell in row]
    if cells and not any(is_number(cell) or is_missing(cell) for cell in _texts(cells[:200])):
        return None
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            return Unread(f"{where}: row {number} has {len(row)} entries, but row 1 has {len(rows[0])}")
    return _array(cells, (len(rows), len(rows[0])), budget)


def _scheme(node: Any, by_terms: bool) -> Record | None:
    """A scheme for a product of matrices, with three matrices or three vectors for each term."""
    if not (isinstance(node, list) and all(isinstance(term, list) and len(term) == 3 for term in node)):
        return None
    terms = [[[part] if _is_flat(part) else part for part in term] for term in node]
    parts = (part for term in terms for part in term)
    if not all(isinstance(part, list) and part and all(map(_is_flat, part)) for part in parts):
        return None
    sizes = {tuple((len(part), *set(map(len, part))) for part in term) for term in terms}
    if len(sizes) > 1 or any(len(size) != 2 for size in next(iter(sizes))):
        return None
    (n, m), (k, p), last = sizes.pop()
    cells = ([[cell for row in term[mode] for cell in row] for term in terms] for mode in range(3))
    factors = [np.array(list(map(_texts, rows)), object).T for rows in cells]
    if _is_flat(node[0][0]):  # Three vectors of one length may as well be the rows of a factor.
        is_scheme = len(node) > 4 and by_terms if m == p == last[1] else True
    else:
        is_exact = by_terms or not any("." in cell for factor in factors for cell in factor.flat)
        is_scheme = is_exact and m == k and last in ((n, p), (p, n)) and len(node) >= max(n * m, m * p, n * p)
    return Record(dict(zip("uvw", map(Labelled, factors), strict=True)), "scheme") if is_scheme else None


def _frame_columns(node: Any, for_data: bool) -> dict[str, list[Any]]:
    """The columns of a data frame, as pandas and jsonlite write one. Nothing if the node is no such thing."""
    if isinstance(node, list):
        if not all(isinstance(row, dict) and list(row) == list(node[0]) for row in node):
            return {}
        columns = {key: [row[key] for row in node] for key in node[0]}
    elif set(node) == {"index", "columns", "data"} and all(isinstance(part, list) for part in node.values()):
        if not all(_is_flat(row) and len(row) == len(node["columns"]) for row in node["data"]):
            return {}
        columns = {"": node["index"]}
        for place, key in enumerate(node["columns"]):
            columns[str(key)] = [row[place] for row in node["data"]]
    elif all(isinstance(column, dict) for column in node.values()):
        if len({tuple(column) for column in node.values()}) != 1:
            return {}
        index = list(next(iter(node.values())))
        columns = {"": index} | {key: list(own.values()) for key, own in node.items()}
    else:  # A list for each column. In a model these may be the factors of rank 1, so the chooser decides.
        columns = node if for_data and len(node) > 2 else {}
    lengths = {len(column) if _is_flat(column) else 0 for column in columns.values()}
    return columns if len(lengths) == 1 and 0 not in lengths else {}
