"""Measurements from a pandas table: one line for each entry, one for each fibre, or the array unfolded."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tensorid.errors import InputError
from tensorid.reading.decomposition.data import Sparse
from tensorid.reading.decomposition.limits import MAX_ENTRIES, MAX_MODES
from tensorid.reading.decomposition.names import plain
from tensorid.reading.decomposition.stored import Axis, Named, label_text, listing, quoted, size_of
from tensorid.reading.decomposition.target import Target, line_up, positions, warn_of_other_labels

_VALUE_NAMES = ("value", "values", "val", "signal", "intensity", "freq", "count", "abundance")
_MOST_HEADINGS = 5


class _Key(NamedTuple):
    """What indexes one mode: its name, the code of each entry, and the label that each code stands for."""

    title: str
    codes: np.ndarray
    levels: list[str]


def _key(title: object, cells: Any) -> _Key:
    """An empty cell repeats the one before, as where a spreadsheet has merged them."""
    codes, levels = pd.factorize(pd.Series(cells).replace("", None).ffill(), use_na_sentinel=False)
    return _Key(title if isinstance(title, str) else "", codes, list(map(label_text, levels.tolist())))


def from_frame(frame: pd.DataFrame, name: str, target: Target) -> Named:
    """The array in a table, lined up. The names of its columns may have several levels, or be empty."""
    header, shape = list(map(label_text, frame.columns.get_level_values(-1))), target.shape
    numeric = [index for index in range(len(header)) if _holds_numbers(frame.iloc[:, index])]
    if not numeric:
        raise InputError(f"{name}: found no column of numbers")
    if nested := _under_nested_headings(frame, numeric, name, target):
        return nested
    value = next((index for index in numeric if plain(header[index]) in _VALUE_NAMES), numeric[-1])
    if len(header) <= MAX_MODES and (keys := _long_keys(frame, header, value, target)):
        target.notes.append(f"{name}: a long table, with values in column {value + 1}")
        return _scatter(keys, _floats(frame.iloc[:, value], name), name, target)
    size = math.prod(shape)
    for rows in (rows for rows in (len(frame), len(frame) - 1) if rows > 0):
        body = frame.iloc[-rows:]
        width = (size // rows if size % rows == 0 else 0) if shape else _width(body, numeric)
        if 0 < width <= len(numeric) < width + max(2, len(shape) + 1) or (width and not shape):
            names = header if rows == len(frame) else list(map(label_text, frame.iloc[0]))
            return _unfolded(body, names, numeric[-width:], name, target)
    if not shape:
        return _unfolded(frame, header, numeric, name, target)
    raise InputError(
        f"{name}: a table of {len(frame)} rows and {len(header)} columns is neither an array of size "
        f"{size_of(shape)} unfolded, nor a long table with a column for each mode and one of values"
    )


def _holds_numbers(column: Any) -> bool:
    cells = column.dropna().iloc[:20]
    if column.dtype.kind != "O" or column.dtype.name == "category":
        return column.dtype.kind in "iufc"
    return bool(2 * pd.to_numeric(cells, errors="coerce").notna().sum() >= len(cells))


def _floats(cells: Any, name: str) -> np.ndarray:
    values = cells.to_numpy()
    try:
        if values.dtype == object:
            values = np.where(pd.isna(values), np.nan, values).astype(complex)
    except (ValueError, TypeError):
        bad = next(
            x for x in values.flat if isinstance(x, str) and pd.isna(pd.to_numeric(x, errors="coerce"))
        )
        raise InputError(f"{name}: {quoted(bad)} is not a number") from None
    return values if values.imag.any() else values.real.astype(float, copy=False)


def _cross(keys: Sequence[_Key]) -> bool:
    """Whether the keys run through every combination of their labels, once."""
    sizes = [len(key.levels) for key in keys]
    if math.prod(sizes) != len(keys[0].codes) or min(sizes) < 2:
        return False
    return len(np.unique(np.ravel_multi_index([key.codes for key in keys], sizes))) == len(keys[0].codes)


def _width(frame: pd.DataFrame, numeric: list[int]) -> int:
    """With no model to go by, the values follow the first columns that run through all their combinations."""
    sides = [_key("", frame.iloc[:, index]) for index in range(min(_MOST_HEADINGS, numeric[-1]))]
    count = next((count for count in range(len(sides), 1, -1) if _cross(sides[:count])), 0)
    return sum(index >= count for index in numeric) if count else 0


def _under_nested_headings(
    frame: pd.DataFrame, numeric: list[int], name: str, target: Target
) -> Named | None:
    """A table with a row of headings for each of several modes, as pandas' `unstack` leaves it."""
    if len(numeric) < 4:
        return None
    levels = [list(frame.columns.get_level_values(level)) for level in range(frame.columns.nlevels)]
    top = [*levels, *frame.iloc[:_MOST_HEADINGS].to_numpy().tolist()]
    top = [["" if pd.isna(cell) else label_text(cell) for cell in row] for row in top]
    for left in range(min(_MOST_HEADINGS, len(top[0]) - 3)):
        if not set(range(left, len(top[0]))) <= set(numeric):
            continue
        heads: list[_Key] = []
        for place, row in enumerate(top):
            title = frame.columns.names[place] if place < len(levels) else None
            if (head := _key(title or "".join(row[:left]), row[left:])).levels[1:]:
                heads.append(head)
            if len(heads) > 1 and _cross(heads) and (left or place < len(levels)):
                # Below the headings, pandas gives the columns of labels their names.
                below = top[place + 1] if place + 1 < len(top) else ["0"] * len(row)
                is_named = any(below[:left]) and not any(below[left:])
                body = frame.iloc[max(0, place + 1 + is_named - len(levels)) :]
                titles = below if is_named else top[0] if frame.columns.names[0] else [""] * left
                sides = [_key(titles[index], body.iloc[:, index]) for index in range(left)]
                sides = sides or [_key("", np.arange(len(body)))]
                if len(sides) + len(heads) == len(target.shape) or not target.shape:
                    return _grid(sides, heads, _floats(body.iloc[:, left:], name), name, target)
    return None


