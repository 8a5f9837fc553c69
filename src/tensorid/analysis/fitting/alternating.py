"""Alternating least squares, compiled: the descent, one sweep of it, and one row of a sweep.

A sweep gives each mode in turn its best factor, given all the others. The data are held as a matrix, whose
rows run over the first `split` modes and whose columns run over the rest. One matrix product then serves all
the modes of a side, so a sweep reads the data twice, however many modes they have.

The model is held as `vectors`, with one row for each term. Its columns `ends[k]:ends[k + 1]` belong to mode
k, and have length 1. Each position of a mode has the normal equations G·x = b, with one unknown for each
term. With missing values it has its own G, whose entry (p, q) comes from the pattern of observed entries just
as b comes from the data, with the product of the vectors p and q in place of one vector. So `stack` has a row
for each term, then one for each pair.
"""

import numpy as np

from tensorid.proofs.field.compiled import ZERO, compiled, in_place

_MEMORY = 6
# The fit has settled once this many sweeps in a row have each gained less than the tolerance.
_QUIET_SWEEPS = 3
# Rounding hides a gain below this share of the data's sum of squares.
_ROUNDING = 1e-15
# This share of G's trace is added to its diagonal, so that a row with too few data still has one solution.
RIDGE = 1e-14
_MAX_EXCHANGES = 200


@compiled
def descend(
    values: np.ndarray,
    observed: np.ndarray,
    ends: np.ndarray,
    split: int,
    nonnegative: np.ndarray,
    damping: float,
    vectors: np.ndarray,
    weights: np.ndarray,
    total: float,
    tolerance: float,
    max_sweeps: int,
    stop: np.ndarray,
) -> tuple[float, int, bool]:
    """Improve `vectors` and `weights`. Returns the loss, the number of sweeps, and whether the fit settled.

    Each sweep starts from a guess at where the earlier ones lead. The guess is Anderson's: the mixture of the
    last few results whose changes cancel best. That converges fast near a minimum, but fails in the long flat
    valleys that CP models are known for. There the guess just carries on in the direction of the last move,
    further each time. A sweep that fits worse is always discarded.

    `total` is the data's sum of squares. Another thread can end the work by setting `stop[0]`.
    """
    size = vectors.size
    best, guess, trial_weights = vectors.reshape(size), np.empty(size, vectors.dtype), np.empty(len(weights))
    # A ring of the last results, and of the change that each one's sweep made.
    results, changes = np.empty((_MEMORY, size), vectors.dtype), np.empty((_MEMORY, size), vectors.dtype)
    products = np.empty((_MEMORY, _MEMORY))
    loss, kept, quiet, run, guessed, coasting = np.inf, 0, 0, 0, False, False
    _copy(best, guess)
    for done in range(1, max_sweeps + 1):
        slot = kept % _MEMORY
        result = results[slot]
        _copy(guess, result)
        trial = result.reshape(vectors.shape)
        reached = total - sweep(values, observed, ends, split, nonnegative, damping, trial, trial_weights)
        if stop[0]:
            break
        if guessed and not reached <= loss:
            _copy(best, guess)
            kept, run, guessed, coasting = 0, 0, False, not coasting
            continue
        quiet = quiet + 1 if loss - reached <= tolerance * reached + _ROUNDING * total else 0
        run += 1
        for i in range(size):
            changes[slot, i] = result[i] - guess[i]
            guess[i] = result[i] + (run - 1) / (run + 1) * (result[i] - best[i])
            best[i] = result[i]
        for term in range(len(weights)):
            weights[term] = trial_weights[term]
        loss, guessed = reached, run > 1
        if quiet == _QUIET_SWEEPS:
            return loss, done, True
        if not coasting and done > 1:
            kept += 1
            _mix(results, changes, products, min(kept, _MEMORY), slot, guess)
    return loss, max_sweeps, False


