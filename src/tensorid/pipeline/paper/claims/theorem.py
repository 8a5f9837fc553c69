"""Findings on Theorem 1.1, Corollary 1.2 and section 3.1, from the rows of the sweep."""

from collections.abc import Callable, Iterable
from math import isqrt
from typing import NamedTuple

from tensorid.pipeline.paper.claims.finding import Finding, Findings, listing
from tensorid.proofs.varieties.shapes import Shape

_SINGLE_EXCEPTIONS = ((4, 4, 3), (4, 4, 4), (6, 6, 3), (2, 2, 2, 2, 2))


class Case(NamedTuple):
    """The part of a row of cases.csv that the claims are about."""

    shape: Shape
    rank: int
    status: str
    step: str


class Failure(NamedTuple):
    """A shape failed at this rank, in this step of Algorithm 3.1."""

    rank: int
    step: str

    @property
    def kind(self) -> str:
        """Tangent spaces that overlap stop the algorithm at S5. The paper calls other failures sporadic."""
        return "defective" if self.step == "S5" else "sporadic"


def theorem_findings(
    all_cases: Iterable[Case], failures: dict[Shape, Failure], max_size: int, paper_size: int
) -> Findings:
    """A run past the paper's bound is compared on the paper's range."""
    cases = [case for case in all_cases if case.shape.size <= paper_size]
    short = (
        f"This run stops at Π = {max_size}, below the paper's {paper_size}." if max_size < paper_size else ""
    )
    proved = [case for case in cases if case.status == "proved"]
    family = [Shape((n, n, 2, 2)) for n in range(2, isqrt(min(max_size, paper_size) // 4) + 1)]
    singles = [Shape(dims) for dims in _SINGLE_EXCEPTIONS]
    failed = [case.shape for case in cases if case.status not in ("proved", "unbalanced")]
    unlisted = [_times(shape) for shape in failed if shape not in family + singles]

    def total(count: int) -> Finding:
        return Finding("" if short else str(count), short)

    def all_proved(applies: Callable[[Shape], bool], rank: Callable[[Shape], int]) -> Finding:
        chosen = [case for case in cases if applies(case.shape)]
        missed = [_times(case.shape) for case in chosen if case.rank < rank(case.shape)]
        return Finding(f"not {listing(missed)}" if missed else "all" if chosen else "", short)

    return {
        "theorem": Finding(listing(unlisted) or "none", short),
        **{
            f"exception-{shape}": Finding(_failure(failures.get(shape)))
            if shape.size <= max_size
            else Finding("", short)
            for shape in singles
        },
        "exception-nxnx2x2": Finding(_family(family, failures), short),
        "unbalanced": all_proved(lambda shape: shape.unbalanced, lambda shape: shape.boundary - 1),
        "corollary": Finding("the exceptions of Theorem 1.1") if failed else Finding("", short),
        "most-modes": total(max((len(case.shape.dims) for case in proved), default=0)),
        "proved": total(len(proved)),
        "proved-s7a": total(sum(case.step == "S7a" for case in proved)),
        "proved-nxnx3": all_proved(
            lambda shape: _has_square_slices(shape, 3) and shape.dims[0] % 2 == 1, _subgeneric
        ),
        "proved-nxnx2": all_proved(lambda shape: _has_square_slices(shape, 2), _subgeneric),
    }


def _failure(failure: Failure | None) -> str:
    return f"rank {failure.rank}, {failure.kind}" if failure else "no failure"


def _family(family: list[Shape], failures: dict[Shape, Failure]) -> str:
    for shape in family:
        failure = failures.get(shape)
        if failure != Failure(2 * shape.dims[0] - 1, "S5"):
            return f"{_times(shape)}: {_failure(failure)}"
    return "rank 2n−1, defective" if family else ""


def _has_square_slices(shape: Shape, count: int) -> bool:
    return shape.dims == (shape.dims[0], shape.dims[0], count)


def _subgeneric(shape: Shape) -> int:
    return shape.subgeneric_rank


def _times(shape: Shape) -> str:
    return str(shape).replace("x", "×")