def _unfolded(frame: pd.DataFrame, header: list[str], columns: list[int], name: str, target: Target) -> Named:
    """Labels beside and above the numbers place them if they name every mode, and else order the rows."""
    values, count = _floats(frame.iloc[:, columns], name), len(target.shape)
    target.notes.append(f"{name}: {size_of(values.shape)} from the last rows and columns of numbers")
    names = [header[index] or str(place) for place, index in enumerate(columns)]
    heads = [_key("", names)]
    parts = [re.split(r"[_/|;,]\s*", cell.strip("()")) for cell in names]
    if len(set(map(len, parts))) == 1 < len(parts[0]):  # 300_250 names two modes.
        split = [_key("", cells) for cells in zip(*parts, strict=True)]
        if _cross(split) and all(
            not count or any(target.is_covered(m, k.levels) for m in range(count)) for k in split
        ):
            heads = split
    sides = [_key(header[index], frame.iloc[:, index]) for index in range(columns[0])]
    sides = sides[-max(1, count - len(heads)) :] if count else sides
    is_fibre = len(heads) > 1 or not count or len(columns) in target.shape
    if sides and 2 < len(sides) + len(heads) >= count and is_fibre:
        return _grid(sides, heads, values, name, target)
    rows = (
        Axis(sides[-1].title, tuple(sides[-1].levels[code] for code in sides[-1].codes)) if sides else Axis()
    )
    return line_up(Named(name, values, (rows, Axis("", tuple(names)))), target, is_stacked=True)


def _grid(sides: list[_Key], heads: list[_Key], values: np.ndarray, name: str, target: Target) -> Named:
    keys = [key._replace(codes=np.repeat(key.codes, values.shape[1])) for key in sides]
    keys += [key._replace(codes=np.tile(key.codes, len(values))) for key in heads]
    return _scatter(keys, values.ravel(), name, target)


