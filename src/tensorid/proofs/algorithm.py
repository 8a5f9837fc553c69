"""Algorithm 3.1 of the paper, step by step, at explicit points of any variety.

This is the reference that every certificate can be replayed through. It shares no tensor code with the
orbit method for products, and no elimination routine either.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.field.random import residues
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.varieties.variety import Variety

PAPER_PRIMES = (127, 8191)
"""The fields that the paper tries, in its order."""

_ENTRIES_AT_ONCE = 1 << 22


class Outcome(NamedTuple):
    """What the algorithm found. If it did not pass, that proves nothing."""

    passed: bool
    step: str
    """Where it ended: S5, S7a or S7b."""
    kernel_dim: int
    hessian_rank: int | None
    """None if it ended at S5."""


def random_points(variety: Variety, rank: int, prime: int, label: str) -> list[Integers]:
    """Step S1: the factors of r points, drawn point by point from the stream of the label."""
    sizes = variety.vector_sizes
    coordinates = residues(label, rank * sum(sizes), prime).reshape(rank, sum(sizes))
    return np.split(coordinates.T, np.cumsum(sizes)[:-1])


def run_at(variety: Variety, factors: Sequence[Integers], prime: int, point: int = 0) -> Outcome:
    """Steps S2 to S7 at the given points, with the Hessian at the one numbered `point`."""
    return _run(variety, factors, prime, point)[0]


def run_with_further(
    variety: Variety, factors: Sequence[Integers], rank: int, prime: int
) -> tuple[int, int | None, tuple[int, ...]]:
    """The two ranks at the first `rank` points, and the kernel's dimension after each further point."""
    outcome, kernel = _run(variety, [factor[:, :rank] for factor in factors], prime, 0)
    further = []
    if outcome.step != "S5":
        for point in range(rank, factors[0].shape[1]):
            kernel = restrict(variety, kernel, [factor[:, point : point + 1] for factor in factors], prime)
            further.append(len(kernel))
    return outcome.kernel_dim, outcome.hessian_rank, tuple(further)


def _run(variety: Variety, factors: Sequence[Integers], prime: int, point: int) -> tuple[Outcome, Integers]:
    rank = factors[0].shape[1]
    if not 1 <= rank <= variety.subgeneric_rank:
        raise ValueError(f"Algorithm 3.1 does not apply to {variety} at rank {rank}")

    tangent = variety.tangent_matrix(factors, prime, np.int32)  # S2
    kernel = linalg.kernel(tangent.T, prime)  # S3 and S4: the rows of I that end beside zero rows of T
    if len(kernel) > variety.kernel_dim(rank):  # S5
        return Outcome(False, "S5", len(kernel), None), kernel
    found = hessian_rank(variety, kernel, [factor[:, point] for factor in factors], prime)  # S6
    passed = found == variety.required_hessian_rank(rank)  # S7
    return Outcome(passed, variety.step(rank), len(kernel), found), kernel


def restrict(variety: Variety, forms: Integers, factors: Sequence[Integers], prime: int) -> Integers:
    """A basis of the combinations of independent forms that also vanish on these points' tangent spaces."""
    values = linalg.matmul(forms, variety.tangent_matrix(factors, prime), prime)
    return linalg.matmul(linalg.kernel(values.T, prime), forms, prime)


def hessian_rank(variety: Variety, kernel: Integers, point: Sequence[Integers], prime: int) -> int:
    """The rank of the stacked Hessian of forms that vanish on the tangent space at the point (Remark 4.6).

    By Proposition 2.4 a rank of Σ proves identifiability, and by Theorem 2.7 so does the bound of Lemma 2.5.

    Such a Hessian is zero along the directions that only rescale the term, so the rank is at most Σ. Forms
    are added in growing batches, which bounds the memory, and the work stops once Σ is reached.
    """
    order = sum(len(vector) for vector in point)
    most = max(1, _ENTRIES_AT_ONCE // max(order**2, kernel.shape[1]))
    basis = np.zeros((0, order), dtype=np.int64)
    done = 0
    while done < len(kernel) and len(basis) < variety.dimension:
        batch = kernel[done : done + min(most, done + 4)]
        basis = linalg.row_basis(np.vstack([basis, *variety.hessians(batch, point, prime)]), prime)
        done += len(batch)
    return len(basis)


def memory(variety: Variety, rank: int) -> int:
    """An upper estimate, in bytes, of the arrays that `run_at` holds at one time."""
    columns, kernel_dim = rank * variety.parameters, variety.kernel_dim(rank)
    elimination = 12 * variety.size * columns + 8 * kernel_dim * (variety.size + 3 * columns)
    return elimination + 8 * 1024 * variety.size + 64 * sum(variety.vector_sizes) ** 2
