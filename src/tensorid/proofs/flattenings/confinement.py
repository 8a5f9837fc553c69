"""The space Λ to which full flattenings confine the terms of every shortest decomposition.

For a degree D, let Λ_D be the tensors of that degree on which every multiple of an equation vanishes. Each
term of each shortest decomposition gives one, by the values of its monomials. Λ itself is Λ_D for the degree
of the tensor. It is built one variable at a time: Λ_(D + eₖ) lies in Λ_D ⊗ Vₖ, which has far fewer
dimensions than the tensor has entries. Going on past the tensor's own degree is called prolongation.

The equations modulo the prime are reductions of true ones, so each dimension is an upper bound over ℂ.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import comb

import numpy as np

from tensorid.proofs.field import linalg
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.flattenings.flattening import Flattening
from tensorid.proofs.flattenings.matrix import Matrix, at_terms, wedge_table
from tensorid.proofs.flattenings.monomials import (
    Degree,
    collect,
    degree_of,
    minus,
    number,
    plus,
    products,
    unit,
)

_ROWS_AT_ONCE = 512
_LEAST_ROWS = 64


class Equations:
    """The equations that full flattenings impose on every term of every shortest decomposition.

    If M is full at T, each such term s has vᵀ·M(s) = 0 and M(s)·u = 0, for v in the cokernel and u in the
    kernel of M(T). The first kind does not involve the part of s that indexes the columns, nor the second the
    part that indexes the rows. So the equations are forms of lower degree than the tensor, and are held as
    such: `forms[degree]` has independent rows of coefficients, one for each monomial of that degree.
    """

    def __init__(self, factors: Sequence[np.ndarray], degrees: Sequence[int], prime: int) -> None:
        self.factors, self.prime = factors, prime
        self.dims, self.terms = tuple(len(factor) for factor in factors), factors[0].shape[1]
        self.degree = degree_of(self.dims, degrees)
        self.forms: dict[Degree, Integers] = {}
        self.used: list[Flattening] = []
        """The flattenings that were full, and were the first to be so or gave a new equation."""

    def counts(self) -> dict[Degree, int]:
        """The number of equations of each degree."""
        return {degree: len(forms) for degree, forms in self.forms.items()}

    def can_gain(self, flattening: Flattening) -> bool:
        """False if the equations of its degrees already leave nothing but the span of the given terms."""
        return not self.used or any(
            count > 0 and len(self.forms.get(degree, ())) < number(self.dims, degree) - self.terms
            for degree, count in flattening.equations(self.dims, self.terms)
        )

    def add(self, flattening: Flattening) -> None:
        """Take in the equations of a flattening, if it is full."""
        matrix = at_terms(self.factors, self.degree, flattening, self.prime)
        if min(flattening.nullities(self.dims, self.terms)) < 0 or not matrix.full:
            return
        before = self.counts()
        for side, transposed in (flattening.rows, False), (flattening.columns, True):
            found = _side_equations(matrix, number(self.dims, side), transposed)
            if len(found):
                degree, positions = plus(side, flattening.wedge), products(self.dims, side, flattening.wedge)
                forms = collect(
                    matrix.pulled_back(found).reshape(len(found), -1), positions.ravel(), self.prime
                )
                if forms.any():
                    known = self.forms.get(degree, forms[:0])
                    self.forms[degree] = linalg.row_basis(np.vstack([known, forms]), self.prime)
        if not self.used or self.counts() != before:
            self.used.append(flattening)


def contractions(vectors: np.ndarray, n: int, p: int, transposed: bool) -> np.ndarray:
    """The coefficients of vᵀ·M(s) for rows v, or with `transposed` those of M(s)·u for rows u.

    The result has one row for each vector and each subset on the other side of the matrix, and then an axis
    for the monomials of this side and one for the n wedged coordinates.
    """
    own, other = (comb(n, p), comb(n, p + 1)) if transposed else (comb(n, p + 1), comb(n, p))
    blocks = vectors.reshape(len(vectors), own, vectors.shape[1] // own)
    result = np.zeros((n, len(vectors), other, blocks.shape[2]), vectors.dtype)
    for part, (sources, targets, signs) in zip(result, wedge_table(n, p), strict=True):
        taken, placed = (sources, targets) if transposed else (targets, sources)
        part[:, placed] = blocks[:, taken] * signs[:, None]
    return np.moveaxis(result, 0, -1).reshape(-1, blocks.shape[2], n)


def _side_equations(matrix: Matrix, monomials: int, transposed: bool) -> Integers:
    """A basis of the equations from the cokernel, or with `transposed` from the kernel, of a full matrix."""
    n, p = matrix.flattening.n, matrix.flattening.p
    vectors = matrix.kernel if transposed else matrix.cokernel
    if n == 1:
        return vectors[:, :, None]
    # The r given terms satisfy them, and are independent because the matrix is full.
    basis, most = np.zeros((0, monomials * n), np.int64), monomials * n - matrix.terms
    step = 1 + max(_ROWS_AT_ONCE, most) // comb(n, p + transposed)
    for start in range(0, len(vectors), step):
        rows = contractions(vectors[start : start + step], n, p, transposed).reshape(-1, monomials * n)
        basis = linalg.row_basis(np.vstack([basis, rows]), matrix.prime)
        if len(basis) == most:
            break
    return basis.reshape(len(basis), monomials, n)


def confining(
    factors: Sequence[np.ndarray], degrees: Sequence[int], flattenings: Iterable[Flattening], prime: int
) -> tuple[list[Flattening], int | None]:
    """The flattenings that add an equation to those before them, and the dimension of Λ modulo the prime.

    If it equals the number of terms, the decomposition is unique. It is None if that would not follow: no
    flattening is full, or the terms are dependent without some group.
    """
    equations = Equations(factors, degrees, prime)
    for flattening in flattenings:
        equations.add(flattening)
    if not equations.used or len(separating_groups(equations, equations.degree)) < len(factors):
        return equations.used, None
    space = Space.start(equations)
    for group in path(equations.dims, equations.degree):
        space = space.grown(group)
    return equations.used, space.dimension


def path(dims: Sequence[int], degree: Degree) -> list[int]:
    """The order in which the groups are added: the smallest first, so that equations come in early."""
    return [group for group in sorted(range(len(dims)), key=dims.__getitem__) for _ in range(degree[group])]


def span_dimension(equations: Equations, degree: Degree) -> int:
    """The rank of the given terms' monomials of this degree, which is a lower bound on the rank over ℂ."""
    prime, terms = equations.prime, equations.terms
    rows = np.ones((1, terms), np.int64)
    for group in path(equations.dims, degree):
        factor = equations.factors[group] % np.int64(prime)
        if len(rows) < terms or not factor.any(axis=0).all():
            rows = linalg.row_basis((rows[:, None] * factor).reshape(-1, terms), prime)
    return len(rows)


