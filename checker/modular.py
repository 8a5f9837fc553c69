"""Kernels modulo a prime q < 2²³: python-flint inverts small pivot blocks, and NumPy does the products.

Residues are floats of magnitude at most q/2 + 1. No sum passes 2⁵², so no sum or product is ever rounded.
"""

from typing import NamedTuple

import numpy as np
from flint import fmpz_mat, nmod_mat

PIVOT_ROWS = 24


def reduced(values: np.ndarray, q: int) -> np.ndarray:
    """Whole numbers up to 2⁵², less their nearest multiples of q."""
    multiples = np.rint(values / q)
    multiples *= q
    return np.subtract(values, multiples, out=multiples)


def multiply_add(total: np.ndarray | float, left: np.ndarray, right: np.ndarray, q: int) -> np.ndarray:
    """total + left·right."""
    depth = 2**52 // (q // 2 + 1) ** 2 - 1
    for at in range(0, len(right) or 1, depth):
        product = left[:, at : at + depth] @ right[at : at + depth]
        product += total
        total = reduced(product, q)
    return total


class Kernel(NamedTuple):
    """The vectors v with v[bound] = solution·v[free]. In its basis, v[free] are the unit vectors."""

    bound: np.ndarray
    free: np.ndarray
    solution: np.ndarray

    def restrict(self, rows: np.ndarray, q: int) -> np.ndarray:
        """rows·basis: the same equations, in the coordinates of the kernel."""
        total, left, right = rows.take(self.free, axis=1), rows.take(self.bound, axis=1), self.solution
        used = left.any(axis=0)
        if 2 * used.sum() <= len(used):  # columns of zeros add nothing
            left, right = left[:, used], right[used]
        return multiply_add(total, left, right, q) if len(right) else total

    def vector(self, coordinates: np.ndarray, q: int) -> np.ndarray:
        """basis·coordinates."""
        result = np.empty(len(self.bound) + len(self.free))
        result[self.free] = coordinates
        result[self.bound] = multiply_add(0, self.solution, coordinates[:, None], q)[:, 0]
        return result

    def basis(self) -> np.ndarray:
        """One vector in each row."""
        result = np.zeros((len(self.free), len(self.bound) + len(self.free)))
        result[np.arange(len(self.free)), self.free] = 1
        result[:, self.bound] = self.solution.T
        return result


def kernel(rows: np.ndarray, q: int) -> Kernel:
    """Of a matrix of any rank: solve the upper half, and then the lower half within that kernel."""
    count, width = rows.shape
    if not rows.any():
        return Kernel(np.arange(0), np.arange(width), np.empty((0, width)))
    if count <= PIVOT_ROWS and (found := _at_once(rows, q)):
        return found
    return narrowed(kernel(rows[: count // 2], q), rows[count // 2 :], q)


def narrowed(upper: Kernel, rows: np.ndarray, q: int) -> Kernel:
    """The part of a kernel that also solves these rows."""
    lower = kernel(upper.restrict(rows, q), q)
    return Kernel(
        np.concatenate([upper.bound, upper.free[lower.bound]]),
        upper.free[lower.free],
        np.concatenate([lower.restrict(upper.solution, q), lower.solution]),
    )


def kernel_by_parts(rows: np.ndarray, parts: np.ndarray, q: int) -> Kernel:
    """Of the rows cut down to each part, where `parts` gives the part of each column.

    The parts share no unknown, so Gauss–Jordan elimination runs in all of them side by side.
    """
    width, counts = rows.shape[1], np.bincount(parts, minlength=1)
    steps = np.arange(counts.max() + 1)
    starts, order = np.cumsum(counts) - counts, np.append(np.argsort(parts), width)
    # parts × places. A part is padded with the number `width`, which stands for a column of zeros.
    columns = order[np.where(steps < counts[:, None], starts[:, None] + steps, width)]
    work, every = np.pad(rows, ((0, 0), (0, 1)))[:, columns], np.arange(len(counts))
    pivots = np.empty(work.shape[:2], dtype=int)
    for number in range(len(work)):
        places = np.abs(work[number]).argmax(axis=1)
        leading = work[:, every, places]
        inverses = np.array([pow(int(value), -1, q) if value else 0 for value in leading[number].tolist()])
        row = reduced(work[number] * inverses[:, None], q)
        work = reduced(work - leading[:, :, None] * row, q)
        work[number], pivots[number] = row, np.where(inverses, columns[every, places], width)
    numbers, owners = np.nonzero(pivots < width)
    bound = pivots[numbers, owners]
    free = np.setdiff1d(np.arange(width), bound, assume_unique=True)
    position = np.full(width + 1, len(free))
    position[free] = np.arange(len(free))
    solution = np.zeros((len(bound), len(free) + 1))
    solution[np.arange(len(bound))[:, None], position[columns[owners]]] = -work[numbers, owners]
    return Kernel(bound, free, solution[:, :-1])


def _at_once(rows: np.ndarray, q: int) -> Kernel | None:
    """Guess a pivot column for each row; None if they are dependent. A single row never fails."""
    count = len(rows)
    sizes, bound = np.abs(rows), np.empty(count, dtype=int)
    for number, row in enumerate(sizes):
        bound[number] = column = row.argmax()
        sizes[:, column] = -1
    try:
        inverse = nmod_mat(fmpz_mat(rows[:, bound].astype(int).tolist()), q).inv()
    except ZeroDivisionError:
        return None
    negated = reduced(-np.fromiter(map(int, inverse.entries()), float), q).reshape(count, count)
    free = np.flatnonzero(sizes[0] >= 0)
    return Kernel(bound, free, multiply_add(0, negated, rows.take(free, axis=1), q))
