"""Reading the tables of all modes, each in the light of the others."""

from collections.abc import Sequence
from dataclasses import replace

from tensorid.errors import InputError
from tensorid.reading.decomposition.long_form import is_count
from tensorid.reading.decomposition.names import name_terms, plain, side_columns, stem_of
from tensorid.reading.decomposition.stored import WEIGHT_NAMES, Model, Named, listing, quoted
from tensorid.reading.formats.numerals import is_integer
from tensorid.reading.formats.options import Terms
from tensorid.reading.formats.tables.axes import evident_labels, settle_headers, settle_labels
from tensorid.reading.formats.tables.layout import mostly_fractional
from tensorid.reading.formats.tables.margins import says_summary
from tensorid.reading.formats.tables.table import Table

Part = Table | Named


def read_together(parts: Sequence[Part], weights: Part | None, terms: Terms | None, model: Model) -> None:
    """Give the model its factors and weights, with a note on each table."""
    pivoted = _read_long([part for part in parts if isinstance(part, Table)], len(parts), model)
    wide = [part for part in parts if isinstance(part, Table) and part not in pivoted]
    if wide:
        others = [part for part in parts if isinstance(part, Named)]
        others += [factor for factors in pivoted.values() for factor in factors]
        model.warnings += settle_headers(wide)
        if terms != "rows":
            _drop_side_columns(wide, others, model)
        model.warnings += settle_labels(wide, [size(other)[1] for other in others], terms == "rows")
        if terms != "rows":
            _drop_identifiers(wide, others, model)
    for part in parts:
        model.factors += (
            pivoted[part] if isinstance(part, Table) and part in pivoted else [_read(part, model)]
        )
    if isinstance(weights, Table):
        _trim_weights(weights, [factor.values.shape for factor in model.factors])
    model.weights = _read(weights, model) if weights else None
    for table in (part for part in (*parts, weights) if isinstance(part, Table)):
        model.notes += table.notes
        model.warnings += table.warnings


def size(part: Part) -> tuple[int, int]:
    """The numbers of rows and columns, with a vector as a column."""
    rows, columns, *_ = part.shape if isinstance(part, Table) else (*part.values.shape, 1, 1)
    return rows, columns


def vector_length(part: Part) -> int:
    """The number of entries if the part is one row or one column, but for their numbering. Else 0."""
    rows, columns = size(part)
    if 1 in (rows, columns):
        return rows * columns
    side = _numbering(part) if isinstance(part, Table) else None
    return {"above": columns, "beside": rows, None: 0}[side]


def _read_long(tables: list[Table], count: int, model: Model) -> dict[Table, list[Named]]:
    """Pivot the long tables. One that no header marks may be a factor, unless the others are like it."""
    forms = {table: table.long_form for table in tables if table.long_form}
    unmarked = [table for table, form in forms.items() if not form.declared]
    measured = [table for table in unmarked if mostly_fractional(table.layout.body, [forms[table].value])]
    if unmarked and not (len(forms) == count and (measured or max(t.shape[0] for t in unmarked) > 8)):
        if 2 * len(measured) > count:
            odd = [table.name for table in tables if table not in forms]
            raise InputError(
                f"{measured[0].name} has one line for each index and term, but "
                f"{listing(odd) or 'another factor'} does not; if none is a long table, pass --labels 0"
            )
        model.warnings += [
            f"{table.name} may be a long table, but was read as a matrix." for table in measured
        ]
        forms = {table: form for table, form in forms.items() if form.declared}
    elif unmarked:
        names = listing([table.name for table in unmarked])
        model.warnings.append(f"{names} were read as index, term and value; --labels 0 makes them matrices.")
    pivoted = {}
    for table, form in forms.items():
        # With a file for each mode, a column called mode or matrix only describes the rows.
        pivoted[table], note = table.read_long(replace(form, mode=None) if count > 2 else form)
        model.notes.append(note)
    return pivoted


