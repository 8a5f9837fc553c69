"""What `check` and `fit` answer. The fields are plain values, and are also the JSON of the commands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import InitVar, asdict, dataclass, field, fields, replace
from math import inf
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tensorid.analysis import files
from tensorid.analysis.findings import HOLDING, Findings, Term
from tensorid.analysis.preparation import Request
from tensorid.analysis.words import ranks, terms
from tensorid.analysis.words.advice import Advice
from tensorid.analysis.words.names import as_html, as_text
from tensorid.errors import InputError
from tensorid.proofs.specific.attempt import Attempt, Verdict
from tensorid.reading import Data
from tensorid.support import write_atomically

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class CheckResult:
    """Whether a model is the only decomposition of its tensor over ℂ, and which of its terms data determine.

    docs/reference/check.md and estimates.md describe every field. Terms, modes and samples count from 1.
    Printing it gives the text of `tensorid check`.
    """

    shape: tuple[int, ...]
    rank: int
    verdict: Verdict
    criterion: str | None
    reason: str
    condition_number: float | None
    warnings: list[str]
    tried: list[Attempt]
    generic: str | None
    noise: float | None = None
    locally_unique: bool | None = None
    terms: list[Term] = field(default_factory=list)
    summary: str = ""
    assumed_noise: float | None = None
    mode_names: list[str] | None = None
    left_out: list[str] = field(default_factory=list)
    read: list[str] = field(default_factory=list)
    samples: int | None = None
    nonnegative: list[int] = field(default_factory=list)
    noise_source: str | None = None
    influential_samples: list[int] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    influential_labels: list[str] | None = None
    covariance: str | None = None
    refits: dict[str, float] | None = None
    latent_classes: bool = False
    first_step: str | None = None
    skipped: list[str] = field(default_factory=list)
    symmetric: list[list[int]] = field(default_factory=list)
    # This is no field, so that `asdict`, `==` and `repr` see only plain values.
    _findings: InitVar[Findings | None] = None

    def __post_init__(self, _findings: Findings | None) -> None:
        vars(self)["_findings"] = _findings

    @classmethod
    def of(cls, found: Findings, data: Data | None = None) -> CheckResult:
        """Put the findings into words and plain values."""
        model, decision, setting, advice = found.model, found.decision, found.setting, Advice(found)
        condition, refits, reason = found.rounding.condition, found.estimates.refits, decision.reason
        if decision.verdict == "not_unique" and setting.nonnegative:
            reason += " The proof ignores non-negativity: the other decomposition may have negative entries."
        by_samples = refits is not None and refits.blocks > 0
        labels = None if setting.samples is None else model.labels.axes[setting.samples]
        counts = "starts", "agreeing_starts", "splits", "improvement", "blocks"
        return cls(
            shape=model.shape,
            rank=model.rank,
            verdict=decision.verdict,
            criterion=decision.criterion,
            reason=reason,
            condition_number=condition.value if condition and condition.value < inf else None,
            warnings=advice.warnings,
            tried=list(decision.tried),
            generic=decision.generic,
            noise=found.noise,
            locally_unique=decision.locally_unique,
            terms=found.terms,
            summary=advice.summary,
            assumed_noise=found.level if found.noise is None else None,
            mode_names=list(model.labels.modes) if model.labels.modes else None,
            left_out=advice.left_out,
            read=[*model.notes, *(data.notes if data else ())],
            samples=_from_one(setting.samples) if by_samples else None,
            nonnegative=[mode + 1 for mode in setting.nonnegative],
            noise_source=found.estimates.noise.source,
            influential_samples=[sample + 1 for sample in found.outliers],
            doubts=advice.doubts,
            influential_labels=[labels[sample] for sample in found.outliers] if labels else None,
            covariance=None if found.level is None else "samples" if by_samples else "white",
            refits={name: getattr(refits, name) for name in counts} if refits else None,
            latent_classes=model.stated.latent_classes,
            first_step=advice.first_step,
            skipped=[*model.skipped, *(data.skipped if data else ())],
            symmetric=[list(group) for group in decision.symmetric],
            _findings=found,
        )

    @property
    def findings(self) -> Findings:
        """Internal: the arrays behind the fields, for the words and the drawings."""
        if (found := vars(self)["_findings"]) is None:
            raise InputError("this result holds no loadings, since `check` did not make it")
        return found

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values."""
        return asdict(self) | {"shape": list(self.shape)}

    def to_frame(self) -> pd.DataFrame:
        """A row for each term: its fields, with one column `error_degrees_K` for each mode K.

        An error that is infinite is `inf`, and one that was not computed is NaN.
        """
        import pandas as pd

        rows = []
        for number, term in enumerate(self.terms, 1):
            row = {"term": number, **asdict(term)}
            for mode, error in enumerate(row.pop("error_degrees") or [np.nan] * len(self.shape), 1):
                row[f"error_degrees_{mode}"] = inf if error is None else error
            rows.append(row)
        return pd.DataFrame(rows).astype(dict.fromkeys(("noise_limit", "split_half_degrees", "share"), float))

    def loadings(self) -> pd.DataFrame:
        """Every loading, with each vector at length 1, and its standard error where that is known.

        The columns are `mode`, `label`, `term`, `loading` and `standard_error`. A position without a label
        gets its number.
        """
        import pandas as pd

        parts = []
        for mode, (size, labels) in enumerate(zip(self.shape, self.findings.model.labels.axes, strict=True)):
            values, errors = zip(
                *(self.findings.profile(term, mode) for term in range(self.rank)), strict=True
            )
            known = [np.full(size, np.nan) if error is None else error for error in errors]
            columns = {
                "mode": mode + 1,
                "label": list(labels or range(1, size + 1)) * self.rank,
                "term": np.repeat(np.arange(1, self.rank + 1), size),
                "loading": np.concatenate(values),
                "standard_error": np.concatenate(known),
            }
            parts.append(pd.DataFrame(columns))
        return pd.concat(parts, ignore_index=True)

    def plot(self, terms: Sequence[int] | None = None) -> Figure:
        """A Matplotlib figure of the loadings with their error bands: of all terms, or of these, from 1."""
        from tensorid.analysis.pages.figure import loadings_figure

        return loadings_figure(self.findings, terms)

    def report(self, path: str | PathLike[str]) -> None:
        """Write an HTML page of the terms, and of their loadings with error bands."""
        from tensorid.analysis.pages.page import model_page

        write_atomically(Path(path), model_page(self))

    def __str__(self) -> str:
        return as_text(terms.answer(self))

    def _repr_html_(self) -> str:
        return as_html(terms.answer(self))


