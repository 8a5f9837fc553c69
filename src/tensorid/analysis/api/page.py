"""The page of `tensorid check --report`: one file, with no scripts and nothing from the network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from tensorid.analysis.api import display
from tensorid.analysis.api.figure import SOUND, Section, sections
from tensorid.analysis.api.record import CheckRecord
from tensorid.analysis.api.wording import names_of
from tensorid.analysis.drawing.svg import Pictures
from tensorid.analysis.stability.findings import Findings
from tensorid.support import printable

__all__ = ["Section", "fit_page", "loadings_view", "render", "tone"]

MAX_PANELS = 400


@dataclass(frozen=True)
class Loadings:
    """The part of a page that shows a model's loadings, and what its note must explain."""

    sections: list[Section]
    not_drawn: str | None
    has_bands: bool
    has_unknown: bool
    is_complex: bool


def fit_page(result: CheckRecord, found: Findings, files: Sequence[str]) -> str:
    """The summary, the table, each term's loadings with their bands, and the verdict."""
    view = loadings_view(found, result)
    return render("page.html", result=result, files=files, display=display, tone=tone(result), view=view)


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


def loadings_view(found: Findings, result: CheckRecord | None = None) -> Loadings:
    """Every term's panels, as far as a page has room."""
    drawn, left_out = sections(found, MAX_PANELS, result=result)
    curves = [curve for section in drawn for panel in section.panels for curve in panel.curves]
    return Loadings(
        drawn,
        names_of(found).terms(left_out) if left_out else None,
        has_bands=any(curve.band is not None for curve in curves),
        has_unknown=not all(
            curve.known(panel.axis).all()
            for section in drawn
            for panel in section.panels
            for curve in panel.curves
        ),
        is_complex=found.model.is_complex,
    )


def tone(result: CheckRecord) -> str:
    """The colour of the summary. It follows the model, and not the notes on how its file was read."""
    statuses = {term.status for term in result.terms}
    if result.verdict == "not_unique" or statuses - {*SOUND, "unknown"}:
        return "fault"
    return "sound" if result.verdict == "unique" and "unknown" not in statuses else "open"
