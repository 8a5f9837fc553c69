"""The templates' filters and citations: values as they read in a sentence or a formula."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

from markupsafe import Markup

from tensorid.pipeline.report.results import Row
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
