"""The array that is fitted: filled in, without the excluded samples, centred and scaled."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tensorid.analysis.refits import MIN_BLOCKS, blocks_of
from tensorid.analysis.setting import Asked, Setting, ranks_of, sample_handles, sample_places
from tensorid.analysis.words.names import Names, typed_samples
from tensorid.errors import InputError
from tensorid.proofs.general.bounds import first_rank_ruled_out
from tensorid.proofs.specific.attempt import spell_shape
from tensorid.proofs.varieties.shapes import Shape
from tensorid.reading import Data, Options, Sparse, Stated, as_data

MAX_FILLED = 100_000_000
"""The most entries of a sparse array that is to be fitted, centred or scaled, and so must be filled in."""
# What centring leaves of a constant slice is rounding, up to this share of its entries.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Request:
    """What `fit` is to do, with everything validated."""

    data: Data
    """Dense, without the excluded samples, and not yet centred or scaled."""
    ranks: list[int]
    setting: Setting
    numbers: tuple[int, ...] = ()
    """Where each of the samples stood, from 0, before any was excluded."""
    sample_labels: Sequence[str] = ()
    """The labels that all the samples had then, if any."""
    excluded: tuple[int | str, ...] = ()
    """The samples that are left out, as `exclude` takes them."""

    @cached_property
    def values(self) -> np.ndarray:
        """The array to fit."""
        return centred_and_scaled(self.data.dense(), self.setting)

    @cached_property
    def handles(self) -> list[int | str]:
        """What `exclude` takes for each of the samples that are left."""
        return sample_handles(self.numbers, self.sample_labels)

    def typed(self, handles: Iterable[int | str]) -> list[str]:
        """These samples as `--exclude` takes them."""
        return typed_samples(handles, bool(self.sample_labels))

    def without(self, samples: Sequence[int]) -> Request:
        """The request less these samples. The others keep their labels, or get their numbers for labels."""
        mode = self.setting.samples or 0
        kept = np.delete(np.arange(len(self.numbers)), list(samples)).tolist()
        if not kept:
            raise InputError("exclude leaves no sample to fit")
        numbers, axes = tuple(self.numbers[sample] for sample in kept), list(self.data.labels.axes)
        axes[mode] = tuple(self.sample_labels[n] if self.sample_labels else str(n + 1) for n in numbers)
        labels = replace(self.data.labels, axes=tuple(axes))
        groups = tuple(self.setting.groups[sample] for sample in kept) if self.setting.groups else None
        return replace(
            self,
            data=replace(self.data, values=self.data.dense().take(kept, mode), labels=labels),
            setting=replace(self.setting, groups=groups),
            numbers=numbers,
            excluded=(*self.excluded, *(self.handles[sample] for sample in samples)),
        )

    def refuse_hopeless(self) -> None:
        """Raise if there is nothing to fit, if the top rank cannot be unique, or if there are no halves."""
        _refuse_constant(self.data.dense(), "the data are constant")
        values, setting, rank = self.values, self.setting, self.ranks[-1]
        _refuse_constant(values, "centring and scaling leave the data constant")
        observed, modes = ~np.isnan(values), range(values.ndim)
        has_data = [observed.any(axis=tuple(set(modes) - {mode})) for mode in modes]
        sizes = tuple(int(positions.sum()) for positions in has_data)
        shape = Shape.of(sizes)
        most = first_rank_ruled_out(shape) - 1 if shape.order >= 3 else 1
        if rank > most:
            gaps = "" if sizes == values.shape else ", without the slices that are wholly missing,"
            raise InputError(
                f"rank {rank} is beyond what the shape {spell_shape(sizes)}{gaps} can identify: its models "
                f"are not unique past rank {most}"
            )
        if rank * shape.parameters > observed.sum():
            raise InputError(
                f"rank {rank} is beyond what these data can identify: it has {rank * shape.parameters:,} "
                f"parameters, and only {observed.sum():,} entries are not missing"
            )
        if len(setting.nonnegative) == values.ndim and not (values.real > 0).any():
            raise InputError("no entry of the data is positive, so the best non-negative model is zero")
        if setting.samples is None or setting.splits == 0:
            return
        if (count := len(blocks_of(has_data[setting.samples], setting))) < MIN_BLOCKS:
            mode = Names(self.data.labels).modes([setting.samples])
            raise InputError(
                f"too few {'groups of samples' if setting.groups else 'samples'} to split: {mode} has "
                f"{count}, and halves need {MIN_BLOCKS}. Choose another mode with --samples, or go without "
                "halves with --splits 0"
            )


def request_of(source: object, rank: object, asked: Asked, options: Options) -> Request:
    """Read the data, and refuse whatever cannot be fitted."""
    ranks, data = ranks_of(rank), as_data(source, options)
    shape = data.shape
    if len(shape) < 3:
        raise InputError(f"a fit needs data with three or more modes, and these have {len(shape)}")
    if 0 in shape:
        raise InputError(f"the data are empty: their shape is {spell_shape(shape)}")
    labels = replace(data.labels, terms=None, axes=data.labels.axes or (None,) * len(shape))
    setting = asked.setting(shape, labels, Stated(samples=data.samples))
    if setting.samples is None and not setting.is_white:
        sizes = ", ".join(f"{Names(labels).modes([mode])} has {size}" for mode, size in enumerate(shape[:6]))
        raise InputError(
            f"say which mode holds the independent samples, as in --samples 1 ({sizes}). If none does and "
            "the noise is white, give --samples none"
        )
    if setting.center in setting.nonnegative:
        raise InputError(
            f"centring across mode {(setting.center or 0) + 1} makes its loadings sum to zero, so they "
            "cannot be non-negative: name only the other modes with --nonnegative"
        )
    request = Request(replace(data, values=filled(data.values), labels=labels), ranks, setting)
    if setting.samples is not None:
        names, count = labels.axes[setting.samples] or (), shape[setting.samples]
        request = replace(request, numbers=tuple(range(count)), sample_labels=names)
        if asked.exclude is not None and (places := sample_places(asked.exclude, count, names)):
            request = request.without(places)
    elif asked.exclude is not None and sample_places(asked.exclude, max(shape), ()):
        raise InputError("exclude names samples, and no mode is taken as the samples")
    request.refuse_hopeless()
    return request


def filled(values: np.ndarray | Sparse) -> np.ndarray:
    """The whole array in floats. A sparse one past the limit is refused before any memory is set aside."""
    if isinstance(values, Sparse):
        if values.size > MAX_FILLED:
            raise InputError(
                f"sparse data of size {spell_shape(values.shape)} would have to be filled in, which is past "
                f"the limit of {MAX_FILLED:,} entries"
            )
        values = values.dense()
    return np.asarray(values, complex if np.iscomplexobj(values) else float)


def centred_and_scaled(values: np.ndarray, setting: Setting) -> np.ndarray:
    """Subtract the mean across one mode, and then scale each slice of a mode to a root mean square of 1.

    Both go by the observed entries. A slice that is zero stays so.
    """
    if setting.center is None and setting.scale is None:
        return values
    observed = ~np.isnan(values)
    if setting.center is not None:
        counts = np.maximum(observed.sum(axis=setting.center, keepdims=True), 1)
        means = np.nansum(values / counts, axis=setting.center, keepdims=True)
        with np.errstate(over="ignore"):
            values = values - means
        if np.isinf(values).any():
            raise InputError("the data are too large to centre in floating point: divide them by a constant")
        values[abs(values) <= _ROUNDING * abs(means)] = 0
    if setting.scale is not None:
        others = tuple(mode for mode in range(values.ndim) if mode != setting.scale)
        # Dividing by the largest entry first keeps the squares within the range of a float.
        peaks = abs(values).max(axis=others, keepdims=True, where=observed, initial=0)
        values = values / np.where(peaks > 0, peaks, 1)
        squares = np.nansum(abs(values) ** 2, axis=others, keepdims=True)
        values = values * np.sqrt(observed.sum(axis=others, keepdims=True) / np.maximum(squares, 1))
    return values


def _refuse_constant(values: np.ndarray, cause: str) -> None:
    missing = np.isnan(values)
    if missing.all():
        raise InputError("every entry of the data is missing")
    first = values[np.unravel_index(missing.argmin(), values.shape)]
    if ((values == first) | missing).all():
        raise InputError(f"{cause}: every entry that is not missing is {first:g}")
