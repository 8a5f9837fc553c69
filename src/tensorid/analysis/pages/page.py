"""The pages of `check --report` and of `fit`. Each is one file, which has no scripts and loads nothing."""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from tensorid.analysis.drawing import COLOURS, Axis, Curve, Panel
from tensorid.analysis.drawing.pictures import Key, Pictures
from tensorid.analysis.findings import HOLDING, Findings
from tensorid.analysis.fitting.matching import pairing, unit_columns
from tensorid.analysis.pages.figure import Section, axes_of, sections, tone
from tensorid.analysis.words import ranks, terms
from tensorid.analysis.words.names import Names, angle, capital
from tensorid.support import printable

if TYPE_CHECKING:
    from tensorid.analysis.refits import Part
    from tensorid.analysis.results import CheckResult, FitResult, RankFit

# The most panels in each part of a page, which keeps it quick to write and to open.
MAX_PANELS = 400
_MOST_SIDE_BY_SIDE, _MOST_OF_HALVES, _MOST_OF_SAMPLES = 60, 30, 6

_HALVES = [Key("One half", "", 0), Key("The other half", "", 1)]
_WHOLE = Key("All samples", "", len(COLOURS) - 1, dashed=True)

Frames = dict[int, tuple[str, Axis]]
"""The title and the axis of each mode but that of the samples. All ranks are drawn on these."""


@dataclass(frozen=True)
class Loadings:
    """The part of a page that shows a model's loadings, and what its note must explain."""

    sections: list[Section]
    not_drawn: str | None
    has_bands: bool
    has_unknown: bool
    is_complex: bool
    statuses: set[str]


def model_page(result: CheckResult) -> str:
    """The summary, the table, each term's loadings with their bands, and the verdict."""
    colour = tone(result.terms)
    if result.verdict == "not_unique":
        colour = "fault"
    elif result.verdict == "inconclusive" and colour == "sound":
        colour = "open"
    found = result.findings
    return _render("page.html", result=result, files=found.model.files, tone=colour, view=_loadings(found))


def ranks_page(result: FitResult) -> str:
    """The table of ranks, the ranks side by side, the halves overlaid, the samples, and one model in full."""
    shown, found = result.featured, result.featured.check.findings
    axes, names = axes_of(found), Names.of(found.model)
    frames = {
        mode: (capital(names.modes([mode])), axis)
        for mode, axis in enumerate(axes)
        if mode + 1 != result.samples
    }
    # Of two ranks that are equally far from the one shown, the higher comes first.
    nearest = sorted(result.fits.values(), key=lambda fit: (abs(fit.rank - shown.rank), -fit.rank))
    sides, left_out = _side_by_side(result, nearest, frames)
    higher = [fit for fit in nearest if fit.rank > shown.rank]
    is_named = bool(result.recommended_rank or result.rank_without_outliers)
    return _render(
        "ranks.html",
        result=result,
        files=result.request.data.files,
        tone="fault" if not is_named else "open" if result.outliers else "sound",
        shown=shown,
        marked=list(result.fits).index(shown.rank) if result.recommended_rank else None,
        sides=sides,
        left_out=left_out,
        halves=[(fit, _halves(fit, frames)) for fit in [shown, *higher[:1]] if fit.splits],
        misfits=_misfits(nearest[:_MOST_OF_SAMPLES], axes[result.samples - 1]) if result.samples else [],
        view=_loadings(found),
    )


