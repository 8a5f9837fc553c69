"""Factors as a file or an object holds them, before they are checked against each other."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

WEIGHT_NAMES = ("weights", "lambda", "weight", "lambdas", "lmbda")


@dataclass(frozen=True)
class Axis:
    """What one direction of an array is called, and the label of each index along it. Both may be empty."""

    title: str = ""
    labels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Named:
    """An array, with its place for messages in `name`, and the name of its variable or sheet in `title`."""

    name: str
    values: np.ndarray
    axes: tuple[Axis, ...] = ()
    title: str = ""

    @property
    def rows(self) -> Axis:
        return self.axes[0] if self.axes else Axis()

    @property
    def columns(self) -> Axis:
        return self.axes[1] if len(self.axes) > 1 else Axis()

    def transposed(self) -> "Named":
        return replace(self, values=self.values.T, axes=(self.columns, self.rows))


@dataclass(frozen=True)
class Stated:
    """What a model's file says about the fit. Modes count from 0. No verdict depends on any of this."""

    noise: float | None = None
    """‖data − model‖/‖model‖, from the file's own residual."""
    noise_field: str = ""
    """What the file calls that residual."""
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
    """The group of each sample in that fit."""


@dataclass
class Model:
    """`notes` say how the factors were read, and `warnings` what had to be inferred.

    The file may give the number of terms (`stated_rank`), which way they run (`terms`), and the residual sum
    of squares (`stated_squares`). `key` chooses this model among others in its file.
    """

    factors: list[Named] = field(default_factory=list)
    weights: Named | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stated_rank: int | None = None
    stated: Stated = field(default_factory=Stated)
    terms: Literal["columns", "rows"] | None = None
    stated_squares: float | None = None
    key: str = ""


def size_of(shape: tuple[int, ...]) -> str:
    """A shape for a message, such as 5x3."""
    return "x".join(map(str, shape)) or "1"


def listing(names: list[str], most: int = 8) -> str:
    """Names for a one-line message, cut short if there are many."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(name if len(name) <= 300 else f"{name[:297]}..." for name in names[:most]) + rest


def quoted(text: str) -> str:
    """A cell or a name in quotes, cut short if it is long."""
    return f"'{text}'" if len(text) <= 40 else f"'{text[:37]}...'"


def label_text(label: object) -> str:
    """A label as people write it: 250 for 250.0, and the levels of a nested index side by side."""
    if isinstance(label, tuple):
        return ", ".join(map(label_text, label))
    is_whole = isinstance(label, float) and label.is_integer() and abs(label) < 1e16
    return str(label).removesuffix(".0") if is_whole else str(label)


def shortened(name: str, most: int = 40) -> str:
    """The name, cut to a length."""
    return name if len(name) <= most else f"{name[: most - 1]}…"
