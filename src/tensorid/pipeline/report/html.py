"""The document tree as one HTML file that holds its styles, its scripts and the explorer's data."""

import json
from copy import deepcopy
from functools import cache
from importlib.resources import files
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

from latex2mathml.converter import convert
from markupsafe import Markup

from tensorid.pipeline.report.charts import Chart
from tensorid.pipeline.report.content import authors_and_year, environment
from tensorid.pipeline.report.results import Results
from tensorid.support import workflow_root

_ALIGNMENTS = {"l": "left", "c": "centre", "r": "right"}
_MOST_FAILURES = 2000


def document(report: Element, results: Results, charts: dict[str, Chart]) -> str:
    """index.html."""
    report = deepcopy(report)
    for chart in list(report.iter("chart")):
        svg = charts[chart.attrib.pop("name")].svg
        chart.tag, chart[:] = "svg", list(svg)
        chart.attrib |= svg.attrib
    for figure in report.iter("figure"):
        _prefix(figure[-1], figure.attrib.pop("data-name"))
    for table in list(report.iter("table")):
        _label_cells(table)
        _frame(table)
    for formula in list(report.iter("m")):
        formula.tag, formula[:], formula.text = "math", list(_mathml(formula.text)), None
    return (
        environment()
        .get_template("page/index.html")
        .render(
            sections={section.get("id"): _markup(section) for section in report},
            titles={s.get("id"): s.get("data-short") for s in report if "data-short" in s.attrib},
            static=lambda name: Markup((files(__package__) / "static" / name).read_text(encoding="utf-8")),
            facts=_facts(results),
            **vars(results),
        )
    )


def _facts(results: Results) -> dict[str, object]:
    """What the explorer's scripts know of the run. The stored rows and certificates are among it."""
    failures = sorted(results.exceptions, key=lambda row: row["status"] != "exception")[:_MOST_FAILURES]
    summaries = {
        "ordinary": results.summary,
        "symmetric": results.symmetric.summary if results.symmetric else {},
        "skew": results.skew.summary if results.skew else {},
    }
    return {
        "bounds": {kind: summary.get("max_size", 0) for kind, summary in summaries.items()},
        "published": {kind: _published_bound(kind) for kind in summaries},
        "withRanks": results.ranks is not None,
        "failures": {
            row["shape"]: {
                "rank": row["rank"],
                "step": row["stopped_at"],
                "label": row["label"],
                "source": authors_and_year(row["citation"]) if row["citation"] else "",
            }
            for row in failures
        },
        **results.explorer.packed(),
    }


def _published_bound(kind: str) -> int | None:
    """The size up to which a clone has certificates of such shapes. An installed package cannot tell."""
    claim = workflow_root() / "results" / "published" / ("" if kind == "ordinary" else kind) / "claim.json"
    return json.loads(claim.read_bytes())["max_size"] if claim.is_file() else None


def _markup(element: Element) -> Markup:
    return Markup(tostring(element, encoding="unicode", method="html"))


@cache
def _mathml(tex: str) -> Element:
    """The converter's MathML, with TeX's upright capitals and TeX's spacing."""
    math = fromstring(convert(tex, xmlns=""))
    for node in list(math.iter()):
        if node.tag == "munder":  # \underline: a browser's bar is wider than the letter, so CSS draws it.
            node.tag, node[:], node.attrib = "mrow", node[:1], {"class": "underlined"}
        elif node.text in ("Π", "Σ"):
            node.set("mathvariant", "normal")
        elif node.text in ("⋯", "/"):
            node.attrib |= {"lspace": "0.05em", "rspace": "0.05em"}
    return math


def _label_cells(table: Element) -> None:
    """Give each cell its alignment, and the heading under which a narrow screen lists it."""
    kinds = table.attrib.pop("data-columns").split()
    headings = ["".join(cell.itertext()) for cell in table.findall("thead/tr")[-1]]
    for row in table.iter("tr"):
        column = 0
        for cell in row:
            span = int(cell.get("colspan", 1))
            cell.set("class", "group" if span > 1 else _ALIGNMENTS.get(kinds[column], "wrap"))
            if cell.tag == "td" and table.get("class") == "long":
                cell.set("data-label", headings[column])
            column += span


def _frame(table: Element) -> None:
    """Turn a table into a figure whose caption stays put while a wide table scrolls, by keyboard too."""
    name = table.attrib.pop("data-name")
    caption, *groups = table
    caption.tag = "figcaption"
    _prefix(caption, name)
    region = Element("div", {"class": "scroll", "role": "region", "aria-label": name, "tabindex": "0"})
    SubElement(region, "table", {"class": table.get("class", "")}).extend(groups)
    table.tag, table[:] = "figure", [caption, region]
    table.set("class", "table")


def _prefix(caption: Element, name: str) -> None:
    label = Element("strong")
    label.text, label.tail, caption.text = f"{name}. ", caption.text, None
    caption.insert(0, label)
