"""The page of `tensorid fit`: the ranks side by side, the halves overlaid, and the samples' misfits."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from tensorid.analysis.drawing import COLOURS, Axis, Curve, Panel
from tensorid.analysis.findings import HOLDING
from tensorid.analysis.fitting.matching import pairing, unit_columns
from tensorid.analysis.pages.figure import Section, axes_of
from tensorid.analysis.pages.page import loadings_view, render
from tensorid.analysis.refits import Part
from tensorid.analysis.words import ranks as fit_words
from tensorid.analysis.words import terms as display
from tensorid.analysis.words.names import Names, angle, capital

if TYPE_CHECKING:
    from tensorid.analysis.results import FitResult, RankFit

# The most panels in each part of the page, which keeps it quick to write and to open.
_MOST_PANELS = 60
_MOST_INFLUENCE_PANELS = 6
_HALVES = "One half", "The other half"


def ranks_page(result: FitResult) -> str:
    """The whole page, as one file."""
    shown = result.featured
    axes, higher = axes_of(shown.check.findings), [rank for rank in result.fits if rank > shown.rank]
    modes = [mode for mode in range(len(axes)) if mode + 1 != result.samples]
    titles = [capital(Names.of(shown.check.findings.model).modes([mode])) for mode in range(len(axes))]
    frames = {mode: (titles[mode], axes[mode]) for mode in modes}
    nearest = sorted(result.fits.values(), key=lambda each: abs(each.rank - shown.rank - 0.25))
    sides, left_out = _side_by_side(result, nearest, frames)
    split = [each for each in [shown, *(result.fits[rank] for rank in higher[:1])] if each.splits]
    return render(
        "ranks.html",
        files=result.request.data.files,
        result=result,
        shown=shown,
        words=fit_words,
        display=display,
        setting=fit_words.closing(result),
        marked=list(result.fits).index(shown.rank) if result.recommended_rank else None,
        sides=sides,
        left_out=left_out,
        halves=[(each, _halves(each, frames)) for each in split],
        influence=_influence(result, nearest[:_MOST_INFLUENCE_PANELS], axes),
        view=loadings_view(shown.check.findings),
    )


def _side_by_side(
    result: FitResult, nearest: list[RankFit], frames: dict[int, tuple[str, Axis]]
) -> tuple[list[Section], list[int]]:
    """A section for each rank that there is room for, and the other ranks. A term keeps its colour."""
    room = np.cumsum([len(frames) * -(-each.rank // len(COLOURS)) for each in nearest]) <= _MOST_PANELS
    drawn = sorted(
        (each for each, fits in zip(nearest, room, strict=True) if fits), key=lambda each: each.rank
    )
    sections, previous = [], None
    for each in drawn:
        order = _following(previous, each.factors, frames)
        previous = [factor[:, order] for factor in each.factors]
        for start in range(0, each.rank, len(COLOURS)):
            terms = order[start : start + len(COLOURS)]
            sections.append(_rank_section(result, each, terms, frames))
    return sections, sorted(set(result.fits) - {each.rank for each in drawn})


def _following(lower: list[np.ndarray] | None, factors: list[np.ndarray], modes: dict) -> list[int]:
    """The terms in the order of those of a lower rank that they resemble, and then the new ones."""
    terms = list(range(factors[0].shape[1]))
    if lower is None:
        return terms
    old = pairing(lower, factors, {mode: np.ones(len(factors[mode]), bool) for mode in modes}).tolist()
    return old + [term for term in terms if term not in old]


def _rank_section(
    result: FitResult, fit: RankFit, terms: list[int], frames: dict[int, tuple[str, Axis]]
) -> Section:
    found = fit.check.findings
    keys = {term: (f"Term {term + 1}", fit.check.terms[term], colour) for colour, term in enumerate(terms)}
    legend = [
        (name, display.status(term), colour, term.status not in HOLDING)
        for name, term, colour in (keys[term] for term in sorted(terms))
    ]
    panels = []
    for mode, (title, axis) in frames.items():
        curves = [
            Curve(name, _drawn(found.profile(place, mode)[0]), None, colour, term.status not in HOLDING)
            for place, (name, term, colour) in keys.items()
        ]
        panels.append(Panel(title, axis, curves))
    return Section(f"Rank {fit.rank}: {fit_words.outcome(result, fit)}", fit.holds, legend, panels)


def _halves(fit: RankFit, frames: dict[int, tuple[str, Axis]]) -> list[Section]:
    """A section for each term. If there is no room for all, those whose halves differ most are drawn."""
    terms, refits, sections = fit.check.terms, fit.check.findings.estimates.refits, []
    halves = refits.halves if refits and refits.halves else ()
    worst = sorted(range(fit.rank), key=lambda place: -(terms[place].split_half_degrees or 0))
    for place in sorted(worst[: max(1, _MOST_PANELS // 2 // len(frames))]):
        panels = []
        for mode, (title, axis) in frames.items():
            whole = unit_columns(fit.factors[mode])[:, place]
            curves = [Curve("All samples", _drawn(whole), None, len(COLOURS) - 1, True)]
            for colour, half in enumerate(halves):
                curves.append(Curve(_HALVES[colour], _laid_over(half, mode, place, whole), None, colour))
            panels.append(Panel(title, axis, curves))
        term = terms[place]
        title = f"Term {place + 1}: halves {angle(term.split_half_degrees or 0)} apart"
        legend = [(_HALVES[0], "", 0), (_HALVES[1], "", 1), ("All samples", "", len(COLOURS) - 1, True)]
        sound = term.status in HOLDING
        sections.append(Section(f"{title}, {display.status(term)}", sound, legend, panels))
    return sections


def _laid_over(half: Part, mode: int, term: int, whole: np.ndarray) -> np.ndarray:
    """A half's profile with the length and the sign of the whole model's, and NaN where it has no data."""
    kept = half.positions[mode]
    profile = unit_columns(np.where(kept[:, None], half.factors[mode], 0))[:, term]
    turned = profile * (np.sign(np.vdot(profile, whole)) or 1) * (np.linalg.norm(whole[kept]) or 1)
    return np.where(kept, _drawn(turned), np.nan)


def _drawn(profile: np.ndarray) -> np.ndarray:
    return abs(profile) if np.iscomplexobj(profile) else profile


def _influence(result: FitResult, fits: list[RankFit], axes: list[Axis]) -> list[tuple[Panel, str]]:
    """For each rank, a panel of each sample's misfit over the median's, and the samples that stand out."""
    panels = []
    for each in sorted(fits, key=lambda each: each.rank):
        found = each.check.findings
        if result.samples and (misfits := found.estimates.samples):
            curve = Curve("Misfit over the median", np.nan_to_num(misfits.ratios))
            panel = Panel(f"Rank {each.rank}", axes[result.samples - 1], [curve], misfits.limit)
            panels.append((panel, ", ".join(found.outlier_names)))
    return panels
