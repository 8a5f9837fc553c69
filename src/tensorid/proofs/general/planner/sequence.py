"""All the attempts that a search may make, in order: orbits first, and the literal algorithm last."""

from collections.abc import Iterator
from itertools import count, islice

from tensorid.proofs import algorithm
from tensorid.proofs.field.primes import primes_below
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.planner import costs, plans
from tensorid.proofs.general.planner.constructions import constructions, planted_constructions
from tensorid.proofs.general.planner.memory import MEMORY_LIMIT, memory_of
from tensorid.proofs.general.twins.construction import Construction
from tensorid.proofs.varieties.shapes import Shape

_PLANS = 40
_PLANS_FOR_EXCEPTION = 6
_FIRST_PLANS_FOR_TWINS = 6
_PLANS_FOR_TWINS = 24
_PLANTED_CONSTRUCTIONS = 3
_PLANS_FOR_PLANTING = 12
_DENSE_SIZE_FOR_EXCEPTION = 1000
_DENSE_SIZE_FOR_SYMMETRIC = 3000
_DENSE_SIZE_FOR_TWINS = 300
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


def twin_attempts(shape: Shape, method: str, seed: int) -> Iterator[tuple[str, Points]]:
    """A few plans for each construction that suits, then more, then the other constructions.

    Planted twins are the quickest, and come first in the ordinary shapes that need not keep their plans. The
    literal algorithm comes last, unless it is cheap or was asked for.
    """
    rank, numbers, large = shape.subgeneric_rank + 1, count(), plans.choose_prime(1)
    suited = constructions(shape, every=False)
    fits = algorithm.memory(shape, rank) <= MEMORY_LIMIT
    if shape.degrees and method == "auto":
        fits = shape.size <= _DENSE_SIZE_FOR_TWINS

    def orbits(twins: Construction, first: int, last: int) -> Iterator[tuple[str, Points]]:
        for plan in islice(plans.plans(shape, rank, twins=twins), first, last) if method == "auto" else ():
            yield "orbit", plan.points(shape, rank, seed, next(numbers), twins=twins)

    def literal(twins: Construction) -> tuple[str, Points]:
        return "dense", Points(shape, rank, large, rank - twins.terms, 1, seed, next(numbers), twins=twins)

    if costs.model_of(shape) == costs.LARGE:
        for twins in planted_constructions(shape)[:_PLANTED_CONSTRUCTIONS]:
            yield from orbits(twins, 0, _PLANS_FOR_PLANTING)
    for twins in suited:
        yield from orbits(twins, 0, _FIRST_PLANS_FOR_TWINS)
        if fits and (method == "dense" or shape.size <= _DENSE_SIZE_FOR_TWINS):
            yield literal(twins)
    most = _FIRST_PLANS_FOR_TWINS if shape.degrees else _PLANS_FOR_TWINS
    for twins in suited if most > _FIRST_PLANS_FOR_TWINS else ():
        yield from orbits(twins, _FIRST_PLANS_FOR_TWINS, most)
    every = constructions(shape, every=True)
    for twins in every:
        if twins not in suited:
            yield from orbits(twins, 0, most)
    if fits:
        yield from map(literal, every)
