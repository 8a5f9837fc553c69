"""Whether the points of one line give all that it records."""

from blocks import Blocks, monomial_values, tensor
from literal import Literal
from points import Points, draw
from specification import afford, planted, require
from young import confined_dimension, conormal_dimension


def verify(certificate: dict, literal: bool = False) -> None:
    """Raises Rejected unless a parsed line holds."""
    points, space = draw(certificate), Literal if literal else Blocks
    if certificate["flattenings"]:
        return verify_flattenings(certificate, points)
    if certificate["twins"]:
        return verify_twins(points, space, planted(certificate))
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


def verify_twins(points: Points, space: type[Blocks | Literal], is_planted: bool) -> None:
    q, t = points.q, len(points.others) // 2
    afford(2 * t * points.shape.size)
    values = monomial_values(points.others, points.shape.degrees, q)
    tensors = [tensor([group[i] for group in values], q).astype(int) % q for i in range(2 * t)]
    require(all(each.all() for each in tensors), "a term has a zero coordinate")
    require(not ((sum(tensors[:t]) - sum(tensors[t:])) % q).any(), "the two sums differ")
    written = [each.tobytes() for each in tensors]
    require(sorted(written[:t]) != sorted(written[t:]), "the two decompositions are the same")
    forms = space(points._replace(others=[]) if is_planted else points)
    added = [range(0)] if is_planted else [range(t), range(t, 2 * t)]
    require(not any(map(forms.dimension, added)), "a tangent matrix is singular")
