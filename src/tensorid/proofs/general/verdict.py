"""Is a general tensor of this shape and rank identifiable?"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tensorid.errors import InputError
from tensorid.proofs.general import attempts, bounds, effort, reasons, subshapes
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.literature import CITATIONS, kruskal_reach
from tensorid.proofs.general.reasons import Naming
from tensorid.proofs.general.theory import Answer, Basis, Verdict, settle
from tensorid.proofs.varieties.parsing import MAX_DIGITS, Symmetry, parse_shape, whole_number
from tensorid.proofs.varieties.shapes import Shape

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate

_CITE_KRUSKAL_ABOVE = 400
"""Where Kruskal's bound applies, it replaces a computation whose Σ would exceed this."""


@dataclass(frozen=True)
class GenericResult:
    """The answer of `generic`.

    `basis` says whether it was computed, counted or cited, and is None if it is inconclusive. The
    certificate may be for a smaller shape, which implies the answer. `secant_dimension` is the affine
    dimension of the set of tensors of that rank or less, and None if it is not known. `defect` is the
    certificate that bounds it from above, if there is one. For a symmetric shape, `degrees` says how many
    modes each size in `shape` stands for.
    """

    shape: tuple[int, ...]
    rank: int
    verdict: Verdict
    basis: Basis | None
    reason: str
    highest_identifiable_rank: int
    certificate: "Certificate | None"
    secant_dimension: int | None = None
    defect: "Certificate | None" = None
    degrees: tuple[int, ...] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values."""
        return vars(self) | {
            "shape": list(self.shape),
            "certificate": self.certificate and self.certificate.to_dict(),
            "defect": self.defect and self.defect.to_dict(),
            "degrees": self.degrees and list(self.degrees),
        }


def generic(
    shape: str | Iterable[int],
    rank: int | None = None,
    *,
    method: str = "auto",
    multilinear_rank: str | Iterable[int] | None = None,
    symmetric: Symmetry = None,
) -> GenericResult:
    """Whether a sum of `rank` general rank-one terms has no other decomposition of at most that length.

    The rank defaults to r̲. `method` is "auto", or "dense" for the literal Algorithm 3.1. With
    `multilinear_rank` the tensor is general among those of that multilinear rank (Corollary 1.2). Modes
    that share their vector are written in the shape, as in "S2(10)x5", or listed in `symmetric`, as in [(1,
    2)]. Bad input, and a dense computation past the memory limit, raise InputError.

    >>> generic("5x5x5", 9).verdict, generic((4, 4, 4), 6).verdict
    ('identifiable', 'not_identifiable')
    """
    core = None if multilinear_rank is None else parse_shape(multilinear_rank, symmetric)
    return answer(parse_shape(shape, symmetric), rank, method, core)[0]


def answer(
    outer: Shape,
    rank: int | None,
    method: str,
    core: Shape | None,
    *,
    cut: bool = True,
    name: Naming = str,
) -> tuple[GenericResult, Knowledge]:
    """`generic`, and what it learnt of the other ranks.

    Without `cut` the shape is computed as given. `name` spells a smaller shape in the reason.
    """
    if method not in ("auto", "dense"):
        raise InputError(f"the method must be auto or dense, not {method!r:.40}")
    shape = outer if core is None else core
    rank = max(1, shape.subgeneric_rank) if rank is None else whole_number(rank, "the rank")
    preface = "" if core is None else _compress(outer, core, rank, name)
    finding, known = settle(shape, rank), Knowledge.cited(shape)
    if finding is None:
        effort.refuse_absurd(rank)

    near_the_top = finding is None and rank >= subshapes.testable_rank(shape)
    surveyed = attempts.can_survey(shape, insist=not cut) and (near_the_top or effort.quick(shape))
    known = attempts.with_flattenings(attempts.with_survey(known, method) if surveyed else known, rank)
    certificate = known.of_kind("hessian", "twins", "defect", "confinement").get(rank)
    if finding and (finding.basis == "counted" or not certificate):
        certificate = None
    elif certificate:
        finding = reasons.by_certificate(certificate, shape, name)
    elif surveyed and rank > max(known.of_kind("hessian"), default=rank):
        finding = None  # The survey has tried this rank already.
    else:
        finding, certificate = _compute(shape, rank, method, cut, name)
    known = known.with_certificate(certificate)
    known = known if surveyed else attempts.with_quick_test(known)
    if shape.degrees and (finding is None or finding.verdict == "inconclusive"):
        finding, certificate = reasons.by_other_ranks(known, rank, name) or (finding, None)
    finding = finding or reasons.left_open(known, rank)

    result = GenericResult(
        outer.dims or (1,),
        rank,
        finding.verdict,
        finding.basis,
        preface + finding.reason,
        min(known.identifiable_to, 10**MAX_DIGITS - 1),
        certificate,
        known.secant_dimension(rank) if shape == outer else None,
        known.of_kind("defect").get(rank) if shape == outer else None,
        outer.degrees or None,
    )
    return result, known


def _compress(outer: Shape, core: Shape, rank: int, name: Naming) -> str:
    """Check that tensors of this multilinear rank exist, and say why the core's shape decides."""
    if not outer.contains(core):
        alike = ", with the same symmetric groups" * bool(outer.degrees or core.degrees)
        raise InputError(f"the multilinear rank {core!s:.60} does not fit in the shape {outer!s:.60}{alike}")
    if max(core.dims, default=0) > rank or (core.dims and core.slices > core.slice_size):
        raise InputError(f"no tensor of rank {rank} has the multilinear rank {core!s:.60}")
    return f"By Theorem 4.1 the answer is that of the shape {name(core)}. "


def _compute(
    shape: Shape, rank: int, method: str, cut: bool, name: Naming
) -> "tuple[Answer, Certificate | None]":
    """A certificate if one is within reach. Theorems stand in for it, unless the caller asked for points."""
    perfect = rank > shape.subgeneric_rank
    whole = perfect or not cut or (rank == shape.subgeneric_rank and not shape.unbalanced)
    small = shape if whole else subshapes.smallest_for_rank(shape, rank)
    may_cite = perfect or (cut and method == "auto")
    if may_cite and small.dimension > _CITE_KRUSKAL_ABOVE and rank <= kruskal_reach(shape):
        reason = f"Kruskal's condition holds for general factors ({CITATIONS['SB2000']})."
        return Answer("identifiable", "cited", reason), None

    found = attempts.attempt(small, rank, method, insist=not cut)
    if found and found.passed:
        return reasons.by_certificate(found, shape, name), found
    if not found and not may_cite:
        raise InputError(f"{shape!s:.80} at rank {rank} needs more than the limit of 4 GB of memory")
    reach = bounds.identifiable_reach(shape)
    if may_cite and rank <= reach.rank:
        return Answer("identifiable", "cited", reach.reason), None

    if not found:
        reason = (
            f"Theorems prove identifiability up to rank {reach.rank}, and rule it out from rank "
            f"{bounds.first_rank_ruled_out(shape)}. This rank lies between. {effort.estimate(small, rank)}"
        )
    elif perfect:
        reason = "The shape is perfect, but no construction tried gave a tensor with two decompositions."
    else:
        reason = (
            f"Algorithm 3.1 got no further than step {found.step} in the shape {name(small)}, at any points "
            "tried."
        )
    return Answer("inconclusive", None, reason), None
