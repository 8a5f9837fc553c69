"""The page of `tensorid check --report`: one file, with no scripts and nothing from the network."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from tensorid.api import display
from tensorid.api.record import CheckRecord
from tensorid.api.wording import capital, names_of
from tensorid.report import fit_charts
from tensorid.report.fit_charts import Curve, Panel
from tensorid.runtime.guard import printable
from tensorid.stability.findings import Findings, connected

MAX_PANELS = 1000
_COLOURS = 6


@dataclass(frozen=True)
class _Section:
    """Terms that are drawn together: a heading, a legend, and a named panel for each mode."""

    title: str
    sound: bool
    legend: list[tuple[str, str]]
    panels: list[tuple[str, Panel]]


def fit_page(result: CheckRecord, found: Findings, files: Sequence[str]) -> str:
    """The summary, the table, each term's loadings with their bands, and the verdict."""
    groups = list(_groups(found))
    drawn = groups[: MAX_PANELS // len(result.shape)]
    left_out = sorted(term for group in groups[len(drawn) :] for term in group)
    jinja = Environment(
        loader=PackageLoader("tensorid.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    return jinja.get_template("fit/page.html").render(
        result=result,
        files=files,
        display=display,
        charts=fit_charts,
        table=Markup(display.html_table(result)),
        sections=[_section(found, group) for group in drawn],
        not_drawn=names_of(found).terms(left_out) if left_out else None,
        has_bands=bool(found.level is not None and found.assessment and found.assessment.bands),
        is_complex=found.model.is_complex,
    )


def _shown(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.1f}"
    return printable(value) if type(value) is str else value


def _groups(found: Findings) -> Iterator[list[int]]:
    """Terms that are entangled or cancel go together, as many at a time as there are colours."""
    pairs = [(place, other - 1) for place, term in enumerate(found.terms) for other in term.entangled_with]
    alone = [(term, term) for term in range(len(found.terms))]
    for group in connected([*pairs, *found.cancelling, *alone]):
        for start in range(0, len(group), _COLOURS):
            yield group[start : start + _COLOURS]


def _section(found: Findings, group: list[int]) -> _Section:
    names, axes = names_of(found), found.decomposition.labels.axes
    panels = []
    for mode, labels in enumerate(axes):
        curves = [curve for colour, term in enumerate(group) for curve in _curves(found, term, mode, colour)]
        if curves:
            panels.append((capital(names.modes([mode])), fit_charts.panel(curves, labels)))
    legend = [(capital(names.terms([term])), display.status(found.terms[term])) for term in group]
    sound = all(found.terms[term].status in ("determined", "locally_determined") for term in group)
    return _Section(capital(names.terms(group)), sound, legend, panels)


def _curves(found: Findings, term: int, mode: int, colour: int) -> list[Curve]:
    """A term's unit vector in one mode, with a band of two standard errors. A zero term has none."""
    if term not in found.model.terms:
        return []
    values, errors = found.profile(term, mode)
    band = None if errors is None else 2 * errors
    name = capital(names_of(found).terms([term]))
    if not found.model.is_complex:
        return [Curve(name, values, band, colour)]
    band = None if band is None else band / np.sqrt(2)
    return [
        Curve(name, values.real, band, colour),
        Curve(f"{name}, imaginary", values.imag, band, colour, True),
    ]
