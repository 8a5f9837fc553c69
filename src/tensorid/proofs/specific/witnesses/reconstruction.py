"""Numbers of ℚ(i) from their residues, and exact products of arrays of them.

An array over ℤ[i] is a pair of arrays of Python integers, its real and imaginary parts.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import isqrt

import numpy as np

from tensorid.proofs.exact import cleared, short_fraction, to_exact

Pair = tuple[np.ndarray, np.ndarray]


def combine(known: np.ndarray, modulus: int, residues: np.ndarray, prime: int) -> np.ndarray:
    """The Chinese remainder theorem: the integers below modulus · prime with both sets of residues."""
    return known + modulus * ((residues.astype(object) - known) * pow(modulus, -1, prime) % prime)


def reconstruct(residues: np.ndarray, modulus: int) -> tuple[np.ndarray, int] | None:
    """Short numerators, and a common denominator, with these residues. It is only a guess until checked."""
    limit, fractions = isqrt(modulus // 2), {}
    for value in set(residues.flat):
        top, bottom = short_fraction(value, modulus)
        if abs(bottom) > limit:
            return None
        fractions[value] = Fraction(top, bottom)
    numerators, denominator = cleared([fractions[value] for value in residues.flat])
    return numerators.reshape(residues.shape), denominator


def integral(array: np.ndarray) -> Pair:
    """An exact array times a common denominator of its entries."""
    entries = [to_exact(entry) for entry in array.flat]
    parts, _ = cleared([x.real for x in entries] + [x.imag for x in entries])
    real, imaginary = parts.reshape(2, *array.shape)
    return real, imaginary


def times(left: Pair, right: Pair, product: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Pair:
    """A bilinear product over ℤ[i], from the same product over ℤ."""
    real = product(left[0], right[0])
    if not (np.count_nonzero(left[1]) or np.count_nonzero(right[1])):
        return real, np.zeros(real.shape, object)
    return real - product(left[1], right[1]), product(left[0], right[1]) + product(left[1], right[0])
