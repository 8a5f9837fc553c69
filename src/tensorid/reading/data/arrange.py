"""From a table of measurements to an array.

Some columns tell the lines apart, and each of those is a mode. The measurements are in one column, or in
several whose headings make further modes. Every other column must be accounted for: as text, as a count of
the lines, or as a fact about some of the modes, such as the age of a subject.
"""

import re
import unicodedata
from collections import Counter
from dataclasses import replace
from itertools import groupby
from math import prod
from shlex import quote

import numpy as np

from tensorid.errors import InputError
from tensorid.reading import names
from tensorid.reading.account import Account, Refusal, listing, quoted
from tensorid.reading.arrays import Axis, Labelled, check_data_size, coordinates, stack
from tensorid.reading.numerals import are_monotone, are_whole, stand_out
from tensorid.reading.options import Options
from tensorid.reading.tables.keys import coverage, find_keys, index_along, is_determined, repeated, unmerged
from tensorid.reading.tables.table import Column, Table, text_cells

# Columns that nothing declares to be labels are modes if the lines cover this share of their combinations.
_LEAST_COVERAGE, _GOOD_COVERAGE = 0.3, 0.7
# With this share of the columns in one numbered series, the others stand out.
_SERIES_SHARE = 0.8


def array_of(
    table: Table, options: Options, shape: tuple[int, ...], account: Account, modes: int = 3
) -> Labelled:
    """The measurements in a table. `shape` is the model's, or else `modes` is how many are wanted."""
    if table.hidden and options.data_key is None:
        hint = f"show or delete it, or to read it pass --data-key {quote(table.title)}"
        raise Refusal(f"{table.name}: its {table.hidden} is hidden", hint)
    if scans := _scans(table, account):
        return scans
    table = _with_scales(table)
    chosen = [] if options.values is None else _chosen(table, options.values)
    is_unfolded = not table.is_headed and len(table.lines) * len(table.numbers) == prod(shape)
    keys = [] if is_unfolded else _row_keys(table, chosen, len(shape) or modes)
    measured = chosen or _measured(table, keys, account)
    if sum(names.means(column.name, "wavelength") for column in measured) > 1:
        cause = f"{table.name} repeats its wavelengths, but not in a pair for each scan"
        raise Refusal(cause, "export it again")
    values = table.values(measured, exact=False)
    table.report(measured, account)
    if keys:
        span = " to ".join(dict.fromkeys([measured[0].shown, measured[-1].shown]))
        account.taken.append(f"{table.name}: values in {span}, by {listing(key.shown for key in keys)}")
    is_partial = keys and len(measured) == 1 and coverage(keys) < 1
    if is_partial and (sparse := _unlisted(table, keys, values, options)):
        return sparse
    rows = [index_along(key, keys) for key in keys] or [(np.arange(len(values)), table.row_axis())]
    across = _column_keys(table, measured, is_joined=not keys)
    columns = [index_along(key, across) for key in across]
    if across and not keys:
        rows = [_along(rows[0][1], len(values))]
    elif not across and (len(measured) > 1 or not keys):
        labels = tuple(column.name for column in measured)
        axis = Axis("".join(table.heading_titles[-1:]), labels if all(labels) else ())
        columns = [_along(axis, len(labels)) if keys else (np.arange(len(labels)), axis)]
    if keys or across:
        check_data_size(sizes := [int(places.max()) + 1 for places, _ in (*rows, *columns)])
        array = np.full(sizes, 0 if options.absent == "zero" else np.nan, values.dtype)
        array[*(places[:, None] for places, _ in rows), *(places[None, :] for places, _ in columns)] = values
        values = array
    axes = tuple(axis for _, axis in (*rows, *columns))
    absent = (options.absent or "missing") if keys else None
    return Labelled(values, axes, table.name, table.title, is_arranged=bool(keys or across), absent=absent)


def _along(axis: Axis, size: int) -> tuple[np.ndarray, Axis]:
    """The index of each label along an axis. Numbers go by their value, as those of a key do."""
    key = Column((axis.title,), text_cells(axis.labels))
    return index_along(key, []) if key.count == size else (np.arange(size), axis)


