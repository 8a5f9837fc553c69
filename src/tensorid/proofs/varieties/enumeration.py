"""All the shapes up to a size."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count, takewhile
from math import isqrt

from tensorid.proofs.varieties.shapes import Group, Shape
from tensorid.proofs.varieties.skew import Skew


def enumerate_shapes(max_size: int, min_size: int = 1, *, balanced_only: bool = False) -> list[Shape]:
    """Every shape of three or more modes with min_size ≤ Π ≤ max_size, by size and then by modes."""
    by_size: defaultdict[int, list[tuple[int, ...]]] = defaultdict(list)
    # A shape is its largest mode in front of the smaller ones, whose product is P.
    pending: list[tuple[tuple[int, ...], int]] = [((n,), n) for n in range(2, isqrt(max_size // 2) + 1)]
    while pending:
        smaller, product = pending.pop()
        most = max_size // product
        if most * product < min_size:  # The range holds no multiple of P.
            continue
        pending += [((n, *smaller), n * product) for n in range(smaller[0], isqrt(most) + 1)]
        if len(smaller) >= 2:
            if balanced_only:
                most = min(most, product - sum(smaller) + len(smaller))
            for largest in range(max(smaller[0], -(-min_size // product)), most + 1):
                by_size[largest * product].append((largest, *smaller))
    return [Shape(dims) for size in sorted(by_size) for dims in sorted(by_size[size])]


def enumerate_symmetric_shapes(
    max_size: int, min_size: int = 1, *, balanced_only: bool = False
) -> list[Shape]:
    """Every shape of the symmetric sweep with min_size ≤ N ≤ max_size, by size, then degrees, then sizes.

    These have three or more modes and a symmetric group, and no symmetric group of size 2.
    """
    found = []

    def first_groups(last: Group, most: int) -> Iterator[Group]:
        """The symmetric groups of at most this many entries that may stand before `last`."""
        for degree in takewhile(lambda d: d <= last.degree and Group(3, d).entries <= most, count(2)):
            groups = (Group(size, degree) for size in count(last.size if degree == last.degree else 3))
            yield from takewhile(lambda group: group.entries <= most, groups)

    def extend(dims: tuple[int, ...], degrees: tuple[int, ...], size: int) -> None:
        most = max_size // size
        if most * size < min_size:  # The range holds no multiple of the size.
            return
        if size >= min_size and degrees[0] > 1 and sum(degrees) >= 3:
            found.append(Shape(dims, degrees))
        least = dims[0] if degrees[0] == 1 else 2
        longest = min(most, size - sum(dims) + len(dims)) if balanced_only else most
        lengths = range(max(least, -(-min_size // size)), longest + 1)
        found.extend(Shape((length, *dims), (1, *degrees)) for length in lengths)
        for length in range(least, isqrt(most) + 1):
            extend((length, *dims), (1, *degrees), size * length)
        for group in first_groups(Group(dims[0], degrees[0]), most):
            extend((group.size, *dims), (group.degree, *degrees), size * group.entries)

    for group in first_groups(Group(3, max_size), max_size):
        extend((group.size,), (group.degree,), group.entries)
    return sorted(found, key=lambda shape: (shape.size, shape.degrees, shape.dims))


def enumerate_skew_shapes(max_size: int, min_size: int = 1, *, balanced_only: bool = False) -> list[Skew]:
    """Every Ak(n) with 3 ≤ k ≤ n/2 and min_size ≤ Π ≤ max_size, by size and then by k. All are balanced."""
    found = []
    for k in takewhile(lambda k: Skew(2 * k, k).size <= max_size, count(3)):
        shapes = takewhile(lambda shape: shape.size <= max_size, (Skew(n, k) for n in count(2 * k)))
        found += [shape for shape in shapes if shape.size >= min_size]
    return sorted(found, key=lambda shape: (shape.size, shape.k))
