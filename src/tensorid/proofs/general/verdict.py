"""Is a general tensor of this shape and rank identifiable? And what is the rank of a general tensor?

Both questions take the way of the sweeps, through `survey.py` and `knowledge.py`, but within a budget.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from math import inf
from typing import TYPE_CHECKING

from tensorid.errors import InputError
from tensorid.proofs.general import effort, reasons
from tensorid.proofs.general.families import expected_defects, testable_rank
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.reasons import Answer, Naming
from tensorid.proofs.general.results import GenericRankResult, GenericResult
from tensorid.proofs.general.secants import expected_generic_rank, known_defect
from tensorid.proofs.general.survey import Finder, explain, survey
from tensorid.proofs.varieties.parsing import MAX_DIGITS, Symmetry, parse_shape, parse_skew, whole_number
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew
from tensorid.proofs.varieties.variety import Variety

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate, Kind
    from tensorid.proofs.varieties.maps import PolynomialMap

Watch = Callable[[Shape | Skew, int, "Kind", float, int], None]
"""Is told of each attempt before it starts: the search, its estimated seconds, and its number from 0."""

_LARGEST_FOR_FLATTENINGS = 4 * 10**6
"""Past this many entries no flattening is tried, and so no array library is loaded for one."""


def generic(
    shape: "str | Iterable[int] | PolynomialMap",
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
    2)]. The shape may also be skew, as in "A3(10)", or a `polynomial_map`. Bad input, and a dense
    computation past the memory limit, raise InputError.

    >>> generic("5x5x5", 9).verdict, generic((4, 4, 4), 6).verdict
    ('identifiable', 'not_identifiable')
    """
    if isinstance(shape, Variety):
        from tensorid.proofs.general import by_map

        _check_method(method)
        refuse_modes(shape, multilinear_rank or symmetric)
        return by_map.answer(shape, rank)
    core = None if multilinear_rank is None else parse_shape(multilinear_rank, symmetric)
    return answer(_parsed(shape, symmetric), rank, method, core)[0]


def generic_rank(
    shape: "str | Iterable[int] | PolynomialMap", *, symmetric: Symmetry = None
) -> GenericRankResult:
    """The least number of rank-one terms that sum to a general complex tensor of this shape.

    The shape may be symmetric, as for `generic`; the terms then have that symmetry too. Bad input raises
    InputError.

    >>> generic_rank("3x3x3").generic_rank, generic_rank((1000, 1000, 1000)).generic_rank
    (5, 333556)
    """
    if isinstance(shape, Variety):
        from tensorid.proofs.general import by_map

        refuse_modes(shape, symmetric)
        return by_map.answer_rank(shape)
    return answer_rank(_parsed(shape, symmetric))


def refuse_modes(variety: Variety, options: object) -> None:
    """Refuse any options about modes, for a variety that is no product of modes."""
    if options:
        raise InputError(f"{variety!s:.60} can have no symmetric modes and no multilinear rank")


def _parsed(shape: str | Iterable[int], symmetric: Symmetry) -> Shape | Skew:
    if skew := parse_skew(shape):
        refuse_modes(skew, symmetric)
    return skew or parse_shape(shape, symmetric)


def _check_method(method: str) -> None:
    if method not in ("auto", "dense"):
        raise InputError(f"the method must be auto or dense, not {method!r:.40}")


def answer(
    outer: Shape | Skew,
    rank: int | None,
    method: str = "auto",
    core: Shape | None = None,
    *,
    as_given: bool = False,
    twin_seconds: float = 0,
    name: Naming = str,
    watch: Watch | None = None,
) -> tuple[GenericResult, Knowledge]:
    """`generic`, and what it learnt of the other ranks.

    With `as_given` the shape is not cut down, and is computed however long that takes. `twin_seconds` may be
    spent on twins at a rank that was not asked about. `name` spells a smaller shape in the reason.
    """
    _check_method(method)
    shape = outer if core is None else core
    seconds = effort.DEFAULT_SECONDS if rank is None else effort.ASKED_SECONDS
    rank = max(1, shape.subgeneric_rank) if rank is None else whole_number(rank, "the rank")
    preface = "" if core is None else _compress(outer, core, rank, name)
    known, theorem = Knowledge.cited(shape), reasons.settle(shape, rank)
    insists = theorem is None and (as_given or method == "dense")
    if theorem is None:
        effort.refuse_absurd(rank)
    if insists or as_given:
        seconds = inf
    elif theorem or rank <= known.identifiable_to:
        seconds = effort.QUICK_SECONDS
    top = testable_rank(shape)
    # A skew shape has no twins, so only the further points of its highest test say anything above that.
    needs_top = isinstance(shape, Skew) and theorem is None and rank > top
    finder = _Budgeted(method, [top if needs_top else rank], seconds, twin_seconds, watch)

    known = explain(_surveyed(known, finder), rank, finder)
    certificate = known.at(rank)
    if not (theorem or certificate) and rank <= top:
        small = shape if as_given else effort.smallest_for_rank(shape, rank)
        certificate = finder.find(small, rank, "hessian")
        known = known.with_certificate(certificate)
        if insists and small in finder.declined:
            raise InputError(f"{shape!s:.80} at rank {rank} needs more than the limit of 4 GB of memory")

    found: Answer | None = theorem
    if certificate and not (theorem and theorem.basis == "counted"):
        found = reasons.by_certificate(certificate, shape, name)
    found = found or reasons.by_other_ranks(known, rank, name)
    found = found or reasons.left_open(known, rank, finder.obstacle(rank))
    result = GenericResult(
        outer.dims or (1,),
        rank,
        found.verdict,
        found.basis,
        preface + found.reason,
        min(known.identifiable_to, 10**MAX_DIGITS - 1),
        found.certificate,
        known.secant_dimension(rank) if shape == outer else None,
        known.of_kind("defect").get(rank) if shape == outer else None,
        outer.degrees or None,
        variety="skew" if isinstance(outer, Skew) else None,
        secant_dimension_at_least=known.dimension_at_least(rank) if shape == outer else None,
    )
    return result, known


