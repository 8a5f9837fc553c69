"""What the reports say: templates/sections, filled from the results and parsed into one document tree.

The sections are well-formed XML in a small subset of HTML, with TeX formulas between dollar signs.
An element <chart name=…> stands for one of charts.py. Values are escaped on their way into the tree, so
users' text can only ever be a text node.
"""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import groupby
from string import ascii_uppercase
from xml.etree.ElementTree import Element, fromstring

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from jinja2.ext import Extension
from markupsafe import Markup

from tensorid.pipeline.report import families
from tensorid.pipeline.report.results import Results, Row
from tensorid.proofs.general.literature import CITATIONS, Citation

PAPER_ADDRESS = "https://arxiv.org/abs/1403.4157"

_MATRIX_ROWS = 12
_MATRIX_WIDTH = 44  # in digits: what fits a phone
_WORKS = {
    **CITATIONS,
    "DDL2013": Citation(
        "Domanov and De Lathauwer",
        "On the uniqueness of the canonical polyadic decomposition of third-order tensors, Part II: "
        "Uniqueness of the overall decomposition",
        "SIAM J. Matrix Anal. Appl. 34",
        2013,
    ),
    "Kruskal1977": Citation(
        "Kruskal",
        "Three-way arrays: rank and uniqueness of trilinear decompositions, with application to arithmetic "
        "complexity and statistics",
        "Linear Algebra Appl. 18",
        1977,
    ),
}
_NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


class _Formulas(Extension):
    """Reads $...$ as <m>...</m> in the source of a section, and so never in a value."""

    def preprocess(self, source: str, name: str | None, filename: str | None = None) -> str:
        return re.sub(r"\$([^$]+)\$", r"<m>\1</m>", source) if name and name.endswith(".xml") else source


@cache
def environment() -> Environment:
    """Loads the templates, and gives them the filters below."""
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
    jinja.filters.update(FILTERS)
    jinja.globals["paper_address"] = PAPER_ADDRESS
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
            references=References(),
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


class References:
    """Hands out citations, and remembers them for the bibliography."""

    def __init__(self) -> None:
        self.cited: dict[str, Citation] = {}

    def cite(self, key: str) -> Markup:
        """A link to the work's entry."""
        self.cited[key] = _WORKS[key]
        return Markup('<a href="#ref-{}">{}</a>').format(key, authors_and_year(key))


def authors_and_year(key: str) -> str:
    """Kruskal (1977). Three or more authors have only commas between them."""
    work = _WORKS[key]
    authors = work.authors.replace(" and ", ", ") if "," in work.authors else work.authors
    return f"{authors} ({work.year})"


# The templates' filters: values as they read in a sentence or a formula.


def number(value: int | None) -> str:
    """With commas between the thousands, or a dash for none."""
    return "–" if value is None else f"{value:,}"


def tex_number(value: int) -> str:
    """The same in a formula, where a bare comma would be followed by a space."""
    return rf"\mbox{{{value:,}}}"


def counted(count: int, noun: str, plural: str = "") -> str:
    """1 shape, or 2 shapes."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def shape(dims: str | Sequence[int]) -> str:
    """A name or a list of sizes, written with ×."""
    return crosses(dims) if isinstance(dims, str) else "×".join(map(str, dims))


def crosses(sentence: str) -> str:
    """The sentence with its shapes written with ×."""
    return re.sub(r"(?<=[0-9)])x(?=[0-9]|S[0-9])", "×", sentence)


def tex_shape(name: str) -> str:
    """A name such as S2(n)x3, as a formula."""
    return re.sub(r"([AS])(?=[0-9])", r"\\mbox{\1}", name.replace("x", r"{\times}"))


def series(items: Iterable[object]) -> str:
    """a, b and c"""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def setting(value: object) -> str:
    """A value of the config, as one would type it."""
    return value if isinstance(value, str) and value else json.dumps(value, ensure_ascii=False)


def commit(run: Row) -> str:
    """Twelve digits of the hash, and whatever follows it."""
    return re.sub(r"^([0-9a-f]{12})[0-9a-f]+", r"\1", str(run["commit"]))


def release(run: Row) -> str:
    """The version that made the results, and its commit if that is known."""
    version = run["versions"].get("tensorid", "")
    return f"{version} (commit {commit(run)})" if run.get("commit") else version


def merge_modes(flattenings: list[Row]) -> list[tuple[list[int], Row]]:
    """The modes and numbers of each run of flattenings that differ in nothing but their mode."""
    runs = groupby(flattenings, key=lambda flattening: flattening | {"mode": None})
    return [([flattening["mode"] for flattening in run], numbers) for numbers, run in runs]


def matrices(factors: list[list[list[str]]] | None) -> list[str]:
    """The factors in TeX, or nothing unless all of them are small and hold only plain real numbers."""
    formulas = []
    for factor in factors or []:
        width = sum(max(map(len, column)) + 2 for column in zip(*factor, strict=True))
        plain = all(re.fullmatch(r"-?[0-9]+([./][0-9]+)?", entry) for row in factor for entry in row)
        if not plain or width > _MATRIX_WIDTH or len(factor) > _MATRIX_ROWS:
            return []
        rows = r" \\ ".join(" & ".join(row) for row in factor)
        formulas.append(rf"\left[\begin{{array}}{{{'r' * len(factor[0])}}} {rows} \end{{array}}\right]")
    return formulas


FILTERS: dict[str, Callable[..., object]] = {
    function.__name__: function
    for function in (
        number,
        tex_number,
        counted,
        shape,
        crosses,
        tex_shape,
        series,
        setting,
        commit,
        release,
        merge_modes,
        matrices,
    )
}
