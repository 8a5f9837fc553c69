"""What twins must satisfy: r terms each, equal sums, different terms, and independent tangent spaces.

At the perfect rank that is all. Below it they also need flattenings, which `by_flattenings` checks.
"""

from itertools import accumulate
from math import prod

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.orbit.ranks import nonsingular_with
from tensorid.proofs.general.twins.construction import Construction, Side
from tensorid.proofs.varieties.products import monomials, tangent_matrix
from tensorid.proofs.varieties.shapes import Shape

_ENTRIES_AT_ONCE = 1 << 22


def flaw(points: Points, method: str, threads: int = 1) -> str | None:
    """Why these points give no twins with independent tangent spaces, or None if they do.

    The proof needs only the first tangent matrix. For "exchange" and "halves" the format asks for both.
    """
    shape, prime, twins = points.shape, points.prime, _construction(points)
    drawn, sides = _draw(points)
    if not sides or not all(side.vectors.all() and side.weights.all() for side in sides):
        return "the construction degenerates"
    if any(len(side.vectors) != twins.terms or len(side.weights) != twins.terms for side in sides):
        return f"a side does not have {twins.terms} terms"
    ranked = 1 if twins.planted or twins.weighted else 2
    if method == "orbit" and points.base_points:
        added = [] if twins.planted else [side.vectors for side in sides[:ranked]]
        independent = nonsingular_with(points, drawn, added, threads)
    else:
        decompositions = twin_decompositions(points)[:ranked]
        matrices = (tangent_matrix(factors, prime, np.int32, shape.degrees) for factors in decompositions)
        independent = all(linalg.rank(matrix, prime) == points.rank * shape.parameters for matrix in matrices)
    if not independent:
        return "a tangent matrix is singular"
    if _same_terms(sides, shape, prime):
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
        [np.hstack(pair) for pair in zip(shared, _by_group(side.vectors, points.shape), strict=True)]
        for side in sides
    ]


def twin_weights(points: Points) -> list[Integers]:
    """The r numbers by which the terms of each decomposition are multiplied. All are 1, unless "weighted"."""
    shared = np.ones(points.rank - _construction(points).terms, dtype=np.int64)
    return [np.concatenate([shared, side.weights]) for side in _draw(points)[1]]


def _construction(points: Points) -> Construction:
    if points.twins is None:
        raise ValueError("these points name no construction of twins")
    return points.twins


def _draw(points: Points) -> tuple[tuple[Integers, Integers], list[Side]]:
    """What `points.draw` gives, with planted terms in place; and the two sides, unless they degenerate."""
    shape, twins, drawn = points.shape, _construction(points), points.draw()
    hosts, slices = drawn[0][-twins.terms :], shape.slices
    if not twins.fits(shape) or (twins.planted and len(hosts) < twins.terms):
        return drawn, []
    residues = points.later_residues(twins.residues_needed(shape))
    sides = twins.sides(shape, residues, points.prime, hosts[:, :slices] if twins.planted else None)
    if sides and twins.planted:
        # Mode 1 stays as it was drawn, whatever the construction gave, as runs of blocks rely on it.
        hosts[:, slices:] = sides[0].vectors[:, slices:]
        return drawn, [Side(hosts, np.ones(len(hosts), dtype=np.int64)), sides[1]]
    return drawn, sides or []


def _by_group(vectors: Integers, shape: Shape) -> list[Integers]:
    return [vectors.T[end - size : end] for size, end in zip(shape.dims, accumulate(shape.dims), strict=True)]


def _equal_sums(sides: list[Side], shape: Shape, prime: int) -> bool:
    """Whether the difference is zero in each of its Π entries, found as a product of two tall matrices."""
    first, second = sides
    factors = _by_group(np.vstack([first.vectors, second.vectors]), shape)
    left, *others = (
        monomials(factor, group.degree, prime) for factor, group in zip(factors, shape.groups, strict=True)
    )
    right = np.concatenate([first.weights, -second.weights])[None]
    for factor in others:
        shorter = len(left) < len(right)
        longer = ((left if shorter else right)[:, None] * factor % prime).reshape(-1, left.shape[1])
        left, right = (longer, right) if shorter else (left, longer)
    step = max(1, _ENTRIES_AT_ONCE // len(right))
    parts = (linalg.matmul(left[at : at + step], right.T, prime) for at in range(0, len(left), step))
    return not any(part.any() for part in parts)


def _same_terms(sides: list[Side], shape: Shape, prime: int) -> bool:
    """Whether both sides are the same tensors in some order.

    A term is fixed by its first entry, and by its vectors scaled to begin with 1. The entries nearly always
    differ already.
    """
    dims, degrees = shape.dims, shape.degrees or (1,) * len(shape.dims)
    starts, entries = [0, *accumulate(dims[:-1])], []
    for vectors, weights in sides:
        terms = zip(weights.tolist(), vectors[:, starts].tolist(), strict=True)
        entries.append([weight * prod(map(pow, leading, degrees)) % prime for weight, leading in terms])
    if sorted(entries[0]) != sorted(entries[1]):
        return False
    normal_forms = []
    for (vectors, _), first_entries in zip(sides, entries, strict=True):
        inverses = np.array(
            [[pow(value, -1, prime) for value in term] for term in vectors[:, starts].tolist()]
        )
        scaled = vectors * inverses.repeat(dims, axis=1) % prime
        normal_forms.append(sorted(zip(first_entries, scaled.tolist(), strict=True)))
    return normal_forms[0] == normal_forms[1]
