"""What Algorithm 3.1 needs to know of a variety.

Propositions 2.2 to 2.4 of the paper hold for any irreducible variety X. Its points are the *terms*, and a
*decomposition* is a sum of them. To add a kind of tensor, implement `Variety`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import DTypeLike, NDArray

    from tensorid.proofs.field.residues import Integers


class Variety(ABC):
    """An irreducible projective variety, with a parametrisation that is defined over the integers.

    A *point* is one vector of residues for each of the `vector_sizes`. Several points are given as *factors*:
    one matrix for each of those sizes, with a column for each point.
    """

    __slots__ = ()

    size: int
    """Π, the number of distinct entries: the dimension of the linear span of the terms."""
    dimension: int
    """Σ, the dimension of the variety. A term has one more parameter, its scale."""

    @abstractmethod
    def __str__(self) -> str:
        """The name, as a user would type it."""

    @property
    @abstractmethod
    def vector_sizes(self) -> tuple[int, ...]:
        """The lengths of the vectors that make up a point."""

    @abstractmethod
    def tangent_matrix(
        self, factors: "Sequence[Integers]", prime: int, dtype: "DTypeLike" = "int64"
    ) -> "NDArray[Any]":
        """Step S2: a matrix with Π rows, whose columns span the affine tangent spaces at the points."""

    @abstractmethod
    def hessians(self, forms: "Integers", point: "Sequence[Integers]", prime: int) -> "Integers":
        """Step S6: for each row of `forms`, the second derivatives of that linear form on the terms.

        They are taken at the point, by all the coordinates of its vectors.
        """

    @property
    def parameters(self) -> int:
        """Σ + 1, the free parameters of one term."""
        return self.dimension + 1

    @property
    def subgeneric_rank(self) -> int:
        """r̲ = ⌈Π/(Σ+1)⌉ − 1, the highest rank at which the tangent spaces leave a kernel."""
        return (self.size - 1) // (self.dimension + 1)

    @property
    def perfect(self) -> bool:
        """Whether Σ+1 divides Π."""
        return self.size % (self.dimension + 1) == 0

    def kernel_dim(self, rank: int) -> int:
        """ℓ = Π − r(Σ+1), the least possible dimension of the kernel at this rank."""
        return self.size - rank * (self.dimension + 1)

    def step(self, rank: int) -> str:
        """The last step of Algorithm 3.1 at this rank. Only products have a step S7a."""
        return "S7b"

    def required_hessian_rank(self, rank: int) -> int:
        """The rank of the stacked Hessian that proves identifiability; it is also the highest possible."""
        return self.dimension
