"""How a criterion names the matrices that its proof rests on, without doing any floating point itself.

A proof can pass only because the entries were rounded. To warn of that, `stability.margins` measures how
close those matrices are to losing rank. It implements `Gauge`, and each criterion's `margin` calls it.
"""

from collections.abc import Sequence
from math import inf
from typing import Any, Protocol

from tensorid.flattenings.flattening import Flattening


class Gauge(Protocol):
    """Margins of the model, with its modes grouped as in the proof. None means over budget."""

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
