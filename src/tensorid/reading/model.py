"""What reading gives to the rest of tensorid: one `Model`, and one `Data`."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from tensorid.errors import InputError
from tensorid.proofs.decomposition import Decomposition
from tensorid.reading.arrays import Sparse


@dataclass(frozen=True)
class Labels:
    """What the user calls the terms, the modes, and the indices along each mode. None where nothing does.

    `axes` has one item for each mode. Every name is the user's own text, and must be escaped on output.
    """

    terms: tuple[str, ...] | None = None
    modes: tuple[str, ...] | None = None
    axes: tuple[tuple[str, ...] | None, ...] = ()


@dataclass(frozen=True)
class Precision:
    """Whether the entries are exact numbers, binary floats or rounded decimals. No verdict depends on this.

    Integers and fractions are `exact`, and so are floats and decimals that are all multiples of 1/8. Floats
    that print with few digits, as those of a spreadsheet do, are `decimal`. `digits` counts the significant
    digits of the longest entry in the coarsest factor. `rounding` estimates the error that rounding the
    factors puts into the tensor, over the tensor's norm.
    """

    kind: Literal["exact", "float", "decimal"] = "exact"
    digits: int | None = None
    rounding: float = 0.0


@dataclass(frozen=True)
class Stated:
    """What a model's file says about the fit. Modes count from 0. No verdict depends on any of this."""

    noise: float | None = None
    """‖data − model‖/‖model‖, from the file's own residual. It is not corrected for the fitted parameters."""
    nonnegative: tuple[int, ...] | None = None
    """The modes that the fit kept non-negative, or None if the file does not say."""
    samples: int | None = None
    """The mode of the samples, where the program fixes it."""
    weights_lost: bool = False
    """There are no weights, and every column is normalised, so the sizes of the terms are unknown."""
    latent_classes: bool = False
    """The modes are items, their rows are levels, and the terms are classes."""
    has_shares: bool = False
    """The weights are the shares of those classes."""
    observations: int | None = None
    """The number of people whom those classes were fitted to."""
    sample_scales: tuple[float, ...] = ()
    """What each index of the first mode of the data was divided by before the fit."""
    constraints: tuple[str, ...] = ()
    """The constraints besides non-negativity, such as "orthog in mode 2"."""
    center: int | None = None
    """The mode across which `tensorid fit` centred the data."""
    scale: int | None = None
    """The mode whose slices it then scaled."""
    groups: tuple[str, ...] = ()
    """The group of each sample, which that fit kept together in its refits."""


@dataclass(frozen=True, eq=False)
class Model:
    """A model as `read` found it. Give it to `check`, which uses its exact entries and its labels."""

    decomposition: Decomposition = field(repr=False)
    """The exact entries, which the proofs take."""
    labels: Labels = field(default_factory=Labels, repr=False)
    precision: Precision = field(default_factory=Precision, repr=False)
    stated: Stated = field(default_factory=Stated, repr=False)
    files: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """What was taken from the files."""
    skipped: tuple[str, ...] = ()
    """What else they hold, and why it was left out."""
    warnings: tuple[str, ...] = ()
    """Empty: a file is read rightly, or refused."""
    name: str = ""
    """The key that chooses this model, if it is one of several in its file."""
    has_tables: bool = field(default=False, repr=False)
    """Whether it came from text tables or sheets, which `--header` and `--labels` are then about."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The sizes of the modes."""
        return self.decomposition.shape

    @property
    def rank(self) -> int:
        """The number of terms."""
        return self.decomposition.rank

    @cached_property
    def factors(self) -> list[np.ndarray]:
        """A float matrix for each mode, with a column for each term. The weights are in the first."""
        exact = self.decomposition
        try:
            weights, first, *others = (_floats(a, exact.is_complex) for a in (exact.weights, *exact.factors))
        except OverflowError:
            raise InputError("the model has entries that are too large for floating point") from None
        return [first * weights, *others]


@dataclass(frozen=True, eq=False)
class Data:
    """Measurements, with NaN for what is missing. `notes` and `skipped` are as for a `Model`."""

    values: np.ndarray | Sparse
    labels: Labels = field(default_factory=Labels)
    notes: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    skipped: tuple[str, ...] = ()
    samples: int | None = None
    """The mode of the samples, from 0, where the files say it: a file for each sample does."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The sizes of the modes."""
        return self.values.shape

    def dense(self) -> np.ndarray:
        """The whole array, even if it is stored as a sparse one."""
        return self.values.dense() if isinstance(self.values, Sparse) else self.values


def _floats(array: np.ndarray, is_complex: bool) -> np.ndarray:
    if is_complex:
        return array.astype(complex)
    return array.astype(float) if array.dtype == object else array.real.astype(float)
