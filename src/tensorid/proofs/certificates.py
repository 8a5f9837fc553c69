"""The record of one run of a test: which points, and which ranks."""

import json
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter
from typing import Any, Literal

from tensorid.proofs import algorithm
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.orbit.ranks import orbit_ranks
from tensorid.proofs.general.twins import proof
from tensorid.proofs.general.twins.construction import Construction
from tensorid.proofs.varieties.shapes import Shape

FORMAT = 3
ADDED_IN_FORMAT_2 = ("grading", "further_kernel_dims", "twins")
ADDED_IN_FORMAT_3 = ("degrees", "flattenings", "conormal_dim", "confined_dim")

Kind = Literal["hessian", "twins", "defect", "confinement"]


@dataclass(frozen=True, slots=True)
class Certificate:
    """Points, rebuilt from these numbers as docs/certificates.md specifies, and the ranks found at them.

    If it has `passed`, it proves what its `kind` says. A `hessian` (Algorithm 3.1) or a `confinement` proves
    the rank identifiable, and `twins` that it is not. A `defect` bounds the secant dimension below the
    expected one. A rank that was not reached is None.
    """

    shape: tuple[int, ...]
    rank: int
    method: str
    seed: int
    attempt: int
    prime: int
    base_points: int
    orbit_length: int
    kernel_dim: int | None
    hessian_rank: int | None
    grading: str | None = None
    further_kernel_dims: tuple[int, ...] = ()
    """The dimension of K after 1, 2, … further points. Π less that bounds a secant dimension from below."""
    twins: str | None = None
    degrees: tuple[int, ...] = ()
    """For a symmetric shape, the number of modes that each of its sizes stands for."""
    flattenings: tuple[str, ...] = ()
    conormal_dim: int | None = None
    """How many conormal directions the flattenings give. The secant dimension is at most Π less that."""
    confined_dim: int | None = None
    """The dimension of the space to which the flattenings confine the terms of every decomposition."""

    @property
    def full_shape(self) -> Shape:
        """The sizes together with the degrees."""
        return Shape(tuple(self.shape), tuple(self.degrees))

    @property
    def kind(self) -> Kind:
        """What it sets out to prove."""
        if self.flattenings:
            return "confinement" if self.conormal_dim is None else "defect"
        return "twins" if self.twins else "hessian"

    @property
    def passed(self) -> bool:
        """Whether the recorded ranks are the ones that the shape requires."""
        kernel_dim, hessian_rank, _ = _required(tuple(self.shape), tuple(self.degrees), self.rank)
        if not self.flattenings:
            return (self.kernel_dim, self.hessian_rank) == (kernel_dim, None if self.twins else hessian_rank)
        if self.conormal_dim is None:
            return self.confined_dim == self.rank
        return self.conormal_dim > max(kernel_dim, 0)

    @property
    def step(self) -> str:
        """The step at which Algorithm 3.1 ends: S5, S7a or S7b."""
        if self.hessian_rank is None:
            return "S5"
        return _required(tuple(self.shape), tuple(self.degrees), self.rank)[2]

    def to_dict(self) -> dict[str, Any]:
        """The keys of the earliest format that can hold it."""
        added_in_2 = self.grading or self.further_kernel_dims or self.twins
        added_in_3 = self.degrees or self.flattenings or (self.twins and self.twins.startswith("planted"))
        version = 3 if added_in_3 else 2 if added_in_2 else 1
        fields = dict(zip(_KEYS[version], (version, *_VALUES(self)), strict=False))
        fields["shape"] = list(self.shape)
        if version >= 2:
            fields["further_kernel_dims"] = list(self.further_kernel_dims)
        if version >= 3:
            fields.update(degrees=list(self.degrees) or None, flattenings=list(self.flattenings))
        return fields

    def to_json(self) -> str:
        return _ENCODER.encode(self.to_dict())


@lru_cache(maxsize=1 << 9)
def _required(dims: tuple[int, ...], degrees: tuple[int, ...], rank: int) -> tuple[int, int, str]:
    """ℓ, the Hessian rank that a proof needs, and its step. A sweep asks several times for each shape."""
    shape = Shape(dims, degrees)
    return shape.kernel_dim(rank), shape.required_hessian_rank(rank), shape.step(rank)


_KEYS: dict[int, tuple[str, ...]] = {3: ("format", *Certificate.__slots__)}
_KEYS[2] = _KEYS[3][: -len(ADDED_IN_FORMAT_3)]
_KEYS[1] = _KEYS[2][: -len(ADDED_IN_FORMAT_2)]
_VALUES = attrgetter(*Certificate.__slots__)
_ENCODER = json.JSONEncoder(separators=(",", ":"), check_circular=False)


def points_of(certificate: Certificate) -> Points:
    return Points(
        certificate.full_shape,
        certificate.rank,
        certificate.prime,
        certificate.base_points,
        certificate.orbit_length,
        certificate.seed,
        certificate.attempt,
        certificate.grading,
        len(certificate.further_kernel_dims),
        Construction.parse(certificate.twins) if certificate.twins else None,
    )


def decompositions(certificate: Certificate) -> list[list[Integers]]:
    """The r points, or both twins, each as one nₖ × r matrix of residues for each mode."""
    points = points_of(certificate)._replace(further_points=0)
    return proof.twin_decompositions(points) if points.twins else [points.expand()]


def examine(points: Points, method: str, threads: int = 1) -> Certificate:
    """Compute the ranks at the points, by the "orbit" method or by the literal, "dense" algorithm."""
    shape, rank, prime, base_points, orbit_length, seed, attempt, grading, _, twins = points
    found: tuple[int | None, int | None, tuple[int, ...]]
    if twins:
        found = None if proof.flaw(points, method, threads) else 0, None, ()
    elif method == "dense":
        found = algorithm.run_with_further(points.expand(), rank, prime, shape.degrees)
    else:
        found = orbit_ranks(points, threads) or (None, None, ())
    kernel_dim, hessian_rank, further = found
    recipe = shape.dims, rank, method, seed, attempt, prime, base_points, orbit_length
    return Certificate(
        *recipe, kernel_dim, hessian_rank, grading, further, str(twins) if twins else None, shape.degrees
    )
