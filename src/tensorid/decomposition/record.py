"""A validated decomposition, and the names that came with it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tensorid.decomposition.precision import Precision
from tensorid.decomposition.stored import Stated
from tensorid.exact import has_imaginary_part, reduce_modulo


@dataclass(frozen=True)
class Labels:
    """What the user calls the terms, the modes, and the indices along each mode. None where nothing does.

    `axes` has one item for each mode. Every name is the user's own text, and must be escaped on output.
    """

    terms: tuple[str, ...] | None = None
    modes: tuple[str, ...] | None = None
    axes: tuple[tuple[str, ...] | None, ...] = ()


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The tensor Σⱼ weights[j] · factors[0][:, j] ⊗ … ⊗ factors[d−1][:, j].

    Build one with `as_decomposition`, which validates. Each array is exact in the sense of `tensorid.exact`.
    `notes` say how a Python object was read, and `warnings` what had to be inferred about it.
    """

    factors: tuple[np.ndarray, ...]
    weights: np.ndarray
    labels: Labels = field(default_factory=Labels)
    precision: Precision = field(default_factory=Precision)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    stated: Stated = field(default_factory=Stated)

    def __post_init__(self) -> None:
        if not self.labels.axes:
            object.__setattr__(self, "labels", replace(self.labels, axes=(None,) * len(self.factors)))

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
