"""The record of one run of a test: which points, and which ranks."""

import json
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from tensorid.proofs import algorithm
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.orbit.ranks import orbit_ranks
from tensorid.proofs.general.skew import orbits as skew_orbits
from tensorid.proofs.general.skew.orbits import Grading, SkewPoints
from tensorid.proofs.general.twins import proof
from tensorid.proofs.general.twins.construction import Construction
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew
from tensorid.proofs.varieties.variety import Variety

FORMAT = 4
"""The format that is written. Earlier ones lack some of its keys, and are only read."""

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
    """For a symmetric or skew shape, the number of modes that each of its sizes stands for."""
    flattenings: tuple[str, ...] = ()
    conormal_dim: int | None = None
    """How many conormal directions the flattenings give. The secant dimension is at most Π less that.

    Twins below the perfect rank need all ℓ of them.
    """
    confined_dim: int | None = None
    """The dimension of the space to which the flattenings confine the terms of every decomposition."""
    variety: Literal["skew"] | None = None
    """With "skew", `shape` is (n,) and `degrees` is (k,), and they stand for Ak(n) and not for Sk(n)."""
    full_shape: Variety = field(init=False, compare=False, repr=False)
    """What `shape`, `degrees` and `variety` name together. Compare certificates' shapes by this."""
    passed: bool = field(init=False, compare=False, repr=False)
    """Whether the recorded ranks are the ones that the shape requires."""

    def __post_init__(self) -> None:
        dims, degrees = tuple(self.shape), tuple(self.degrees)
        shape = Skew(dims[0], degrees[0]) if self.variety == "skew" else Shape(dims, degrees)
        object.__setattr__(self, "full_shape", shape)
        object.__setattr__(self, "passed", self._meets(shape))

    def _meets(self, shape: Variety) -> bool:
        kernel_dim = shape.kernel_dim(self.rank)
        if self.twins:
            return self.hessian_rank is None and self.kernel_dim == (self.conormal_dim or 0) == kernel_dim
        if not self.flattenings:
            hessian_rank = shape.required_hessian_rank(self.rank)
            return (self.kernel_dim, self.hessian_rank) == (kernel_dim, hessian_rank)
        if self.conormal_dim is None:
            return self.confined_dim == self.rank
        return self.conormal_dim > max(kernel_dim, 0)

    @property
    def product_shape(self) -> Shape:
        """`full_shape`, for code that serves only ordinary and symmetric shapes."""
        if not isinstance(self.full_shape, Shape):
            raise ValueError(f"{self.full_shape} is not an ordinary or a symmetric shape")
        return self.full_shape

    @property
    def kind(self) -> Kind:
        """What it sets out to prove."""
        if self.twins:
            return "twins"
        if self.flattenings:
            return "confinement" if self.conormal_dim is None else "defect"
        return "hessian"

    @property
    def step(self) -> str:
        """The step at which Algorithm 3.1 ends: S5, S7a or S7b."""
        if self.hessian_rank is None:
            return "S5"
        return self.full_shape.step(self.rank)

    def to_dict(self) -> dict[str, Any]:
        """The keys and values of its line."""
        fields: dict[str, Any] = json.loads(self.to_json())
        return fields

    def to_json(self) -> str:
        """Its line. A sweep writes millions, so this avoids the slower `json.dumps` of a dictionary."""
        return (
            f'{{"format":{FORMAT},"shape":[{",".join(map(str, self.shape))}],"rank":{self.rank},'
            f'"method":{_json(self.method)},"seed":{self.seed},"attempt":{self.attempt},'
            f'"prime":{self.prime},"base_points":{self.base_points},"orbit_length":{self.orbit_length},'
            f'"kernel_dim":{_json(self.kernel_dim)},"hessian_rank":{_json(self.hessian_rank)},'
            f'"grading":{_json(self.grading)},"further_kernel_dims":{_json(tuple(self.further_kernel_dims))},'
            f'"twins":{_json(self.twins)},"degrees":{_json(tuple(self.degrees) or None)},'
            f'"flattenings":{_json(tuple(self.flattenings))},"conormal_dim":{_json(self.conormal_dim)},'
            f'"confined_dim":{_json(self.confined_dim)},"variety":{_json(self.variety)}}}'
        )


@lru_cache(maxsize=1 << 12, typed=True)
def _json(value: int | str | tuple[int | str, ...] | None) -> str:
    return json.dumps(value, separators=(",", ":"))


def points_of(certificate: Certificate) -> Points:
    return Points(
        certificate.product_shape,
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
    if certificate.variety:
        return [skew_points_of(certificate).vectors()]
    points = points_of(certificate)._replace(further_points=0)
    return proof.twin_decompositions(points) if points.twins else [points.expand()]


def term_weights(certificate: Certificate) -> list[Integers]:
    """For each of the `decompositions`, the r residues by which its terms are multiplied."""
    if certificate.twins:
        return proof.twin_weights(points_of(certificate))
    return [np.ones(certificate.rank, dtype=np.int64)]


def examine(points: Points, method: str, threads: int = 1) -> Certificate:
    """Compute the ranks at the points, by the "orbit" method or by the literal, "dense" algorithm."""
    shape, rank, prime, base_points, orbit_length, seed, attempt, grading, _, twins = points
    found: tuple[int | None, int | None, tuple[int, ...]]
    if twins:
        found = None if proof.flaw(points, method, threads) else shape.kernel_dim(rank), None, ()
    elif method == "dense":
        found = algorithm.run_with_further(shape, points.expand(), rank, prime)
    else:
        found = orbit_ranks(points, threads) or (None, None, ())
    kernel_dim, hessian_rank, further = found
    recipe = shape.dims, rank, method, seed, attempt, prime, base_points, orbit_length
    return Certificate(
        *recipe, kernel_dim, hessian_rank, grading, further, str(twins) if twins else None, shape.degrees
    )


def skew_points_of(certificate: Certificate) -> SkewPoints:
    """`points_of`, for a skew shape. Raises ValueError if the grading is not one of a skew shape."""
    return SkewPoints(
        Skew(certificate.shape[0], certificate.degrees[0]),
        certificate.rank,
        certificate.prime,
        certificate.base_points,
        certificate.orbit_length,
        certificate.seed,
        certificate.attempt,
        Grading.parse(certificate.grading),
        len(certificate.further_kernel_dims),
    )


def examine_skew(points: SkewPoints, method: str) -> Certificate:
    """`examine`, for a skew shape."""
    shape, rank, prime, base_points, orbit_length, seed, attempt, grading, _ = points
    kernel_dim, hessian_rank, further = (
        algorithm.run_with_further(shape, points.expand(), rank, prime)
        if method == "dense"
        else skew_orbits.ranks(points)
    )
    recipe = shape.dims, rank, method, seed, attempt, prime, base_points, orbit_length
    return Certificate(
        *recipe, kernel_dim, hessian_rank, str(grading), further, degrees=shape.degrees, variety="skew"
    )
