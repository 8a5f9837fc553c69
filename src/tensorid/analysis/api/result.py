"""The result of `check`: its fields, and the ways to show and export them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import InitVar, dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from tensorid.analysis.api import display, frames
from tensorid.analysis.api.record import CheckRecord
from tensorid.analysis.stability.findings import Findings
from tensorid.errors import InputError
from tensorid.support import write_atomically

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class CheckResult(CheckRecord):
    """Whether a model is the only decomposition of its tensor over ℂ, and which of its terms data determine.

    docs/reference/python.md describes every field. Printing it gives the text of `tensorid check`.
    """

    # These are no fields, so that `asdict`, `==` and `repr` see only plain values.
    _findings: InitVar[Findings | None] = None
    _files: InitVar[tuple[str, ...]] = ()

    def __post_init__(self, _findings: Findings | None, _files: tuple[str, ...]) -> None:
        vars(self).update(_findings=_findings, _files=_files)

    def to_frame(self) -> pd.DataFrame:
        """The table of terms, one row for each."""
        return frames.terms_frame(self)

    def loadings(self) -> pd.DataFrame:
        """Every loading, with each vector at length 1, and its standard error where that is known.

        The columns are `mode`, `label`, `term`, `loading` and `standard_error`.
        """
        return frames.loadings_frame(self._found())

    def plot(self, terms: Sequence[int] | None = None) -> Figure:
        """A Matplotlib figure of the loadings with their error bands: of all terms, or of these, from 1."""
        from tensorid.analysis.api.figure import loadings_figure

        return loadings_figure(self._found(), terms, self)

    def report(self, path: str | PathLike[str]) -> None:
        """Write an HTML page of the terms, and of their loadings with error bands."""
        from tensorid.analysis.api.page import fit_page

        write_atomically(Path(path), fit_page(self, self._found(), vars(self)["_files"]))

    def __str__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)

    def _found(self) -> Findings:
        if (found := vars(self).get("_findings")) is None:
            raise InputError("this result holds no loadings, since `check` did not make it")
        return found
