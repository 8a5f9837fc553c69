"""The ranks at orbits and free points, one whole block of the tangent matrix at a time.

No coordinate of a point is zero. So its tangent space is spanned by its tensor, whose entries are monomials,
and by that tensor with each entry multiplied by its exponent of one coordinate.

The class of an entry is the sum of its indices' weights modulo g. Along an orbit, a tangent vector t becomes
Σ_c ω^(ic)·t_c for i < g, where t_c is t cut down to class c. The matrix (ω^(ic)) is invertible, so these span
the same space as the t_c. Hence the forms that vanish on the orbits' tangent spaces are the direct sum, over
the classes, of the kernels of the base points' tangent vectors in that class.

If mode 1 is plain, its tangent vectors are the slices of the tensor. Two slices share no entry, so those
equations are solved slice by slice, before the others. Nothing else is assumed.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import accumulate, combinations_with_replacement

import numpy as np
from geometry import exponents, monomials
from modular import Kernel, kernel, kernel_by_parts, multiply_add, narrowed, reduced
from points import Point, Points
from specification import afford, require


class Blocks:
    """K, the forms that vanish on the tangent spaces at the orbits and the free points."""

    def __init__(self, points: Points) -> None:
        shape, q, g, others = points.shape, points.q, points.g, points.others
        every = points.base + points.free + others
        self.shape, self.q = shape, q
        m, height, size, plain = len(points.base), shape.parameters, shape.size, shape.degrees[0] == 1
        written = len(every) * height - m * (shape.dims[0] - 1) * plain  # the rows that are written in full
        afford(size * sum(shape.degrees) * 4, written * size // g, sum(shape.dims) * max(shape.widths))
        self.exponents = list(map(exponents, *shape))
        self.values = monomial_values(every, shape.degrees, q)
        require(all(values.all() for values in self.values), "a point has a zero coordinate")

        cells = np.indices(shape.widths).reshape(len(shape.dims), -1)
        groups = zip(self.exponents, points.weights, cells, strict=True)
        classes = sum((table.astype(int) @ weights)[x] for table, weights, x in groups) % g
        self.members = np.split(np.argsort(classes), np.cumsum(np.bincount(classes, minlength=g))[:-1])

        tied = len(points.free) * height
        self.kernels: list[Kernel] = []
        pairings, kept = [], 0
        for members in self.members:
            afford(written * len(members), len(every) * height * kept)
            own = cells[:, members]
            factors = (values[:, x] for values, x in zip(self.values, own, strict=True))
            entries = reduce(lambda a, b: reduced(a * b, q), factors)
            slices = kernel_by_parts(entries[: m * plain], own[0], q)
            # Like rows of all base points go together, as they have their zeros in the same places.
            rows = self._tangents(entries[:m], own, int(plain)).swapaxes(0, 1)
            block = narrowed(slices, rows.reshape(len(rows) * m, len(members)), q)
            rows = self._tangents(entries[m:], own, 0)
            pairings.append(block.restrict(rows.reshape(len(rows) * height, len(members)), q))
            self.kernels.append(block)
            kept += len(block.free)
        pairing = np.hstack(pairings)
        self.forms = kernel(pairing[:tied], q)
        self.others = np.split(self.forms.restrict(pairing[tied:], q), len(others)) if others else []

    def dimension(self, added: range = range(0)) -> int:
        """Of K, once the other points with these numbers are added."""
        if not added:
            return len(self.forms.free)
        return len(kernel(np.vstack([self.others[number] for number in added]), self.q).free)

    def hessian_rank(self, enough: int) -> int:
        """Of the stacked Hessians of K at the first point. No more are stacked once it is `enough`."""
        common = kernel(np.empty((0, sum(self.shape.dims))), self.q)
        first = tensor([values[0] for values in self.values], self.q)
        for form in self._spanning_forms():
            hessian = self._hessian(reduced(form * first, self.q).reshape(self.shape.widths))
            common = narrowed(common, hessian, self.q)
            if len(common.bound) >= enough:
                break
        return len(common.bound)

    def _tangents(self, entries: np.ndarray, cells: np.ndarray, first: int) -> np.ndarray:
        """points × vectors × entries: each point, and its tangent vectors in the groups from `first` on.

        A group's exponents add up to its degree, so those of its first coordinate bring nothing new.
        """
        tables = [table[x, 1:].T for table, x in zip(self.exponents[first:], cells[first:], strict=True)]
        rows = entries[:, None] * np.vstack([*tables, np.ones((1, cells.shape[1]))])
        return reduced(rows, self.q) if self.shape.symmetric else rows

    def _spanning_forms(self) -> Iterator[np.ndarray]:
        """A basis of K, with random triangular coordinates, so that the first few usually suffice."""
        q, dimension, random = self.q, self.dimension(), np.random.default_rng(0)
        ends = np.cumsum([len(each.free) for each in self.kernels])[:-1]
        for start in range(dimension):
            coordinates = np.concatenate(
                [np.zeros(start), [1], random.integers(q, size=dimension - start - 1)]
            )
            parts = np.split(self.forms.vector(reduced(coordinates, q), q), ends)
            form = np.empty(self.shape.size)
            for members, block, part in zip(self.members, self.kernels, parts, strict=True):
                form[members] = block.vector(part, q)
            yield form

    def _hessian(self, terms: np.ndarray) -> np.ndarray:
        """From the terms κₑ·xᵉ of a form of K: the sums of κₑ·xᵉ·eᵢ·eⱼ over the entries e.

        As the form's first derivatives vanish, that is its Hessian with row and column i multiplied by xᵢ.
        """
        q, groups = self.q, range(len(self.shape.dims))
        tables = [reduced(table, q) for table in self.exponents]
        start = [0, *accumulate(self.shape.dims)]
        places = list(map(slice, start, start[1:]))
        hessian = np.empty((start[-1], start[-1]))
        for k, j in combinations_with_replacement(groups, 2):
            sums = reduced(terms.sum(axis=tuple(i for i in groups if i not in (k, j))), q)
            half = reduced(sums[:, None] * tables[j], q) if k == j else multiply_add(0, sums, tables[j], q)
            block = multiply_add(0, tables[k].T, half, q)
            hessian[places[k], places[j]], hessian[places[j], places[k]] = block, block.T
        return hessian


def monomial_values(points: list[Point], degrees: tuple[int, ...], q: int) -> list[np.ndarray]:
    """For each group, points × monomials."""
    found = []
    for vectors, degree in zip(zip(*points, strict=True), degrees, strict=True):
        factor = reduced(np.array(vectors, dtype=float), q)
        places = np.array(list(monomials(factor.shape[1], degree)), dtype=int)
        values = np.ones((len(factor), len(places)))
        for x in places.T:
            values = reduced(values * factor[:, x], q)
        found.append(values)
    return found


def tensor(values: list[np.ndarray], q: int) -> np.ndarray:
    """The entries of one point's tensor, from the values of each group's monomials."""
    return reduce(lambda a, b: reduced(np.outer(a, b).ravel(), q), values)
