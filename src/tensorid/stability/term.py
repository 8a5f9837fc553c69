"""What is proved and what is estimated about one term of a model."""

from dataclasses import dataclass
from typing import Literal

Status = Literal[
    "determined",
    "locally_determined",
    "uncertain",
    "entangled",
    "diverging",
    "negligible",
    "unconverged",
    "irreproducible",
    "not_unique",
    "unknown",
]


@dataclass(frozen=True)
class Term:
    """One term of the model. `unique` is proved, and the figures are first-order estimates.

    `size` is the term's norm over the tensor's. `unique` says whether it is in every shortest decomposition.
    `noise_limit` is the noise level up to which it is determined. `error_degrees` has, for each mode, the
    root mean square error of its direction, or None if infinite. `entangled_with` counts terms from 1.
    """

    name: str | None
    size: float
    unique: bool | None
    noise_limit: float | None
    error_degrees: list[float | None] | None
    entangled_with: list[int]
    status: Status
    split_half_degrees: float | None = None
    reproduced: bool | None = None
