"""Sweeps until the fit settles, with each one started from a guess at where the earlier ones lead.

The guess is Anderson's: the mixture of the last few results whose changes cancel best. That converges fast
near a minimum, but fails in the long flat valleys that CP models are known for. There the guess just carries
on in the direction of the last move, further each time. A sweep that fits worse is always discarded.
"""

import numpy as np

from tensorid.analysis.fitting.rows import factorize, substitute
from tensorid.analysis.fitting.sweep import sweep
from tensorid.proofs.field.compiled import compiled, in_place

_MEMORY = 6
# The fit has settled once this many sweeps in a row have each gained less than the tolerance.
_QUIET_SWEEPS = 3
# Rounding hides a gain below this share of the data's sum of squares.
_ROUNDING = 1e-15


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
