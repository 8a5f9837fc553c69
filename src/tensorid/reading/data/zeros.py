"""Exact zeros, and fillers such as −9999, that look like missing values.

A measured zero has company: where the entries round it are large, other values come close to zero too. A zero
that was filled in stands alone. No fit is needed to see that, as three neighbours predict a fourth entry: in
a 2 × 2 block of nearly rank 1, a ≈ b·c/d.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.account import Refusal, listing
from tensorid.reading.arrays import Labelled, Sparse
from tensorid.reading.model import Model
from tensorid.reading.options import Options

_MOST_ENTRIES = 2_000_000
_MOST_MODES = 4
# An entry counts as large from this share of the root mean square, and in counts from this many of the least.
_LARGE, _COUNTS = 0.25, 10
# The prediction is trusted if it is within a factor of 2 for this share of the other entries.
_TRUSTED = 0.7
# A value is near zero below this share of its prediction. The zeros must be this many times those values.
_NEAR, _SURPLUS = 0.2, 3
# Far fewer will do if most are in the same places in every slice, as a band of scattered light is.
_SURPLUS_IN_BANDS = 0.5
# Fewer zeros than this share of the entries bend no fit.
_LEAST_SHARE = 0.002


def with_gaps(array: Labelled, options: Options, model: Model | None) -> np.ndarray | Sparse:
    """The values, with what `--absent` and `--zeros` say is missing as NaN."""
    values = array.values
    stored = values.values if isinstance(values, Sparse) else values
    if np.isinf(stored).any():
        at = np.argwhere(np.isinf(stored))[0]
        indices = values.indices[at[0]] if isinstance(values, Sparse) else at
        cause = f"the data are infinite at position {listing(str(index + 1) for index in indices)}"
        raise InputError(f"{array.name}: {cause}: mark a missing value with NaN")
    if filler := _filler_in(stored):
        cause = f"{filler:.0f} lies far beyond all other values, as a mark for missing ones does"
        raise Refusal(f"{array.name}: {cause}", "put NaN or an empty cell in its place")
    if options.zeros == "missing":
        stored = np.where(stored == 0, np.nan, stored)
    if isinstance(values, Sparse):
        absent = options.absent or ("missing" if options.zeros == "missing" else values.absent)
        return replace(values, values=stored, absent=absent)
    is_open = options.zeros is None and options.absent != "zero"
    if is_open and _look_missing(values) and not _has_zeros_too(model, values):
        cause = f"{np.count_nonzero(values == 0):,} exact zeros among large values may stand for missing ones"
        raise Refusal(f"{array.name}: {cause}", "pass --zeros missing or --zeros measured")
    return stored


def _has_zeros_too(model: Model | None, values: np.ndarray) -> bool:
    """Whether the model is exactly zero where the data are, by a sample."""
    if model is None:
        return False
    zeros = np.flatnonzero(values == 0)
    places = np.unravel_index(zeros[:: max(1, len(zeros) // 1000)], values.shape)
    terms = np.prod([factor[rows] for factor, rows in zip(model.factors, places, strict=True)], axis=0)
    return not terms.sum(axis=1).any()


def _look_missing(values: np.ndarray) -> bool:
    """Whether the exact zeros of these data seem to stand for entries that were not measured."""
    is_real_array = values.ndim > 1 and values.dtype.kind == "f"
    if not is_real_array or np.count_nonzero(values == 0) <= max(2, _LEAST_SHARE * values.size):
        return False
    while values.size > _MOST_ENTRIES:
        longest = int(np.argmax(values.shape))
        values = np.array_split(values, 2, longest)[0]
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    if sizes.size < 20:
        return False
    with np.errstate(all="ignore"):
        least = sizes.min() if np.count_nonzero(sizes == sizes.min()) > 1 else 0
        large = max(_LARGE * np.sqrt(np.mean(sizes**2)), _COUNTS * least)
        longest_modes = np.argsort(values.shape)[-_MOST_MODES:].tolist()
        views = (np.moveaxis(values, pair, (0, 1)) for pair in combinations(longest_modes, 2))
        return any(_stand_alone(view, large) for view in views) or _stand_apart(values)


def _filler_in(values: np.ndarray) -> float | None:
    """A value such as −9999 that lies far beyond all others of its sign, and so marks what is missing."""
    if values.dtype.kind not in "if" or not values.size:
        return None
    for extreme in (np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)):
        if abs(extreme) in (10**digits - 1 for digits in range(3, 10)):
            others = values[(values != extreme) & ~np.isnan(values)]
            if others.size and (others / extreme).max() < 1 / 3:
                return float(extreme)
    return None


def _stand_alone(values: np.ndarray, large: float) -> bool:
    """Whether zeros lie where their neighbours along the first two axes predict large entries."""
    zeros = near = close = others = 0
    for block in (values, values[::-1], values[:, ::-1], values[::-1, ::-1]):
        predicted = block[1:, :-1] * block[:-1, 1:] / block[1:, 1:]
        is_large = np.isfinite(predicted) & (abs(predicted) > large)
        ratios = (block[:-1, :-1] / predicted)[is_large]
        zeros += int(np.sum(ratios == 0))
        ratios = ratios[np.isfinite(ratios) & (ratios != 0)]
        near += int(np.sum(abs(ratios) < _NEAR))
        close += int(np.sum((ratios > 0.5) & (ratios < 2)))
        others += ratios.size
    counts = (values == 0).reshape(*values.shape[:2], -1).sum(axis=2)
    is_band = values[0, 0].size > 2 and 2 * counts[counts == values[0, 0].size].sum() > counts.sum()
    surplus = _SURPLUS_IN_BANDS if is_band else _SURPLUS
    return close > _TRUSTED * others and zeros > max(surplus * near, _LEAST_SHARE * others, 8)


def _stand_apart(values: np.ndarray) -> bool:
    """In continuous data of both signs no value is common, so zeros off whole slices were put there."""
    for mode in range(values.ndim):
        others = tuple(other for other in range(values.ndim) if other != mode)
        values = values.compress((np.nan_to_num(values) != 0).any(axis=others), mode)
    filled = values[np.isfinite(values) & (values != 0)]
    if not 0.2 < np.mean(filled < 0) < 0.8:
        return False
    commonest = np.unique(filled, return_counts=True)[1].max()
    return bool(np.count_nonzero(values == 0) > max(10 * commonest, 0.02 * values.size))