def with_shared_scales(tables: list[Table]) -> list[Table]:
    """A first row or column that runs in order and is the same in the slices of one array holds labels."""

    def are_one_scale(edges: list[np.ndarray]) -> bool:
        """A good part being the same will do, so that the others are refused for their grid."""
        most = max(Counter(edge.tobytes() for edge in edges).values())
        return most > max(1, len(edges) // 3) and all(map(are_monotone, edges))

    if not tables or any(t.is_frame or len(t.numbers) < 3 or len(t.lines) < 3 for t in tables):
        return tables
    if not any(t.knows_header for t in tables) and are_one_scale([t.first_row()[1:] for t in tables]):
        tables = [table.headed_by_first_row() for table in tables]
    if not any(t.knows_labels for t in tables) and are_one_scale([t.numbers[0].rough for t in tables]):
        tables = [table.with_labels(table.numbers[:1]) for table in tables]
    return tables


def _with_scales(table: Table) -> Table:
    """Take a first row and first columns as labels where they are scales that stand out from the values."""
    if table.is_frame or len(table.lines) < 3 or len(table.numbers) < 3:
        return table
    if not table.knows_header:
        row, below = table.first_row(), table.below_first_row()
        inner = below[:, 1:]
        has_corner = len(row) > 3 and stand_out(row[1:], inner) and stand_out(below[:, 0], inner)
        if has_corner or (are_whole(row) and stand_out(row, below)):
            table = table.headed_by_first_row()
    while not table.knows_labels and len(table.numbers) > 2 and table.numbers[0].count == len(table.lines):
        first = table.numbers[0]
        is_called_so = table.is_headed and names.means(first.name or "id", names.LABEL)
        tops = (column.rough[:50] for column in table.numbers[1:50])
        others = np.array([top for top in tops if not are_whole(top)])
        if not (stand_out(first.rough, others) or (is_called_so and are_monotone(first.rough))):
            break
        table = table.with_labels([first])
    return table


def _places(table: Table) -> dict[str, int]:
    """The index of each column under its number and under its heading. A heading wins over a number."""
    by_number = {str(column.place): index for index, column in enumerate(table.columns)}
    return by_number | {names.plain(column.name): index for index, column in enumerate(table.columns)}


def _values_flag(table: Table, columns: list[Column]) -> str:
    """The flag that names just these columns, such as `--values 3:5,7`."""
    places, wanted, items = _places(table), set(columns), []

    def called(column: Column) -> str:
        number = str(column.place)
        return number if table.columns[places[number]] is column else column.name

    for is_wanted, run in groupby(table.columns, lambda column: column in wanted):
        if is_wanted:
            first, *rest = run
            items.append(f"{called(first)}:{called(rest[-1])}" if rest else called(first))
    return f"--values {quote(','.join(items))}"


def _chosen(table: Table, wanted: str) -> list[Column]:
    """The columns that `--values` names, by heading or by number: one, several, or `first:last`."""
    places, chosen = _places(table), []
    for item in [wanted] if names.plain(wanted) in places else wanted.split(","):
        parts = [item] if ":" not in item or item in (c.name for c in table.columns) else item.split(":")
        ends = [places.get(names.plain(part), -1) for part in parts]
        if min(ends) < 0 or ends[0] > ends[-1]:
            hint = f"--values takes {listing(column.shown for column in table.numbers)}"
            raise Refusal(f"{table.name}: no column is called {quoted(item)}", hint)
        chosen += table.columns[ends[0] : ends[-1] + 1]
    return chosen


def _row_keys(table: Table, chosen: list[Column], modes: int) -> list[Column]:
    """The columns that are modes, if two or more tell the lines apart. `modes` is how many are wanted."""
    called = [column for column in table.numbers if names.means(column.name, names.MEASUREMENT)]
    values = chosen or called[-1:]
    edges = [] if table.knows_labels else [*table.columns[:8], *table.columns[-3:]]
    pool = [
        column for column in table.columns if column not in values and (column.is_label or column in edges)
    ]
    has_names = any(c.is_label and c.count == len(c) and not c.is_counter for c in pool)
    pool = [unmerged(column) if column in table.columns[:3] or column.is_label else column for column in pool]
    candidates = [c for c in pool if 1 < c.count <= (len(c) - 1 if c.is_label else len(c) / 2)]
    if len(candidates) > 8:  # Only the first are tried, and in a table of counts many columns repeat.
        candidates.sort(key=lambda column: not column.is_label)
    # A long table has one column of values. A wide one must show its modes by covering their combinations.
    is_long = bool(values) or len(table.numbers) - sum(not column.is_label for column in candidates) < 2
    is_long = is_long and len(chosen) < 2 and len(table.numbers) < 12
    least = _GOOD_COVERAGE if has_names else 0 if table.knows_labels else _LEAST_COVERAGE
    found: list[Column] = []
    for keys in find_keys(candidates, least=0 if is_long else least):
        others = [column for column in table.numbers if column.place not in {key.place for key in keys}]
        # The measurements of a wide table stand together, on one side of its keys.
        varying = [] if is_long else [c.place for c in others if c not in edges or not _is_fact(c, keys)]
        is_amid = bool(varying) and any(varying[0] < key.place < varying[-1] for key in keys)
        if len(keys) > 1 and others and not is_amid and (not found or coverage(keys) >= _GOOD_COVERAGE):
            found = sorted(keys, key=lambda key: key.place)
        if found and len(found) + (0 if is_long else 1) >= modes:
            break
    keys = candidates if is_long and table.is_headed else [column for column in candidates if column.is_label]
    if not found and not has_names and len(keys) > 1 and (cause := repeated(table, keys)):
        raise Refusal(cause, "keep one, or add a column that tells them apart")
    for key in found:
        _refuse_odd_labels(table, key, found)
    return [] if has_names and len(table.heading_titles) > 1 else found


def _refuse_odd_labels(table: Table, key: Column, keys: list[Column]) -> None:
    """Refuse a label that is empty, or that is another spelling of one whose lines it completes."""
    codes, labels = key.levels
    if "" in labels:
        line = table.lines[np.argmax(codes == labels.index(""))]
        raise InputError(f"{table.name}, {table.unit} {line}, column {key.place}: the label is empty")
    forms = [unicodedata.normalize("NFKC", label).casefold().rstrip(".,;") for label in labels]
    form, count = Counter(forms).most_common(1)[0]
    merged = Column((), text_cells(forms), codes=codes)
    if count > 1 and not repeated(table, [merged if other is key else other for other in keys]):
        twins = listing(quoted(label) for label, own in zip(labels, forms, strict=True) if own == form)
        raise Refusal(f"{table.name}: {twins} may be one label", "spell them alike, or more differently")


def _is_fact(column: Column, keys: list[Column]) -> bool:
    """Whether a column numbers the lines, or does not change along one of the modes."""
    others = ([other for other in keys if other is not key] for key in keys)
    is_number = column.is_counter or (names.means(column.name, names.LABEL) and are_whole(column.rough))
    return is_number or any(own and is_determined(column, own) for own in others)


def _measured(table: Table, keys: list[Column], account: Account) -> list[Column]:
    """The columns of measurements: all the numbers that are no key, and that nothing else accounts for."""
    columns = [column for column in table.numbers if column.place not in {key.place for key in keys}]
    called = [column for column in columns if names.means(column.name, names.MEASUREMENT)]
    stems = Counter(names.stem_of([column.name]) for column in columns)
    is_open = bool(keys) and len(columns) > 1 and not table.knows_labels

    def is_fact(column: Column) -> bool:
        is_in_series = (stem := names.stem_of([column.name])) is not None and stems[stem] > 1
        is_blank = column.count == 1 and not np.nan_to_num(column.rough[0]) and len(keys) == 2
        if not keys or is_in_series or is_blank or column in called:
            return False
        return _is_fact(column, keys)

    for reason, is_left_out in {
        "facts about the labels": is_fact,
        "errors of the measurements": lambda column: called and names.mentions(column.name, names.ERROR),
        "totals of the others": lambda column: table.numbers[2:] and names.means(column.name, names.TOTAL),
    }.items():
        if 0 < len(left_out := list(filter(is_left_out, columns))) < len(columns):
            account.skip(table.name, listing(column.shown for column in left_out), reason)
            columns = [column for column in columns if column not in left_out]
    if not columns:
        raise InputError(f"{table.name} has no column of measurements")
    is_series = names.stem_of([column.name for column in columns]) is not None
    if is_open and len(columns) > 1 and (len(keys) > 2 or called) and not is_series:
        cause = f"{listing((column.shown for column in columns), 4)} could each hold the measurements"
        hint = f"pass --values with one, or {_values_flag(table, columns)} to make them a mode"
        raise Refusal(f"{table.name}: {cause}", hint)
    _refuse_strays(table, columns)
    return columns


def _refuse_strays(table: Table, columns: list[Column]) -> None:
    """A few columns beside a numbered series, as `bmi` beside `otu1` to `otu90`, may be something else."""
    stems = [names.stem_of([column.name]) for column in columns]
    stem, count = Counter(stems).most_common(1)[0]
    series = [column for column, own in zip(columns, stems, strict=True) if own == stem]
    if stem is None or not _SERIES_SHARE * len(columns) <= count < len(columns):
        return
    strays = listing((column.shown for column, own in zip(columns, stems, strict=True) if own != stem), 4)
    alone, together = _values_flag(table, series), _values_flag(table, columns)
    cause = f"{table.name}: beside {series[0].shown} to {series[-1].shown}, {strays} may be no measurements"
    raise Refusal(cause, f"pass {alone} for the series alone, or {together} for all")


def _column_keys(table: Table, measured: list[Column], is_joined: bool) -> list[Column]:
    """The modes that the headings make, if several do: a row for each, or parts of one, as in 300_250."""
    levels = list(zip(*(column.headings for column in measured), strict=True))
    if len(levels) == 1 and is_joined:
        parts = [re.split(r"[_/|:;]|(?<=\d)[ .-]+(?=[^\W\d])|(?<=\d)[ -]+(?=\d)", name) for name in levels[0]]
        levels = list(zip(*parts, strict=True)) if len(set(map(len, parts))) == 1 else []
    titles = table.heading_titles if len(table.heading_titles) == len(levels) else [""] * len(levels)
    keys = [Column((title,), text_cells(level)) for title, level in zip(titles, levels, strict=True)]
    keys = [key for key in keys if 1 < key.count < len(key)]
    return next(find_keys(keys, least=0 if len(table.heading_titles) > 1 else _LEAST_COVERAGE), [])


def _unlisted(table: Table, keys: list[Column], values: np.ndarray, options: Options) -> Labelled | None:
    """Ask what the entries are that a long table does not list, if it may have left its zeros out.

    Lines of whole indices and a value, with no headings, are coordinates, and stay sparse.
    """
    is_bare = len(keys) > 2 and not table.is_headed and table.separator in (" ", "\t")
    is_bare = is_bare and all(are_whole(key.rough) and key.rough.min() in (0, 1) for key in keys)
    is_positive = not np.iscomplexobj(values) and (values > 0).all()
    are_counts = is_positive and (coverage(keys) < 0.5 or (values.min() <= 5 and are_whole(values)))
    if options.absent is None and (is_bare or are_counts):
        cause = f"{table.name} lists {coverage(keys):.0%} of the entries, and the rest may be zero or missing"
        raise Refusal(cause, "pass --absent zero or --absent missing")
    if not is_bare:
        return None
    indices = np.column_stack([key.rough for key in keys])
    return replace(coordinates(indices, values, (), table.name), name=table.name)


def _scans(table: Table, account: Account) -> Labelled | None:
    """A pair of columns for each scan, wavelengths and intensities, as Cary's fluorometers export them."""
    columns = [c for c in table.columns if c is table.columns[0] or not c.is_label]
    columns = [
        column for column in columns if not any(names.means(name, "zaxis") for name in column.headings)
    ]
    sides, measured = columns[::2], columns[1::2]
    if len(measured) < 2 or len(sides) != len(measured) or len({column.name for column in sides}) > 1:
        return None
    if not sides[0].name or sides[0].name == measured[0].name:
        return None
    values, samples = table.values(measured, exact=False), dict[str, dict[str, Labelled]]()
    for side, own in zip(sides, values.T, strict=True):
        title = side.headings[0] if len(side.headings) > 1 else f"scan {side.place // 2 + 1}"
        found = re.fullmatch(r"(?i)(.*?)[_ ]*EX[_ ]*([\d.,]+)", title)
        sample, scan = (found[1], names.comparable(found[2])) if found else ("", title)
        layer = Labelled(own, (Axis(side.name, tuple(map(names.comparable, side.texts))),), title=title)
        layer = layer.taken(np.flatnonzero(np.isfinite(side.rough) | ~np.isnan(own)).tolist(), 0)
        if samples.setdefault(sample, {}).setdefault(scan, layer) is not layer:
            raise InputError(f"{table.name}: the scan {quoted(title)} is given twice")
    table.report(measured, account)
    account.taken.append(f"{table.name}: a pair of columns for each scan")
    matrices = [
        replace(stack(list(own.values()), Axis("Ex", tuple(own)), table.name).transposed(), title=sample)
        for sample, own in samples.items()
    ]
    return stack(matrices, Axis("sample", tuple(samples)), table.name) if matrices[1:] else matrices[0]