def independent(equations: Equations, degree: Degree) -> bool:
    """Whether the given terms have independent monomials of this degree. True carries over to ℂ."""
    return span_dimension(equations, degree) == equations.terms


def separating_groups(equations: Equations, degree: Degree) -> list[int]:
    """The groups without one degree of which the given terms are still independent.

    If a combination of the terms has rank one, all that take part in it are proportional in these groups.
    """
    groups = [group for group, power in enumerate(degree) if power]
    return [group for group in groups if independent(equations, minus(degree, unit(len(degree), group)))]


@dataclass(frozen=True, eq=False)
class Space:
    """Λ_D, as a subspace of `below` ⊗ Vₖ for the `group` k that was added last."""

    equations: Equations
    degree: Degree
    solutions: Integers
    """A row for each dimension. It holds a combination of the basis of `below` for each variable."""
    below: "Space | None" = None
    group: int = 0

    @classmethod
    def start(cls, equations: Equations) -> "Space":
        """The space of degree 0."""
        return cls(equations, (0,) * len(equations.dims), np.ones((1, 1), np.int64))

    @property
    def dimension(self) -> int:
        return len(self.solutions)

    @cached_property
    def basis(self) -> Integers:
        """A row for each dimension, and a column for each monomial of the degree."""
        if self.below is None:
            return self.solutions
        below, dims = self.below, self.equations.dims
        slices = linalg.matmul(self.solutions.reshape(-1, below.dimension), below.basis, self.equations.prime)
        chosen = representatives(dims, unit(len(dims), self.group), below.degree)
        return slices.reshape(self.dimension, -1)[:, chosen]

    def grown(self, group: int) -> "Space":
        """The space with one more degree in this group."""
        equations, prime = self.equations, self.equations.prime
        degree = plus(self.degree, unit(len(self.degree), group))
        least = span_dimension(equations, degree)
        solutions = _solve(self._conditions(group), equations.dims[group] * self.dimension, least, prime)
        return Space(equations, degree, solutions, self, group)

    def _conditions(self, group: int) -> Iterator[np.ndarray]:
        """Blocks of rows. The equations of lower degree in this group hold already, in every slice."""
        dims, prime, count = self.equations.dims, self.equations.prime, self.dimension
        step, size = unit(len(dims), group), dims[group]
        if self.degree[group]:
            yield from self._symmetries(group)
        for degree, lower, rest in entering(self.equations.forms, self.degree, group):
            forms = self.equations.forms[degree]
            split = _by_variable(forms, dims, step, lower)
            multiples, batch = products(dims, rest, lower), 1 + max(_LEAST_ROWS, size * count) // len(forms)
            for start in range(0, len(multiples), batch):
                entries = self.basis[:, multiples[start : start + batch]]
                rows = linalg.matmul(split, entries.reshape(-1, entries.shape[2]).T, prime)
                yield rows.reshape(len(forms), size * count, -1).mT.astype(np.int32).reshape(-1, size * count)

    def _symmetries(self, group: int) -> Iterator[np.ndarray]:
        """Slice i of the vector for variable j must equal slice j of the vector for variable i."""
        dims, count = self.equations.dims, self.dimension
        step, size = unit(len(dims), group), dims[group]
        slices = self.basis[:, products(dims, step, minus(self.degree, step))]
        # The slices lie in a small space, in which some of their coordinates fix all the others.
        slices = slices[
            ..., linalg.independent_columns(slices.reshape(count * size, -1), self.equations.prime)
        ]
        for first, second in combinations(range(size), 2):
            rows = np.zeros((slices.shape[2], size, count), np.int32)
            rows[:, first], rows[:, second] = slices[:, second].T, -slices[:, first].T
            yield rows.reshape(len(rows), -1)


