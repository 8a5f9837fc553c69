"""A shape: its geometry, the enumeration of all shapes up to a size, and how people type one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count, takewhile
from math import comb, isqrt, prod
from numbers import Integral
from typing import NamedTuple

from tensorid.errors import InputError

MAX_MODES = 1000
MAX_DIGITS = 18
"""Limits on a shape that a user gives: its number of modes, and the digits of one mode size or rank."""

Symmetry = str | Iterable[Iterable[int]] | None
"""Which modes share their vector: "all", or groups of modes that count from 1, such as [(1, 2)]."""


class Group(NamedTuple):
    """Sd(n): d modes of size n that share their vector. A group of degree 1 is a plain mode."""

    size: int
    degree: int = 1

    def __str__(self) -> str:
        return f"S{self.degree}({self.size})" if self.degree > 1 else str(self.size)

    @property
    def entries(self) -> int:
        """The number of monomials of degree d in n variables."""
        return comb(self.size + self.degree - 1, self.degree)


@dataclass(frozen=True, slots=True, init=False)
class Shape:
    """The sizes of the groups of modes, and their degrees. docs/method.md maps the names to symbols.

    An ordinary shape has sizes n₁ ≥ … ≥ n_d ≥ 2, and empty `degrees`. In a symmetric one, the groups are
    sorted by rising degree and then by falling size. So *mode 1* is the longest plain mode. A shape with no
    plain mode counts as having a mode 1 of size 1, and all the formulas hold for it too.
    """

    dims: tuple[int, ...]
    degrees: tuple[int, ...]
    size: int = field(init=False, compare=False, repr=False)
    """Π, the number of distinct entries. For symmetric shapes the docs call it N."""
    dimension: int = field(init=False, compare=False, repr=False)
    """Σ, the dimension of the variety of rank-one tensors."""

    def __init__(self, dims: tuple[int, ...], degrees: tuple[int, ...] = ()) -> None:
        _set_dims(self, dims)
        _set_degrees(self, degrees)
        _set_size(self, prod(group.entries for group in self.groups) if degrees else prod(dims))
        _set_dimension(self, sum(dims) - len(dims))

    @classmethod
    def of(cls, dims: Iterable[int], degrees: Iterable[int] = ()) -> "Shape":
        """The shape with these sizes and degrees, in any order. Groups of size 1 drop out."""
        sizes = [int(n) for n in dims]
        return cls.of_groups(map(Group, sizes, [int(d) for d in degrees] or [1] * len(sizes)))

    @classmethod
    def of_groups(cls, groups: Iterable[Group]) -> "Shape":
        """`of`, from pairs."""
        kept = sorted((degree, -size) for size, degree in groups if size != 1)
        symmetric = bool(kept) and kept[-1][0] > 1
        return cls(tuple(-size for _, size in kept), tuple(degree for degree, _ in kept) * symmetric)

    def __str__(self) -> str:
        if not self.degrees:
            return "x".join(map(str, self.dims)) or "1"
        return "x".join(map(str, sorted(self.groups, key=lambda group: -group.degree)))

    @property
    def groups(self) -> tuple[Group, ...]:
        """The size and degree of each group, for both kinds of shape."""
        return tuple(map(Group, self.dims, self.degrees or (1,) * len(self.dims)))

    @property
    def order(self) -> int:
        """The number of modes, which is the sum of the degrees. Below 3 the tensor is a matrix."""
        return sum(self.degrees) or len(self.dims)

    @property
    def parameters(self) -> int:
        """Σ + 1, the free parameters of one term."""
        return self.dimension + 1

    @property
    def subgeneric_rank(self) -> int:
        """r̲ = ⌈Π/(Σ+1)⌉ − 1, the highest rank at which the tangent spaces leave a kernel."""
        return (self.size - 1) // (self.dimension + 1)

    @property
    def perfect(self) -> bool:
        """Whether Σ+1 divides Π."""
        return self.size % (self.dimension + 1) == 0

    @property
    def slices(self) -> int:
        """n₁, the size of mode 1. It is 1 if no mode is plain."""
        return self.dims[0] if not self.degrees or self.degrees[0] == 1 else 1

    @property
    def slice_size(self) -> int:
        """P = Π/n₁."""
        return self.size // self.slices

    @property
    def slice_dimension(self) -> int:
        """Σ' = Σ − (n₁−1)."""
        return self.dimension - self.slices + 1

    @property
    def slice_shape(self) -> "Shape":
        """The shape without mode 1."""
        return Shape.of_groups(self.groups[self.slices > 1 :])

    @property
    def boundary(self) -> int:
        """b = P − Σ', the largest n₁ that is balanced against the other modes."""
        slices = self.slices
        return self.size // slices - self.dimension + slices - 1

    @property
    def unbalanced(self) -> bool:
        return self.slices > self.boundary

    @property
    def boundary_shape(self) -> "Shape":
        """The shape with n₁ = b, which an unbalanced shape contains."""
        return Shape.of((self.boundary, *self.dims[1:]), self.degrees)

    @property
    def weakly_defective(self) -> bool:
        """Whether the shape is balanced and meets the condition of Lemma 2.5, n₁ − 1 > ℓΣ' at rank r̲."""
        kernel_dim, top = (self.size - 1) % (self.dimension + 1) + 1, self.slices - 1
        return top > kernel_dim * (self.dimension - top) and not self.unbalanced

    def contains(self, inner: "Shape") -> bool:
        """Whether each group of `inner` fits in a group of this shape of the same degree, no two in one."""
        return all(
            sum(other.degree == degree and other.size >= size for other in self.groups)
            >= sum(other.degree == degree and other.size >= size for other in inner.groups)
            for size, degree in set(inner.groups)
        )

    def kernel_dim(self, rank: int) -> int:
        """ℓ = Π − r(Σ+1), the least possible dimension of the kernel at this rank."""
        return self.size - rank * (self.dimension + 1)

    def step(self, rank: int) -> str:
        """The last step of Algorithm 3.1 at this rank. S7a is valid only at r̲ in a balanced shape."""
        return "S7a" if rank == self.subgeneric_rank and self.weakly_defective else "S7b"

    def required_hessian_rank(self, rank: int) -> int:
        """The rank of the stacked Hessian that proves identifiability; it is also the highest possible."""
        if self.step(rank) == "S7a":
            return (self.kernel_dim(rank) + 1) * self.slice_dimension
        return self.dimension


