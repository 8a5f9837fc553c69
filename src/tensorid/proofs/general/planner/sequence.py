"""All the attempts that a search may make, in order: orbits first, and the literal algorithm last."""

from collections.abc import Iterator
from itertools import count, islice

from tensorid.proofs import algorithm
from tensorid.proofs.field.primes import primes_below
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.planner import plans
from tensorid.proofs.general.planner.memory import MEMORY_LIMIT, memory_of
from tensorid.proofs.varieties.shapes import Shape

_PLANS = 40
_PLANS_FOR_EXCEPTION = 6
_DENSE_SIZE_FOR_EXCEPTION = 1000
_DENSE_SIZE_FOR_SYMMETRIC = 3000
_ROOM_FOR_FURTHER = 200000


def attempts(
    shape: Shape, rank: int, method: str, seed: int, further: int, brief: bool
) -> Iterator[tuple[str, Points]]:
    """Every attempt that fits in memory, in order."""
    numbers, tried = count(), False
    if method == "auto":
        layouts = plans.plans(shape, rank, brief=brief)
        for plan in islice(layouts, _PLANS_FOR_EXCEPTION if brief else _PLANS):
            points = plan.points(shape, rank, seed, next(numbers), further)
            if (
                shape.size > _ROOM_FOR_FURTHER
                and memory_of(points._replace(further_points=2), "orbit") > MEMORY_LIMIT
            ):
                points = points._replace(further_points=0)
            tried = True
            yield "orbit", points
        if brief and tried and shape.size > _DENSE_SIZE_FOR_EXCEPTION:
            return
    # n×n×2 needs r distinct points on a line, which the paper's fields often fail to give.
    primes = [*algorithm.PAPER_PRIMES, *([] if brief else islice(primes_below(2**21), 2))]
    if shape.degrees and method == "auto":
        # Many symmetric shapes are defective with no table to say so, and the literal algorithm is slow.
        affordable = not tried or shape.size * (rank * shape.parameters) ** 2 <= _DENSE_SIZE_FOR_SYMMETRIC**3
        primes = [plans.choose_prime(1)] * affordable
    if algorithm.memory(shape, rank) <= MEMORY_LIMIT:
        for prime in primes:
            yield "dense", Points(shape, rank, prime, rank, 1, seed, next(numbers), None, further)
