"""All that the stages know about a shape and its points, whether or not it is symmetric.

Write a point as a ⊗ w, with a in mode 1. The entries of w are monomials in the other groups' coordinates, and
each of these P monomials is a *position* y. A shape with no plain mode has a mode 1 of size 1. Its a is the
point's first coordinate: any nonzero number would do, as it only scales the point.

The coordinates outside mode 1 are numbered anew. Those with j > 0 come first, group by group, and there are
Σ' of them. The coordinates with j = 0 follow. The tangent vector of coordinate t is the derivative of the
point by t, scaled by the point's own coordinate t, which is not zero. So it is the point itself, with each
entry multiplied by its exponent of t. The vectors with t ≥ Σ' are redundant.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tensorid.proofs.field.compiled import driver, helper, in_place, inlined
from tensorid.proofs.field.lanes import LANES, entry, load, reduced, splat, store, times
from tensorid.proofs.field.residues import Floats, Integers, invert, reduce
from tensorid.proofs.field.tiled import empty, zeros
from tensorid.proofs.varieties.shapes import Shape

Sizes = tuple[int, int, int, int]
"""What `measures` gives."""


class Geometry(NamedTuple):
    slices: int
    """n₁."""
    others: int
    """Σ'."""
    coordinates: int
    """How many coordinates there are outside mode 1, with the redundant ones."""
    exponents: NDArray[np.uint16]
    """(P, slots, 2): the factors of each position, as pairs of a coordinate and its exponent.

    A coordinate appears at most once with an exponent above 0. Slots to spare have a redundant one, with 0.
    """
    points: Floats
    """One point a row, reduced. The first n₁ columns are a."""
    entries: Floats
    """entries[y, point] is w[y]."""
    classes: Integers
    """(P,): the class of each position. Classes are renumbered so that mode 1 has the step −1."""


@lru_cache(maxsize=1 << 10)
def _shared_arrays(dims: tuple[int, ...], degrees: tuple[int, ...]) -> tuple[Integers, Integers]:
    return np.array(dims, np.int64), np.array(degrees or (1,) * len(dims), np.int64)


def groups_of(shape: Shape) -> tuple[Integers, Integers]:
    """The size and the degree of each group, as the kernels take them. Callers share these arrays."""
    return _shared_arrays(shape.dims, shape.degrees)


@driver
def geometry_of(
    dims: Integers, degrees: Integers, drawn: Integers, weights: Integers, orbit_length: int, prime: float
) -> Geometry:
    slices, positions, others, slots = measures(dims, degrees)
    if others + len(dims) >= 1 << 16 or degrees[-1] >= 1 << 16:
        raise OverflowError("the table of exponents holds numbers below 65,536")
    columns = np.empty(drawn.shape[1] - (slices if slices > 1 else 0), dtype=np.int64)
    exponents, classes = np.empty((positions, slots, 2), dtype=np.uint16), np.empty(positions, dtype=np.int64)
    _list_positions(exponents, columns, dims, degrees, others, np.empty((slots, 2), dtype=np.int64))
    entries, powers = empty(positions, len(drawn)), zeros(len(columns) * (degrees[-1] + 1), len(drawn))
    points = np.empty(drawn.shape)
    _reduce_points(points, powers, columns, drawn, prime)
    renumbered = np.empty(len(columns), dtype=np.int64)
    _renumber(renumbered, weights, columns, weights[1] if slices > 1 else -1, orbit_length)
    _evaluate(entries, classes, powers, renumbered, exponents, dims, degrees, orbit_length, prime)
    return Geometry(slices, others, len(columns), exponents, points, entries, classes)


@inlined
def with_fewer_tangents(geometry: Geometry, count: int) -> Geometry:
    """As if all but the first so many tangent vectors were redundant. Those of mode 1 always stay."""
    slices, _, coordinates, exponents, points, entries, classes = geometry
    return Geometry(slices, max(0, count - slices), coordinates, exponents, points, entries, classes)


@in_place
def measures(dims: Integers, degrees: Integers) -> Sizes:
    """n₁, P, Σ', and the most coordinates that one position has."""
    plain, positions, others, slots = 1 if degrees[0] == 1 else 0, 1, 0, 0
    for group in range(plain, len(dims)):
        positions *= _monomials(dims[group], degrees[group])
        others += dims[group] - 1
        slots += dims[group] if dims[group] < degrees[group] else degrees[group]
    return dims[0] if plain else 1, positions, others, slots


@helper
def _monomials(size: int, degree: int) -> int:
    count = size
    for factor in range(1, degree):
        count = count * (size + factor) // (factor + 1)
    return count


