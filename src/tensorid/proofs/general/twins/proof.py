"""What twins must satisfy: equal sums, different terms, and a nonsingular tangent matrix."""

from itertools import accumulate
from math import prod

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.orbit.ranks import nonsingular_with
from tensorid.proofs.general.twins.construction import Construction
from tensorid.proofs.varieties.products import monomials, tangent_matrix
from tensorid.proofs.varieties.shapes import Shape

_ENTRIES_AT_ONCE = 1 << 22


def flaw(points: Points, method: str, threads: int = 1) -> str | None:
    """Why the twins at these points prove nothing, or None if they hold.

    The proof needs only the first tangent matrix. The format asks for both, unless the twins are planted.
    """
    shape, prime, planted = points.shape, points.prime, _construction(points).planted
    if shape.kernel_dim(points.rank) != 0:
        return "the tangent matrices are not square"
    drawn, sides = _draw(points)
    if not sides or not all(side.all() for side in sides):
        return "the construction degenerates"
    if method == "orbit" and points.base_points:
        nonsingular = nonsingular_with(points, drawn, [] if planted else sides, threads)
    else:
        twins = twin_decompositions(points)[: 1 if planted else 2]
        matrices = (tangent_matrix(factors, prime, np.int32, shape.degrees) for factors in twins)
        nonsingular = all(linalg.rank(matrix, prime) == shape.size for matrix in matrices)
    if not nonsingular:
        return "a tangent matrix is singular"
    if _normal_forms(sides[0], shape, prime) == _normal_forms(sides[1], shape, prime):
        return "the two decompositions are the same"
    return None if _equal_sums(sides, shape, prime) else "the two sums differ"


def twin_decompositions(points: Points) -> list[list[Integers]]:
    """Both decompositions, each as one nₖ × r matrix for each group, with the shared terms first."""
    (drawn, sides), twins = _draw(points), _construction(points)
    shared = points.expand(drawn)
    if twins.planted:
        orbits = points.base_points * points.orbit_length
        hosts = [*range(0, orbits, points.orbit_length), *range(orbits, points.rank)][-twins.terms :]
        shared = [np.delete(factor, hosts, axis=1) for factor in shared]
    return [
        [np.hstack(pair) for pair in zip(shared, _by_mode(side, points.shape.dims), strict=True)]
        for side in sides
    ]


def _construction(points: Points) -> Construction:
    if points.twins is None:
        raise ValueError("these points name no construction of twins")
    return points.twins


def _draw(points: Points) -> tuple[tuple[Integers, Integers], list[Integers]]:
    """What `points.draw` gives, with planted terms in place; and the two sides, unless they degenerate."""
    shape, twins, drawn = points.shape, _construction(points), points.draw()
    hosts, slices = drawn[0][-twins.terms :], shape.slices
    if not twins.fits(shape) or (twins.planted and len(hosts) < twins.terms):
        return drawn, []
    residues = points.later_residues(twins.residues_needed(shape))
    sides = twins.sides(shape, residues, points.prime, hosts[:, :slices] if twins.planted else None)
    if sides and twins.planted:
        # Mode 1 stays as it was drawn, whatever the construction gave, as runs of blocks rely on it.
        hosts[:, slices:] = sides[0][:, slices:]
        return drawn, [hosts, sides[1]]
    return drawn, sides or []


def _by_mode(side: Integers, dims: tuple[int, ...]) -> list[Integers]:
    return [side.T[end - size : end] for size, end in zip(dims, accumulate(dims), strict=True)]


def _equal_sums(sides: list[Integers], shape: Shape, prime: int) -> bool:
    """Whether the difference is zero in each of its Π entries, found as a product of two tall matrices."""
    left, *others = (
        monomials(vectors, degree, prime)
        for vectors, (_, degree) in zip(_by_mode(np.vstack(sides), shape.dims), shape.groups, strict=True)
    )
    right = np.array([[1] * len(sides[0]) + [-1] * len(sides[1])])
    for factor in others:
        shorter = len(left) < len(right)
        longer = ((left if shorter else right)[:, None] * factor % prime).reshape(-1, left.shape[1])
        left, right = (longer, right) if shorter else (left, longer)
    step = max(1, _ENTRIES_AT_ONCE // len(right))
    parts = (linalg.matmul(left[at : at + step], right.T, prime) for at in range(0, len(left), step))
    return not any(part.any() for part in parts)


def _normal_forms(side: Integers, shape: Shape, prime: int) -> list[list[int]]:
    """The terms in sorted order, each as its first entry and its vectors scaled to begin with 1."""
    dims, degrees = shape.dims, shape.degrees or (1,) * len(shape.dims)
    leading = side[:, [0, *accumulate(dims[:-1])]].tolist()
    inverses = np.array([[pow(value, -1, prime) for value in term] for term in leading])
    scaled = (side * inverses.repeat(dims, axis=1) % prime).tolist()
    return sorted(
        [prod(map(pow, term, degrees)) % prime, *vectors]
        for term, vectors in zip(leading, scaled, strict=True)
    )
