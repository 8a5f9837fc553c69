"""Which flattenings to take for a shape and a rank, and their cost. No proof depends on this."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement, product
from math import comb, prod
from typing import NamedTuple

from tensorid.proofs.flattenings.conormal import ENTRIES_AT_ONCE, form_length
from tensorid.proofs.flattenings.flattening import MAX_WEDGE, Flattening
from tensorid.proofs.flattenings.monomials import Degree, degree_of, minus, number
from tensorid.proofs.varieties.shapes import Shape

MAX_WORK = 2 * 10**11
MAX_MEMORY = 1 << 30
MAX_SPLITS = 5000
"""Shapes whose degree can be split in two in more ways than this get no flattenings."""
MAX_NAMES = 64
MAX_NAME_BYTES = 700
MAX_CONFINED_SIZE = 600
"""What a certificate has room for, and the most entries at which a checker is asked to find Λ."""
MAX_SIDE = 4000
"""The most rows or columns of a flattening that is chosen."""

_MAX_DRAWS = 6
# Larger Young flattenings than the first that can help are taken as long as they cost this little.
_SMALL_WORK = 2 * 10**8

# Work is counted in the multiply-adds of a blocked elimination. These are the prices, in that unit, of an
# elementwise product modulo a prime, and of one call of `field.linalg` on a small matrix.
ELEMENTWISE = 100
CALL = 1_000_000


class Cost(NamedTuple):
    """Upper estimates, in multiply-adds and in bytes."""

    work: int
    memory: int

    @property
    def affordable(self) -> bool:
        """Whether a certificate may ask for this."""
        return self.work <= MAX_WORK and self.memory <= MAX_MEMORY


def matrix_cost(dims: Sequence[int], rank: int, flattening: Flattening) -> Cost:
    """For the matrix and its two kernels, whether it is full or not."""
    rows, columns = flattening.size(dims)
    parts = [number(dims, part) for part in (flattening.rows, flattening.columns, flattening.wedge)]
    top = max(flattening.degree)
    # A monomial of degree d is reached in d steps, with one call for each variable.
    points = rank * (sum(parts) + flattening.n * parts[2]) * top
    calls = 6 + flattening.n + (top - 1) * sum(dims) // 10
    held = 2 * rows * columns + max(rows, columns) * abs(rows - columns)
    products = flattening.n * parts[0] * parts[1] * rank + rows * columns * min(rows, columns)
    work = products + ELEMENTWISE * (held + points) + CALL * calls
    return Cost(work, 16 * (rows**2 + columns**2) + 24 * points // top)


def conormal_cost(shape: Shape, rank: int, flattenings: Sequence[Flattening]) -> Cost:
    """For `conormal.contributing`."""
    work = memory = span = 0
    for flattening in flattenings:
        matrix, pairs = matrix_cost(shape.dims, rank, flattening), flattening.pairs(shape.dims, rank)
        length = max(form_length(shape.dims, flattening), *flattening.size(shape.dims))
        span = min(span + pairs, shape.size)
        batches = 1 + pairs * length // ENTRIES_AT_ONCE if pairs else 0
        work += matrix.work + pairs * length * (flattening.term_rank + flattening.n + 2 * ELEMENTWISE)
        work += (pairs + batches * span) * shape.size * (span // 2 + ELEMENTWISE)
        memory = max(memory, matrix.memory + 64 * max(length, min(pairs * length, ENTRIES_AT_ONCE)))
    return Cost(work, memory + 40 * span * shape.size)


def equations_cost(dims: Sequence[int], rank: int, flattening: Flattening) -> Cost:
    """For `Equations.add`."""
    work, memory = matrix_cost(dims, rank, flattening)
    n, p = flattening.n, flattening.p
    sides, subsets = (flattening.rows, flattening.columns), (comb(n, p), comb(n, p + 1))
    for side, others, nullity in zip(sides, subsets, flattening.nullities(dims, rank), strict=True):
        width, whole = number(dims, side) * n, number(dims, side) * number(dims, flattening.wedge)
        rows = max(nullity, 0) * others
        work += rows * width * (width + ELEMENTWISE) + min(rows, width) * whole * (whole + ELEMENTWISE)
        if rows:
            memory += 40 * (whole**2 + (width + others + 512) * width)
    return Cost(work + 4 * CALL, memory)


def confinement_cost(shape: Shape, rank: int, flattenings: Sequence[Flattening]) -> Cost:
    """For `confinement.confining`, as if no equation made the spaces any smaller."""
    dims, degree = shape.dims, degree_of(shape.dims, shape.degrees)
    costs = [equations_cost(dims, rank, flattening) for flattening in flattenings]
    # The unknowns of a step are a vector of the last space for each variable, so an entry may occur d times.
    unknowns = shape.size * max(min(size, power) for size, power in zip(dims, degree, strict=True))
    sides = {side for flattening in flattenings for side, _ in flattening.equations(dims, rank)}
    rows = unknowns * (len(sides) + (max(dims) if max(degree) > 1 else 1))
    work = sum(cost.work for cost in costs) + rows * unknowns**2 + sum(degree) * (len(sides) + 8) * CALL
    work += len(dims) * rank * shape.size * (min(rank, shape.size) + ELEMENTWISE * max(degree))
    return Cost(work, sum(cost.memory for cost in costs) + 96 * unknowns * max(unknowns, rank))


def for_defect(shape: Shape, rank: int) -> list[Flattening]:
    """Flattenings that may show the secant variety to be smaller than expected, cheapest first."""
    return for_conormal(shape, rank, max(0, shape.kernel_dim(rank)) + 1)


def for_conormal(shape: Shape, rank: int, needed: int) -> list[Flattening]:
    """Flattenings that may give so many conormal directions together, cheapest first."""
    dims, degree = shape.dims, degree_of(shape.dims, shape.degrees)
    useful = [f for f in candidates(dims, degree, rank) if f.pairs(dims, rank)]
    chosen = _within_limits(useful, lambda some: conormal_cost(shape, rank, some), shape, rank)
    return chosen if sum(flattening.pairs(dims, rank) for flattening in chosen) >= needed else []


def for_confinement(shape: Shape, rank: int, most_entries: int = MAX_CONFINED_SIZE) -> list[Flattening]:
    """Flattenings that may confine the terms to their own span, cheapest first."""
    if shape.size > most_entries:
        return []
    dims, degree = shape.dims, degree_of(shape.dims, shape.degrees)
    useful = candidates(dims, degree, rank)
    chosen = _within_limits(useful, lambda some: confinement_cost(shape, rank, some), shape, rank)
    return chosen if coverage(dims, degree, rank, expected_counts(dims, rank, chosen)) >= 1 else []


@lru_cache(maxsize=256)
def candidates(dims: tuple[int, ...], degree: Degree, rank: int) -> tuple[Flattening, ...]:
    """The flattenings that are large enough to be full, and then have a kernel or a cokernel; cheapest first.

    Of a flattening and its transpose, only one is listed.
    """
    if prod(power + 1 for power in degree) > MAX_SPLITS:
        return ()
    found = [*ordinary(dims, degree, rank), *young(dims, degree, rank)]
    return tuple(sorted(found, key=lambda flattening: (matrix_cost(dims, rank, flattening), flattening.draw)))


def ordinary(dims: tuple[int, ...], degree: Degree, rank: int) -> Iterator[Flattening]:
    """The ordinary ones among the `candidates`."""
    for rows, columns, height, width in _splits(dims, degree):
        if rank <= min(height, width) and rank < max(height, width) <= MAX_SIDE:
            yield Flattening(rows, columns, (0,) * len(dims))


def young(dims: tuple[int, ...], degree: Degree, rank: int) -> Iterator[Flattening]:
    """The Young flattenings among the `candidates`. The wedged part has a total degree of 1 or 2."""
    for total in 1, 2:
        for groups in combinations_with_replacement(range(len(dims)), total):
            wedge = tuple(groups.count(group) for group in range(len(dims)))
            rest = minus(degree, wedge)
            if min(rest) < 0 or (whole := number(dims, wedge)) < 3:
                continue
            # A full one has x·n ≥ r(p+1) and y·n ≥ r(n−p), for x and y monomials on its two sides.
            most = min(whole, MAX_WEDGE)
            if _largest_product(dims, rest) * most**2 < 2 * (most - 1) * rank**2:
                continue
            for rows, columns, height, width in _splits(dims, rest):
                for n, p in wedge_sizes(height, width, whole, rank):
                    draws = range(1, 1 + min(_MAX_DRAWS, whole - n + 1)) if n < whole else [0]
                    yield from (Flattening(rows, columns, wedge, n, p, draw) for draw in draws)


def wedge_sizes(height: int, width: int, whole: int, rank: int) -> Iterator[tuple[int, int]]:
    """Each n and p that suit a Young flattening whose three parts have these numbers of monomials."""
    if height + width <= rank:
        return
    for n in range(3, min(whole, MAX_WEDGE) + 1):
        for p in range(max(1, n - width * n // rank), min(n - 1, height * n // rank)):
            sizes = height * comb(n, p + 1), width * comb(n, p)
            if rank * comb(n - 1, p) < max(sizes) <= MAX_SIDE:
                yield n, p


def expected_counts(dims: Sequence[int], rank: int, flattenings: Sequence[Flattening]) -> dict[Degree, int]:
    """The most equations of each degree that these flattenings can give together."""
    counts: dict[Degree, int] = {}
    for flattening in flattenings:
        for side, count in flattening.equations(dims, rank):
            counts[side] = min(counts.get(side, 0) + count, number(dims, side) - rank)
    return counts


def coverage(dims: Sequence[int], degree: Degree, rank: int, counts: Mapping[Degree, int]) -> float:
    """The multiples of these equations, over the Π − r that are needed. Below 1, Λ is too large."""
    multiples = sum(count * number(dims, minus(degree, side)) for side, count in counts.items())
    return multiples / max(1, number(dims, degree) - rank)


def _splits(dims: tuple[int, ...], degree: Degree) -> Iterator[tuple[Degree, Degree, int, int]]:
    """Each way to write a degree as a sum of two that are not 0, with their numbers of monomials."""
    parts = list(product(*(range(power + 1) for power in degree)))
    counts = [1]
    for size, power in zip(dims, degree, strict=True):
        counts = [count * comb(size + part - 1, part) for count in counts for part in range(power + 1)]
    # A part and its complement lie at the same distance from the two ends of the list.
    for place in range(1, (len(parts) + 1) // 2):
        yield parts[~place], parts[place], counts[~place], counts[place]


def _largest_product(dims: Sequence[int], degree: Degree) -> int:
    halves = tuple(power // 2 for power in degree)
    return number(dims, halves) * number(dims, minus(degree, halves))


def _within_limits(
    flattenings: Sequence[Flattening], cost: Callable[[list[Flattening]], Cost], shape: Shape, rank: int
) -> list[Flattening]:
    """The cheapest that a certificate has room for. None costs many times as much as the first."""
    chosen: list[Flattening] = []
    room = MAX_NAME_BYTES
    most = max(_SMALL_WORK, 8 * matrix_cost(shape.dims, rank, flattenings[0]).work) if flattenings else 0
    for flattening in flattenings[: 4 * MAX_NAMES]:
        length = len(f'"{flattening}", ')
        fits = length <= room and len(chosen) < MAX_NAMES
        if not fits or matrix_cost(shape.dims, rank, flattening).work > most:
            continue
        if cost([*chosen, flattening]).affordable:
            chosen.append(flattening)
            room -= length
    return chosen
