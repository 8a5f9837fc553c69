"""Linear dependence over ℚ or ℚ(i), decided exactly by enough primes.

Scale the s columns of an s × s minor to Gaussian integers. Hadamard's inequality bounds the modulus of the
minor by some H. If it vanishes modulo primes whose product exceeds H (for a minor that is not real, H², which
bounds its norm), it is zero. So the rank is below s if it is so modulo each of those primes, and is not
if it reaches s modulo any one.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, lcm, log2, prod

import numpy as np

from tensorid.proofs.exact import has_imaginary_part, reduce_modulo
from tensorid.proofs.field.primes import MAX_PRIME, primes_below
from tensorid.proofs.specific.attempt import Budget
from tensorid.proofs.specific.projection import compress, independent_rows, khatri_rao

# Work is counted in elementwise operations on machine integers.
_PER_MODE = 50_000
_PER_ENTRY = 10
_PER_OBJECT = 500


def exact_rank_below(factors: Sequence[np.ndarray], order: int, budget: Budget) -> bool | None:
    """Whether the Khatri–Rao product of exact matrices has rank below `order`. None if over budget."""
    terms = factors[0].shape[1]
    factors = [factor[factor.astype(bool).any(axis=1)] for factor in factors]
    if prod(map(len, factors)) < order:
        return True
    heights = sorted(sum(_height(factor[:, term], order) for factor in factors) for term in range(terms))
    bits = order * log2(order) / 2 + sum(heights[-order:])
    needed = ceil(bits) * (2 if any(map(has_imaginary_part, factors)) else 1) + 1
    per_prime = sum(
        _PER_MODE + factor.size * ((_PER_OBJECT if factor.dtype == object else _PER_ENTRY) + terms // 10)
        for factor in factors
    )
    per_prime += sum(min(len(factor), terms) for factor in factors[1:]) * terms**2
    if not budget.spend(per_prime * (needed // (MAX_PRIME.bit_length() - 2) + 1)):
        return None
    for prime in primes_below(MAX_PRIME, one_modulo=4):
        try:
            product, *others = compress([reduce_modulo(factor, prime) for factor in factors], prime)
        except ZeroDivisionError:
            continue
        for factor in others:
            product = independent_rows(khatri_rao(product, factor, prime), prime)
        if len(product) >= order:
            return False
        needed -= prime.bit_length() - 1
        if needed <= 0:
            return True
    return None


def _height(column: np.ndarray, count: int) -> int:
    """A bound, in bits, on the moduli of any `count` entries once their denominators are cleared."""
    if column.dtype.kind in "fc":
        parts = np.concatenate([column.real, column.imag]).astype(np.float64)
        exponents = np.frexp(parts[parts != 0])[1]
        return int(np.ptp(exponents)) + 54 if len(exponents) else 0
    if column.dtype != object:
        return max(int(column.max()), -int(column.min())).bit_length()
    rationals = [part for entry in column for part in (entry.real, entry.imag)]
    denominators = {part.denominator for part in rationals}
    most, common = 2 * count * max(denominators).bit_length(), 1
    for denominator in denominators:
        common = lcm(common, denominator)
        if common.bit_length() > most:
            break
    return min(common.bit_length(), most) + ceil(max(map(abs, rationals))).bit_length() + 1
