"""Ordinary and Young flattenings, as docs/certificates.md names them, and the two dimensions that they give.

Both are M(s)[(J, x), (I, y)] = Σ_w koszul[w, J, I]·s[x·y·w]. An ordinary one has a single J, I and w.
"""

import re
from collections.abc import Iterator
from functools import reduce
from itertools import combinations, product
from math import comb, prod
from typing import NamedTuple

import numpy as np
from blocks import monomial_values
from geometry import Shape, monomial_count, monomials
from modular import kernel, multiply_add, narrowed, reduced
from points import Points, stream
from specification import afford, require

_PART, _NUMBER = "((?:[a-z](?:[2-9]|[1-9][0-9]+)?)+)", "([1-9][0-9]?)"
_NAME = re.compile(f"{_PART}/{_PART}(?:/{_PART}:{_NUMBER}:{_NUMBER}(?::{_NUMBER})?)?")


class Flattening(NamedTuple):
    koszul: np.ndarray
    places: np.ndarray
    """w × x × y: the number of the entry x·y·w."""
    rho: int
    """The most rank that it gives to a rank-one tensor."""

    def matrix(self, tensor: np.ndarray, q: int) -> np.ndarray:
        (count, js, is_), (_, xs, ys) = self.koszul.shape, self.places.shape
        blocks = multiply_add(0, self.koszul.reshape(count, -1).T, tensor[self.places].reshape(count, -1), q)
        return blocks.reshape(js, is_, xs, ys).swapaxes(1, 2).reshape(js * xs, is_ * ys)

    def transposed(self) -> "Flattening":
        return Flattening(self.koszul.swapaxes(1, 2), self.places.swapaxes(1, 2), self.rho)

    def forms(self, v: np.ndarray, us: np.ndarray, size: int, q: int) -> np.ndarray:
        """The linear forms s ↦ v·M(s)·u, one for each row u."""
        (count, js, is_), (_, xs, ys) = self.koszul.shape, self.places.shape
        afford(len(us) * self.places.size)
        left = multiply_add(0, self.koszul.swapaxes(1, 2).reshape(-1, js), v.reshape(js, xs), q)
        left = left.reshape(count, is_, xs).swapaxes(1, 2).reshape(-1, is_)
        terms = (multiply_add(0, left, u.reshape(is_, ys), q).ravel() for u in us)
        sums = [np.bincount(self.places.ravel(), each, size) for each in terms]
        return reduced(np.array(sums).reshape(len(us), size), q)


def flattening(name: str, shape: Shape, q: int) -> Flattening:
    match = _NAME.fullmatch(name)
    require(match, "an unknown flattening")
    parts = [_degrees(part or "", len(shape.dims)) for part in (match[3], match[1], match[2])]
    require(tuple(map(sum, zip(*parts, strict=True))) == shape.degrees, "its parts do not make up the shape")
    m, xs, ys = (prod(map(monomial_count, shape.dims, part)) for part in parts)
    afford(4 * m * xs * ys)
    if match[3] is None:
        return Flattening(np.ones((1, 1, 1)), _places(shape, parts), 1)

    n, p = int(match[4]), int(match[5])
    require(3 <= n <= 16 and p <= n - 2 and (n < m if match[6] else n == m), "its wedge does not fit")
    afford(4 * comb(n, p) * comb(n, p + 1) * max(m, xs * ys))
    drawn = [1 + word % (q - 1) for word in stream(f"flattening {name}", n * m)]
    projection = reduced(np.array(drawn, dtype=float).reshape(n, m), q) if match[6] else np.eye(n)
    rows = {subset: row for row, subset in enumerate(combinations(range(n), p + 1))}
    koszul = np.zeros((m, len(rows), comb(n, p)))
    for column, subset in enumerate(combinations(range(n), p)):
        for j in set(range(n)) - set(subset):
            sign = (-1) ** sum(i > j for i in subset)
            koszul[:, rows[tuple(sorted((*subset, j)))], column] = sign * projection[j]
    return Flattening(koszul, _places(shape, parts), comb(n - 1, p))


