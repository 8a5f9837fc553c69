"""The white-noise covariance when values are missing or loadings are held, from the blocks of `Normal`.

No mode can then be cut down to the span of its factor, but the cost is still linear in the longest.

A Wald statistic is taken on r linear functions of a mode: the factor's columns, with each position weighted
by its precision. With nothing missing, those give the same statistic as the whole mode does.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.linalg import cholesky, get_blas_funcs, get_lapack_funcs

from tensorid.analysis.stability.covariance.normal import Normal
from tensorid.analysis.stability.covariance.spread import Spread, inverse_roots, wald_statistics, with_ridge
from tensorid.analysis.stability.model import UnitModel


def masked_spread(blocks: Normal, gradient: Sequence[np.ndarray] | None) -> Spread:
    """The spread of a fit to the observed entries, of which every position has at least r."""
    gradient = gradient or [np.zeros_like(factor) for factor in blocks.model.factors]
    return with_ridge(partial(_spread, blocks, gradient), blocks.model.rank)


def _spread(blocks: Normal, gradient: Sequence[np.ndarray], ridge: float) -> Spread:
    model, first = blocks.model, blocks.model.factors[0]
    rank, size = model.rank, blocks.ends[-1]
    lower = inverse_roots(blocks.diagonal[0], ridge)
    views = [
        np.linalg.qr(factor / np.linalg.norm(inverse_roots(part, ridge), axis=(1, 2))[:, None] ** 2)[0]
        for factor, part in zip(model.factors, blocks.information, strict=True)
    ]
    free = lower.conj().mT @ lower
    schur = blocks.later_modes()
    herk, trmm = get_blas_funcs(("herk" if model.is_complex else "syrk", "trmm"), (schur,))
    # With V = Γₐ⁻¹·coupling, `seen` sums V over the positions against the view, and `along` against u.
    seen, along = np.zeros((views[0].shape[1], rank * size), first.dtype), np.zeros((rank, size), first.dtype)
    tail = np.concatenate([part.ravel() for part in gradient[1:]])
    for rows, coupling in blocks.couplings():
        half = lower[rows] @ coupling
        schur = herk(-1.0, half.reshape(-1, size).conj().T, 1.0, schur, overwrite_c=True)
        whole = lower[rows].conj().mT @ half
        seen += views[0][rows].conj().T @ whole.reshape(len(whole), -1)
        along += np.einsum("ai,aip->ip", first[rows].conj(), whole)
        tail -= (gradient[0][rows].conj().ravel() @ whole.reshape(-1, size)).conj()
    schur[np.diag_indices(size)] += ridge
    upper = cholesky(schur, overwrite_a=True, check_finite=False)
    # S⁻¹ = root·rootᴴ.
    root = get_lapack_funcs("trtri", (upper,))(upper, overwrite_c=True)[0]
    tail = root @ (tail.conj() @ root).conj()

    alone, share = np.einsum("aii->ai", free).real, abs(first) ** 2
    variance = alone * (1 - 2 * share) + share * (alone * share).sum(axis=0)
    head = np.einsum("aij,aj->ai", free, gradient[0])
    for rows, coupling in blocks.couplings():
        whole = free[rows] @ coupling
        head[rows] -= whole @ tail
        whole -= first[rows, :, None] * along
        turned = trmm(1.0, root, whole.reshape(-1, size).T, trans_a=1, overwrite_b=True).T.view(np.float64)
        variance[rows] += np.einsum("ap,ap->a", turned, turned).reshape(-1, rank)
    variances, step = [abs(variance)], [head]
    loads = (seen.reshape(-1, size) @ root).reshape(-1, rank, size).swapaxes(0, 1)
    wald = [_wald(model, first, views[0], loads, free)]
    for mode, factor in enumerate(model.factors[1:], 1):
        loads = root[blocks.span(mode)].reshape(len(factor), rank, size).swapaxes(0, 1).copy()
        loads -= factor.T[:, :, None] * (factor.conj().T[:, None] @ loads)
        variances.append(np.vecdot(loads, loads).real.T)
        step.append(tail[blocks.span(mode)].reshape(-1, rank))
        wald.append(_wald(model, factor, views[mode], views[mode].conj().T @ loads, None))
    return Spread(variances, wald, step, ridge, root)


def _wald(
    model: UnitModel, factor: np.ndarray, view: np.ndarray, loads: np.ndarray, free: np.ndarray | None
) -> np.ndarray:
    """The statistics in a view where E[xᵢxⱼᴴ] is loads[i]·loads[j]ᴴ, plus what each position's Γₐ⁻¹ adds."""
    loads = np.ascontiguousarray(loads)

    def blocks(i: int) -> np.ndarray:
        row = (loads[: i + 1] @ loads[i].conj().T).conj().mT
        if free is not None:
            row = row + np.array([view.conj().T * free[:, i, j] @ view for j in range(i + 1)])
        return row

    return wald_statistics(view.conj().T @ factor, model.weights, blocks)[0]
