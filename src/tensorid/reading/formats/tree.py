"""The contents of a file, in the one form that every reader yields and `choice` searches."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition import MAX_ENTRIES
from tensorid.reading.decomposition.stored import Axis, Named, label_text, listing, size_of
from tensorid.reading.decomposition.target import stack
from tensorid.reading.formats.limits import MAX_ITEMS, MAX_NESTING, enforce


@dataclass(frozen=True, eq=False)
class Array:
    """Numbers that are loaded only if they are chosen, given the name to use in messages.

    `titles` names the dimensions, and `labels(axis)` gives the labels along one. If the numbers are in a
    `table`, all this is a first guess, which the tables of the other modes may correct. If `padded`,
    the format writes a vector or a number this way too, so a size of 1 says little. If
    `is_stacked`, the file holds its slices apart, and if `is_sparse` it loads as a `Sparse`.
    """

    shape: tuple[int, ...]
    load: Callable[[str], Any]
    titles: tuple[str, ...] = ()
    labels: Callable[[int], tuple[str, ...]] = lambda axis: ()
    table: Any = None
    padded: bool = False
    is_stacked: bool = False
    is_sparse: bool = False
    notes: Sequence[str] = ()

    def read(self, where: str, title: str = "", most: int = MAX_ENTRIES) -> Named:
        """Load the numbers, with their names."""
        enforce(where, abs(math.prod(self.shape)), most, "entries")
        values = self.load(where)
        axes = []
        for axis, size in enumerate(values.shape):
            labels = self.labels(axis)
            axes.append(Axis(self.titles[axis] if self.titles else "", labels if len(labels) == size else ()))
        return Named(where, values, tuple(axes), title)


@dataclass(frozen=True)
class Unreadable:
    """Something that may hold a factor, but cannot be loaded. `words` are the names in its header."""

    reason: str
    words: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Frame:
    """A pandas DataFrame of measurements. Only a tree that is read for its data has these."""

    table: Any


class Text(str):
    """Several strings, which stand for one unless a program is known to keep labels there."""

    items: tuple[str, ...]

    @classmethod
    def of(cls, items: Iterable[str], shown: str = "text") -> Text:
        text = cls(shown)
        text.items = tuple(items)
        return text


@dataclass(eq=False)
class Record:
    """Named parts. `kind` is the class that the file declares, in lower case.

    `hidden` names the sheets that a spreadsheet does not show. The remarks are for any model found inside.
    """

    fields: dict[str, Tree] = field(default_factory=dict)
    kind: str = ""
    attributes: dict[str, Tree] = field(default_factory=dict)
    hidden: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


# A string is text or a number that was typed alone, and None is a null or anything that holds no numbers.
Tree: TypeAlias = "Array | Frame | Record | list[Tree] | Unreadable | str | None"
Key: TypeAlias = tuple[str, ...]


class Entry(NamedTuple):
    """A node, the way to it from the root, and the entry that holds it."""

    key: Key
    node: Tree
    parent: Entry | None = None

    @property
    def name(self) -> str:
        return self.key[-1] if self.key else ""

    @property
    def path(self) -> str:
        return ".".join(self.key)

    @property
    def root(self) -> Entry:
        return self.parent.root if self.parent else self

    @property
    def is_hidden(self) -> bool:
        return bool(self.key) and isinstance(top := self.root.node, Record) and self.key[0] in top.hidden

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
        yield self
        for child in self.children():
            yield from child.walk()


@dataclass
class NodeCounter:
    """Counts the nodes of a tree while a reader builds it, so that a cycle or a flood is cut short."""

    name: str
    items: int = 0

    def spend(self, depth: int) -> None:
        self.items += 1
        enforce(self.name, self.items, MAX_ITEMS, "fields and arrays")
        enforce(self.name, depth, MAX_NESTING, "levels of nesting")


def held(values: np.ndarray, axes: tuple[Axis, ...] = ()) -> Array:
    """An array that is in memory already."""
    titles = tuple(axis.title for axis in axes)
    return Array(values.shape, lambda _: values, titles, lambda axis: axes[axis].labels if axes else ())


def with_axes(node: Tree, axes: Sequence[Axis]) -> Array:
    """An array under these names and labels."""
    assert isinstance(node, Array)
    return replace(node, titles=tuple(axis.title for axis in axes), labels=lambda axis: axes[axis].labels)


def stacked(layers: Sequence[Tree], along: Axis) -> Array | None:
    """The array that has these slices, if they are arrays of one size."""
    arrays = [layer for layer in layers if isinstance(layer, Array) and not layer.is_sparse]
    if len(arrays) < len(layers) or len({array.shape for array in arrays}) != 1:
        return None
    first = arrays[0]
    return Array(
        (len(arrays), *first.shape),
        lambda where: stack([array.read(f"{where}, slice {n}") for n, array in enumerate(arrays, 1)]),
        (along.title, *(first.titles or [""] * len(first.shape))),
        lambda axis: first.labels(axis - 1) if axis else along.labels,
        is_stacked=True,
    )


def side_by_side(columns: dict[str, Tree]) -> Array | None:
    """The matrix that has these vectors as its named columns, if they are of one length."""
    if (
        not (rows := stacked(list(columns.values()), Axis()))
        or math.prod(rows.shape[1:]) not in rows.shape[1:]
    ):
        return None
    shape = math.prod(rows.shape[1:]), len(columns)
    matrix = Array(shape, lambda where: rows.load(where).reshape(len(columns), -1).T)
    return with_axes(matrix, (Axis(), Axis("", tuple(columns))))


def texts_in(node: Tree) -> tuple[str, ...]:
    """The strings or the numbers of a vector, as text. Nothing for any other node."""
    if isinstance(node, list):
        return tuple(item if isinstance(item, str) else "" for item in node)
    if isinstance(node, Array) and math.prod(node.shape) == max(node.shape, default=1):
        with suppress(InputError):
            return tuple(map(label_text, node.read("").values.ravel().tolist()))
    return getattr(node, "items", (node,)) if isinstance(node, str) else ()


def numbers_in(node: Tree) -> tuple[float, ...]:
    """The numbers of a vector, if they are all real and finite."""
    try:
        numbers = tuple(map(float, texts_in(node)))
    except ValueError:
        return ()
    return numbers if all(map(math.isfinite, numbers)) else ()


def items_of(node: Tree) -> list[Tree]:
    """The items of a list, or of a record with the fields 0, 1, 2, which is how HDF5 holds one. Else none."""
    if isinstance(node, Record) and not node.kind and (first := next(iter(node.fields), "")) in ("0", "1"):
        counts = all(name == str(number) for number, name in enumerate(node.fields, int(first)))
        return list(node.fields.values()) if counts else []
    return node if isinstance(node, list) else []


def shape_of(node: Tree) -> tuple[int, ...]:
    """The shape of an array, or of a list of equal arrays, which is how JSON holds three axes. Else ()."""
    if isinstance(node, Array):
        return node.shape
    if (items := items_of(node)) and (first := shape_of(items[0])):
        return (len(items), *first) if all(shape_of(item) == first for item in items[1:]) else ()
    return ()


def is_matrix(node: Tree) -> bool:
    """Whether the node is an array with two axes, of any sizes."""
    return isinstance(node, Array) and len(node.shape) == 2


def is_wide(node: Tree) -> bool:
    """Whether the node is a matrix that is not just one row or one column."""
    return is_matrix(node) and min(shape_of(node)) > 1


def whole_number(entry: Entry) -> int | None:
    """The entry's value, if it is one whole number."""
    found = numbers_in(entry.node) if math.prod(shape_of(entry.node)) == 1 else ()
    return int(found[0]) if len(found) == 1 and found[0].is_integer() and found[0] >= 0 else None


