"""One table for several fits of one data set: other ranks, other starts, or halves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from tensorid.analysis.api import display, fit_words
from tensorid.analysis.api.check import check
from tensorid.analysis.api.fit_record import HOLDING
from tensorid.analysis.api.read import Model, read_data
from tensorid.analysis.api.result import CheckResult
from tensorid.analysis.api.wording import angle
from tensorid.analysis.fitting.matching import degrees_apart, matched
from tensorid.analysis.stability.options import sample_mode
from tensorid.errors import InputError
from tensorid.proofs.specific.attempt import Verdict, spell, spell_shape
from tensorid.reading.decomposition import Absent, Data
from tensorid.support import printable

_LEGEND = (
    "Noise is ‖data − model‖/‖model‖. Apart is the largest angle between a fit's profiles and those of the "
    "best fit of its rank, outside the mode of the samples."
)


@dataclass(frozen=True)
class Row:
    """One fit. `degrees_apart` compares it with the fit `compared_with`, the best other one of its rank."""

    key: str
    check: CheckResult
    compared_with: str | None
    degrees_apart: float | None


@dataclass(frozen=True)
class FitTable:
    """What `check` says of each fit in a file."""

    rows: list[Row]
    notes: list[str]

    @property
    def verdict(self) -> Verdict:
        """The worst of the verdicts."""
        return max(
            (row.check.verdict for row in self.rows), key=["unique", "inconclusive", "not_unique"].index
        )

    def to_dict(self) -> dict[str, Any]:
        """The table as JSON values."""
        fits = [vars(row) | {"check": row.check.to_dict()} for row in self.rows]
        return {"verdict": self.verdict, "fits": fits, "notes": self.notes}

    def __str__(self) -> str:
        rows = [["fit", "shape", "rank", "noise", "apart", "verdict", "terms"]]
        for row in self.rows:
            result = row.check
            noise = "-" if result.noise is None else fit_words.share(result.noise)
            apart = "-" if row.degrees_apart is None else angle(row.degrees_apart)
            figures = [spell_shape(result.shape), str(result.rank), noise, apart]
            rows.append([printable(row.key), *figures, result.verdict.replace("_", " "), _terms(result)])
        closing = [_LEGEND, *self.notes, "Give --key with the name of a fit for all that is known of it."]
        return "\n".join([*display.aligned(rows), "", *map(printable, closing)])


def check_all(
    models: Sequence[Model],
    data: object = None,
    noise: float | str | None = None,
    samples: int | str | None = None,
    nonnegative: Any = None,
    refit: bool = False,
    *,
    data_key: str | None = None,
    absent: Absent | None = None,
    **more: Any,
) -> FitTable:
    """`check` for each model. One that the data do not match, such as a half's, is checked without them."""
    keys = [model.name or str(number) for number, model in enumerate(models, 1)]
    found = list(_data_for_each(models, data, data_key, absent))
    if all(isinstance(each, InputError) for each in found) and isinstance(found[0], InputError):
        raise found[0]
    results, unmatched = (
        [],
        [key for key, each in zip(keys, found, strict=True) if isinstance(each, InputError)],
    )
    for model, each in zip(models, found, strict=True):
        if isinstance(each, InputError):
            results.append(check(model))
        else:
            results.append(check(model, each, noise, samples, nonnegative, refit, **more))
    rows = []
    for place, (model, result) in enumerate(zip(models, results, strict=True)):
        peers = [other for other, peer in enumerate(models) if _comparable(model, peer, samples)]
        best = min(peers, key=lambda other: (-np.prod(models[other].shape), results[other].noise or inf))
        apart = None if best == place else _apart(models[best], model, samples)
        rows.append(Row(keys[place], result, None if best == place else keys[best], apart))
    notes = [f"The data do not match {spell(unmatched)}, which went without them."] if unmatched else []
    if any(result.noise is None for result in results):
        notes.append("Where the noise is unknown, the table cannot say which terms the data determine.")
    doubts = dict.fromkeys(f"Warning: {doubt}" for model in models for doubt in model.warnings)
    return FitTable(rows, [*notes, *doubts])


def _data_for_each(
    models: Sequence[Model], data: object, key: str | None, absent: Absent | None
) -> Iterator[Data | InputError | None]:
    """The data lined up with each model, or why they cannot be. They are read once for each kind of model."""
    seen: dict[object, Data | InputError] = {}
    for model in models:
        kind = model.shape, model.labels.modes, model.labels.axes
        if data is not None and kind not in seen:
            try:
                seen[kind] = read_data(data, model, key=key, absent=absent)
            except InputError as error:
                seen[kind] = error
        yield seen.get(kind)


def _compared_modes(model: Model, samples: object) -> list[int]:
    given = model.stated.samples + 1 if samples is None and model.stated.samples is not None else samples
    scores = sample_mode(given, model.shape, model.labels.modes)
    return [mode for mode in range(len(model.shape)) if mode != scores]


def _comparable(model: Model, other: Model, samples: object) -> bool:
    if (model.rank, len(model.shape)) != (other.rank, len(other.shape)):
        return False
    return all(model.shape[mode] == other.shape[mode] for mode in _compared_modes(model, samples))


def _apart(best: Model, model: Model, samples: object) -> float:
    positions = {mode: np.ones(model.shape[mode], bool) for mode in _compared_modes(model, samples)}
    return float(
        degrees_apart(best.factors, matched(best.factors, model.factors, positions), positions).max()
    )


def _terms(result: CheckResult) -> str:
    sound = sum(term.status in HOLDING for term in result.terms) if result.noise is not None else 0
    return ", ".join(filter(None, [f"{sound} determined" * bool(sound), fit_words.faults(result)])) or "-"
