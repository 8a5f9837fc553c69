"""Whether the points of one line give all that it records."""

import skew
from blocks import Blocks, monomial_values, tensor
from literal import Literal
from points import Points, draw
from specification import afford, kind, require
from young import confined_dimension, conormal_dimension


def verify(certificate: dict, literal: bool = False) -> None:
    """Raises Rejected unless a parsed line holds."""
    if certificate["variety"]:
        skew.verify(certificate, literal)
        return
    points, space = draw(certificate), Literal if literal else Blocks
    if kind(certificate) == "hessian":
        verify_hessian(certificate, points, space)
    if kind(certificate) == "twins":
        verify_twins(certificate, points, space)
    if certificate["flattenings"]:
        verify_flattenings(certificate, points)


def verify_hessian(certificate: dict, points: Points, space: type[Blocks | Literal]) -> None:
    forms, recorded = space(points), [certificate["kernel_dim"], *certificate["further_kernel_dims"]]
    dimensions = [forms.dimension(range(count)) for count in range(len(recorded))]
    require(dimensions == recorded, f"K has dimension {', then '.join(map(str, dimensions))}")
    rank = forms.hessian_rank(certificate["hessian_rank"])
    require(rank == certificate["hessian_rank"], f"the Hessian has rank {rank}")


def verify_flattenings(certificate: dict, points: Points) -> None:
    if certificate["conormal_dim"] is None:
        found = confined_dimension(points, certificate["flattenings"])
        require(found == certificate["confined_dim"], f"the terms are confined to {found} dimensions")
    else:
        found = conormal_dimension(points, certificate["flattenings"])
        require(found == certificate["conormal_dim"], f"the conormal directions span {found} dimensions")


def verify_twins(certificate: dict, points: Points, space: type[Blocks | Literal]) -> None:
    q, t = points.q, len(points.sides[0])
    afford(2 * t * points.shape.size)
    coefficients, vectors = zip(*points.sides[0], *points.sides[1], strict=True)
    values = monomial_values(vectors, points.shape.degrees, q)
    tensors = [
        coefficient * tensor([group[i] for group in values], q).astype(int) % q
        for i, coefficient in enumerate(coefficients)
    ]
    require(all(each.all() for each in tensors), "a term has a zero coordinate")
    require(not ((sum(tensors[:t]) - sum(tensors[t:])) % q).any(), "the two sums differ")
    written = [each.tobytes() for each in tensors]
    require(sorted(written[:t]) != sorted(written[t:]), "the two decompositions are the same")
    forms = space(points)
    ranked = [range(start, start + t) for start in range(0, len(points.others), t)] or [range(0)]
    independent = all(forms.dimension(side) == certificate["kernel_dim"] for side in ranked)
    require(independent, "a tangent matrix is singular")
