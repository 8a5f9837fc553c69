"""The way from theorems and certificates to what is known about every rank of one shape."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from tensorid.proofs.general import bounds
from tensorid.proofs.general.literature import kruskal_reach
from tensorid.proofs.general.secants import expected_dimension, least_generic_rank, secant_upper_bound
from tensorid.proofs.general.skew import theory as skew_theory
from tensorid.proofs.general.twins.families import first_rank_with_twins
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate, Kind


class Spans(NamedTuple):
    """What the further points of the highest test show about the ranks above it."""

    generic_rank: int | None
    """Given only if they meet the upper bound at every rank, until they span everything."""
    defects: dict[int, int]
    """The ranks at which they meet a bound below the expected dimension, and that dimension."""
    low_hessian: tuple[int, ...]
    """The ranks up to r̲ at which they are independent, so that only the Hessian can have failed."""


class Knowledge(NamedTuple):
    """Ranks up to `identifiable_to` are identifiable, and those from `not_identifiable_from` on are not."""

    shape: Shape | Skew
    identifiable_to: int
    not_identifiable_from: int
    generic_rank_at_most: int
    bound_reached_to: int
    """Up to this rank the secant dimension is `secant_upper_bound`."""
    certificates: tuple["Certificate", ...] = ()
    """Those of this very shape that were added, and have passed."""

    @classmethod
    def without_bounds(cls, shape: Shape | Skew) -> "Knowledge":
        """What counts give, and the theorems that settle a rank which the test cannot.

        The sweeps start from this, so that all else in their tables rests on certificates.
        """
        if shape.order < 3:
            return cls(shape, 1, 2, least_generic_rank(shape), least_generic_rank(shape))
        if isinstance(shape, Skew):
            identifiable = skew_theory.IDENTIFIED_BY_STABILISER.get(shape, 1)
            return cls(shape, identifiable, skew_theory.first_rank_ruled_out(shape), shape.size, 1)
        ruled_out = bounds.first_rank_ruled_out(shape)
        if shape.slices >= shape.boundary:
            generic_rank = least_generic_rank(shape)
            return cls(shape, ruled_out - 1, ruled_out, generic_rank, generic_rank)
        if shape.perfect:
            top = shape.subgeneric_rank + 1
            if kruskal_reach(shape) >= top or bounds.perfect_and_identifiable(shape):
                return cls(shape, top, ruled_out, top, top)
        return cls(shape, 1, ruled_out, shape.size, 1)

    @classmethod
    def cited(cls, shape: Shape | Skew) -> "Knowledge":
        """All that counts and theorems give, tensorid's own among them."""
        known = cls.without_bounds(shape)
        if shape.order < 3:
            return known
        if isinstance(shape, Skew):
            reached, filling = skew_theory.nondefective_to(shape), skew_theory.generic_rank_at_most(shape)
            identifiable = max(known.identifiable_to, reached - 1)
            return cls(shape, identifiable, known.not_identifiable_from, filling, reached)
        identifiable = max(known.identifiable_to, bounds.identifiable_reach(shape).rank)
        filling = min(known.generic_rank_at_most, bounds.generic_rank_at_most(shape).rank)
        reached = filling if bounds.all_dimensions_cited(shape) else bounds.nondefective_reach(shape).rank
        ruled_out = known.not_identifiable_from
        if twins := first_rank_with_twins(shape):
            # That rank has the expected dimension, so Massarenti and Mella give the one below.
            identifiable, ruled_out, reached = twins - 1, twins, twins
        return cls(shape, identifiable, ruled_out, filling, max(reached, identifiable))

    def with_certificates(self, certificates: Iterable["Certificate"]) -> "Knowledge":
        """Add what these certificates of this very shape prove. Their order makes no difference."""
        shape, identifiable, ruled_out, filling, reached, added = self
        for each in certificates:
            if not each.passed:
                continue
            rank, kind, added = each.rank, each.kind, (*added, each)
            if kind in ("hessian", "confinement"):
                identifiable = max(identifiable, rank)
            else:
                ruled_out = min(ruled_out, rank)
            if kind == "defect":
                continue
            for at, kernel_dim in enumerate((shape.kernel_dim(rank), *each.further_kernel_dims), rank):
                if kernel_dim == 0:
                    filling = min(filling, at)
                if kernel_dim == shape.kernel_dim(at):
                    # The tangent spaces are independent, so Massarenti and Mella give the rank below.
                    identifiable, reached = max(identifiable, at - 1), max(reached, at)
        return Knowledge(shape, identifiable, ruled_out, filling, reached, added)

    def with_certificate(self, certificate: "Certificate | None") -> "Knowledge":
        """Add a certificate of this shape, or of a smaller one, from which only identifiability passes."""
        if certificate is None:
            return self
        if certificate.full_shape == self.shape:
            return self.with_certificates([certificate])
        if not certificate.passed or certificate.kind not in ("hessian", "confinement"):
            return self
        return self._replace(
            identifiable_to=max(self.identifiable_to, certificate.rank),
            bound_reached_to=max(self.bound_reached_to, certificate.rank),
        )

    def of_kind(self, *kinds: "Kind") -> dict[int, "Certificate"]:
        """This shape's certificates of these kinds, by rank."""
        return {each.rank: each for each in self.certificates if each.kind in kinds}

    def at(self, rank: int) -> "Certificate | None":
        """A certificate of this shape that decides this rank."""
        return next((each for each in self.certificates if each.rank == rank), None)

    @property
    def tested_rank(self) -> int:
        """The highest rank at which Algorithm 3.1 has passed in this shape, or 0."""
        return max(self.of_kind("hessian"), default=0)

    @property
    def generic_rank_at_least(self) -> int:
        return max([least_generic_rank(self.shape), *(rank + 1 for rank in self.of_kind("defect"))])

    @property
    def generic_rank(self) -> int | None:
        return self.generic_rank_at_most if self.generic_rank_at_most == self.generic_rank_at_least else None

    @property
    def all_dimensions_known(self) -> bool:
        return all(map(self.secant_dimension, range(self.bound_reached_to + 1, self.generic_rank_at_most)))

    @property
    def next_rank(self) -> str:
        """Why the rank above the highest identifiable one is not identifiable, or "open"."""
        shape, rank = self.shape, self.identifiable_to + 1
        if rank < self.not_identifiable_from:
            return "open"
        if shape.kernel_dim(rank) < 0:
            return "counted"
        if found := self.at(rank):
            return "twins" if found.kind == "twins" else "defective"
        if shape.slices >= shape.boundary:
            return "boundary"
        return "defective" if self.dimension_at_most(rank) < rank * shape.parameters else "exception"

    def dimension_at_most(self, rank: int) -> int:
        """The least upper bound on the secant dimension: counted, cited, or certified by flattenings."""
        bound = secant_upper_bound(self.shape, rank)
        for each in self.certificates:
            if each.rank == rank and each.kind == "defect":
                bound = min(bound, self.shape.size - (each.conormal_dim or 0))
        return bound

    def secant_dimension(self, rank: int) -> int | None:
        """The affine dimension of the tensors of rank at most `rank`, or None if it is not proved."""
        bound = self.dimension_at_most(rank)
        if rank <= self.bound_reached_to or rank >= self.generic_rank_at_most:
            return bound
        return bound if self._spanned().get(rank) == bound else None

    def dimension_at_least(self, rank: int) -> int:
        """The highest lower bound on the secant dimension. It rises with the rank until it is Π."""
        lower = min(rank, self.bound_reached_to)
        spanned = [dimension + rank - at for at, dimension in self._spanned().items() if at <= rank]
        least = max([self.dimension_at_most(lower) + rank - lower, *spanned])
        return self.secant_dimension(rank) or min(least, self.shape.size)

    def spans(self) -> Spans:
        shape, low_hessian = self.shape, list[int]()
        defects: dict[int, int] = {}
        spanned, rank = self._spanned(), self.tested_rank + 1
        while (dimension := spanned.get(rank)) != shape.size:
            if dimension is None or dimension != self.dimension_at_most(rank):
                return Spans(None, defects, tuple(low_hessian))
            if dimension < expected_dimension(shape, rank):
                defects[rank] = dimension
            else:
                low_hessian.append(rank)
            rank += 1
        return Spans(rank, defects, tuple(low_hessian))

    def contradictions(self) -> Iterator[str]:
        """Where the certificates disagree with each other or with a theorem. True ones never do."""
        shape, ruled_out = self.shape, self.not_identifiable_from
        if self.identifiable_to >= ruled_out:
            yield f"{shape} at rank {ruled_out} is identifiable by one proof, and not by another"
        for rank, dimension in self._spanned().items():
            if dimension > (bound := self.dimension_at_most(rank)):
                yield f"{shape} at rank {rank} spans {dimension} dimensions, past the known bound of {bound}"
        for each in self.certificates:
            if each.rank >= self.generic_rank_at_most and each.kind == "defect":
                yield f"{shape} at rank {each.rank} is shown to be defective, and also to span everything"

    def _spanned(self) -> dict[int, int]:
        """For each rank that further points reach, the most that their tangent spaces span."""
        spanned: dict[int, int] = {}
        for each in self.certificates:
            for rank, kernel_dim in enumerate(each.further_kernel_dims, each.rank + 1):
                spanned[rank] = max(spanned.get(rank, 0), self.shape.size - kernel_dim)
        return spanned
