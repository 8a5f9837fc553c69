"""Numbers as people and programs type them, read without rounding."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.proofs.exact import Exact, GaussianRational
from tensorid.reading.decomposition.stored import Axis, quoted
from tensorid.reading.formats.limits import MAX_EXPONENT, MAX_NUMBER_LENGTH
from tensorid.reading.formats.options import Mark
from tensorid.reading.formats.tree import Array, with_axes

UNSAVED_FORMULA = "#FORMULA!"
_TYPOGRAPHIC = str.maketrans("０１２３４５６７８９．＋－−–\xa0\u202f\u2009’", "0123456789.+---''''")
_MISSING = re.compile(r"|[+-]?\.?(nan|inf|infinity)|n/?a|<na>|null|none|#[a-z/0]+[!?]|#n/?[av]|#{3,}", re.I)

# Nearly every entry is of one of these kinds, which are within the limits whatever their digits.
_INTEGER = re.compile(r"[+-]?[0-9]{1,200}")
_SHORT = re.compile(r"[+-]?[0-9]{1,200}(?:\.[0-9]{0,200})?(?:[eE][+-]?[0-9]{1,2})?")


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group}']\d{{3}})++|\d++)"
    real = rf"(?:\d++/\d++|(?:{whole}(?:[{mark}]\d*+)?|[{mark}]\d++)(?:[eE][+-]?\d++)?)"
    imaginary = rf"(?P<sign>(?(real) *+(?:\+-|[+-]) *+|[+-]?))(?:(?P<imag>{real})\*?[ijIJ]|i)"
    return re.compile(rf"(?=.)(?P<real>[+-]?{real})?(?:{imaginary})?", re.ASCII)


_GRAMMARS: dict[Mark, re.Pattern[str]] = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_TO_PLAIN = {"point": str.maketrans("", "", ",'"), "comma": str.maketrans(",", ".", ".'")}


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


def is_integer(text: str) -> bool:
    """Whether the text is a whole number with no decimal mark."""
    return bool(_INTEGER.fullmatch(text))


def is_missing(text: str) -> bool:
    """Whether the text is what programs write in place of a finite number: nothing, NaN, NA, #DIV/0!."""
    return bool(_MISSING.fullmatch(text))


def parse_number(text: str, mark: Mark = "point") -> Exact | Decimal:
    """The exact value of an integer, a decimal, a fraction or a complex number."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if mark == "point" and _SHORT.fullmatch(text):
        return Decimal(text)
    if mark == "comma" and "." not in text and _SHORT.fullmatch(pointed := text.replace(",", ".")):
        return Decimal(pointed)
    found = _match(text, mark)
    if not found:
        raise InputError(_why_not(text.strip(), mark))
    if len(text) > MAX_NUMBER_LENGTH:
        raise InputError(f"{quoted(text)} is past the limit of {MAX_NUMBER_LENGTH} digits")
    real = _rational(found["real"] or "0", mark)
    if found["sign"] is None:
        return real
    imag = _rational("-" * ("-" in found["sign"]) + (found["imag"] or "1"), mark)
    return GaussianRational(real, imag)


def _rational(text: str, mark: Mark) -> Any:
    """A decimal stays one, so that `decomposition.precision` can tell it from a fraction."""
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


def parse_rows(
    rows: Iterable[Sequence[str]], place: Callable[[int, int], str], mark: Mark = "point"
) -> np.ndarray:
    """An object matrix from rows of equal length. `place(row, column)` names a bad cell, counted from 0."""
    matrix: list[list[Exact | Decimal]] = []
    for row in rows:
        values: list[Exact | Decimal] = []
        try:
            for cell in row:
                values.append(parse_number(cell, mark))
        except InputError as error:
            raise InputError(f"{place(len(matrix), len(values))}: {error}") from None
        matrix.append(values)
    entries = (value for values in matrix for value in values)
    return np.fromiter(entries, object).reshape(len(matrix), len(matrix[0]))


def typed(rows: Sequence[Sequence[str]], axes: Sequence[Axis] = (Axis(), Axis())) -> Array:
    """A matrix of typed numbers, which are parsed when it is loaded."""

    def load(where: str) -> np.ndarray:
        for number, row in enumerate(rows, 1):
            if len(row) != len(rows[0]):
                raise InputError(
                    f"{where}: row {number} has {len(row)} entries, but row 1 has {len(rows[0])}"
                )
        return parse_rows(rows or [[]], lambda row, column: f"{where}, row {row + 1}, column {column + 1}")

    return with_axes(Array((len(rows), len(rows[0]) if rows else 0), load), axes)


def to_floats(cells: Any, where: str) -> np.ndarray:
    """An array or nested lists of measurements, as floats or complex numbers, with NaN for the missing."""
    try:
        array = np.asarray(cells)
        if array.dtype.kind in "biufc":
            return array.astype(complex if array.dtype.kind == "c" else float, copy=False)
        with suppress(ValueError, TypeError):
            return array.astype(float)
        texts = (str(cell) for cell in array.flat)
        values = np.array(
            [np.nan if is_missing(text) else complex(parse_number(text)) for text in texts], complex
        )
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    except (ValueError, OverflowError):
        raise InputError(f"{where}: not an array of numbers with rows of one length") from None
    return (values if values.imag.any() else values.real).reshape(array.shape)
