"""R's .rds, .rda and .RData. Functions and environments are never looked into."""

import bz2
import gzip
import lzma
import re
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition.frames import drop_side_columns, read_frame
from tensorid.reading.decomposition.stored import Model, label_text
from tensorid.reading.formats.limits import MAX_UNPACKED_BYTES, enforce
from tensorid.reading.formats.readers import r_stream as r
from tensorid.reading.formats.tree import Array, Frame, NodeCounter, Record, Text, Tree, Unreadable, held

_OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_SIGNATURE = re.compile(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n")
_NUMBERS = (r.INTEGER, r.REAL, r.COMPLEX)


def read_r(path: Path, name: str, measured: bool = False) -> Tree:
    """The object in an .rds file, or the variables in a workspace. If `measured`, data frames stay whole."""
    with path.open("rb") as stream:
        head = stream.read(8)
    with next((f for magic, f in _OPENERS.items() if head.startswith(magic)), open)(path, "rb") as stream:
        if not (signature := _SIGNATURE.match(head := stream.read(32))):
            way_out = "in Octave, use save -v7" if re.search(b"Octave|MATLAB", head) else "unpack it first"
            raise InputError(f"{name}: a compressed file, but not R's; {way_out}")
        while stream.read(2**24):  # The bytes are counted before any are kept.
            enforce(name, stream.tell(), MAX_UNPACKED_BYTES, "bytes unpacked")
        stream.seek(signature.end())
        data = memoryview(stream.read())
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(20_000)  # Functions and environments nest deeply.
    try:
        root = r.Stream(data, signature[2], name).whole()
    except RecursionError:
        raise InputError(f"{name}: past the limit on nesting; save the fit alone") from None
    finally:
        sys.setrecursionlimit(usual)
    return _build(root, NodeCounter(name), 1, measured)


def _strings(node: r.Node | None) -> tuple[str, ...]:
    if node and node.kind == r.STRINGS:
        return tuple(item.value for item in node.value)
    return tuple(map(label_text, node.value.tolist())) if node and node.kind in _NUMBERS else ()


def _build(node: r.Node, budget: NodeCounter, depth: int, measured: bool) -> Tree:
    budget.spend(depth)
    kind, attributes = node.kind, node.attributes
    classes = _strings(attributes.get("class"))
    if kind in _NUMBERS and "factor" not in classes:
        shape = tuple(map(int, attributes["dim"].value)) if "dim" in attributes else (len(node.value),)
        names, values = attributes.get("dimnames"), node.value.reshape(shape, order="F")
        sides = names.value if names else [attributes.get("names")] * len(shape)
        titles = _strings(names.attributes.get("names")) if names else ()
        return Array(shape, lambda _: values, titles, lambda axis: _strings(sides[axis]))
    if kind == r.STRINGS:
        return Text.of(_strings(node), node.value[0].value) if node.value else None
    if "data.frame" in classes:
        return Frame(_frame(node)) if measured else _factors(_frame(node), budget.name)
    if kind == r.S4 and "Dim" in attributes:
        return Unreadable(f"{budget.name}: a {''.join(classes[:1])} is not read; convert it with as.matrix")
    if kind == r.LIST:
        keys = _strings(attributes.get("names")) or [""] * len(node.value)
        parts = list(zip(keys, node.value, strict=True))
    elif kind in (r.PAIRS, r.S4):
        parts = node.value or list(attributes.items())
    else:
        return None
    fields: dict[str, Tree] = {}
    for position, (name, item) in enumerate(parts, 1):
        own = name if name and name not in fields else f"{name}{position}"
        fields[own] = _build(item, budget, depth + 1, measured)
    extra: dict[str, Tree] = {key: held(a.value) for key, a in attributes.items() if a.kind in _NUMBERS}
    is_named = any(name for name, _ in parts)
    return Record(fields, "".join(classes[:1]).lower(), extra) if is_named else list(fields.values())


def _frame(node: r.Node) -> Any:
    import pandas as pd

    columns: dict[int, Any] = {}
    for index, column in enumerate(node.value):
        own = column.attributes
        if "levels" in own:
            levels = np.array(["NA", *_strings(own["levels"])], object)
            columns[index] = levels[np.nan_to_num(column.value).astype(int)]
        elif column.kind in _NUMBERS and "dim" not in own:
            columns[index] = column.value.astype(str).astype(object) if "class" in own else column.value
        elif column.kind == r.STRINGS:
            columns[index] = np.array(_strings(column), object)
    frame = pd.DataFrame(columns).rename(columns=dict(enumerate(_strings(node.attributes.get("names")))))
    rows = _strings(node.attributes.get("row.names"))  # R keeps 1, 2, 3 as NA and their number.
    return frame.set_axis(list(rows)) if len(rows) == len(frame) and rows[:1] != ("nan",) else frame


def _factors(frame: Any, name: str) -> Tree:
    """A data frame as one factor, or as a factor for each mode if it is a long table that has them all."""
    model = Model()
    if not any(kind.kind in "iufc" for kind in frame.dtypes):
        return "text"
    try:
        model.factors = read_frame(frame, f"{name}, a data frame", model)
    except InputError as error:
        return Unreadable(str(error))
    drop_side_columns(model)
    arrays: dict[str, Tree] = {
        factor.rows.title: replace(held(np.array(factor.values.tolist()), factor.axes), notes=model.notes)
        for factor in model.factors
    }
    return Record(arrays, "cp") if len(arrays) > 1 else next(iter(arrays.values()))
