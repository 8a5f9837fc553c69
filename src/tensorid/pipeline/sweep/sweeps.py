"""The sweeps: from a list of shapes to their certificates and their rows. No file is read or written here."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from tensorid.pipeline.sweep import tables
from tensorid.pipeline.sweep.tables import Certificates, Table, Tally, add_counts
from tensorid.proofs.general.survey import Finder, by_shape, descend, survey
from tensorid.proofs.varieties.enumeration import (
    enumerate_shapes,
    enumerate_skew_shapes,
    enumerate_symmetric_shapes,
)
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate

__all__ = ["RANKS", "SKEW", "SWEEPS", "SYMMETRIC", "THEOREM", "Sweep", "Tally", "add_counts"]

_MOST_TOGETHER, _ENTRIES_TOGETHER = 200, 3_000_000
"""The shapes that are searched at one time: a fraction of a second's work, which is all that a kill loses."""


class Sweep(NamedTuple):
    """Tables with a row for each shape up to a size, and a file of counts."""

    name: str
    """Of its target."""
    family: str
    """Of its shapes. The sweeps of one family share their certificates."""
    shapes: Callable[..., Sequence[Shape | Skew]]
    """From the last size, the first, and `balanced_only`."""
    search: Callable[[Shape | Skew, Finder], object]
    """Asks the finder for all that the rows of a balanced shape need."""
    add_rows: Callable[[Any, Certificates, Tally], None]
    tables: tuple[Table, ...]
    summary: str
    """The name of the file of counts."""
    counts: tuple[str, ...]
    claim: str
    """The name of the summary in a published store."""
    sentence: str
    """The result, to be filled with the summary."""

    def prove(
        self,
        shapes: Sequence[Shape | Skew],
        *,
        stored: Iterable["Certificate"] = (),
        keep: Callable[[list["Certificate"]], object] = lambda certificates: None,
        method: str = "auto",
        seed: int = 0,
    ) -> Tally:
        """Search for what the `stored` certificates lack, tell `keep` of the new ones, and make the rows."""
        finder = Finder(method, seed, stored, keep)
        balanced = [shape for shape in shapes if not shape.unbalanced]
        largest = max((shape.size for shape in balanced), default=1)
        together = max(1, min(_MOST_TOGETHER, _ENTRIES_TOGETHER // largest))
        for start in range(0, len(balanced), together):
            batch = balanced[start : start + together]
            finder.test_together(batch)
            for shape in batch:
                self.search(shape, finder)
        return self.tally(shapes, finder.found.get)

    def tabulate(self, shapes: Sequence[Shape | Skew], certificates: Iterable["Certificate"]) -> Tally:
        """The rows that these certificates give, with no search."""
        return self.tally(shapes, by_shape(certificates).get)

    def tally(
        self,
        shapes: Sequence[Shape | Skew],
        certificates_of: Callable[[Shape | Skew], Certificates | None],
        claimed: Collection[str] | None = None,
    ) -> Tally:
        """`tabulate`, from certificates that are sorted by shape already."""
        counts = dict.fromkeys(self.counts, 0) | {"shapes": len(shapes)}
        tally = Tally(counts, self.counts if claimed is None else claimed)
        tally.rows = {table.name: [] for table in self.tables}
        for shape in shapes:
            found = certificates_of(shape) or ()
            self.add_rows(shape, found, tally)
            tally.found += found
        return tally


THEOREM = Sweep(
    name="theorem",
    family="ordinary",
    shapes=enumerate_shapes,
    search=partial(descend, dimensions=False),
    add_rows=tables.add_case,
    tables=(tables.CASES, tables.EXCEPTIONS),
    summary="summary.json",
    counts=(
        *("shapes", "balanced", "proved", "proved_s7a", "exceptions", "unbalanced", "unexplained"),
        "max_modes",
    ),
    claim="claim.json",
    sentence="Up to size {max_size:,}: {shapes:,} shapes, {proved:,} proved ({proved_s7a:,} by S7a), "
    "{exceptions:,} exceptions, {unbalanced:,} unbalanced, {unexplained:,} unexplained.",
)
RANKS = Sweep(
    name="ranks",
    family="ordinary",
    shapes=enumerate_shapes,
    search=survey,
    add_rows=tables.add_ranks,
    tables=(tables.RANKS,),
    summary="ranks.json",
    counts=(
        *("shapes", "complete", "perfect", "twins", "perfect_identifiable", "defective", "above_expected"),
        *("unexplained", "defects_certified", "confined"),
    ),
    claim="ranks.json",
    sentence="Every rank of {complete:,} shapes is settled: {twins:,} perfect ones have twin decompositions, "
    "{above_expected:,} balanced ones exceed the expected generic rank, {unexplained:,} unexplained.",
)
SYMMETRIC = Sweep(
    name="symmetric",
    family="symmetric",
    shapes=enumerate_symmetric_shapes,
    search=survey,
    add_rows=tables.add_symmetric,
    tables=(tables.SYMMETRIC,),
    summary="symmetric.json",
    counts=(
        *("shapes", "balanced", "proved", "exceptions", "unbalanced", "unexplained"),
        *("defective", "above_expected", "perfect", "twins", "open"),
    ),
    claim="claim.json",
    sentence="Symmetric shapes up to size {max_size:,}: {shapes:,} shapes, {proved:,} proved, "
    "{exceptions:,} exceptions, {unbalanced:,} unbalanced, {unexplained:,} unexplained. "
    "A rank stays open in {open:,}.",
)
SKEW = SYMMETRIC._replace(
    name="skew",
    family="skew",
    shapes=enumerate_skew_shapes,
    add_rows=partial(tables.add_symmetric, table=tables.SKEW),
    tables=(tables.SKEW,),
    summary="skew.json",
    sentence="Skew shapes up to size {max_size:,}: {shapes:,} shapes, {proved:,} proved, "
    "{exceptions:,} exceptions, {unexplained:,} unexplained. A rank stays open in {open:,}.",
)
SWEEPS = {sweep.name: sweep for sweep in (THEOREM, RANKS, SYMMETRIC, SKEW)}