def _render(template: str, **values: object) -> str:
    """A page from a template that extends base.html. Every text in it is escaped and made printable."""
    jinja = Environment(
        loader=PackageLoader("tensorid.analysis"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    jinja.globals.update(picture=Pictures(), terms=terms, ranks=ranks)
    return jinja.get_template(template).render(**values)


def _loadings(found: Findings) -> Loadings:
    """Every term's panels, as far as a page has room."""
    drawn, left_out = sections(found, MAX_PANELS)
    curves = [(curve, panel.axis) for section in drawn for panel in section.panels for curve in panel.curves]
    return Loadings(
        drawn,
        Names.of(found.model).terms(left_out) if left_out else None,
        has_bands=any(curve.band is not None for curve, _ in curves),
        has_unknown=not all(curve.known(axis).all() for curve, axis in curves),
        is_complex=np.iscomplexobj(found.estimates.profiles[0]),
        statuses={term.status for term in found.terms},
    )


def _side_by_side(
    result: FitResult, nearest: list[RankFit], frames: Frames
) -> tuple[list[Section], list[int]]:
    """A section for each rank that there is room for, and the other ranks. A term keeps its colour."""
    panels = np.cumsum([len(frames) * ceil(fit.rank / len(COLOURS)) for fit in nearest])
    drawn = sorted(nearest[: (panels <= _MOST_SIDE_BY_SIDE).sum()], key=lambda fit: fit.rank)
    made, previous = [], None
    for fit in drawn:
        order = _following(previous, fit.factors, frames)
        previous = [factor[:, order] for factor in fit.factors]
        title = f"Rank {fit.rank}: {ranks.outcome(result, fit)}"
        for start in range(0, fit.rank, len(COLOURS)):
            made.append(_rank_section(title, fit, order[start : start + len(COLOURS)], frames))
    return made, sorted(set(result.fits) - {fit.rank for fit in drawn})


def _following(lower: list[np.ndarray] | None, factors: list[np.ndarray], frames: Frames) -> list[int]:
    """The terms in the order of those of a lower rank that they resemble, and then the new ones."""
    places = list(range(factors[0].shape[1]))
    if lower is None:
        return places
    old = pairing(lower, factors, {mode: axis.observed for mode, (_, axis) in frames.items()}).tolist()
    return old + [place for place in places if place not in old]


def _rank_section(title: str, fit: RankFit, places: list[int], frames: Frames) -> Section:
    """These terms in the order of the colours. One that does not hold is dashed."""
    keys = {}
    for colour, place in enumerate(places):
        term = fit.check.terms[place]
        keys[place] = Key(f"Term {place + 1}", terms.status(term), colour, term.status not in HOLDING)
    panels = []
    for mode, (name, axis) in frames.items():
        curves = [_curve(key, fit.check.findings.profile(place, mode)[0]) for place, key in keys.items()]
        panels.append(Panel(name, axis, curves))
    return Section(title, tone(fit.check.terms), [keys[place] for place in sorted(keys)], panels)


def _halves(fit: RankFit, frames: Frames) -> list[Section]:
    """A section for each term. If there is no room for all, those whose halves differ most are drawn."""
    found, made = fit.check.findings, []
    halves = found.estimates.refits.halves if found.estimates.refits else None
    angles = [term.split_half_degrees or 0 for term in found.terms]
    worst = sorted(range(fit.rank), key=lambda place: -angles[place])
    for place in sorted(worst[: max(1, _MOST_OF_HALVES // len(frames))]):
        panels = []
        for mode, (name, axis) in frames.items():
            whole = found.profile(place, mode)[0]
            curves = [
                _curve(key, _laid_over(half, mode, place, whole))
                for key, half in zip(_HALVES, halves or (), strict=False)
            ]
            panels.append(Panel(name, axis, [_curve(_WHOLE, whole), *curves]))
        term = found.terms[place]
        title = f"Term {place + 1}: halves {angle(angles[place])} apart, {terms.status(term)}"
        made.append(Section(title, tone([term]), [*_HALVES, _WHOLE], panels))
    return made


def _laid_over(half: Part, mode: int, term: int, whole: np.ndarray) -> np.ndarray:
    """A half's profile with the length and the sign of the whole model's, and NaN where it has no data."""
    kept = half.positions[mode]
    profile = unit_columns(np.where(kept[:, None], half.factors[mode], 0))[:, term]
    turned = profile * (np.sign(np.vdot(profile, whole)) or 1) * (np.linalg.norm(whole[kept]) or 1)
    return np.where(kept, turned, np.nan)


def _curve(key: Key, profile: np.ndarray) -> Curve:
    """A profile with no band, as the legend shows it. A complex one is drawn by its absolute values."""
    return Curve(
        key.name, abs(profile) if np.iscomplexobj(profile) else profile, None, key.colour, key.dashed
    )


def _misfits(fits: list[RankFit], axis: Axis) -> list[tuple[Panel, list[str]]]:
    """For each rank, a panel of each sample's misfit over the median's, and the samples that stand out."""
    made = []
    for fit in sorted(fits, key=lambda fit: fit.rank):
        found = fit.check.findings
        if samples := found.estimates.samples:
            ratios = np.nan_to_num(samples.ratios)
            stands_out = np.isin(np.arange(len(ratios)), samples.outliers)
            curves = [Curve("Misfit over the median", np.where(stands_out, np.nan, ratios))]
            if samples.outliers:
                curves.append(Curve("Stands out", np.where(stands_out, ratios, np.nan), colour=1))
            # A sample is named as --exclude takes it, which may not be its label.
            named = [
                name if not axis.labels or name == axis.name(place) else f"{name} ({axis.name(place)})"
                for name, place in zip(found.outlier_names, found.outliers, strict=True)
            ]
            made.append((Panel(f"Rank {fit.rank}", axis, curves, samples.limit), named))
    return made
