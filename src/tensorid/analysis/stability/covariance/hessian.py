"""Solving with the Hessian of a fit, Gauss–Newton's or the exact one, for many gradients at once.

The exact Hessian adds the residual times the second derivative of the model. For complex entries that part
acts on the conjugate of a move, so the matrices here are real, with real and imaginary parts interleaved.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy.linalg import cho_factor, cho_solve, get_blas_funcs, lu_factor, lu_solve

from tensorid.analysis.stability.covariance.normal import Normal
from tensorid.analysis.stability.covariance.spread import inverse_roots
from tensorid.analysis.stability.residual import Residual

# The couplings to the first mode are kept up to this many entries, and otherwise built again for each use.
_MOST_KEPT = 2**26


class _Hessian:
    """A Hessian with its first mode eliminated. `_solve` inverts what is left, for each row of a matrix."""

    _solve: Callable[[np.ndarray], np.ndarray]

    def __init__(self, normal: Normal, ridge: float, samples: int) -> None:
        self._normal, self._samples = normal, samples
        self._roots = inverse_roots(normal.diagonal[0], ridge)
        entries = normal.model.factors[0].size * normal.ends[-1] * (4 if normal.model.is_complex else 1)
        self._kept = list(self._couplings()) if samples and entries <= _MOST_KEPT else []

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
        tail = np.ascontiguousarray(self._solve(tail))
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

    def _couplings(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Slabs of R·C, where C couples the first mode to the others, and RᴴR inverts its own block."""
        for rows, linear in self._normal.couplings():
            coupling = self._completed(_real(linear), rows)
            coupling = _real(self._roots[rows]) @ coupling
            yield rows, coupling.reshape(-1, coupling.shape[2])

    def _completed(self, coupling: np.ndarray, rows: slice) -> np.ndarray:
        return coupling


class GaussNewton(_Hessian):
    """JᴴJ. The upper triangle `root` has S⁻¹ = root·rootᴴ, and comes from the white-noise covariance."""

    def __init__(self, normal: Normal, ridge: float, samples: int, root: np.ndarray) -> None:
        super().__init__(normal, ridge, samples)
        trmm = get_blas_funcs("trmm", (root,))

        def solve(rows: np.ndarray) -> np.ndarray:
            half = trmm(1.0, root, rows.view(root.dtype).T, trans_a=2)
            return np.ascontiguousarray(trmm(1.0, root, half, overwrite_b=True).T).view(np.float64)

        self._solve = solve


class Exact(_Hessian):
    """JᴴJ less the residual times the second derivative."""

    def __init__(self, normal: Normal, ridge: float, samples: int, residual: Residual) -> None:
        self._residual = residual
        super().__init__(normal, ridge, samples)
        schur, parts = np.asfortranarray(_real(normal.later_modes())), 1 + normal.model.is_complex
        for mode in range(1, len(normal.model.shape) - 1):
            start, end = parts * normal.ends[mode - 1 : mode + 1]
            block = schur[start:end, end:].reshape(normal.model.shape[mode], parts * normal.model.rank, -1)
            schur[start:end, end:] = self._completed(block, slice(None), mode).reshape(end - start, -1)
        syrk = get_blas_funcs("syrk", (schur,))
        for _, coupling in self._kept or self._couplings():
            schur = syrk(-1.0, coupling.T, 1.0, schur, overwrite_c=True)
        schur[np.diag_indices(len(schur))] += ridge
        try:
            solve = partial(cho_solve, cho_factor(schur, check_finite=False))
        except np.linalg.LinAlgError:
            # The model is not at a minimum. A direction of little curvature still gets a long step.
            solve = partial(lu_solve, lu_factor(np.triu(schur) + np.triu(schur, 1).T, overwrite_a=True))
        self._solve = lambda rows: solve(rows.T, check_finite=False).T

    def _completed(self, coupling: np.ndarray, rows: slice, mode: int = 0) -> np.ndarray:
        """Add the second derivative between these rows and all later modes. It joins no two terms."""
        model = self._normal.model
        pulls = self._residual.data.pulls(model, mode, rows, range(mode + 1, len(model.shape)))
        step = 2 * model.rank
        for term, second in enumerate(
            np.moveaxis(np.concatenate(pulls, axis=1) / -model.weights.conj(), 2, 0)
        ):
            if model.is_complex:
                real, imaginary = 2 * term, 2 * term + 1
                coupling[:, real, real::step] += second.real
                coupling[:, real, imaginary::step] += second.imag
                coupling[:, imaginary, real::step] += second.imag
                coupling[:, imaginary, imaginary::step] -= second.real
            else:
                coupling[:, term, term :: model.rank] += second
        return coupling


def _real(matrices: np.ndarray) -> np.ndarray:
    """The same maps on interleaved real and imaginary parts."""
    if not np.iscomplexobj(matrices):
        return matrices
    real = np.empty((*matrices.shape[:-2], 2 * matrices.shape[-2], 2 * matrices.shape[-1]))
    real[..., 0::2, 0::2] = real[..., 1::2, 1::2] = matrices.real
    real[..., 0::2, 1::2], real[..., 1::2, 0::2] = -matrices.imag, matrices.imag
    return real
