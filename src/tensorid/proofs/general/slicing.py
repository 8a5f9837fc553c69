"""tensorid's own tests that a rank of a large shape has the expected dimension, min(rN, Π), with N = Σ + 1.

They only count. docs/proofs/large-shapes.md has the proofs, and the numbers of the statements are those of
that page. Each proof cuts the tensors into m slices along one mode, and lets r points tend to a limit in
which every tangent vector lies in one slice. The number of vectors in a slice is its *load*.
"""

from collections.abc import Sequence
from math import comb, isqrt, prod
from typing import NamedTuple

_MOST_SLICES = 5_000
"""Proposition 5 lists every slice. Past this many, only its closed form, Theorem 6, is tried."""


def proof_of_dimension(dims: Sequence[int], rank: int) -> str | None:
    """The statement by which this rank has the expected dimension in an ordinary shape, if any.

    >>> proof_of_dimension((1000, 900, 800), 266865), proof_of_dimension((999, 999, 3), 1498)
    ('Theorem 6', None)
    """
    cuts = _cuts(dims)
    if statement := _by_closed_form(cuts, rank):
        return statement
    listable = [cut for cut in cuts if len(cut.others) == 2 and cut.slices <= _MOST_SLICES]
    plans = (plan_for(cut, rank, step) for cut in listable for step in (2, 1))
    return "Proposition 5" if any(plan and plan.is_valid() for plan in plans) else None


