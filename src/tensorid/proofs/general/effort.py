"""Roughly what a test costs, by formulas that need no compiled code. They decide only whether to try.

The planner's models are closer, but they need a plan, and overflow on the shapes that matter here. A rank
above r̲ stands for twins.
"""

from tensorid.errors import InputError
from tensorid.proofs.varieties.parsing import MAX_DIGITS
from tensorid.proofs.varieties.shapes import Shape

QUICK_SECONDS = 0.25
"""What may be spent on ranks that were not asked about."""

_QUICK_BYTES = 5 * 10**8
_LIMIT_BYTES = 3500 * 2**20
_ROUTINE_ENTRIES = 3500 * 2**17
_LONGEST_ORBIT = 2**16
_TWIN_TERMS = 5


def routine(shape: Shape, rank: int) -> bool:
    """Whether a test is small enough to run unless the user insists: a few minutes at the most.

    It counts entries: of some slices, of the tangent vectors of m + 1 points against P − r forms, and of the
    Hessians. Lowering the bound would take certificates from questions that have had them.
    """
    slices = shape.slice_size * (20 + shape.order // 2)
    tangents = (_base_points(rank) + 1) * (shape.slice_dimension + 8) * (shape.slice_size - rank)
    return slices + tangents + 5 * (shape.dimension + 8) ** 2 <= _ROUTINE_ENTRIES


def hopeless(shape: Shape, rank: int) -> bool:
    """Whether it is so far past the limit on memory that the planner need not be asked."""
    return memory(shape, rank) > 100 * _LIMIT_BYTES


def quick(shape: Shape) -> bool:
    """Whether the test at the top rank is cheap enough to run without being asked for."""
    rank = min(shape.subgeneric_rank, shape.boundary)
    return memory(shape, rank) <= _QUICK_BYTES and seconds(shape, rank) <= QUICK_SECONDS


def memory(shape: Shape, rank: int) -> int:
    """Bytes: the slices and forms of m base points, a run of blocks, and the free points."""
    bases = _base_points(rank)
    slices = shape.slice_size * (bases + 12 + shape.order // 2)
    forms = (shape.slice_size - rank) * (bases + 1) * (bases + 2)
    return 8 * (slices + forms + 6 * (bases * shape.slice_dimension) ** 2 + 9 * _tied(shape, rank) ** 2)


def seconds(shape: Shape, rank: int) -> float:
    """On one core: clearing mode 1, r/(m·n₁) runs of blocks of order mΣ', and the free points."""
    bases = _base_points(rank)
    runs = rank * bases**2 * shape.slice_dimension**3 // shape.slices
    tying = _tied(shape, rank) ** 3 * (4 if rank > shape.subgeneric_rank else 1)
    return 8e-9 * (shape.slice_size * bases**2 * shape.order) + 1e-10 * (runs + tying)


def estimate(shape: Shape, rank: int) -> str:
    """A sentence on a test that was not run."""
    time, space, duration = seconds(shape, rank), memory(shape, rank), "a minute"
    for unit, length in (("minutes", 60), ("hours", 3600), ("days", 86_400), ("years", 31_557_600)):
        if time >= 2 * length:
            duration = f"{_roughly(time / length)} {unit}"
    cost = f"Computing it would take roughly {duration} on one core, and"
    if space <= _LIMIT_BYTES and not routine(shape, rank):
        return f"{cost} {_roughly(space / 1e9)} GB of memory. `tensorid generic --points FILE` attempts that."
    return f"{cost} {_roughly(max(space / 1e9, 5))} GB of memory, where the limit is 4 GB."


def refuse_absurd(rank: int) -> None:
    """Refuse a question about a rank that is longer than one may type. It may be too long to print."""
    if rank >= 10**MAX_DIGITS:
        raise InputError(
            f"the shape is too large: its highest rank has more than {MAX_DIGITS} digits, and no memory "
            "could hold the computation"
        )


def _base_points(rank: int) -> int:
    return max(2, -(-rank // _LONGEST_ORBIT))


def _tied(shape: Shape, rank: int) -> int:
    """The tangent vectors of a free point, or of the terms in which twins differ."""
    return shape.parameters * (_TWIN_TERMS if rank > shape.subgeneric_rank else 1)


def _roughly(value: float) -> str:
    """One significant digit."""
    rounded = float(f"{max(value, 1):.0e}")
    return f"{rounded:,.0f}" if rounded < 1e9 else f"{rounded:.0e}".replace("e+0", "e").replace("e+", "e")
