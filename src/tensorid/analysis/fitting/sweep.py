"""One sweep of alternating least squares: each mode in turn gets its best factor, given all the others.

The data are held as a matrix, whose rows run over the first `split` modes and whose columns run over the
rest. One matrix product then serves all the modes of a side, so a sweep reads the data twice, however many
modes they have.

The model is held as `vectors`, with one row for each term. Its columns `ends[k]:ends[k + 1]` belong to mode
k, and have length 1. With missing values, each position of a mode has its own Gram matrix. Its entry (p, q)
comes from the pattern of observed entries just as the right-hand side comes from the data, with the product
of the vectors p and q in place of one vector. So `stack` has a row for each term, then one for each pair.
"""

import numpy as np

from tensorid.analysis.fitting.rows import factorize, solve_nonnegative, substitute
from tensorid.proofs.field.compiled import ZERO, compiled, in_place


@compiled
def sweep(
    values: np.ndarray,
    observed: np.ndarray,
    ends: np.ndarray,
    split: int,
    nonnegative: np.ndarray,
    damping: float,
    vectors: np.ndarray,
    weights: np.ndarray,
) -> float:
    """Update `vectors` and `weights`, and return the sum of squares that they explain.

    `values` is 0 where an entry is missing. `observed` is 0 there and 1 elsewhere, or empty if none is.
    The model's own sum of squares, times `damping`, counts as a part of the loss.
    """
    rank, modes, masked = len(vectors), len(ends) - 1, observed.size > 0
    height = rank + rank * (rank + 1) // 2
    stack = np.empty((height, ends[-1]), vectors.dtype)
    grams = np.empty((modes, height), vectors.dtype)
    for mode in range(modes):
        _restack(vectors, ends[mode], ends[mode + 1], stack, grams[mode])
    used, explained = stack[: height if masked else rank], 0.0
    for first, last in ((ZERO, split), (split, modes)):
        others = _outer(used, ends, split, modes) if first == 0 else _outer(used, ends, ZERO, split)
        side = np.empty((len(used), values.size // others.shape[1]), vectors.dtype)
        if first == 0:
            np.dot(others[:rank], values.T, side[:rank])
            if masked:
                np.dot(others[rank:], observed.T, side[rank:])
        else:
            np.dot(others[:rank], values, side[:rank])
            if masked:
                np.dot(others[rank:], observed, side[rank:])
        for mode in range(first, last):
            sums = _contract(side, _outer(used, ends, first, mode), _outer(used, ends, mode + 1, last))
            explained = _solve_mode(
                sums, grams, mode, nonnegative[mode], damping, vectors, ends[mode], weights
            )
            _restack(vectors, ends[mode], ends[mode + 1], stack, grams[mode])
    return explained


@in_place
def _restack(vectors: np.ndarray, begin: int, end: int, stack: np.ndarray, gram: np.ndarray) -> None:
    """Renew one mode's part of the stack. `gram` gets the sum of each pair's row, at the same place."""
    pair = len(vectors)
    for p in range(len(vectors)):
        for i in range(begin, end):
            stack[p, i] = vectors[p, i].conjugate()
        for q in range(p + 1):
            total = 0 * vectors[0, 0]
            for i in range(begin, end):
                product = stack[p, i] * vectors[q, i]
                stack[pair, i] = product
                total += product
            gram[pair] = total
            pair += 1


@compiled
def _outer(stack: np.ndarray, ends: np.ndarray, first: int, last: int) -> np.ndarray:
    """For each row, the outer product of its vectors in the modes `first:last`, flattened."""
    size = 1
    for mode in range(first, last):
        size *= ends[mode + 1] - ends[mode]
    products = np.empty((len(stack), size), stack.dtype)
    for row in range(len(stack)):
        product, filled = products[row], 1
        product[0] = 1
        for mode in range(last - 1, first - 1, -1):
            for i in range(ends[mode + 1] - ends[mode] - 1, -1, -1):
                entry, block = stack[row, ends[mode] + i], product[i * filled :]
                for j in range(filled):
                    block[j] = entry * product[j]
            filled *= ends[mode + 1] - ends[mode]
    return products


@compiled
def _contract(side: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """For each row, the sum over b and a of before[b] · side[b, i, a] · after[a]."""
    outer, inner = before.shape[1], after.shape[1]
    size = side.shape[1] // (outer * inner)
    sums = np.zeros((len(side), size), side.dtype)
    for row in range(len(side)):
        total = sums[row]
        for b in range(outer):
            for a in range(inner):
                entry, block = before[row, b] * after[row, a], side[row, b * size * inner + a :]
                for i in range(size):
                    total[i] += entry * block[np.uint64(i * inner)]
    return sums


@compiled
def _solve_mode(
    sums: np.ndarray,
    grams: np.ndarray,
    mode: int,
    nonnegative: bool,
    damping: float,
    vectors: np.ndarray,
    begin: int,
    weights: np.ndarray,
) -> float:
    """Solve for each position of a mode, and scale its vectors to length 1. Returns what they explain."""
    rank, size, masked = len(vectors), sums.shape[1], len(sums) > len(vectors)
    gram, lower = np.empty((rank, rank), sums.dtype), np.empty((rank, rank), sums.dtype)
    right, solution = np.empty(rank, sums.dtype), np.empty((size, rank), sums.dtype)
    chosen, positive = np.empty(rank, np.int64), np.empty(rank, np.bool_)
    whole = np.empty(grams.shape[1], sums.dtype)
    for pair in range(rank, len(whole)):
        whole[pair] = 1
        for other in range(len(grams)):
            if other != mode:
                whole[pair] *= grams[other, pair]
    explained = 0.0
    for i in range(size):
        if masked or i == 0:
            pair = rank
            for p in range(rank):
                chosen[p] = p
                for q in range(p + 1):
                    entry = (sums[pair, i] if masked else whole[pair]) + damping * whole[pair]
                    gram[p, q] = entry.real if nonnegative else entry
                    gram[q, p] = gram[p, q].conjugate()
                    pair += 1
            if not nonnegative:
                factorize(gram, chosen, rank, lower)
        x = solution[i]
        for p in range(rank):
            right[p] = sums[p, i].real if nonnegative else sums[p, i]
            x[p] = vectors[p, begin + i]
        if nonnegative:
            solve_nonnegative(gram, right, x, positive, chosen, lower)
        else:
            substitute(lower, chosen, rank, right, x)
        if mode == len(grams) - 1:
            for p in range(rank):
                twice = 2 * right[p]
                for q in range(rank):
                    twice -= gram[p, q] * x[q]
                explained += (x[p].conjugate() * twice).real
    for p in range(rank):
        squares = 0.0
        for i in range(size):
            squares += (solution[i, p] * solution[i, p].conjugate()).real
        weights[p] = np.sqrt(squares)
        # A term that has vanished keeps its direction, so that another mode can bring it back.
        if squares > 0:
            for i in range(size):
                vectors[p, begin + i] = solution[i, p] * (1 / weights[p])
    return explained
