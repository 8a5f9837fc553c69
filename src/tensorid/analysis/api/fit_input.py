"""What `fit` accepts: its ranks, its counts, and data that hold something to fit."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral

import numpy as np

from tensorid.analysis.api.wording import Names
from tensorid.analysis.fitting.settings import MAX_RANK, MIN_SAMPLES, Settings
from tensorid.errors import InputError
from tensorid.proofs.general.bounds import first_rank_ruled_out
from tensorid.proofs.specific.attempt import spell_shape
from tensorid.proofs.varieties.shapes import Shape
from tensorid.reading.decomposition import Data

_RANGE = re.compile(r"\s*([0-9]{1,9})\s*(?:(?:[-–:]|\.\.)\s*([0-9]{1,9})\s*)?")


def ranks_of(given: object) -> list[int]:
    """The ranks in order, from a number, several numbers, or text such as "2-6" or "2,4"."""
    wrong = InputError(f"rank must be a number from 1, or several such as 2-6 or 2,4, not {_shown(given)}")
    ranks: set[int] = set()
    for item in _items(given):
        if isinstance(item, str) and (found := _RANGE.fullmatch(item)):
            low, high = int(found[1]), int(found[2] or found[1])
        elif _is_whole(item):
            low = high = int(item)
        else:
            raise wrong
        if not 1 <= low <= high:
            raise wrong
        if high > MAX_RANK:
            raise InputError(f"rank {high} is past the limit of {MAX_RANK} terms for a fit")
        ranks.update(range(low, high + 1))
    if not ranks:
        raise wrong
    return sorted(ranks)


def count_of(given: object, name: str, least: int, most: int) -> int:
    """A whole number within these bounds."""
    if not isinstance(given, Integral) or not _is_whole(given) or not least <= int(given) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {_shown(given)}")
    return int(given)


def measurements(data: Data) -> Data:
    """The data as a dense array of floats, if there is anything in them to fit."""
    if len(data.shape) < 3:
        raise InputError(f"a fit needs data with three or more modes, and these have {len(data.shape)}")
    if 0 in data.shape:
        raise InputError(f"the data are empty: their shape is {spell_shape(data.shape)}")
    values = data.dense()
    values = np.asarray(values, complex if np.iscomplexobj(values) else float)
    if np.isinf(values).any():
        raise InputError("the data have infinite entries: mark a missing value as NaN")
    missing = np.isnan(values)
    if missing.all():
        raise InputError("every entry of the data is missing")
    if ((values == (first := values.flat[missing.argmin()])) | missing).all():
        raise InputError(f"the data are constant: every entry that is not missing is {first:g}")
    axes = data.labels.axes or (None,) * values.ndim
    return replace(data, values=values, labels=replace(data.labels, axes=axes))


def excluded_samples(given: object, data: Data, samples: int | None) -> list[int]:
    """Where the samples to leave out stand. Text is taken for a label if it is one, and else for a number."""
    labels = (data.labels.axes[samples] if samples is not None else None) or ()
    items = [] if given is None else [given] if isinstance(given, str) and given in labels else _items(given)
    places: set[int] = set()
    for item in items:
        if samples is None:
            raise InputError("exclude names samples, and no mode is taken as the samples")
        text = item.strip() if isinstance(item, str) else None
        named = [place for place, label in enumerate(labels) if label.strip() == text]
        if len(named) > 1:
            raise InputError(f"{len(named)} samples have the label {_shown(text)}: give their numbers")
        number = int(text) if text and re.fullmatch("[0-9]{1,9}", text) else item
        if not named and not (_is_whole(number) and 1 <= int(number) <= data.shape[samples]):
            either = "labels of samples, or their numbers" if labels else "numbers of samples"
            raise InputError(f"exclude takes {either} from 1 to {data.shape[samples]}, not {_shown(item)}")
        places.update(named or [int(number) - 1])
    return sorted(places)


def without(data: Data, samples: int, places: list[int]) -> Data:
    """The data less these samples. The others keep their labels, or get their old numbers for labels."""
    if len(places) == data.shape[samples]:
        raise InputError("exclude leaves no sample to fit")
    axes, kept = list(data.labels.axes), np.delete(np.arange(data.shape[samples]), places)
    old = axes[samples]
    axes[samples] = tuple(old[place] if old else str(place + 1) for place in kept)
    labels = replace(data.labels, axes=tuple(axes))
    return measurements(replace(data, values=data.dense().take(kept, samples), labels=labels))


def refuse_hopeless(data: Data, rank: int, settings: Settings) -> None:
    """Raise if no model of this rank can be unique, or if the data cannot be fitted or split as asked."""
    values = data.dense()
    observed, modes = ~np.isnan(values), range(values.ndim)
    sizes = [int(observed.any(axis=tuple(set(modes) - {mode})).sum()) for mode in modes]
    shape, spelt = Shape.of(sizes), spell_shape(tuple(sizes))
    most = first_rank_ruled_out(shape) - 1 if shape.order >= 3 else 1
    if rank > most:
        gaps = "" if tuple(sizes) == data.shape else ", without the slices that are wholly missing,"
        raise InputError(
            f"rank {rank} is beyond what the shape {spelt}{gaps} can identify: its models are not unique "
            f"past rank {most}"
        )
    if rank * shape.parameters > observed.sum():
        raise InputError(
            f"rank {rank} is beyond what these data can identify: it has {rank * shape.parameters:,} "
            f"parameters, and only {observed.sum():,} entries are not missing"
        )
    if len(settings.nonnegative) == values.ndim and not (values.real > 0).any():
        raise InputError("no entry of the data is positive, so the best non-negative model is zero")
    if settings.splits != 0 and settings.samples is not None and sizes[settings.samples] < MIN_SAMPLES:
        raise InputError(
            f"too few samples to split: {Names(None, data.labels.modes).modes([settings.samples])} has "
            f"{sizes[settings.samples]}, and halves need {MIN_SAMPLES}. Choose another mode with --samples, "
            "or go without halves with --splits 0"
        )


def _items(given: object) -> Iterable:
    if isinstance(given, str):
        return given.split(",")
    if isinstance(given, np.ndarray):
        return given.ravel().tolist()
    return given if isinstance(given, Iterable) and not isinstance(given, bytes) else [given]


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _shown(value: object) -> str:
    return " ".join(f"{value!r:.40}".split())