def _drop_side_columns(tables: list[Table], others: list[Named], model: Model) -> None:
    headers = [*(table.column_names for table in tables), *(other.columns.labels for other in others)]
    for table, side in zip(tables, side_columns(headers), strict=False):
        if table.labels_known:
            continue
        columns = table.layout.columns
        if not table.layout.header and (codes := _codes_after_labels(table)):
            side = codes
            model.warnings.append(f"{table.name}: the whole numbers after its text were read as labels too.")
        names = [name for index, name in enumerate(table.column_names) if index not in side]
        if len(names) > 1 and says_summary(names[-1]) and stem_of(names[:-1]) is not None:
            side = [*side, table.column_names.index(names[-1])]
            model.warnings.append(f"{table.name}: the column {quoted(names[-1])} was left out; see --cells.")
        table.layout.columns = [column for index, column in enumerate(columns) if index not in side]


def _drop_identifiers(tables: list[Table], others: list[Named], model: Model) -> None:
    """Columns of whole numbers beside measured ones are labels, if the tables agree only without them.

    Where they agree anyway, such columns go only if one stands out as labels in every table.
    """
    measured = {t: [c for c in t.layout.columns if mostly_fractional(t.layout.body, [c])] for t in tables}
    if (
        any(t.labels_known for t in tables)
        or len({*map(len, measured.values()), *(size(o)[1] for o in others)}) > 1
    ):
        return
    heights, widths = (set(side) for side in zip(*map(size, tables), *map(size, others), strict=True))
    if all(measured.values()) and (
        all(map(evident_labels, tables)) if len(widths) == 1 else len(heights) > 1
    ):
        for table in (table for table in tables if table.layout.columns != measured[table]):
            table.layout.columns = measured[table]
            model.warnings.append(
                f"{table.name}: its columns of whole numbers were read as labels; see --cells."
            )


def _codes_after_labels(table: Table) -> list[int]:
    """The columns of whole numbers that a column of text parts from the measured values before it."""
    layout = table.layout
    end = next(
        (index for index, column in enumerate(layout.columns) if column != layout.columns[0] + index), 0
    )
    rest = layout.columns[end:]
    if (
        not end
        or not any(layout.column(rest[0] - 1))
        or not mostly_fractional(layout.body, layout.columns[:end])
    ):
        return []
    are_codes = all(
        is_integer(cell) or cell in ("NA", "") for column in rest for cell in layout.column(column)
    )
    return list(range(end, len(layout.columns))) if are_codes else []


def _numbering(table: Table) -> str | None:
    """Where the entries are numbered, if a table of two rows or two columns is a numbered vector."""
    body, columns = table.layout.body, table.layout.columns
    if len(body) == 2 and not table.header_known and is_count([body[0].cells[index] for index in columns]):
        return "above"
    if len(columns) == 2 and not table.labels_known:
        is_named = any(plain(name) in WEIGHT_NAMES for name in table.column_names[1:])
        return "beside" if is_named or is_count(table.layout.column(columns[0])) else None
    return None


def _trim_weights(table: Table, shapes: list[tuple[int, ...]]) -> None:
    """Drop the numbering that pandas adds. The note on the table then shows what is left."""
    layout = table.layout
    if min(table.shape) > 1:
        if _numbering(table) == "above":
            layout.take_header()
        elif _numbering(table) == "beside":
            layout.columns.pop(0)
    elif not table.header_known and layout.header is None and layout.column(layout.columns[0])[0] == "0":
        surplus = len(layout.body) - 1
        if all(shape[-1] == surplus for shape in shapes):
            layout.take_header()


def _read(part: Part, model: Model) -> Named:
    if isinstance(part, Named):
        return part
    for index, name in enumerate(part.full_header()):
        if (
            plain(name) == "mode"
            and index not in part.layout.columns
            and len(set(part.layout.column(index))) > 1
        ):
            model.warnings.append(f"{part.name} was read as one factor, though it has a column of modes.")
    odd = [name for name in part.column_names if name and not name_terms([name])]
    if odd and len(odd) + 1 < len(part.column_names) == len(set(part.column_names) - {""}):
        model.warnings.append(f"{part.name}: the column {quoted(odd[0])} was read as a term; see --cells.")
    values, note = part.read()
    model.notes.append(note)
    return values
