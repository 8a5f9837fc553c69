"""The way from a shape's certificates to its rows, for the sweeps and for the audit.

docs/reference/workflow.md says what the columns hold. No cell needs quoting. A run makes millions of rows,
so each is written as one string.
"""

from collections.abc import Collection, Iterable, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from tensorid.proofs.general import bounds
from tensorid.proofs.general.families import Family, expected_defects, family_of
from tensorid.proofs.general.knowledge import Knowledge, Spans
from tensorid.proofs.general.literature import known_exception
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate

Certificates = Sequence["Certificate"]


class Table(NamedTuple):
    """A file with a row for each shape that it lists, in order of size."""

    name: str
    columns: list[str]


_CERTIFICATE_COLUMNS = [
    *("method", "seed", "attempt", "prime", "base_points", "orbit_length", "kernel_dim", "hessian_rank"),
    "grading",
]
_NO_CERTIFICATE = "," * (len(_CERTIFICATE_COLUMNS) - 1)

CASES = Table(
    "cases.csv",
    [
        *("shape", "size", "rank", "status", "step", "subgeneric_rank", "dimension", "perfect", "implied_by"),
        *_CERTIFICATE_COLUMNS,
    ],
)
EXCEPTIONS = Table(
    "exceptions.csv",
    [
        *("shape", "size", "rank", "status", "family", "label", "citation", "stopped_at", "method"),
        *("expected_kernel_dim", "kernel_dim", "required_hessian_rank", "hessian_rank", "proved_rank"),
    ],
)
RANKS = Table(
    "ranks.csv",
    [
        *("shape", "size", "generic_rank", "expected", "highest_identifiable_rank", "complete", "basis"),
        *("next_rank", "defective_rank", "secant_dimension", "status", "defect_basis", "identifiable_basis"),
    ],
)
SYMMETRIC = Table(
    "symmetric.csv",
    [
        *("shape", "size", "highest_identifiable_rank", "generic_rank", "status", "expected"),
        *("subgeneric_rank", "dimension", "perfect", "implied_by", "complete", "next_rank", "basis"),
        *("family", "defective_ranks", "secant_dimensions", "low_hessian_ranks"),
    ],
)
SKEW = Table("skew.csv", SYMMETRIC.columns)


@dataclass
class Tally:
    """The rows of some shapes, and all else that a sweep finds out about them."""

    counts: dict[str, int]
    claimed: Collection[str]
    """The counts that are claimed. A claim without `defects_certified` cites what flattenings would prove."""
    rows: dict[str, list[str]] = field(default_factory=dict)
    """By the name of the table."""
    unexplained: list[str] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)
    """Sentences on results that cannot stand with the others. With one of these, no table is written."""
    found: list["Certificate"] = field(default_factory=list)
    """The certificates and the failures of the shapes, in their order."""

    @property
    def certificates(self) -> list["Certificate"]:
        """Those that have passed, which is what there is to publish."""
        return [each for each in self.found if each.passed]

    def as_json(self) -> dict[str, Any]:
        """All but the certificates."""
        return {name: value for name, value in vars(self).items() if name != "found"}

    @classmethod
    def of_json(cls, fields: Mapping[str, Any]) -> "Tally":
        return cls(**fields)

    def count_unexplained(self, name: str) -> None:
        self.counts["unexplained"] += 1
        self.unexplained.append(name)


def add_counts(total: MutableMapping[str, int], more: Mapping[str, int]) -> None:
    """Counts add up, apart from those such as max_modes, of which the larger stands."""
    for name, number in more.items():
        so_far = total.get(name, 0)
        total[name] = max(so_far, number) if name.startswith("max_") else so_far + number