# A sweep makes millions of shapes, and the slots' own setters take half the time of object.__setattr__.
_set_dims, _set_degrees, _set_size, _set_dimension = (
    vars(Shape)[name].__set__ for name in ("dims", "degrees", "size", "dimension")
)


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


def parse_shape(shape: str | Iterable[int], symmetric: Symmetry = None) -> Shape:
    """A shape as people type it, or from its mode sizes.

    >>> str(parse_shape("(3, 8, 1, 3×2)")), str(parse_shape("3 x 2^3"))
    ('8x3x3x2', '3x2x2x2')
    >>> parse_shape("5 x S2(10)") == parse_shape([10, 10, 5], symmetric=[(1, 2)])
    True
    """
    return Shape.of_groups(parse_groups(shape, symmetric))


def parse_groups(shape: str | Iterable[int], symmetric: Symmetry = None) -> list[Group]:
    """The groups in the order given, with those of size 1."""
    if isinstance(shape, str):
        groups = _parse_text(shape)
    elif isinstance(shape, Iterable) and not isinstance(shape, bytes):
        sizes = zip(shape, range(MAX_MODES + 1), strict=False)
        groups = [Group(whole_number(size, "a mode size")) for size, _ in sizes]
    else:
        raise InputError(f"a shape is text like '5x5x5' or a list of mode sizes, not {type(shape).__name__}")
    if not 1 <= sum(group.degree for group in groups) <= MAX_MODES:
        raise InputError(f"a shape has from 1 to {MAX_MODES} modes")
    return groups if symmetric is None else _joined(groups, symmetric)


