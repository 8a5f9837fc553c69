"""What each criterion reports, and the words that they share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any, Literal, NamedTuple, Protocol

from tensorid.proofs.flattenings.choice import CALL as CALL
from tensorid.proofs.flattenings.choice import ELEMENTWISE as ELEMENTWISE
from tensorid.proofs.flattenings.flattening import Flattening

Verdict = Literal["unique", "not_unique", "inconclusive"]
Outcome = Literal["passed", "failed", "skipped"]


@dataclass(frozen=True)
class Attempt:
    """One use of one criterion. It `passed` if it settles the question, and was `skipped` if over budget.

    `detail` is a clause for people, and `numbers` holds the same as JSON values. Both count terms and modes
    from 1. A criterion that does not pass may still prove some terms to be in every shortest decomposition,
    and lists them in `numbers["unique_terms"]`.
    """

    criterion: str
    outcome: Outcome
    detail: str
    numbers: dict[str, Any] = field(default_factory=dict)


class Block(NamedTuple):
    """Some terms, from 0, and for each mode an upper bound on the dimension over ℂ that they span."""

    terms: tuple[int, ...]
    dims: tuple[int, ...]


@dataclass
class Budget:
    """The work that a criterion may still do, counted and not timed so that answers are reproducible."""

    left: float

    def spend(self, work: float) -> bool:
        """Take `work` from what is left, if there is enough."""
        if work > self.left:
            return False
        self.left -= work
        return True


def spell(numbers: Iterable[object]) -> str:
    """1, 2 and 3; a long list is cut short."""
    words = [str(number) for number in numbers]
    if len(words) > 10:
        words[8:] = [f"{len(words) - 8} more"]
    return " and ".join([", ".join(words[:-1]), words[-1]] if words[1:] else words)


def spell_modes(modes: Sequence[int]) -> str:
    """mode 1, or modes 1 and 2."""
    return f"modes {spell(modes)}" if len(modes) > 1 else f"mode {spell(modes)}"


def spell_terms(terms: Sequence[int], rank: int) -> str:
    """terms 1, 2 and 4, or the 7 terms if they are all. The argument counts from 0."""
    return f"the {rank} terms" if len(terms) == rank else f"terms {spell(term + 1 for term in terms)}"


def spell_shape(dims: Iterable[int]) -> str:
    """5x5x5, in the order given."""
    return "x".join(map(str, dims))


def spell_projection(dims: tuple[int, ...], whole: tuple[int, ...]) -> str:
    """on 5x5x5, or on a projection to 5x5x5."""
    return f"on {spell_shape(dims)}" if dims == whole else f"on a projection to {spell_shape(dims)}"


class Gauge(Protocol):
    """Margins of the model, with its modes grouped as in the proof. None means over budget.

    A proof can pass only because the entries were rounded. To warn of that, the analysis implements this, and
    measures how close the matrices that the proof rests on are to losing rank. Each criterion's `margin`
    calls it, and so names those matrices without doing any floating point itself.
    """

    def compound(self, mode: int, order: int) -> float | None:
        """Of the Khatri–Rao product of the compound matrices of the two modes other than `mode`."""

    def prolongation(self, mode: int, size: int, other: int, degree: int) -> float | None:
        """Of the prolongation in `mode`, projected to `size`, of its products with the mode `other`."""

    def young_hessian(self, dims: Sequence[int], flattenings: Sequence[Flattening]) -> float | None:
        """Of these flattenings in a projection to `dims`, their conormal directions, and the Hessians."""

    def confinement(
        self, dims: Sequence[int], flattenings: Sequence[Flattening], steps: Sequence[tuple[int, int]]
    ) -> float | None:
        """Of these flattenings in a projection to `dims`, and of the conditions that cut Λ down.

        Each step holds the mode that was added, and the dimension of the space that was then left.
        """


def only_columns(gauge: Gauge, numbers: dict[str, Any]) -> float:
    """The margin of a criterion that asks only for ranks of sets of columns, which are tested apart."""
    return inf
