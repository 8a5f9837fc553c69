"""Rows below a table that are no part of it: notes, and summaries such as the explained variance."""

import re
from itertools import pairwise

from tensorid.reading.decomposition.stored import quoted
from tensorid.reading.formats.numerals import is_integer, is_missing, is_number
from tensorid.reading.formats.tables.cells import Row
from tensorid.reading.formats.tables.layout import TOTAL

_MOST_ROWS, _SAMPLE_ROWS = 12, 60
_SUMMARY = re.compile(r"explained|expliqu|erklärte|\bexpl\b|\bvar\w*\W*(exp|%)|(%|of) var|^r(²|sq)|^ss load")
# A sample may be called Max or R2, and a feature may be a mean.
_PERHAPS_SUMMARY = re.compile(
    r"(grand |column )?(mean|average|median|sd|stde?v?|standard (dev|err)\w*|(min|max)(imum)?|sum(me)?|r2|"
    r"totals?|gesamt|mittelwert|norm|length|weights?|lambda|fit|\d\d%|varian[cz]e?|eigenv\w+)\W*(\(.*\))?"
)


def says_summary(label: str) -> int:
    """2 if the label is that of a summary, 1 if it may be, else 0."""
    label = label[:100].lower()
    return 2 if _SUMMARY.search(label) else int(bool(_PERHAPS_SUMMARY.fullmatch(label)))


def without_footer(rows: list[Row], name: str, notes: list[str], warnings: list[str]) -> list[Row]:
    """Cut off the last rows if two signs agree that they are no loadings. One sign is worth a warning.

    The signs are an empty row above them, a label that names a summary, and a label unlike all the others.
    """
    counts = {row.line: sum(map(is_number, row.cells[:200])) for row in rows[-_SAMPLE_ROWS - _MOST_ROWS :]}
    doubts = []
    for cut in range(max(1, len(rows) - _MOST_ROWS), len(rows)):
        before, last, tail = rows[max(0, cut - _SAMPLE_ROWS) : cut], rows[cut - 1], rows[cut:]
        widest = max(counts[row.line] for row in tail)
        if not counts[last.line] or widest > counts[last.line] + 1:
            continue
        is_apart = tail[0].line - last.line > min((b.line - a.line for a, b in pairwise(before)), default=1)
        above, numbered = ([row for row in part if counts[row.line]] for part in (before, tail))
        left = last.cells.index(_label(last))
        labels = ["".join(row.cells[left : left + 1]) for row in above[len(above) > 2 :]]  # less a header
        own = ["".join(row.cells[left : left + 1]) for row in tail]
        forms = set(map(_form, labels))
        is_series = forms == {_form(own[0])} and (labels[0].isdecimal() or forms != {"0"})
        if is_series and len({*labels, *own}) == len(labels) + len(own):
            continue
        signs = min(_signs(row, label, last, forms, is_apart) for row, label in zip(tail, own, strict=True))
        is_short = len(numbered) <= len(above) or all(says_summary(_label(row)) for row in numbered)
        stands_out = len(above) > 1 and is_short and 2 * sum(map(says_summary, labels)) < len(above)
        place = f"{name}, from {quoted(_label(tail[0]))} in row {tail[0].line} on,"
        if signs > 1 and (stands_out or not numbered):
            is_plain = is_apart and not numbered and re.search(r":| .* ", _label(tail[0]))
            (notes if is_plain else warnings).append(f"{place} was left out as a footer; see --cells.")
            return rows[:cut]
        is_odd = len(forms) == 1 < len(labels) and forms.isdisjoint(map(_form, own)) and len(tail) < 3
        if (is_apart or is_odd) and len(above) > 1 and numbered == tail and widest <= counts[last.line]:
            sign = "stands below an empty row" if is_apart else "is labelled unlike the rest"
            doubts = [f"{place} {sign}, but was read as loadings; see --cells."]
    warnings += doubts
    return rows


def _label(row: Row) -> str:
    return next(filter(None, row.cells))


def _form(label: str) -> str:
    """s0 for s1 and s2, and 0 for any number."""
    return "0" if is_number(label) or (label and is_missing(label)) else re.sub(r"\d+", "0", label)


def _signs(row: Row, label: str, last: Row, forms: set[str], is_apart: bool) -> int:
    """How much speaks against a row being one more like the `last`, whose labels have these forms."""
    cells = list(filter(None, row.cells))
    numbers, summary = sum(map(is_number, cells[:200])), says_summary(cells[0])
    if all(is_number(cell) or is_missing(cell) for cell in cells):
        has_labels = is_integer(_label(last)) or not is_number(_label(last))
        return is_apart + (has_labels and not label and numbers > 0)
    if (TOTAL.fullmatch(cells[0]) and not is_apart) or (any(map(is_missing, cells[1:])) and not summary):
        return 0
    if numbers < sum(map(is_number, last.cells[1:199])) or not numbers:
        is_note = len(row.cells) == 1 < len(last.cells) or re.search(r"[:=*]| .* ", cells[0])
        return 2 * bool(is_apart or (len(cells) == 1 and is_note)) + summary
    is_unlike = len(forms) == 1 and _form(label) not in forms
    return is_apart + summary + (is_unlike and bool(summary or forms == {"0"}))
