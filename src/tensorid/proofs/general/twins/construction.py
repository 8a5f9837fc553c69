"""Two short sums of rank-one tensors that are equal, from a linear relation among points on a nodal curve.

Give mode k a degree eₖ, 0 or at least 2, with sum D. Take distinct nonzero t₁, …, t_D, and μₖ with
∏μₖ = ∏(−tᵢ). Let pᵢ be (tᵢ^e + μₖ, tᵢ, …, tᵢ^(e−1)) in mode k, under a random nₖ × eₖ matrix. An entry of pᵢ
is h(tᵢ) for a polynomial h with h(0) = ∏(−tᵢ)·(its coefficient of t^D). So the residues of
h(t)/(t·∏(t − tⱼ)) at 0 and ∞ cancel, and those at the tᵢ add up to zero:

    Σ cᵢ·pᵢ = 0,  with cᵢ = 1/(tᵢ·∏_(j≠i)(tᵢ − tⱼ)).

"halves" moves half of this to the other side. "exchange" has degree 0 in mode 1, puts random aᵢ there with
a_D = 0, and uses Σ aᵢ ⊗ cᵢpᵢ = Σ (aᵢ − a₁) ⊗ cᵢpᵢ. "planted" is an exchange whose first side takes the place
of points that were drawn anyway, and keeps their vectors in mode 1. So its terms can begin orbits.

Those three multiply the cᵢ into mode 1, which must be plain. "weighted" is "halves" with the cᵢ kept apart,
as the terms' weights, and so it suits every shape.

A symmetric group of dₖ modes is dₖ modes with the same eₖ, μₖ and matrix. Its number in a construction's
name is dₖ·eₖ.
"""

import re
from math import prod
from typing import NamedTuple

import numpy as np

from tensorid.proofs.field.compiled import in_place
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.varieties.shapes import Shape

MAX_DEGREE = {"exchange": 64, "planted": 64, "halves": 64, "weighted": 1000}
"""The largest D of each kind."""


class Side(NamedTuple):
    """The t terms that one twin has, and the other lacks."""

    vectors: Integers
    """(t, n₁ + … + n_d), one term a row."""
    weights: Integers
    """The number by which each term is multiplied."""


