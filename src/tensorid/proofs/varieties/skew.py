"""Skew-symmetric tensors, whose terms are the points of a Grassmannian.

A point is a k × (n−k) matrix X. Its term has the k × k minors of [I X] as entries, one for each set of k
columns. The sets stand in colexicographic order, in which s₁ < … < s_k has the position Σ C(sᵢ, i).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import comb
from typing import TYPE_CHECKING, Any, ClassVar

from tensorid.proofs.varieties.variety import Variety

if TYPE_CHECKING:
    from numpy.typing import DTypeLike, NDArray

    from tensorid.proofs.field.residues import Integers


@dataclass(frozen=True)
class Skew(Variety):
    """Ak(n): skew tensors with k modes of size n. It is the same variety as A(n−k)(n); `of` takes k ≤ n/2."""

    n: int
    k: int
    size: int = field(init=False, compare=False, repr=False)
    dimension: int = field(init=False, compare=False, repr=False)

    slices: ClassVar[int] = 1
    unbalanced: ClassVar[bool] = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", comb(self.n, self.k))
        object.__setattr__(self, "dimension", self.k * (self.n - self.k))

    @classmethod
    def of(cls, n: int, k: int) -> "Skew":
        return cls(n, min(k, n - k))

    def __str__(self) -> str:
        return f"A{self.k}({self.n})"

    @property
    def dims(self) -> tuple[int]:
        """(n,), as certificates and results have it under `shape`."""
        return (self.n,)

    @property
    def degrees(self) -> tuple[int]:
        """(k,), as certificates and results have it."""
        return (self.k,)

    @property
    def order(self) -> int:
        """The number of modes. Below 3 the tensor is a matrix."""
        return self.k

    @property
    def boundary(self) -> int:
        """b. With no plain mode, the shape counts as having a mode 1 of size 1, as a symmetric one does."""
        return self.size - self.dimension

    @property
    def vector_sizes(self) -> tuple[int, ...]:
        """The rows of X."""
        return (self.n - self.k,) * self.k

    def tangent_matrix(
        self, factors: "Sequence[Integers]", prime: int, dtype: "DTypeLike" = "int64"
    ) -> "NDArray[Any]":
        """For each point, its term and the derivatives by the entries of X."""
        from tensorid.proofs.varieties import minors

        return minors.tangent_matrix(factors, prime, dtype)

    def hessians(self, forms: "Integers", point: "Sequence[Integers]", prime: int) -> "Integers":
        from tensorid.proofs.varieties import minors

        return minors.hessians(forms, point, prime)
