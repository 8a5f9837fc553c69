"""Step S1: try points until some pass, or the effort allowed is spent."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import count, islice
from typing import cast

from tensorid.errors import InputError
from tensorid.proofs import algorithm
from tensorid.proofs.certificates import Certificate, examine
from tensorid.proofs.field.compiled import interpreting
from tensorid.proofs.field.primes import primes_below
from tensorid.proofs.general.by_flattenings import for_twins, with_flattenings
from tensorid.proofs.general.families import expected_to_fail
from tensorid.proofs.general.literature import known_exception
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.orbit.ranks import Ranks, kernels_ready, orbit_ranks, orbit_ranks_of_each
from tensorid.proofs.general.planner import plans
from tensorid.proofs.general.planner.constructions import has_constructions, twin_attempts
from tensorid.proofs.general.planner.memory import MEMORY_LIMIT, memory_of
from tensorid.proofs.general.secants import secant_upper_bound
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.variety import Variety
from tensorid.support import available_cores

_PLANS, _BRIEF_PLANS = 120, 6
_LITERAL_SIZE_IF_BRIEF, _LITERAL_SIZE_IF_SYMMETRIC = 1000, 3000
"""Past about so many entries, the literal algorithm does not follow the orbits."""

_MOST_FURTHER = 100
_FURTHER_ALWAYS_FITS = 200_000
_BASES_FOR_A_SHORTFALL = 5
"""A symmetric shape may be defective with no table to say so. But the orbits of a few base points can also
fall short again and again. So a shortfall is believed once so many different m have shown it."""

_SECONDS_FOR_THREADS = 0.05

_entries_to_interpret = 3000
_searches_to_drive = 200


def prove(
    shape: Shape,
    rank: int,
    method: str = "auto",
    seed: int = 0,
    threads: int = 1,
    *,
    further: bool | None = None,
    brief: bool | None = None,
    bound: Callable[[int], int] | None = None,
    tell: Callable[[int], object] | None = None,
) -> Certificate:
    """The first attempt that passes, or else the one that got furthest. It does not depend on `threads`.

    "auto" tries orbits and then the literal algorithm; "dense" tries only the latter. A `brief` search
    expects to fail. It runs through the same attempts as any other, but is given up sooner. By default the
    known exceptions are brief.

    With `further`, further points follow a success until the tangent spaces span everything. The search then
    goes on until their ranks meet `bound`, which gives an upper bound on the secant dimension at a rank. By
    default they follow at the highest rank that can pass in a balanced shape.

    `tell` is given the number of each attempt by orbits, from 0, before it starts.
    """
    search = _search(shape, rank, method, seed, threads, further, brief, bound)
    step = next(search)
    while not isinstance(step, Certificate):
        if tell:
            tell(step.attempt)
        step = search.send(orbit_ranks(step, useful_threads(step, threads)))
    return step


def prove_each(cases: Sequence[tuple[Shape, int]], method: str = "auto", seed: int = 0) -> list[Certificate]:
    """What `prove` gives for each shape and rank, but sooner, as the searches take their steps together."""
    searches = [_search(shape, rank, method, seed, 1, None, None, None) for shape, rank in cases]
    steps = [next(search) for search in searches]
    while waiting := {at: step for at, step in enumerate(steps) if not isinstance(step, Certificate)}:
        for at, ranks in zip(waiting, orbit_ranks_of_each(list(waiting.values())), strict=True):
            steps[at] = searches[at].send(ranks)
    return cast(list[Certificate], steps)


def _search(
    shape: Shape,
    rank: int,
    method: str,
    seed: int,
    threads: int,
    further: bool | None,
    brief: bool | None,
    bound: Callable[[int], int] | None,
) -> Generator[Points | Certificate, Ranks | None, None]:
    """Yields the points of each attempt by orbits, and is sent their ranks. Last, it yields the answer."""
    top = shape.subgeneric_rank
    if shape.order < 3 or not 1 <= rank <= top:
        raise ValueError(f"Algorithm 3.1 does not apply to the shape {shape} at rank {rank}")
    highest_to_pass = top - 1 if known_exception(shape) else top
    if further is None:
        further = rank == highest_to_pass and not shape.unbalanced
    if brief is None:
        brief = expected_to_fail(shape, rank) if shape.degrees else rank > highest_to_pass
    further_points = 0
    if further:
        further_points = min(top + 1 - rank, _MOST_FURTHER) if shape.degrees else 1

    best, merit, dependent = None, (-1, 0), None
    bases_with_merit: set[int] = set()
    for how, points in _attempts(shape, rank, method, seed, further_points, brief):
        if how == "dense":
            found = examine(points, how)
        elif ranks := (yield points):
            found = _recorded(points, ranks)
        else:
            dependent = points
            continue
        passed, shortfall = found.passed, 0
        if passed and any(found.further_kernel_dims):
            found = _spanning(found, points, threads)
            shortfall = _shortfall(found, bound or partial(secant_upper_bound, shape))
        if passed and not shortfall:
            best = found
            break
        reached = found.hessian_rank or 0, -shortfall
        if reached > merit:
            bases_with_merit.clear()
        if reached >= merit:
            best, merit = found, reached
            bases_with_merit.add(points.base_points)
        if passed and shape.degrees and len(bases_with_merit) >= _BASES_FOR_A_SHORTFALL:
            break
    if best:
        yield best
    elif dependent:
        yield _recorded(dependent, None)
    else:
        raise too_large(shape, rank)


def _attempts(
    shape: Shape, rank: int, method: str, seed: int, further: int, brief: bool
) -> Iterator[tuple[str, Points]]:
    """The method and the points of every attempt that fits in memory: orbits, then the literal algorithm."""
    numbers, tried = count(), False
    if method == "auto":
        for plan in islice(plans.plans(shape, rank, brief=brief), _BRIEF_PLANS if brief else _PLANS):
            points, tried = plan.points(shape, rank, seed, next(numbers), further), True
            large = shape.size > _FURTHER_ALWAYS_FITS
            if large and memory_of(points._replace(further_points=2), "orbit") > MEMORY_LIMIT:
                points = points._replace(further_points=0)
            yield "orbit", points
    if tried and not _worth_the_literal_algorithm(shape, rank, brief):
        return
    if algorithm.memory(shape, rank) > MEMORY_LIMIT:
        return
    if shape.degrees and method == "auto":
        primes = [plans.choose_prime(1)]
    elif brief:
        primes = list(algorithm.PAPER_PRIMES)
    else:  # n×n×2 needs r distinct points on a line, which the paper's fields often fail to give.
        primes = [*algorithm.PAPER_PRIMES, *islice(primes_below(2**21), 2)]
    for prime in primes:
        yield "dense", Points(shape, rank, prime, rank, 1, seed, next(numbers), None, further)


def _worth_the_literal_algorithm(shape: Shape, rank: int, brief: bool) -> bool:
    """After the orbits have failed. Many symmetric shapes are defective with no table to say so."""
    if brief:
        return shape.size <= _LITERAL_SIZE_IF_BRIEF
    return not shape.degrees or shape.size * (rank * shape.parameters) ** 2 <= _LITERAL_SIZE_IF_SYMMETRIC**3


def _recorded(points: Points, ranks: Ranks | None) -> Certificate:
    shape, rank, prime, bases, length, seed, attempt, grading, _, _ = points
    kernel_dim, hessian_rank, further = ranks or (None, None, ())
    recipe = shape.dims, rank, "orbit", seed, attempt, prime, bases, length
    return Certificate(*recipe, kernel_dim, hessian_rank, grading, further, None, shape.degrees)


def has_twin_constructions(shape: Shape, rank: int | None = None) -> bool:
    """Whether `prove_twins` has anything to try."""
    rank = rank or shape.subgeneric_rank + 1
    if shape.order < 3 or shape.kernel_dim(rank) < 0:
        return False
    return (shape.kernel_dim(rank) == 0 or bool(for_twins(shape, rank))) and has_constructions(shape, rank)


def prove_twins(
    shape: Shape, method: str = "auto", seed: int = 0, threads: int = 1, rank: int | None = None
) -> Certificate:
    """The first twins that pass, or else the last that were tried. By default the rank is Π/(Σ+1)."""
    rank = rank or shape.subgeneric_rank + 1
    if not has_twin_constructions(shape, rank):
        raise ValueError(f"there is no construction of twins for the shape {shape} at rank {rank}")
    found = None
    for how, points in twin_attempts(shape, rank, method, seed):
        found = examine(points, how, useful_threads(points, threads))
        if found.kernel_dim:
            found = with_flattenings(found)
        if found.passed:
            break
    if found is None:
        raise too_large(shape, rank)
    return found


def load_kernels() -> None:
    """Compile every kernel that the searches and replays use, or load it from Numba's cache."""
    for method in ("auto", "dense"):
        prove(Shape((5, 5, 5)), 9, method)
        prove_twins(Shape((12, 5, 5)), method)
    prove(Shape((6,), (3,)), 8)  # Symmetric shapes have layouts of their own.


