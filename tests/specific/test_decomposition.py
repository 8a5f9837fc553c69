from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse
from decompositions import PRIME, as_decomposition
from hypothesis import given, settings
from hypothesis import strategies as st

from tensorid.errors import InputError
from tensorid.proofs.exact import GaussianRational, reduce_modulo, square_root_of_minus_one
from tensorid.reading.models import assemble

A, B = [[1, 2], [3, 4], [5, 6]], [[1, 0], [2, 7]]


def image(value):
    fraction = Fraction(value)
    return fraction.numerator * pow(fraction.denominator, -1, PRIME) % PRIME


@pytest.mark.parametrize(
    "source",
    [
        ([2, 3], [A, B, B]),
        (np.array([[2.0], [3.0]]), (np.array(A), np.array(B, np.uint8), np.array(B, np.float32))),
        {"weights": [Decimal(2), Fraction(3)], "factors": [A, scipy.sparse.csr_array(B), np.matrix(B)]},
        SimpleNamespace(weights=np.array([2, 3]), factors=[A, B, B]),
        SimpleNamespace(weights=np.array([2, 3]), factor_matrices=[A, B, B]),
        (None, [np.array(A) * [2, 3], B, B]),
        [np.array(A) * [2, 3], B, B],
    ],
)
def test_every_form_gives_the_same_tensor(source):
    result = as_decomposition(source)
    assert (result.shape, result.rank) == ((3, 2, 2), 2)
    assert [factor.tolist() for factor in result.modulo(PRIME)] == [[[2, 6], [6, 12], [10, 18]], B, B]


def test_two_matrices_are_not_taken_for_weights_and_factors():
    assert as_decomposition((A, B)).shape == (3, 2)


@settings(derandomize=True, max_examples=40, database=None, deadline=None)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_floats_are_reduced_exactly(values):
    assert reduce_modulo(np.array(values), PRIME).tolist() == [image(value) for value in values]


def test_no_entry_is_rounded():
    column = [2**53 + 1, 0.5, Decimal("0.1"), Fraction(1, 3), -(10**900), True]
    longer = np.array([np.longdouble(1) / 3] * 2)
    unsigned = np.array([2**64 - 1, 1], np.uint64)
    images = as_decomposition([column, column[:2], longer, unsigned]).modulo(PRIME)
    assert images[0].ravel().tolist() == [image(value) for value in column]
    assert images[1].ravel().tolist() == [image(value) for value in column[:2]]
    assert images[2][0, 0] == image(Fraction(*longer[0].as_integer_ratio()))
    assert images[3][0, 0] == image(2**64 - 1)


def test_complex_entries_use_one_square_root_of_minus_one():
    unit = square_root_of_minus_one(PRIME)
    assert unit**2 % PRIME == PRIME - 1
    result = as_decomposition([np.array([0.5 - 3j]), [GaussianRational(Fraction(1, 2), -3)]])
    assert result.is_complex
    assert [factor.item() for factor in result.modulo(PRIME)] == [(image(0.5) - 3 * unit) % PRIME] * 2
    with pytest.raises(ValueError, match="mod 4"):
        result.modulo(7)


def test_a_prime_in_a_denominator_is_refused():
    with pytest.raises(ZeroDivisionError):
        as_decomposition([[Fraction(1, PRIME)], [1]]).modulo(PRIME)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([A, np.array([[1, 2], [np.nan, 3]])], "factor 2, row 2, column 1 is NaN"),
        ([A, [[1, complex(0, np.inf)]]], "factor 2, row 1, column 2 is infinite"),
        ([A, [[Decimal("sNaN"), 1]]], "row 1, column 1 is NaN"),
        ([A, [[1, None]]], "column 2 is empty"),
        ([A, [["1", "2"]]], "is a str, not a number"),
        ([A, np.array([[1, 2]], "timedelta64[s]")], "not a number"),
        (([1, np.nan], [A, B]), "weights, entry 2 is NaN"),
        (([1, 2, 3], [A, B]), "weights: expected 2 numbers"),
        ([A, [[1, 2], [3]]], "factor 2: row 2 has 1 entries"),
        ([np.transpose(A), B], "factor 2 has 2 columns, but factor 1 has 3.*transpose"),
        ([A], "2 to 64 factor matrices"),
        ([A] * 65, "2 to 64 factor matrices"),
        ([A, B, []], "factor 3 is empty"),
        ([A, B, np.ones((2, 2, 2))], "factor 3 must be a matrix"),
        ([A, np.ma.masked_equal(B, 0)], "masked"),
        (np.ones((3, 3, 3)), "expected a list of factor matrices"),
        ((SimpleNamespace(weights=None, factors=[A, B]), [0.1]), "pass that alone"),
        (SimpleNamespace(core=1, factors=[A, B]), "not a CP decomposition"),
        (SimpleNamespace(weights=None, factors=[A, B], projections=[]), "not a CP decomposition"),
        ([A, [[1, Decimal("1e999999999")]]], "more than 1000 digits"),
        ([A, [[1, 10**1000]]], "more than 1000 digits"),
        ([np.ones((1, 2001))] * 2, "2,001 terms"),
        ([A, np.broadcast_to(1.0, (10**9, 2))], "past the limit of 50,000,000"),
    ],
)
def test_bad_input_is_named(source, message):
    with pytest.raises(InputError, match=message):
        as_decomposition(source)


def test_slow_entries_have_their_own_limit(monkeypatch):
    monkeypatch.setattr(assemble, "MAX_OBJECT_ENTRIES", 3)
    assert as_decomposition([A, B]).rank == 2
    with pytest.raises(InputError, match="decimals, fractions or long integers"):
        as_decomposition([A, [[Fraction(1, 3), 1], [1, 1]]])
