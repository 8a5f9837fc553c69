"""`check --all`: one table for the fits in a file, which may be other ranks, other starts, or halves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf, prod
from typing import Any

import numpy as np

from tensorid.analysis.check import check_model, refuse_conflicts
from tensorid.analysis.findings import HOLDING
from tensorid.analysis.fitting.matching import degrees_apart, matched
from tensorid.analysis.results import CheckResult
from tensorid.analysis.setting import Asked
from tensorid.analysis.words.names import Paragraph, angle, as_text, fine_percent
from tensorid.analysis.words.ranks import faults
from tensorid.errors import InputError
from tensorid.proofs.specific.attempt import Verdict, spell, spell_shape
from tensorid.reading import Data, Model, Options, as_data, every_model

_LEGEND = (
    "Noise is ‖data − model‖/‖model‖. Apart is the largest angle between a fit's profiles and those of the "
    "best fit of its rank, outside the mode of the samples if that is known."
)


@dataclass(frozen=True)
class CheckedFit:
    """One fit. `degrees_apart` compares it with the fit `compared_with`, the best other one of its rank."""

    key: str
    check: CheckResult
    compared_with: str | None
    degrees_apart: float | None


@dataclass(frozen=True)
class CheckedFits:
    """What `check` says of each fit in a file."""

    fits: list[CheckedFit]
    notes: list[str]

    @property
    def verdict(self) -> Verdict:
        """The worst of the verdicts."""
        return max(
            (fit.check.verdict for fit in self.fits), key=["unique", "inconclusive", "not_unique"].index
        )

    def to_dict(self) -> dict[str, Any]:
        """The table as JSON values."""
        fits = [vars(fit) | {"check": fit.check.to_dict()} for fit in self.fits]
        return {"verdict": self.verdict, "fits": fits, "notes": self.notes}

    def __str__(self) -> str:
        rows = [["fit", "shape", "rank", "noise", "apart", "verdict", "terms"]]
        for fit in self.fits:
            result = fit.check
            noise = "-" if result.noise is None else fine_percent(result.noise)
            apart = "-" if fit.degrees_apart is None else angle(fit.degrees_apart)
            figures = [spell_shape(result.shape), str(result.rank), noise, apart]
            rows.append([fit.key, *figures, result.verdict.replace("_", " "), _statuses(result)])
        closing = [_LEGEND, *self.notes, "Give --key with the name of a fit for all that is known of it."]
        return as_text([Paragraph([], rows), Paragraph(closing)])


def check_all(paths: Sequence[str], data: object, asked: Asked, options: Options) -> CheckedFits:
    """`check` for each model. One that the data do not match, such as a half's, is checked without them."""
    refuse_conflicts(asked, options, data is not None)
    models = every_model(paths, options)
    keys = [model.name or str(number) for number, model in enumerate(models, 1)]
    found = list(_data_for_each(models, data, options))
    refusals = {key: each for key, each in zip(keys, found, strict=True) if isinstance(each, InputError)}
    if len(refusals) == len(models):
        raise refusals[keys[0]]
    results = [
        check_model(model, None, Asked(asked.samples, symmetric=asked.symmetric), Options())
        if isinstance(each, InputError)
        else check_model(model, each, asked, replace(options, data_key=None, values=None))
        for model, each in zip(models, found, strict=True)
    ]
    fits = []
    for place, result in enumerate(results):
        peers = [other for other, peer in enumerate(results) if _compared_modes(result, peer)]
        best = min(peers, key=lambda k: (-prod(results[k].shape), results[k].noise or inf), default=place)
        if best == place:
            fits.append(CheckedFit(keys[place], result, None, None))
        else:
            fits.append(CheckedFit(keys[place], result, keys[best], _apart(results[best], result)))
    notes = [f"The data do not match {spell(refusals)}, which went without them."] if refusals else []
    if any(term.status == "untested" for result in results for term in result.terms):
        notes.append("A term is untested unless refits confirm it, which need --data and --samples.")
    return CheckedFits(fits, notes)


def _data_for_each(
    models: Sequence[Model], data: object, options: Options
) -> Iterator[Data | InputError | None]:
    """The data lined up with each model, or why they cannot be. They are read once for each kind of model."""
    seen: dict[object, Data | InputError] = {}
    for model in models:
        kind = model.shape, model.labels.modes, model.labels.axes
        if data is not None and kind not in seen:
            try:
                seen[kind] = as_data(data, options, model)
            except InputError as error:
                seen[kind] = error
        yield seen.get(kind)


def _compared_modes(first: CheckResult, second: CheckResult) -> list[int]:
    """The modes in which two fits can be compared: all but that of the samples. None if they cannot be.

    Where that mode is not known, one mode may differ in size, as it does between a half and the whole.
    """
    if (first.rank, len(first.shape)) != (second.rank, len(second.shape)):
        return []
    modes = range(len(first.shape))
    apart = {
        mode
        for mode in modes
        if first.shape[mode] != second.shape[mode] or mode == first.findings.setting.samples
    }
    return [mode for mode in modes if mode not in apart] if len(apart) <= 1 else []


def _apart(best: CheckResult, result: CheckResult) -> float:
    positions = {mode: np.ones(result.shape[mode], bool) for mode in _compared_modes(result, best)}
    reference, profiles = best.findings.estimates.profiles, result.findings.estimates.profiles
    return float(degrees_apart(reference, matched(reference, profiles, positions), positions).max())


def _statuses(result: CheckResult) -> str:
    holding = sum(term.status in HOLDING for term in result.terms)
    return ", ".join(filter(None, [f"{holding} determined" if holding else "", faults(result)]))
