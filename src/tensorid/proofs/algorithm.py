"""Algorithm 3.1 of the paper, step by step, at explicit points.

This is the reference that every certificate can be replayed through. It shares no tensor code with the
orbit method, and no elimination routine either.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.field.random import residues
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.varieties.products import hessian_rank, tangent_matrix
from tensorid.proofs.varieties.shapes import Shape

PAPER_PRIMES = (127, 8191)
"""The fields that the paper tries, in its order."""


class Outcome(NamedTuple):
    """What the algorithm found. If it did not pass, that proves nothing."""

    passed: bool
    step: str
    """Where it ended: S5, S7a or S7b."""
    kernel_dim: int
    hessian_rank: int | None
    """None if it ended at S5."""


def random_points(shape: Shape, rank: int, prime: int, label: str) -> list[Integers]:
    """Step S1: one nₖ × r matrix for each mode, drawn point by point from the stream of the label."""
    coordinates = residues(label, rank * sum(shape.dims), prime).reshape(rank, sum(shape.dims))
    return np.split(coordinates.T, np.cumsum(shape.dims)[:-1])


def run_at(factors: Sequence[Integers], prime: int, point: int = 0, degrees: Sequence[int] = ()) -> Outcome:
    """Steps S2 to S7 at the given points, with the Hessian at the one numbered `point`.

    With `degrees`, each factor stands for a group of that many modes.
    """
    return _run(factors, prime, point, degrees)[0]


def run_with_further(
    factors: Sequence[Integers], rank: int, prime: int, degrees: Sequence[int] = ()
) -> tuple[int, int | None, tuple[int, ...]]:
    """The two ranks at the first `rank` points, and the kernel's dimension after each further point."""
    outcome, kernel = _run([factor[:, :rank] for factor in factors], prime, 0, degrees)
    further = []
    for point in range(rank, rank if outcome.step == "S5" else factors[0].shape[1]):
        tangent = tangent_matrix([factor[:, point : point + 1] for factor in factors], prime, degrees=degrees)
        kernel = linalg.matmul(linalg.kernel(linalg.matmul(kernel, tangent, prime).T, prime), kernel, prime)
        further.append(len(kernel))
    return outcome.kernel_dim, outcome.hessian_rank, tuple(further)


def _run(
    factors: Sequence[Integers], prime: int, point: int, degrees: Sequence[int]
) -> tuple[Outcome, Integers]:
    shape, rank = Shape.of(map(len, factors), degrees), factors[0].shape[1]
    if shape.order < 3 or not 1 <= rank <= shape.subgeneric_rank:
        raise ValueError(f"Algorithm 3.1 does not apply to the shape {shape} at rank {rank}")

    tangent = tangent_matrix(factors, prime, np.int32, degrees)  # S2
    kernel = linalg.kernel(tangent.T, prime)  # S3 and S4: the rows of I that end beside zero rows of T
    if len(kernel) > shape.kernel_dim(rank):  # S5
        return Outcome(False, "S5", len(kernel), None), kernel
    found = hessian_rank(kernel, [factor[:, point] for factor in factors], prime, degrees)  # S6
    passed = found == shape.required_hessian_rank(rank)  # S7
    return Outcome(passed, shape.step(rank), len(kernel), found), kernel


def memory(shape: Shape, rank: int) -> int:
    """An upper estimate, in bytes, of the arrays that `run_at` holds at one time."""
    columns, kernel_dim = rank * (shape.dimension + 1), shape.kernel_dim(rank)
    elimination = 12 * shape.size * columns + 8 * kernel_dim * (shape.size + 3 * columns)
    return elimination + 8 * 1024 * shape.size + 64 * sum(shape.dims) ** 2
