"""`generic` and `generic_rank` for a skew shape. They take the way of the sweep, unless it is too long."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from tensorid.errors import InputError
from tensorid.proofs.general import effort, reasons
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.literature import CITATIONS
from tensorid.proofs.general.reasons import Answer, Basis
from tensorid.proofs.general.results import GenericRankResult, GenericResult
from tensorid.proofs.general.skew import theory
from tensorid.proofs.general.survey import Finder, survey
from tensorid.proofs.varieties.parsing import MAX_DIGITS, whole_number
from tensorid.proofs.varieties.skew import Skew

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate, Kind

Watch = Callable[[Skew, int, "Kind"], None]

_QUICK_SIZE = 20_000
"""Up to so many entries the test takes a fraction of a second, and runs even if a theorem answers."""
_HOPELESS_SIZE = 2 * 10**6
_DOCS = "docs/proofs/varieties.md"
_MATRIX = "With k or n − k below 3, the tensor is a skew matrix or a vector"
_TOO_LARGE = "Computing it would need more than the limit of 4 GB of memory."


def answer(
    shape: Skew, rank: int | None, method: str = "auto", *, as_given: bool = False, watch: Watch | None = None
) -> tuple[GenericResult, Knowledge]:
    """`generic`, and what it learnt of the other ranks. With `as_given` the very rank is tested."""
    rank = max(1, shape.subgeneric_rank) if rank is None else whole_number(rank, "the rank")
    known, found = Knowledge.cited(shape), _settle(shape, rank)
    if not found:
        effort.refuse_absurd(rank)
    insists = not found and rank <= shape.subgeneric_rank and (as_given or method == "dense")
    if insists:
        known = known.with_certificates(_search(shape, rank, method, watch))
    if shape.size <= _QUICK_SIZE or not (found or rank <= known.identifiable_to):
        known = _surveyed(known, shape, watch)

    if not found and (certificate := known.at(rank)):
        found = reasons.by_certificate(certificate, shape, str)
    if not found and rank < known.tested_rank:
        found = reasons.by_other_ranks(known, rank, str)
    if not found and rank <= known.identifiable_to:
        reason = (
            f"The next rank is not defective (proved in {_DOCS}), so this one is identifiable "
            f"({CITATIONS['MM2022']})."
        )
        found = Answer("identifiable", "derived", reason)
    found = found or reasons.left_open(known, rank, _obstacle(known, rank))
    result = GenericResult(
        shape.dims,
        rank,
        found.verdict,
        found.basis,
        found.reason,
        min(known.identifiable_to, 10**MAX_DIGITS - 1),
        found.certificate,
        known.secant_dimension(rank),
        degrees=shape.degrees,
        variety="skew",
        secant_dimension_at_least=known.dimension_at_least(rank),
    )
    return result, known


def answer_rank(shape: Skew, watch: Watch | None = None) -> GenericRankResult:
    """`generic_rank`."""
    known, expected = Knowledge.cited(shape), shape.subgeneric_rank + 1
    effort.refuse_absurd(expected)
    known = _surveyed(known, shape, watch)
    least, most = known.generic_rank_at_least, known.generic_rank_at_most
    basis: Basis | None = "computed"
    no_fewer = f"Fewer than {least} terms have fewer free parameters than the tensor has entries."
    if least > expected:
        basis, no_fewer = "derived", _defect_in_words(shape, least - 1)
    if shape.order < 3:
        basis, reason = "counted", f"{_MATRIX}, of the highest rank."
    elif known.tested_rank:
        prime = known.of_kind("hessian")[known.tested_rank].prime
        reason = (
            f"The tangent spaces at {most} points span all {shape.size} dimensions modulo {prime}. {no_fewer}"
        )
    else:
        reason = f"{most} terms suffice (proved in {_DOCS}). {no_fewer} {_TOO_LARGE}"
    return GenericRankResult(
        shape.dims,
        known.generic_rank,
        expected,
        least,
        most,
        basis if known.generic_rank else None,
        reason,
        shape.degrees,
        "skew",
    )


def _settle(shape: Skew, rank: int) -> Answer | None:
    """The answer at a rank that a count or a theorem settles, and the test cannot. Else None."""
    if shape.order < 3:
        verdict: reasons.Verdict = "identifiable" if rank == 1 else "not_identifiable"
        return Answer(verdict, "counted", f"{_MATRIX}, which is identifiable only at rank 1.")
    if shape.kernel_dim(rank) < 0:
        return reasons.by_count(shape, rank)
    if rank in theory.DEFECTS.get(shape, {}):
        reason = (
            f"{_defect_in_words(shape, rank)} That is less than the {rank * shape.parameters} parameters of "
            "the terms, so there are infinitely many decompositions."
        )
        return Answer("not_identifiable", "derived", reason)
    if rank == theory.IDENTIFIED_BY_STABILISER.get(shape):
        reason = (
            f"The linear maps that fix a general tensor of this rank determine its terms (proved in {_DOCS})."
        )
        return Answer("identifiable", "derived", reason)
    return None


def _defect_in_words(shape: Skew, rank: int) -> str:
    return (
        f"The tensors of rank {rank} fill at most {theory.dimension_at_most(shape, rank)} dimensions "
        f"(proved in {_DOCS}; see also {CITATIONS['AOP2012']})."
    )


def _obstacle(known: Knowledge, rank: int) -> str | None:
    if not known.tested_rank:
        return _TOO_LARGE
    if known.shape.kernel_dim(rank) == 0:
        return "The decompositions are finitely many, but the test needs fewer parameters than entries."
    return None


def _surveyed(known: Knowledge, shape: Skew, watch: Watch | None) -> Knowledge:
    """Add the certificates that the sweep would find, if they fit in memory."""
    if shape.order >= 3:
        with suppress(InputError):
            return known.with_certificates(_search(shape, None, "auto", watch))
    return known


def _search(shape: Skew, rank: int | None, method: str, watch: Watch | None) -> "list[Certificate]":
    """The test at one rank, or else the whole survey. Raises InputError if that is past the memory."""
    if shape.size > _HOPELESS_SIZE:
        raise InputError(f"{shape!s:.80} needs more than the limit of 4 GB of memory")
    from tensorid.proofs.general.search import without_compiling

    finder = Finder(method)
    if watch:
        watch(shape, rank or shape.subgeneric_rank, "hessian")
    with without_compiling(shape, rank or shape.subgeneric_rank, method):
        if rank is None:
            return survey(shape, finder)
        finder.find(shape, rank, "hessian")
    return finder.found[shape]
