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
    """One term of the model. `unique` is proved, and the figures are estimates."""

    name: str | None
    size: float
    """Its norm over the tensor's."""
    unique: bool | None
    """Whether it is in every shortest decomposition, if that is proved either way."""
    noise_limit: float | None
    """The noise level up to which it is determined."""
    error_degrees: list[float | None] | None
    """For each mode, the root mean square error of its direction, or None if that is infinite."""
    entangled_with: list[int]
    """The terms, from 1, from which it cannot be separated."""
    status: Status
    split_half_degrees: float | None = None
    """The median, over the splits, of the largest angle between its profiles in two halves of the samples."""
    reproduced: bool | None = None
    """Whether the halves, and the starts that fit as well, all find it. None without refits."""
    share: float | None = None
    """Its share of the population, if it is a latent class."""
