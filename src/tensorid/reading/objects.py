"""Models and data that are Python objects. They are known by their attributes, and no library is imported."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.account import Account, Refusal, listing, size_of
from tensorid.reading.arrays import Axis, Labelled, Sparse, check_data_size, sparse_from
from tensorid.reading.data.arrange import array_of
from tensorid.reading.limits import MAX_ENTRIES, MAX_MODES, enforce
from tensorid.reading.model import Model
from tensorid.reading.models.assemble import Stored, assemble, shared_dimension
from tensorid.reading.models.factor_tables import read_factors, sketch
from tensorid.reading.models.long_tables import widened
from tensorid.reading.names import TERM, WEIGHT_NAMES, label_text, means
from tensorid.reading.options import Options

_EXPECTED = (
    "a list of factor matrices, a (weights, factors) pair, an xarray Dataset, "
    "or a CP model from TensorLy, pyttb or tensortools"
)
# The parts that make a model something else: Tucker, PARAFAC2, and tensortools' shifted CP.
_OTHER_PARTS = ("core", "projections", "u_s", "v_s", "shifts")


def model_of(source: Any) -> Model:
    """The model in a list of matrices, a pair, a mapping, a Dataset or a library's fitted object."""
    account = Account()
    weights, factors = _dataset_parts(source, account) if hasattr(source, "data_vars") else _split(source)
    if not 0 < len(factors) <= MAX_MODES:
        raise InputError(f"a decomposition needs 2 to {MAX_MODES} factor matrices, got {len(factors)}")
    stored = Stored(_factors(factors, account), is_vouched_for=True, account=account)
    if hasattr(weights, "iloc") and weights.ndim == 1:
        terms = Axis("", tuple(map(label_text, weights.index)))
        stored.weights = Labelled(weights.to_numpy(), (terms,), "weights")
    elif weights is not None:
        stored.weights = _labelled(weights, "weights")
    # Unless a dimension says otherwise, an object has a column for each term.
    if not shared_dimension([factor.axes for factor in stored.factors]):
        stored.terms = "columns"
    return assemble(stored, "the model")


def _factors(factors: list[Any], account: Account) -> list[Labelled]:
    """A long DataFrame may hold a factor for each mode."""
    if not any(hasattr(factor, "iloc") for factor in factors):
        return [_matrix(factor, f"factor {mode}") for mode, factor in enumerate(factors, 1)]
    from tensorid.reading.tables.frames import table_of

    parts: list[Labelled] = []
    for mode, factor in enumerate(factors, 1):
        name = f"factor {mode}"
        is_frame = hasattr(factor, "iloc")
        parts += map(sketch, widened(table_of(factor, name))) if is_frame else [_matrix(factor, name)]
    return read_factors(parts, None, account)


def _split(source: Any) -> tuple[Any, list[Any]]:
    """Tell the weights, or None, from the factors."""
    weights, factors = _parts(source)
    if isinstance(factors, Mapping) or _is_torch(factors, "ParameterDict"):
        factors = list(factors.values())
    if not _is_list(factors):
        raise InputError(f"expected {_EXPECTED}, got {type(factors).__name__}")
    if len(factors) == 3 and [_depth(factor) for factor in factors] == [2, 3, 2] and _is_list(factors[1]):
        factors = [factors[0], _common_matrix(factors[1]), factors[2]]
    if _depth(weights) > 2:
        raise InputError("a core in place of the weights makes this a Tucker model, not a CP decomposition")
    return weights, list(factors)


def _parts(source: Any) -> tuple[Any, Any]:
    if hasattr(source, "iloc"):
        return None, [source]
    # TensorLy's models call themselves mappings, but have only positions for keys.
    is_mapping = isinstance(source, Mapping) and not hasattr(source, "factors")
    others = (source.get(part) if is_mapping else getattr(source, part, None) for part in _OTHER_PARTS)
    if any(part is not None for part in others) or (is_mapping and "factors" not in source):
        raise InputError(f"this {type(source).__name__} is not a CP decomposition: expected {_EXPECTED}")
    if is_mapping:
        return next((source[name] for name in WEIGHT_NAMES if name in source), None), source["factors"]
    if hasattr(source, "factor_matrices"):
        return getattr(source, "weights", None), source.factor_matrices
    if hasattr(factors := getattr(source, "factors", None), "factors"):  # tensortools' FitResult
        return _parts(factors)
    if factors is not None and hasattr(source, "weights"):
        return source.weights, factors
    if factors is not None and _is_list(factors):
        # With no shifts, tensortools' ShiftedCP is a CP model that has a row for each term.
        return None, [np.transpose(factor) for factor in factors] if hasattr(source, "u_s") else factors
    if _is_list(source) and len(source) == 2 and (source[0] is None or _depth(source[1]) > 2):
        return source[0], source[1]
    return None, source


