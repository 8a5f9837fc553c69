"""The theorem for symmetric shapes: what symmetric.csv and its counts must say, given the certificates."""

from collections.abc import Iterator

from tensorid.pipeline.audit.theorem import Counts, Found, Layout, Row, Stated, Theorem
from tensorid.pipeline.sweep import sweeps
from tensorid.proofs.varieties.shapes import Shape

_TABLE = sweeps.SYMMETRIC.tables[0]


def _tally(shapes: list[Shape], found: Found) -> sweeps.Tally:
    return sweeps.SYMMETRIC.tally(shapes, lambda shape: [each.certificate for each in found.proofs.of(shape)])


def _gaps(shape: Shape, found: Found, _: Stated) -> Iterator[str]:
    tally = _tally([shape], found)
    if tally.unexplained or tally.contradictions:
        yield f"{found.folder}: the certificates of {shape} do not settle its ranks"


def _rows(shape: Shape, found: Found) -> list[Row]:
    return [row.split(",") for row in _tally([shape], found).rows[_TABLE.name]]


def _counts(shapes: list[Shape], found: Found) -> Counts:
    return _tally(shapes, found).counts


SYMMETRIC = Theorem(
    "symmetric.json", "claim.json", {_TABLE.name: Layout(_TABLE.columns, _rows)}, _gaps, _counts
)
