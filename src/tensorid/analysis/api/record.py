"""The fields of what `check` answers: plain values, which are also its JSON."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from tensorid.analysis.stability.term import Term
from tensorid.proofs.specific.attempt import Attempt, Verdict


@dataclass(frozen=True)
class CheckRecord:
    """Whether a model is the only decomposition of its tensor over ℂ, and which of its terms data determine.

    `criterion` is None if nothing settled the verdict, and `generic` then says what holds for general tensors
    of the same shape and rank. `condition_number` is None if it is infinite. `noise` is the level that was
    measured, given or stated in the file; without one, inexact entries are judged at `assumed_noise`.
    `left_out` says what was over budget. docs/reference/estimates.md describes every field.
    """

    shape: tuple[int, ...]
    rank: int
    verdict: Verdict
    criterion: str | None
    reason: str
    condition_number: float | None
    warnings: list[str]
    tried: list[Attempt]
    generic: str | None
    noise: float | None = None
    locally_unique: bool | None = None
    terms: list[Term] = field(default_factory=list)
    summary: str = ""
    assumed_noise: float | None = None
    mode_names: list[str] | None = None
    left_out: list[str] = field(default_factory=list)
    read: list[str] = field(default_factory=list)
    samples: int | None = None
    nonnegative: list[int] = field(default_factory=list)
    noise_source: str | None = None
    influential_samples: list[int] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    influential_labels: list[str] | None = None
    covariance: str | None = None
    refits: dict[str, float] | None = None
    latent_classes: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values."""
        return asdict(self) | {"shape": list(self.shape)}