def _common_matrix(matrices: Any) -> Any:
    """A coupled matrix factorization has a second factor for each slice. It is CP if they are all one."""
    try:
        if all(np.array_equal(matrix, matrices[0]) for matrix in matrices):
            return matrices[0]
    except (TypeError, ValueError, RuntimeError):
        pass
    raise InputError("factor 2 differs from slice to slice, as in PARAFAC2: this is not a CP decomposition")


def _is_list(value: object) -> bool:
    """A numeric array is not a list of factors: it is more likely to be the tensor itself."""
    if isinstance(value, np.ndarray):
        return value.dtype == object and value.ndim == 1
    return isinstance(value, list | tuple) or _is_torch(value, "ParameterList", "FactorList")


def _is_torch(value: object, *classes: str) -> bool:
    return any(kind.__name__ in classes for kind in type(value).__mro__)


def _from_torch(value: Any) -> Any:
    """A PyTorch tensor in a form that NumPy takes, with the same values. Anything else as it is."""
    if not hasattr(value, "detach"):
        return value
    value = value.detach().cpu()
    if "sparse" in str(getattr(value, "layout", "")):
        value = value.to_dense()
    if hasattr(value, "resolve_conj"):  # A conjugate or a negative is only a mark until it is resolved.
        value = value.resolve_conj().resolve_neg()
    is_short = any(kind in str(getattr(value, "dtype", "")) for kind in ("bfloat16", "float8"))
    return np.asarray(value.float() if is_short else value)


def _depth(value: Any) -> int:
    """The number of indices that lead to the first entry, counted up to 4."""
    levels = 0
    while levels < 4 and _is_list(value) and len(value):
        levels, value = levels + 1, next(iter(value))
    axes = getattr(value, "ndim", 0)
    return levels + (axes if isinstance(axes, int) else 0)


def _dataset_parts(dataset: Any, account: Account) -> tuple[Any, list[Any]]:
    """The variables of an xarray Dataset that run along a dimension of terms."""
    variables = {str(name): variable for name, variable in dataset.data_vars.items()}
    along = {
        str(dim): [name for name, array in variables.items() if array.ndim == 2 and dim in array.dims]
        for dim in dataset.dims
    }
    found = [dim for dim, own in along.items() if len(own) > 1 and means(dim.rstrip("0123456789"), TERM)]
    found = found or [dim for dim, own in along.items() if len(own) > 2]
    hint = "give just its factors, as in [dataset.A, dataset.B, dataset.C]"
    refusal = Refusal(f"the Dataset is not one CP model: it holds {_held(variables)}", hint)
    if len(found) != 1:
        raise refusal
    dimension, chosen = found[0], along[found[0]]
    modes = {dim for name in chosen for dim in variables[name].dims if dim != dimension}
    core = (dataset.sizes[dimension],) * len(chosen)
    cubes = (array for array in variables.values() if array.ndim > 2)
    is_other = any(dimension in c.dims or (c.shape == core and not set(c.dims) <= modes) for c in cubes)
    if is_other or len(modes) != len(chosen):  # Tucker or PARAFAC2, or several factors for one mode.
        raise refusal
    weights = next((str(name) for name in dataset.variables if str(name).lower() in WEIGHT_NAMES), None)
    note = f"Dataset: factors from {listing(chosen)}"
    account.taken.append(f"{note}, weights from {weights}" if weights else note)
    if rest := [name for name in variables if name not in (*chosen, weights)]:
        account.skip("Dataset", listing(rest), f"no matrices along {dimension}")
    return dataset[weights] if weights else None, [variables[name] for name in chosen]


def _held(variables: Mapping[Any, Any]) -> str:
    return listing(f"{name} ({size_of(variable.shape)})" for name, variable in variables.items()) or "nothing"


