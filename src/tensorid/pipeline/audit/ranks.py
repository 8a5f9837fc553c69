"""The generic ranks and the twins: which certificates they need, and what ranks.csv and ranks.json must say.

Only the tables of cited cases are shared with the sweep. Those say where a defect or a confinement is due.
"""

from collections.abc import Iterator

from tensorid.pipeline.audit.identifiability import proved_rank
from tensorid.pipeline.audit.theorem import Counts, Found, Layout, Row, Stated, Theorem, cells
from tensorid.proofs.general.literature import PERFECT_AND_IDENTIFIABLE, known_exception
from tensorid.proofs.general.secants import known_defect
from tensorid.proofs.varieties.shapes import Shape

_COLUMNS = [
    *("shape", "size", "generic_rank", "expected", "highest_identifiable_rank", "complete", "basis"),
    *("next_rank", "defective_rank", "secant_dimension", "status", "defect_basis", "identifiable_basis"),
]
_BY_FLATTENINGS = ("defects_certified", "confined")
"""Counts that an earlier release does not state: it cited those cases."""


def _kernels_after(shape: Shape, rank: int) -> tuple[int, ...]:
    """Π less the upper bound on the secant dimension, at each later rank of a balanced shape, down to 0."""
    defect = known_defect(shape)
    left = shape.size - defect.dimension if defect and defect.rank == rank + 1 else shape.kernel_dim(rank + 1)
    return (left, *_kernels_after(shape, rank + 1)) if left > 0 else (0,)


def _is_open_at_the_top(shape: Shape) -> bool:
    """Whether the shape is perfect with n₁ < b, so that no count or boundary settles rank r̲ + 1."""
    return shape.perfect and shape.dims[0] < shape.boundary


def _defect_is_certified(shape: Shape, found: Found) -> bool:
    defect = known_defect(shape)
    return defect is not None and any(
        entry.certificate.conormal_dim == shape.size - defect.dimension
        for entry in found.proofs.at(shape, defect.rank, "defect")
    )


def _is_confined(shape: Shape, found: Found) -> bool:
    return bool(found.proofs.at(shape, shape.subgeneric_rank + 1, "confinement"))


def _gaps(shape: Shape, found: Found, stated: Stated) -> Iterator[str]:
    """Further points must reach the upper bounds, and a perfect shape needs twins or confinement."""
    rank, place, must_certify = proved_rank(shape), found.folder, _BY_FLATTENINGS[0] in stated
    needed, entries = _kernels_after(shape, rank), found.proofs.at(shape, rank)
    if not any(entry.certificate.further_kernel_dims[: len(needed)] == needed for entry in entries):
        yield f"{place}: {shape} has no certificate at rank {rank} with further kernels {list(needed)}"
    for entry in entries:
        if any(map(int.__lt__, entry.certificate.further_kernel_dims, needed)):
            yield entry.blame(f"the literature proves that the further kernels are at least {list(needed)}")

    kernels = dict(enumerate(needed, rank + 1))
    for entry in found.proofs.of(shape):
        conormal_dim = entry.certificate.conormal_dim
        if conormal_dim and conormal_dim > kernels.get(entry.certificate.rank, 0):
            yield entry.blame("the tangent spaces span more than this defect allows")
    if must_certify and (defect := known_defect(shape)) and not _defect_is_certified(shape, found):
        yield f"{place}: {shape} has no certificate of dimension {defect.dimension} at rank {defect.rank}"

    if not _is_open_at_the_top(shape):
        return
    twins, confined = (found.proofs.at(shape, rank + 1, kind) for kind in ("twins", "confinement"))
    if shape.dims in PERFECT_AND_IDENTIFIABLE:
        yield from (entry.blame("the literature proves that this case has no twins") for entry in twins)
        if must_certify and not confined:
            yield f"{place}: {shape} has no certificate of confinement at rank {rank + 1}"
    elif not twins:
        yield f"{place}: {shape} has no twins at rank {rank + 1}"
    else:
        yield from (entry.blame("twins show that this case is not identifiable") for entry in confined)


def _rows(shape: Shape, found: Found) -> list[Row]:
    """The one row that is true once the shape, or its boundary shape, has its certificates."""
    first, boundary, expected, defect = shape.dims[0], shape.boundary, shape.subgeneric_rank + 1, None
    if first > boundary:
        generic, basis = min(first, shape.slice_size), "cited"
    else:
        rank = proved_rank(shape)
        generic, defect = rank + len(_kernels_after(shape, rank)), known_defect(shape)
        basis = _basis(generic == expected)

    if first >= boundary:
        is_pencil = shape.dims[2:] == (2,)
        highest, why, computed = boundary - 1 + is_pencil, "boundary", not is_pencil
    elif shape.dims in PERFECT_AND_IDENTIFIABLE:
        highest, why, computed = expected, "counted", _is_confined(shape, found)
    elif known_exception(shape):
        highest, why, computed = expected - 2, "exception", True
    else:
        highest, why, computed = expected - 1, "twins", True
    why = "counted" if shape.kernel_dim(highest + 1) < 0 else why
    shortfall = (defect.rank, defect.dimension) if defect else (None, None)
    bases = defect and _basis(_defect_is_certified(shape, found)), _basis(computed)
    return [
        cells(shape, shape.size, generic, expected, highest, True, basis, why, *shortfall, "settled", *bases)
    ]


def _basis(computed: bool) -> str:
    return "computed" if computed else "cited"


def _counts(shapes: list[Shape], found: Found) -> Counts:
    perfect = list(filter(_is_open_at_the_top, shapes))
    identifiable = [shape for shape in perfect if shape.dims in PERFECT_AND_IDENTIFIABLE]
    defects = {shape: defect for shape in shapes if (defect := known_defect(shape))}
    return {
        "shapes": len(shapes),
        "complete": len(shapes),
        "perfect": len(perfect),
        "twins": len(perfect) - len(identifiable),
        "perfect_identifiable": len(identifiable),
        "defective": len(defects),
        "above_expected": sum(defect.rank > shape.subgeneric_rank for shape, defect in defects.items()),
        "unexplained": 0,
        "defects_certified": sum(_defect_is_certified(shape, found) for shape in defects),
        "confined": sum(_is_confined(shape, found) for shape in identifiable),
    }


RANKS = Theorem(
    "ranks.json",
    "ranks.json",
    {"ranks.csv": Layout(_COLUMNS, _rows, added=2)},
    _gaps,
    _counts,
    _BY_FLATTENINGS,
)
