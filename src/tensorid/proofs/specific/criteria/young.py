"""Lemmas 5.1 and 5.5: the conormal directions that Young flattenings of a three-mode tensor give.

With C the chosen mode, and A and B the modes that follow it cyclically, the paper's flattening of a ⊗ b ⊗ c
is the map A* ⊗ Λᵖ C → B ⊗ Λᵖ⁺¹ C, f ⊗ g ↦ f(a) b ⊗ (g ∧ c). `flattenings.conormal` says why its kernels give
conormal directions. The pairs from the two kernels are many here, so random ones are taken, which can only
give fewer directions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.flattenings.conormal import conormal_forms
from tensorid.proofs.flattenings.flattening import Flattening
from tensorid.proofs.flattenings.matrix import Matrix
from tensorid.proofs.flattenings.monomials import unit
from tensorid.proofs.specific.projection import SPARE_ROWS, random_combinations


@dataclass(frozen=True)
class FlatteningStep:
    """One flattening's numbers. `image_dim` counts it and all earlier ones that have the required rank."""

    mode: int
    p: int
    rank: int
    required_rank: int
    kernel_dim: int
    cokernel_dim: int
    image_dim: int


def on_mode(dims: Sequence[int], mode: int, p: int) -> Flattening:
    """The flattening with Λᵖ of the whole of one of three modes, which counts from 0."""
    return Flattening(unit(3, (mode + 2) % 3), unit(3, (mode + 1) % 3), unit(3, mode), dims[mode], p)


def paper_flattenings(dims: Sequence[int]) -> list[Flattening]:
    """The three flattenings of Lemma 5.5 with p = ⌊n/2⌋. The first, on the last mode, is Lemma 5.1's."""
    return [on_mode(dims, mode, dims[mode] // 2) for mode in (2, 0, 1)]


def codimension(dims: Sequence[int], rank: int) -> int:
    """ℓ = Π − r(Σ+1), the expected codimension of the secant variety."""
    return prod(dims) - rank * (sum(dims) - len(dims) + 1)


def conormal_steps(
    factors: Sequence[np.ndarray], flattenings: Iterable[Flattening], prime: int
) -> Iterator[FlatteningStep]:
    """Add up the images of kernel ⊗ cokernel, one flattening at a time.

    The tensor is a smooth point of the secant variety if `image_dim` reaches `codimension` and the tangent
    matrix has full rank.
    """
    dims, rank = [len(factor) for factor in factors], factors[0].shape[1]
    image, image_dim = np.zeros((0, prod(dims)), np.int64), 0
    for flattening in flattenings:
        matrix, mode, p = Matrix(factors, flattening, prime), flattening.wedge.index(1), flattening.p
        kernel_dim, cokernel_dim = len(matrix.kernel), len(matrix.entries) - matrix.rank
        pairs = min(kernel_dim * cokernel_dim, codimension(dims, rank) - image_dim)
        if matrix.full and pairs > 0:
            u = random_combinations(matrix.kernel, pairs + SPARE_ROWS, f"kernel {mode} {p}", prime)
            v = random_combinations(matrix.cokernel, pairs + SPARE_ROWS, f"cokernel {mode} {p}", prime)
            image = np.vstack([image, conormal_forms(matrix, u, v)])
            image_dim = linalg.rank(image, prime)
        required = rank * flattening.term_rank
        yield FlatteningStep(mode, p, matrix.rank, required, kernel_dim, cokernel_dim, image_dim)