@contextmanager
def without_compiling(shape: Variety, rank: int, method: str) -> Iterator[int]:
    """Interpret the kernels for one small search, if they are not compiled. Gives the threads to use.

    A larger search interprets only the drivers. A process does either for a few seconds in all, after which
    compiling is the better bargain.
    """
    global _entries_to_interpret, _searches_to_drive
    cost = shape.size * (1 if method == "auto" and rank <= shape.subgeneric_rank else 4)
    if kernels_ready() or _searches_to_drive <= 0:
        yield available_cores()
    elif cost <= _entries_to_interpret:
        _entries_to_interpret -= cost
        with interpreting("everything"):
            yield 1
    else:
        _searches_to_drive -= 1
        with interpreting("drivers"):
            yield available_cores()


def too_large(shape: Shape, rank: int) -> InputError:
    return InputError(f"{shape!s:.80} at rank {rank} needs more than the limit of 4 GB of memory")


def useful_threads(points: Points, threads: int) -> int:
    """As many of the threads as pay for their start, and fit in memory."""
    if threads == 1 or plans.seconds(points) < _SECONDS_FOR_THREADS:
        return 1
    while threads > 1 and memory_of(points, "orbit", threads) > MEMORY_LIMIT:
        threads -= 1
    return threads


def _spanning(found: Certificate, points: Points, threads: int) -> Certificate:
    """The same points with just enough further ones to span everything, if the format can hold so many."""
    most = _MOST_FURTHER if points.shape.degrees else 2
    while found.further_kernel_dims[-1] and points.further_points < most:
        points = points._replace(further_points=min(2 * points.further_points + 2, most))
        if memory_of(points, found.method) > MEMORY_LIMIT:
            break
        found = examine(points, found.method, useful_threads(points, threads))
    dims = found.further_kernel_dims
    return replace(found, further_kernel_dims=dims[: dims.index(0) + 1]) if 0 in dims else found


def _shortfall(found: Certificate, bound: Callable[[int], int]) -> int:
    """By how much, in all, the spans of the further points miss the upper bounds."""
    shape = found.product_shape
    return sum(
        bound(rank) - shape.size + dim
        for rank, dim in enumerate(found.further_kernel_dims, found.rank + 1)
        if dim > max(0, shape.kernel_dim(rank))
    )
