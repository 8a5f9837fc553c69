"""Numbers as people and programs type them: exact for a model, and as floats for data."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.proofs.exact import Exact, GaussianRational
from tensorid.reading.account import quoted
from tensorid.reading.limits import MAX_EXPONENT, MAX_NUMBER_LENGTH
from tensorid.reading.options import Mark

UNSAVED_FORMULA = "#FORMULA!"
_TYPOGRAPHIC = str.maketrans("０１２３４５６７８９．＋－−–\xa0\u202f\u2009’", "0123456789.+---''''")
_MISSING = re.compile(r"|[+-]?\.?(nan|inf|infinity)|n/?a|<na>|null|none|#[a-z/0]+[!?]|#n/?[av]|#{3,}", re.I)

# Nearly every entry is of one of these kinds, which are within the limits whatever their digits.
_INTEGER = re.compile(r"[+-]?[0-9]{1,200}")
_SHORT = re.compile(r"[+-]?[0-9]{1,200}(?:\.[0-9]{0,200})?(?:[eE][+-]?[0-9]{1,2})?")


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})++|\d++)"
    real = rf"(?:\d++/\d++|(?:{whole}(?:[{mark}]\d*+)?|[{mark}]\d++)(?:[eE][+-]?\d++)?)"
    imaginary = rf"(?P<sign>(?(real) *+(?:\+-|[+-]) *+|[+-]?))(?:(?P<imag>{real})\*?[ijIJ]|i)"
    return re.compile(rf"(?=.)(?P<real>[+-]?{real})?(?:{imaginary})?", re.ASCII)


_GRAMMARS: dict[Mark, re.Pattern[str]] = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_TO_PLAIN = {"point": str.maketrans("", "", ",' "), "comma": str.maketrans(",", ".", ".' ")}


def _match(text: str, mark: Mark) -> re.Match[str] | None:
    text = text.strip().translate(_TYPOGRAPHIC)
    # Python puts brackets round a complex number. Round a real one they are an accountant's minus sign.
    if text.startswith("(") and text.endswith("j)"):
        text = text[1:-1]
    return _GRAMMARS[mark].fullmatch(text)


def marks_that_fit(text: str) -> list[Mark]:
    """The decimal marks under which the text is a number: both for 12 and for 1,234."""
    return [mark for mark in _GRAMMARS if _match(text, mark)]


def is_number(text: str) -> bool:
    """Whether the text is a number under some decimal mark."""
    return bool(_SHORT.fullmatch(text) or _match(text, "comma") or _match(text, "point"))


def is_missing(text: str) -> bool:
    """Whether the text is what programs write in place of a finite number: nothing, NaN, NA, #DIV/0!."""
    return bool(_MISSING.fullmatch(text))