class Construction(NamedTuple):
    kind: str
    degrees: tuple[int, ...]
    """dₖ·eₖ for the first groups. The other groups have degree 0."""

    @classmethod
    def parse(cls, name: str) -> "Construction":
        """The construction with this name, or ValueError.

        >>> Construction.parse("exchange 0 3 3").terms
        5
        """
        if not re.fullmatch("(exchange 0|planted 0|halves|weighted)( (0|[2-9]|[1-9][0-9]{1,3}))+", name):
            raise ValueError(f"{name!r:.40} names no construction of twins")
        kind, *numbers = name.split()
        found = cls(kind, tuple(map(int, numbers)))
        if not 2 <= sum(found.degrees) <= MAX_DEGREE[kind]:
            raise ValueError(f"the degrees of {name!r:.40} must add up to 2 to {MAX_DEGREE[kind]}")
        if not found.exchanges and sum(found.degrees) % 2:
            raise ValueError(f"the degrees of {name!r:.40} must add up to an even number")
        return found

    def __str__(self) -> str:
        return " ".join([self.kind, *map(str, self.degrees)])

    @property
    def exchanges(self) -> bool:
        """Whether it is an exchange, planted or not. Otherwise each side has half of the curve's points."""
        return self.kind in ("exchange", "planted")

    @property
    def planted(self) -> bool:
        """Whether the first side is the last t of the base and free points."""
        return self.kind == "planted"

    @property
    def weighted(self) -> bool:
        return self.kind == "weighted"

    @property
    def terms(self) -> int:
        """t, the number of terms on each side."""
        return sum(self.degrees) - 1 if self.exchanges else sum(self.degrees) // 2

    @property
    def added_terms(self) -> int:
        """How many terms of a twin lie outside the orbits and the free points."""
        return 0 if self.planted else self.terms

    def fits(self, shape: Shape) -> bool:
        """Whether it is defined here: each group has a whole eₖ other than 1, and the cᵢ have a place."""
        pairs = zip(self.degrees, shape.groups, strict=False)
        whole = all(total % group.degree == 0 and total != group.degree for total, group in pairs)
        return whole and len(self.degrees) <= len(shape.dims) and (self.weighted or shape.slices > 1)

    def curves(self, shape: Shape) -> list[int]:
        """eₖ for every group."""
        totals = [*self.degrees, *[0] * (len(shape.dims) - len(self.degrees))]
        if not shape.degrees:
            return totals
        return [total // degree for total, degree in zip(totals, shape.degrees, strict=True)]

    def residues_needed(self, shape: Shape) -> int:
        vectors = sum(size * width for size, width in zip(shape.dims, self._widths(shape), strict=True))
        return sum(self.degrees) + len(shape.dims) + vectors

    def sides(
        self, shape: Shape, residues: Integers, prime: int, hosts: Integers | None = None
    ) -> list[Side] | None:
        """The two sides, or None if the tᵢ are not distinct.

        `hosts` are the t vectors that the first side of an exchange is to have in mode 1.
        """
        nodes, shifts = self._nodes_and_shifts(shape, residues, prime)
        inverses = np.empty_like(nodes)
        _reciprocal_coefficients(inverses, nodes, prime)
        if not inverses.all():
            return None
        coefficients = np.array([pow(inverse, -1, prime) for inverse in inverses.tolist()])

        total, terms, dims, curves = len(nodes), self.terms, shape.dims, self.curves(shape)
        vectors = np.zeros((total, sum(dims)), dtype=np.int64)
        used, column = total + len(dims), 0
        for size, width, degree, shift in zip(dims, self._widths(shape), curves, shifts, strict=True):
            matrix = residues[used : used + size * width].reshape(width, size)
            if self.exchanges and column == 0:
                vectors[:-1, :size] = matrix if hosts is None else hosts * inverses[:-1, None] % prime
            elif degree:
                _fill_curve(vectors, column, matrix, nodes, shift, prime)
            else:
                vectors[:, column : column + size] = matrix
            used, column = used + size * width, column + size

        def side(chosen: slice, weights: Integers, origin: Integers | int = 0) -> Side:
            own, weights = vectors[chosen].copy(), weights[chosen]
            if self.weighted:
                return Side(own, weights)
            own[:, : dims[0]] = (own[:, : dims[0]] - origin) * weights[:, None] % prime
            return Side(own, np.ones(terms, dtype=np.int64))

        first = side(slice(None, terms), coefficients)
        if self.exchanges:
            return [first, side(slice(1, None), coefficients, origin=vectors[0, : dims[0]])]
        return [first, side(slice(terms, None), prime - coefficients)]

    def _nodes_and_shifts(self, shape: Shape, residues: Integers, prime: int) -> tuple[Integers, list[int]]:
        """The tᵢ and the μₖ: the first residues, with one of them changed so that the two products agree."""
        total = sum(self.degrees)
        nodes, shifts = residues[:total].tolist(), residues[total : total + len(shape.dims)].tolist()
        *earlier, last = (group for group, degree in enumerate(self.degrees) if degree)
        if shape.degrees:  # The last μₖ would need a root, so the last tᵢ gives way instead.
            product = prod(pow(shifts[group], shape.degrees[group], prime) for group in (*earlier, last))
            nodes[-1] = -product * pow(prod(-t for t in nodes[:-1]), -1, prime) % prime
        else:
            others = prod(shifts[mode] for mode in earlier)
            shifts[last] = prod(-t for t in nodes) * pow(others, -1, prime) % prime
        return np.array(nodes), shifts

    def _widths(self, shape: Shape) -> list[int]:
        """The number of random vectors in each group."""
        widths = [max(1, degree) for degree in self.curves(shape)]
        return [self.terms, *widths[1:]] if self.exchanges else widths


@in_place
def _reciprocal_coefficients(result: Integers, nodes: Integers, prime: int) -> None:
    """1/cᵢ = tᵢ·∏(tᵢ − tⱼ), which is 0 where a node is repeated."""
    for i in range(len(nodes)):
        result[i] = nodes[i]
        for j in range(len(nodes)):
            if j != i:
                result[i] = result[i] * (nodes[i] - nodes[j]) % prime


@in_place
def _fill_curve(
    vectors: Integers, first: int, matrix: Integers, nodes: Integers, shift: int, prime: int
) -> None:
    """For each node t, put (t^e + μ, t, …, t^(e−1)) times the matrix into its row, from this column on."""
    degree, size = matrix.shape
    for row in range(len(nodes)):
        power = 1
        for exponent in range(1, degree + 1):
            power = power * nodes[row] % prime
            factor, line = (power + shift, 0) if exponent == degree else (power, exponent)
            for index in range(size):
                vectors[row, first + index] += factor * matrix[line, index]
        for index in range(size):
            vectors[row, first + index] %= prime
