from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tensorid.errors import InputError
from tensorid.proofs.exact import GaussianRational, to_exact
from tensorid.reading.numerals import is_number, marks_that_fit, parse_number


def value(text, mark="point"):
    return to_exact(parse_number(text, mark))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1", Fraction(1, 10)),
        ("-.5e-2", Fraction(-1, 200)),
        ("1e+005", 100_000),
        ("5e-324", Fraction(5, 10**324)),
        ("010", 10),
        ("-1/3", Fraction(-1, 3)),
        ("9007199254740993", 2**53 + 1),
        ("−２", -2),
        ("1,234.5", Fraction(2469, 2)),
        ("1\u202f234.5", Fraction(2469, 2)),
        ("(1+0.1j)", GaussianRational(1, Fraction(1, 10))),
        ("(1.0e+00+-2.0e+00j)", GaussianRational(1, -2)),
        ("1.5 - 2i", GaussianRational(Fraction(3, 2), -2)),
        ("1e-1-1e+1i", GaussianRational(Fraction(1, 10), -10)),
        ("12j", GaussianRational(0, 12)),
        ("1.25e+2i", GaussianRational(0, 125)),
        ("-i", GaussianRational(0, -1)),
        ("1/2+1/3i", GaussianRational(Fraction(1, 2), Fraction(1, 3))),
        ("3+0i", 3),
    ],
)
def test_numbers_are_exact(text, expected):
    assert value(text) == expected


def test_the_decimal_mark_decides():
    assert value("1,234", "comma") == value("1.234") == Fraction(1234, 1000)
    assert value("1.234", "comma") == value("1,234") == 1234
    assert value("0,5-1,5i", "comma") == value("0.5-1.5i")
    assert marks_that_fit("1,234") == ["point", "comma"]
    assert marks_that_fit("0,234") == marks_that_fit("1234,567") == marks_that_fit("1,23") == ["comma"]


@pytest.mark.parametrize(
    "text",
    ["", "-", "1 2", "1+2", "10²", "1½", "(2)", "2-", "5%", "1_000", "0x1f", "1e", "1.2.3", "1/2/3", "nan"],
)
def test_what_is_not_a_number(text):
    assert not is_number(text)
    with pytest.raises(InputError):
        parse_number(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1e999999999999", "exponent .* limit of 400"),
        ("1+1e-401i", "exponent .* limit of 400"),
        ("7" * 100_000, "limit of 500 digits"),
        ("1/0", "divides by zero"),
        ("1,5", "decimal point"),
    ],
    ids=["exponent", "imaginary exponent", "digits", "zero", "mark"],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_number(text)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.complex_numbers(allow_nan=False, allow_infinity=False))
def test_whatever_python_prints_reads_back(number):
    for text in (repr(number), f"{number.real:.17e}{number.imag:+.17e}i"):
        assert complex(value(text)) == number
        assert value(text.replace(".", ","), "comma") == value(text)
