"""Prime moduli and their roots of unity."""

from collections.abc import Iterator
from functools import lru_cache
from math import isqrt

MAX_PRIME = 2**23
"""Every modulus is below this, so that a float64 holds a sum of 255 products of residues exactly."""


@lru_cache(maxsize=1 << 14)
def is_prime(number: int) -> bool:
    """Trial division, which is quick and certain for moduli of our size."""
    if number < 4:
        return number > 1
    return number % 2 == 1 and all(number % divisor for divisor in range(3, isqrt(number) + 1, 2))


def require_modulus(prime: int) -> None:
    """Raise ValueError unless the arithmetic of this package is exact modulo `prime`."""
    if not (prime < MAX_PRIME and is_prime(prime)):
        raise ValueError(f"the modulus must be a prime below {MAX_PRIME}, not {prime}")


def primes_below(limit: int, one_modulo: int = 1) -> Iterator[int]:
    """The primes q < limit with q ≡ 1 (mod one_modulo), largest first."""
    start = (limit - 2) // one_modulo * one_modulo + 1
    return (number for number in range(start, 1, -one_modulo) if is_prime(number))


def prime_factors(number: int) -> list[int]:
    """The distinct prime factors, in increasing order."""
    factors = []
    divisor = 2
    while divisor * divisor <= number:
        if number % divisor == 0:
            factors.append(divisor)
            while number % divisor == 0:
                number //= divisor
        divisor += 1
    return [*factors, number] if number > 1 else factors


def root_of_unity(order: int, prime: int) -> int:
    """γ^((q−1)/order) for the least primitive root γ modulo q: an element of exactly that order."""
    require_modulus(prime)
    if order < 1 or (prime - 1) % order:
        raise ValueError(f"there is no element of order {order} modulo {prime}")
    cofactors = [(prime - 1) // factor for factor in prime_factors(prime - 1)]
    primitive = next(
        base for base in range(1, prime) if all(pow(base, cofactor, prime) != 1 for cofactor in cofactors)
    )
    return pow(primitive, (prime - 1) // order, prime)
