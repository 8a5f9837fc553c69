"""Residues held in floating point, and the bound that keeps their arithmetic exact.

Floats are used because processors multiply them fastest. Every value is an integer. A *reduced* value has
magnitude at most q/2 + 1, and is 0 exactly when it is a multiple of q. Products of reduced values are
summed without reduction, up to the count that `products_per_reduction` allows.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tensorid.proofs.field.compiled import in_place

Floats = NDArray[np.floating]
Integers = NDArray[np.int64]

ROUNDER = 1.5 * 2.0**52
"""Adding this and taking it away again rounds a float64 of magnitude at most 2⁵¹ to an integer."""

DELAY = 224
"""How many products a kernel adds before it reduces. Every prime allows 255, which leaves some to spare."""


@lru_cache(maxsize=1 << 14)
def products_per_reduction(prime: int, dtype: DTypeLike = np.float64) -> int:
    """How many products of reduced values may be added to a reduced value, in any order, exactly.

    Every partial sum stays within 2⁵² in float64 (2²³ in float32), half of the exact range. The spare bit
    keeps the multiple of q that `reduce` subtracts exact too, and its quotient within 1/q of the true one.
    """
    largest = prime // 2 + 1
    return (2 ** np.finfo(dtype).nmant - largest) // largest**2


@in_place
def products_allowed(prime: float) -> int:
    """A few less than `products_per_reduction` in float64, for kernels."""
    return int(2.0**52 / ((prime / 2 + 1) * (prime / 2 + 1))) - 2


@in_place
def reduce(value: float, prime: float) -> float:
    """The reduced value congruent to an integer of magnitude at most 2⁵²."""
    return value - ((value * (1.0 / prime) + ROUNDER) - ROUNDER) * prime


@in_place
def invert(value: float, prime: float) -> float:
    """The reduced inverse of a nonzero reduced value, by Euclid's algorithm with nearest quotients."""
    remainder, cofactor = value, 1.0
    previous, previous_cofactor = prime, 0.0
    while abs(remainder) > 1.0:
        quotient = (previous / remainder + ROUNDER) - ROUNDER
        previous, remainder = remainder, previous - quotient * remainder
        previous_cofactor, cofactor = cofactor, previous_cofactor - quotient * cofactor
    return reduce(cofactor * remainder, prime)


@in_place
def scramble(counter: int, prime: float) -> float:
    """A reduced value that looks random, for combinations whose choice no proof depends on."""
    # The products wrap around on purpose. Interpreted, `*` would warn of that.
    bits = np.multiply(np.uint64(np.int64(counter + 1)), np.uint64(0x9E3779B97F4A7C15))
    bits = np.multiply(bits ^ (bits >> np.uint64(31)), np.uint64(0xBF58476D1CE4E5B9))
    return reduce(float(np.int64(bits >> np.uint64(24))), prime)