def parse_number(text: str, mark: Mark = "point") -> Exact | Decimal:
    """The exact value of an integer, a decimal, a fraction or a complex number."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if short := _short(text, mark):
        return Decimal(short)
    found = _match(text, mark)
    if not found:
        raise InputError(_why_not(text.strip(), mark))
    if len(text) > MAX_NUMBER_LENGTH:
        raise InputError(f"{quoted(text)} is past the limit of {MAX_NUMBER_LENGTH} digits")
    real = _rational(found["real"] or "0", mark)
    if found["sign"] is None:
        return real
    sign = "-" if "-" in found["sign"] else ""
    return GaussianRational(real, _rational(sign + (found["imag"] or "1"), mark))


def parse_float(text: str, mark: Mark = "point") -> float | complex:
    """The value of a measurement, or NaN if it is marked as missing."""
    if short := _short(text, mark):
        return float(short)
    if is_missing(text) and text != UNSAVED_FORMULA:
        return math.inf if "inf" in text.lower() else math.nan
    number = parse_number(text, mark)
    try:
        return complex(number) if isinstance(number, GaussianRational) else float(number)
    except OverflowError:
        return math.inf


def _short(text: str, mark: Mark) -> str:
    """The text as Python spells it, if it is a plain decimal. Else nothing."""
    if mark == "comma":
        text = "" if "." in text else text.replace(",", ".")
    return text if _SHORT.fullmatch(text) else ""


def _rational(text: str, mark: Mark) -> Any:
    """A decimal stays one, so that its precision can be told from that of a fraction."""
    plain = text.translate(_TO_PLAIN[mark])
    if abs(int(plain.lower().partition("e")[2] or 0)) > MAX_EXPONENT:
        raise InputError(f"the exponent of {quoted(text)} is past the limit of {MAX_EXPONENT}")
    try:
        return Fraction(plain) if "/" in plain else Decimal(plain)
    except ZeroDivisionError:
        raise InputError(f"{quoted(text)} divides by zero") from None


def _why_not(text: str, mark: Mark) -> str:
    if not text:
        return "the cell is empty"
    if text == UNSAVED_FORMULA:
        return "a formula has no saved value; open the workbook in a spreadsheet program and save it again"
    if is_missing(text):
        return f"{quoted(text)} is not a finite number"
    if is_number(text):
        return f"{quoted(text)} is not a number with a decimal {mark}"
    return f"{quoted(text)} is not a number"


def parse_cells(cells: Iterable[Any], mark: Mark, place: Callable[[int], str], exact: bool) -> np.ndarray:
    """The numbers that some text spells, exact or as floats. `place(index)` names a bad cell.

    A cell that is not text is a number already.
    """
    parse: Callable[[str, Mark], Any] = parse_number if exact else parse_float
    values: list[Any] = []
    try:
        for cell in cells:
            values.append(parse(cell.strip(), mark) if isinstance(cell, str) else cell)
    except InputError as error:
        raise InputError(f"{place(len(values))}: {error}") from None
    if exact:
        return np.fromiter(values, object, len(values))
    return np.array(values, complex if any(isinstance(value, complex) for value in values) else float)


def parse_array(cells: np.ndarray, where: str, exact: bool) -> np.ndarray:
    """The numbers of an array that may still be text, with a decimal point."""
    if cells.dtype != object:
        return cells
    values = parse_cells(cells.flat, "point", lambda at: f"{where}, {position(at, cells.shape)}", exact)
    return values.reshape(cells.shape)


def position(index: int, shape: Sequence[int]) -> str:
    """Where an entry of a vector or a matrix stands, for a message."""
    if len(shape) != 2:
        return f"entry {index + 1}"
    return f"row {index // shape[1] + 1}, column {index % shape[1] + 1}"


def roughly(cells: Iterable[Any]) -> np.ndarray:
    """Real values that are good enough to tell labels from measurements, and NaN for all else."""
    return np.array([_roughly(str(cell)) for cell in cells], float)


def _roughly(text: str) -> float:
    if _SHORT.fullmatch(text):
        return float(text)
    marks = marks_that_fit(text)
    if not marks:
        return math.nan
    try:
        value = parse_float(text, marks[-1] if "," in text else marks[0])
    except InputError:
        return math.nan
    return math.nan if isinstance(value, complex) else value


def are_whole(values: np.ndarray) -> bool:
    """Whether all are whole numbers."""
    return bool(np.isfinite(values).all() and (values == np.round(values)).all())


def are_fractional(values: np.ndarray) -> bool:
    """Whether most of the numbers that are not 0 are not whole, as measured ones are not."""
    values = values[np.isfinite(values) & (values != 0)]
    return 2 * np.count_nonzero(values != np.round(values)) > values.size


def are_counting(values: np.ndarray) -> bool:
    """Whether these are 0, 1, 2, … or 1, 2, 3, …, as pandas and R number rows and columns."""
    return len(values) > 0 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def are_monotone(values: np.ndarray) -> bool:
    """Whether they only rise, or only fall."""
    steps = np.diff(values) if np.isfinite(values).all() else np.zeros(1)
    return bool((steps > 0).all() or (steps < 0).all())


def are_evenly_spaced(values: np.ndarray) -> bool:
    """Whether there are three or more in equal steps, up to the rounding of a printed scale."""
    if len(values) < 3 or not are_monotone(values):
        return False
    steps = abs(np.diff(values))
    return bool(steps.max() <= steps.min() * (1.1 if len(values) > 7 else 1.001))


def look_like_labels(values: np.ndarray, others: np.ndarray) -> bool:
    """Whether a row or a column of numbers could be labels: in order, or whole among measured values."""
    if not np.isfinite(values).all() or len(np.unique(values)) < len(values):
        return False
    is_whole = are_whole(values) and are_fractional(others)
    return is_whole or are_counting(values) or (len(values) > 2 and are_monotone(values))


def stand_out(values: np.ndarray, others: np.ndarray) -> bool:
    """Whether a row or a column of numbers is a scale, as the measured values beside it are not."""
    is_scale = are_evenly_spaced(values) or (are_whole(values) and len(values) > 1 and are_monotone(values))
    return is_scale and are_fractional(others)
