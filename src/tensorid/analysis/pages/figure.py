"""A model's loadings as panels, and those as the figure of `result.plot()` and `--figure`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from numbers import Integral
from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from tensorid.analysis.drawing import COLOURS, Axis, Curve, Panel, read_axis
from tensorid.analysis.drawing.pictures import Key, as_file, grid
from tensorid.analysis.findings import HOLDING, Findings, Term, connected
from tensorid.analysis.words.names import Names, capital
from tensorid.analysis.words.terms import status
from tensorid.errors import InputError
from tensorid.support import write_atomically

MAX_FIGURE_PANELS = 120
_KINDS = ("pdf", "svg", "png")


@dataclass(frozen=True)
class Section:
    """Curves that are drawn together: a heading, its `tone`, a legend, and a panel for each mode."""

    title: str
    tone: str
    keys: list[Key]
    panels: list[Panel]


def tone(terms: Iterable[Term]) -> str:
    """The colour of these terms on a page: "sound", "fault", or "open" if they only lack a test."""
    lacking = {term.status for term in terms}.difference(HOLDING)
    if not lacking:
        return "sound"
    return "open" if lacking <= {"untested", "unknown"} else "fault"


def loadings_figure(found: Findings, terms: Iterable[int] | int | None = None) -> Figure:
    """A row for each term, or for terms that cannot be separated, and a column for each mode.

    `terms` count from 1. By default all are drawn, as far as there is room.
    """
    drawn, left_out = sections(found, MAX_FIGURE_PANELS, _chosen(terms, found.model.rank))
    footnote = f"There is no room for {Names.of(found.model).terms(left_out)}." if left_out else ""
    return grid([(section.keys, section.panels) for section in drawn], footnote)


def save_figure(figure: Figure, path: str | PathLike[str]) -> list[str]:
    """Write a PDF, SVG or PNG file, and return a line for each thing that the user should know of it."""
    if (kind := Path(path).suffix.lower()[1:]) not in _KINDS:
        raise InputError(f"a figure is saved as .pdf, .svg or .png, not as {Path(path).name!r}")
    contents, lacking = as_file(figure, kind)
    write_atomically(Path(path), contents)
    if not lacking:
        return []
    advice = "install one, such as a Noto font, or save the figure as .svg"
    return [f"no installed font has the characters {lacking[:12]} of the labels: {advice}"]


def axes_of(found: Findings) -> list[Axis]:
    """The axis of each mode."""
    labels, estimates, axes = found.model.labels, found.estimates, []
    for mode, (profiles, observed) in enumerate(zip(estimates.profiles, estimates.observed, strict=True)):
        name = labels.modes[mode] if labels.modes else None
        axes.append(read_axis(labels.axes[mode], profiles, name, mode == found.setting.samples, observed))
    return axes


def sections(
    found: Findings, most_panels: int, terms: set[int] | None = None
) -> tuple[list[Section], list[int]]:
    """The sections of these terms (default: all) that fit in so many panels, and the terms left out."""
    groups, axes = list(_groups(found, terms)), axes_of(found)
    room = max(1, most_panels // len(axes))
    left_out = sorted(term for group in groups[room:] for term in group)
    return [_section(found, group, axes) for group in groups[:room]], left_out


def _chosen(terms: Iterable[int] | int | None, rank: int) -> set[int] | None:
    if terms is None:
        return None
    numbers = list(terms) if isinstance(terms, Iterable) else [terms]
    if not numbers or not all(
        isinstance(number, Integral) and 1 <= int(number) <= rank for number in numbers
    ):
        raise InputError(f"terms must be numbers from 1 to {rank}, not {terms!r:.40}")
    return {int(number) - 1 for number in numbers}


def _groups(found: Findings, terms: set[int] | None) -> Iterator[list[int]]:
    """Terms that are entangled or cancel go together, as many at a time as there are colours."""
    pairs = [(place, other - 1) for place, term in enumerate(found.terms) for other in term.entangled_with]
    alone = [(term, term) for term in range(len(found.terms))]
    for group in connected([*pairs, *found.estimates.cancelling, *alone]):
        wanted = [term for term in group if terms is None or term in terms]
        for start in range(0, len(wanted), len(COLOURS)):
            yield wanted[start : start + len(COLOURS)]


def _section(found: Findings, group: list[int], axes: list[Axis]) -> Section:
    names, panels = Names.of(found.model), []
    keys = {
        term: Key(capital(names.terms([term])), status(found.terms[term]), colour)
        for colour, term in enumerate(group)
    }
    for mode, axis in enumerate(axes):
        curves = [curve for term, key in keys.items() for curve in _curves(key, *found.profile(term, mode))]
        panels.append(Panel(capital(names.modes([mode])), axis, curves))
    title = capital(names.terms(group))
    return Section(title, tone(found.terms[term] for term in group), list(keys.values()), panels)


def _curves(key: Key, values: np.ndarray, errors: np.ndarray | None) -> list[Curve]:
    """A term's unit vector in one mode, with a band of two standard errors if the noise is known."""
    band = None if errors is None else 2 * errors
    if not np.iscomplexobj(values):
        return [Curve(key.name, values, band, key.colour)]
    band = None if band is None else band / np.sqrt(2)
    return [
        Curve(key.name, values.real, band, key.colour),
        Curve(f"{key.name}, imaginary", values.imag, band, key.colour, dashed=True),
    ]
