"""What `generic` and `generic_rank` return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from tensorid.proofs.general.reasons import Basis, Verdict

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate


@dataclass(frozen=True)
class Sampled:
    """What repeated random points indicate where nothing is proved. It is never a verdict.

    `chance` bounds the probability that the points mislead. `generic_rank` is given by `generic_rank` only.
    """

    verdict: Verdict
    secant_dimension: int
    chance: float
    generic_rank: int | None = None


@dataclass(frozen=True)
class GenericResult:
    """The answer of `generic`.

    `basis` says whether it was computed, counted, cited or derived, and is None if it is inconclusive. The
    certificate may be for a smaller shape, which implies the answer. `secant_dimension` is the affine
    dimension of the set of tensors of that rank or less, and None if it is not known. `defect` is the
    certificate that bounds it from above, if there is one. For a symmetric shape, `degrees` says how many
    modes each size in `shape` stands for.
    """

    shape: tuple[int, ...]
    rank: int
    verdict: Verdict
    basis: Basis | None
    reason: str
    highest_identifiable_rank: int
    certificate: "Certificate | None"
    secant_dimension: int | None = None
    defect: "Certificate | None" = None
    degrees: tuple[int, ...] | None = None
    variety: Literal["skew", "map"] | None = None
    """None for an ordinary or a symmetric shape. For Ak(n), `shape` is (n,) and `degrees` is (k,)."""
    secant_dimension_at_least: int | None = None
    """The proved lower bound, which is `secant_dimension` if that is known."""
    sampled: Sampled | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values."""
        return vars(self) | {
            "sampled": self.sampled and vars(self.sampled),
            "shape": list(self.shape),
            "certificate": self.certificate and self.certificate.to_dict(),
            "defect": self.defect and self.defect.to_dict(),
            "degrees": self.degrees and list(self.degrees),
        }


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
    variety: Literal["skew", "map"] | None = None
    sampled: Sampled | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values."""
        return vars(self) | {
            "shape": list(self.shape),
            "sampled": self.sampled and vars(self.sampled),
            "degrees": self.degrees and list(self.degrees),
        }
