import flint
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import LARGEST_PRIME, flint_matrix, flint_rank, matrices

from tensorid.proofs.field import blocked, linalg, primes, residues


@given(matrices(largest=110))
def test_rank_kernel_and_bases_agree_with_flint(case):
    matrix, prime = case
    before, rank = matrix.copy(), flint_rank(matrix, prime)
    kernel, basis = linalg.kernel(matrix, prime), linalg.row_basis(matrix, prime)
    assert linalg.rank(matrix, prime) == rank == len(basis)
    assert flint_rank(kernel, prime) == len(kernel) == matrix.shape[1] - rank
    assert not (matrix @ kernel.T % prime).any()
    assert flint_rank(basis, prime) == flint_rank(np.vstack([basis, matrix]), prime) == rank
    assert flint_rank(matrix[:, linalg.independent_columns(matrix, prime)], prime) == rank
    assert (matrix == before).all()


@pytest.mark.parametrize(("prime", "order"), [(127, 1100), (LARGEST_PRIME, 700)])
def test_large_matrices_in_single_precision_and_past_the_overflow_bound(prime, order):
    random = np.random.default_rng(1)
    left, right = random.integers(0, prime, (order, order - 7)), random.integers(0, prime, (order - 7, order))
    matrix = linalg.matmul(left, right, prime)
    kernel = linalg.kernel(matrix, prime)
    assert len(kernel) == order - flint_rank(matrix, prime) == 7
    assert not (matrix @ kernel.T % prime).any()


def test_products_of_the_largest_residues_do_not_overflow():
    prime = LARGEST_PRIME
    left = np.full((3, 5000), prime // 2) - np.random.default_rng(0).integers(0, 3, (3, 5000))
    expected = flint_matrix(left, prime) * flint_matrix(left.T, prime)
    assert linalg.matmul(left, left.T, prime).tolist() == [[int(x) for x in row] for row in expected.tolist()]
    assert (left.astype(float) @ left.T % prime).tolist() != linalg.matmul(left, left.T, prime).tolist()


@given(st.integers(-(2**52), 2**52), st.sampled_from([2, 3, 127, 1048573, LARGEST_PRIME]), st.booleans())
def test_reduction_is_exact_up_to_the_bound(value, prime, multiple):
    value = int(value / prime) * prime if multiple and abs(value) < 2**52 - prime else value
    found = residues.reduce(float(value), float(prime))
    assert (int(found) - value) % prime == 0
    assert abs(found) <= prime // 2 + 1
    assert (found == 0) == (value % prime == 0)
    if found:
        assert int(residues.invert(found, float(prime))) * value % prime == 1


def test_the_overflow_bound_is_enforced():
    with pytest.raises(OverflowError):
        blocked.eliminate(np.ones((2, 2), dtype=np.float32), 8191)


@pytest.mark.parametrize("modulus", [0, 1, 4, 8191 * 127, 2**31 - 1, -7])
def test_a_bad_modulus_is_refused(modulus):
    with pytest.raises(ValueError, match=str(modulus)):
        linalg.rank([[1]], modulus)


def test_floats_are_refused_and_all_integers_accepted():
    with pytest.raises(TypeError):
        linalg.rank([[0.5]], 7)
    assert linalg.rank(np.array([[7 * 10**30, -14]], dtype=object), 7) == 0
    assert linalg.rank(np.array([[2**64 - 2]], dtype=np.uint64), 7) == 0
    assert linalg.rank(np.array([[-128]], dtype=np.int8), 8191) == 1


def test_primality_agrees_with_flint():
    numbers = [*range(2000), *range(primes.MAX_PRIME - 500, primes.MAX_PRIME)]
    assert [primes.is_prime(n) for n in numbers] == [bool(flint.fmpz(n).is_prime()) for n in numbers]


@pytest.mark.parametrize("order", [1, 2, 12, 49, 97])
def test_roots_of_unity_have_exactly_their_order(order):
    prime = next(primes.primes_below(2**20, order))
    root = primes.root_of_unity(order, prime)
    assert [power for power in range(1, order + 1) if pow(root, power, prime) == 1] == [order]
    with pytest.raises(ValueError, match="no element"):
        primes.root_of_unity(prime, prime)


@pytest.mark.parametrize("prime", [2, 7, 8191, LARGEST_PRIME])
def test_integers_on_both_sides_of_what_a_float_holds_are_reduced_exactly(prime):
    edges = [sign * 2**bits + step for sign in (1, -1) for bits in (31, 52, 53, 62) for step in (-1, 0, 1)]
    values = [*edges, 2**63 - 1, -(2**63)]
    assert linalg.matmul([[1]], [values], prime).tolist() == [[value % prime for value in values]]
