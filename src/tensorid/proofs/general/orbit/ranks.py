"""The stages of the orbit method, in order."""

from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from tensorid.proofs.field.compiled import ZERO, driver, inlined, is_ready
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.general.orbit.blocks import Kernels, Slices, clear_first_mode, eliminate_runs, make_room
from tensorid.proofs.general.orbit.free_points import add_points, no_conditions, values_together
from tensorid.proofs.general.orbit.geometry import Geometry, geometry_of, groups_of
from tensorid.proofs.general.orbit.hessian import hessian_rank
from tensorid.proofs.general.orbit.points import Points

_FIRST_RUN, _INDEPENDENCE, _EVERYTHING = range(3)
"""How far the stages go."""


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
    return _ranks(points, _stages(_arguments(points, points.draw(), _EVERYTHING), threads))


def orbit_ranks_of_each(many: list[Points]) -> list[Ranks | None]:
    """`orbit_ranks` for each. Python runs three times as fast if no kernel empties the caches in between."""
    found = list(starmap(_all_stages, [_arguments(points, points.draw(), _EVERYTHING) for points in many]))
    return list(map(_ranks, many, found))


def nonsingular_with(
    points: Points, drawn: tuple[Integers, Integers], sides: list[Integers], threads: int = 1
) -> bool:
    """Whether the tangent spaces at the drawn points and at a side's terms are independent, for every side.

    A side is (t, n₁ + … + n_d), one term a row, with no zero coordinate. With none, the points count alone.
    """
    coordinates, weights = drawn
    together = [np.vstack([coordinates, side]) for side in sides] or [coordinates]
    return all(len(_stages(_arguments(points, (each, weights), _INDEPENDENCE), threads)) for each in together)


def first_run_passes(points: Points) -> bool:
    """Whether the first few blocks have full rank. That proves nothing, but most poor gradings fail there."""
    return len(_all_stages(*_arguments(points, points.draw(), _FIRST_RUN))) > 0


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


def _arguments(points: Points, drawn: tuple[Integers, Integers], extent: int) -> tuple[Any, ...]:
    """Those of `_all_stages`."""
    shape, bases = points.shape, points.base_points
    free = len(drawn[0]) - bases - points.further_points
    highest = shape.required_hessian_rank(points.rank) if extent == _EVERYTHING else 0
    layout = bases, points.orbit_length, points.geometric, kept_vectors(points)
    return *groups_of(shape), *drawn, *layout, free, highest, extent, float(points.prime)


def _ranks(points: Points, found: Integers) -> Ranks | None:
    if not len(found):
        return None
    # The r(Σ+1) tangent vectors are independent, and the further points have added the ranks that follow.
    kernel_dim, (hessian, *added) = points.shape.kernel_dim(points.rank), found.tolist()
    return Ranks(kernel_dim, hessian, tuple([kernel_dim - rank for rank in added]))


def _stages(arguments: tuple[Any, ...], threads: int) -> Integers:
    """`_all_stages`, with the runs shared among threads."""
    if threads == 1:
        return _all_stages(*arguments)
    dims, degrees, coordinates, weights, bases, length, geometric, most, free, highest, extent, prime = (
        arguments
    )
    geometry = geometry_of(dims, degrees, coordinates, weights, length, prime)
    independent, slices = clear_first_mode(geometry, bases, length, prime)
    if independent:
        run, kernels = make_room(geometry, slices, geometric, most)
        with ThreadPoolExecutor(threads) as pool:

            def full_rank(part: int) -> bool:
                return run > 0 and eliminate_runs(geometry, slices, kernels, run, part, threads, prime)

            parts = [pool.submit(copy_context().run, full_rank, part) for part in range(threads)]
        if all(part.result() for part in parts):
            return _last_stages(geometry, slices, kernels, free, highest, extent, prime)
    return np.zeros(0, dtype=np.int64)


@driver
def _all_stages(
    dims: Integers,
    degrees: Integers,
    coordinates: Integers,
    weights: Integers,
    bases: int,
    length: int,
    geometric: bool,
    most: int,
    free: int,
    highest: int,
    extent: int,
    prime: float,
) -> Integers:
    """The Hessian rank, and the rank on K of the first 1, 2, … further points' tangent vectors.

    It is empty if the tangent spaces are dependent. Short of `_EVERYTHING`, it tells only that.
    """
    geometry = geometry_of(dims, degrees, coordinates, weights, length, prime)
    independent, slices = clear_first_mode(geometry, bases, length, prime)
    if independent:
        run, kernels = make_room(geometry, slices, geometric, most)
        parts = length if extent == _FIRST_RUN else 1
        if run and eliminate_runs(geometry, slices, kernels, run, ZERO, parts, prime):
            return _last_stages(geometry, slices, kernels, free, highest, extent, prime)
    return np.zeros(0, dtype=np.int64)


@inlined
def _last_stages(
    geometry: Geometry, slices: Slices, kernels: Kernels, free: int, highest: int, extent: int, prime: float
) -> Integers:
    bases, count = slices.values.shape[1] - 1, len(geometry.points)
    found = np.zeros(1 + count - bases - free, dtype=np.int64)
    if extent == _FIRST_RUN:
        return found
    together = values_together(geometry, slices, kernels, prime)
    room = no_conditions(geometry, kernels, count - bases, prime)
    conditions = add_points(geometry, bases, bases + free, slices, kernels, together, room, prime)
    tied = free * (geometry.slices + geometry.others)
    if conditions.rank < tied:
        return np.zeros(0, dtype=np.int64)
    if extent == _EVERYTHING:
        found[0] = hessian_rank(geometry, slices, kernels, conditions, highest, prime)
    for point in range(bases + free, count):
        conditions = add_points(geometry, point, point + 1, slices, kernels, together, conditions, prime)
        found[1 + point - bases - free] = conditions.rank - tied
    return found
