"""How much memory an attempt needs, so that one past the limit is refused before it starts."""

from tensorid.proofs import algorithm
from tensorid.proofs.field import narrow
from tensorid.proofs.general.orbit.free_points import MOST_UNMERGED, MOST_VALUES_TOGETHER
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.orbit.ranks import kept_vectors

MEMORY_LIMIT = 3500 * 2**20
"""Bytes of arrays that one attempt may hold. The whole process then stays below 4 GB."""


def memory_of(points: Points, method: str, threads: int = 1) -> int:
    """An upper estimate, in bytes, of the arrays that examining the points holds at one time.

    It counts words of eight bytes. The runs of blocks are freed before the free points come.
    """
    shape, rank, bases, length = points.shape, points.rank, points.base_points, points.orbit_length
    if method == "dense" or not bases:
        return algorithm.memory(shape, rank)
    slices, positions, step = shape.slices, shape.slice_size, shape.parameters
    slots = sum(map(min, shape.groups[1:] if slices > 1 else shape.groups))
    forms, order = max(0, positions - bases * length), bases * shape.slice_dimension
    free, listed = rank - bases * length, forms + slices * forms // length
    width, vectors = slices * forms // length + 16, shape.kernel_dim(rank) + free * step

    height = _height(order + bases * len(shape.dims), points.prime)
    if vectors <= length * kept_vectors(points):
        span = width + min(length, 3 * slices // 2 + 1) * forms // length
        run = (max(0, span - order) + height) * span
    else:
        vectors, run = length * kept_vectors(points), (height + 16) * width
    if shape.degrees:  # Some classes are larger than the mean.
        width, run = 3 * width // 2, 2 * run

    paired = free + points.further_points
    drawn = bases + paired + (points.twins.terms if points.twins else 0)
    held = positions * (slots + 2 * drawn + 18) // 2 + 3 * forms * (bases + 1) // 2 + listed + vectors * width

    terms = (bases + 1) * slots
    products = forms * (5 * (terms if bases < MOST_UNMERGED else min(terms, shape.slice_dimension)) // 4 + 4)
    pairing = 64 * (width + slices * (bases + 4)) + 2 * vectors if paired else 0
    hessian = (forms + shape.slice_dimension) * (slices + 8) + positions + 16 * vectors + 5 * (step + 20) ** 2
    together = min(paired * step * vectors, MOST_VALUES_TOGETHER)
    conditions = _height((paired + 1) * step, points.prime) * (vectors + 8)
    return 8 * (held + max(threads * run, conditions + together + products + max(pairing, hessian)))


def _height(rows: int, prime: int) -> int:
    """The rows of a tiled matrix with its working space."""
    return rows + 28 + (rows // 4 + 4 if prime <= narrow.LARGEST_PRIME else 0)
