"""The class of section 2.1: spaces that are weakly defective at the subgeneric rank, and yet identifiable."""

import json
from collections.abc import Iterator
from itertools import count, islice

from tensorid.pipeline.paper.evidence import Ask, Record
from tensorid.pipeline.paper.hessian_criterion import certify
from tensorid.pipeline.paper.journal import FORMAT
from tensorid.proofs.varieties.enumeration import enumerate_shapes
from tensorid.proofs.varieties.shapes import Shape

SMALLEST = 10
"""So many members are found and proved whatever the range of the sweep."""


def build(ask: Ask) -> tuple[str]:
    """The text of weakly_defective.json."""
    members = [_prove(ask, shape) for shape in islice(_by_size(), SMALLEST)]
    return (json.dumps({"format": FORMAT, "members": members}, indent=1) + "\n",)


def _by_size() -> Iterator[Shape]:
    for size in count(1):
        yield from (shape for shape in enumerate_shapes(size, size) if shape.weakly_defective)


def _prove(ask: Ask, shape: Shape) -> Record:
    rank = shape.subgeneric_rank
    certificate = certify(ask, shape, rank)
    found = certificate.hessian_rank
    return {
        "shape": list(shape.dims),
        "size": shape.size,
        "rank": rank,
        "kernel_dim": certificate.kernel_dim,
        "dimension": shape.dimension,
        "hessian_rank": found,
        "required_hessian_rank": shape.required_hessian_rank(rank),
        "contact_dim": None if found is None else shape.dimension - found,
        "proved": certificate.passed,
    }
