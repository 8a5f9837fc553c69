"""The terms and the loadings as pandas frames. Terms, modes and positions count from 1."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from tensorid.analysis.api.record import CheckRecord
from tensorid.analysis.stability.findings import Findings

if TYPE_CHECKING:
    import pandas as pd

CSV_HEADER = b"mode,label,term,loading,standard_error"
_FORMULA_START = tuple("=+-@")


def terms_frame(result: CheckRecord) -> pd.DataFrame:
    """A row for each term: its fields, with one column `error_degrees_K` for each mode K.

    An error that is infinite is `inf`, and one that was not computed is NaN.
    """
    import pandas as pd

    rows = []
    for number, term in enumerate(result.terms, 1):
        row = {"term": number, **asdict(term)}
        errors = row.pop("error_degrees") or [np.nan] * len(result.shape)
        for mode, error in enumerate(errors, 1):
            row[f"error_degrees_{mode}"] = np.inf if error is None else error
        rows.append(row)
    return pd.DataFrame(rows).astype(dict.fromkeys(("noise_limit", "split_half_degrees", "share"), float))


def loadings_frame(found: Findings) -> pd.DataFrame:
    """A row for each mode, term and position. A position without a label gets its number."""
    import pandas as pd

    parts = []
    for mode, labels in enumerate(found.decomposition.labels.axes):
        size, rank = found.decomposition.shape[mode], found.decomposition.rank
        values, errors = zip(*(found.profile(term, mode) for term in range(rank)), strict=True)
        known = [np.full(size, np.nan) if error is None else error for error in errors]
        columns = {
            "mode": mode + 1,
            "label": list(labels or range(1, size + 1)) * rank,
            "term": np.repeat(np.arange(1, rank + 1), size),
            "loading": np.concatenate(values),
            "standard_error": np.concatenate(known),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def as_csv(loadings: pd.DataFrame) -> str:
    """The loadings as CSV. A label that a spreadsheet would run as a formula gets a leading apostrophe."""
    return loadings.assign(label=loadings["label"].map(_as_text)).to_csv(index=False, lineterminator="\n")


def _as_text(label: str | int) -> str:
    # The writer quotes a line feed, but a bare carriage return would start a new row.
    text = str(label).encode(errors="backslashreplace").decode().replace("\r\n", "\n").replace("\r", "\n")
    try:
        float(text)
    except ValueError:
        return f"'{text}" if text.lstrip().startswith(_FORMULA_START) else text
    return text
