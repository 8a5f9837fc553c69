"""What a flattening is, its name, and what can be counted about it without any point."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import comb
from string import ascii_lowercase

from tensorid.proofs.flattenings.monomials import Degree, degree_of, number, plus
from tensorid.proofs.varieties.shapes import Shape

MAX_WEDGE = 16
"""The largest n that a name may hold."""

_PART = r"((?:[a-z][0-9]{0,7}){1,26})"
_NAME = re.compile(rf"{_PART}/{_PART}(?:/{_PART}:([0-9]{{1,2}}):([0-9]{{1,2}})(?::([0-9]{{1,2}}))?)?")


@dataclass(frozen=True)
class Flattening:
    """A linear map from tensors to matrices that gives a rank-one tensor a rank of at most `term_rank`.

    It splits a term into x ⊗ y ⊗ w, of the degrees `rows`, `columns` and `wedge`. With w in n dimensions, the
    matrix is x·yᵀ ⊗ W, where W: Λᵖ → Λᵖ⁺¹ takes g to g ∧ w. If `draw` is not 0, it numbers the random map
    that first projects w to n dimensions. An ordinary flattening has no wedge, so n = 1, p = 0 and W = 1.
    """

    rows: Degree
    columns: Degree
    wedge: Degree
    n: int = 1
    p: int = 0
    draw: int = 0

    def __str__(self) -> str:
        """The name, for at most 26 groups.

        >>> str(Flattening((1, 0, 1), (0, 1, 2), (0, 0, 0)))
        'ac/bc2'
        """
        name = f"{_spell(self.rows)}/{_spell(self.columns)}"
        if any(self.wedge):
            name += f"/{_spell(self.wedge)}:{self.n}:{self.p}"
            if self.draw:
                name += f":{self.draw}"
        return name

    @property
    def degree(self) -> Degree:
        """The degree of the tensors that it applies to."""
        return plus(plus(self.rows, self.columns), self.wedge)

    @property
    def term_rank(self) -> int:
        """ρ = C(n−1, p)."""
        return comb(self.n - 1, self.p)

    def size(self, dims: Sequence[int]) -> tuple[int, int]:
        """The numbers of rows and columns."""
        rows, columns = number(dims, self.rows), number(dims, self.columns)
        return rows * comb(self.n, self.p + 1), columns * comb(self.n, self.p)

    def nullities(self, dims: Sequence[int], rank: int) -> tuple[int, int]:
        """The dimensions of the cokernel and the kernel if it is full. If one is negative, it never is."""
        rows, columns = self.size(dims)
        return rows - rank * self.term_rank, columns - rank * self.term_rank

    def pairs(self, dims: Sequence[int], rank: int) -> int:
        """The most conormal directions that it can give: one for each pair from the two kernels."""
        cokernel, kernel = self.nullities(dims, rank)
        return max(cokernel, 0) * max(kernel, 0)

    def equations(self, dims: Sequence[int], rank: int) -> list[tuple[Degree, int]]:
        """The degree and the largest number of the equations from its cokernel, and from its kernel."""
        cokernel, kernel = self.nullities(dims, rank)
        counts = cokernel * comb(self.n, self.p), kernel * comb(self.n, self.p + 1)
        return [
            (plus(side, self.wedge), min(count, number(dims, side) * self.n - rank))
            for side, count in zip((self.rows, self.columns), counts, strict=True)
        ]

    def fits(self, dims: Sequence[int], degrees: Sequence[int]) -> bool:
        """Whether it is a flattening of tensors of this shape."""
        if self.degree != degree_of(dims, degrees) or not (any(self.rows) and any(self.columns)):
            return False
        whole = number(dims, self.wedge)
        return 0 <= self.p < self.n and (self.n < whole if self.draw else self.n == whole)


def parse(name: str, shape: Shape) -> Flattening:
    """The flattening with this name. Raises ValueError unless it fits the shape and is spelt as `str` does.

    >>> parse("a/b/c:3:1", Shape((4, 4, 3))).size((4, 4, 3))
    (12, 12)
    """
    groups = len(shape.dims)
    match = _NAME.fullmatch(name) if isinstance(name, str) and groups <= len(ascii_lowercase) else None
    if match:
        rows, columns, wedge = (_read(part or "", groups) for part in match.group(1, 2, 3))
        n, p, draw = int(match[4] or 1), int(match[5] or 0), int(match[6] or 0)
        flattening = Flattening(rows, columns, wedge, n, p, draw)
        allowed = not match[3] or (n <= MAX_WEDGE and 1 <= p <= n - 2)
        if allowed and str(flattening) == name and flattening.fits(shape.dims, shape.degrees):
            return flattening
    raise ValueError(f"{name!r:.60} is not the name of a flattening of {shape}")


def _spell(degree: Degree) -> str:
    powers = {ascii_lowercase[group]: power for group, power in enumerate(degree) if power}
    return "".join(f"{letter}{power}" if power > 1 else letter for letter, power in powers.items())


def _read(part: str, groups: int) -> Degree:
    powers = {letter: int(digits or 1) for letter, digits in re.findall(r"([a-z])([0-9]*)", part)}
    return tuple(powers.get(letter, 0) for letter in ascii_lowercase[:groups])
