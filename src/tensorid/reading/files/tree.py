"""The contents of a file, in the one form that every reader yields."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from tensorid.errors import InputError
from tensorid.reading import limits
from tensorid.reading.account import listing, size_of
from tensorid.reading.arrays import Labelled
from tensorid.reading.limits import MAX_DATA_ENTRIES, MAX_ENTRIES, MAX_UNPACKED_BYTES, enforce
from tensorid.reading.names import label_text
from tensorid.reading.tables.cells import Grid
from tensorid.reading.tables.table import Table

# An array of up to this many entries is loaded even if it can hardly be wanted.
_SMALL = 1_000_000


@dataclass(frozen=True)
class Unread:
    """Numbers that were not loaded, or cannot be. The `reason` is the refusal, should they be needed."""

    reason: str
    shape: tuple[int, ...] = ()
    words: tuple[str, ...] = ()
    """The headings, if it is a damaged table."""
    is_table: bool = False
    """It is a damaged table that has numbers."""


@dataclass(eq=False)
class Record:
    """Named parts. `kind` is the class that the file declares, in lower case."""

    fields: dict[str, Tree] = field(default_factory=dict)
    kind: str = ""
    attributes: dict[str, Tree] = field(default_factory=dict)
    hidden: list[str] = field(default_factory=list)
    """The sheets that a spreadsheet does not show."""
    objection: str = ""
    """Why the model in it is not the whole of the fit."""


# A tuple is one or more strings, and None is a null or anything else that holds no numbers.
Tree: TypeAlias = "Labelled | Grid | Table | Record | list[Tree] | Unread | tuple[str, ...] | None"


class Entry(NamedTuple):
    """A node, the way to it from the root, and the entry that holds it."""

    key: tuple[str, ...]
    node: Tree
    parent: Entry | None = None

    @property
    def name(self) -> str:
        return self.key[-1] if self.key else ""

    @property
    def path(self) -> str:
        return ".".join(self.key)

    @property
    def shape(self) -> tuple[int, ...]:
        return shape_of(self.node)

    @property
    def is_hidden(self) -> bool:
        top = self.lineage()[-1].node
        return bool(self.key) and isinstance(top, Record) and self.key[0] in top.hidden

    def lineage(self) -> list[Entry]:
        """This entry and all that hold it."""
        return [self, *(self.parent.lineage() if self.parent else ())]

    def children(self) -> list[Entry]:
        """The parts of a record, or the items of a list, which count from 1."""
        if isinstance(self.node, Record):
            return [Entry((*self.key, name), child, self) for name, child in self.node.fields.items()]
        if isinstance(self.node, list):
            return [Entry((*self.key, str(index)), child, self) for index, child in enumerate(self.node, 1)]
        return []

    def walk(self) -> Iterator[Entry]:
        """This entry and all below it."""
        yield self
        for child in self.children():
            yield from child.walk()

    def arrays(self) -> list[Entry]:
        """The arrays at or below this entry, whether they were loaded or not."""
        return [entry for entry in self.walk() if isinstance(entry.node, Labelled | Unread)]

    def find(self, key: str) -> Entry | None:
        """The entry below this one that has this very key."""
        wanted = split_key(key)
        return next((entry for entry in self.walk() if entry.key and split_key(entry.path) == wanted), None)

    def describe(self) -> str:
        """Its key and size, for a message."""
        return f"{self.path or 'one array'} ({size_of(self.shape)})" if self.shape else self.path

    def contents(self) -> str:
        """The arrays and tables below it, for a message. The larger ones come first."""
        arrays = [entry for entry in self.walk() if isinstance(entry.node, Labelled | Unread | Table | Grid)]
        arrays.sort(key=lambda entry: sum(size > 1 for size in entry.shape) < 2)
        return listing(entry.describe() or "one table" for entry in arrays) or "no arrays of numbers"


@dataclass
class Budget:
    """What a reader may still spend on a file, so that a cycle, a flood or a huge array is cut short."""

    name: str
    for_data: bool = False
    key: str = ""
    items: int = 0
    entries: int = 0

    def spend(self, depth: int) -> None:
        """Count one more node."""
        self.items += 1
        enforce(self.name, self.items, limits.MAX_ITEMS, "fields and arrays")
        enforce(self.name, depth, limits.MAX_NESTING, "levels of nesting")

    def place(self, title: str) -> str:
        """The file and one of its variables, for a message."""
        return f"{self.name}, {title}" if title else self.name

    def unwanted(self, title: str, shape: tuple[int, ...], itemsize: int = 8) -> Unread | None:
        """Why an array of this size is not to be loaded, if it is not. Else it is counted as loaded."""
        size, where = math.prod(shape), self.place(title)
        limit = MAX_DATA_ENTRIES if self.for_data else MAX_ENTRIES
        if size > limit:
            return Unread(f"{where}: past the limit of {limit:,} entries", shape)
        if size > _SMALL and len(shape) > 2 and not self.for_data and title not in (self.key, "factors"):
            return Unread(f"{where}: an array of size {size_of(shape)} is not a factor matrix", shape)
        if size > _SMALL and self.for_data and title not in self.key and self.entries + size > limit // 4:
            return Unread(f"{where}: the file has too many large arrays; choose with --data-key", shape)
        if title and size * itemsize > MAX_UNPACKED_BYTES:
            return Unread(f"{where}: past the limit of {MAX_UNPACKED_BYTES:,} bytes unpacked", shape)
        self.entries += size
        return None


def split_key(key: str) -> tuple[str, ...]:
    """Read MATLAB's `fits{2}.u`, R's `fits[[2]]$u` and HDF5's `fits/2/u` as `fits.2.u`."""
    return tuple(re.findall(r"[^./{}()\[\]$@]+", key.strip()))


