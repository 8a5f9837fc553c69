"""The small least squares problem of one row of a factor matrix, free or non-negative.

It is given by its normal equations G·x = b, where G has one row and one column for each term.
"""

import numpy as np

from tensorid.proofs.field.compiled import in_place

# This share of G's trace is added to its diagonal, so that a row with too few data still has one solution.
RIDGE = 1e-14
_MAX_EXCHANGES = 200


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
