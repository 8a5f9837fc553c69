"""How finely the entries of a decomposition were written down. No verdict depends on this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

import numpy as np

_SAMPLE = 256
# A computed double prints with 15 to 17 digits.
_MOST_TYPED_DIGITS = 12
_INEXACT = (float, np.floating, Decimal)


@dataclass(frozen=True)
class Precision:
    """Whether the entries are exact numbers, binary floats or rounded decimals.

    Integers and fractions are `exact`, and so are floats and decimals that are all multiples of 1/8. Floats
    that print with few digits, as those of a spreadsheet do, are `decimal`. `digits` counts the significant
    digits of the longest entry in the coarsest factor. `rounding` estimates the error that rounding the
    factors puts into the tensor, over the tensor's norm.
    """

    kind: Literal["exact", "float", "decimal"] = "exact"
    digits: int | None = None
    rounding: float = 0.0


def precision_of(factors: Sequence[np.ndarray]) -> Precision:
    """Judge factors of finite numbers, in which typed decimals are still `Decimal`s."""
    measured = [_measure(factor) for factor in factors if not _is_exact(factor)]
    if not measured:
        return Precision()
    digits = max(measured)[1]
    is_typed = digits <= _MOST_TYPED_DIGITS and all(f.dtype not in ("f2", "f4", "c8") for f in factors)
    return Precision("decimal" if is_typed else "float", digits, math.hypot(*(e for e, _ in measured)))


def _parts(entry: Any) -> tuple[Any, ...]:
    return (entry.real, entry.imag) if hasattr(entry, "imag") else (entry,)


def _is_exact(factor: np.ndarray) -> bool:
    if factor.dtype.kind in "fc":
        return not any(np.fmod(part, 0.125).any() for part in (factor.real, factor.imag))
    if factor.dtype != object:
        return True
    parts = (part for entry in factor.flat for part in _parts(entry))
    return all(8 % part.as_integer_ratio()[1] == 0 for part in parts if isinstance(part, _INEXACT))


def _measure(factor: np.ndarray) -> tuple[float, int]:
    """The relative error of rounding, and the significant digits, from a sample of the entries.

    A table is rounded to so many places or to so many digits, and an entry's step is the coarser of the two.
    An error that is uniform within a step has the variance step²/12.
    """
    sample = factor.flat[np.linspace(0, factor.size - 1, min(factor.size, _SAMPLE)).astype(int)]
    parts = (part for entry in sample for part in _parts(entry) if isinstance(part, (int, *_INEXACT)))
    numbers = [Decimal(str(part)).normalize() for part in parts if part]
    if not numbers:
        return 0.0, 17
    digits = max(len(number.as_tuple().digits) for number in numbers)
    last_place = min(int(number.as_tuple().exponent) for number in numbers)
    variance = sum(Decimal(100) ** max(last_place, n.adjusted() - digits + 1) for n in numbers) / Decimal(12)
    return math.sqrt(variance / sum(number * number for number in numbers)), digits
