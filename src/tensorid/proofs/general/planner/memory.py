"""How much memory an attempt needs, so that one past the limit is refused before it starts."""

from tensorid.proofs import algorithm
from tensorid.proofs.general.orbit.pairing import MOST_UNMERGED
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.orbit.ranks import kept_vectors

MEMORY_LIMIT = 3500 * 2**20
"""Bytes of arrays that one attempt may hold. The whole process then stays below 4 GB."""


def memory_of(points: Points, method: str, threads: int = 1) -> int:
    """An upper estimate, in bytes, of the arrays that examining the points holds at one time."""
    shape, rank, bases, length = points.shape, points.rank, points.base_points, points.orbit_length
    if method == "dense" or not bases:
        return algorithm.memory(shape, rank)
    slices, positions, step = shape.slices, shape.slice_size, shape.parameters
    slots = sum(map(min, shape.groups[slices > 1 :]))
    forms, order = max(0, positions - bases * length), bases * shape.slice_dimension
    free, listed = rank - bases * length, forms + slices * forms // length
    width, vectors = slices * forms // length + 16, shape.kernel_dim(rank) + free * step
    if vectors <= length * kept_vectors(points):
        span = width + min(length, 3 * slices // 2 + 1) * forms // length
        run = (max(0, span - order) + order + bases * len(shape.dims) + 26) * span
    else:
        vectors, run = length * kept_vectors(points), (order + bases * len(shape.dims) + 42) * width
    if shape.degrees:  # Some classes are larger than the mean.
        width, run = 3 * width // 2, 2 * run
    others = free + points.further_points
    drawn = bases + others + (points.twins.terms if points.twins else 0)
    held = positions * (slots + 2 * drawn + 18) // 2 + 3 * forms * (bases + 1) // 2 + listed + vectors * width
    terms = (bases + 1) * slots
    products = forms * (5 * (terms if bases < MOST_UNMERGED else min(terms, shape.slice_dimension)) // 4 + 4)
    pairing = 64 * (width + slices * (bases + 4)) + 2 * vectors if others else 0
    hessian = (forms + shape.slice_dimension) * (slices + 8) + positions + 16 * vectors + 5 * (step + 20) ** 2
    tying = (
        (2 if points.twins else 1) * (others * step + 26) * (vectors + 8) + products + max(pairing, hessian)
    )
    return 8 * (held + max(threads * run, tying))
