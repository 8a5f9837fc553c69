"""The shapes at which the test is known to fail. No proof uses this table.

It lets the sweep tell a known exception from a new one, and lets a search give up sooner.
"""

from typing import NamedTuple

from tensorid.proofs.general.literature import known_exception
from tensorid.proofs.general.secants import known_defect
from tensorid.proofs.varieties.parsing import parse_shape
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew


class Family(NamedTuple):
    """A family's name, and the ranks at which one of its shapes fails."""

    name: str
    defective: tuple[int, ...] = ()
    low_hessian: tuple[int, ...] = ()
    """Ranks up to r̲ with independent tangent spaces, but a Hessian of too low a rank."""


_SPORADIC = {
    parse_shape(family.name): family
    for family in (
        Family("S4(3)", (5,)),
        Family("S4(4)", (9,), (8,)),
        Family("S4(5)", (14,)),
        Family("S3(5)", (7,)),
        Family("S3(3)x2", (5,)),
        Family("S2(4)x5", (6,)),
        Family("S2(4)xS2(4)", (14, 15)),
        Family("S2(5)xS2(4)", (19,)),
        Family("S3(6)", (), (9,)),
        Family("S6(3)", (), (9,)),
    )
}
_SKEW = {
    Skew(7, 3): Family("A3(7)", (3,)),
    Skew(8, 4): Family("A4(8)", (3, 4)),
    Skew(9, 3): Family("A3(9)", (4,)),
    Skew(8, 3): Family("A3(8)", (), (3,)),
    Skew(10, 3): Family("A3(10)", (), (5,)),
}


def family_of(shape: Shape | Skew) -> Family | None:
    """The row of a shape of the symmetric or the skew sweep, if it has one.

    >>> family_of(parse_shape("S2(5)x2x2"))
    Family(name='S2(n)x2x2', defective=(9,), low_hessian=(8,))
    """
    if isinstance(shape, Skew):
        return _SKEW.get(shape)
    match shape.degrees, shape.dims:
        case (), _:
            return None
        case (1, 2), (3, n) if n >= 4 and n % 2 == 0:
            return Family("S2(n)x3", (3 * n // 2 - 1,))
        case (1, 2), (3, n) if n >= 7:
            return Family("S2(n)x3", (), (3 * (n - 1) // 2,))
        case (1, 1, 2), (2, 2, n) if n >= 3:
            return Family("S2(n)x2x2", (2 * n - 1,), (2 * n - 2,) if n >= 4 else ())
        case (2, 2), (n, 3):
            return Family("S2(n)xS2(3)", (3 * n - 2, 3 * n - 1), (3 * n - 3,))
        case (1, 1, 2), (n, m, 3) if n == m:
            return Family("S2(3)xnxn", (3 * n - 1,))
    return _SPORADIC.get(shape)


def expected_defects(shape: Shape | Skew) -> tuple[int, ...]:
    """The ranks of a balanced shape that this table or the literature lists as defective."""
    if family := family_of(shape):
        return family.defective
    return (defect.rank,) if isinstance(shape, Shape) and (defect := known_defect(shape)) else ()


def expected_to_fail(shape: Shape | Skew, rank: int) -> bool:
    """Whether this table or Theorem 1.1 lists this rank, or a lower one."""
    if family := family_of(shape):
        return rank >= min(family.defective + family.low_hessian)
    return isinstance(shape, Shape) and known_exception(shape) is not None and rank >= shape.subgeneric_rank


def testable_rank(shape: Shape | Skew) -> int:
    """The highest rank at which Algorithm 3.1 can be expected to pass."""
    if shape.order < 3:
        return 0
    if shape.unbalanced:
        return shape.boundary - 1
    rank = shape.subgeneric_rank
    while expected_to_fail(shape, rank):
        rank -= 1
    return rank
