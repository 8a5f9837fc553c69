"""The group of each sample, for `--groups`: from a file, or from a sequence in Python."""

from collections import Counter
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.account import Refusal, quoted
from tensorid.reading.files.detect import read_trees
from tensorid.reading.files.tree import Entry, texts_in
from tensorid.reading.names import are_automatic, comparable, label_text, means
from tensorid.reading.tables.cells import COMMENT, Grid

_HEADING = r"(sample)?(groups?|blocks?|batch|cluster|subject|site|class|condition|label|x)(id|name)?|0"
_Cells = tuple[str, ...]


def as_groups(source: Any, count: int, samples: Sequence[str] | None = None) -> _Cells:
    """The group of each of `count` samples, whose labels are `samples` if they have any.

    A file has a label on each line, or a column of the samples' names beside one of groups. A mapping or a
    pandas Series goes by the samples' names too, if it has them.
    """
    is_file = isinstance(source, str | PathLike)
    if is_file:
        columns = _columns(Path(source))
    elif hasattr(source, "items") and getattr(source, "ndim", 1) == 1:
        columns = list(zip(*((label_text(key), _label(group)) for key, group in source.items()), strict=True))
    elif np.iterable(source) and not isinstance(source, bytes | set) and getattr(source, "ndim", 1) == 1:
        columns = [tuple(map(_label, source))]
    else:
        raise InputError(f"groups must be a file, or a label for each sample, not {type(source).__name__}")
    name = str(source) if is_file else "groups"
    groups = _by_names(columns, samples or (), name) or _group_column(columns, name)
    # A first line is a heading if it is one too many, and is such a word or the only label that stands alone.
    if is_file and len(groups) == count + 1 and groups[0] not in groups[1:]:
        is_heading = len(columns) > 1 or means(groups[0], _HEADING) or 1 not in Counter(groups[1:]).values()
        groups = groups[1:] if is_heading else groups
    if len(groups) != count or (is_file and means(groups[0], "groups?")):
        given = len(groups) - (len(groups) == count)
        raise InputError(f"{name} has {given} labels, but there are {count} samples; give one for each")
    if "" in groups:
        raise InputError(f"{name}: sample {groups.index('') + 1} has no group")
    return groups


def _label(group: object) -> str:
    return "" if group is None or str(group) in ("nan", "<NA>", "NaT") else label_text(group).strip()


def _columns(path: Path) -> list[_Cells]:
    root = Entry((), read_trees([path], False, None, None)[0])
    parts = [entry.node for entry in root.walk() if isinstance(entry.node, Grid) or texts_in(entry.node)]
    if len(parts) != 1:
        raise InputError(f"{path}: expected one table or list, with the group of each sample")
    if not isinstance(grid := parts[0], Grid):
        return [texts_in(grid)]
    rows = [row.cells for row in grid.rows if not COMMENT.match(row.first)]
    if len(rows) == 1:
        return [tuple(rows[0] if len(rows[0]) > 1 else rows[0][0].split())]
    if len(set(map(len, rows))) > 1:  # What parted the cells stood within some labels.
        return [tuple(grid.separator.join(cells) for cells in rows)]
    return [column for column in zip(*rows, strict=True) if any(column)]


def _by_names(columns: list[_Cells], samples: Sequence[str], name: str) -> _Cells:
    """The groups in the order of the samples, if a column names those."""
    if len(columns) < 2:
        return ()
    wanted = list(map(comparable, samples))
    for column in columns:
        own = Counter(map(comparable, column))
        odd = [label for label in wanted if own[label] != 1]
        if wanted and not odd:
            groups = _group_column([other for other in columns if other is not column], name)
            group_of = dict(zip(map(comparable, column), groups, strict=True))
            return tuple(group_of[label] for label in wanted)
        if len(odd) < len(wanted) and not are_automatic(samples):
            raise InputError(f"{name}: the sample {quoted(odd[0])} is listed {own[odd[0]]} times, not once")
    return ()


def _group_column(columns: list[_Cells], name: str) -> _Cells:
    """The one column whose labels repeat, or else the one that is headed as the groups."""
    found = [column for column in columns if 1 < len(set(column[1:])) < len(column) - 1] or columns[-1:]
    found = found if len(found) == 1 else [column for column in found if means(column[0], "groups?")]
    if len(found) != 1:
        raise Refusal(f"{name}: no one column holds the groups", 'give it the heading "group"')
    return found[0]
