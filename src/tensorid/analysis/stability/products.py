"""Products of factor matrices with each other and with a dense array, in floating point."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import prod

import numpy as np

_SLAB_ENTRIES = 2**20


def khatri_rao(factors: Sequence[np.ndarray], columns: int) -> np.ndarray:
    """The Kronecker products of corresponding columns: ∏nₖ × columns."""
    product = np.ones((1, columns))
    for factor in factors:
        product = (product[:, None] * factor).reshape(-1, columns)
    return product


def contract(array: np.ndarray, factors: Sequence[np.ndarray], kept: Sequence[int]) -> np.ndarray:
    """The array times column j of the factor in every mode that is not kept: the kept sizes, then j."""
    sizes, columns = [array.shape[mode] for mode in kept], factors[0].shape[1]
    modes = [mode for mode in range(array.ndim) if mode not in kept]
    others = khatri_rao([factors[mode] for mode in modes], columns)
    if (
        modes
        and list(kept) == sorted(kept)
        and modes[-1] - modes[0] == len(modes) - 1
        and modes[-1] < array.ndim - 1
    ):
        # The modes to sum over are neighbours, so the array need not be copied into another order.
        stack = array.reshape(prod(array.shape[: modes[0]]), len(others), -1)
        return (stack.mT @ others).reshape(*sizes, columns)
    return (np.moveaxis(array, kept, range(len(kept))).reshape(prod(sizes), -1) @ others).reshape(
        *sizes, columns
    )


def gram_without(grams: Sequence[np.ndarray], *modes: int) -> np.ndarray:
    """Γₖ: the elementwise product of the Gram matrices of all the other modes."""
    product = np.ones_like(grams[0])
    for other, gram in enumerate(grams):
        if other not in modes:
            product = product * gram
    return product


def pairs(factor: np.ndarray) -> np.ndarray:
    """n × r²: each row's products ūᵢuⱼ, whose sum over the rows is the Gram matrix."""
    return (factor.conj()[:, :, None] * factor[:, None]).reshape(len(factor), -1)


def slabs(length: int, entries_each: int) -> Iterator[slice]:
    """Ranges of a mode's positions that bring about a million entries into memory at a time."""
    step = max(1, _SLAB_ENTRIES // max(entries_each, 1))
    return (slice(start, start + step) for start in range(0, length, step))
