"""Arrays of exact numbers in ℚ or ℚ(i), their images modulo a prime, and the way back.

A binary float is a rational, so NumPy's integer, float and complex arrays are exact as they stand. Anything
else is kept in an object array of `int`, `Fraction` and `GaussianRational`.
"""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import isqrt, lcm

import numpy as np

from tensorid.errors import InputError

MAX_DIGITS = 1000
_TOO_LARGE = 10**MAX_DIGITS
_TOO_LONG = f"has a numerator or denominator of more than {MAX_DIGITS} digits"
_MANTISSA_BITS = 53
_CHUNK = 1 << 16


@dataclass(frozen=True, slots=True)
class GaussianRational:
    """The complex number real + imag·i, with rational parts."""

    real: int | Fraction
    imag: int | Fraction

    def __bool__(self) -> bool:
        return bool(self.real or self.imag)

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)


Exact = int | Fraction | GaussianRational


def to_exact(value: object) -> Exact:
    """The exact value of a number. An `InputError` completes the sentence "this entry …"."""
    if isinstance(value, GaussianRational | complex | np.complexfloating):
        real, imag = _to_rational(value.real), _to_rational(value.imag)
        return GaussianRational(real, imag) if imag else real
    return _to_rational(value)


def _to_rational(value: object) -> int | Fraction:
    if isinstance(value, Decimal) and value.is_finite() and value:
        # Checked before the conversion, which would spell out 1e999999999.
        if abs(value.adjusted()) > MAX_DIGITS or len(value.as_tuple().digits) > 5 * MAX_DIGITS:
            raise InputError(_TOO_LONG)
        top, bottom = value.as_integer_ratio()
    elif isinstance(value, float | np.floating | Decimal):
        try:
            top, bottom = value.as_integer_ratio()
        except (ValueError, OverflowError):
            raise InputError("is NaN" if "nan" in str(value).lower() else "is infinite") from None
    elif isinstance(value, np.bool_):
        top, bottom = int(value), 1
    elif isinstance(value, numbers.Rational) and not isinstance(value, np.timedelta64):
        top, bottom = int(value.numerator), int(value.denominator)
    else:
        raise InputError("is empty" if value is None else f"is a {type(value).__name__}, not a number")
    if abs(top) >= _TOO_LARGE or bottom > _TOO_LARGE:
        raise InputError(_TOO_LONG)
    return top if bottom == 1 else Fraction(top, bottom)


def has_imaginary_part(array: np.ndarray) -> bool:
    """Whether some entry of an exact array is not real."""
    if array.dtype == object:
        return any(isinstance(entry, GaussianRational) for entry in array.flat)
    return array.dtype.kind == "c" and bool(array.imag.any())


def square_root_of_minus_one(prime: int) -> int:
    """The image of i modulo a prime ≡ 1 (mod 4)."""
    if prime % 4 != 1:
        raise ValueError(f"complex entries need a prime ≡ 1 (mod 4), not {prime}")
    non_residue = next(n for n in range(2, prime) if pow(n, (prime - 1) // 2, prime) != 1)
    return pow(non_residue, (prime - 1) // 4, prime)


def reduce_modulo(array: np.ndarray, prime: int) -> np.ndarray:
    """The image of an exact array modulo an odd prime below 2³¹, as int64 in [0, prime).

    Raises `ZeroDivisionError` if the prime divides a denominator.
    """
    flat = array.reshape(-1)
    if array.dtype == object:
        unit = square_root_of_minus_one(prime) if has_imaginary_part(array) else 0
        images = (_reduce_rational(x.real, prime) + unit * _reduce_rational(x.imag, prime) for x in flat)
        image = np.fromiter(images, np.int64, flat.size)
    elif array.dtype.kind in "fc":
        image = _reduce_floats(flat.real, prime)
        if has_imaginary_part(array):
            image += square_root_of_minus_one(prime) * _reduce_floats(flat.imag, prime)
    else:
        image = flat.astype(np.int64)
    image %= prime
    return image.reshape(array.shape)


def _reduce_rational(value: int | Fraction, prime: int) -> int:
    if value.denominator % prime == 0:
        raise ZeroDivisionError(f"{prime} divides a denominator")
    return value.numerator * pow(value.denominator, -1, prime) % prime


def _reduce_floats(values: np.ndarray, prime: int) -> np.ndarray:
    """Write each float as a 53-bit integer times a power of two, a cache-sized piece at a time."""
    image = np.empty(values.size, np.int64)
    for start in range(0, values.size, _CHUNK):
        fractions, exponents = np.frexp(values[start : start + _CHUNK].astype(np.float64))
        mantissas = (fractions * 2.0**_MANTISSA_BITS).astype(np.int64)
        low, high = int(exponents.min()), int(exponents.max())
        powers = np.array([pow(2, exponent - _MANTISSA_BITS, prime) for exponent in range(low, high + 1)])
        image[start : start + _CHUNK] = mantissas % prime * powers[exponents - low] % prime
    return image


def short_fraction(residue: int, modulus: int) -> tuple[int, int]:
    """A numerator and a denominator with this residue. It is only a guess until checked.

    Euclid's algorithm stops at the first remainder below √(modulus/2) (Wang's rational reconstruction).
    """
    limit = isqrt(modulus // 2)
    previous, top, before, bottom = modulus, residue, 0, 1
    while top > limit:
        quotient = previous // top
        previous, top, before, bottom = top, previous - quotient * top, bottom, before - quotient * bottom
    return top, bottom


def cleared(rationals: Sequence[int | Fraction]) -> tuple[np.ndarray, int]:
    """The numerators over the least common denominator, and that denominator."""
    common = lcm(*{x.denominator for x in rationals})
    return np.array([x.numerator * (common // x.denominator) for x in rationals], object), common