def passes_in_closed_form(dims: Sequence[int]) -> bool:
    """Whether ⌊Π/N⌋ passes a test that takes no longer for a larger shape."""
    return _by_closed_form(_cuts(dims), prod(dims) // (sum(dims) - len(dims) + 1)) is not None


def _cuts(dims: Sequence[int]) -> list["Cut"]:
    """One for each size of a mode, with the fewest slices first."""
    return [Cut.along(dims, dims.index(size)) for size in sorted(set(dims))]


def _by_closed_form(cuts: list["Cut"], rank: int) -> str | None:
    modes = len(cuts[0].others) + 1
    if modes == 3 and any(map(passes_with_three_modes, cuts)):
        return "Theorem 6"
    if modes == 4 and any(map(passes_with_four_modes, cuts)):
        return "Theorem 8"
    if modes >= 5 and any(passes_with_five_modes(cut, rank) for cut in cuts):
        return "Theorem 10"
    return None


class Cut(NamedTuple):
    """An ordinary shape as m `slices`, each a tensor of the sizes `others`."""

    slices: int
    others: tuple[int, ...]

    @classmethod
    def along(cls, dims: Sequence[int], mode: int) -> "Cut":
        """The slices along this mode, which counts from 0."""
        return cls(dims[mode], (*dims[:mode], *dims[mode + 1 :]))

    @property
    def room(self) -> int:
        """P, the entries of a slice."""
        return prod(self.others)

    @property
    def tangent(self) -> int:
        """p, the dimension of the tangent space at a rank-one tensor of a slice."""
        return sum(self.others) - len(self.others) + 1

    @property
    def parameters(self) -> int:
        """N = p + m − 1."""
        return self.tangent + self.slices - 1


def rank_without_moves(slices: int, room: int, tangent: int, most_points: int) -> int:
    """Proposition 3: the highest r ≤ ms with r + s(p − 1) ≤ P, for any s up to `most_points`."""
    even = room // (tangent + slices - 1)
    choices = (min(points, most_points) for points in (even, even + 1))
    return max(min(slices * points, room - points * (tangent - 1)) for points in choices)


class Plan(NamedTuple):
    """For three modes: slice j gets sⱼ `points`, and hands Eⱼ units of load, its `moves`, to the next."""

    cut: Cut
    points: list[int]
    moves: list[int]
    block: int
    """c, the most points in one group."""

    def loads(self) -> list[int]:
        """Lⱼ for each slice. They add up to rN."""
        rank, sides, points, moves = sum(self.points), sum(self.cut.others), self.points, self.moves
        return [
            own * (sides - own) + rank - own + points[j - 1] * (points[j - 1] - 1) + moves[j - 1] - moves[j]
            for j, own in enumerate(points)
        ]

    def is_valid(self) -> bool:
        """The hypotheses of Proposition 5. This alone is trusted, and not how the plan was found."""
        (slices, (rows, columns)), points, moves, block = self
        spare = _spare_points(moves)
        if block < 1 or min(moves) < 0 or min(points) < spare:
            return False
        if (slices == 2 and any(moves)) or (spare and (slices < 4 or block < 3)):
            return False
        for j, own in enumerate(points):
            if moves[(j + 1) % slices] // 2 > (own - spare) // block * comb(block, 2):  # (a)
                return False
            if own + max(block, points[j - 1] + spare) > min(rows, columns):  # (b)
                return False
            placed = points[j - 1] ** 2 + 2 * moves[j - 1] + spare * slices
            if placed > (rows - own - block + 1) * (columns - own - block + 1):  # (c)
                return False
        loads = self.loads()
        return max(loads) <= rows * columns or min(loads) >= rows * columns


def plan_for(cut: Cut, rank: int, step: int) -> Plan | None:
    """Spread the points evenly, and take the least moves, in multiples of `step`, that level the loads."""
    slices = cut.slices
    if 2 * (rank // slices) > min(cut.others):  # Condition (b) must fail.
        return None
    points = [(j + 1) * rank // slices - j * rank // slices for j in range(slices)]
    excess = [load - cut.room for load in Plan(cut, points, [0] * slices, 1).loads()]
    if sum(excess) <= 0:  # A slice hands on what it has too much.
        moves = _backlogs(excess, step)
    else:  # A slice asks the one before it for what it lacks.
        asked = _backlogs([-each for each in reversed(excess)], step)[::-1]
        moves = asked[1:] + asked[:1]
    block = _least_block(min(points) - _spare_points(moves), max(moves) // 2, max(1, _spare_points(moves)))
    return Plan(cut, points, moves, block) if block else None


def _spare_points(moves: list[int]) -> int:
    """3δ: the points of each slice that are kept for triples, if some move is odd."""
    return 3 if any(move % 2 for move in moves) else 0


def _backlogs(arrivals: list[int], step: int) -> list[int]:
    """The least xⱼ ≥ max(0, xⱼ₋₁ + arrivals[j]) around a circle, in multiples of `step`, if there are any."""
    backlog, backlogs = 0, []
    for arrival in arrivals * 2:  # The first round finds the backlog at which the second one starts.
        backlog = max(0, -(-(backlog + arrival) // step) * step)
        backlogs.append(backlog)
    return backlogs[len(arrivals) :]


def _least_block(points: int, pairs: int, block: int) -> int | None:
    """The least c ≥ `block` at which these points, in groups of c, hold this many pairs."""
    while (groups := points // block) * comb(block, 2) < pairs:
        if groups < 1:
            return None
        block = max(block + 1, isqrt(2 * pairs // groups))
    return block


def passes_with_three_modes(cut: Cut) -> bool:
    """The hypotheses of Theorem 6."""
    rows, columns = cut.others
    points = cut.room // cut.parameters
    if cut.slices < 4 or 2 * points + 5 > min(rows, columns):
        return False
    block = _least_block(points - 3, cut.tangent // 2, 3)
    if block is None:
        return False
    return (rows - points - block) * (columns - points - block) >= (points + 1) ** 2 + 3 * cut.parameters


def passes_with_four_modes(cut: Cut) -> bool:
    """The hypotheses of Theorem 8."""
    slices, tangent, points = cut.slices, cut.tangent, cut.room // cut.parameters
    return slices >= 3 and points >= 2 * tangent and (slices - 1) * points >= tangent * (tangent + slices + 4)


def passes_with_five_modes(cut: Cut, rank: int) -> bool:
    """The hypotheses of Theorem 10, for five modes or more."""
    slices, tangent, room = cut.slices, cut.tangent, cut.room
    points, fuller = divmod(rank, slices)
    # Each of the fuller slices has p − 1 units more than the others, and keeps its share of them.
    own_triples = tangent - 1 - fuller * (tangent - 1) // slices if fuller else 0
    triples = fuller * own_triples
    load = -(-rank * cut.parameters // slices)
    singles_of_others = rank - points - 1 - 3 * triples
    return (
        points >= 3 * own_triples
        and own_triples * (3 * tangent - 1) + 4 * triples + comb(3 * tangent - 1, 2) < room
        and load - singles_of_others - tangent + 3 * comb(tangent, 2) < room
    )
