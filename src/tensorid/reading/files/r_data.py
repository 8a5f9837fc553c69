"""R's .rds, .rda and .RData, in their XDR, native and ASCII forms. Code and environments are stepped over.

The library rdata stops at saved functions and at `glm` fits, which workspaces often hold, and misreads
compact sequences such as 3:1. So the serialization is parsed here.
"""

import re
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading import limits
from tensorid.reading.arrays import Axis, Labelled
from tensorid.reading.files.detect import open_unpacked
from tensorid.reading.files.tree import Budget, Record, Tree, Unread
from tensorid.reading.limits import MAX_CELLS, MAX_ITEMS, MAX_R_OBJECTS, MAX_UNPACKED_BYTES, enforce
from tensorid.reading.names import label_text
from tensorid.reading.tables.table import Column, frame_table, text_cells

_SIGNATURE = re.compile(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n")
# R's codes for the types of object.
PAIRS, CHARACTERS, LOGICAL, INTEGER, REAL, COMPLEX, STRINGS, LIST, S4 = 2, 9, 10, 13, 14, 15, 16, 19, 25
_NUMBERS = (INTEGER, REAL, COMPLEX)
_SYMBOL, _ENVIRONMENT, _EXPRESSIONS, _BYTE_CODE, _POINTER, _WEAK, _RAW = 1, 4, 20, 21, 22, 23, 24
_COMPACT, _REPEATED, _REPEATS, _REFERENCE = 238, 243, 244, 255
_BUILT_IN, _PACKAGES = (7, 8), (247, 248, 249)
_CHAINS = PAIRS, 3, 5, 6, 17  # Functions, promises and calls are stored as pairlists are.
_CODE = PAIRS, 6, 239, 240, _REPEATS  # The calls within byte code. 239 and 240 have attributes.
_CONSTANTS = (0, 241, 242, 250, 251, 252, 253, 254)
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN = 1 << 9, 1 << 10, 1 << 14


@dataclass(slots=True)
class Node:
    """`value` is an array, a string, a list of nodes or, for a pairlist, a list of names with nodes."""

    kind: int
    value: Any = None
    attributes: dict[str, "Node"] = field(default_factory=dict)


class Stream:
    """The bytes after a file's signature. `form` is X, B or A."""

    def __init__(self, data: memoryview, form: bytes, name: str) -> None:
        self.data, self.name = data, name
        self.place = self.objects = self.strings = 0
        self.order = ">" if form == b"X" else "<"
        self.words = re.finditer(rb"\S+", data) if form == b"A" else None
        self.known: list[Node] = []

    def whole(self) -> Node:
        """The one object that the bytes hold."""
        if self._numbers("i4", 3)[0] == 3:  # This version names the encoding.
            self._text(self._int())
        node = self._item()
        if next(self.words, None) if self.words else self.place < len(self.data):
            raise ValueError("more follows its last object")
        return node

    def _numbers(self, kind: str, count: int) -> np.ndarray:
        if not 0 <= count <= len(self.data):
            raise ValueError("a length is out of range")
        if self.words:
            words = [next(self.words)[0].decode() for _ in range(count)]
            if kind == "i4":
                return np.array([-(2**31) if word == "NA" else int(word) for word in words], kind)
            words = [word.replace("NA", "nan") for word in words]
            return np.array([float.fromhex(w) if "x" in w or kind == "u1" else float(w) for w in words])
        values = np.frombuffer(self.data, self.order + kind, count, self.place)
        self.place += values.nbytes
        return values.astype(kind)

    def _int(self) -> int:
        return int(self._numbers("i4", 1)[0])

    def _text(self, length: int) -> bytes:
        if self.words and length:
            return bytes(next(self.words)[0]).replace(rb"\?", b"?").decode("unicode_escape").encode("latin-1")
        return self._numbers("u1", length).tobytes()

    def _item(self, flags: int | None = None) -> Node:
        flags = self._int() if flags is None else flags
        node = Node(kind := flags & 255)
        if kind == CHARACTERS:
            self.strings += 1
            enforce(self.name, self.strings, MAX_CELLS, "strings")
        else:
            self.objects += 1
            enforce(self.name, self.objects, MAX_R_OBJECTS, "R objects; save the fit alone")
        if kind == _REFERENCE:
            return self.known[(flags >> 8 or self._int()) - 1]
        if kind in _CHAINS:
            return self._chain(flags)
        if kind == _COMPACT:
            return self._compact(self._item().value[0][1].value, self._item(), self._item())
        if kind in (_SYMBOL, _ENVIRONMENT, _POINTER, _WEAK, *_PACKAGES):
            self.known.append(node)
        if kind in (_ENVIRONMENT, *_PACKAGES):
            self._int()
        node.value = self._value(kind, flags)
        if flags & _HAS_ATTRIBUTES:
            node.attributes = dict(self._item().value or ())
        return node

    def _value(self, kind: int, flags: int) -> Any:
        if kind == _SYMBOL:
            return self._item().value
        if kind in (CHARACTERS, *_BUILT_IN):
            length, encoding = self._int(), "latin-1" if flags & _IS_LATIN else "utf-8"
            return "NA" if length < 0 else self._text(length).decode(encoding, errors="replace")
        if kind in (LOGICAL, INTEGER):
            values = self._numbers("i4", self._int())
            return np.where(missing, np.nan, values) if (missing := values == -(2**31)).any() else values
        if kind in (REAL, _RAW):
            return self._numbers("f8" if kind == REAL else "u1", self._int())
        if kind == COMPLEX:
            return self._numbers("f8", 2 * self._int()).view(complex)
        if kind in (STRINGS, LIST, _EXPRESSIONS, _ENVIRONMENT, _POINTER, *_PACKAGES):
            count = {_ENVIRONMENT: 4, _POINTER: 2}.get(kind) or self._int()
            limit, what = (MAX_CELLS, "strings") if kind == STRINGS else (MAX_ITEMS, "fields and arrays")
            enforce(self.name, count, limit, what)
            return [self._item() for _ in range(count)]
        if kind == _BYTE_CODE:
            self._int()
            return self._skip_code(kind)
        if kind not in (S4, _WEAK, *_CONSTANTS):
            raise ValueError(f"{kind} is not a type of R object")
        return None

    def _chain(self, flags: int) -> Node:
        node = Node(flags & 255, [])
        while flags & 255 in _CHAINS:
            if flags & _HAS_ATTRIBUTES:
                self._item()
            tag = self._item().value if flags & _HAS_TAG else ""
            node.value.append((tag if isinstance(tag, str) else "", self._item()))
            flags = self._int()
        self._item(flags)
        return node

    def _skip_code(self, kind: int) -> None:
        while kind in _CODE:
            kind = int(self._numbers("i4", 2)[1]) if kind == _REPEATS else kind
            for _ in range(2 if kind in (239, 240) else 1):  # Its attributes, if it has any, and its tag.
                self._item()
            self._skip_code(self._int())
            kind = self._int()
        if kind == _REPEATED:
            self._int()
        else:
            self._item()
        for _ in range(self._int() if kind == _BYTE_CODE else 0):
            self._skip_code(self._int())

    def _compact(self, form: str, state: Node, attributes: Node) -> Node:
        """R keeps 5:1 as its length, start and step, and other vectors in a wrapper or not yet as text."""
        own = dict(attributes.value or ())
        if form.startswith("compact"):
            length, start, step = state.value
            enforce(self.name, length, limits.MAX_ENTRIES, "entries")
            values = start + step * np.arange(int(length))
            return Node(INTEGER, values.astype(np.int64), own) if "int" in form else Node(REAL, values, own)
        if not form.startswith(("wrap_", "deferred_string")):
            return Node(S4, None, own | {"Dim": state, "class": Node(STRINGS, [Node(CHARACTERS, form)])})
        inner = state.value[0][1] if state.kind == PAIRS else state.value[0]
        if form == "deferred_string":
            return Node(STRINGS, [Node(CHARACTERS, label_text(n)) for n in inner.value.tolist()], own)
        return Node(inner.kind, inner.value, own)


def read_r(path: Path, budget: Budget) -> Tree:
    """The object in an .rds file, or the variables in a workspace."""
    with open_unpacked(path) as stream:
        signature = _SIGNATURE.match(stream.read(32))
        assert signature
        while stream.read(2**24):  # The bytes are counted before any are kept.
            enforce(budget.name, stream.tell(), MAX_UNPACKED_BYTES, "bytes unpacked")
        stream.seek(signature.end())
        data = memoryview(stream.read())
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(20_000)  # Functions and environments nest deeply.
    try:
        root = Stream(data, signature[2], budget.name).whole()
    except RecursionError:
        raise InputError(f"{budget.name}: past the limit on nesting; save the fit alone") from None
    finally:
        sys.setrecursionlimit(usual)
    return _tree(root, "", budget, 1)


def _strings(node: Node | None) -> tuple[str, ...]:
    if node and node.kind == STRINGS:
        return tuple(item.value for item in node.value)
    return tuple(map(label_text, node.value.tolist())) if node and node.kind in _NUMBERS else ()


def _tree(node: Node, title: str, budget: Budget, depth: int) -> Tree:
    budget.spend(depth)
    kind, attributes = node.kind, node.attributes
    classes = _strings(attributes.get("class"))
    if kind in (*_NUMBERS, LOGICAL) and "factor" not in classes:
        return _array(node, title, budget)
    if kind == STRINGS:
        return _strings(node)
    if "data.frame" in classes:
        return _frame(node, budget.place(title))
    if kind == S4 and "Dim" in attributes:
        return Unread(f"{budget.name}: a {''.join(classes[:1])} is not read; convert it with as.matrix")
    if kind == LIST:
        keys = _strings(attributes.get("names")) or [""] * len(node.value)
        parts = list(zip(keys, node.value, strict=True))
    elif kind in (PAIRS, S4):
        parts = node.value or list(attributes.items())
    else:
        return None
    fields: dict[str, Tree] = {}
    for position, (name, item) in enumerate(parts, 1):
        own = name if name and name not in fields else f"{name}{position}"
        fields[own] = _tree(item, own, budget, depth + 1)
    if not any(name for name, _ in parts):
        return list(fields.values())
    numbers: dict[str, Tree] = {key: Labelled(a.value) for key, a in attributes.items() if a.kind in _NUMBERS}
    return Record(fields, "".join(classes[:1]).lower(), numbers)


def _array(node: Node, title: str, budget: Budget) -> Tree:
    attributes = node.attributes
    shape = tuple(map(int, attributes["dim"].value)) if "dim" in attributes else (len(node.value),)
    values, names = node.value.reshape(shape, order="F"), attributes.get("dimnames")
    sides = names.value if names else [attributes.get("names")] * len(shape)
    titles = (_strings(names.attributes.get("names")) if names else ()) or [""] * len(shape)
    axes = tuple(Axis(name, _strings(side)) for name, side in zip(titles, sides, strict=True))
    return budget.unwanted(title, shape) or Labelled(values == 1 if node.kind == LOGICAL else values, axes)


def _frame(node: Node, name: str) -> Tree:
    columns = []
    for heading, part in zip(_strings(node.attributes.get("names")), node.value, strict=False):
        if "levels" in part.attributes:
            labels = np.array(["NA", *_strings(part.attributes["levels"])], object)
            columns.append(Column((heading,), labels[np.nan_to_num(part.value).astype(int)], is_label=True))
        elif part.kind == STRINGS or (part.kind in _NUMBERS and "class" in part.attributes):
            columns.append(Column((heading,), text_cells(_strings(part)), is_label=True))
        elif part.kind in _NUMBERS:
            columns.append(Column((heading,), part.value))
    if not columns or not len(columns[0]):
        return None
    if any("dim" in part.attributes for part in node.value):
        return Unread(
            f"{name}: a data frame with a matrix in a column is not read; convert it with as.matrix"
        )
    rows = _strings(node.attributes.get("row.names"))  # R keeps 1, 2, 3 as NA and their number.
    if len(rows) == len(columns[0]) and rows[0] != "nan":
        columns.insert(0, Column(("",), text_cells(rows), is_label=True))
    return frame_table(name, columns)