def add_case(shape: Shape, found: Certificates, tally: Tally) -> None:
    """Theorem 1.1: the row of cases.csv, and that of exceptions.csv if the test fails at r̲.

    A failure is an exception if the literature lists it, and the rank below is proved.
    """
    name, counts, top, boundary = str(shape), tally.counts, shape.subgeneric_rank, shape.boundary
    arithmetic = f"{top},{shape.dimension},{'true' if shape.perfect else 'false'}"
    counts["max_modes"] = max(counts["max_modes"], len(shape.dims))
    if shape.slices > boundary:
        counts["unbalanced"] += 1
        implied_by = f"{boundary}x{name.partition('x')[2]}"
        row = f"{name},{shape.size},{boundary - 1},unbalanced,,{arithmetic},{implied_by},{_NO_CERTIFICATE}"
        tally.rows[CASES.name].append(row)
        return

    rank, proof = 0, None
    for each in found:
        if each.rank > rank and each.kind == "hessian" and each.passed:
            rank, proof = each.rank, each
    exception = known_exception(shape)
    if rank == top:
        status = "proved"
        counts["proved"] += 1
    elif exception and rank == top - 1:
        status = "exception"
        counts["exceptions"] += 1
    else:
        status = "unexplained"
        tally.count_unexplained(name)
        _check_boundary(shape, rank, tally)
    if exception or len(found) > 1:
        tally.contradictions += Knowledge.without_bounds(shape).with_certificates(found).contradictions()
    if rank < top:
        tally.rows[EXCEPTIONS.name].append(_exception_row(shape, found, status, rank))

    step, cells = "", _NO_CERTIFICATE
    if proof:
        step = shape.step(rank)
        cells = (
            f"{proof.method},{proof.seed},{proof.attempt},{proof.prime},{proof.base_points},"
            f"{proof.orbit_length},{proof.kernel_dim},{proof.hessian_rank},{proof.grading or ''}"
        )
    counts["balanced"] += 1
    counts["proved_s7a"] += step == "S7a"
    tally.rows[CASES.name].append(f"{name},{shape.size},{rank},{status},{step},{arithmetic},,{cells}")


def _exception_row(shape: Shape, found: Certificates, status: str, proved: int) -> str:
    name, rank, exception = str(shape), shape.subgeneric_rank, known_exception(shape)
    failure = next((each for each in found if each.rank == rank and each.kind == "hessian"), None)
    cells = (
        *(name, shape.size, rank, status),
        *(exception if exception and status == "exception" else (name, "", "")),
        *(failure and failure.step, failure and failure.method),
        *(shape.kernel_dim(rank), failure and failure.kernel_dim),
        *(shape.required_hessian_rank(rank), failure and failure.hessian_rank, proved),
    )
    return ",".join("" if cell is None else str(cell) for cell in cells)


def add_ranks(shape: Shape, found: Certificates, tally: Tally) -> None:
    """The row of ranks.csv: the generic rank and the identifiable ranks of an ordinary shape."""
    name, counts, expected = str(shape), tally.counts, shape.subgeneric_rank + 1
    known, spans = _known(shape, found, tally)
    highest, why = known.identifiable_to, known.next_rank
    why = _NEXT_RANK.get(why, why)
    basis = "computed" if spans.generic_rank == expected and not shape.unbalanced else "cited"
    identifiable_basis = "cited" if highest == shape.boundary else "computed"
    needs_citation, defect_cells, defect_basis = False, ",", ""

    for rank, dimension in spans.defects.items():
        defect = known.of_kind("defect").get(rank)
        needs_citation = not (defect and defect.conormal_dim == shape.size - dimension)
        defect_cells, defect_basis = f"{rank},{dimension}", "cited" if needs_citation else "computed"
        counts["defective"] += 1
        counts["above_expected"] += rank >= expected
        counts["defects_certified"] += not needs_citation
    if shape.perfect and shape.slices < shape.boundary:
        counts["perfect"] += 1
        counts["twins"] += why == "twins"
        if bounds.perfect_and_identifiable(shape):
            needs_citation = expected not in known.of_kind("confinement")
            identifiable_basis = "cited" if needs_citation else "computed"
            counts["perfect_identifiable"] += 1
            counts["confined"] += not needs_citation

    settled = spans.generic_rank and why and not (needs_citation and "defects_certified" in tally.claimed)
    if not settled:
        tally.count_unexplained(name)
    counts["complete"] += why != ""
    tally.rows[RANKS.name].append(
        f"{name},{shape.size},{spans.generic_rank or ''},{expected},{highest},{'true' if why else 'false'},"
        f"{basis if spans.generic_rank else ''},{why},{defect_cells},"
        f"{'settled' if settled else 'unexplained'},{defect_basis},{identifiable_basis}"
    )


