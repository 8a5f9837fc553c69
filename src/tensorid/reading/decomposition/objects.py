"""Finding the weights and the factors in a Python object, by its attributes alone."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition.frames import is_frame
from tensorid.reading.decomposition.stored import WEIGHT_NAMES

_EXPECTED = (
    "a list of factor matrices, a (weights, factors) pair, an xarray Dataset, "
    "or a CP model from TensorLy, pyttb or tensortools"
)
# The parts that make a model something else: Tucker, PARAFAC2, and tensortools' shifted CP.
_OTHER_PARTS = ("core", "projections", "u_s", "v_s", "shifts")


def split(source: Any) -> tuple[Any, list[Any]]:
    """Tell the weights, or None, from the factors."""
    weights, factors = _parts(source)
    if isinstance(factors, Mapping) or _is_torch(factors, "ParameterDict"):
        factors = list(factors.values())
    if not is_list(factors):
        raise InputError(f"expected {_EXPECTED}, got {type(factors).__name__}")
    if len(factors) == 3 and [depth(factor) for factor in factors] == [2, 3, 2] and is_list(factors[1]):
        factors = [factors[0], _common_matrix(factors[1]), factors[2]]
    if depth(weights) > 2:
        raise InputError("a core in place of the weights makes this a Tucker model, not a CP decomposition")
    return weights, list(factors)


def _parts(source: Any) -> tuple[Any, Any]:
    kind = type(source).__name__
    if is_frame(source):
        return None, [source]
    # TensorLy's models call themselves mappings, but have only positions for keys.
    if isinstance(source, Mapping) and not hasattr(source, "factors"):
        if other := [part for part in _OTHER_PARTS if source.get(part) is not None]:
            raise InputError(f"a model with {other[0]!r} is not a CP decomposition")
        if "factors" in source:
            return next((source[name] for name in WEIGHT_NAMES if name in source), None), source["factors"]
        raise InputError(f"expected {_EXPECTED}, got a {kind} with no 'factors'")
    if any(getattr(source, part, None) is not None for part in _OTHER_PARTS):
        raise InputError(f"a {kind} is not a CP decomposition: expected {_EXPECTED}")
    if isinstance(getattr(source, "results", None), Mapping):
        raise InputError(f"this {kind} holds many fits: pass one, such as ensemble.results[rank][0]")
    if hasattr(source, "factor_matrices"):
        return getattr(source, "weights", None), source.factor_matrices
    if hasattr(source, "factors"):
        return _fitted_parts(source)
    if is_list(source) and len(source) == 2 and (source[0] is None or depth(source[1]) > 2):
        return source[0], source[1]
    return None, source


def _fitted_parts(source: Any) -> tuple[Any, Any]:
    factors, kind = source.factors, type(source).__name__
    if hasattr(factors, "factors"):  # tensortools' FitResult holds a KTensor.
        source, factors = factors, factors.factors
    if is_list(factors) and any(getattr(factor, "ndim", 0) > 2 for factor in factors):
        raise InputError(f"a {kind} is not a CP decomposition: its factors are not matrices")
    if hasattr(source, "weights"):
        return source.weights, factors
    if not is_list(factors):
        raise InputError(f"a {kind} is not a CP decomposition: expected {_EXPECTED}")
    # With no shifts, tensortools' ShiftedCP is a CP model that has a row for each term.
    return None, [np.transpose(factor) for factor in factors] if hasattr(source, "u_s") else factors


def _common_matrix(matrices: Any) -> Any:
    """A coupled matrix factorization has a second factor for each slice. It is CP if they are all one."""
    try:
        if all(np.array_equal(matrix, matrices[0]) for matrix in matrices):
            return matrices[0]
    except (TypeError, ValueError, RuntimeError):
        pass
    raise InputError("factor 2 differs from slice to slice, as in PARAFAC2: this is not a CP decomposition")


def is_list(value: object) -> bool:
    """A numeric array is not a list of factors: it is more likely to be the tensor itself."""
    if isinstance(value, np.ndarray):
        return value.dtype == object and value.ndim == 1
    return isinstance(value, list | tuple) or _is_torch(value, "ParameterList", "FactorList")


def _is_torch(value: object, *classes: str) -> bool:
    return any(kind.__name__ in classes for kind in type(value).__mro__)


def from_torch(value: Any) -> Any:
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


def depth(value: Any) -> int:
    """The number of indices that lead to the first entry, counted up to 4."""
    levels = 0
    while levels < 4 and is_list(value) and len(value):
        levels, value = levels + 1, next(iter(value))
    axes = getattr(value, "ndim", 0)
    return levels + (axes if isinstance(axes, int) else 0)
