"""Checking factor matrices against each other, and giving every entry its exact value."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.proofs.exact import to_exact
from tensorid.reading.decomposition.frames import (
    drop_side_columns,
    is_labelled,
    read_dataset,
    read_labelled,
    turn_by_dimension,
)
from tensorid.reading.decomposition.limits import MAX_ENTRIES, MAX_MODES, MAX_OBJECT_ENTRIES, MAX_RANK
from tensorid.reading.decomposition.names import labels_of, match_terms
from tensorid.reading.decomposition.objects import depth, from_torch, split
from tensorid.reading.decomposition.precision import precision_of
from tensorid.reading.decomposition.record import Decomposition
from tensorid.reading.decomposition.scales import complete
from tensorid.reading.decomposition.stored import Model, Named, size_of


def as_decomposition(source: object) -> Decomposition:
    """Validate a decomposition, keeping every entry's exact value.

    `source` is a list of factor matrices with one column for each term, a `(weights, factors)` pair, a
    mapping with `factors` and perhaps `weights`, an xarray `Dataset`, a CP model of TensorLy, pyttb,
    tensortools or matcouply, or a `Decomposition`. Named columns are matched by name. Messages count modes,
    rows and columns from 1.
    """
    if isinstance(source, Decomposition):
        return source
    model = read_dataset(source) if hasattr(source, "data_vars") else _stored(*split(source))
    _check_modes(len(model.factors))
    turn_by_dimension(model)
    drop_side_columns(model)
    match_terms(model)
    return replace(validated(model), notes=tuple(model.notes), warnings=tuple(model.warnings))


def validated(model: Model) -> Decomposition:
    """The decomposition of matched factors, each with one column for each term."""
    _check_modes(len(model.factors))
    factors = [_as_matrix(factor.values, f"factor {mode}") for mode, factor in enumerate(model.factors, 1)]
    rank = _common_rank(factors)
    weights = model.weights.values if model.weights else np.ones(rank, np.int64)
    if weights.size != rank or max(weights.shape, default=1) != rank:
        raise InputError(f"weights: expected {rank} numbers, one for each term, got {size_of(weights.shape)}")
    _check_entries(sum(factor.size for factor in factors), MAX_ENTRIES, "entries")
    factors = [_narrowed(factor) for factor in factors]
    slow = sum(factor.size for factor in factors if factor.dtype == object)
    _check_entries(slow, MAX_OBJECT_ENTRIES, "entries given as decimals, fractions or long integers")
    exact = tuple(_exact(factor, f"factor {mode}") for mode, factor in enumerate(factors, 1))
    weights, precision = _exact(_narrowed(weights.reshape(-1)), "weights"), precision_of(factors)
    labels = labels_of(model.factors)
    stated = complete(model, exact, weights, labels.terms, precision.kind == "exact")
    return Decomposition(exact, weights, labels, precision, stated=stated)


def _check_modes(count: int, least: int = 2) -> None:
    if not least <= count <= MAX_MODES:
        raise InputError(f"a decomposition needs 2 to {MAX_MODES} factor matrices, got {count}")


def _stored(weights: Any, factors: list[Any]) -> Model:
    _check_modes(len(factors), least=1)
    model = Model()
    for mode, factor in enumerate(factors, 1):
        name = f"factor {mode}"
        model.factors += (
            read_labelled(factor, name, model)
            if is_labelled(factor)
            else [Named(name, _as_matrix(factor, name))]
        )
    if is_labelled(weights):
        model.weights = read_labelled(weights, "weights", model)[0]
    elif weights is not None:
        model.weights = Named("weights", _as_array(weights, "weights"))
    return model


def _as_array(value: Any, name: str) -> np.ndarray:
    """Lists become object arrays, since NumPy would round a long integer that stands beside a float."""
    if hasattr(value, "factors") or hasattr(value, "factor_matrices"):
        raise InputError(f"{name} is itself a {type(value).__name__}: pass that alone")
    if isinstance(value, list | tuple):
        if depth(value) > 2:
            raise InputError(f"{name} is nested too deeply for a matrix")
        lengths = [len(row) if depth(row) else 1 for row in value]
        _check_entries(sum(lengths), MAX_ENTRIES, "entries")
        for row, length in enumerate(lengths, 1):
            if length != lengths[0]:
                raise InputError(f"{name}: row {row} has {length} entries, but row 1 has {lengths[0]}")
    elif np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries")
    try:
        value = from_torch(value)
        if hasattr(value, "toarray"):
            _check_entries(int(np.prod(value.shape, dtype=object)), MAX_ENTRIES, "entries")
            value = value.toarray()
        return np.asarray(value, dtype=object if isinstance(value, list | tuple) else None)
    except (TypeError, ValueError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{name} is not an array of numbers: {cause}") from None


def _as_matrix(value: object, name: str) -> np.ndarray:
    array = _as_array(value, name)
    if array.ndim not in (1, 2):
        found = f"an array with {array.ndim} axes" if array.ndim else type(value).__name__
        raise InputError(f"{name} must be a matrix with one column for each term, got {found}")
    if array.size == 0:
        raise InputError(f"{name} is empty")
    return array.reshape(len(array), -1)


def _common_rank(factors: list[np.ndarray]) -> int:
    rank = factors[0].shape[1]
    for mode, factor in enumerate(factors, 1):
        if factor.shape[1] != rank:
            hint = "; transpose them" if len({len(other) for other in factors}) == 1 else ""
            raise InputError(
                f"factor {mode} has {factor.shape[1]} columns, but factor 1 has {rank}: "
                f"each factor needs one column for each term{hint}"
            )
    if rank > MAX_RANK:
        raise InputError(f"the factors have {rank:,} terms, past the limit of {MAX_RANK:,}")
    return rank


def _check_entries(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"the factors have {count:,} {what}, past the limit of {limit:,}")


def _narrowed(array: np.ndarray) -> np.ndarray:
    """A machine type that holds the entries without rounding, or else an object array."""
    if array.dtype == object:
        kinds = set(map(type, array.flat))
        if kinds <= {int, float, complex, np.float64, np.complex128}:
            longest = max((abs(entry) for entry in array.flat if type(entry) is int), default=0)
            if longest < 2 ** (63 if kinds == {int} else 53):
                return array.astype(np.result_type(*kinds))
        return array
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind in "bi" or (kind == "u" and array.max() < 2**63):
        return array.astype(np.int64, copy=False)
    if (kind == "f" and size <= 8) or (kind == "c" and size <= 16):
        return array
    return (
        array.astype(object) if kind in "ufcUS" else np.array(list(array.flat), object).reshape(array.shape)
    )


def _exact(array: np.ndarray, name: str) -> np.ndarray:
    """Convert the entries of an object array, and name the first entry that is not a finite number."""
    suspects: Iterable[tuple[int, ...]]
    if array.dtype == object:
        converted, suspects = np.empty(array.shape, object), np.ndindex(array.shape)
    else:
        converted, suspects = array, map(tuple, np.argwhere(~np.isfinite(array))[:1])
    for index in suspects:
        try:
            converted[index] = to_exact(array[index])
        except InputError as error:
            place = f"row {index[0] + 1}, column {index[1] + 1}" if index[1:] else f"entry {index[0] + 1}"
            raise InputError(f"{name}, {place} {error}") from None
    return converted