@compiled
def _mix(
    results: np.ndarray, changes: np.ndarray, products: np.ndarray, count: int, newest: int, guess: np.ndarray
) -> None:
    """Anderson's guess: the shares sum to 1, and make the same mixture of the changes as short as can be."""
    chosen, lower, ones = np.empty(count, np.int64), np.empty((count, count)), np.empty(count)
    for other in range(count):
        product = 0.0
        for i in range(len(guess)):
            product += (changes[newest, i].conjugate() * changes[other, i]).real
        products[newest, other] = products[other, newest] = product
        chosen[other], ones[other] = other, 1.0
    factorize(products, chosen, count, lower)
    shares, total = np.empty(count), 0.0
    substitute(lower, chosen, count, ones, shares)
    for other in range(count):
        total += shares[other]
    _copy(results[newest], guess)
    for other in range(count):
        share = shares[other] / total
        if abs(share) < 1e12:
            for i in range(len(guess)):
                guess[i] += share * (results[other, i] - results[newest, i])


@in_place
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    """An assignment to a slice would take Numba seconds longer to compile."""
    for i in range(len(source)):
        target[i] = source[i]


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


@in_place
def factorize(gram: np.ndarray, chosen: np.ndarray, count: int, lower: np.ndarray) -> None:
    """The Cholesky factor of G on the first `count` of the `chosen` terms, with its diagonal inverted."""
    ridge = 1e-300
    for p in range(count):
        ridge += RIDGE * gram[chosen[p], chosen[p]].real
    for p in range(count):
        for q in range(p + 1):
            entry = gram[chosen[p], chosen[q]]
            for k in range(q):
                entry -= lower[p, k] * lower[q, k].conjugate()
            if q < p:
                lower[p, q] = entry * lower[q, q]
            else:
                lower[p, p] = 1 / np.sqrt(max(entry.real, 0.0) + ridge)


@in_place
def substitute(lower: np.ndarray, chosen: np.ndarray, count: int, right: np.ndarray, x: np.ndarray) -> None:
    """Solve for the chosen entries of x, with the factor from `factorize`. The others are left alone."""
    for p in range(count):
        entry = right[chosen[p]]
        for k in range(p):
            entry -= lower[p, k] * x[chosen[k]]
        x[chosen[p]] = entry * lower[p, p]
    for p in range(count - 1, -1, -1):
        entry = x[chosen[p]]
        for k in range(p + 1, count):
            entry -= lower[k, p].conjugate() * x[chosen[k]]
        x[chosen[p]] = entry * lower[p, p]


@in_place
def solve_nonnegative(
    gram: np.ndarray,
    right: np.ndarray,
    x: np.ndarray,
    positive: np.ndarray,
    chosen: np.ndarray,
    lower: np.ndarray,
) -> None:
    """The best x ≥ 0, for G and b with real entries. The signs of the given x are the first guess.

    This is block principal pivoting. Solve for the entries that are guessed to be positive. Then change the
    guess for every entry that came out negative, or is held at 0 and would rather grow. If that stops making
    progress, change one entry at a time, which always ends. The last three arguments are scratch space.
    """
    rank = len(x)
    for term in range(rank):
        positive[term] = x[term].real > 0
    fewest, chances = rank + 1, 3
    for _ in range(_MAX_EXCHANGES):
        count = 0
        for term in range(rank):
            x[term] = 0
            if positive[term]:
                chosen[count] = term
                count += 1
        factorize(gram, chosen, count, lower)
        substitute(lower, chosen, count, right, x)
        wrong = 0
        for term in range(rank):
            pull = -x[term].real
            if not positive[term]:
                pull = right[term].real - 1e-12 * abs(right[term].real)
                for other in range(rank):
                    pull -= (gram[term, other] * x[other]).real
            if pull > 0:
                chosen[wrong] = term
                wrong += 1
        if wrong == 0:
            return
        chances = 3 if wrong < fewest else chances - 1
        fewest = min(fewest, wrong)
        for place in range(0 if chances > 0 else wrong - 1, wrong):
            positive[chosen[place]] = not positive[chosen[place]]
    for term in range(rank):
        x[term] = max(x[term].real, 0.0)
