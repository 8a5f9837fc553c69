"""The stages of the orbit method, in order."""

from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from tensorid.proofs.field import tiled
from tensorid.proofs.field.compiled import ZERO, driver, inlined, is_ready
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.general.orbit.blocks import Kernels, eliminate_runs, make_room
from tensorid.proofs.general.orbit.free_points import Conditions, add_points, no_conditions
from tensorid.proofs.general.orbit.geometry import Geometry, geometry_of, groups_of
from tensorid.proofs.general.orbit.hessian import hessian_rank
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.orbit.slices import Slices, clear_first_mode


class Ranks(NamedTuple):
    kernel_dim: int
    hessian_rank: int
    further_kernel_dims: tuple[int, ...] = ()
    """The dimension of K after each further point."""


def orbit_ranks(points: Points, threads: int = 1) -> Ranks | None:
    """The ranks at the points, or None if their tangent spaces are dependent.

    The Hessian rank is a lower bound, which is all that a proof needs. It falls short of the true rank with
    a probability near 2⁻³⁰.
    """
    if threads == 1:
        return _ranks(points, _all_stages(*_arguments(points)))
    solved = _solve_orbits(points, *points.draw(), threads)
    highest = points.shape.required_hessian_rank(points.rank)
    return solved and _ranks(points, _last_stages(*solved, points.free_points, highest, float(points.prime)))


def orbit_ranks_of_each(many: list[Points]) -> list[Ranks | None]:
    """`orbit_ranks` for each. Python runs three times as fast if no kernel empties the caches in between."""
    found = list(starmap(_all_stages, list(map(_arguments, many))))
    return list(map(_ranks, many, found))


def _arguments(points: Points) -> tuple[Any, ...]:
    shape, rank, prime, bases, length = points[:5]
    last = points.free_points, shape.required_hessian_rank(rank), float(prime)
    return *groups_of(shape), *points.draw(), bases, length, points.geometric, kept_vectors(points), *last


def _ranks(points: Points, found: Integers) -> Ranks | None:
    if not len(found):
        return None
    # The r(Σ+1) tangent vectors are independent, and the further points have added the ranks that follow.
    kernel_dim, (hessian, *added) = points.shape.kernel_dim(points.rank), found.tolist()
    return Ranks(kernel_dim, hessian, tuple([kernel_dim - rank for rank in added]))


def nonsingular_with(
    points: Points, drawn: tuple[Integers, Integers], sides: list[Integers], threads: int = 1
) -> bool:
    """Whether the tangent spaces at the drawn points and at a side's terms are independent, for every side.

    A side is (t, n₁ + … + n_d), one term a row, with no zero coordinate. With none, the points count alone.
    """
    coordinates, weights = drawn
    solved = _solve_orbits(points, np.vstack([coordinates, *sides]), weights, threads)
    if solved is None:
        return False
    geometry, slices, kernels = solved
    free, first, prime = len(coordinates) - points.base_points, len(coordinates), float(points.prime)
    room = no_conditions(geometry, kernels, free + max(map(len, sides), default=0), prime)
    matrix, rank, order = add_points(geometry, points.base_points, first, slices, kernels, room, prime)
    for side in sides:
        shared = Conditions(tiled.copy(matrix), rank, order.copy())
        found = add_points(geometry, first, first + len(side), slices, kernels, shared, prime).rank
        if found < (free + len(side)) * points.shape.parameters:
            return False
        first += len(side)
    return rank == free * points.shape.parameters


def kernels_ready() -> bool:
    """Whether the orbit method can start with no compilation."""
    return is_ready(_all_stages)


def kept_vectors(points: Points) -> int:
    """How many vectors of its kernel a block needs to keep.

    Σ general forms reach the full Hessian rank, so at a low rank most of the kernel can be left out. That can
    lower the ranks that follow, but never raise them. Further points and twins need all of it.
    """
    if points.further_points or points.twins:
        return points.shape.size
    return (points.free_points + 2) * points.shape.parameters


def _solve_orbits(
    points: Points, coordinates: Integers, weights: Integers, threads: int
) -> tuple[Geometry, Slices, Kernels] | None:
    """The first half of `_all_stages`, with the runs shared among threads."""
    prime, length = float(points.prime), points.orbit_length
    geometry = geometry_of(*groups_of(points.shape), coordinates, weights, length, prime)
    independent, slices = clear_first_mode(geometry, points.base_points, length, length, prime)
    if not independent:
        return None
    run, kernels = make_room(geometry, slices, points.geometric, kept_vectors(points))
    if not run:
        return None

    def full_rank(part: int) -> bool:
        return eliminate_runs(geometry, slices, kernels, run, part, threads, prime)

    if threads == 1:
        return (geometry, slices, kernels) if full_rank(0) else None
    with ThreadPoolExecutor(threads) as pool:
        parts = [pool.submit(copy_context().run, full_rank, part) for part in range(threads)]
        return (geometry, slices, kernels) if all(part.result() for part in parts) else None


@driver
def _all_stages(
    dims: Integers,
    degrees: Integers,
    coordinates: Integers,
    weights: Integers,
    bases: int,
    orbit_length: int,
    geometric: bool,
    most: int,
    free: int,
    highest: int,
    prime: float,
) -> Integers:
    geometry = geometry_of(dims, degrees, coordinates, weights, orbit_length, prime)
    independent, slices = clear_first_mode(geometry, bases, orbit_length, orbit_length, prime)
    if independent:
        run, kernels = make_room(geometry, slices, geometric, most)
        if run and eliminate_runs(geometry, slices, kernels, run, ZERO, ZERO + 1, prime):
            return _last_stages(geometry, slices, kernels, free, highest, prime)
    return np.zeros(0, dtype=np.int64)


@inlined
def _last_stages(
    geometry: Geometry, slices: Slices, kernels: Kernels, free: int, highest: int, prime: float
) -> Integers:
    """The Hessian rank, and the rank on K of the first 1, 2, … further points' tangent vectors.

    Returns nothing if the free points are dependent.
    """
    bases, count = slices.values.shape[1] - 1, len(geometry.points)
    room = no_conditions(geometry, kernels, count - bases, prime)
    conditions = add_points(geometry, bases, bases + free, slices, kernels, room, prime)
    tied = free * (geometry.slices + geometry.others)
    if conditions.rank < tied:
        return np.zeros(0, dtype=np.int64)
    found = np.empty(1 + count - bases - free, dtype=np.int64)
    found[0] = hessian_rank(geometry, slices, kernels, conditions, highest, prime)
    for point in range(bases + free, count):
        conditions = add_points(geometry, point, point + 1, slices, kernels, conditions, prime)
        found[1 + point - bases - free] = conditions.rank - tied
    return found
