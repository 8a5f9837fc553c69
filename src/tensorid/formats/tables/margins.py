"""Rows below a table that are no part of it: notes, and summaries such as the explained variance."""

import re
from itertools import pairwise

from tensorid.decomposition.stored import quoted
from tensorid.formats.numerals import is_integer, is_missing, is_number
from tensorid.formats.tables.cells import Row
from tensorid.formats.tables.layout import TOTAL

_MOST_ROWS, _SAMPLE_ROWS = 12, 60
_SUMMARY = re.compile(
    r"expl(ain|ique|\b)|varian[cz]\w?\b|\bvar\W*(exp|%)|^r(2|²|sq\w*)\b|eigenval|congruen|cumulat|^ss load",
    re.I,
)
# A sample may be called Max, or Total.
_PERHAPS_SUMMARY = re.compile(
    r"(grand |column )?(mean|average|median|sd|stde?v?|standard (dev|err)\w*|(min|max)(imum)?|sum(me)?|"
    r"totals?|gesamt|mittelwert|norm|length|weights?|lambda|fit|\d\d%)\W*(\(.*\))?",
    re.I,
)


def says_summary(label: str) -> int:
    """2 if the label is that of a summary, 1 if it may be, else 0."""
    return 2 if _SUMMARY.search(label[:100]) else int(bool(_PERHAPS_SUMMARY.fullmatch(label[:100])))


def without_footer(rows: list[Row], name: str, notes: list[str], warnings: list[str]) -> list[Row]:
    """Cut off the last rows if two signs agree that they are no loadings. One sign is worth a warning.

    The signs are an empty row above them, a label that names a summary, and a label unlike all the others.
    """
    counts = {row.line: sum(map(is_number, row.cells[:200])) for row in rows[-_SAMPLE_ROWS - _MOST_ROWS :]}
    doubt = ""
    for cut in range(max(1, len(rows) - _MOST_ROWS), len(rows)):
        above = [row for row in rows[max(0, cut - _SAMPLE_ROWS) : cut] if counts[row.line]]
        tail = rows[cut:]
        if (
            not above
            or above[-1] is not rows[cut - 1]
            or max(counts[r.line] for r in tail) > counts[above[-1].line] + 1
        ):
            continue
        steps = [below.line - row.line for row, below in pairwise(rows[max(0, cut - _SAMPLE_ROWS) : cut])]
        is_apart = tail[0].line - above[-1].line > min(steps, default=1)
        left = next(index for index, cell in enumerate(above[-1].cells) if cell)
        labels = ["".join(row.cells[left : left + 1]) for row in (*above[len(above) > 2 :], *tail)]
        forms = set(map(_form, labels[: -len(tail)]))
        is_numbered = labels[0].isdecimal() or (len(forms) == 1 and forms != {"0"})
        if (
            len(forms) == 1
            and _form(labels[-len(tail)]) in forms
            and is_numbered
            and len(set(labels)) == len(labels)
        ):
            continue
        numbered = [row for row in tail if counts[row.line]]
        is_rare = 2 * sum(map(bool, map(says_summary, labels[: -len(tail)]))) < len(above)
        is_small = len(above) > 1 and (
            len(numbered) <= len(above) or all(says_summary(_label(r)) for r in numbered)
        )
        signs = [
            _signs(row, label, counts[row.line], above[-1], forms, is_apart)
            for row, label in zip(tail, labels[-len(tail) :], strict=True)
        ]
        place = f"{name}, from {quoted(_label(tail[0]))} in row {tail[0].line} on"
        if min(signs) > 1 and (not numbered or (is_small and is_rare)):
            if numbered or not (is_apart and re.search(r":| .* ", _label(tail[0]))):
                warnings.append(f"{place}, was left out as notes or summaries; --cells can name other rows.")
            else:
                notes.append(f"{place}: left out as notes")
            return rows[:cut]
        if (
            len(above) > 1
            and len(numbered) == len(tail)
            and max(counts[r.line] for r in tail) <= counts[above[-1].line]
            and is_apart
        ):
            doubt = f"{place}, stands below an empty row, but was read as loadings; --cells can leave it out."
    warnings += filter(None, [doubt])
    return rows


def _label(row: Row) -> str:
    return next(filter(None, row.cells))


def _form(label: str) -> str:
    """s0 for s1 and s2, and 0 for any number."""
    return "0" if is_number(label) or (label and is_missing(label)) else re.sub(r"\d+", "0", label)


def _signs(row: Row, label: str, numbers: int, last: Row, forms: set[str], is_apart: bool) -> int:
    """How much speaks against a row being one more like the `last`."""
    cells, is_unlike = list(filter(None, row.cells)), len(forms) == 1 and _form(label) not in forms
    if all(is_number(cell) or is_missing(cell) for cell in cells):
        return is_apart + (is_unlike and not label and is_integer(_label(last)) and numbers == len(cells))
    if TOTAL.fullmatch(cells[0]) and not is_apart:
        return 0
    is_sentence = re.search(r"[:=]| .* ", cells[0]) and (len(cells) == 1 or is_apart)
    if numbers < sum(map(is_number, last.cells[1:200])) or not numbers:
        return 2 * bool(is_apart or is_sentence) + says_summary(cells[0])
    summary = says_summary(cells[0])
    return is_apart + summary + (is_unlike and bool(summary or forms == {"0"}))
