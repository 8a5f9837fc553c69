"""The page of `tensorid check --report`: one file, with no scripts and nothing from the network."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from tensorid.analysis.drawing.svg import Pictures
from tensorid.analysis.findings import HOLDING, Findings
from tensorid.analysis.pages.figure import Section, sections
from tensorid.analysis.words import terms
from tensorid.analysis.words.names import Names
from tensorid.support import printable

if TYPE_CHECKING:
    from tensorid.analysis.results import CheckResult

MAX_PANELS = 400


@dataclass(frozen=True)
class Loadings:
    """The part of a page that shows a model's loadings, and what its note must explain."""

    sections: list[Section]
    not_drawn: str | None
    has_bands: bool
    has_unknown: bool
    is_complex: bool


def model_page(result: CheckResult) -> str:
    """The summary, the table, each term's loadings with their bands, and the verdict."""
    view, files = loadings_view(result.findings), result.findings.model.files
    return render("page.html", result=result, files=files, display=terms, tone=tone(result), view=view)


def render(template: str, **values: object) -> str:
    """A page from a template that extends base.html. Every text in it is escaped and made printable."""
    jinja = Environment(
        loader=PackageLoader("tensorid.analysis"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    jinja.globals["picture"] = Pictures()
    return jinja.get_template(template).render(**values)


def loadings_view(found: Findings) -> Loadings:
    """Every term's panels, as far as a page has room."""
    drawn, left_out = sections(found, MAX_PANELS)
    curves = [curve for section in drawn for panel in section.panels for curve in panel.curves]
    return Loadings(
        drawn,
        Names.of(found.model).terms(left_out) if left_out else None,
        has_bands=any(curve.band is not None for curve in curves),
        has_unknown=not all(
            curve.known(panel.axis).all()
            for section in drawn
            for panel in section.panels
            for curve in panel.curves
        ),
        is_complex=np.iscomplexobj(found.estimates.profiles[0]),
    )


def tone(result: CheckResult) -> str:
    """The colour of the summary. It follows the model, and not the notes on how its file was read."""
    statuses = {term.status for term in result.terms}
    if result.verdict == "not_unique" or statuses - {*HOLDING, "unknown", "untested"}:
        return "fault"
    return "sound" if result.verdict == "unique" and statuses.issubset(HOLDING) else "open"
