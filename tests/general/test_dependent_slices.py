"""Base points that are dependent on just one class of positions have dependent tangent spaces."""

import numpy as np
import pytest

from tensorid.proofs.general.orbit.blocks import clear_first_mode
from tensorid.proofs.general.orbit.geometry import geometry_of


@pytest.mark.parametrize(
    ("second_mode", "independent"),
    [([2, 3, 5, 7], True), ([2, 3, 2, 7], False), ([2, 3, 5, 3], False)],
    ids=["on neither", "on the even class", "on the odd class"],
)
def test_every_class_must_have_full_rank(second_mode, independent):
    """The class of a position is the parity of its index in mode 2, and the points agree in mode 3."""
    dims, weights = np.array([4, 4, 2]), np.array([0, 1, 0, 1, 0, 1, 0, 1, 0, 0])
    bases = np.array([[1, 2, 4, 8, 1, 1, 1, 1, 1, 6], [1, 3, 9, 27, *second_mode, 1, 6]], dtype=np.int64)
    geometry = geometry_of(dims, np.ones(3, dtype=np.int64), bases, weights, 2, 8191.0)
    assert clear_first_mode(geometry, 2, 2, 8191.0)[0] == independent
