"""The paper's criterion for a given decomposition: Theorem 4.5, with smoothness from Young flattenings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tensorid.field import linalg
from tensorid.flattenings.flattening import Flattening
from tensorid.segre.hessian import hessian_rank
from tensorid.segre.tangent import tangent_matrix
from tensorid.specific.criteria.young import (
    FlatteningStep,
    codimension,
    conormal_steps,
    paper_flattenings,
)
from tensorid.specific.projection import SPARE_ROWS, random_combinations


@dataclass(frozen=True)
class HessianTest:
    """Steps S2 to S7b of Algorithm 3.1 at the given points. Passing proves nothing without smoothness."""

    tangent_rank: int
    required_tangent_rank: int
    kernel_dim: int
    ranks: tuple[int, ...]
    required_rank: int

    @property
    def passed(self) -> bool:
        """The tangent matrix has full rank, and the stacked Hessian has rank Σ at every point."""
        return self.tangent_rank == self.required_tangent_rank and set(self.ranks) == {self.required_rank}


@dataclass(frozen=True, eq=False)
class PaperTest:
    """Every number that Theorem 4.5 asks for. The tangent matrix and the Hessian wait until they are read."""

    factors: Sequence[np.ndarray] = field(repr=False)
    prime: int
    codimension: int
    flattenings: tuple[FlatteningStep, ...]

    @cached_property
    def hessian(self) -> HessianTest:
        return hessian_test(self.factors, self.prime)

    @property
    def conormal(self) -> bool:
        """The flattenings give as many conormal directions as the expected codimension."""
        return any(step.image_dim == self.codimension for step in self.flattenings)

    @property
    def smooth(self) -> bool:
        """The tensor is shown to be a smooth point of the secant variety (Lemmas 4.3, 5.1 and 5.5)."""
        return self.conormal and self.hessian.tangent_rank == self.hessian.required_tangent_rank

    @property
    def passed(self) -> bool:
        """The decomposition is proved unique."""
        return self.smooth and self.hessian.passed


def hessian_test(factors: Sequence[np.ndarray], prime: int) -> HessianTest:
    """The Hessian at every point (Remark 4.6), for any number of modes and columns that are not zero.

    `ranks` is empty if the tangent matrix falls short of full rank: its kernel then need not lift to ℂ.
    """
    factors = [factor % np.int64(prime) for factor in factors]
    terms, dimension = factors[0].shape[1], sum(len(factor) - 1 for factor in factors)
    equations = linalg.kernel(tangent_matrix(factors, prime, np.int32).T, prime)
    tangent_rank, required = equations.shape[1] - len(equations), terms * (dimension + 1)
    ranks = []
    if tangent_rank == required and len(equations):
        # Each general equation raises the rank until it is as high as it gets, so Σ of them are enough.
        general = random_combinations(equations, dimension + SPARE_ROWS, "equations", prime)
        ranks = [hessian_rank(general, [f[:, term] for f in factors], prime) for term in range(terms)]
    return HessianTest(tangent_rank, required, len(equations), tuple(ranks), dimension)


def paper_test(
    factors: Sequence[np.ndarray], prime: int, flattenings: Iterable[Flattening] | None = None
) -> PaperTest:
    """Theorem 4.5 on three factors as they stand, with no more flattenings than reach the codimension."""
    dims = [len(factor) for factor in factors]
    required, steps = codimension(dims, factors[0].shape[1]), []
    for step in conormal_steps(
        factors, paper_flattenings(dims) if flattenings is None else flattenings, prime
    ):
        steps.append(step)
        if step.image_dim == required:
            break
    return PaperTest(factors, prime, required, tuple(steps))
