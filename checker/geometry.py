"""Shapes and their entries. An ordinary mode is a group of degree 1, so one description serves both kinds."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations_with_replacement
from math import comb, prod
from typing import NamedTuple

import numpy as np


class Shape(NamedTuple):
    """Group k has `degrees[k]` modes of size `dims[k]`, which share one vector."""

    dims: tuple[int, ...]
    degrees: tuple[int, ...]

    @classmethod
    def of(cls, dims: list[int] | tuple[int, ...], degrees: list[int] | None = None) -> "Shape":
        return cls(tuple(dims), tuple(degrees) if degrees else (1,) * len(dims))

    def __str__(self) -> str:
        groups = sorted(zip(*self, strict=True), key=lambda group: -group[1])
        return "x".join(f"S{d}({n})" if d > 1 else str(n) for n, d in groups)

    @property
    def symmetric(self) -> bool:
        return self.degrees[-1] > 1

    @property
    def widths(self) -> tuple[int, ...]:
        """The number of monomials of each group."""
        return tuple(map(monomial_count, *self)) if self.symmetric else self.dims

    @property
    def size(self) -> int:
        """N, the number of entries."""
        return prod(self.widths)

    @property
    def parameters(self) -> int:
        """Σ + 1, the dimension of a tangent space."""
        return sum(self.dims) - len(self.dims) + 1

    @property
    def slices(self) -> int:
        """n₁, the size of the longest mode of degree 1. It is 1 if there is none."""
        return self.dims[0] if self.degrees[0] == 1 else 1

    @property
    def boundary(self) -> int:
        """b = P − Σ', the largest n₁ that is balanced."""
        return self.size // self.slices - (self.parameters - self.slices)


class Skew(NamedTuple):
    """Ak(n), whose entries are the k × k minors of a k × n matrix. It has no plain mode."""

    n: int
    k: int

    def __str__(self) -> str:
        return f"A{self.k}({self.n})"

    @property
    def size(self) -> int:
        return comb(self.n, self.k)

    @property
    def parameters(self) -> int:
        return self.k * (self.n - self.k) + 1


def monomial_count(n: int, degree: int) -> int:
    return comb(n + degree - 1, degree)


def monomials(n: int, degree: int) -> Iterator[tuple[int, ...]]:
    """Each as the increasing list of its coordinates: (0, 0, 2) is x₀²x₂."""
    return combinations_with_replacement(range(n), degree)


@lru_cache(maxsize=16)
def exponents(n: int, degree: int) -> np.ndarray:
    """monomials × coordinates."""
    return np.array([np.bincount(monomial, minlength=n) for monomial in monomials(n, degree)], dtype=float)
