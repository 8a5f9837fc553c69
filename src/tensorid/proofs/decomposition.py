"""A rank decomposition with exact entries."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tensorid.proofs.exact import has_imaginary_part, reduce_modulo


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The tensor Σⱼ weights[j] · factors[0][:, j] ⊗ … ⊗ factors[d−1][:, j].

    Each array is exact in the sense of `tensorid.proofs.exact`.
    """

    factors: tuple[np.ndarray, ...]
    weights: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        """The sizes of the modes, in the order given."""
        return tuple(len(factor) for factor in self.factors)

    @property
    def rank(self) -> int:
        """The number of terms."""
        return len(self.weights)

    @cached_property
    def is_complex(self) -> bool:
        """Whether some entry is not real, so that a prime must be 1 modulo 4."""
        return any(has_imaginary_part(array) for array in (self.weights, *self.factors))

    def modulo(self, prime: int) -> list[np.ndarray]:
        """The factor matrices modulo a prime, with the weights multiplied into the first.

        Raises `ZeroDivisionError` if the prime divides a denominator.
        """
        images = [reduce_modulo(factor, prime) for factor in self.factors]
        images[0] *= reduce_modulo(self.weights, prime)
        images[0] %= prime
        return images
