"""Roughly what a test costs, and the smaller shapes in which it costs less. This decides only what to try.

The planner's models are closer, but they need a plan and compiled code, and overflow on the shapes that
matter here. A rank above r̲ stands for twins.
"""

from bisect import bisect_left

from tensorid.errors import InputError
from tensorid.proofs.general.families import testable_rank
from tensorid.proofs.varieties.parsing import MAX_DIGITS
from tensorid.proofs.varieties.shapes import Group, Shape
from tensorid.proofs.varieties.skew import Skew

QUICK_SECONDS = 0.25
"""What may be spent on ranks that were not asked about, and on a rank that a theorem settles."""
DEFAULT_SECONDS = 60.0
"""What may be spent on the default rank."""
ASKED_SECONDS = 300.0
"""What may be spent on a rank that the user has named, and on the generic rank."""

_QUICK_BYTES = 5 * 10**8
_LIMIT_BYTES = 3500 * 2**20
_LONGEST_ORBIT = 2**16
_TWIN_TERMS = 5
_ALWAYS_QUICK = 15000
_ASTRONOMICAL = 10**100
"""Estimates stop here, so that they fit in a float."""
_QUICK_DIMENSION = 1500
"""No shape with a larger Σ is quick."""


def within(shape: Shape | Skew, rank: int, budget: float) -> bool:
    """Whether a test is expected to take at most so many seconds, and may fit in memory.

    The estimate of the memory is rough, so the planner has the last word on it.
    """
    limit = _QUICK_BYTES if budget <= QUICK_SECONDS else 2 * _LIMIT_BYTES
    return memory(shape, rank) <= limit and seconds(shape, rank) <= budget


def quick(shape: Shape | Skew) -> bool:
    """Whether the test at the top rank is cheap enough to run without being asked for."""
    return within(shape, min(shape.subgeneric_rank, shape.boundary), QUICK_SECONDS)


def memory(shape: Shape | Skew, rank: int) -> int:
    """Bytes: the slices and forms of m base points, a run of blocks, and the free points."""
    if isinstance(shape, Skew):
        return (6000 + 32 * max(0, shape.kernel_dim(rank))) * shape.size  # The second part is K.
    bases = _base_points(rank)
    slices = shape.slice_size * (bases + 12 + shape.order // 2)
    forms = (shape.slice_size - rank) * (bases + 1) * (bases + 2)
    return 8 * (slices + forms + 6 * (bases * shape.slice_dimension) ** 2 + 9 * _tied(shape, rank) ** 2)


def seconds(shape: Shape | Skew, rank: int) -> float:
    """On one core: clearing mode 1, r/(m·n₁) runs of blocks of order mΣ', and the free points."""
    if isinstance(shape, Skew):
        return 2 * (min(shape.size, _ASTRONOMICAL) / 100_000) ** 1.3
    if memory(shape, rank) > _ASTRONOMICAL:
        return float(_ASTRONOMICAL)
    bases = _base_points(rank)
    runs = rank * bases**2 * shape.slice_dimension**3 // shape.slices
    tying = _tied(shape, rank) ** 3 * (4 if rank > shape.subgeneric_rank else 1)
    return 8e-9 * (shape.slice_size * bases**2 * shape.order) + 1e-10 * (runs + tying)


def planned_seconds(shape: Shape | Skew, rank: int) -> float:
    """`seconds`, for a test that is about to start. In a large symmetric shape the planner is asked too.

    Uneven classes may force many base points on it, and the test then takes up to a hundred times as long.
    """
    rough = seconds(shape, rank)
    if isinstance(shape, Skew) or not shape.degrees or shape.size <= _ALWAYS_QUICK:
        return rough
    from tensorid.proofs.general.planner import plans

    rank = min(rank, shape.subgeneric_rank)
    plan = next(plans.plans(shape, rank), None)
    return max(rough, plans.seconds(plan.points(shape, rank, 0, 0))) if plan else rough


def estimate(shape: Shape | Skew, rank: int, time: float) -> str:
    """A sentence on a test of so many seconds that was not run, and on how to ask for it."""
    space, duration = min(memory(shape, rank), _ASTRONOMICAL), "a minute"
    for unit, length in (("minutes", 60), ("hours", 3600), ("days", 86_400), ("years", 31_557_600)):
        if time >= 2 * length:
            duration = f"{_roughly(time / length)} {unit}"
    cost = f"Computing it would take roughly {duration} on one core, and"
    if space > _LIMIT_BYTES or time <= DEFAULT_SECONDS:
        return f"{cost} {_roughly(max(space / 1e9, 5))} GB of memory, where the limit is 4 GB."
    flags = f"--rank {rank}" if time <= ASKED_SECONDS else f"--rank {rank} --points FILE.npz"
    return f"{cost} {_roughly(space / 1e9)} GB of memory. `tensorid generic` attempts that with `{flags}`."


def refuse_absurd(rank: int) -> None:
    """Refuse a question about a rank that is longer than one may type. It may be too long to print."""
    if rank >= 10**MAX_DIGITS:
        raise InputError(
            f"the shape is too large: its highest rank has more than {MAX_DIGITS} digits, and no memory "
            "could hold the computation"
        )


def smallest_for_rank(shape: Shape | Skew, rank: int) -> Shape | Skew:
    """A sub-shape with few dimensions to spare at this rank, which the shape itself must be able to reach.

    Identifiability at a rank passes to every product that is at least as large. A skew shape stays whole.
    """
    if isinstance(shape, Skew):
        return shape
    # Bisection ends at a sub-shape that reaches the rank, even where growth lowers the testable rank.
    dimension = bisect_left(
        range(min(shape.dimension, 2**62)), rank, key=lambda size: testable_rank(_evenly_cut(shape, size))
    )
    return _evenly_cut(shape, dimension)


def largest_quick(shape: Shape) -> Shape:
    """A large sub-shape, perhaps the whole, whose testable rank is proved in a fraction of a second."""
    if not quick(shape):
        dimensions = range(min(3, shape.dimension), min(shape.dimension, _QUICK_DIMENSION) + 1)
        first_slow = bisect_left(dimensions, True, key=lambda size: not quick(_evenly_cut(shape, size)))
        shape = _evenly_cut(shape, dimensions[max(0, first_slow - 1)])
    return shape.boundary_shape if shape.unbalanced else shape


def _evenly_cut(shape: Shape, dimension: int) -> Shape:
    """The sub-shape with Σ = dimension whose groups are as equal in size as they can be.

    No symmetric group is cut to size 2, where the test often fails. So Σ may be a little larger.
    """
    groups = []
    for remaining, (size, degree) in zip(range(len(shape.dims), 0, -1), sorted(shape.groups), strict=True):
        share = min(size - 1, max(dimension, 0) // remaining)
        if share == 1 and degree > 1 and size > 2:
            share = 2
        groups.append(Group(share + 1, degree))
        dimension -= share
    return Shape.of_groups(groups)


def _base_points(rank: int) -> int:
    return max(2, -(-rank // _LONGEST_ORBIT))


def _tied(shape: Shape, rank: int) -> int:
    """The tangent vectors of a free point, or of the terms in which twins differ."""
    return shape.parameters * (_TWIN_TERMS if rank > shape.subgeneric_rank else 1)


def _roughly(value: float) -> str:
    """One significant digit."""
    rounded = float(f"{max(value, 1):.0e}")
    return f"{rounded:,.0f}" if rounded < 1e9 else f"{rounded:.0e}".replace("e+0", "e").replace("e+", "e")
