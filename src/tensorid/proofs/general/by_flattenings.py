"""Certificates from flattenings at random points: of a defect, and of confinement.

docs/proofs/flattenings.md has the proofs. Both conditions are open, so one set of points settles general
tensors. Twins below the perfect rank need flattenings too, at their own points (docs/proofs/twins.md).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from tensorid.proofs.certificates import Certificate, decompositions
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.flattenings import choice
from tensorid.proofs.flattenings.confinement import confining
from tensorid.proofs.flattenings.conormal import contributing
from tensorid.proofs.flattenings.flattening import Flattening, parse
from tensorid.proofs.varieties.shapes import Shape

_PRIME = 2097143
"""The largest prime below 2²¹. Random points are rarely special in a field this large."""
_ATTEMPTS = 2


def certify_defect(shape: Shape, rank: int, seed: int = 0) -> Certificate | None:
    """A proof that the secant dimension at this rank is below the expected one, if flattenings give one."""
    return _first_to_pass(shape, rank, seed, choice.for_defect(shape, rank), contributing, "conormal_dim")


def certify_confinement(shape: Shape, rank: int, seed: int = 0) -> Certificate | None:
    """A proof that this rank is identifiable, if flattenings confine the terms."""
    return _first_to_pass(shape, rank, seed, choice.for_confinement(shape, rank), confining, "confined_dim")


def for_twins(shape: Shape, rank: int) -> list[Flattening]:
    """Flattenings that may give all ℓ conormal directions at twins of this rank. None may if it is empty."""
    return choice.for_conormal(shape, rank, shape.kernel_dim(rank))


def with_flattenings(twins: Certificate) -> Certificate:
    """Twins below the perfect rank, with the flattenings that give conormal directions at their sum."""
    candidates = for_twins(twins.product_shape, twins.rank)
    used, dimension = contributing(_terms(twins), twins.degrees, candidates, twins.prime)
    return replace(twins, flattenings=tuple(map(str, used)), conormal_dim=dimension) if used else twins


def recompute(certificate: Certificate) -> Certificate:
    """The certificate with the dimension that its points and flattenings really give."""
    arguments = _terms(certificate), certificate.degrees, _parsed(certificate), certificate.prime
    if certificate.kind == "confinement":
        return replace(certificate, confined_dim=confining(*arguments)[1])
    return replace(certificate, conormal_dim=contributing(*arguments)[1])


def cost_of(certificate: Certificate) -> choice.Cost:
    """What `recompute` would take. Raises ValueError if a flattening's name does not fit the shape."""
    estimate = choice.confinement_cost if certificate.kind == "confinement" else choice.conormal_cost
    return estimate(certificate.product_shape, certificate.rank, _parsed(certificate))


def _first_to_pass(
    shape: Shape,
    rank: int,
    seed: int,
    candidates: list[Flattening],
    measure: Callable[..., tuple[list[Flattening], Any]],
    field: str,
) -> Certificate | None:
    """`measure` gives the candidates that were of use, and the dimension to record in `field`."""
    for attempt in range(_ATTEMPTS if candidates else 0):
        recipe = Certificate(
            shape.dims, rank, "dense", seed, attempt, _PRIME, rank, 1, None, None, degrees=shape.degrees
        )
        used, dimension = measure(_terms(recipe), shape.degrees, candidates, _PRIME)
        found = replace(recipe, flattenings=tuple(map(str, used)), **{field: dimension})
        if used and found.passed:
            return found
    return None


def _terms(certificate: Certificate) -> list[Integers]:
    """The r points, or those of the first twin.

    Their weights can be left out. A flattening of Σ wᵢ·pᵢ is A·W·B, where W is diagonal with each wᵢ ρ times,
    and A and B come from the points alone. No wᵢ is 0, so it is full just if A and B have rank rρ, and then
    it has their kernels.
    """
    return decompositions(certificate)[0]


def _parsed(certificate: Certificate) -> list[Flattening]:
    return [parse(name, certificate.product_shape) for name in certificate.flattenings]
