"""The stages of the orbit method, in order."""

from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from tensorid.proofs.field.compiled import ZERO, driver, inlined, is_ready
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.general.orbit.blocks import (
    Kernels,
    Slices,
    clear_first_mode,
    eliminate_runs,
    fill_mirrored,
    make_room,
)
from tensorid.proofs.general.orbit.free_points import add_points, no_conditions, values_together
from tensorid.proofs.general.orbit.geometry import Geometry, geometry_of, groups_of, with_fewer_tangents
from tensorid.proofs.general.orbit.hessian import hessian_rank
from tensorid.proofs.general.orbit.points import Points

_FIRST_RUN, _INDEPENDENCE, _EVERYTHING = range(3)
"""How far the stages go."""

_SPARE_VECTORS = 4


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
    arguments = _arguments(points, points.draw(), _EVERYTHING)
    return _ranks(points, arguments, _stages(arguments, threads))


def orbit_ranks_of_each(many: list[Points]) -> list[Ranks | None]:
    """`orbit_ranks` for each. Python runs three times as fast if no kernel empties the caches in between."""
    arguments = [_arguments(points, points.draw(), _EVERYTHING) for points in many]
    independent = list(starmap(_all_stages, arguments))
    return list(map(_ranks, many, arguments, independent))


def nonsingular_with(
    points: Points, drawn: tuple[Integers, Integers], sides: list[Integers], threads: int = 1
) -> bool:
    """Whether the tangent spaces at the drawn points and at a side's terms are independent, for every side.

    A side is (t, n₁ + … + n_d), one term a row, with no zero coordinate. With none, the points count alone.
    """
    coordinates, weights = drawn
    together = [np.vstack([coordinates, side]) for side in sides] or [coordinates]
    return all(_stages(_arguments(points, (each, weights), _INDEPENDENCE), threads) for each in together)


def first_run_passes(points: Points) -> bool:
    """Whether the first few blocks have full rank. That proves nothing, but most poor gradings fail there."""
    return _all_stages(*_arguments(points, points.draw(), _FIRST_RUN))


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
    """Those of `_all_stages`. The first is for its answer: Numba is slow to hand a new array to Python."""
    shape, rank, prime, bases, length, _, _, _, further, _ = points
    highest = shape.required_hessian_rank(rank) if extent == _EVERYTHING else 0
    found, layout = np.zeros(1 + further, np.int64), (bases, length, points.geometric, kept_vectors(points))
    return found, *groups_of(shape), *drawn, *layout, highest, extent, float(prime)


def _ranks(points: Points, arguments: tuple[Any, ...], independent: bool) -> Ranks | None:
    if not independent:
        return None
    # The r(Σ+1) tangent vectors are independent, and the further points have added the ranks that follow.
    kernel_dim, (hessian, *added) = points.shape.kernel_dim(points.rank), arguments[0].tolist()
    return Ranks(kernel_dim, hessian, tuple([kernel_dim - rank for rank in added]))


def _stages(arguments: tuple[Any, ...], threads: int) -> bool:
    """`_all_stages`, with the runs shared among threads."""
    if threads == 1:
        return _all_stages(*arguments)
    found, dims, degrees, coordinates, weights, bases, length, geometric, most, highest, extent, prime = (
        arguments
    )
    geometry = geometry_of(dims, degrees, coordinates, weights, length, prime)
    independent, slices = clear_first_mode(geometry, bases, length, prime)
    if not independent:
        return False
    run, mirror, kernels = make_room(geometry, slices, geometric, degrees[-1] == 1, most, prime)
    if not run:
        return False

    def full_rank(part: int) -> bool:
        return eliminate_runs(geometry, slices, mirror, kernels, run, part, threads, prime)

    with ThreadPoolExecutor(threads) as pool:
        parts = [pool.submit(copy_context().run, full_rank, part) for part in range(threads)]
    if not all(part.result() for part in parts):
        return False
    fill_mirrored(kernels, slices, mirror, geometry.slices)
    return _last_stages(found, geometry, slices, kernels, highest, extent, prime)


@driver
def _all_stages(
    found: Integers,
    dims: Integers,
    degrees: Integers,
    coordinates: Integers,
    weights: Integers,
    bases: int,
    length: int,
    geometric: bool,
    most: int,
    highest: int,
    extent: int,
    prime: float,
) -> bool:
    """Whether the tangent spaces are independent, as far as the `extent` shows.

    With `_EVERYTHING`, `found` gets the Hessian rank, and the rank on K of the first 1, 2, … further points'
    tangent vectors. Its length tells how many of the points are further ones.
    """
    geometry = geometry_of(dims, degrees, coordinates, weights, length, prime)
    independent, slices = clear_first_mode(geometry, bases, length, prime)
    if not independent:
        return False
    run, mirror, kernels = make_room(geometry, slices, geometric, degrees[-1] == 1, most, prime)
    parts = length if extent == _FIRST_RUN else 1
    if not (run and eliminate_runs(geometry, slices, mirror, kernels, run, ZERO, parts, prime)):
        return False
    if extent == _FIRST_RUN:
        return True
    fill_mirrored(kernels, slices, mirror, geometry.slices)
    return _last_stages(found, geometry, slices, kernels, highest, extent, prime)


@inlined
def _last_stages(
    found: Integers,
    geometry: Geometry,
    slices: Slices,
    kernels: Kernels,
    highest: int,
    extent: int,
    prime: float,
) -> bool:
    bases, count = slices.values.shape[1] - 1, len(geometry.points)
    further = count - (len(found) - 1)  # the number of the first further point
    together = values_together(geometry, slices, kernels, prime)
    room = no_conditions(geometry, kernels, count - bases, prime)
    conditions = add_points(geometry, bases, further, slices, kernels, together, room, prime)
    tied = (further - bases) * (geometry.slices + geometry.others)
    if conditions.rank < tied:
        return False
    if extent == _EVERYTHING:
        found[0] = hessian_rank(geometry, slices, kernels, conditions, highest, prime)
    for point in range(further, count):
        # The point's first few tangent vectors mostly use up a small K, and the rest then cost nothing.
        needed = len(conditions.order) - conditions.rank + _SPARE_VECTORS
        if needed < geometry.slices + geometry.others and not len(together):
            fewer = with_fewer_tangents(geometry, needed)
            conditions = add_points(fewer, point, point + 1, slices, kernels, together, conditions, prime)
        conditions = add_points(geometry, point, point + 1, slices, kernels, together, conditions, prime)
        found[1 + point - further] = conditions.rank - tied
    return True
