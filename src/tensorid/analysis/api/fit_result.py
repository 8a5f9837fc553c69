"""The result of `fit`, and the ways to show and export it."""

from __future__ import annotations

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from tensorid.analysis.api import fit_files, fit_words
from tensorid.analysis.api.fit_record import FitRecord
from tensorid.reading.decomposition import Data
from tensorid.support import write_atomically

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class FitResult(FitRecord):
    """The best model of each rank in `fits`, and the `recommended_rank`, which is None if no rank holds.

    docs/reference/fit.md describes every field. Printing it gives the text of `tensorid fit`.
    """

    _data: Data = field(kw_only=True, repr=False)

    def to_frame(self) -> pd.DataFrame:
        """The table of ranks, one row for each."""
        import pandas as pd

        return pd.DataFrame([each.figures() for each in self.fits.values()]).astype(
            {"split_half_degrees": float}
        )

    def save(self, directory: str | PathLike[str]) -> list[Path]:
        """Write each model as `rank-R.npz`, and return the paths. Only a fit of the same data is replaced."""
        return fit_files.save(self, self._data, Path(directory))

    def report(self, path: str | PathLike[str]) -> None:
        """Write an HTML page of the ranks side by side, the halves overlaid, and the influential samples."""
        from tensorid.analysis.api.fit_page import ranks_page

        write_atomically(Path(path), ranks_page(self, self._data))

    def __str__(self) -> str:
        return fit_words.as_text(self, self._data)

    def _repr_html_(self) -> str:
        return fit_words.as_html(self, self._data)
