"""The literal algorithm works in int64, which wraps round silently."""

import numpy as np
import pytest
from oracle import LARGEST_PRIME, flint_ranks

from tensorid.proofs import algorithm
from tensorid.proofs.varieties import products
from tensorid.proofs.varieties.shapes import Shape


def test_many_modes_with_the_largest_prime_agree_with_flint():
    factors = algorithm.random_points(Shape((2,) * 5), 5, LARGEST_PRIME, "five modes")
    assert (
        algorithm.run_at(Shape((2,) * 5), factors, LARGEST_PRIME)[2:]
        == flint_ranks(factors, LARGEST_PRIME)
        == (2, 4)
    )


def test_a_contraction_that_could_overflow_is_refused():
    long = np.ones(2**17 + 1000, dtype=np.int64)
    with pytest.raises(OverflowError, match="does not fit"):
        products._contract(long, 0, long, LARGEST_PRIME)
