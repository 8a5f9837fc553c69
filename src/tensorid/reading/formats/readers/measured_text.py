"""Measurements in text and on sheets, through pandas, since they are many and need not be exact."""

import io
import re
import warnings
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from tensorid.errors import InputError
from tensorid.reading.decomposition import MAX_DATA_ENTRIES, MAX_MODES
from tensorid.reading.decomposition.data import check_data_size, sparse_from
from tensorid.reading.decomposition.stored import Axis, label_text, listing
from tensorid.reading.decomposition.target import Target
from tensorid.reading.formats.detect import Source
from tensorid.reading.formats.limits import enforce
from tensorid.reading.formats.numerals import (
    UNSAVED_FORMULA,
    is_number,
    marks_that_fit,
    parse_rows,
    to_floats,
)
from tensorid.reading.formats.tables.cells import Row, Sheet, split_table
from tensorid.reading.formats.tables.layout import Layout, find_layout, is_word
from tensorid.reading.formats.tables.margins import without_footer
from tensorid.reading.formats.tree import Array, Frame, Record, Tree, held, stacked

_HEAD = 200_000
_TOOLBOX = re.compile(r"^ *(sptensor|tensor|matrix|facmatrix)(.*)\n\s*\d+\s*\n([\d ]+)\n", re.MULTILINE)
# Comments, perhaps the number of modes and their sizes, then indices and a value.
_COORDINATES = re.compile(
    r"(?:\s*[#%].*\n)*+\s*(?:\d+(?: +\d+)? *\n([\d \t]+)\n)?(?=((?:\d+[ \t]+){2,})\S+\s*(\n|\Z))"
)


def text_tree(source: Source, target: Target) -> Tree:
    """A table below its titles, whose layout is judged from its first lines, or a list of coordinates."""
    text, name, end = source.text, source.name, _HEAD
    if array := _toolbox_array(text, name) if source.format == "tensor" else _coordinates(source, target):
        return array
    for _ in range(6):
        end = text.find("\n", end) + 1 or len(text)
    rows, separator = split_table(text[:end], name, 0, None)
    enforce(name, text.count(separator.strip(" ") or "\n"), MAX_DATA_ENTRIES, "cells in a text file")
    if end == len(text) and (kept := without_footer(rows, name, target.notes, target.notes)) is not rows:
        rows, text = kept, "\n".join(text.split("\n")[: rows[len(kept)].line - 1])
    layout = find_layout(rows, name, False, None)
    marks = (marks_that_fit(cell) for row in layout.body[:200] for cell in row.cells[:50] if "," in cell)
    mark = "," if any(found == ["comma"] or (found and separator == ";") for found in marks) else "."
    frame = _parse(text, name, separator.strip(" "), skiprows=layout.body[0].line - 1, decimal=mark)
    return Frame(_headed(frame, rows, layout))


def sheets_tree(sheets: dict[str, Sheet], name: str, key: str | None, target: Target) -> Tree:
    """All the sheets of one size as the slices of an array, or else each sheet as a table."""
    frames = {}
    for title, sheet in sheets.items():
        if any(UNSAVED_FORMULA in row.cells for row in sheet.rows):
            parse_rows([[UNSAVED_FORMULA]], lambda *_, where=f"{name}, {title}": where)
        with suppress(InputError):
            rows = without_footer(sheet.rows, f"{name}, {title}", target.notes, target.notes)
            layout = find_layout(rows, name, False, None)
            cells = [[cell or None for cell in row.cells] for row in layout.body]
            frames[title] = _headed(pd.DataFrame(cells), rows, layout)
    shown = [title for title in frames if not sheets[title].is_hidden]
    for titles in (shown, list(frames)) if key is None else ():
        for size, count in Counter(frames[title].shape for title in titles).most_common():
            own = [title for title in titles if frames[title].shape == size]
            if count > 1 and (layers := _slices([frames[title] for title in own], name, target)):
                if rest := [title for title in frames if title not in own]:
                    target.notes.append(f"{name}: skipped {listing(rest)}, hidden or of another size")
                return stacked(layers, Axis("", tuple(own)))
    return Record({title: Frame(frames[title]) for title in (frames if key else shown or frames)})


def _slices(frames: list[pd.DataFrame], name: str, target: Target) -> list[Tree]:
    """The sheets as matrices. A first row or column that they all share, or that is in excess, is labels."""
    height, width = frames[0].shape
    edges = [f.iloc[0, 1:] for f in frames], [f.iloc[1:, 0] for f in frames]
    shared = [len({frozenset(map(str, edge)) for edge in side}) == 1 < side[0].nunique() for side in edges]
    cuts = [(a, b) for a in (0, 1) for b in (0, 1) if target.fits((len(frames), height - a, width - b))]
    may_be_larger = not target.shape or (len(target.shape) == 3 and shared[1])
    if not (cuts or (may_be_larger and not any(frames[0].iloc[:, 0].duplicated()))):
        return []
    above, before = tuple(map(int, shared)) if tuple(shared) in cuts or not cuts else cuts[0]
    layers: list[Tree] = []
    for frame in frames:
        top = frame.iloc[0] if above else frame.columns.get_level_values(-1)
        side = frame.iloc[above:, 0] if before else ()
        rows, columns = (tuple(map(label_text, cells)) for cells in (side, list(top)[before:]))
        axes = Axis("", rows), Axis("", columns if all(columns) else ())
        layers.append(held(to_floats(frame.iloc[above:, before:].to_numpy(), name), axes))
    return layers