@in_place
def _list_positions(
    exponents: NDArray[np.uint16],
    columns: Integers,
    dims: Integers,
    degrees: Integers,
    others: int,
    factors: Integers,
) -> None:
    """Fill `exponents`, with the last group changing fastest, and the column of each coordinate in a point.

    A group's monomials are taken in lexicographic order. The current one is in factors[: last + 1].
    """
    plain = 1 if degrees[0] == 1 else 0
    slot, first, column, repeats = 0, 0, plain * dims[0], len(exponents)
    for group in range(plain, len(dims)):
        size, degree, redundant = dims[group], degrees[group], others + group - plain
        for index in range(size):
            columns[first + index - 1 if index else redundant] = column + index
        width, last = size if size < degree else degree, 0
        period, repeats = repeats, repeats // _monomials(size, degree)
        factors[0, 0], factors[0, 1] = 0, degree
        for start in range(0, period, repeats):
            for at in range(width):
                index = power = 0
                if at <= last:
                    index, power = factors[at, 0], factors[at, 1]
                number, place = first + index - 1 if index else redundant, np.uint64(slot + at)
                for turn in range(start, len(exponents), period):
                    for position in range(turn, turn + repeats):
                        exponents[np.uint64(position), place, 0] = number
                        exponents[np.uint64(position), place, 1] = power
            if factors[0, 0] == size - 1:  # That was the last monomial.
                break
            # One power of the latest coordinate that can move goes to the next, with all the powers after it.
            moved = 1
            if factors[last, 0] == size - 1:
                moved, last = 1 + factors[last, 1], last - 1
            index = factors[last, 0] + 1
            factors[last, 1] -= 1
            if factors[last, 1] > 0:
                last += 1
            factors[last, 0], factors[last, 1] = index, moved
        slot, first, column = slot + width, first + size - 1, column + size


@driver
def _reduce_points(points: Floats, powers: Floats, columns: Integers, drawn: Integers, prime: float) -> None:
    """Fill `points`, and `powers` with each power in turn of all the coordinates outside mode 1."""
    count = len(columns)
    for point in range(len(points)):
        for column in range(points.shape[1]):
            points[point, column] = reduce(float(drawn[point, column]), prime)
        for number in range(count):
            powers[number, point] = 1.0
            powers[count + number, point] = entry(points, (point, columns[number]))
    for first in range(0, len(points), LANES):
        for row in range(2 * count, len(powers)):
            power = times(load(powers, (row - count, first)), load(powers, (count + row % count, first)))
            store(powers, (row, first), reduced(power, prime))


@driver
def _renumber(result: Integers, weights: Integers, columns: Integers, step: int, length: int) -> None:
    """The weights of the coordinates outside mode 1, multiplied by the number that turns `step` into −1."""
    scale, multiple, step = 0, 0, step % length
    while multiple != length - 1:
        scale, multiple = scale + 1, multiple + (step if multiple + step < length else step - length)
    for number in range(len(result)):
        result[number] = weights[np.uint64(columns[number])] * scale % length


@in_place
def _evaluate(
    entries: Floats,
    classes: Integers,
    powers: Floats,
    weights: Integers,
    exponents: NDArray[np.uint16],
    dims: Integers,
    degrees: Integers,
    length: int,
    prime: float,
) -> None:
    """Fill `entries` and `classes`, one group after another.

    After each group, a row holds the product of the groups so far if the later ones are at their first
    monomial there. That row is the source for all monomials of the next group, so it is overwritten last.
    """
    first_slot, repeats, classes[0] = 0, len(classes), 0
    for at in range(0, entries.shape[1], LANES):
        store(entries, (0, at), splat(1.0))
    for group in range(1 if degrees[0] == 1 else 0, len(dims)):
        size, degree = dims[group], degrees[group]
        period, repeats = repeats, repeats // _monomials(size, degree)
        end = first_slot + (size if size < degree else degree)
        for start in range(period - repeats, -1, -repeats):
            for at in range(0, entries.shape[1], LANES):
                factor, weight = splat(1.0), 0
                for slot in range(first_slot, end):
                    number, power = exponents[start, slot, 0], np.int64(exponents[start, slot, 1])
                    factor = reduced(times(factor, load(powers, (power * len(weights) + number, at))), prime)
                    weight = (weight + power * weights[number]) % length
                for source in range(0, len(classes), period):
                    store(
                        entries,
                        (source + start, at),
                        reduced(times(load(entries, (source, at)), factor), prime),
                    )
                    if at == 0:
                        total = classes[np.uint64(source)] + weight
                        classes[np.uint64(source + start)] = total if total < length else total - length
        first_slot = end


@driver
def fill_coordinates(
    result: Integers,
    stream: np.ndarray,
    dims: Integers,
    shifts: int,
    geometric: int,
    mirrored: bool,
    prime: int,
) -> None:
    """Nonzero residues from the stream, which has the shifts after so many points.

    The first `geometric` points are 1, λ, λ², … in mode 1, with λ their coordinate 1. If they are `mirrored`,
    every second one is the image of the one before.
    """
    width = result.shape[1]
    for point in range(len(result)):
        if mirrored and point < geometric and point % 2:
            _fill_image(result[point], result[point - 1], dims, prime)
            continue
        start = (point if point < shifts else point + 1) * width
        for index in range(width):
            if point >= geometric or index == 1 or index >= dims[0]:
                result[point, index] = np.int64(stream[start + index]) % (prime - 1) + 1
            elif index == 0:
                result[point, index] = 1
            else:
                result[point, index] = result[point, index - 1] * result[point, 1] % prime


@driver
def _fill_image(image: Integers, point: Integers, dims: Integers, prime: int) -> None:
    """Each vector of the point reversed, and that of mode 1 scaled to begin with 1 again."""
    start = 0
    for size in dims:
        for index in range(size):
            image[start + index] = point[start + size - 1 - index]
        start += size
    scale = np.int64(invert(reduce(float(image[0]), float(prime)), float(prime))) + prime
    for index in range(dims[0]):
        image[index] = image[index] * scale % prime
