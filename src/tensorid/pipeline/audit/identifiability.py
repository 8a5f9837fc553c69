"""The paper's theorem: the certificates that it needs, and what its two tables and its counts must say.

This derives every row and count again, and shares none of that code with the sweep's `collect`.
"""

from collections.abc import Iterator
from operator import attrgetter

from tensorid.pipeline.audit.theorem import Counts, Found, Layout, Row, Stated, Theorem, cells
from tensorid.pipeline.sweep.tables import EXCEPTIONS
from tensorid.proofs.general.literature import known_exception
from tensorid.proofs.varieties.shapes import Shape

_CERTIFICATE_COLUMNS = [
    *("method", "seed", "attempt", "prime", "base_points", "orbit_length", "kernel_dim", "hessian_rank"),
    "grading",
]
_CASE_COLUMNS = [
    *("shape", "size", "rank", "status", "step", "subgeneric_rank", "dimension", "perfect", "implied_by"),
    *_CERTIFICATE_COLUMNS,
]
_EVIDENCE = attrgetter(*_CERTIFICATE_COLUMNS)


def proved_rank(shape: Shape) -> int:
    """The rank at which the theorem says that a balanced shape passes the test."""
    return shape.subgeneric_rank - (known_exception(shape) is not None)


def _gaps(shape: Shape, found: Found, _: Stated) -> Iterator[str]:
    rank = proved_rank(shape)
    if not found.proofs.at(shape, rank):
        yield f"{found.folder}: {shape} has no certificate at rank {rank}"
    for entry in found.proofs.of(shape) if rank < shape.subgeneric_rank else ():
        if entry.certificate.rank > rank and entry.certificate.kind in ("hessian", "confinement"):
            yield entry.blame("the literature proves that this case is not identifiable")


def _counts(shapes: list[Shape], _: Found) -> Counts:
    balanced = [shape for shape in shapes if not shape.unbalanced]
    proved = [shape for shape in balanced if not known_exception(shape)]
    return {
        "shapes": len(shapes),
        "balanced": len(balanced),
        "proved": len(proved),
        "proved_s7a": sum(shape.weakly_defective for shape in proved),
        "exceptions": len(balanced) - len(proved),
        "unbalanced": len(shapes) - len(balanced),
        "unexplained": 0,
        "max_modes": max((len(shape.dims) for shape in shapes), default=0),
    }


def _case_rows(shape: Shape, found: Found) -> Iterator[Row]:
    arithmetic = shape.subgeneric_rank, shape.dimension, shape.perfect
    if shape.unbalanced:  # The boundary shape's certificate is looked for in its own range.
        source, blank = shape.boundary_shape, [None] * len(_CERTIFICATE_COLUMNS)
        yield cells(shape, shape.size, proved_rank(source), "unbalanced", None, *arithmetic, source, *blank)
        return
    rank, status = proved_rank(shape), "exception" if known_exception(shape) else "proved"
    for entry in found.proofs.at(shape, rank):
        evidence = _EVIDENCE(entry.certificate)
        yield cells(shape, shape.size, rank, status, shape.step(rank), *arithmetic, None, *evidence)


def _exception_rows(shape: Shape, found: Found) -> Iterator[Row]:
    rank = shape.subgeneric_rank
    for failure, _, _ in found.failures.at(shape, rank):
        yield cells(
            *(shape, shape.size, rank, "exception", *(known_exception(shape) or ())),
            *(failure.step, failure.method, shape.kernel_dim(rank), failure.kernel_dim),
            *(shape.required_hessian_rank(rank), failure.hessian_rank, rank - 1),
        )


IDENTIFIABILITY = Theorem(
    "summary.json",
    "claim.json",
    {
        "cases.csv": Layout(_CASE_COLUMNS, _case_rows, added=1),
        "exceptions.csv": Layout(EXCEPTIONS.columns, _exception_rows, lists=known_exception),
    },
    _gaps,
    _counts,
)
