"""Symmetric and partially symmetric shapes: the rows of symmetric.csv."""

from typing import TYPE_CHECKING

from tensorid.pipeline.sweep.tally import Tally
from tensorid.proofs.general.summary import Summary, summarise
from tensorid.proofs.varieties.shapes import Shape

if TYPE_CHECKING:
    from tensorid.pipeline.sweep.evidence import Evidence

COUNTS = (
    *("shapes", "balanced", "proved", "exceptions", "unbalanced", "unexplained"),
    *("defective", "above_expected", "perfect", "twins", "open"),
)


def balanced_row(shape: Shape, name: str, evidence: "Evidence", tally: Tally) -> tuple[int, str]:
    found = summarise(shape, evidence.survey(shape))
    tally.counts.update(
        balanced=1,
        defective=bool(found.defective_ranks),
        above_expected=(found.generic_rank or 0) > shape.subgeneric_rank + 1,
        perfect=shape.perfect and shape.slices < shape.boundary,
        twins=found.next_rank == "twins",
    )
    return found.highest_identifiable_rank, _row(shape, name, found, "", tally)


def unbalanced_row(shape: Shape, name: str, rank: int, tally: Tally) -> str:
    found = summarise(shape, [])
    if rank < shape.boundary - 1:
        found = found._replace(highest_identifiable_rank=rank, complete=False, next_rank="open")
    return _row(shape, name, found, str(shape.boundary_shape), tally)


def _row(shape: Shape, name: str, found: Summary, implied_by: str, tally: Tally) -> str:
    tally.counts["exceptions" if found.status == "exception" else found.status] += 1
    tally.counts["open"] += found.next_rank == "open"
    lists = found.defective_ranks, found.secant_dimensions, found.low_hessian_ranks
    return (
        f"{name},{shape.size},{found.highest_identifiable_rank},{found.generic_rank or ''},{found.status},"
        f"{shape.subgeneric_rank + 1},{shape.subgeneric_rank},{shape.dimension},"
        f"{'true' if shape.perfect else 'false'},{implied_by},{'true' if found.complete else 'false'},"
        f"{found.next_rank or ''},{found.basis or ''},{found.family or ''},"
        + ",".join(" ".join(map(str, numbers)) for numbers in lists)
    )
