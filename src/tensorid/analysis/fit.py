"""`fit`: from raw data to the highest rank whose terms all hold."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import sqrt
from os import PathLike

from tensorid.analysis.check import Subject, examine
from tensorid.analysis.estimates.floats import unit_model
from tensorid.analysis.estimates.residual import residual_of
from tensorid.analysis.estimates.samples import MOST_OUTLIERS, OF_THE_WORST
from tensorid.analysis.preparation import Request, request_of
from tensorid.analysis.results import CheckResult, FitResult, RankFit
from tensorid.analysis.setting import STARTS, Asked
from tensorid.errors import InputError
from tensorid.proofs.specific.decide import decide
from tensorid.reading import Absent, Options, Stated, Zeros, as_model
from tensorid.reading.options import Mark

# One outlier can hide another. So the study is repeated while it finds more, but at most so many times.
_MOST_REPEATS = 3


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
    groups: Sequence[object] | str | PathLike[str] | None = None,
    center: int | str | None = None,
    scale: int | str | None = None,
    data_key: str | None = None,
    absent: Absent | None = None,
    values: str | None = None,
    zeros: Zeros | None = None,
    header: int | Sequence[int] = (),
    labels: int | Sequence[int] = (),
    decimal: Mark | None = None,
) -> FitResult:
    """Fit CP models of one or more ranks, test every term, and recommend the highest rank that holds.

    Modes and samples count from 1, or go by name. Bad input raises `InputError`.

    - `data`: an array with NaN for missing values, a labelled array, a path, a folder, or a path for each
      sample. The last seven arguments say how to read files, as the flags of the same names do.
    - `rank`: a number, several, or text such as "2-6".
    - `nonnegative`: True, False, or the modes to keep non-negative.
    - `samples`: the mode whose slices are independent, or "none". It is needed unless the data name it.
      `exclude` lists samples to leave out, and `groups` has a label for each, to keep some together.
    - `center`, `scale`: the mode to centre across, and then the mode whose slices are scaled alike.
    - `starts`, `splits`: the random starts at each rank, and the splits into halves: by default 11, or 31 if
      those leave a term in doubt. One `seed` gives one result, on any number of cores.

    >>> import numpy as np
    >>> random = np.random.default_rng(0)
    >>> planted = np.einsum("ir,jr,kr->ijk", *(random.normal(size=(size, 2)) for size in (20, 8, 6)))
    >>> fit(planted + 0.1 * random.normal(size=planted.shape), range(1, 4), samples=1).recommended_rank
    2
    """
    asked = Asked(
        samples, groups, nonnegative, center, scale, seed, starts=starts, splits=splits, exclude=exclude
    )
    tables = Options(header=header, labels=labels, decimal=decimal)
    options = replace(tables, data_key=data_key, absent=absent, values=values, zeros=zeros)
    return carry_out(request_of(data, rank, asked, options))


def carry_out(request: Request) -> FitResult:
    """Study each rank. If some samples stand out, study it again without them, and compare."""
    fits = _fits(request)
    rest, latest = request, fits
    for _ in range(_MOST_REPEATS):
        samples = _outliers(latest)
        left = len(rest.numbers) - len(samples)
        if not samples or left < (1 - MOST_OUTLIERS) * len(request.numbers):
            break
        rest = rest.without(samples)
        try:
            rest.refuse_hopeless()
        except InputError:
            latest = {}
        else:
            latest = _fits(rest)
    kept, rank, other = set(rest.numbers), _highest(fits), _highest(latest)
    outliers = [
        handle for handle, number in zip(request.handles, request.numbers, strict=True) if number not in kept
    ]
    return FitResult.of(request, fits, rank if rank == other else None, outliers, other if outliers else None)


def _fits(request: Request) -> dict[int, RankFit]:
    """The best model of each rank, with what `check` would say of it."""
    from tensorid.analysis.fitting.study import study_ranks

    setting, fits = request.setting, {}
    for factors, misfit, refits in study_ranks(request.values, setting, request.ranks):
        model = replace(as_model(factors), labels=request.data.labels, stated=Stated(), notes=())
        unit = unit_model(model, request.values.dtype == complex)
        subject = Subject(
            model, unit, setting, values=request.values, residual=residual_of(unit, request.values)
        )
        found = examine(subject, decide(model.decomposition), refits)
        names = request.typed(request.handles[sample] for sample in found.outliers)
        check = CheckResult.of(replace(found, outlier_names=names))
        counts = refits.starts, refits.agreeing_starts, refits.splits
        fits[model.rank] = RankFit(model.rank, factors, check, sqrt(misfit), *counts)
    return fits


def _highest(fits: dict[int, RankFit]) -> int | None:
    return max((rank for rank, fit in fits.items() if fit.holds), default=None)


def _outliers(fits: dict[int, RankFit]) -> list[int]:
    """The samples that stand out at the highest rank that holds, or above it.

    Below it, a large residual only says that a sample has much of a term that the model lacks.
    """
    least, ratios = _highest(fits) or 0, []
    for rank, fit in fits.items():
        if rank >= least and (misfits := fit.check.findings.estimates.samples):
            ratios += [(misfits.ratios[sample], sample) for sample in misfits.outliers]
    return sorted({sample for ratio, sample in ratios if ratio >= OF_THE_WORST * max(ratios)[0]})
