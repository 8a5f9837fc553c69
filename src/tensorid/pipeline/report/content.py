"""What the reports say: templates/sections, filled from the results and parsed into one document tree.

The sections are well-formed XML in a small subset of HTML, with TeX formulas between dollar signs.
An element <chart name=…> stands for one of charts.py. Values are escaped on their way into the tree, so
users' text can only ever be a text node.
"""

import re
from functools import cache
from string import ascii_uppercase
from xml.etree.ElementTree import Element, fromstring

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from jinja2.ext import Extension

from tensorid.pipeline.report import families, wording
from tensorid.pipeline.report.results import Results

_NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


class _Formulas(Extension):
    """Reads $...$ as <m>...</m> in the source of a section, and so never in a value."""

    def preprocess(self, source: str, name: str | None, filename: str | None = None) -> str:
        return re.sub(r"\$([^$]+)\$", r"<m>\1</m>", source) if name and name.endswith(".xml") else source


@cache
def environment() -> Environment:
    """Loads the templates, and gives them the filters of wording.py."""
    jinja = Environment(
        loader=PackageLoader("tensorid.pipeline.report"),
        autoescape=select_autoescape(["html", "xml"]),
        undefined=StrictUndefined,
        extensions=[_Formulas],
        optimized=False,  # Each template is rendered once.
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    jinja.filters.update(wording.FILTERS)
    jinja.globals["paper_address"] = wording.PAPER_ADDRESS
    return jinja


def build_tree(results: Results) -> Element:
    """The report's sections, with tables and figures named and every reference to one filled in."""
    claims = results.paper.claims if results.paper else []
    source = (
        environment()
        .get_template("sections/report.xml")
        .render(
            **vars(results),
            families=families,
            unexplained=[row for row in results.exceptions if row["status"] == "unexplained"],
            unexpected=[claim for claim in claims if claim["status"] == "unexpected"],
            references=wording.References(),
        )
    )
    report = fromstring(_NOT_TEXT.sub("\ufffd", source))
    # Letters, so that "Table 1" always means the paper's.
    names = {}
    for tag in ("table", "figure"):
        for element, letter in zip(report.iter(tag), ascii_uppercase, strict=False):
            names[f"#{element.get('id')}"] = element.attrib["data-name"] = f"{tag.title()} {letter}"
    for link in report.iter("a"):
        if not link.text and len(link) == 0:
            link.text = names[link.attrib["href"]]
            link.set("class", "label")
    return report