def split_key(key: str) -> Key:
    """Read MATLAB's `fits{2}.u`, R's `fits[[2]]$u` and HDF5's `fits/2/u` as `fits.2.u`."""
    return tuple(re.findall(r"[^./{}()\[\]$@]+", key.strip()))


def find_entry(root: Entry, key: str) -> Entry | None:
    """The entry with this very key."""
    wanted = split_key(key)
    return next((entry for entry in root.walk() if entry.key and split_key(entry.path) == wanted), None)


def describe(entry: Entry) -> str:
    """An entry's key and size, for a message."""
    shape = shape_of(entry.node)
    return f"{entry.path or 'one array'} ({size_of(shape)})" if shape else entry.path


def contents(root: Entry) -> str:
    """The arrays in a file, for a message. Matrices and larger arrays come first."""
    arrays = [entry for entry in root.walk() if isinstance(entry.node, Array)]
    arrays.sort(key=lambda entry: sum(size > 1 for size in shape_of(entry.node)) < 2)
    return listing(list(map(describe, arrays))) or "no arrays of numbers"


def arrange_cells(cells: list[Tree], shape: tuple[int, ...]) -> Tree:
    """A MATLAB cell array, given in column-major order. A grid holds a model in each row or each column."""
    if len(cells) in (0, max(shape, default=1)):
        return cells
    height = shape[0]
    grid: dict[str, Tree] = {f"row{row + 1}": cells[row::height] for row in range(height)}
    for column, start in enumerate(range(0, len(cells), height), 1):
        grid[f"column{column}"] = cells[start : start + height]
    return Record(grid)
