"""The noise level ‖data − model‖/‖model‖ as a user states it, and the data as a user hands them over."""

from __future__ import annotations

from math import prod
from typing import Any

import numpy as np

from tensorid.decomposition import MAX_DATA_ENTRIES
from tensorid.errors import InputError


def data_array(data: Any, shape: tuple[int, ...]) -> np.ndarray:
    """The data as an array of the model's shape, with NaN for a missing value.

    Takes whatever NumPy does, a masked array, a PyTorch tensor, and a dense or sparse pyttb tensor.
    """
    if prod(shape) > MAX_DATA_ENTRIES:
        raise InputError(f"the data may have at most {MAX_DATA_ENTRIES:,} entries: state the noise instead")
    if hasattr(data, "shape"):
        _match(tuple(map(int, data.shape)), shape)
    try:
        if hasattr(data, "detach"):
            data = data.detach().cpu()
        elif hasattr(data, "full") and hasattr(data, "double"):
            data = data.full().double()
        array = np.asarray(data)
        if array.dtype == object:
            array = np.where(np.equal(array, np.array(None)), np.nan, array).astype(complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the data must be an array of numbers, got {type(data).__name__}") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"the data must be numbers, got entries of type {array.dtype}")
    _match(array.shape, shape)
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    if np.ma.is_masked(data):
        array = np.where(data.mask, np.nan, array)
    if np.isinf(array).any():
        place = ", ".join(str(index + 1) for index in np.unravel_index(np.isinf(array).argmax(), shape))
        raise InputError(f"the data are infinite at position {place}: mark a missing value with NaN")
    return array


def reordering(axes: list[int]) -> str:
    """Advice to put the data's axes, counted from 0, in this order."""
    order = ", ".join(str(axis + 1) for axis in axes)
    return f"put the data's modes in the order {order}, as numpy.transpose(data, {tuple(axes)}) does"


def _match(found: tuple[int, ...], shape: tuple[int, ...]) -> None:
    if found == shape:
        return
    sizes = ["x".join(map(str, dims)) or "one number" for dims in (found, shape)]
    advice = "give the array that the model was fitted to"
    if sorted(found) == sorted(shape):
        axes = np.argsort(found, kind="stable")[np.argsort(np.argsort(shape, kind="stable"))]
        advice = reordering(axes.tolist())
    raise InputError(f"the data are {sizes[0]}, but the model is {sizes[1]}: {advice}")
