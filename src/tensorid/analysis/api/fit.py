"""`fit`: from raw data to the highest rank whose terms all hold."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import sqrt
from typing import TYPE_CHECKING

from tensorid.analysis.api import fit_input, fit_words
from tensorid.analysis.api.check import assessed
from tensorid.analysis.api.fit_record import RankFit
from tensorid.analysis.api.fit_result import FitResult
from tensorid.analysis.api.read import Model, read_data
from tensorid.analysis.fitting.settings import MAX_REPEATS, MAX_SEED, STARTS, Settings
from tensorid.analysis.stability.options import nonnegative_modes, sample_mode
from tensorid.reading.decomposition import Absent, Data, as_decomposition

if TYPE_CHECKING:
    from tensorid.analysis.fitting.refits import Tested


@dataclass(frozen=True, eq=False)
class Request:
    """What to fit, with everything validated. `excluded` names the samples that `data` no longer hold."""

    data: Data
    ranks: list[int]
    settings: Settings
    excluded: list[str]


def fit(
    data: object,
    rank: int | str | Iterable[int],
    nonnegative: bool | int | str | Sequence[int | str] | None = False,
    samples: int | str | None = None,
    starts: int = STARTS,
    splits: int | None = None,
    seed: int = 0,
    *,
    exclude: int | str | Iterable[int | str] | None = None,
    data_key: str | None = None,
    absent: Absent | None = None,
) -> FitResult:
    """Fit CP models of one or more ranks, test every term, and recommend the highest rank that holds.

    `data` is an array with NaN for missing values, or anything else that `check` takes for data. `rank` is a
    number, several, or text such as "2-6". Each rank is fitted from `starts` random starts, and its best
    model is fitted again on both halves of `splits` random splits of the samples: by default 11, or 31 if
    those leave a term in doubt. `samples` is their mode, and `exclude` lists those to leave out.
    `nonnegative` is True, False, or the modes to keep non-negative. Modes and samples count from 1, or go by
    name. One `seed` gives one result, on any number of cores. Bad input raises `InputError`.

    >>> import numpy as np
    >>> random = np.random.default_rng(0)
    >>> planted = np.einsum("ir,jr,kr->ijk", *(random.normal(size=(size, 2)) for size in (20, 8, 6)))
    >>> fit(planted + 0.1 * random.normal(size=planted.shape), rank=range(1, 4)).recommended_rank
    2
    """
    choices = nonnegative, samples, starts, splits, seed
    return carry_out(request(data, rank, *choices, exclude=exclude, data_key=data_key, absent=absent))


def request(
    source: object,
    rank: object,
    nonnegative: object,
    samples: object,
    starts: object,
    splits: object,
    seed: object,
    *,
    exclude: object = None,
    data_key: str | None = None,
    absent: Absent | None = None,
) -> Request:
    """Read the data, and refuse whatever cannot be fitted. The arguments are those of `fit`."""
    ranks = fit_input.ranks_of(rank)
    counts = (
        fit_input.count_of(starts, "starts", 1, MAX_REPEATS),
        None if splits is None else fit_input.count_of(splits, "splits", 0, MAX_REPEATS),
        fit_input.count_of(seed, "seed", 0, MAX_SEED),
    )
    data = fit_input.measurements(read_data(source, key=data_key, absent=absent))
    mode = sample_mode(samples, data.shape, data.labels.modes)
    settings = Settings(mode, nonnegative_modes(nonnegative, data.shape, data.labels.modes), *counts)
    excluded = []
    if (places := fit_input.excluded_samples(exclude, data, mode)) and mode is not None:
        labels = data.labels.axes[mode]
        excluded = [labels[place] if labels else str(place + 1) for place in places]
        data = fit_input.without(data, mode, places)
    fit_input.refuse_hopeless(data, ranks[-1], settings)
    return Request(data, ranks, settings, excluded)


def carry_out(asked: Request) -> FitResult:
    """Fit and judge each rank."""
    from tensorid.analysis.fitting.refits import best_models

    data, settings = asked.data, asked.settings
    found = best_models(data.dense(), asked.ranks, settings, lambda tested: _judged(tested, data, settings))
    fits = {each.rank: each for each in found}
    result = FitResult(
        shape=data.shape,
        recommended_rank=max((rank for rank, each in fits.items() if each.holds), default=None),
        fits=fits,
        samples=None if settings.samples is None else settings.samples + 1,
        nonnegative=[mode + 1 for mode in settings.nonnegative],
        seed=settings.seed,
        excluded=asked.excluded,
        read=list(data.notes),
        _data=data,
    )
    return replace(result, summary=fit_words.summary(result), warnings=fit_words.warnings(result, data))


def _judged(tested: Tested, data: Data, settings: Settings) -> RankFit:
    """A rank's model, with what `check --refit` would say of it."""
    factors, refits = list(tested.factors), tested.refits
    decomposition = replace(as_decomposition(factors), labels=replace(data.labels, terms=None))
    samples = "none" if settings.samples is None else settings.samples + 1
    model, nonnegative = Model(decomposition, data.files, (), ()), [mode + 1 for mode in settings.nonnegative]
    return RankFit(
        rank=model.rank,
        factors=factors,
        check=assessed(model, data.dense(), samples, nonnegative, refits),
        residual=sqrt(tested.misfit),
        starts=refits.starts,
        agreeing_starts=refits.agreeing_starts,
        splits=refits.splits,
        _halves=tested.halves,
    )