def answer_rank(shape: Shape | Skew, watch: Watch | None = None) -> GenericRankResult:
    """`generic_rank`, for a shape that is parsed already."""
    known = Knowledge.cited(shape)
    effort.refuse_absurd(known.generic_rank_at_least - 1)
    top, defects = testable_rank(shape), expected_defects(shape)
    seconds = effort.QUICK_SECONDS if known.generic_rank else effort.ASKED_SECONDS
    finder = _Budgeted("auto", [top, *defects], seconds, 0, watch)
    if shape.order >= 3 and not shape.unbalanced:
        known = known.with_certificates(survey(shape, finder, top=top))
        for rank in defects:
            known = explain(known, rank, finder)
    basis, reason = reasons.for_generic_rank(known)
    if basis is None:
        reason += " " + (finder.obstacle(top) or "The points tried prove no more.")
    return GenericRankResult(
        shape.dims or (1,),
        known.generic_rank,
        expected_generic_rank(shape),
        known.generic_rank_at_least,
        known.generic_rank_at_most,
        basis,
        reason,
        shape.degrees or None,
        "skew" if isinstance(shape, Skew) else None,
    )


class _Budgeted(Finder):
    """A finder that declines what would take too long. Only the `asked` ranks may take `seconds`."""

    def __init__(
        self, method: str, asked: Collection[int], seconds: float, twin_seconds: float, watch: Watch | None
    ) -> None:
        super().__init__()
        self.asked, self._asked_method = asked, method
        self._seconds, self._twin_seconds = seconds, twin_seconds
        self._watch: Watch = watch or (lambda *_: None)
        self.declined: dict[Shape | Skew, float] = {}
        """The shapes in which a rank that was asked about was too much, with the estimated seconds."""

    def search(
        self, shape: Shape | Skew, rank: int, kind: "Kind", bound: Callable[[int], int] | None = None
    ) -> "Certificate | None":
        is_asked = rank in self.asked
        self.method = self._asked_method if is_asked else "auto"
        if isinstance(shape, Skew) and kind != "hessian":  # It has no twins and no flattenings.
            return None
        if kind in ("defect", "confinement"):
            # A defect that the literature gives is certified only on request.
            is_wanted = is_asked or not (isinstance(shape, Shape) and known_defect(shape))
            if not is_wanted or shape.size > _LARGEST_FOR_FLATTENINGS:
                return None
            with self._computing(shape, rank, "dense"):
                self._watch(shape, rank, kind, 0, 0)
                return super().search(shape, rank, kind)

        spare = effort.QUICK_SECONDS if kind == "hessian" else self._twin_seconds
        budget, seconds = self._seconds if is_asked else spare, None
        if effort.within(shape, rank, budget):
            # An InputError says that no plan fits in memory.
            with self._computing(shape, rank, self.method), suppress(InputError):
                if (seconds := effort.planned_seconds(shape, rank)) <= budget:
                    self.tell = partial(self._watch, shape, rank, kind, seconds)
                    self.tell(0)
                    return super().search(shape, rank, kind, bound)
        if is_asked:
            self.declined[shape] = seconds or effort.seconds(shape, rank)
        return None

    def obstacle(self, rank: int) -> str | None:
        """What the computation at this rank would have cost, if it was declined."""
        if not self.declined:
            return None
        shape, seconds = list(self.declined.items())[-1]
        return effort.estimate(shape, rank, seconds)

    @contextmanager
    def _computing(self, shape: Shape | Skew, rank: int, method: str) -> Iterator[None]:
        from tensorid.proofs.general.search import without_compiling

        with without_compiling(shape, rank, method) as self.threads:
            yield


def _surveyed(known: Knowledge, finder: _Budgeted) -> Knowledge:
    """Add what the budget allows about the highest ranks: in the shape itself, or else in a smaller one."""
    shape, top = known.shape, testable_rank(known.shape)
    if shape.order < 3 or shape.unbalanced:
        return known
    if top in finder.asked or known.identifiable_to < top or not known.all_dimensions_known:
        known = known.with_certificates(survey(shape, finder, top=top))
    if isinstance(shape, Shape) and known.identifiable_to < top and not known.tested_rank:
        small = effort.largest_quick(shape)
        if small != shape and (rank := testable_rank(small)) > known.identifiable_to:
            known = known.with_certificate(finder.find(small, rank, "hessian"))
    return explain(known, known.identifiable_to + 1, finder)


def _compress(outer: Shape | Skew, core: Shape, rank: int, name: Naming) -> str:
    """Check that tensors of this multilinear rank exist, and say why the core's shape decides."""
    if isinstance(outer, Skew):
        raise InputError(f"{outer} can have no symmetric modes and no multilinear rank")
    if not outer.contains(core):
        alike = ", with the same symmetric groups" if outer.degrees or core.degrees else ""
        raise InputError(f"the multilinear rank {core!s:.60} does not fit in the shape {outer!s:.60}{alike}")
    if max(core.dims, default=0) > rank or (core.dims and core.slices > core.slice_size):
        raise InputError(f"no tensor of rank {rank} has the multilinear rank {core!s:.60}")
    return f"By Theorem 4.1 the answer is that of the shape {name(core)}. "
