"""What is proved about every rank of one shape: by theorems first, and then by certificates."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING

from tensorid.proofs.general import bounds
from tensorid.proofs.general.secants import least_generic_rank, secant_upper_bound
from tensorid.proofs.varieties.shapes import Shape

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate, Kind


@dataclass(frozen=True)
class Knowledge:
    """Ranks up to `identifiable_to` are identifiable, and those from `not_identifiable_from` on are not."""

    shape: Shape
    identifiable_to: int
    not_identifiable_from: int
    generic_rank_at_most: int
    bound_reached_to: int
    """Up to this rank the secant dimension is `secant_upper_bound`."""
    certificates: tuple["Certificate", ...] = ()
    """Those of this very shape that were added, and have passed."""

    @classmethod
    def cited(cls, shape: Shape) -> "Knowledge":
        """What counts and theorems give."""
        if shape.order < 3:
            return cls(shape, 1, 2, least_generic_rank(shape), least_generic_rank(shape))
        identifiable, filling = bounds.identifiable_reach(shape).rank, bounds.generic_rank_at_most(shape).rank
        reached = filling if bounds.all_dimensions_cited(shape) else bounds.nondefective_reach(shape).rank
        if shape.kernel_dim(identifiable) == 0:
            filling = identifiable
        return cls(
            shape, identifiable, bounds.first_rank_ruled_out(shape), filling, max(reached, identifiable)
        )

    def with_certificate(self, certificate: "Certificate | None") -> "Knowledge":
        """Add what a certificate proves. It is of this shape, or proves a smaller one identifiable."""
        if certificate is None or not certificate.passed:
            return self
        rank, kind, own = certificate.rank, certificate.kind, certificate.full_shape == self.shape
        identifiable, ruled_out = self.identifiable_to, self.not_identifiable_from
        filling, reached = self.generic_rank_at_most, self.bound_reached_to
        if kind in ("hessian", "confinement"):
            identifiable, reached = max(identifiable, rank), max(reached, rank)
        elif own:
            ruled_out = min(ruled_out, rank)
        if own and kind != "defect":
            kernel_dims = dict(
                enumerate((self.shape.kernel_dim(rank), *certificate.further_kernel_dims), rank)
            )
            filling = min([filling, *(each for each, dim in kernel_dims.items() if dim == 0)])
            # Where the tangent spaces are independent, Massarenti and Mella's theorem gives the rank below.
            independent = max(each for each, dim in kernel_dims.items() if dim == self.shape.kernel_dim(each))
            identifiable, reached = max(identifiable, independent - 1), max(reached, independent)
        certificates = self.certificates + (certificate,) * own
        return Knowledge(self.shape, identifiable, ruled_out, filling, reached, certificates)

    def with_certificates(self, certificates: Iterable["Certificate"]) -> "Knowledge":
        """Add them all. Their order makes no difference."""
        return reduce(Knowledge.with_certificate, certificates, self)

    def of_kind(self, *kinds: "Kind") -> dict[int, "Certificate"]:
        """This shape's certificates of these kinds, by rank."""
        return {each.rank: each for each in self.certificates if each.kind in kinds}

    @property
    def generic_rank_at_least(self) -> int:
        return max([least_generic_rank(self.shape), *(rank + 1 for rank in self.of_kind("defect"))])

    @property
    def generic_rank(self) -> int | None:
        return self.generic_rank_at_most if self.generic_rank_at_most == self.generic_rank_at_least else None

    @property
    def all_dimensions_known(self) -> bool:
        return all(map(self.secant_dimension, range(self.bound_reached_to + 1, self.generic_rank_at_most)))

    def dimension_at_most(self, rank: int) -> int:
        """The least upper bound on the secant dimension: counted, cited, or certified by flattenings."""
        bound, defect = secant_upper_bound(self.shape, rank), self.of_kind("defect").get(rank)
        return min(bound, self.shape.size - (defect.conormal_dim or 0)) if defect else bound

    def secant_dimension(self, rank: int) -> int | None:
        """The affine dimension of the tensors of rank at most `rank`, or None if it is not proved."""
        bound = self.dimension_at_most(rank)
        spanned = (
            self.shape.size - each.further_kernel_dims[rank - each.rank - 1]
            for each in self.certificates
            if 0 < rank - each.rank <= len(each.further_kernel_dims)
        )
        known = rank <= self.bound_reached_to or rank >= self.generic_rank_at_most or bound in spanned
        return bound if known else None
