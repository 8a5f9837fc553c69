import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import LARGEST_PRIME, flint_rank, matrices

from tensorid.proofs.field import narrow, residues, tiled, windows


def write(target, first, rows, prime):
    padded = np.zeros((len(rows), 8 * len(target)))
    padded[:, : rows.shape[1]] = (rows + prime // 2) % prime - prime // 2
    target[:, first : first + len(rows)] = padded.reshape(len(rows), len(target), 8).transpose(1, 0, 2)


def eliminated(matrix, prime):
    rows, columns = matrix.shape
    work, order = tiled.allocate(rows, columns, float(prime)), np.arange(columns)
    write(work, 0, matrix, prime)
    rank = tiled.eliminate(work, 0, rows, columns, order, float(prime))
    return work, rank, order


def solved(matrix, prime):
    work, rank, order = eliminated(matrix, prime)
    tiled.solve(work, rank, len(order), float(prime))
    return work, rank, order


@given(matrices(smallest=1))
def test_rank_and_kernel_agree_with_flint(case):
    matrix, prime = case
    work, rank, order = eliminated(matrix, prime)
    assert rank == flint_rank(matrix, prime)
    salts = range((len(order) - rank) // 8 + 5)
    vectors = np.hstack([tiled.random_kernel(work, rank, order, salt, float(prime)) for salt in salts]).T
    assert not (matrix @ vectors.astype(int).T % prime).any()
    assert flint_rank(vectors.astype(int), prime) == len(order) - rank


@given(matrices(smallest=1), st.integers(1, 20))
def test_rows_may_arrive_in_batches(case, batch):
    matrix, prime = case
    columns = matrix.shape[1]
    work, order, rank = tiled.allocate(columns + batch, columns, float(prime)), np.arange(columns), 0
    for first in range(0, len(matrix), batch):
        rank = tiled.add_rows(
            work, rank, order, matrix.T.astype(float)[:, first : first + batch], float(prime)
        )
        assert rank == flint_rank(matrix[: first + batch], prime)


@given(matrices(smallest=1, largest=45), st.integers(1, 45), st.integers(0, 45))
def test_one_elimination_gives_the_kernel_of_every_window(case, width, first_pivot):
    matrix, prime = case
    rotated = np.roll(np.arange(matrix.shape[1]), -first_pivot)
    work, rank, order = solved(matrix[:, rotated], prime)
    basis, starts, ends = windows.short_kernel(work, rank, rotated[order], float(prime))
    for vector, start, end in zip(basis, starts, ends, strict=True):
        assert np.flatnonzero(vector)[[0, -1]].tolist() == [start, end]
    assert len(set(starts)) == len(set(ends)) == matrix.shape[1] - rank
    for left in range(matrix.shape[1]):
        window = matrix[:, left : left + width]
        kernel = np.zeros((window.shape[1], window.shape[1]))
        nullity = windows.copy_kernel(basis, starts, ends, left, left + window.shape[1], kernel)
        assert nullity == window.shape[1] - flint_rank(window, prime) == flint_rank(kernel.astype(int), prime)
        assert not (window @ kernel.astype(int).T % prime).any()


@pytest.mark.parametrize("order", [residues.DELAY, residues.DELAY + 9, 1200])
def test_the_largest_products_of_the_largest_prime_stay_exact(order):
    prime = LARGEST_PRIME
    assert residues.products_per_reduction(prime) >= residues.DELAY + 24
    # The last row is the largest multiple of all the others, whose last entries are the largest odd residue.
    matrix, large = np.eye(order, dtype=np.int64), prime // 2 - 1
    matrix[-1, :] = matrix[:, -1] = large
    matrix[-1, -1] = (order - 1) * large**2 % prime
    assert eliminated(matrix, prime)[1] == order - 1


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("order", [25, 33, 41, 49, 57, 600])
@pytest.mark.parametrize("prime", [narrow.LARGEST_PRIME, 14563, 16411])
def test_the_largest_products_in_16_bits_stay_exact(prime, order, sign):
    """Modulo 14,563, the number 2¹⁶ is nearly as far from zero as can be. The last prime takes floats."""
    matrix, large = np.eye(order, dtype=np.int64), prime // 2
    matrix[-1, :], matrix[:, -1] = large, sign * large
    matrix[-1, -1] = sign * (order - 1) * large**2 % prime
    assert eliminated(matrix, prime)[1] == order - 1


@pytest.mark.parametrize("prime", [narrow.LARGEST_PRIME, LARGEST_PRIME])
def test_kernels_and_windows_stay_exact_past_many_reductions(prime):
    matrix = np.random.default_rng(0).integers(0, prime, (483, 960))
    work, rank, order = eliminated(matrix, prime)
    vectors = tiled.random_kernel(work, rank, order, 0, float(prime))
    assert vectors.any()
    assert not (matrix @ vectors.astype(int) % prime).any()
    tiled.solve(work, rank, len(order), float(prime))
    basis, starts, ends = windows.short_kernel(work, rank, order, float(prime))
    kernel = np.zeros((5, 488))
    assert (
        windows.copy_kernel(basis, starts, ends, 470, 958, kernel)
        == flint_rank(kernel.astype(int), prime)
        == 5
    )
    assert not (matrix[:, 470:958] @ kernel.astype(int).T % prime).any()


@given(matrices(smallest=1, largest=12))
def test_elimination_with_no_division_agrees_with_flint(case):
    matrix, prime = case
    rows, columns = matrix.shape
    work, order = np.zeros((rows, 16)), np.arange(columns)
    work[:, :columns] = (matrix + prime // 2) % prime - prime // 2
    diagonal = int(tiled.eliminate_tiny(work, columns, order, float(prime)))
    assert bool(diagonal) == (flint_rank(matrix, prime) == rows)
    if diagonal:
        kernel = np.vstack([work[:, rows:columns], -diagonal * np.eye(columns - rows)]).astype(int)
        assert not (matrix[:, order] @ kernel % prime).any()


@pytest.mark.parametrize("prime", [narrow.LARGEST_PRIME, 1048573])
def test_a_large_sparse_matrix_is_eliminated_in_batches(prime):
    random = np.random.default_rng(1)
    left, right = (
        random.integers(0, prime, size) * (random.random(size) < 0.01) for size in ((620, 500), (500, 600))
    )
    matrix = left @ right % prime
    assert eliminated(matrix, prime)[1] == flint_rank(matrix, prime) <= 500