def _axes(value: Any) -> tuple[Axis, ...]:
    """The dimensions and coordinates of an xarray DataArray, and nothing for any other array."""
    if not (hasattr(value, "dims") and hasattr(value, "to_dataset")):
        return ()
    indexes = (value.indexes[dim].tolist() if dim in value.indexes else () for dim in value.dims)
    labels = (tuple(map(label_text, index)) for index in indexes)
    titles = ("" if str(dim).startswith("dim_") else str(dim) for dim in value.dims)
    return tuple(map(Axis, titles, labels))


def _labelled(value: Any, name: str) -> Labelled:
    """Lists become object arrays, since NumPy would round a long integer that stands beside a float."""
    if hasattr(value, "factors") or hasattr(value, "factor_matrices"):
        raise InputError(f"{name} is itself a {type(value).__name__}: pass that alone")
    is_list, size = isinstance(value, list | tuple), 0
    if is_list:
        if _depth(value) > 2:
            raise InputError(f"{name} is nested too deeply for a matrix")
        lengths = [len(row) if _depth(row) else 1 for row in value]
        for row, length in enumerate(lengths, 1):
            if length != lengths[0]:
                raise InputError(f"{name}: row {row} has {length} entries, but row 1 has {lengths[0]}")
        size = sum(lengths)
    elif np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries")
    elif hasattr(value, "toarray"):
        size = math.prod(value.shape)
    enforce(name, size, MAX_ENTRIES, "entries")
    try:
        plain = value.toarray() if hasattr(value, "toarray") else _from_torch(value)
        return Labelled(np.asarray(plain, dtype=object if is_list else None), _axes(value), name)
    except (TypeError, ValueError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{name} is not an array of numbers: {cause}") from None


def _matrix(value: object, name: str) -> Labelled:
    array = _labelled(value, name)
    if len(array.shape) not in (1, 2):
        found = f"an array with {len(array.shape)} axes" if array.shape else type(value).__name__
        raise InputError(f"{name} must be a matrix with one column for each term, got {found}")
    return array


def data_of(source: Any, options: Options, shape: tuple[int, ...], account: Account) -> Labelled:
    """Take what NumPy does, and the dense or sparse arrays of xarray, pandas, PyTorch, pyttb and SciPy."""
    if hasattr(source, "data_vars"):
        found = [v for v in source.data_vars.values() if (v.ndim == len(shape) if shape else v.ndim > 2)]
        if len(found) != 1:
            raise InputError(
                f"the Dataset holds {_held(source.data_vars)}: pass the one variable that has the data"
            )
        source = found[0]
    if hasattr(source, "iloc"):
        from tensorid.reading.tables.frames import table_of

        return array_of(table_of(source, "data"), options, shape, account)
    if sparse := _sparse(source):
        return Labelled(sparse, name="data")
    if hasattr(source, "shape"):
        check_data_size(tuple(map(int, source.shape)))
    return Labelled(_numbers(source), _axes(source), "data")


def _sparse(source: Any) -> Sparse | None:
    if isinstance(source, Sparse):
        return source
    if hasattr(source, "subs") and hasattr(source, "vals"):  # pyttb
        return sparse_from(source.shape, source.subs, source.vals, "data")
    if hasattr(source, "detach") and "sparse" in str(getattr(source, "layout", "")):
        source = source.detach().to_sparse_coo().coalesce()
        indices, values = _from_torch(source.indices()), _from_torch(source.values())
        return sparse_from(source.shape, indices.T, values, "data")
    if hasattr(source, "tocoo") or (hasattr(source, "coords") and hasattr(source, "nnz")):  # SciPy, pydata
        source = source if hasattr(source, "coords") else source.tocoo()
        found = sparse_from(source.shape, np.transpose(source.coords), source.data, "data")
        fill = getattr(source, "fill_value", 0)
        if fill and not np.isnan(fill):
            raise InputError(f"the sparse data are filled with {fill}: only 0 and NaN are understood")
        return replace(found, absent="missing" if fill else "zero")
    return None


def _numbers(source: Any) -> np.ndarray:
    try:
        is_pyttb = hasattr(source, "full") and hasattr(source, "double")
        array = np.asarray(source.full().double() if is_pyttb else _from_torch(source))
        if array.dtype == object:
            array = np.where(np.equal(array, np.array(None)), np.nan, array).astype(complex)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        raise InputError(f"the data must be an array of numbers, got {type(source).__name__}") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"the data must be numbers, got entries of type {array.dtype}")
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    return np.where(source.mask, np.nan, array) if np.ma.is_masked(source) else array