def _long_keys(frame: pd.DataFrame, header: list[str], value: int, target: Target) -> list[_Key]:
    """The columns that index a long table, or nothing if the table is not one."""
    lines, most = len(frame), max(target.shape, default=len(frame) // 2)
    others = [index for index in range(len(header)) if index != value]
    counts = {index: frame.iloc[:, index].nunique(dropna=False) for index in others}
    keys = [index for index in others if counts[index] <= min(most, lines - 1)]
    named = [index for index in others if plain(header[index]) in map(plain, target.modes)]
    if target.shape and len(named) == len(target.shape):
        keys = named
    elif len(keys) > len(target.shape) > 0:
        keys = [index for index in keys if counts[index] in target.shape]
    if len(keys) != (len(target.shape) or max(2, len(others) - 1, len(keys))):
        return []
    # Measured values in several columns are an unfolded array, however few of them differ.
    if len(others) - len(keys) > 1 and not any(header):
        return []
    found = [_key(header[index], frame.iloc[:, index]) for index in keys]
    for key in found[::-1] if not target.shape else ():  # A sample's group or site is no mode of its own.
        rest = [other for other in found if other is not key and len(other.levels) >= len(key.levels)]
        pairs = (
            len(np.unique(other.codes * len(key.levels) + key.codes)) == len(other.levels) for other in rest
        )
        if len(found) > 3 and any(pairs):
            found = [other for other in found if other is not key]
            target.notes.append(f"{quoted(key.title)} only describes another column, and is no mode")
    return found


def _scatter(keys: list[_Key], values: np.ndarray, name: str, target: Target) -> Named:
    shape = target.shape or tuple(len(key.levels) for key in keys)
    order = _modes_of(keys, target) if target.shape else range(len(keys))
    if list(order) != sorted(order):
        titles = [keys[index].title or f"index {index + 1}" for index in order]
        target.notes.append(f"{name}: the model's modes are its columns {listing(titles)}")
    keys, columns, axes = [keys[index] for index in order], [], []
    for mode, (title, codes, levels) in enumerate(keys):
        where = f"{name}, {quoted(title) if title else f'the column for mode {mode + 1}'}"
        places = positions(levels, mode, where, target) or _in_order(levels, shape[mode], where)
        labels = tuple(levels[index] for index in np.argsort(places) if places[index] >= 0)
        if not target.is_covered(mode, levels) and set(levels).isdisjoint(target.labels(mode)):
            warn_of_other_labels(labels, mode, name, target)
        columns.append(np.array(places)[codes])
        axes.append(Axis(title, labels if len(labels) == shape[mode] else ()))
    indices = np.column_stack(columns)
    kept = (indices >= 0).all(axis=1)
    if (repeats := pd.DataFrame(indices).duplicated().to_numpy() & kept).any():
        line = repeats.argmax()
        place, times = (
            listing([key.levels[key.codes[line]] for key in keys]),
            (indices == indices[line]).all(axis=1),
        )
        raise InputError(f"{name}: the entry at {place} is given {times.sum()} times")
    found = Sparse(shape, indices[kept], values[kept], target.absent or "missing")
    if (absent := found.size - len(found.values)) and not target.absent:
        remark = f"{name}: {absent:,} entries that it lacks were read as missing; see --absent zero"
        is_doubtful = 2 * absent > found.size and found.values.all()
        (target.warnings if is_doubtful else target.notes).append(remark + "." * bool(is_doubtful))
    stays_sparse = absent and (found.absent == "zero" or found.size > MAX_ENTRIES)
    return Named(name, found if stays_sparse else found.dense(), tuple(axes))  # type: ignore[arg-type]


def _modes_of(keys: list[_Key], target: Target) -> Sequence[int]:
    """The key for each mode: by name, else by labels, else by the number of levels, else in order."""
    left, order = list(range(len(keys))), [-1] * len(keys)
    tests = (
        lambda mode, key: bool(target.modes) and plain(key.title) == plain(target.modes[mode]),
        lambda mode, key: target.is_covered(mode, key.levels) and len(key.levels) == target.shape[mode],
        lambda mode, key: set(key.levels) == set(target.labels(mode)) or target.is_covered(mode, key.levels),
        lambda mode, key: len(key.levels) == target.shape[mode],
        lambda mode, key: True,
    )
    for test in tests:
        for mode in range(len(keys)):
            found = [index for index in left if order[mode] < 0 and test(mode, keys[index])]
            if found:
                order[mode] = mode if mode in found else found[0]
                left.remove(order[mode])
    return order


def _in_order(levels: list[str], size: int, where: str) -> list[int]:
    """Places for labels that the model lacks: numbers by their value, and text as it first appears."""
    if all(level.isdecimal() and len(level) < 10 for level in levels) and len(levels) < size:
        numbers = list(map(int, levels))
        if (min(numbers) == 0) != (max(numbers) == size) and max(numbers) <= size:
            return [number - (max(numbers) == size) for number in numbers]
    if len(levels) != size:
        raise InputError(f"{where} has {len(levels)} different labels, but that mode of the model has {size}")
    try:
        return np.argsort(np.argsort([float(level) for level in levels])).tolist()
    except ValueError:
        return list(range(size))
