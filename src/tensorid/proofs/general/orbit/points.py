"""The few numbers from which r points are rebuilt exactly. docs/certificates.md is the specification."""

from typing import NamedTuple

import numpy as np

from tensorid.proofs.field.primes import root_of_unity
from tensorid.proofs.field.random import words
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.general.orbit import grading as gradings
from tensorid.proofs.general.orbit.geometry import fill_coordinates, groups_of
from tensorid.proofs.general.twins.construction import Construction
from tensorid.proofs.varieties.shapes import Shape


class Points(NamedTuple):
    """m orbits of length g, and f free points. With g = 1 they are plain random points.

    They number r, less the t terms that `twins` add to them. Planted twins add none, and change t of them.
    """

    shape: Shape
    rank: int
    prime: int
    base_points: int
    orbit_length: int
    seed: int
    attempt: int
    grading: str | None = None
    """Such as "strides 3", or None for the weights of format 1."""
    further_points: int = 0
    """Free points beyond the r, whose tangent spaces are added one by one."""
    twins: Construction | None = None

    @property
    def free_points(self) -> int:
        added = self.twins.added_terms if self.twins else 0
        return self.rank - self.base_points * self.orbit_length - added

    @property
    def geometric(self) -> bool:
        """Whether the base points are (1, λ, λ², …) in mode 1, which runs of blocks need."""
        shape, _, _, _, length, _, _, grading, _, _ = self
        if length == 1 or (grading and grading.startswith("loose")):
            return False
        return not shape.degrees or shape.degrees[0] == 1

    @property
    def mirrored(self) -> bool:
        """Whether every second base point is the mirror image of the one before."""
        return self.grading is not None and self.grading.startswith("mirror")

    @property
    def label(self) -> str:
        """The text whose SHAKE-256 stream supplies every random choice."""
        return "tensorid:1:%s:%s:%s:%s:%s:%s:%s" % self[:7]  # noqa: UP031  (the quickest way)

    def draw(self) -> tuple[Integers, Integers]:
        """The coordinates of the base, free and further points, one point a row; and the weights."""
        shape, _, prime, bases, length, _, _, grading, further, _ = self
        (dims, degrees), count, width = groups_of(shape), bases + self.free_points, self._width
        stream = words(self.label, (count + 1 + further) * width)
        weights = np.zeros(width, np.int64)
        if grading:
            family, number = grading.split()
            gradings.fill_named(weights, dims, degrees, length, gradings.FAMILIES.index(family), int(number))
        elif length > 1:
            if shape.degrees:
                raise ValueError("orbits in a symmetric shape need a grading")
            shifts = stream[count * width : (count + 1) * width].astype(np.int64)
            gradings.fill_strides(weights, dims, length, np.arange(len(dims) - 1, -1, -1), shifts)
        coordinates = np.empty((count + further, width), np.int64)
        fill_coordinates(
            coordinates, stream, dims, count, bases if self.geometric else 0, self.mirrored, prime
        )
        return coordinates, weights

    def later_residues(self, count: int) -> Integers:
        """The nonzero residues that follow the shifts in the stream, which twins are made from."""
        used = (self.base_points + self.free_points + 1) * self._width
        return words(self.label, used + count)[used:].astype(np.int64) % (self.prime - 1) + 1

    def expand(self, drawn: tuple[Integers, Integers] | None = None) -> list[Integers]:
        """One matrix for each group, with a column for each point: the orbits, the free and the further."""
        coordinates, weights = drawn or self.draw()
        length, prime = self.orbit_length, self.prime
        root = root_of_unity(length, prime)
        powers = np.array([pow(root, exponent, prime) for exponent in range(length)])
        turns = powers[np.outer(np.arange(length), weights) % length]
        orbits = [base * turns % prime for base in coordinates[: self.base_points]]
        columns = np.vstack([*orbits, coordinates[self.base_points :]]).T
        return np.split(columns, np.cumsum(self.shape.dims)[:-1])

    @property
    def _width(self) -> int:
        return self.shape.dimension + len(self.shape.dims)