def _joined(modes: list[Group], symmetric: Symmetry) -> list[Group]:
    """Each set of modes becomes one group, in the place of its first mode."""
    if isinstance(symmetric, str) and symmetric == "all":
        symmetric = [range(1, len(modes) + 1)]
    sets = list(symmetric) if isinstance(symmetric, Iterable) else [None]
    if isinstance(symmetric, str) or not all(isinstance(each, Iterable) for each in sets):
        raise InputError(f'symmetric must be "all" or groups of modes, as in [(1, 2)], not {symmetric!r:.40}')
    if sets and any(mode.degree > 1 for mode in modes):
        raise InputError(
            "state the symmetry once: in the shape, as in S2(10)x5, or by its modes, but not both"
        )
    groups, taken = dict(enumerate(modes, 1)), set[int]()
    for given in sets:
        places = sorted(whole_number(place, "a symmetric mode") for place in given or ())
        if len(places) < 2:
            raise InputError("a symmetric group needs two or more modes, such as 1,2")
        for place in places:
            if place > len(modes) or place in taken:
                fault = "is named twice" if place in taken else f"does not exist, as there are {len(modes)}"
                raise InputError(f"the symmetric mode {place} {fault}")
            taken.add(place)
        if len(sizes := {groups.pop(place).size for place in places}) > 1:
            raise InputError(f"symmetric modes must have one size, not {min(sizes)} and {max(sizes)}")
        groups[places[0]] = Group(sizes.pop(), len(places))
    return [groups[place] for place in sorted(groups)]


def whole_number(value: object, name: str) -> int:
    """A mode size or rank from a user, checked."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r:.40}")
    if abs(int(value)) >= 10**MAX_DIGITS:
        raise InputError(f"{name} may have at most {MAX_DIGITS} digits")
    if int(value) < 1:
        raise InputError(f"{name} must be at least 1, not {value}")
    return int(value)


_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_TO_DIGITS = str.maketrans(_SUPERSCRIPTS, "0123456789")
_PART = re.compile(r"(?:([0-9]+)|s(?:ym)?\^?([0-9]+)\(([0-9]+)\))(?:\^([0-9]+))?", re.IGNORECASE | re.ASCII)


def _parse_text(text: str) -> list[Group]:
    body = re.sub(f"[{_SUPERSCRIPTS}]+", lambda power: "^" + power[0].translate(_TO_DIGITS), text.strip())
    if body[:1] + body[-1:] in ("()", "[]"):
        body = body[1:-1].strip().removesuffix(",").strip()
    body = re.sub(r" ?(\^|\*\*) ?", "^", " ".join(body.split()))
    groups: list[Group] = []
    for part in re.split(r" ?[xX×*,;] ?| ", re.sub(r" ?\( ?([0-9]+) ?\)", r"(\1)", body)):
        match = _PART.fullmatch(part)
        if not match:
            raise InputError(f"cannot read the shape {text!r:.60}: write it like 5x5x5, 2^13 or S2(10)x5")
        plain, degree, size, repeats = (int(d.lstrip("0")[: MAX_DIGITS + 1] or 0) for d in match.groups("1"))
        group = Group(whole_number(plain * size, "a mode size"), whole_number(degree, "a degree"))
        groups += [group] * min(whole_number(repeats, "a power"), MAX_MODES + 1)
        if len(groups) > MAX_MODES:
            break
    return groups


def parse_modes(shape: str | Iterable[int]) -> list[int]:
    """The mode sizes in the order given, with those of size 1."""
    return [size for size, degree in parse_groups(shape) for _ in range(degree)]
