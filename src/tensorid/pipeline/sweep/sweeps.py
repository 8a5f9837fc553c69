"""The three sweeps. All that is special to one of them is in its row here, and in its own module."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from tensorid.pipeline.sweep import columns, ranks, symmetric, theorem
from tensorid.pipeline.sweep.tally import Tally
from tensorid.proofs.varieties.enumeration import enumerate_shapes, enumerate_symmetric_shapes
from tensorid.proofs.varieties.shapes import Shape

if TYPE_CHECKING:
    from tensorid.pipeline.sweep.evidence import Evidence


class Sweep(NamedTuple):
    """A table with one row for each shape up to a size, and a file of counts."""

    name: str
    """Of its target, and of the cache that it fills."""
    caches: tuple[str, ...]
    """All that it reads."""
    shapes: Callable[..., list[Shape]]
    balanced_row: Callable[[Shape, str, "Evidence", Tally], tuple[int, str]]
    """From a shape and its name: the highest rank that its certificates prove identifiable, and its row."""
    unbalanced_row: Callable[[Shape, str, int, Tally], str]
    """From a shape, its name, and that rank of its boundary shape."""
    table: str
    columns: list[str]
    summary: str
    counts: tuple[str, ...]
    claim: str
    """The name of the summary in a published store."""
    sentence: str
    """The result, to be filled with the summary."""


THEOREM = Sweep(
    name="theorem",
    caches=("theorem",),
    shapes=enumerate_shapes,
    balanced_row=theorem.balanced_row,
    unbalanced_row=theorem.unbalanced_row,
    table="cases.csv",
    columns=columns.CASE_COLUMNS,
    summary="summary.json",
    counts=theorem.COUNTS,
    claim="claim.json",
    sentence="Up to size {max_size:,}: {shapes:,} shapes, {proved:,} proved ({proved_s7a:,} by S7a), "
    "{exceptions:,} exceptions, {unbalanced:,} unbalanced, {unexplained:,} unexplained.",
)
RANKS = Sweep(
    name="ranks",
    caches=("theorem", "ranks"),
    shapes=enumerate_shapes,
    balanced_row=ranks.balanced_row,
    unbalanced_row=ranks.unbalanced_row,
    table="ranks.csv",
    columns=columns.RANK_COLUMNS,
    summary="ranks.json",
    counts=ranks.COUNTS,
    claim="ranks.json",
    sentence="Every rank of {complete:,} shapes is settled: {twins:,} perfect ones have twin decompositions, "
    "{above_expected:,} balanced ones exceed the expected generic rank, {unexplained:,} unexplained.",
)
SYMMETRIC = Sweep(
    name="symmetric",
    caches=("symmetric",),
    shapes=enumerate_symmetric_shapes,
    balanced_row=symmetric.balanced_row,
    unbalanced_row=symmetric.unbalanced_row,
    table="symmetric.csv",
    columns=columns.SYMMETRIC_COLUMNS,
    summary="symmetric.json",
    counts=symmetric.COUNTS,
    claim="claim.json",
    sentence="Symmetric shapes up to size {max_size:,}: {shapes:,} shapes, {proved:,} proved, "
    "{exceptions:,} exceptions, {unbalanced:,} unbalanced, {unexplained:,} unexplained. "
    "A rank stays open in {open:,}.",
)
SWEEPS = {sweep.name: sweep for sweep in (THEOREM, RANKS, SYMMETRIC)}
