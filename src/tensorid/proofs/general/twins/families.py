"""Three infinite families of symmetric shapes have twins below the perfect rank, for every n.

docs/proofs/twins.md proves it by induction on n. tests/general/test_twin_families.py computes the base cases.
"""

from tensorid.proofs.varieties.shapes import Shape


def first_rank_with_twins(shape: Shape) -> int | None:
    """The rank that the theorem shows to have the expected dimension, and not to be identifiable.

    >>> first_rank_with_twins(Shape.of((1001, 3), (2, 1)))
    1500
    """
    match shape.groups if shape.degrees else ():
        case (2, 1), (2, 1), (n, 2) if n >= 4:
            return 2 * n - 2
        case (n, 2), (3, 2):
            return 3 * n - 3
        case (3, 1), (n, 2) if n >= 7 and n % 2:
            return 3 * (n - 1) // 2
    return None
