"""Which constructions of twins to try for a perfect shape."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice, product
from math import comb, prod
from operator import mul

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.field.random import residues
from tensorid.proofs.general.twins.construction import MAX_DEGREE, Construction
from tensorid.proofs.varieties.products import exponents, monomials
from tensorid.proofs.varieties.shapes import Shape

_BY_COST = [
    Construction.parse(name)
    for name in (
        "exchange 0 3 3",
        "exchange 0 2 2 2",
        "halves 2 2 2 2 2",
        "exchange 0 3 2 2",
        "halves 3 3 3 3",
        "halves 4 4 2 2",
        "halves 4 2 2 2 2",
        "halves 6 6 4",
        "halves 7 7 4",
    )
]
_PLANTED = [
    Construction.parse(f"planted 0 {degrees}") for degrees in ("3 3", "2 2 2", "3 2 2", "4 3", "4 2 2", "5 3")
]
_SMALLEST = Construction.parse("halves 2 2")

_MOST = 3
_PRIME = 1048573
_LONGEST_CURVE = 4
_PLAIN_MODES, _SYMMETRIC_GROUPS = 5, 2
"""So many of each may carry a curve in a symmetric shape."""


def constructions(shape: Shape, every: bool) -> list[Construction]:
    """Those that suit the shape, or `every` one that has room in it, with the fewest terms first.

    An ordinary shape always has one, to record a failure by.
    """
    rank = shape.subgeneric_rank + 1
    if shape.degrees:
        return list(islice(_for_symmetric(shape, rank), _MOST if every else 1))
    possible = [each for each in _BY_COST if len(each.degrees) <= len(shape.dims) and each.terms <= rank]
    return [each for each in possible if every or _suits(each, shape.dims)] or [_SMALLEST] * every


def planted_constructions(shape: Shape) -> list[Construction]:
    """Those that suit an ordinary shape, with the fewest terms first."""
    rank = shape.subgeneric_rank + 1
    possible = (each for each in _PLANTED if len(each.degrees) <= len(shape.dims))
    return [each for each in possible if _suits(each, shape.dims) and not _crowded(each, shape, rank)]


def _crowded(twins: Construction, shape: Shape, rank: int) -> bool:
    """Whether the t terms take more than their share of the r, in the eₖ dimensions of some plain mode."""
    plain = shape.degrees.count(1) if shape.degrees else len(shape.dims)
    spans = [max(1, total) for total in (*twins.degrees, *[0] * plain)[:plain]]
    spans[0] = spans[0] if twins.kind == "halves" else twins.terms
    return spans[0] > shape.slices or any(
        twins.terms * size > span * rank for size, span in zip(shape.dims, spans, strict=False)
    )


def _suits(twins: Construction, dims: tuple[int, ...]) -> bool:
    """Each mode has room for its curve, and a nearly square shape gets a curve that is square too."""
    if twins.kind != "halves" and (
        dims[0] < twins.terms or (dims[2:] in ((3,), (2, 2)) and dims[0] == dims[1] + 1)
    ):
        return False
    return all(
        degree <= size + (degree == 4 and size == 3)
        for degree, size in zip(twins.degrees, dims, strict=False)
    )


def _for_symmetric(shape: Shape, rank: int) -> Iterator[Construction]:
    """Those that a count allows and that have room in the shape, with the fewest terms first."""
    if shape.slices == 1:
        return
    plain = shape.degrees.count(1)
    used = (*range(min(plain, _PLAIN_MODES)), *range(plain, len(shape.dims))[:_SYMMETRIC_GROUPS])
    sizes = tuple(
        min(size, _LONGEST_CURVE) if at in used else 1 for at, size in enumerate(shape.dims[: used[-1] + 1])
    )
    for each in _by_counting(sizes, shape.degrees[: len(sizes)]):
        if each.terms > rank:
            return
        if not _crowded(each, shape, rank) and _independent(each, _core(each, shape)):
            yield each


def _core(twins: Construction, shape: Shape) -> Shape:
    """The groups that carry the curve, cut down to its span and one more coordinate. Others get size 1."""
    triples = zip(twins.degrees, shape.dims, shape.degrees, strict=False)
    sizes = tuple(min(size, total // degree + 1) for total, size, degree in triples)
    return Shape(sizes, shape.degrees[: len(sizes)])


@lru_cache(maxsize=1 << 12)
def _independent(twins: Construction, core: Shape) -> bool:
    """Whether the terms of one side have independent tangent spaces, at throwaway numbers."""
    sides = twins.sides(core, residues("throwaway", twins.residues_needed(core), _PRIME), _PRIME)
    if sides is None:
        return False
    # A tangent vector is the term with each entry multiplied by its exponent of one coordinate.
    terms, table = np.ones((1, twins.terms), dtype=np.int64), np.ones((1, 1), dtype=np.int64)
    for factor, (size, degree) in zip(
        np.split(sides[0].T, np.cumsum(core.dims)[:-1]), core.groups, strict=True
    ):
        own = exponents(size, degree)[:, 1:]
        table = np.hstack([table.repeat(len(own), axis=0), np.tile(own, (len(table), 1))])
        terms = (terms[:, None] * monomials(factor, degree, _PRIME) % _PRIME).reshape(len(table), -1)
    # In an exchange the aᵢ are independent, so a term's tangent space must only miss the other terms.
    whole = 1 if twins.kind == "exchange" else twins.terms
    tangents = (terms[:, :whole, None] * table[:, None] % _PRIME).reshape(len(table), -1)
    matrix = np.hstack([tangents, terms[:, whole:]])
    return linalg.rank(matrix, _PRIME) == matrix.shape[1]


@lru_cache(maxsize=1 << 12)
def _by_counting(sizes: tuple[int, ...], degrees: tuple[int, ...]) -> list[Construction]:
    """All whose t terms can, by a count, have independent tangent spaces in the shape that they span."""
    found = []
    for curves in product(*([0, *range(2, size + 1)] for size in sizes)):
        totals = tuple(map(mul, curves, degrees))
        total = sum(totals)
        if not 6 <= total <= MAX_DEGREE:
            continue
        entries = prod(
            comb(curve + degree - 1, degree) for curve, degree in zip(curves, degrees, strict=True) if curve
        )
        dimension, name = sum(curves) - len(curves) + curves.count(0), totals
        while not name[-1]:
            name = name[:-1]
        if not curves[0] and total - 1 <= entries - dimension:
            found.append(Construction("exchange", name))
        if total % 2 == 0 and 2 * max(curves) <= total and total // 2 * (dimension + 1) < entries:
            found.append(Construction("halves", name))
    return sorted(found, key=lambda each: (each.terms, each))
