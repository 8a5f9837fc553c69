"""An ordinary or symmetric shape, and the numbers that the paper derives from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import comb, prod
from typing import TYPE_CHECKING, Any, NamedTuple

from tensorid.proofs.varieties.variety import Variety

if TYPE_CHECKING:  # NumPy and the kernels load only when something is computed: a cited answer needs neither.
    from numpy.typing import DTypeLike, NDArray

    from tensorid.proofs.field.residues import Integers


class Group(NamedTuple):
    """Sd(n): d modes of size n that share their vector. A group of degree 1 is a plain mode."""

    size: int
    degree: int = 1

    def __str__(self) -> str:
        return f"S{self.degree}({self.size})" if self.degree > 1 else str(self.size)

    @property
    def entries(self) -> int:
        """The number of monomials of degree d in n variables."""
        return _monomials(self.size, self.degree)


def _monomials(size: int, degree: int) -> int:
    return comb(size + degree - 1, degree)


@dataclass(unsafe_hash=True, slots=True, init=False)
class Shape(Variety):
    """The sizes of the groups of modes, and their degrees. docs/proofs/method.md maps the names to symbols.

    An ordinary shape has sizes n₁ ≥ … ≥ n_d ≥ 2, and empty `degrees`. In a symmetric one, the groups are
    sorted by rising degree and then by falling size. So *mode 1* is the longest plain mode. A shape with no
    plain mode counts as having a mode 1 of size 1, and all the formulas hold for it too.

    Never change one. It is not frozen only because a sweep makes millions, which would take twice as long.
    """

    dims: tuple[int, ...]
    degrees: tuple[int, ...]
    size: int = field(init=False, compare=False, repr=False)
    """Π, the number of distinct entries."""
    dimension: int = field(init=False, compare=False, repr=False)
    """Σ, the dimension of the variety of rank-one tensors."""
    slices: int = field(init=False, compare=False, repr=False)
    """n₁, the size of mode 1. It is 1 if no mode is plain."""
    boundary: int = field(init=False, compare=False, repr=False)
    """b = P − Σ', the largest n₁ that is balanced against the other modes."""

    def __init__(self, dims: tuple[int, ...], degrees: tuple[int, ...] = ()) -> None:
        self.dims, self.degrees = dims, degrees
        self.size = prod(map(_monomials, dims, degrees)) if degrees else prod(dims)
        self.dimension = sum(dims) - len(dims)
        self.slices = dims[0] if dims and (not degrees or degrees[0] == 1) else 1
        self.boundary = self.size // self.slices - self.dimension + self.slices - 1

    @classmethod
    def of(cls, dims: Iterable[int], degrees: Iterable[int] = ()) -> "Shape":
        """The shape with these sizes and degrees, in any order. Groups of size 1 drop out."""
        sizes = [int(n) for n in dims]
        return cls.of_groups(map(Group, sizes, [int(d) for d in degrees] or [1] * len(sizes)))

    @classmethod
    def of_groups(cls, groups: Iterable[Group]) -> "Shape":
        """`of`, from pairs."""
        kept = sorted((degree, -size) for size, degree in groups if size != 1)
        symmetric = bool(kept) and kept[-1][0] > 1
        degrees = tuple(degree for degree, _ in kept) if symmetric else ()
        return cls(tuple(-size for _, size in kept), degrees)

    def __str__(self) -> str:
        if not self.degrees:
            return "x".join(map(str, self.dims)) or "1"
        pairs = sorted(zip(self.degrees, self.dims, strict=True), reverse=True)
        return "x".join([f"S{degree}({size})" if degree > 1 else str(size) for degree, size in pairs])

    @property
    def groups(self) -> tuple[Group, ...]:
        """The size and degree of each group, for both kinds of shape."""
        return tuple(map(Group, self.dims, self.degrees or (1,) * len(self.dims)))

    @property
    def order(self) -> int:
        """The number of modes, which is the sum of the degrees. Below 3 the tensor is a matrix."""
        return sum(self.degrees) or len(self.dims)

    @property
    def vector_sizes(self) -> tuple[int, ...]:
        """One vector for each group."""
        return self.dims

    def tangent_matrix(
        self, factors: "Sequence[Integers]", prime: int, dtype: "DTypeLike" = "int64"
    ) -> "NDArray[Any]":
        from tensorid.proofs.varieties import products

        return products.tangent_matrix(factors, prime, dtype, self.degrees)

    def hessians(self, forms: "Integers", point: "Sequence[Integers]", prime: int) -> "Integers":
        from tensorid.proofs.varieties import products

        return products.hessians(forms, point, prime, self.degrees)

    @property
    def slice_size(self) -> int:
        """P = Π/n₁."""
        return self.size // self.slices

    @property
    def slice_dimension(self) -> int:
        """Σ' = Σ − (n₁−1)."""
        return self.dimension - self.slices + 1

    @property
    def slice_shape(self) -> "Shape":
        """The shape without mode 1."""
        return Shape.of_groups(self.groups[1:] if self.slices > 1 else self.groups)

    @property
    def unbalanced(self) -> bool:
        return self.slices > self.boundary

    @property
    def boundary_shape(self) -> "Shape":
        """The shape with n₁ = b, which an unbalanced shape contains."""
        return Shape.of((self.boundary, *self.dims[1:]), self.degrees)

    @property
    def weakly_defective(self) -> bool:
        """Whether the shape is balanced and meets the condition of Lemma 2.5, n₁ − 1 > ℓΣ' at rank r̲."""
        kernel_dim, top = (self.size - 1) % (self.dimension + 1) + 1, self.slices - 1
        return top > kernel_dim * (self.dimension - top) and not self.unbalanced

    def contains(self, inner: "Shape") -> bool:
        """Whether each group of `inner` fits in a group of this shape of the same degree, no two in one."""
        return all(
            sum(other.degree == degree and other.size >= size for other in self.groups)
            >= sum(other.degree == degree and other.size >= size for other in inner.groups)
            for size, degree in set(inner.groups)
        )

    def step(self, rank: int) -> str:
        """The last step of Algorithm 3.1 at this rank. S7a is valid only at r̲ in a balanced shape."""
        return "S7a" if self.weakly_defective and rank == self.subgeneric_rank else "S7b"

    def required_hessian_rank(self, rank: int) -> int:
        """The rank of the stacked Hessian that proves identifiability; it is also the highest possible."""
        if self.weakly_defective and rank == self.subgeneric_rank:
            return (self.kernel_dim(rank) + 1) * self.slice_dimension
        return self.dimension