def conormal_dimension(points: Points, names: list[str]) -> int:
    """The rank of the forms s ↦ v·M(s)·u, for v and u in the left and right kernels of each full M(T)."""
    size, q = points.shape.size, points.q
    afford(4 * size)
    common = kernel(np.empty((0, size)), q)
    for each, left, right in _full(points, names):
        for v in left:
            afford((len(common.bound) + len(right)) * size)
            common = narrowed(common, each.forms(v, right, size, q), q)
    return len(common.bound)


def confined_dimension(points: Points, names: list[str]) -> int:
    """Of the tensors s with v·M(s) = 0 and M(s)·u = 0. They include the r terms, which are independent."""
    shape, q, terms = points.shape, points.q, points.base
    afford(shape.size**2)
    for k in range(len(shape.dims)):
        degrees = tuple(degree - (i == k) for i, degree in enumerate(shape.degrees))
        rank = len(kernel(_rows(monomial_values(terms, degrees, q), q), q).bound)
        require(rank == len(terms), f"the terms are dependent without one mode of group {k + 1}")
    common, full = kernel(np.empty((0, shape.size)), q), 0
    for each, left, right in _full(points, names):
        full += 1
        for turned, vectors, width in (each, left, right.shape[1]), (each.transposed(), right, left.shape[1]):
            for v in vectors:
                common = narrowed(common, turned.forms(v, np.eye(width), shape.size, q), q)
    require(full, "no flattening is full")
    return len(common.free)


def _full(points: Points, names: list[str]) -> Iterator[tuple[Flattening, np.ndarray, np.ndarray]]:
    """The flattenings whose matrix at the sum T of the terms has rank rρ, with both kernels of it."""
    coefficients, vectors = zip(*points.terms(), strict=True)
    shape, q, r = points.shape, points.q, len(vectors)
    afford(r * shape.size // shape.widths[0], r * shape.widths[0])
    first, *rest = monomial_values(vectors, shape.degrees, q)
    column = reduced(np.array(coefficients, dtype=float)[:, None], q)
    tensor = multiply_add(0, first.T, _rows([column, *rest], q), q).ravel()
    for each in [flattening(name, shape, q) for name in names]:
        matrix = each.matrix(tensor, q)
        afford(max(matrix.shape) ** 2)
        right = kernel(matrix, q)
        if len(right.bound) == r * each.rho:
            yield each, kernel(matrix.T, q).basis(), right.basis()


def _rows(values: list[np.ndarray], q: int) -> np.ndarray:
    """For each point, all products of one monomial of each group."""
    return reduce(lambda a, b: reduced(a[:, :, None] * b[:, None, :], q).reshape(len(a), -1), values)


def _degrees(part: str, groups: int) -> list[int]:
    powers = [(ord(letter) - ord("a"), int(power or 1)) for letter, power in re.findall(r"(\D)(\d*)", part)]
    named = [k for k, _ in powers]
    require(named == sorted(set(named)) and max(named, default=0) < groups, "its letters do not fit")
    return [dict(powers).get(k, 0) for k in range(groups)]


def _places(shape: Shape, parts: list[list[int]]) -> np.ndarray:
    """For one monomial of each of the three parts, the number of the entry that is their product."""
    places = np.zeros((1, 1, 1), dtype=int)
    for n, degree, *split in zip(*shape, *parts, strict=True):
        number = {monomial: at for at, monomial in enumerate(monomials(n, degree))}
        factors = [list(monomials(n, each)) for each in split]
        own = np.array([number[tuple(sorted(w + x + y))] for w, x, y in product(*factors)])
        own = own.reshape([len(each) for each in factors])
        places = np.kron(places * len(number), np.ones_like(own)) + np.kron(np.ones_like(places), own)
    return places
