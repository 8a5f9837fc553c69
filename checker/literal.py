"""The ranks at r explicit points, from the whole tangent matrix, on python-flint alone. For small shapes.

An entry of a point's tensor is a product of coordinates, one for each mode. A derivative leaves one out.
"""

from itertools import accumulate, chain, permutations, product
from math import prod

from flint import nmod_mat
from geometry import Shape, monomials
from points import Point, Points
from specification import afford


class Literal:
    """The methods of `Blocks`, with every orbit expanded."""

    def __init__(self, points: Points) -> None:
        afford(8 * points.shape.size**2)
        self.shape, self.q, self.terms, self.others = points.shape, points.q, points.expanded(), points.others

    def dimension(self, added: range = range(0)) -> int:
        terms = self.terms + [self.others[number] for number in added]
        return self.shape.size - tangents(self.shape.dims, terms, self.q, self.shape.degrees).rank()

    def hessian_rank(self, enough: int) -> int:
        return ranks(self.shape.dims, self.terms, self.q, self.shape.degrees)[1]


def entries(shape: Shape) -> list[tuple[int, ...]]:
    """For each entry, the coordinates that it multiplies, numbered through all groups."""
    starts = accumulate(shape.dims, initial=0)
    groups = [
        [[start + j for j in monomial] for monomial in monomials(n, degree)]
        for start, n, degree in zip(starts, *shape, strict=False)
    ]
    return [tuple(chain(*parts)) for parts in product(*groups)]


def tangents(dims: list[int], terms: list[Point], q: int, degrees: list[int] | None = None) -> nmod_mat:
    """For each point, one row for each coordinate's derivative and one for the tensor itself."""
    cells, rows = entries(Shape.of(dims, degrees)), []
    for point in terms:
        x = list(chain(*point))
        derivatives = [[0] * len(cells) for _ in x]
        for c, cell in enumerate(cells):
            for mode, i in enumerate(cell):
                derivatives[i][c] += prod(x[j] for j in cell[:mode] + cell[mode + 1 :]) % q
        rows += [*derivatives, [prod(x[j] for j in cell) % q for cell in cells]]
    return nmod_mat(rows, q)


def ranks(dims: list[int], terms: list[Point], q: int, degrees: list[int] | None = None) -> tuple[int, int]:
    """The dimension of K, and the rank of the Hessians of a whole basis of it at the first point."""
    x, cells = list(chain(*terms[0])), entries(Shape.of(dims, degrees))
    seconds = [
        (c, cell[a], cell[b], prod(x[j] for mode, j in enumerate(cell) if mode not in (a, b)) % q)
        for c, cell in enumerate(cells)
        for a, b in permutations(range(len(cell)), 2)
    ]
    forms, dimension = tangents(dims, terms, q, degrees).nullspace()
    stack = []
    for form in forms.transpose().tolist()[:dimension]:
        hessian, values = [[0] * len(x) for _ in x], list(map(int, form))
        for c, i, j, value in seconds:
            hessian[i][j] += values[c] * value
        stack += hessian
    return dimension, nmod_mat(stack, q).rank() if stack else 0
