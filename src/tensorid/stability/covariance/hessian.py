"""Solving with the Hessian of a fit, Gauss–Newton's or the exact one, for many gradients at once.

The exact Hessian adds the residual times the second derivative of the model. For complex entries that part
acts on the conjugate of a move, so the matrices here are real, with real and imaginary parts interleaved.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy.linalg import cho_factor, cho_solve, get_blas_funcs, lu_factor, lu_solve

from tensorid.stability.covariance.normal import Normal
from tensorid.stability.covariance.spread import inverse_roots
from tensorid.stability.residual import Residual

# The couplings to the first mode are kept up to this many entries, and otherwise built again for each use.
_MOST_KEPT = 2**26


class Hessian:
    """JᴴJ, or with a residual the exact Hessian. The first mode is eliminated, and the rest factorised."""

    def __init__(self, normal: Normal, ridge: float, samples: int, residual: Residual | None = None) -> None:
        self._normal, self._residual, self._samples = normal, residual, samples
        self._roots = inverse_roots(normal.diagonal[0], ridge)
        schur = np.asfortranarray(self._later_modes())
        syrk, self._kept = get_blas_funcs("syrk", (schur,)), []
        keep = (
            samples != 0
            and normal.model.factors[0].size * len(schur) * (1 + normal.model.is_complex) <= _MOST_KEPT
        )
        for rows, coupling in self._couplings():
            schur = syrk(-1.0, coupling.T, 1.0, schur, overwrite_c=True)
            self._kept += [(rows, coupling)] * keep
        schur[np.diag_indices(len(schur))] += ridge
        try:
            self._solve = partial(cho_solve, cho_factor(schur, check_finite=False), check_finite=False)
        except np.linalg.LinAlgError:
            # The model is not at a minimum. A direction of little curvature still gets a long step.
            schur = np.triu(schur) + np.triu(schur, 1).T
            self._solve = partial(lu_solve, lu_factor(schur, overwrite_a=True), check_finite=False)

    def solve(self, gradients: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The moves for a stack of gradients. Both leave out the sample mode, whose gradient is zero."""
        model, count, parts = self._normal.model, len(gradients[0]), list(gradients)
        dtype = model.weights.dtype
        if self._samples:
            parts.insert(self._samples, np.zeros((count, *model.factors[self._samples].shape), dtype))
            head = np.ascontiguousarray((parts.pop(0).swapaxes(0, 1) @ self._roots.mT).swapaxes(0, 1))
        tail = np.concatenate([part.reshape(count, -1) for part in parts], axis=1).view(np.float64)
        for rows, coupling in self._first_mode():
            tail -= head[:, rows].reshape(count, -1).view(np.float64) @ coupling
        tail = np.ascontiguousarray(self._solve(tail.T).T)
        for rows, coupling in self._first_mode():
            head[:, rows] -= (tail @ coupling.T).view(dtype).reshape(count, -1, model.rank)
        later = [mode for mode in range(1, len(model.shape)) if mode != self._samples]
        moves = [
            tail.view(dtype)[:, self._normal.span(mode)].reshape(count, -1, model.rank) for mode in later
        ]
        return [(head.swapaxes(0, 1) @ self._roots.conj()).swapaxes(0, 1), *moves] if self._samples else moves

    def _first_mode(self) -> Iterable[tuple[slice, np.ndarray]]:
        """The couplings that a solution needs: none if the first mode is that of the samples."""
        return (self._kept or self._couplings()) if self._samples else ()

    def _later_modes(self) -> np.ndarray:
        normal, modes = self._normal, len(self._normal.model.shape)
        linear = normal.later_modes()
        second = np.zeros_like(linear) if self._residual else np.zeros(())
        for mode in range(1, modes - 1) if self._residual else ():
            part = self._second_order(mode, slice(None))
            second[normal.span(mode), normal.ends[mode] :] = part.reshape(-1, part.shape[2])
        return _real(linear, second)

    def _couplings(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Slabs of R·C, where C couples the first mode to the others, and RᴴR inverts its own block."""
        for rows, linear in self._normal.couplings():
            second = self._roots[rows] @ self._second_order(0, rows) if self._residual else np.zeros(())
            coupling = _real(self._roots[rows] @ linear, second)
            yield rows, coupling.reshape(-1, coupling.shape[2])

    def _second_order(self, mode: int, rows: slice) -> np.ndarray:
        """Between these rows and all later modes: rows × r × coordinates. It joins no two terms."""
        assert self._residual
        model = self._normal.model
        pulls = self._residual.data.pulls(model, mode, rows, range(mode + 1, len(model.shape)))
        joined, terms = np.concatenate(pulls, axis=1), np.arange(model.rank)
        block = np.zeros((len(joined), model.rank, joined.shape[1], model.rank), joined.dtype)
        block[:, terms, :, terms] = np.moveaxis(joined / -model.weights.conj(), 2, 0)
        return block.reshape(len(joined), model.rank, -1)


def _real(linear: np.ndarray, conjugate: np.ndarray) -> np.ndarray:
    """The real matrices of x ↦ linear·x + conjugate·x̄. This may overwrite `linear`."""
    if not np.iscomplexobj(linear):
        linear += conjugate
        return linear
    total, difference = linear + conjugate, linear - conjugate
    matrix = np.empty((*linear.shape[:-2], 2 * linear.shape[-2], 2 * linear.shape[-1]))
    matrix[..., 0::2, 0::2], matrix[..., 0::2, 1::2] = total.real, -difference.imag
    matrix[..., 1::2, 0::2], matrix[..., 1::2, 1::2] = total.imag, difference.real
    return matrix
