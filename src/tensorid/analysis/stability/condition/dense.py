"""The tangent matrix in full, with an orthonormal block for each term. Factors have columns of length 1."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import prod

import numpy as np


def matrix_size(dims: Sequence[int], rank: int) -> tuple[int, int]:
    """Π and r(Σ+1)."""
    return prod(dims), rank * (sum(dims) - len(dims) + 1)


def complements(factor: np.ndarray) -> np.ndarray:
    """For each column, an orthonormal basis of the vectors orthogonal to it: r × n × (n−1)."""
    return np.linalg.qr(factor.T[:, :, None], mode="complete")[0][:, :, 1:]


def least_singular_value(factors: Sequence[np.ndarray]) -> float:
    """Correct to a small multiple of the rounding unit."""
    rank = factors[0].shape[1]
    rows, columns = matrix_size([len(factor) for factor in factors], rank)
    if columns > rows:
        return 0.0
    bases = [np.array([np.eye(len(factors[0]))] * rank), *map(complements, factors[1:])]
    blocks = []
    for term in range(rank):
        point = [factor[:, [term]] for factor in factors]
        for mode, basis in enumerate(bases):
            blocks.append(reduce(np.kron, [*point[:mode], basis[term], *point[mode + 1 :]]))
    return float(np.linalg.svd(np.hstack(blocks), compute_uv=False)[-1])