def _headed(frame: pd.DataFrame, rows: list[Row], layout: Layout) -> pd.DataFrame:
    """Name the columns by every full row of headings, and drop empty, nameless ones at the sides."""
    width = frame.shape[1]
    above = [row.cells for row in rows[:100] if row.line < layout.body[0].line][-5:]
    levels = [cells for cells in above if len(cells) == width and sum(map(bool, cells)) > 2]
    is_nested = levels and layout.header != levels[0]
    levels = above[above.index(levels[0]) :] if is_nested else [layout.header or []]
    levels = [[*cells, *[""] * width][:width] for cells in levels]
    filled = frame.notna().any().to_numpy()
    kept = [i for i in range(width) if levels[-1][i] or filled[i] or width > MAX_MODES or 0 < i < width - 1]
    frame = frame.set_axis(pd.MultiIndex.from_arrays(levels), axis=1).iloc[:, kept]
    if any(isinstance(cell, str) and is_word(cell) for cell in frame.iloc[-20:, 0]):
        frame = frame.dropna(how="all")  # Where rows have labels, an empty one is no row.
    for index in (index for index, kind in enumerate(frame.dtypes) if kind.kind == "O"):
        if any(map(is_number, map(str, frame.iloc[-20:, index]))):
            with suppress(InputError):
                frame.isetitem(index, to_floats(frame.iloc[:, index].to_numpy(), ""))
    return frame


def _parse(text: str, name: str, separator: str = "", **options: Any) -> pd.DataFrame:
    options |= {"sep": separator or r"\s+", "header": None, "skipinitialspace": True}
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            return pd.read_csv(io.BytesIO(text.encode()), **options)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{name}: not a table: {str(error).strip().rpartition(': ')[2][:100]}") from None


def _coordinates(source: Source, target: Target) -> Array | None:
    """FROSTT's and SPLATT's lines of indices and a value. Under another suffix, the sizes must agree."""
    found, is_named = _COORDINATES.match(source.text), source.path.suffix.lower() in (".tns", ".coo")
    name, modes = source.name, len(found[2].split()) if found else 0
    if not found or not (is_named or modes == len(target.shape) or (modes > 2 and not target.shape)):
        return None
    try:
        cells = to_floats(_parse(source.text[found.end() :], name, comment="#").to_numpy(), name)
        indices = cells[:, :-1].real - (cells[:, :-1].real.min() > 0)
        largest = np.nan_to_num(indices.max(axis=0), posinf=0).clip(0, 2**62).astype(np.int64) + 1
        shape = tuple(map(int, (found[1] or "").split())) or target.shape or tuple(largest.tolist())
        if sorted(largest) == sorted(shape) and tuple(largest) != shape:
            order = np.argsort(largest, kind="stable")[np.argsort(np.argsort(shape, kind="stable"))]
            indices = indices[:, order]
            target.notes.append(
                f"{name}: the model's modes are its columns {listing([f'{n + 1}' for n in order])}"
            )
        array = sparse_from(shape, indices, cells[:, -1], name)
    except InputError:
        if is_named:
            raise
        return None
    is_whole = array.size in (len(cells), cells.size) or len(cells) in shape
    if not is_named and (is_whole or len(array.values) < len(cells) or indices.min(axis=0).any()):
        return None
    if not (is_named or target.absent):
        target.warnings.append(f"{name} was read as coordinates, with 0 for all others; see --absent.")
    return Array(shape, lambda _: array, is_sparse=True)


def _toolbox_array(text: str, name: str) -> Array:
    """A tensor or sptensor as the Tensor Toolbox, pyttb and GenTen export it, first index fastest."""
    heading = _TOOLBOX.search(text[:10_000])
    if not heading or "matrix" in heading[1]:
        raise InputError(f"{name}: expected tensor or sptensor, the number of modes, and their sizes")
    shape, is_sparse = tuple(int(size[:18]) for size in heading[3].split()), heading[1] == "sptensor"
    enforce(name, len(shape), MAX_MODES // 2, "modes")
    check_data_size(() if is_sparse else shape)
    cells = to_floats(_parse(text[heading.end() :], name, skiprows=int(is_sparse)).to_numpy(), name)
    if is_sparse:
        indices = cells[:, :-1].real - ("zero" not in heading[2] and cells[:, :-1].real.min(initial=1) != 0)
        return Array(shape, lambda _: sparse_from(shape, indices, cells[:, -1], name), is_sparse=True)
    if cells.size != np.prod(shape):
        raise InputError(f"{name}: its entries do not fit the sizes that it states")
    return held(cells.reshape(-1).reshape(shape, order="F"))
