"""Which layouts (m, g) to screen, in which order, and for how long.

Ordinary shapes have gradings whose classes are as even as can be, so nearly all their points lie in orbits.
The classes of a symmetric shape are uneven. Its blocks need entries to spare, and so more points are free.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice, pairwise
from math import prod

from tensorid.proofs.field.primes import MAX_PRIME
from tensorid.proofs.general.orbit.geometry import groups_of, measures
from tensorid.proofs.general.orbit.grading import FAMILIES
from tensorid.proofs.general.planner import costs, screen
from tensorid.proofs.general.twins.construction import Construction
from tensorid.proofs.varieties.shapes import Shape

MAX_ORBIT_LENGTH = MAX_PRIME // 128
"""Each block is singular by chance with probability about 1/q, so q should be well above g."""

_PLANS_FOR_EACH_LAYOUT = 2
_LAYOUTS = 60
_MORE_BASES = 44
"""Beside a long mode 1, many base points cost less than a few free points."""

_BASES_FOR_PLANTING = 24
_MOST_BLOCKS = 8.0
_FEWEST_CANDIDATES = 30
_SECONDS_FOR_A_CANDIDATE = 3e-6

_SHARE_FOR_SCREENING = 0.1
_DEVIATIONS = 0.22
"""With so many standard deviations to spare, about one candidate in a hundred is even enough."""

_FAILURES_FOR_EACH_M = 2
_SECONDS_ALWAYS_WORTH_TRYING = 0.002

Graded = tuple[int, int, str | None]
"""m, g and the name of a grading."""


def even(
    shape: Shape, rank: int, twins: Construction | None, fits: Callable[[int, int], bool], screened: bool
) -> Iterator[Graded]:
    """For an ordinary shape. A layout is screened for about half of what it saves over the next."""
    dims, degrees = groups_of(shape)
    sizes, model = measures(dims, degrees), costs.model_of(shape)
    prime = screen.NARROW_PRIME if model == costs.LARGE else screen.PRIME
    if twins and twins.planted:
        options = _with_hosts(sizes, rank, twins.terms)
    else:
        options = _with_few_free_points(sizes, model, rank, twins.terms if twins else 0)
    for bases, length, saving in islice(options, _LAYOUTS):
        if not fits(bases, length):
            continue
        if not screened:
            yield bases, length, None
            continue
        index, candidates = -1, _FEWEST_CANDIDATES + saving / 2 / _SECONDS_FOR_A_CANDIDATE
        blocks = min(_MOST_BLOCKS, 2 + saving / 2 / costs.screen_seconds(sizes, model, bases, length))
        for _ in range(_PLANS_FOR_EACH_LAYOUT):
            index, family, number, _ = screen.find_grading(
                dims, degrees, bases, length, index + 1, blocks, candidates, prime
            )
            if index < 0:
                break
            yield bases, length, f"{FAMILIES[family]} {number}"


def uneven(
    shape: Shape, rank: int, twin_terms: int, fits: Callable[[int, int], bool], patience: float
) -> Iterator[Graded]:
    """For a symmetric shape, the quickest first, until they take `patience` times as long as the first.

    Layouts with too little to spare are passed over. So is a number of base points whose blocks keep failing.
    """
    dims, degrees = groups_of(shape)
    sizes = measures(dims, degrees)
    options = costs.spacious(sizes, costs.SYMMETRIC, rank, twin_terms, _fewest_bases(rank))
    plain = prod(shape.dims[: shape.degrees.count(1)])
    failures, limit, last, offered = Counter[int](), float("inf"), None, False
    for place in options[:, 0].argsort(kind="stable").tolist():
        cost, bases, length = options[place].tolist()
        bases, length = int(bases), int(length)
        if cost > limit:
            break
        if not (
            failures[bases] < _FAILURES_FOR_EACH_M
            and _may_be_even(shape.size, plain, length, bases * shape.parameters)
            and _may_be_even(sizes[1], plain // sizes[0], length, bases)
            and fits(bases, length)
        ):
            continue
        effort = _SHARE_FOR_SCREENING * cost
        candidates = _FEWEST_CANDIDATES + effort / _SECONDS_FOR_A_CANDIDATE
        blocks = min(_MOST_BLOCKS, 2 + effort / costs.screen_seconds(sizes, costs.SYMMETRIC, bases, length))
        index, family, number, failed = screen.find_grading(
            dims, degrees, bases, length, 0, blocks, candidates, screen.PRIME
        )
        if index >= 0:
            offered = True
            yield bases, length, f"{FAMILIES[family]} {number}"
        if index >= 0 or failed:
            failures[bases] += 1
            limit, last = min(limit, patience * max(cost, _SECONDS_ALWAYS_WORTH_TRYING)), (bases, length)
    if last and not offered:  # something to record the failure by
        yield *last, "loose 1"


def _may_be_even(entries: int, plain: int, length: int, needed: int) -> bool:
    """Whether there is hope of a grading that puts so many of the entries in every class.

    Strides put the `plain` entries of the plain modes into all classes alike, but for a share p of the
    classes that get one more. Each monomial of the symmetric groups shifts that pattern. If the shifts were
    random, the size of a class would have the variance p(1 − p) times their number.
    """
    spare, share = entries / length - needed, plain % length / length
    return spare * spare >= _DEVIATIONS * _DEVIATIONS * (entries // plain) * share * (1 - share)


def _fewest_bases(rank: int) -> int:
    return max(2, -(-rank // MAX_ORBIT_LENGTH))


def _with_few_free_points(
    sizes: costs.Sizes, model: int, rank: int, twin_terms: int
) -> Iterator[tuple[int, int, float]]:
    """m, g, and the seconds saved over the next layout: those with few base points first, then ever more."""
    fewest, more = _fewest_bases(rank), 8 if model == costs.PUBLISHED else _MORE_BASES
    while fewest <= (rank - twin_terms) // 2:
        options = costs.cheapest_first(sizes, model, rank, twin_terms, fewest, 2 * fewest + more)
        for place in range(len(options)):
            (cost, bases, length), *later = options[place : place + 2].tolist()
            yield int(bases), int(length), later[0][0] - cost if later else 0.0
        fewest = 2 * fewest + more + 1


def _with_hosts(sizes: costs.Sizes, rank: int, hosts: int) -> Iterator[tuple[int, int, float]]:
    """The same for planted twins, which need so many base and free points together."""
    fewest, options = _fewest_bases(rank), []
    for bases in range(fewest, fewest + _BASES_FOR_PLANTING):
        longest = (rank - max(0, hosts - bases)) // bases
        for length in range(longest, max(1, longest - 2), -1):
            options.append((costs.seconds(sizes, costs.LARGE, rank, bases, length, 0), bases, length))
    for (cost, bases, length), (next_cost, _, _) in pairwise(sorted(options)):
        yield bases, length, next_cost - cost