@dataclass(frozen=True, eq=False)
class RankFit:
    """The best model of one rank, and what `check` says of it.

    `factors` has a matrix for each mode, with the largest term first. The columns have length 1, except in
    the mode of the samples, which holds the weights. `residual` is ‖data − model‖/‖data‖.
    """

    rank: int
    factors: list[np.ndarray] = field(repr=False)
    check: CheckResult = field(repr=False)
    residual: float
    starts: int
    agreeing_starts: int
    splits: int

    @property
    def split_half_degrees(self) -> float | None:
        """That of the worst term, or None if there were no halves."""
        angles = [term.split_half_degrees for term in self.check.terms]
        return max((angle for angle in angles if angle is not None), default=None)

    @property
    def terms_that_hold(self) -> int:
        """How many terms are determined by the data, and found again by the refits."""
        return sum(term.status in HOLDING for term in self.check.terms)

    @property
    def holds(self) -> bool:
        """Whether all of them are."""
        return self.terms_that_hold == self.rank

    def figures(self) -> dict[str, Any]:
        """The rank's row of the table."""
        names = "rank residual starts agreeing_starts splits split_half_degrees terms_that_hold holds"
        return {name: getattr(self, name) for name in names.split()}


@dataclass(frozen=True, eq=False)
class FitResult:
    """The best model of each rank in `fits`, and the `recommended_rank`, which is None if there is none.

    docs/reference/fit.md describes every field. Printing it gives the text of `tensorid fit`.
    """

    shape: tuple[int, ...]
    recommended_rank: int | None
    fits: dict[int, RankFit]
    samples: int | None
    nonnegative: list[int]
    seed: int
    excluded: list[str]
    read: list[str]
    summary: str = ""
    warnings: list[str] = field(default_factory=list)
    outliers: list[int | str] = field(default_factory=list)
    rank_without_outliers: int | None = None
    center: int | None = None
    scale: int | None = None
    first_step: str | None = None
    request: Request = field(kw_only=True, repr=False)
    """Internal: the data, and what was asked of them."""

    @classmethod
    def of(
        cls,
        request: Request,
        fits: dict[int, RankFit],
        recommended_rank: int | None,
        outliers: list[int | str],
        rank_without_outliers: int | None,
    ) -> FitResult:
        """Put a study into words and plain values."""
        setting, labels = request.setting, request.sample_labels
        result = cls(
            shape=request.data.shape,
            recommended_rank=recommended_rank,
            fits=fits,
            samples=_from_one(setting.samples),
            nonnegative=[mode + 1 for mode in setting.nonnegative],
            seed=setting.seed,
            excluded=[
                labels[each - 1] if labels and isinstance(each, int) else str(each)
                for each in request.excluded
            ],
            read=list(request.data.notes),
            outliers=outliers,
            rank_without_outliers=rank_without_outliers,
            center=_from_one(setting.center),
            scale=_from_one(setting.scale),
            request=request,
        )
        summary, warnings = ranks.summary(result), list(ranks.warnings(result))
        return replace(result, summary=summary, warnings=warnings, first_step=ranks.first_step(result))

    @property
    def featured(self) -> RankFit:
        """The fit to show in full: that of the rank that is named, or else the one with the fewest faults."""
        if rank := self.recommended_rank or self.rank_without_outliers:
            return self.fits[rank]
        return min(self.fits.values(), key=lambda fit: fit.rank - fit.terms_that_hold)

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values, without the factors."""
        fits = {str(rank): fit.figures() | {"check": fit.check.to_dict()} for rank, fit in self.fits.items()}
        plain = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "request"}
        return plain | {"shape": list(self.shape), "fits": fits}

    def to_frame(self) -> pd.DataFrame:
        """The table of ranks, one row for each."""
        import pandas as pd

        return pd.DataFrame([fit.figures() for fit in self.fits.values()]).astype(
            {"split_half_degrees": float}
        )

    def save(self, directory: str | PathLike[str]) -> list[Path]:
        """Write each model as `rank-R.npz`, and return the paths. No other fit is replaced."""
        models = [(fit.factors, fit.check.noise or 0.0) for fit in self.fits.values()]
        return files.save_models(self.request, models, Path(directory))

    def report(self, path: str | PathLike[str]) -> None:
        """Write an HTML page of the ranks side by side, the halves overlaid, and the samples' misfits."""
        from tensorid.analysis.pages.page import ranks_page

        write_atomically(Path(path), ranks_page(self))

    def __str__(self) -> str:
        return as_text(ranks.answer(self))

    def _repr_html_(self) -> str:
        return as_html(ranks.answer(self))


def _from_one(place: int | None) -> int | None:
    return None if place is None else place + 1
