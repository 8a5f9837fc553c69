"""Two short sums of rank-one tensors that are equal, from a linear relation among points on a nodal curve.

Give mode k a degree eₖ, 0 or at least 2, with sum D. Take distinct nonzero t₁, …, t_D, and μₖ with
∏μₖ = ∏(−tᵢ). Let pᵢ be (tᵢ^e + μₖ, tᵢ, …, tᵢ^(e−1)) in mode k, under a random nₖ × eₖ matrix. An entry of pᵢ
is h(tᵢ) for a polynomial h with h(0) = ∏(−tᵢ)·(its coefficient of t^D). So the residues of
h(t)/(t·∏(t − tⱼ)) at 0 and ∞ cancel, and those at the tᵢ add up to zero:

    Σ cᵢ·pᵢ = 0,  with cᵢ = 1/(tᵢ·∏_(j≠i)(tᵢ − tⱼ)).

"halves" moves half of this to the other side. "exchange" has degree 0 in mode 1, puts random aᵢ there with
a_D = 0, and uses Σ aᵢ ⊗ cᵢpᵢ = Σ (aᵢ − a₁) ⊗ cᵢpᵢ. "planted" is an exchange whose first side takes the place
of points that were drawn anyway, and keeps their vectors in mode 1. So its terms can begin orbits.

A symmetric group of dₖ modes is dₖ modes with the same eₖ, μₖ and matrix. Its number in a construction's
name is dₖ·eₖ. The cᵢ go into mode 1, so that must be a plain mode.
"""

import re
from math import prod
from typing import NamedTuple

import numpy as np

from tensorid.proofs.field.residues import Integers
from tensorid.proofs.varieties.shapes import Shape

MAX_DEGREE = 64
"""The largest D."""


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
        if not re.fullmatch("(exchange 0|planted 0|halves)( (0|[2-9]|[1-9][0-9]))+", name):
            raise ValueError(f"{name!r:.40} names no construction of twins")
        kind, *numbers = name.split()
        degrees = tuple(map(int, numbers))
        if not 2 <= sum(degrees) <= MAX_DEGREE or (kind == "halves" and sum(degrees) % 2):
            raise ValueError(
                f"the degrees of {name!r:.40} must add up to 2 to {MAX_DEGREE}, evenly for halves"
            )
        return cls(kind, degrees)

    def __str__(self) -> str:
        return " ".join([self.kind, *map(str, self.degrees)])

    @property
    def terms(self) -> int:
        """t, the number of terms on each side."""
        return sum(self.degrees) // 2 if self.kind == "halves" else sum(self.degrees) - 1

    @property
    def planted(self) -> bool:
        """Whether the first side is the last t of the base and free points."""
        return self.kind == "planted"

    @property
    def added_terms(self) -> int:
        """How many terms of a twin lie outside the orbits and the free points."""
        return 0 if self.planted else self.terms

    def fits(self, shape: Shape) -> bool:
        """Whether it is defined here: mode 1 is plain, and each group has a whole eₖ other than 1."""
        pairs = zip(self.degrees, shape.groups, strict=False)
        whole = all(total % group.degree == 0 and total != group.degree for total, group in pairs)
        return whole and len(self.degrees) <= len(shape.dims) and shape.slices > 1

    def residues_needed(self, shape: Shape) -> int:
        vectors = sum(size * width for size, width in zip(shape.dims, self._widths(shape), strict=True))
        return sum(self.degrees) + len(shape.dims) + vectors

    def sides(
        self, shape: Shape, residues: Integers, prime: int, hosts: Integers | None = None
    ) -> list[Integers] | None:
        """Two arrays (t, n₁ + … + n_d), one term a row, or None if the tᵢ are not distinct.

        `hosts` are the t vectors that the first side of an exchange is to have in mode 1.
        """
        dims, total, degrees = shape.dims, sum(self.degrees), self._curves(shape)
        nodes, shifts = residues[:total].tolist(), residues[total : total + len(dims)].tolist()
        *earlier, last = (mode for mode, degree in enumerate(degrees) if degree)
        if shape.degrees:  # The last μₖ would need a root, so the last tᵢ gives way instead.
            product = prod(pow(shifts[mode], shape.degrees[mode], prime) for mode in (*earlier, last))
            nodes[-1] = -product * pow(prod(-t for t in nodes[:-1]), -1, prime) % prime
        else:
            shifts[last] = (
                prod(-t for t in nodes) * pow(prod(shifts[mode] for mode in earlier), -1, prime) % prime
            )
        if len(set(nodes)) < total:
            return None
        inverses = np.array([[t * prod(t - u for u in nodes if u != t) % prime] for t in nodes])
        weights = np.array([[pow(inverse, -1, prime)] for (inverse,) in inverses.tolist()])

        powers = np.array([[t**e % prime for e in range(max(degrees) + 1)] for t in nodes])
        vectors: list[Integers] = []
        start = total + len(dims)
        for size, width, degree, shift in zip(dims, self._widths(shape), degrees, shifts, strict=True):
            matrix = residues[start : start + size * width].reshape(width, size)
            start += size * width
            if self.kind != "halves" and not vectors:
                if hosts is not None:
                    matrix = hosts * inverses[:-1] % prime
                vectors.append(np.vstack([matrix, np.zeros((1, size), dtype=np.int64)]))
            elif degree:
                curve = np.column_stack([(powers[:, degree] + shift) % prime, powers[:, 1:degree]])
                vectors.append(curve @ matrix % prime)
            else:
                vectors.append(matrix.repeat(total, axis=0))

        def side(first_mode: Integers, chosen: slice) -> Integers:
            return np.hstack([first_mode * weights % prime, *vectors[1:]])[chosen]

        if self.kind != "halves":
            return [side(vectors[0], slice(None, -1)), side(vectors[0] - vectors[0][0], slice(1, None))]
        return [side(vectors[0], slice(None, self.terms)), side(-vectors[0], slice(self.terms, None))]

    def _curves(self, shape: Shape) -> list[int]:
        """eₖ for every group."""
        totals = [*self.degrees, *[0] * (len(shape.dims) - len(self.degrees))]
        return (
            [total // degree for total, degree in zip(totals, shape.degrees, strict=True)]
            if shape.degrees
            else totals
        )

    def _widths(self, shape: Shape) -> list[int]:
        """The number of random vectors in each group."""
        widths = [max(1, degree) for degree in self._curves(shape)]
        return widths if self.kind == "halves" else [self.terms, *widths[1:]]
