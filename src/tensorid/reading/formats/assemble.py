"""From factors as stored to a `Decomposition`: which way round they are, and whether they fit together."""

from dataclasses import replace

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition import Decomposition
from tensorid.reading.decomposition.frames import turn_by_dimension
from tensorid.reading.decomposition.names import (
    are_automatic,
    is_term_word,
    match_terms,
    name_terms,
    plain,
    stem_of,
)
from tensorid.reading.decomposition.stored import Axis, Model, Named, listing, size_of
from tensorid.reading.decomposition.validate import validated
from tensorid.reading.formats.choice.words import find_series
from tensorid.reading.formats.options import Terms


def assemble(model: Model, terms: Terms | None, name: str) -> Decomposition:
    """Validate the model. What is inferred about its orientation is added to its notes or warnings."""
    for array in (*model.factors, *filter(None, [model.weights])):
        _check_array(array)
    if len(model.factors) < 2:
        raise InputError(
            f"{name}: a decomposition needs one factor for each mode, found {len(model.factors)}"
        )
    sizes = listing([size_of(factor.values.shape) for factor in model.factors])
    if terms:
        model.notes.append(f"one {terms[:-1]} for each term, as --terms says")
    terms = terms or model.terms or ("columns" if turn_by_dimension(model) else _orientation(model, sizes))
    model.factors = [_terms_in_columns(factor, terms) for factor in model.factors]
    match_terms(model, terms)
    first, rank = model.factors[0], model.factors[0].values.shape[1]
    for factor in model.factors:
        if factor.values.shape[1] != rank:
            raise InputError(
                f"{factor.name} has {factor.values.shape[1]} {terms}, but {first.name} has {rank}: "
                f"each factor needs one for each term (the sizes are {sizes})"
            )
    if model.weights and not rank == model.weights.values.size == max(model.weights.values.shape, default=1):
        found = size_of(model.weights.values.shape)
        raise InputError(f"{model.weights.name}: expected {rank} weights, one for each term, found {found}")
    if model.stated_rank not in (None, rank):
        model.warnings.append(
            f"{name} states that there are {model.stated_rank} terms, but {rank} were read."
        )
    try:
        return validated(model)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _check_array(array: Named) -> None:
    values = array.values
    if values.size == 0:
        raise InputError(f"{array.name}: the array is empty")
    if values.ndim > 2:
        raise InputError(f"{array.name}: an array of size {size_of(values.shape)} is not a matrix")
    if values.dtype.kind in "fc" and not np.isfinite(values).all():
        index = tuple(np.argwhere(~np.isfinite(np.atleast_1d(values)))[0])
        place = f"row {index[0] + 1}, column {index[1] + 1}" if index[1:] else f"entry {index[0] + 1}"
        cause = "NaN" if np.isnan(np.atleast_1d(values)[index]) else "infinity"
        raise InputError(
            f"{array.name}, {place}: {cause} is not a finite number, and a factor can have no missing entry; "
            "save it with a value there, or without that row"
        )


def _terms_in_columns(factor: Named, terms: Terms) -> Named:
    if factor.values.ndim < 2:
        return replace(factor, values=factor.values.reshape(-1, 1), axes=(factor.rows, Axis()))
    return factor if terms == "columns" else factor.transposed()


def _orientation(model: Model, sizes: str) -> Terms:
    """By the number of terms that the file states, else by the sizes, else by the names, else columns."""

    def rank_by(terms: Terms) -> int | None:
        counts = {_terms_in_columns(factor, terms).values.shape[1] for factor in model.factors}
        if model.weights:
            counts.add(model.weights.values.size)
        return counts.pop() if len(counts) == 1 else None

    by_columns, by_rows = rank_by("columns"), rank_by("rows")
    rows, columns = [factor.rows for factor in model.factors], [factor.columns for factor in model.factors]
    if by_rows and by_rows == model.stated_rank != by_columns:
        model.notes.append(f"one row for each term, since the file states that there are {by_rows}")
        return "rows"
    if by_rows and _name_terms(rows) and not _name_terms(columns) and not (by_columns and model.stated_rank):
        model.notes.append("one row for each term, as the names of the rows say")
        return "rows"
    if by_rows and not by_columns and not _lacks_a_column(model.factors):
        model.warnings.append(f"Each row was read as one term, since only that fits the sizes {sizes}.")
        model.notes.append("one row for each term")
        return "rows"
    is_open = by_rows and not (_name_terms(columns) or model.stated_rank == by_columns != by_rows)
    model.notes.append(
        "one column for each term" + "; if the terms are the rows, pass --terms rows" * bool(is_open)
    )
    return "columns"


def _name_terms(axes: list[Axis]) -> bool:
    return any(name_terms(axis.labels) or is_term_word(axis.title) for axis in axes)


def _lacks_a_column(factors: list[Named]) -> bool:
    """Whether tables of one height differ in width because one lacks a term, and not by being transposed."""
    headers = [set(map(plain, f.columns.labels)) for f in factors if not are_automatic(f.columns.labels)]
    if len(headers) < 2 or not set.intersection(*headers):
        return False
    has_terms = any(name_terms(factor.columns.labels) for factor in factors)
    # A1, A2 in one table and B1, B2 in the next are terms. So are the rows if the widths are all over.
    stems = [stem_of(factor.rows.labels) or "" for factor in factors]
    is_lettered = any(len(run) == len(factors) for run in find_series(stems))
    if not has_terms and (is_lettered or len(set(map(len, headers))) > 2):
        return False
    row_names = {frozenset(f.rows.labels) for f in factors if not are_automatic(f.rows.labels)}
    bound = min if has_terms else max
    return len(row_names) > 1 or len(factors[0].values) >= bound(map(len, headers))
