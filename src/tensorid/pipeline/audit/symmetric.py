"""The theorem for symmetric shapes: what symmetric.csv and its counts must say, given the certificates."""

from collections.abc import Iterator

from tensorid.pipeline.audit.theorem import Counts, Found, Layout, Row, Stated, Theorem, cells
from tensorid.proofs.general.summary import Summary, summarise
from tensorid.proofs.varieties.shapes import Shape

_COLUMNS = [
    *("shape", "size", "highest_identifiable_rank", "generic_rank", "status", "expected", "subgeneric_rank"),
    *("dimension", "perfect", "implied_by", "complete", "next_rank", "basis", "family", "defective_ranks"),
    *("secant_dimensions", "low_hessian_ranks"),
]


def _summary(shape: Shape, found: Found) -> Summary:
    return summarise(shape, [entry.certificate for entry in found.proofs.of(shape)])


def _gaps(shape: Shape, found: Found, _: Stated) -> Iterator[str]:
    if _summary(shape, found).status == "unexplained":
        lack = "do not settle its ranks as the theorem states them"
        yield (
            f"{found.folder}: the certificates of {shape} {lack}"
            if found.proofs.of(shape)
            else f"{found.folder}: {shape} has no certificate"
        )


def _rows(shape: Shape, found: Found) -> list[Row]:
    row = _summary(shape, found)._asdict() | {
        "shape": shape,
        "size": shape.size,
        "expected": shape.subgeneric_rank + 1,
        "subgeneric_rank": shape.subgeneric_rank,
        "dimension": shape.dimension,
        "perfect": shape.perfect,
        "implied_by": shape.boundary_shape if shape.unbalanced else None,
    }
    values = (row[name] for name in _COLUMNS)
    return [cells(*(" ".join(map(str, value)) if isinstance(value, tuple) else value for value in values))]


def _counts(shapes: list[Shape], found: Found) -> Counts:
    rows = {shape: _summary(shape, found) for shape in shapes}
    balanced = {shape: row for shape, row in rows.items() if not shape.unbalanced}
    statuses = [row.status for row in rows.values()]
    return {
        "shapes": len(rows),
        "balanced": len(balanced),
        "proved": statuses.count("proved"),
        "exceptions": statuses.count("exception"),
        "unbalanced": statuses.count("unbalanced"),
        "unexplained": 0,
        "defective": sum(bool(row.defective_ranks) for row in balanced.values()),
        "above_expected": sum(
            (row.generic_rank or 0) > shape.subgeneric_rank + 1 for shape, row in balanced.items()
        ),
        "perfect": sum(shape.perfect and shape.slices < shape.boundary for shape in balanced),
        "twins": sum(row.next_rank == "twins" for row in rows.values()),
        "open": sum(row.next_rank == "open" for row in rows.values()),
    }


SYMMETRIC = Theorem(
    "symmetric.json", "claim.json", {"symmetric.csv": Layout(_COLUMNS, _rows)}, _gaps, _counts
)
