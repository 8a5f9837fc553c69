"""Today's facts in the layout of a stored file, so that the two can be compared line by line.

A later release may reword a file, and add keys, claims or last columns. None of that makes the file false.
"""

import csv
import io
import json
from typing import Any

_WORDING = ("place", "statement", "why")


def as_stored(suffix: str, stored: str, expected: str) -> str:
    """The expected text of a .csv or .json file, cut down to what the stored text speaks of."""
    if stored == expected:
        return expected
    try:
        return _table(stored, expected) if suffix == ".csv" else _document(stored, expected)
    except (csv.Error, LookupError, RecursionError, TypeError, ValueError):
        return expected


def _table(stored: str, expected: str) -> str:
    columns = next(csv.reader(io.StringIO(stored)), [])
    rows = list(csv.reader(io.StringIO(expected)))
    if not columns or rows[0][: len(columns)] != columns:
        return expected
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row[: len(columns)] for row in rows)
    return text.getvalue()


def _document(stored: str, expected: str) -> str:
    old, new = json.loads(stored), json.loads(expected)
    if "claims" in new:
        listed = [claim["id"] for claim in old["claims"]]
        new["claims"] = [claim for claim in new["claims"] if claim["id"] in listed]
        statuses = [claim["status"] for claim in new["claims"]]
        new["counts"] = {status: statuses.count(status) for status in new["counts"]}
    return json.dumps(_pruned(old, new), indent=1, ensure_ascii=False)


def _pruned(old: Any, new: Any) -> Any:
    if isinstance(old, dict) and isinstance(new, dict) and old:
        return {
            key: old[key] if key in _WORDING else _pruned(old[key], new[key]) for key in old if key in new
        }
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(_pruned, old, new))
    return new
