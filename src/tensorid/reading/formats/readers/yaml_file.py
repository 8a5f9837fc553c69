"""YAML, built from the parser's events.

No loader runs. So no tag constructs an object, numbers stay as typed, and nesting and the growth that aliases
cause are counted as they happen.
"""

from collections.abc import Iterator
from typing import Any

import yaml

from tensorid.errors import InputError
from tensorid.reading.formats.limits import MAX_CELLS, MAX_NESTING, enforce
from tensorid.reading.formats.readers.documents import document_tree, mapping
from tensorid.reading.formats.readers.numpy_file import SAVE_PROPERLY
from tensorid.reading.formats.tree import Tree

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")


def read_yaml(text: str, name: str, measured: bool = False) -> Tree:
    """The contents of a YAML file. Several documents count as a list."""
    enforce(name, text.count(","), MAX_CELLS, "cells in a text file")
    # Text copied from a web page has no-break spaces where YAML needs plain ones.
    composer = _Composer(yaml.parse(text.replace("\xa0", " "), Loader=_LOADER), name)
    try:
        documents = [document for document in composer.documents() if document is not None]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"{name}, line {mark.line + 1}, column {mark.column + 1}" if mark else name
        raise InputError(f"{place}: not valid YAML: {error.problem}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{name}: not valid YAML: {str(error).splitlines()[0]}") from None
    return document_tree(documents[0] if len(documents) == 1 else documents, name, measured)


class _Composer:
    def __init__(self, events: Iterator[Any], name: str) -> None:
        self.events = events
        self.name = name
        self.cells = 0
        self.anchors: dict[str, tuple[Any, int]] = {}

    def documents(self) -> Iterator[Any]:
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                yield self._node(next(self.events), 1)

    def _place(self, event: Any) -> str:
        return f"{self.name}, line {event.start_mark.line + 1}"

    def _count(self, cells: int) -> None:
        self.cells += cells
        enforce(self.name, self.cells, MAX_CELLS, "cells in a text file, with aliases written out")

    def _node(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{self._place(event)}: *{event.anchor} refers to nothing complete above it")
            node, cells = self.anchors[event.anchor or ""]
            self._count(cells)
            return node
        if event.tag and ":python/object" in event.tag:
            raise InputError(
                f"{self._place(event)}: Python objects are not loaded; save with {SAVE_PROPERLY}"
            )
        before = self.cells
        self._count(1)
        if isinstance(event, yaml.ScalarEvent):
            # A long scalar counts as several cells, so that aliases cannot multiply it for nothing.
            self._count(len(event.value) // 32)
            node = None if event.value in _NULLS and not event.style else event.value
        else:
            node = self._collection(event, depth)
        if event.anchor:
            self.anchors[event.anchor] = node, self.cells - before
        return node

    def _collection(self, start: Any, depth: int) -> Any:
        enforce(self.name, depth, MAX_NESTING, "levels of nesting")
        items = []
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            items.append(self._node(event, depth + 1))
        if isinstance(start, yaml.SequenceStartEvent):
            return items
        if any(isinstance(field, list | dict) for field in items[::2]):
            raise InputError(f"{self._place(start)}: a key must be a plain name")
        fields = mapping(list(zip(map(str, items[::2]), items[1::2], strict=True)), self._place(start))
        merged = fields.pop("<<", [])
        for source in merged if isinstance(merged, list) else [merged]:
            if isinstance(source, dict):
                fields = source | fields
        return fields
