"""The procedure of Example 5.7 on three given factors, with every number on the way."""

from collections.abc import Sequence
from math import prod

from tensorid.pipeline.paper.classical import kruskal_bound
from tensorid.pipeline.paper.evidence import Record
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.specific.criteria.hessian import paper_test
from tensorid.proofs.specific.criteria.kruskal import has_k_rank
from tensorid.proofs.specific.criteria.young import FlatteningStep, on_mode
from tensorid.proofs.varieties.shapes import Shape

MAX_MODE_SIZE = 9
MAX_TERMS = 18
"""The range of Table 2. No flattening of such a shape can have the rank that more terms would need."""


def describe_steps(factors: Sequence[Integers], prime: int) -> Record | None:
    """The numbers as JSON values, or None outside the range in which the paper applies the procedure."""
    dims, terms = [len(factor) for factor in factors], factors[0].shape[1]
    if len(dims) != 3 or min(dims) < 2 or max(dims) > MAX_MODE_SIZE:
        return None
    if terms > min(MAX_TERMS, Shape.of(dims).subgeneric_rank):
        return None
    if not all(factor.any(axis=0).all() for factor in factors):
        return None
    test = paper_test(factors, prime)
    hessian = test.hessian
    k_ranks = [_k_rank(factor, prime) for factor in factors]
    return {
        "shape": dims,
        "prime": prime,
        "k_ranks": k_ranks,
        "kruskal_bound": kruskal_bound(k_ranks),
        "kruskal_holds": terms <= kruskal_bound(k_ranks),
        "tangent_rows": prod(dims),
        "tangent_columns": terms * sum(dims),
        "tangent_rank": hessian.tangent_rank,
        "required_tangent_rank": hessian.required_tangent_rank,
        "kernel_dim": hessian.kernel_dim,
        "expected_kernel_dim": test.codimension,
        "flattenings": [_describe_flattening(step, dims) for step in test.flattenings],
        "smooth": test.smooth,
        "hessian_rows": hessian.required_rank,
        "hessian_columns": hessian.required_rank * hessian.kernel_dim,
        "hessian_ranks": list(hessian.ranks),
        "required_hessian_rank": hessian.required_rank,
        "hessian_passes": hessian.passed,
    }


def _k_rank(factor: Integers, prime: int) -> int:
    """Of a matrix with no zero column."""
    return next((k for k in range(len(factor), 1, -1) if has_k_rank(factor, k, prime)), 1)


def _describe_flattening(step: FlatteningStep, dims: list[int]) -> Record:
    rows, columns = on_mode(dims, step.mode, step.p).size(dims)
    return {
        "mode": step.mode + 1,
        "p": step.p,
        "rows": rows,
        "columns": columns,
        "rank": step.rank,
        "required_rank": step.required_rank,
        "kernel_dim": step.kernel_dim,
        "cokernel_dim": step.cokernel_dim,
        "image_dim": step.image_dim if step.rank == step.required_rank else None,
    }
