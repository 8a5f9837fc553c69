"""Random residues that are the same on every machine and in every version of NumPy."""

from hashlib import shake_256

import numpy as np
from numpy.typing import NDArray


def words(label: str, count: int) -> NDArray[np.uint32]:
    """The first `count` little-endian 32-bit words of SHAKE-256 of the label in UTF-8."""
    return np.frombuffer(shake_256(label.encode()).digest(4 * count), dtype="<u4")


def residues(label: str, count: int, prime: int) -> NDArray[np.int64]:
    """`count` residues in [1, prime): 1 + (word mod (prime − 1)) for each word of the label."""
    return words(label, count).astype(np.int64) % (prime - 1) + 1
