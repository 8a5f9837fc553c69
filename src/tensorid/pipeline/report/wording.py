"""The templates' filters: values as they read in a sentence or a formula."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

from tensorid.pipeline.report.results import Row

_MATRIX_ROWS = 12
_MATRIX_WIDTH = 44  # in digits: what fits a phone


def number(value: int | None) -> str:
    return "–" if value is None else f"{value:,}"


def tex_number(value: int) -> str:
    return rf"\mbox{{{value:,}}}"  # In a formula, a bare comma would be followed by a space.


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def shape(dims: str | Sequence[int]) -> str:
    return crosses(dims) if isinstance(dims, str) else "×".join(map(str, dims))


def crosses(sentence: str) -> str:
    """The sentence with its shapes written with ×."""
    return re.sub(r"(?<=[0-9)])x(?=[0-9]|S[0-9])", "×", sentence)


def series(items: Iterable[object]) -> str:
    """a, b and c"""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def setting(value: object) -> str:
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
        series,
        setting,
        commit,
        release,
        merge_modes,
        matrices,
    )
}
