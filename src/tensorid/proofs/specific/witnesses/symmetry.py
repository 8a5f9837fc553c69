"""A symmetry that moves a term: matrices Xₖ on the modes with X₁·T + … + X_d·T = 0, T being a sum of terms.

Then exp(tX₁) ⊗ … ⊗ exp(tX_d) fixes T for all t, and carries its terms to another decomposition unless X
annihilates each of them. The equations are linear. They are solved modulo primes, in a basis of each mode
that is taken from the terms' own vectors, where the numbers are short whatever basis the input is in. The
solution and the coordinates of the terms are then reconstructed in ℚ(i), and both are checked in integers.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, chain
from math import isqrt, prod

import numpy as np

from tensorid.proofs.exact import (
    GaussianRational,
    cleared,
    has_imaginary_part,
    reduce_modulo,
    short_fraction,
    square_root_of_minus_one,
    to_exact,
)
from tensorid.proofs.field import linalg
from tensorid.proofs.field.primes import primes_below
from tensorid.proofs.field.random import residues
from tensorid.proofs.specific.attempt import CALL, ELEMENTWISE, Attempt, Budget, spell, spell_terms
from tensorid.proofs.specific.local import MAX_ENTRIES, sampled_forms
from tensorid.proofs.specific.projection import SPARE_ROWS
from tensorid.proofs.specific.witnesses.search import Fault, Search, Terms

SYMMETRY = "symmetry"
BUDGET = 2e11
_MAX_PRIMES = 256
# The prices of a product of Python integers, and of turning an entry into one.
_INTEGER, _ENTRY = 1_000, 100_000

Pair = tuple[np.ndarray, np.ndarray]
"""An array over ℤ[i]: its real and imaginary parts, as arrays of Python integers."""


def symmetry(search: Search) -> Attempt:
    """Look for a symmetry of all the terms, and then of each set that the tangent matrix suggests."""
    if search.locally_unique:
        return Attempt(SYMMETRY, "failed", "no term can move, since the tangent matrix has full rank")
    budget, found, taken = Budget(BUDGET), [], set[int]()
    for terms in chain([search.terms], _proper_circuits(search)):
        if taken.isdisjoint(terms) and (fault := find_symmetry(search, terms, budget)):
            search.faults.append(fault)
            found.append((terms, fault.terms))
            taken.update(fault.terms)
            if fault.invariant:
                break
    if not found:
        return search.failure(SYMMETRY, "no symmetry was found that moves a term")
    terms, moved = found[0]
    numbers = {"terms": [term + 1 for term in moved]}
    which = "each of them" if moved == terms else f"terms {spell(numbers['terms'])}"
    detail = (
        f"the sum of {spell_terms(terms, search.core.rank)} has a continuous symmetry that moves {which}, "
        "so it has infinitely many decompositions"
    )
    return Attempt(SYMMETRY, "passed", detail, numbers)


def _proper_circuits(search: Search) -> Iterator[Terms]:
    yield from (terms for terms in search.circuits if terms != search.terms)


def find_symmetry(search: Search, terms: Terms, budget: Budget) -> Fault | None:
    """The terms that an exact symmetry of the sum of `terms` moves, if one is found."""
    part = search.part(terms)
    unknowns = sum(size**2 for size in part.dims)
    work = unknowns**2 * (unknowns // 3 + ELEMENTWISE) + 10 * CALL * len(part.dims)
    work += sum(search.decomposition.shape) * len(terms) * (len(terms) + 10 * ELEMENTWISE)
    if unknowns**2 > MAX_ENTRIES or not budget.spend(work):
        search.unchecked = True
        return None
    bases = [linalg.independent_columns(factor, part.prime) for factor in part.factors]
    arrays = [array[..., terms] for array in (search.decomposition.weights, *search.decomposition.factors)]
    conjugates = [list(map(_conjugate, arrays))] if any(map(has_imaginary_part, arrays)) else []
    solver = _Solver(bases, len(terms))
    known, modulus = np.zeros(1, object), 1
    for count, prime in zip(range(1, _MAX_PRIMES + 1), primes_below(part.prime + 1, 4), strict=False):
        images = [solver.solve(version, prime) for version in (arrays, *conjugates)]
        if not solver.moves:
            return None
        if all(image is not None for image in images):
            known, modulus = _combine(known, modulus, _parts(images, prime), prime), modulus * prime
        # The guess is tried whenever the number of primes has doubled.
        if modulus > 1 and count & (count - 1) == 0 and (guess := _reconstruct(known, modulus)):
            products = prod(part.dims) * len(terms) * (len(part.dims) + 2) * (1 + count // 4)
            if not budget.spend(_INTEGER * products + _ENTRY * sum(array.size for array in arrays)):
                break
            if moved := [terms[position] for position in _moved_exactly(arrays, bases, *guess)]:
                return Fault(tuple(moved), True, moved.copy, invariant=terms == search.terms)
        if not budget.spend(work * len(images)):
            break
    search.unchecked = True
    return None


class _Solver:
    """The same solution modulo each prime: the first chooses the free unknowns, which get small values."""

    def __init__(self, bases: Sequence[np.ndarray], rank: int) -> None:
        self.bases, self.rank = bases, rank
        self.pivots: np.ndarray | None = None
        self.moves = False
        """Whether the solution moves a term modulo the first prime."""

    def solve(self, arrays: Sequence[np.ndarray], prime: int) -> np.ndarray | None:
        """The coordinates of the terms and the Xₖ, as `_unpack` reads them. None for an unlucky prime."""
        try:
            weights, *factors = (reduce_modulo(array, prime) for array in arrays)
        except ZeroDivisionError:
            return None
        coordinates = []
        for factor, basis in zip(factors, self.bases, strict=True):
            if (solved := _solve(factor[:, basis], factor, prime)) is None:
                return None
            coordinates.append(solved)
        matrix = _equations(coordinates, weights, prime)
        first = self.pivots is None
        if self.pivots is None:
            self.pivots = linalg.independent_columns(matrix, prime)
        solution = residues("check symmetry", matrix.shape[1], 97)
        solution[self.pivots] = 0
        solved = _solve(matrix[:, self.pivots], -linalg.matmul(matrix, solution[:, None], prime), prime)
        if solved is None:
            return None
        solution[self.pivots] = solved[:, 0]
        packed = np.concatenate([*(block.ravel() for block in coordinates), solution])
        if first:
            _, maps = _unpack(packed, self.bases, self.rank)
            images = [linalg.matmul(*pair, prime) for pair in zip(maps, coordinates, strict=True)]
            self.moves = bool(_turned(coordinates, images, prime))
        return packed


def _solve(matrix: np.ndarray, right: np.ndarray, prime: int) -> np.ndarray | None:
    """The only X with matrix @ X = right, if there is exactly one."""
    size = matrix.shape[1]
    kernel = linalg.kernel(np.hstack([matrix, right]), prime)
    if not np.array_equal(kernel[:, size:], np.eye(right.shape[1])):
        return None
    return -kernel[:, :size].T % prime


def _equations(factors: Sequence[np.ndarray], weights: np.ndarray, prime: int) -> np.ndarray:
    """The values of Σ Xₖ·T on random products of forms, as linear forms in the entries of the Xₖ."""
    dims = [len(factor) for factor in factors]
    count = min(sum(size**2 for size in dims), prod(dims)) + SPARE_ROWS
    blocks = []
    for factor, (forms, others) in zip(factors, sampled_forms(factors, count, prime), strict=True):
        contracted = linalg.matmul(others * weights % prime, factor.T, prime)
        blocks.append((forms[:, :, None] * contracted[:, None] % prime).reshape(count, -1).astype(np.int32))
    return np.hstack(blocks)


def _turned(vectors: Sequence[np.ndarray], images: Sequence[np.ndarray], prime: int) -> list[int]:
    """The terms with a vector whose image is not a multiple of it. True carries over from the prime to ℂ."""
    turned = np.zeros(vectors[0].shape[1], bool)
    for vector, image in zip(vectors, images, strict=True):
        turned |= ((vector[:, None] * image - image[:, None] * vector) % prime).any(axis=(0, 1))
    return np.flatnonzero(turned).tolist()


def _unpack(packed: np.ndarray, bases: Sequence[np.ndarray], rank: int) -> tuple[list[np.ndarray], ...]:
    """The coordinates, dₖ × s, and the maps, dₖ × dₖ."""
    shapes = [(len(basis), rank) for basis in bases] + [(len(basis),) * 2 for basis in bases]
    pieces = np.split(packed, list(accumulate(map(prod, shapes)))[:-1])
    blocks = [piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=True)]
    return blocks[: len(bases)], blocks[len(bases) :]


def _conjugate(array: np.ndarray) -> np.ndarray:
    if array.dtype != object:
        return array.conj()
    return np.frompyfunc(lambda x: GaussianRational(x.real, -x.imag) if x.imag else x, 1, 1)(array)


def _parts(images: list, prime: int) -> np.ndarray:
    """Real and imaginary parts, from the residues of some numbers and of their conjugates."""
    half, unit = pow(2, -1, prime), square_root_of_minus_one(prime)
    total, difference = images[0] + images[-1], (images[-1] - images[0]) * unit % prime
    return np.array([total, difference]) * half % prime


def _combine(known: np.ndarray, modulus: int, images: np.ndarray, prime: int) -> np.ndarray:
    """The Chinese remainder theorem: the integers below modulus · prime with both sets of residues."""
    return known + modulus * ((images.astype(object) - known) * pow(modulus, -1, prime) % prime)


def _reconstruct(images: np.ndarray, modulus: int) -> tuple[np.ndarray, int] | None:
    """Short numerators, and a common denominator, with these residues. It is only a guess until checked."""
    limit, fractions = isqrt(modulus // 2), {}
    for value in set(images.flat):
        top, bottom = short_fraction(value, modulus)
        if abs(bottom) > limit:
            return None
        fractions[value] = Fraction(top, bottom)
    numerators, denominator = cleared([fractions[value] for value in images.flat])
    return numerators.reshape(images.shape), denominator


def _moved_exactly(
    arrays: Sequence[np.ndarray], bases: Sequence[np.ndarray], numerators: np.ndarray, denominator: int
) -> list[int]:
    """Check a guess in integers, and return the terms that it moves: none if it is wrong."""
    weights, *factors = map(_integral, arrays)
    real, imaginary = (_unpack(part, bases, len(arrays[0])) for part in numerators)
    vectors, maps = (list(zip(*parts, strict=True)) for parts in zip(real, imaginary, strict=True))
    for factor, basis, vector in zip(factors, bases, vectors, strict=True):
        rebuilt = _times((factor[0][:, basis], factor[1][:, basis]), vector, np.matmul)
        if not np.array_equal(rebuilt, denominator * np.array(factor)):
            return []
    images = [_times(*pair, np.matmul) for pair in zip(maps, vectors, strict=True)]
    if np.count_nonzero(_derivative(weights, vectors, images)):
        return []
    prime = next(primes_below(2**21, 4))
    unit = square_root_of_minus_one(prime)
    reduced = ([((x + unit * y) % prime).astype(np.int64) for x, y in pairs] for pairs in (vectors, images))
    return _turned(next(reduced), next(reduced), prime)


def _derivative(weights: Pair, vectors: Sequence[Pair], images: Sequence[Pair]) -> np.ndarray:
    """Σᵢ wᵢ Σₖ aᵢ¹ ⊗ … ⊗ Xₖaᵢᵏ ⊗ … ⊗ aᵢᵈ by the product rule, a mode at a time: real and imaginary parts."""

    def columnwise(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return (left[:, None] * right).reshape(-1, left.shape[1])

    def summed(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return left @ right.T

    value: Pair = (weights[0][None], weights[1][None])
    slope: Pair = (0 * value[0], 0 * value[0])
    for vector, image in zip(vectors[:-1], images[:-1], strict=True):
        first, second = _times(slope, vector, columnwise), _times(value, image, columnwise)
        value, slope = _times(value, vector, columnwise), (first[0] + second[0], first[1] + second[1])
    return np.add(_times(slope, vectors[-1], summed), _times(value, images[-1], summed))


def _integral(array: np.ndarray) -> Pair:
    """An exact array times a common denominator of its entries."""
    entries = [to_exact(entry) for entry in array.flat]
    parts, _ = cleared([x.real for x in entries] + [x.imag for x in entries])
    real, imaginary = parts.reshape(2, *array.shape)
    return real, imaginary


def _times(left: Pair, right: Pair, product: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Pair:
    """A bilinear product over ℤ[i], from the same product over ℤ."""
    real = product(left[0], right[0])
    if not (np.count_nonzero(left[1]) or np.count_nonzero(right[1])):
        return real, np.zeros(real.shape, object)
    return real - product(left[1], right[1]), product(left[0], right[1]) + product(left[1], right[0])
