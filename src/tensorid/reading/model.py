"""What reading gives to the rest of tensorid: one `Model`, and one `Data`."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tensorid.errors import InputError
from tensorid.proofs.decomposition import Decomposition
from tensorid.reading.decomposition import Labels, Precision, Stated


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


def _floats(array: np.ndarray, is_complex: bool) -> np.ndarray:
    if array.dtype == object:
        parts = [complex(float(entry.real), float(entry.imag)) for entry in array.flat]
        array = np.reshape(parts, array.shape)
    return array.astype(complex) if is_complex else array.real.astype(float)
