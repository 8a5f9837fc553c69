"""The orbit method for skew shapes. docs/proofs/varieties.md has the argument.

The map τ multiplies column j of a matrix by ω^weight(j), and so a minor by ω^c, for its *class* c. The points
are long orbits of τ, short orbits of a power of τ, and free points. Each of these three *stages* takes the
forms that the stage before has left, class by class, and keeps those that vanish on its own tangent spaces.
"""

import re
from collections.abc import Iterator
from math import comb
from typing import NamedTuple

import numpy as np

from tensorid.proofs import algorithm
from tensorid.proofs.field import blocked, linalg, tiled
from tensorid.proofs.field.primes import root_of_unity
from tensorid.proofs.field.random import residues, words
from tensorid.proofs.field.residues import Floats, Integers
from tensorid.proofs.varieties import minors
from tensorid.proofs.varieties.skew import Skew

_NOT_WORTH_COUNTING = 2**36
_RANDOM_MEMBERS = 3
_NUMBER = "(0|[1-9][0-9]{0,8})"
_GRADING = re.compile(f"nested {_NUMBER} {_NUMBER} {_NUMBER}")


class Grading(NamedTuple):
    """The short orbits, and the number that names the weights."""

    short_orbits: int = 0
    short_length: int = 1
    number: int = 0

    def __str__(self) -> str:
        return f"nested {self.short_orbits} {self.short_length} {self.number}"

    @classmethod
    def parse(cls, text: object) -> "Grading":
        match = _GRADING.fullmatch(text) if isinstance(text, str) else None
        if not match:
            raise ValueError(f'a skew shape needs a grading such as "nested 2 29 0", not {text!r:.40}')
        return cls(*map(int, match.groups()))

    def weights(self, n: int, orbit_length: int) -> Integers:
        """Modulo the short length they are 0, 1, 2, …, whose classes are nearly even. The rest is random."""
        draws = words(f"nested {self.number}", n).astype(np.int64)
        return (np.arange(n) + self.short_length * draws) % orbit_length