def fields_of(node: Tree) -> dict[str, Tree]:
    """The parts of a record, and none for any other node."""
    return node.fields if isinstance(node, Record) else {}


def items_of(node: Tree) -> list[Tree]:
    """The items of a list, or of a record with the fields 0, 1, 2, which is how HDF5 holds one. Else none."""
    if isinstance(node, Record) and not node.kind and (first := next(iter(node.fields), "")) in ("0", "1"):
        counts = all(name == str(number) for number, name in enumerate(node.fields, int(first)))
        return list(node.fields.values()) if counts else []
    return node if isinstance(node, list) else []


def shape_of(node: Tree) -> tuple[int, ...]:
    """The shape of an array, or of a list of equal arrays, which is how JSON holds three axes. Else ()."""
    if isinstance(node, Labelled | Unread):
        return node.shape
    if (items := items_of(node)) and (first := shape_of(items[0])):
        return (len(items), *first) if all(shape_of(item) == first for item in items[1:]) else ()
    return ()


def texts_in(node: Tree) -> tuple[str, ...]:
    """The strings or the numbers of a vector, as text. Nothing for any other node."""
    if isinstance(node, list):
        return tuple(item[0] if isinstance(item, tuple) and item else "" for item in node)
    if isinstance(node, Labelled) and isinstance(node.values, np.ndarray):
        is_vector = node.values.size == max(node.shape, default=1)
        return tuple(map(label_text, node.values.ravel().tolist())) if is_vector else ()
    return node if isinstance(node, tuple) else ()


def numbers_in(node: Tree) -> tuple[float, ...]:
    """The numbers of a vector, if they are all real and finite."""
    with suppress(ValueError):
        numbers = tuple(map(float, texts_in(node)))
        return numbers if all(map(math.isfinite, numbers)) else ()
    return ()


def number_in(node: Tree) -> float | None:
    """The value of a node that is one real number."""
    found = numbers_in(node) if math.prod(shape_of(node)) == 1 else ()
    return found[0] if len(found) == 1 else None


def array_at(entry: Entry, name: str) -> Labelled:
    """The array that an entry must be, under its names."""
    if isinstance(entry.node, Unread):
        raise InputError(entry.node.reason)
    if not isinstance(entry.node, Labelled):
        raise InputError(f"{place_of(entry, name)}: expected an array of numbers")
    title = "" if re.fullmatch(r"(arr_|table )?\d+", entry.name) else entry.name
    return replace(entry.node, name=place_of(entry, name), title=title)


def place_of(entry: Entry, name: str) -> str:
    """The file and the key, for a message."""
    return f"{name}, {entry.path}" if entry.key else name