def entering(sides: Iterable[Degree], degree: Degree, group: int) -> Iterator[tuple[Degree, Degree, Degree]]:
    """The degrees of equations that first fit when this group is added to `degree`.

    With each comes that degree with one less in the group, and the degree of its multipliers.
    """
    step = unit(len(degree), group)
    for side in sides:
        if side[group] == degree[group] + 1:
            lower = minus(side, step)
            if min(rest := minus(degree, lower)) >= 0:
                yield side, lower, rest


def representatives(dims: Sequence[int], step: Degree, lower: Degree) -> Integers:
    """For each monomial of the degree `step` + `lower`, one pair (variable, monomial) with that product."""
    return np.unique(products(dims, step, lower), return_index=True)[1]


def _by_variable(forms: Integers, dims: Sequence[int], step: Degree, lower: Degree) -> Integers:
    """Write each form as Σⱼ xⱼ·fⱼ, over the variables of `step`. The fⱼ, of degree `lower`, are the rows."""
    size, width = number(dims, step), number(dims, lower)
    split = np.zeros((len(forms), size * width), np.int64)
    split[:, representatives(dims, step, lower)] = forms
    return split.reshape(-1, width)


def _solve(blocks: Iterator[np.ndarray], unknowns: int, least: int, prime: int) -> Integers:
    """A basis of the solutions, of which there are known to be at least `least`. It stops at that many."""
    solutions, left = None, unknowns
    while left > least:
        waiting, rows = [], 0
        while rows < max(left - least + 2, _LEAST_ROWS) and (block := next(blocks, None)) is not None:
            waiting.append(block)
            rows += len(block)
        if not waiting:
            break
        if solutions is None:
            solutions = linalg.kernel(np.vstack(waiting), prime)
        else:
            kept = linalg.kernel(linalg.matmul(np.vstack(waiting), solutions.T, prime), prime)
            solutions = solutions if len(kept) == left else linalg.matmul(kept, solutions, prime)
        left = len(solutions)
    return np.eye(unknowns, dtype=np.int64) if solutions is None else solutions