class SkewPoints(NamedTuple):
    """The few numbers from which the points are rebuilt. docs/certificates.md is the specification."""

    shape: Skew
    rank: int
    prime: int
    base_points: int
    orbit_length: int
    seed: int
    attempt: int
    grading: Grading
    further_points: int = 0

    @property
    def stages(self) -> list[tuple[int, int]]:
        """The number and the length of the long orbits, of the short ones, and of the free points."""
        orbits = [(self.base_points, self.orbit_length), self.grading[:2]]
        return [*orbits, (self.rank - sum(count * length for count, length in orbits), 1)]

    @property
    def label(self) -> str:
        """The text whose SHAKE-256 stream supplies the coordinates."""
        return ":".join(map(str, ("tensorid", 1, *self[:7])))

    def draw(self) -> list[Integers]:
        """The factors of the first point of each orbit, of the free points and of the further ones."""
        count = sum(count for count, _ in self.stages) + self.further_points
        return algorithm.random_points(self.shape, count, self.prime, self.label)

    def expand(self) -> list[Integers]:
        """The factors of all the points, orbit after orbit."""
        shape, full, prime = self.shape, self.orbit_length, self.prime
        lengths = [length for count, length in self.stages for _ in range(count)] + [1] * self.further_points
        turns = np.concatenate([np.arange(0, full, full // length) for length in lengths])
        root, weights = root_of_unity(full, prime), self.grading.weights(shape.n, full)
        powers = np.array([pow(root, exponent, prime) for exponent in range(full)])
        # Row i of the image is divided by ω^weight(i), which gives it the form [I X] again.
        return [
            np.repeat(factor, lengths, axis=1)
            * powers[np.outer(weights[shape.k :] - weight, turns) % full]
            % prime
            for factor, weight in zip(self.draw(), weights, strict=False)
        ]

    def vectors(self) -> list[Integers]:
        """For each row of [I X], an n × r matrix. The wedge product of the columns numbered i is term i."""
        units = np.eye(self.shape.k, dtype=np.int64)[:, :, None].repeat(self.rank, axis=2)
        return [
            np.vstack([unit, rest[:, : self.rank]]) for unit, rest in zip(units, self.expand(), strict=True)
        ]


def ranks(points: SkewPoints) -> tuple[int | None, int | None, tuple[int, ...]]:
    """dim K, the rank of the stacked Hessian, and dim K after each further point; None if the points fail."""
    shape, prime, factors = points.shape, points.prime, points.draw()
    weights = points.grading.weights(shape.n, points.orbit_length)
    classes = weights[minors.subsets(shape.n, shape.k)].sum(axis=1) % points.orbit_length
    blocks = _tangents_by_class(points, minors.terms(factors, prime), classes)

    # A block holds the values of the forms of one class, as [form, direction, point]: on the tangent vectors
    # of this stage's points, and on those of all later points.
    kernels, stages = [], [*points.stages, (0, 1)]
    for stage in range(3):
        bases, values = [], []
        for own, later in blocks:
            basis = _left_kernel(own.reshape(len(own), own.shape[1] * own.shape[2]), prime)
            if basis is None:
                return None, None, ()
            bases.append(basis)
            values.append(_combine(basis, later, prime))
        kernels.append(bases)
        blocks = _merged(values, *stages[stage + 1])

    def form(coefficients: Floats) -> Integers:
        """A member of K, taken back through the stages."""
        parts = [coefficients]
        for bases in (kernels[1], kernels[0]):
            parts = _spread(parts, bases, prime)
        result = np.empty(shape.size, np.int64)
        result[np.argsort(classes, kind="stable")] = np.concatenate(parts)
        return result

    kernel_dim, first = len(values[0]), [factor[:, 0] for factor in factors]
    hessian = np.zeros((0, shape.dimension), np.int64)
    for member in _members(kernels[2][0], prime):
        rows = np.vstack([hessian, *shape.hessians(form(member)[None], first, prime)])
        hessian = linalg.row_basis(rows, prime)
        if len(hessian) == shape.dimension:
            break
    further = [
        kernel_dim - linalg.rank(values[0][:, :, :count].reshape(kernel_dim, -1).astype(np.int64), prime)
        for count in range(1, points.further_points + 1)
    ]
    return kernel_dim, len(hessian), tuple(further)


def _members(basis: Floats, prime: int) -> Iterator[Floats]:
    """A few random members of a space, and then its basis.

    At a low rank the basis is long and sparse, and thousands of its Hessians would be needed.
    """
    for number in range(min(_RANDOM_MEMBERS, len(basis))):
        coefficients = residues(f"member {number}", len(basis), prime) - prime // 2
        yield _combine(coefficients[None].astype(float), basis, prime)[0]
    yield from basis


def memory(points: SkewPoints, method: str) -> int:
    """An upper estimate of the bytes that this method holds. The classes' sizes are counted, not assumed."""
    shape, stages = points.shape, points.stages
    later = sum(count for count, _ in stages) + points.further_points
    moves = shape.dimension * comb(shape.n - 2, shape.k - 1)
    sources = shape.size - comb(shape.n - shape.k, shape.k)
    needed = 100 * moves + shape.size * (40 * shape.k + 24 * later * shape.k) + 28 * sources * shape.dimension
    if method == "dense":
        return needed + algorithm.memory(shape, points.rank)
    if needed > _NOT_WORTH_COUNTING:
        return needed
    forms = class_sizes(shape, points.grading.weights(shape.n, points.orbit_length), points.orbit_length)
    for count, length in stages:
        forms = forms.reshape(-1, length).sum(axis=0).astype(float)
        left, largest = np.maximum(forms - count * shape.parameters, 0), forms.max()
        needed += int(16 * left @ forms + 24 * largest * (largest + later * shape.parameters))
        later -= count
        needed += int(16 * left.sum() * later * shape.parameters)
        forms = left
    return needed


def class_sizes(shape: Skew, weights: Integers, length: int) -> Integers:
    """How many entries each class has."""
    counts, classes = np.zeros((shape.k + 1, length), np.int64), np.arange(length)
    counts[0, 0] = 1
    for weight in weights:  # Row j counts the sets of j among the columns so far.
        counts[1:] += counts[:-1, classes - weight]
    sizes: Integers = counts[-1]
    return sizes


def _tangents_by_class(
    points: SkewPoints, terms: Integers, classes: Integers
) -> Iterator[tuple[Floats, Floats]]:
    """The blocks of the first stage, whose forms are the entries themselves."""
    shape, prime = points.shape, points.prime
    target, variable, source, sign = minors.moves(shape.n, shape.k)
    signed = minors.centred(terms, prime)
    signed = np.vstack([signed, -signed])
    sides = [np.ascontiguousarray(side) for side in np.split(signed, [points.base_points], axis=1)]
    firsts = np.searchsorted(target, np.arange(shape.size + 1))
    sizes = np.bincount(classes, minlength=points.orbit_length)
    for entries in np.split(np.argsort(classes, kind="stable"), np.cumsum(sizes)[:-1]):
        counts = firsts[entries + 1] - firsts[entries]
        chosen = np.arange(counts.sum()) + np.repeat(firsts[entries] - np.cumsum(counts) + counts, counts)
        places = np.repeat(np.arange(len(entries)) * shape.parameters, counts) + 1 + variable[chosen]
        sources = source[chosen] + shape.size * (sign[chosen] < 0)
        blocks = []
        for side in sides:
            block = np.zeros((len(entries) * shape.parameters, side.shape[1]))
            block[:: shape.parameters] = side[entries]
            block[places] = side[sources]
            blocks.append(block.reshape(len(entries), shape.parameters, side.shape[1]))
        yield blocks[0], blocks[1]


def _merged(values: list[Floats], count: int, length: int) -> Iterator[tuple[Floats, Floats]]:
    """The blocks of the next stage, which has `count` orbits. Classes that agree modulo `length` merge."""
    for residue in range(length):
        block = np.concatenate(values[residue::length])
        yield np.ascontiguousarray(block[:, :, :count]), block[:, :, count:]


def _spread(parts: list[Floats], bases: list[Floats], prime: int) -> list[Floats]:
    """From a form's coefficients on the merged classes of a stage, to those on the stage before."""
    result = list(bases)
    for residue, part in enumerate(parts):
        members = range(residue, len(bases), len(parts))
        ends = np.cumsum([len(bases[member]) for member in members])
        for member, piece in zip(members, np.split(part, ends[:-1]), strict=True):
            result[member] = _combine(piece[None], bases[member], prime)[0]
    return result


def _left_kernel(matrix: Floats, prime: int) -> Floats | None:
    """A basis of the combinations of the rows that vanish, or None if the columns are dependent."""
    forms, equations = matrix.shape
    if forms < equations:
        return None
    if not equations:
        return np.eye(forms)
    order, work = np.arange(forms), tiled.allocate(equations, forms, float(prime))
    # `tiled.add_rows` would have to be compiled once more, for a contiguous matrix.
    lanes, whole = work.shape[2], forms // work.shape[2]
    work[:whole, :equations] = matrix[: whole * lanes].reshape(whole, lanes, equations).mT
    work[whole:, :equations, : forms % lanes] = matrix[whole * lanes :].T
    if tiled.eliminate(work, 0, equations, forms, order, float(prime)) < equations:
        return None
    tiled.solve(work, equations, forms, float(prime))
    free, basis = np.arange(equations, forms), np.zeros((forms - equations, forms))
    basis[:, order[:equations]] = -work[free // lanes, :equations, free % lanes]
    basis[free - equations, order[free]] = 1
    return basis


def _combine(coefficients: Floats, rows: Floats, prime: int) -> Floats:
    """The product along the first axis of `rows`, reduced."""
    width = int(np.prod(rows.shape[1:]))
    product = np.zeros((len(coefficients), width))
    blocked.subtract_product(product, 0, -coefficients, rows.reshape(len(rows), width), prime)
    return product.reshape(len(coefficients), *rows.shape[1:])
