"""Tables by way of pandas: a user's DataFrame, and the body of a text that is too long to split in Python."""

import io
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tensorid.errors import InputError
from tensorid.reading.limits import MAX_DATA_ENTRIES, MAX_MODES, enforce
from tensorid.reading.names import label_text
from tensorid.reading.numerals import marks_that_fit
from tensorid.reading.tables.cells import COMMENT
from tensorid.reading.tables.table import Column, Table, frame_table, text_cells

_MISSING = ["", "NA", "NaN", "nan", "N/A", "n/a", "#N/A", "null"]


def table_of(source: Any, name: str) -> Table:
    """The table of a DataFrame or a Series. Each level of its index is a column of labels."""
    frame = source if hasattr(source, "columns") else source.to_frame("value")
    index, depth = frame.index, frame.columns.nlevels
    columns = []
    if not (isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1 and index.name is None):
        for level, title in enumerate(index.names):
            headings = ("" if title is None else label_text(title),) * depth
            columns.append(_labels(headings, index.get_level_values(level)))
    for place, heading in enumerate(frame.columns):
        headings = tuple(map(label_text, heading if depth > 1 else [heading]))
        columns.append(_column(headings, frame.iloc[:, place]))
    titles = tuple("" if title is None else label_text(title) for title in frame.columns.names)
    return replace(frame_table(name, columns), heading_titles=titles, knows_labels=depth > 1)


def _labels(headings: tuple[str, ...], values: Any) -> Column:
    codes, levels = pd.factorize(values, use_na_sentinel=False)
    cells = text_cells("" if pd.isna(level) is True else label_text(level) for level in levels.tolist())
    return Column(headings, cells, is_label=True, codes=codes)


def _column(headings: tuple[str, ...], series: Any) -> Column:
    """Text throughout is labels. Numbers with some text among them stay numbers, so that it is reported."""
    if series.dtype.kind in "biufc":
        has_gaps = not isinstance(series.dtype, np.dtype) and series.hasnans
        return Column(headings, series.to_numpy(float, na_value=np.nan) if has_gaps else np.asarray(series))
    is_text = pd.api.types.infer_dtype(series) in ("string", "categorical", "date", "datetime", "period")
    if series.dtype.kind != "O" or is_text:
        return _labels(headings, series)
    return Column(headings, text_cells(series.astype(object).where(series.notna(), "")))


def read_body(ends: Table, text: str, stop: int | None) -> Table:
    """The whole of a table whose two ends are known. Its body runs up to line `stop`, or to the end."""
    name, first = ends.name, int(ends.lines[0])
    enforce(name, text.count(ends.separator), MAX_DATA_ENTRIES, "cells in a text file")
    start, end = 0, len(text)
    for _ in range(first - 1):
        start = text.index("\n", start) + 1
    for _ in range(0 if stop is None else text.count("\n") + 2 - stop):
        end = text.rindex("\n", 0, end)

    # What may be labels stays text, and each distinct label is held once.
    is_narrow = len(ends.columns) <= MAX_MODES
    labels = [str(c.place) for c in ends.columns if c.is_label or (is_narrow and 2 * c.count <= len(c))]
    cells = (cell for column in ends.numbers if str(column.place) not in labels for cell in column.cells)
    marks = next((marks for marks in map(marks_that_fit, cells) if len(marks) == 1), None)
    places = list(map(str, range(1, ends.columns[-1].place + 3)))
    frame = parse_text(
        text[start:end],
        name,
        sep=ends.separator.strip(" ") or r"\s+",
        names=places,
        # With no cell to show the mark, 1.234 must not be read yet.
        dtype=dict.fromkeys(labels if marks else places, object),
        decimal="," if marks == ["comma"] else ".",
        keep_default_na=False,
        na_values={place: _MISSING for place in places if place not in labels},
        skip_blank_lines=False,
    )
    columns = [_whole_column(c, frame.pop(str(c.place)), str(c.place) in labels) for c in ends.columns]
    if (spare := frame.notna().any(axis=1).to_numpy()).any():
        raise InputError(f"{name}, line {first + spare.argmax()}: it has more cells than the other lines")
    lines = np.arange(first, first + len(columns[0]), dtype=np.int32)
    table = replace(ends, columns=columns, lines=lines, mark=marks[0] if marks else ends.mark)
    is_empty = np.logical_and.reduce([_empty_cells(column) for column in columns])
    return table.rows(~is_empty) if is_empty.any() else table


def parse_text(text: str, name: str, **options: Any) -> pd.DataFrame:
    """Lines of cells with no header, as pandas reads them."""
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            return pd.read_csv(io.BytesIO(text.encode()), header=None, skipinitialspace=True, **options)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{name}: not a table: {str(error).strip().rpartition(': ')[2][:100]}") from None


def _whole_column(end: Column, series: Any, may_be_labels: bool) -> Column:
    if may_be_labels:
        codes, levels = pd.factorize(series.to_numpy(), use_na_sentinel=False)
        cells = text_cells(level.strip() if isinstance(level, str) else "" for level in levels)
        return replace(end, cells=cells, codes=codes.astype(np.int32))
    if series.dtype.kind in "iuf":
        return replace(end, cells=series.to_numpy())
    return replace(end, cells=series.to_numpy(object, na_value=""))


def _empty_cells(column: Column) -> np.ndarray:
    if column.cells.dtype != object:
        return np.isnan(column.cells)
    blank = (isinstance(cell, str) and (not cell.strip() or COMMENT.match(cell)) for cell in column.cells)
    return column.for_each_row(np.fromiter(map(bool, blank), bool))
