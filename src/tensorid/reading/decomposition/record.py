"""A validated decomposition, and the names that came with it."""

from dataclasses import dataclass, field, replace

from tensorid.proofs import decomposition as exact
from tensorid.reading.decomposition.precision import Precision
from tensorid.reading.decomposition.stored import Stated


@dataclass(frozen=True)
class Labels:
    """What the user calls the terms, the modes, and the indices along each mode. None where nothing does.

    `axes` has one item for each mode. Every name is the user's own text, and must be escaped on output.
    """

    terms: tuple[str, ...] | None = None
    modes: tuple[str, ...] | None = None
    axes: tuple[tuple[str, ...] | None, ...] = ()


@dataclass(frozen=True, eq=False)
class Decomposition(exact.Decomposition):
    """The tensor Σⱼ weights[j] · factors[0][:, j] ⊗ … ⊗ factors[d−1][:, j].

    Build one with `as_decomposition`, which validates. Each array is exact in the sense of
    `tensorid.proofs.exact`. `notes` say how a Python object was read, and `warnings` what had to be inferred
    about it.
    """

    labels: Labels = field(default_factory=Labels)
    precision: Precision = field(default_factory=Precision)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    stated: Stated = field(default_factory=Stated)

    def __post_init__(self) -> None:
        if not self.labels.axes:
            object.__setattr__(self, "labels", replace(self.labels, axes=(None,) * len(self.factors)))
