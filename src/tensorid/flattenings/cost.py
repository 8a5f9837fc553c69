"""What flattenings cost, by counting alone, so that too large a task is refused before it starts."""

from collections.abc import Sequence
from math import comb
from typing import NamedTuple

from tensorid.flattenings.conormal import ENTRIES_AT_ONCE, form_length
from tensorid.flattenings.flattening import Flattening
from tensorid.flattenings.monomials import degree_of, number
from tensorid.shapes import Shape

MAX_WORK = 2 * 10**11
MAX_MEMORY = 1 << 30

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
    """For `conormal_dimension`."""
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
        memory += 40 * (whole**2 + (width + others + 512) * width) * bool(rows)
    return Cost(work + 4 * CALL, memory)


def confinement_cost(shape: Shape, rank: int, flattenings: Sequence[Flattening]) -> Cost:
    """For `confined_dimension`, as if no equation made the spaces any smaller."""
    dims, degree = shape.dims, degree_of(shape.dims, shape.degrees)
    costs = [equations_cost(dims, rank, flattening) for flattening in flattenings]
    # The unknowns of a step are a vector of the last space for each variable, so an entry may occur d times.
    unknowns = shape.size * max(min(size, power) for size, power in zip(dims, degree, strict=True))
    sides = {side for flattening in flattenings for side, _ in flattening.equations(dims, rank)}
    rows = unknowns * (len(sides) + (max(dims) if max(degree) > 1 else 1))
    work = sum(cost.work for cost in costs) + rows * unknowns**2 + sum(degree) * (len(sides) + 8) * CALL
    work += len(dims) * rank * shape.size * (min(rank, shape.size) + ELEMENTWISE * max(degree))
    return Cost(work, sum(cost.memory for cost in costs) + 96 * unknowns * max(unknowns, rank))