_NEXT_RANK = {"open": "", "defective": "exception"}
"""Where ranks.csv has another word than `Knowledge.next_rank`. Theorem 1.1 calls a defect an exception."""


def add_symmetric(shape: Shape | Skew, found: Certificates, tally: Tally, table: Table = SYMMETRIC) -> None:
    """The row of symmetric.csv or skew.csv. A balanced shape is `unexplained` unless certificates settle it.

    They do if its further points meet the upper bound at each rank until they span everything, and the ranks
    that fall short are just those that the table of families lists.
    """
    name, counts, top = str(shape), tally.counts, shape.subgeneric_rank
    known, spans = _known(shape, found, tally)
    why, family, implied_by = known.next_rank, family_of(shape) or Family(""), ""
    if isinstance(shape, Shape) and shape.unbalanced:
        status, basis, implied_by = "unbalanced", "derived", str(shape.boundary_shape)
        counts["unbalanced"] += 1
    else:
        basis = "computed" if spans.generic_rank else ""
        if top + 1 in spans.defects and top + 1 not in known.of_kind("defect"):
            basis = "derived"  # No flattening shows that the expected rank is too low, but a theorem does.
        as_listed = (tuple(spans.defects), spans.low_hessian) == (expected_defects(shape), family.low_hessian)
        if spans.generic_rank and as_listed:
            status = "exception" if family.name else "proved"
            counts["exceptions" if family.name else "proved"] += 1
        else:
            status = "unexplained"
            tally.count_unexplained(name)
        counts["balanced"] += 1
        counts["defective"] += bool(spans.defects)
        counts["above_expected"] += (spans.generic_rank or 0) > top + 1
        counts["perfect"] += shape.perfect and shape.slices < shape.boundary
    counts["twins"] += why == "twins"
    counts["open"] += why == "open"
    tally.rows[table.name].append(
        f"{name},{shape.size},{known.identifiable_to},{spans.generic_rank or ''},{status},{top + 1},{top},"
        f"{shape.dimension},{'true' if shape.perfect else 'false'},{implied_by},"
        f"{'false' if why == 'open' else 'true'},{why},{basis},{family.name},{_spaced(spans.defects)},"
        f"{_spaced(spans.defects.values())},{_spaced(spans.low_hessian)}"
    )


def _known(shape: Shape | Skew, found: Certificates, tally: Tally) -> tuple[Knowledge, Spans]:
    """What these certificates prove. The generic rank of an unbalanced shape needs none."""
    known, room = Knowledge.without_bounds(shape), shape.boundary - shape.slices
    if found:
        known = known.with_certificates(found)
        tally.contradictions += known.contradictions()
    if room < 0:
        return known, Spans(known.generic_rank_at_most, {}, ())
    if room == 0:
        _check_boundary(shape, known.tested_rank, tally)
    return known, known.spans()


def _check_boundary(shape: Shape | Skew, tested: int, tally: Tally) -> None:
    """The rows of unbalanced shapes say that their boundary shape has passed, so it must have."""
    if shape.slices == shape.boundary and tested < shape.boundary - 1:
        tally.contradictions.append(
            f"{shape} has no certificate at rank {shape.boundary - 1}, on which longer shapes rest"
        )


def _spaced(numbers: Iterable[int]) -> str:
    return " ".join(map(str, numbers))
