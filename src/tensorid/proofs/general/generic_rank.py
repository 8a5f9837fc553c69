"""What is the rank of a general tensor of this shape?"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from tensorid.proofs.general import attempts, bounds, effort, reasons, subshapes
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.literature import CITATIONS
from tensorid.proofs.general.secants import expected_generic_rank, known_defect
from tensorid.proofs.general.theory import Basis
from tensorid.proofs.varieties.parsing import Symmetry, parse_shape


@dataclass(frozen=True)
class GenericRankResult:
    """The answer of `generic_rank`.

    `expected` is ⌈Π/(Σ+1)⌉, and `at_least` and `at_most` are proved. Where they differ, `generic_rank` and
    `basis` are None. For a symmetric shape, `degrees` says how many modes each size in `shape` stands for.
    """

    shape: tuple[int, ...]
    generic_rank: int | None
    expected: int
    at_least: int
    at_most: int
    basis: Basis | None
    reason: str
    degrees: tuple[int, ...] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values."""
        return vars(self) | {"shape": list(self.shape), "degrees": self.degrees and list(self.degrees)}


def generic_rank(shape: str | Iterable[int], *, symmetric: Symmetry = None) -> GenericRankResult:
    """The least number of rank-one terms that sum to a general complex tensor of this shape.

    The shape may be symmetric, as for `generic`; the terms then have that symmetry too. Bad input raises
    InputError.

    >>> generic_rank("3x3x3").generic_rank, generic_rank((1000, 1000, 1000)).generic_rank
    (5, 333556)
    """
    parsed = parse_shape(shape, symmetric)
    known = Knowledge.cited(parsed)
    effort.refuse_absurd(known.generic_rank_at_least - 1)
    known, basis, reason = _settle(known)
    return GenericRankResult(
        parsed.dims or (1,),
        known.generic_rank,
        expected_generic_rank(parsed),
        known.generic_rank_at_least,
        known.generic_rank_at_most,
        basis,
        reason,
        parsed.degrees or None,
    )


def _settle(known: Knowledge) -> tuple[Knowledge, Basis | None, str]:
    shape = known.shape
    if shape.order < 3:
        return known, "counted", "With fewer than three modes above size 1 this is a matrix, of full rank."
    if shape.unbalanced:
        reason = (
            f"A mode has more than b = {shape.boundary} entries, so the rank is that of the {shape.slices} "
            f"by {shape.slice_size} unfolding along it ({bounds.long_mode_source(shape, 'AOP2009')})."
        )
        return known, "cited", reason

    rank, cited = subshapes.testable_rank(shape), bounds.generic_rank_at_most(shape)
    if effort.quick(shape) or not known.generic_rank:
        if attempts.can_survey(shape):
            known = attempts.with_survey(known)
        else:
            known = known.with_certificate(attempts.attempt(shape, rank))
    known = attempts.with_flattenings(known, expected_generic_rank(shape))
    no_fewer, proved_here = _why_no_fewer(known)
    spanning = [each for each in known.certificates if 0 in each.further_kernel_dims]
    if known.generic_rank and spanning:
        reason = (
            f"The tangent spaces at {known.generic_rank} points span all {shape.size} dimensions modulo "
            f"{spanning[0].prime}. {no_fewer}"
        )
        return known, "computed" if proved_here else "cited", reason
    if known.generic_rank:
        source = cited.source if cited.rank == known.generic_rank else "that rank is identifiable"
        return known, "cited", f"{known.generic_rank} terms suffice ({source}). {no_fewer}"

    source = cited.source if cited.rank == known.generic_rank_at_most else "computed"
    obstacle = (
        "The points tried prove no more." if effort.routine(shape, rank) else effort.estimate(shape, rank)
    )
    return known, None, f"{known.generic_rank_at_most} terms suffice ({source}). {no_fewer} {obstacle}"


def _why_no_fewer(known: Knowledge) -> tuple[str, bool]:
    """A sentence on the lower bound, and whether it needs no citation."""
    least, defect = known.generic_rank_at_least, known_defect(known.shape)
    if least == expected_generic_rank(known.shape):
        return f"Fewer than {least} terms have fewer free parameters than the tensor has entries.", True
    if certified := known.of_kind("defect").get(least - 1):
        return reasons.defect_in_words(certified), True
    assert defect
    source = CITATIONS[defect.citation]
    return f"The tensors of rank {defect.rank} fill at most {defect.dimension} dimensions ({source}).", False
