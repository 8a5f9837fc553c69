"""The usual row of an ordinary shape, and which rows of a run differ from it.

static/rows.js has the same rule. Everything works on a block of rows at once, since a run has millions.
"""

from math import isqrt

import numpy as np
from numpy.typing import NDArray

from tensorid.errors import InputError
from tensorid.pipeline.report.columns import Block

Flags = NDArray[np.bool_]
_SEPARATORS_TO_SPACES = bytes.maketrans(b"x\n", b"  ")
_MOST_MODES = 20  # 2²⁰ is past the largest bound.


class Shapes:
    """The shapes of a block of cases.csv, with the quantities of shapes.py as arrays."""

    def __init__(self, block: Block) -> None:
        self.text = block.column("shape")
        self.dims = _mode_sizes(self.text, block)
        """A column for each shape, which ends in ones."""
        dims, first = self.dims, self.dims[0].astype(np.int64)
        self.modes = (dims > 1).sum(axis=0)
        self.size = dims.prod(axis=0, dtype=np.int64)
        if (
            (self.modes < 3).any()
            or (dims[1:] > dims[:-1]).any()
            or (self.size != block.numbers("size")).any()
        ):
            raise InputError(f"{block.path}: a shape is not written as its modes, falling, beside its size")
        self.dimension = dims.sum(axis=0, dtype=np.int64) - len(dims)
        self.first, self.slice_size = first, self.size // first
        self.slice_dimension = self.dimension - first + 1
        self.boundary = self.slice_size - self.slice_dimension
        self.unbalanced = first > self.boundary
        self.subgeneric_rank = (self.size - 1) // (self.dimension + 1)
        self.perfect = self.size % (self.dimension + 1) == 0

    def follow(self, previous: "Shapes | None") -> bool:
        """Whether the shapes rise strictly, by size and then by modes, also from the block before."""
        keys = np.vstack([self.size, self.dims])
        steps = np.diff(keys, axis=1)
        rising = np.take_along_axis(steps, (steps != 0).argmax(axis=0)[None], axis=0) > 0
        last = [previous.size[-1], *previous.dims[:, -1]] if previous else []
        return bool(rising.all()) and last < list(keys[:, 0])


def count_shapes(max_size: int) -> int:
    """How many shapes have three or more modes and a size up to this one."""

    def lists(least: int, room: int, needed: int) -> int:
        """The rising lists of `needed` or more modes, from `least` on, with a product of at most `room`."""
        longer = sum(lists(n, room // n, needed - 1) for n in range(least, isqrt(room) + 1))
        return longer + (room - least + 1) * (needed <= 1)

    return lists(2, max_size, 3)


def unusual_cases(block: Block, shapes: Shapes) -> Flags:
    """The rows of cases.csv that are not those of a proved or an unbalanced shape."""
    over, top = shapes.unbalanced, shapes.subgeneric_rank
    weak = shapes.first - 1 > (shapes.size - top * (shapes.dimension + 1)) * shapes.slice_dimension
    usual = (
        (block.numbers("rank") == np.where(over, shapes.boundary - 1, top))
        & (block.numbers("subgeneric_rank") == top)
        & (block.numbers("dimension") == shapes.dimension)
        & _is(block, "perfect", true=shapes.perfect, false=~shapes.perfect)
        & _is(block, "status", unbalanced=over, proved=~over)
        & _is(block, "step", S7a=~over & weak, S7b=~over & ~weak)
        & (block.equals("implied_by", "") != over)
    )
    if (implied := usual & over).any():
        found, wanted = _mode_sizes(block.column("implied_by", implied), block), shapes.dims[:, implied]
        wanted[0] = shapes.boundary[implied]
        wanted = wanted[: (wanted > 1).any(axis=1).sum()]
        usual[implied] = found.shape == wanted.shape and (found == wanted).all(axis=0)
    return ~usual


def unusual_ranks(block: Block, shapes: Shapes) -> Flags:
    """The rows of ranks.csv with a defect, an exception, a perfect shape without twins, or an open rank."""
    over, outer = shapes.unbalanced, shapes.first >= shapes.boundary
    pencil = outer & (shapes.modes == 3) & (shapes.dims[2] == 2)
    highest = np.where(outer, shapes.boundary - 1 + pencil, shapes.subgeneric_rank)
    counted = (highest + 1) * (shapes.dimension + 1) > shapes.size
    generic_rank = np.where(over, np.minimum(shapes.first, shapes.slice_size), shapes.subgeneric_rank + 1)
    usual = (
        (block.numbers("highest_identifiable_rank") == highest)
        & (block.numbers("generic_rank") == generic_rank)
        & _is(block, "basis", cited=over, computed=~over)
        & _is(block, "next_rank", counted=counted, boundary=~counted & outer, twins=~counted & ~outer)
        & block.equals("defective_rank", "")
        & block.equals("status", "settled")
    )
    if "identifiable_basis" in block.names:
        usual &= _is(block, "identifiable_basis", cited=pencil, computed=~pencil)
    return ~usual


def _is(block: Block, column: str, **where: Flags) -> Flags:
    """Whether each cell holds the word whose flag is set in its row, or is empty if none is."""
    agrees = block.equals(column, "") & ~np.any(list(where.values()), axis=0)
    for word, flags in where.items():
        agrees |= flags & block.equals(column, word)
    return agrees


def _mode_sizes(lines: bytes, block: Block) -> NDArray[np.int32]:
    """Lines such as 5x4x3, as the columns of a matrix of at least three rows that is filled up with ones."""
    marks = np.frombuffer(lines.translate(None, b"0123456789"), dtype=np.uint8)
    ends = np.flatnonzero(marks == ord("\n"))
    modes = np.diff(ends, prepend=-1)
    plain = (marks == ord("x")).sum() + len(ends) == len(marks)
    sizes = np.fromstring(lines.translate(_SEPARATORS_TO_SPACES) if plain else b"", dtype=np.int64, sep=" ")
    if len(sizes) != len(marks) or modes.max() > _MOST_MODES or sizes.min() < 2 or sizes.max() >= 2**31:
        raise InputError(f"{block.path}: a shape is not written as its modes, falling, beside its size")
    dims = np.ones((max(3, modes.max()), len(ends)), dtype=np.int32)
    owners = np.repeat(np.arange(len(ends)), modes)
    dims[np.arange(len(marks)) - (ends - modes + 1)[owners], owners] = sizes
    return dims
