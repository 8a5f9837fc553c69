"""What `generic` and `generic-rank` print for people: the answer first, in the user's order of modes."""

import sys
import threading
import time
from collections.abc import Sequence
from itertools import groupby

from tensorid.cli.shape_arguments import Modes, shape_of
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.results import GenericRankResult, GenericResult
from tensorid.proofs.general.secants import expected_dimension
from tensorid.proofs.varieties.parsing import MAX_DIGITS
from tensorid.proofs.varieties.shapes import Group, Shape
from tensorid.proofs.varieties.skew import Skew

_LONGEST_RUN = 5
_SYMMETRIC = "Only terms with the symmetry of the shape count here."
_SILENT_SECONDS, _SECONDS_BETWEEN_REPORTS = 2.0, 10.0
_SEARCHES = {
    "hessian": "Algorithm 3.1",
    "twins": "Looking for twins",
    "defect": "Looking for a defect",
    "confinement": "Looking for confinement",
}


def spell(modes: Modes) -> str:
    """The groups as they come, with a long run of equal ones as a power.

    >>> spell([Group(10, 2), Group(3)]), spell([Group(3)] + [Group(2)] * 12)
    ('S2(10)x3', '3x2^12')
    """
    if isinstance(modes, Skew):
        return str(modes)
    runs = ((str(group), len(list(run))) for group, run in groupby(modes))
    return "x".join(
        f"{name}^{count}" if count > _LONGEST_RUN else "x".join([name] * count) for name, count in runs
    )


def spell_inside(modes: Modes, inner: Shape | Skew) -> str:
    """A shape that fits inside these groups, with each of its own in the place of the one that holds it."""
    if isinstance(modes, Skew) or isinstance(inner, Skew):
        return str(inner)
    placed: dict[int, Group] = {}
    for degree, groups in groupby(inner.groups, lambda group: group.degree):
        places = [place for place, group in enumerate(modes) if group.degree == degree]
        placed.update(zip(sorted(places, key=lambda place: -modes[place].size), groups, strict=False))
    return spell([placed[place] for place in sorted(placed)] or [Group(1)])


def generic_lines(
    modes: Modes,
    core: Sequence[Group] | None,
    result: GenericResult,
    known: Knowledge,
    *,
    asked: bool,
) -> list[str]:
    """`asked` says whether the user named the rank. If not, the question is about every rank."""
    subject = spell(modes) + (f" with multilinear rank {spell(core)}" if core else "")
    verdict = f"{subject} at rank {result.rank}: {verdict_words(result.verdict, result.basis)}"
    every_rank = _every_rank(known)
    if asked:
        others = f"In the shape {spell(core)}" if core else "All ranks"
        lines = [verdict, _meaning(result, known), f"{others}: {every_rank}."]
    else:
        lines = [
            f"{subject}: {every_rank}.",
            "",
            f"{verdict}. This is the default rank; --rank asks about another.",
        ]
    lines += [_dimension(result, known.shape), result.reason, _which_terms(modes)]
    return [line for line in lines if line is not None]


def generic_rank_lines(modes: Modes, result: GenericRankResult) -> list[str]:
    lines = [f"{spell(modes)}: a general complex tensor has {rank_words(result)}"]
    if result.at_least != result.expected:
        lines.append(f"Counting parameters would give {result.expected}.")
    return [line for line in (*lines, result.reason, _which_terms(modes)) if line is not None]


def verdict_words(verdict: str, basis: str | None = None) -> str:
    """Such as "not identifiable (cited)"."""
    return verdict.replace("_", " ") + (f" ({basis})" if basis else "")


def rank_words(result: GenericRankResult) -> str:
    """Such as "rank 10 (computed)"."""
    if result.generic_rank is None:
        return f"a rank from {result.at_least} to {result.at_most} (not settled)"
    return f"rank {result.generic_rank} ({result.basis})"


def _which_terms(modes: Modes) -> str | None:
    if isinstance(modes, Skew):
        twin = f" A{modes.n - modes.k}({modes.n}) is the same variety." if 2 * modes.k < modes.n else ""
        return f"A term is a wedge product of {modes.k} vectors.{twin}"
    return _SYMMETRIC if Shape.of_groups(modes).degrees else None


class Progress:
    """A context in which a computation that lasts says what theorems give, and then how far it has come.

    It writes to standard error. Nobody knows how many attempts are needed, so a thread reports the time.
    """

    def __init__(self, modes: Modes) -> None:
        self._modes, self._step, self._is_announced = modes, "", False
        self._start, self._finished = time.monotonic(), threading.Event()
        self._next_report = self._start
        self._thread = threading.Thread(target=self._keep_reporting, daemon=True)

    def __enter__(self) -> "Progress":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self._thread.join()

    def __call__(self, shape: Shape | Skew, rank: int, kind: str, seconds: float, attempt: int) -> None:
        """An attempt is about to start."""
        step = (
            f"{_SEARCHES[kind]} at rank {rank} of {spell_inside(self._modes, shape)}, attempt {attempt + 1}"
        )
        is_long = seconds > _SILENT_SECONDS / 2
        self._step = f"{step}, estimated at {seconds:,.0f} s on one core" if is_long else step
        if is_long and not self._is_announced:
            self._report()

    def _keep_reporting(self) -> None:
        while not self._finished.wait(_SILENT_SECONDS):
            if self._step and time.monotonic() >= self._next_report:
                self._report()

    def _report(self) -> None:
        self._next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS
        if not self._is_announced:
            self._is_announced = True
            known = Knowledge.cited(shape_of(self._modes))
            print(f"By theorems, {spell(self._modes)}: {_every_rank(known)}.", file=sys.stderr, flush=True)
        print(f"[{time.monotonic() - self._start:.0f} s] {self._step}", file=sys.stderr, flush=True)


def _every_rank(known: Knowledge) -> str:
    last, first = known.identifiable_to, known.not_identifiable_from
    if last >= 10**MAX_DIGITS:
        return f"unique at every rank of up to {MAX_DIGITS} digits"
    parts = [f"unique up to rank {last}"]
    if first > last + 1:
        parts.append(f"not settled at {last + 1}" + (f" to {first - 1}" if first > last + 2 else ""))
    between = f"a rank from {known.generic_rank_at_least} to {known.generic_rank_at_most}"
    generic = f"rank {known.generic_rank}" if known.generic_rank else between
    return "; ".join([*parts, f"not unique from {first}", f"a general tensor has {generic}"])


def _meaning(result: GenericResult, known: Knowledge) -> str | None:
    subject = f"A sum of {result.rank} general rank-one terms"
    if result.verdict == "inconclusive" or result.rank == 1:
        return None
    if result.verdict == "identifiable":
        return f"{subject} has no other decomposition that short."
    if result.rank > known.generic_rank_at_most:
        return f"{subject} can be written with fewer."
    return f"{subject} has other decompositions that short, over the complex numbers."


def _dimension(result: GenericResult, shape: Shape | Skew) -> str | None:
    dimension = result.secant_dimension
    if dimension is None:
        return None
    subject = f"The tensors of rank at most {result.rank}"
    if dimension == shape.size:
        return f"{subject} fill all {dimension} dimensions."
    total = f" of {shape.size}" if shape.size < 10 ** (2 * MAX_DIGITS) else ""
    shortfall = expected_dimension(shape, result.rank) - dimension
    defect = f", {shortfall} fewer than counting parameters gives" if shortfall else ""
    return f"{subject} fill {dimension}{total} dimensions{defect}."
