"""The space Λ to which full flattenings confine the terms of every shortest decomposition.

For a degree D, let Λ_D be the tensors of that degree on which every multiple of an equation vanishes. Each
term of each shortest decomposition gives one, by the values of its monomials. Λ itself is Λ_D for the degree
of the tensor. It is built one variable at a time: Λ_(D + eₖ) lies in Λ_D ⊗ Vₖ, which has far fewer
dimensions than the tensor has entries. Going on past the tensor's own degree is called prolongation.

The equations modulo the prime are reductions of true ones, so each dimension is an upper bound over ℂ.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from tensorid.field import linalg
from tensorid.field.residues import Integers
from tensorid.flattenings.equations import Equations
from tensorid.flattenings.flattening import Flattening
from tensorid.flattenings.monomials import Degree, minus, plus, products, unit, values

_LEAST_ROWS = 64


def confined_dimension(
    factors: Sequence[np.ndarray], degrees: Sequence[int], flattenings: Iterable[Flattening], prime: int
) -> int | None:
    """The dimension of Λ modulo the prime. If it equals the number of terms, the decomposition is unique.

    None if that would not follow: no flattening is full, or the terms are dependent without some group.
    """
    return confining(factors, degrees, flattenings, prime)[1]


def confining(
    factors: Sequence[np.ndarray], degrees: Sequence[int], flattenings: Iterable[Flattening], prime: int
) -> tuple[list[Flattening], int | None]:
    """The flattenings that add an equation to those before them, and `confined_dimension`."""
    equations = Equations(factors, degrees, prime)
    for flattening in flattenings:
        equations.add(flattening)
    if not equations.used or len(separating_groups(equations, equations.degree)) < len(factors):
        return equations.used, None
    space = Space.start(equations)
    for group in path(equations.dims, equations.degree):
        space = space.grown(group)
    return equations.used, len(space.basis)


def path(dims: Sequence[int], degree: Degree) -> list[int]:
    """The order in which the groups are added: the smallest first, so that equations come in early."""
    return [group for group in sorted(range(len(dims)), key=dims.__getitem__) for _ in range(degree[group])]


def independent(equations: Equations, degree: Degree) -> bool:
    """Whether the given terms have independent monomials of this degree. True carries over to ℂ."""
    return (
        linalg.rank(values(equations.factors, degree, equations.prime).T, equations.prime) == equations.terms
    )


def separating_groups(equations: Equations, degree: Degree) -> list[int]:
    """The groups without one degree of which the given terms are still independent.

    If a combination of the terms has rank one, all that take part in it are proportional in these groups.
    """
    groups = [group for group, power in enumerate(degree) if power]
    return [group for group in groups if independent(equations, minus(degree, unit(len(degree), group)))]


@dataclass(frozen=True, eq=False)
class Space:
    """Λ_D, with one row of `basis` for each dimension and one column for each monomial of the degree D."""

    equations: Equations
    degree: Degree
    basis: Integers
    least: int
    """The dimension that the given terms span in it."""

    @classmethod
    def start(cls, equations: Equations) -> "Space":
        """The space of degree 0."""
        return cls(equations, (0,) * len(equations.dims), np.ones((1, 1), np.int64), 1)

    def grown(self, group: int) -> "Space":
        """The space with one more degree in this group. The unknowns are a vector of Λ_D for each variable."""
        equations, prime, size = self.equations, self.equations.prime, self.equations.dims[group]
        step = unit(len(self.degree), group)
        degree, least = plus(self.degree, step), self.least
        if least < equations.terms:
            least = linalg.rank(values(equations.factors, degree, prime).T, prime)
        solutions = _solve(self._conditions(group), size * len(self.basis), least, prime)
        slices = linalg.matmul(solutions.reshape(-1, len(self.basis)), self.basis, prime)
        chosen = representatives(equations.dims, step, self.degree)
        return Space(equations, degree, slices.reshape(len(solutions), -1)[:, chosen], least)

    def _conditions(self, group: int) -> Iterator[Integers]:
        """Blocks of rows. The equations of lower degree in this group hold already, in every slice."""
        dims, prime, count = self.equations.dims, self.equations.prime, len(self.basis)
        step, size = unit(len(dims), group), dims[group]
        if self.degree[group]:
            yield from self._symmetries(group)
        for degree, forms in self.equations.forms.items():
            lower = minus(degree, step)
            rest = minus(self.degree, lower)
            if min(rest) < 0 or rest[group]:
                continue
            split = by_variable(forms, dims, step, lower)
            multiples, batch = products(dims, rest, lower), 1 + max(_LEAST_ROWS, size * count) // len(forms)
            for start in range(0, len(multiples), batch):
                entries = self.basis[:, multiples[start : start + batch]]
                rows = linalg.matmul(split, entries.reshape(-1, entries.shape[2]).T, prime)
                yield rows.reshape(len(forms), size * count, -1).mT.reshape(-1, size * count)

    def _symmetries(self, group: int) -> Iterator[Integers]:
        """Slice i of the vector for variable j must equal slice j of the vector for variable i."""
        dims, count = self.equations.dims, len(self.basis)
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


def representatives(dims: Sequence[int], step: Degree, lower: Degree) -> Integers:
    """For each monomial of the degree `step` + `lower`, one pair (variable, monomial) with that product."""
    return np.unique(products(dims, step, lower), return_index=True)[1]


def by_variable(forms: np.ndarray, dims: Sequence[int], step: Degree, lower: Degree) -> np.ndarray:
    """Each form as Σⱼ xⱼ·fⱼ over the variables of `step`: a row for each form and j, of the degree `lower`."""
    size = dims[step.index(1)]
    split = np.zeros((len(forms), products(dims, step, lower).size), forms.dtype)
    split[:, representatives(dims, step, lower)] = forms
    return split.reshape(len(forms) * size, -1)


def _solve(blocks: Iterator[Integers], unknowns: int, least: int, prime: int) -> Integers:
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
