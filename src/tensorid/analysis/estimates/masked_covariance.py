"""The covariance under white noise, for data with missing values and for loadings that are held at zero.

JᴴJ then sums over the observed entries only. Its block for a mode is one r × r matrix Γₐ for each position a,
so the first mode, which must be the longest, can be eliminated a slab at a time. That leaves the Schur
complement S of the other modes. Adding uuᴴ for each of their vectors fixes the scaling within a term, and
changes no variance across a vector. A loading is held by adding a huge number to its place on the diagonal.

A Wald statistic is taken on r linear functions of a mode: the factor's columns, with each position weighted
by its precision. With nothing missing, those give the same statistic as the whole mode does.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations
from math import prod

import numpy as np
from scipy.linalg import cholesky, get_blas_funcs, get_lapack_funcs

from tensorid.analysis.estimates.covariance import Spread, wald_statistics, with_ridge
from tensorid.analysis.estimates.floats import UnitModel, contract, gram_without, pairs, slabs

# The other entries of the diagonal are at most 2.
_HOLD = 1e16


def order(model: UnitModel) -> int:
    """The order of S."""
    return model.rank * sum(model.shape[1:])


def work(model: UnitModel, is_masked: bool) -> int:
    """The multiply-adds to form S and use it once, with an elementwise product counted as twenty."""
    rank, modes, size = model.rank, len(model.shape), order(model)
    sums = sum(
        prod(model.shape) * rank**2 * (1 + 20 / (first * second))
        for first, second in combinations(model.shape, 2)
    )
    masks = 2 * sums + modes * prod(model.shape) * rank**2 if is_masked else 0
    return int(masks + sum(model.shape) * rank * size * (size + 100))


class Normal:
    """JᴴJ. Coordinates run over the modes, within a mode over its positions, and last over the terms.

    `observed` is None if no value is missing, and `held` if no loading is held. For each mode, `information`
    has the matrices Γₐ, and `diagonal` has them with the loadings held that `held`, positions × r, marks.
    """

    def __init__(
        self, model: UnitModel, observed: np.ndarray | None, held: Sequence[np.ndarray] | None
    ) -> None:
        self.model, self.observed = model, observed
        rank, shape = model.rank, model.shape
        self.ends = np.cumsum([0, *shape[1:]]) * rank
        self.information = [np.zeros((size, rank, rank), model.weights.dtype) for size in shape]
        self._between = {kept: np.zeros(()) for kept in combinations(range(1, len(shape)), 2)}
        if observed is None:
            self._between = {kept: gram_without(model.grams, *kept) for kept in self._between}
            for mode, total in enumerate(self.information):
                total += gram_without(model.grams, mode)
        else:
            self._pairs = list(map(pairs, model.factors[1:]))
            for rows in self._slabs():
                for mode, sums in enumerate(self._masked(rows, [[mode] for mode in range(len(shape))])):
                    self.information[mode][slice(None) if mode else rows] += sums
                for kept, sums in zip(self._between, self._masked(rows, list(self._between)), strict=True):
                    self._between[kept] = self._between[kept] + sums
        self.diagonal = list(self.information)
        for mode, zeros in enumerate(held or ()):
            self.diagonal[mode] = self.information[mode] + _HOLD * zeros[:, None] * np.eye(rank)

    def span(self, mode: int) -> slice:
        """The coordinates of a mode in S."""
        return slice(self.ends[mode - 1], self.ends[mode])

    def later_modes(self) -> np.ndarray:
        """The upper triangle of the block of all modes but the first, with the scaling fixed."""
        factors, rank = self.model.factors, self.model.rank
        matrix = np.zeros((self.ends[-1],) * 2, self.model.weights.dtype, order="F")
        for mode, factor in enumerate(factors[1:], 1):
            start, end = self.ends[mode - 1 : mode + 1]
            for term, vector in enumerate(factor.T):
                own = slice(start + term, end, rank)
                matrix[own, own] = np.outer(vector, vector.conj())
            places = np.arange(start, end).reshape(-1, rank)
            matrix[places[:, :, None], places[:, None]] += self.diagonal[mode]
        for (k, m), sums in self._between.items():
            block = _cross(sums, factors[k], factors[m])
            matrix[self.span(k), self.span(m)] = block.reshape(factors[k].size, -1)
        return matrix

    def couplings(self) -> Iterator[tuple[slice, np.ndarray]]:
        """JᴴJ between a slab of the first mode and all the other modes: positions × r × order."""
        first, *others = self.model.factors
        modes = [(0, mode) for mode in range(1, len(self.model.shape))]
        for rows in self._slabs():
            if self.observed is None:
                sums = [gram_without(self.model.grams, *kept) for kept in modes]
            else:
                sums = self._masked(rows, modes)
            parts = [_cross(part, first[rows], other) for part, other in zip(sums, others, strict=True)]
            yield rows, np.concatenate(parts, axis=2)

    def _slabs(self) -> Iterator[slice]:
        shape, rank = self.model.shape, self.model.rank
        masked = 0 if self.observed is None else prod(shape[1:]) * rank**2 // min(shape[1:])
        return slabs(shape[0], max(rank * self.ends[-1], masked) // 2)

    def _masked(self, rows: slice, choices: Sequence[Sequence[int]]) -> list[np.ndarray]:
        """For each choice of modes to keep, r × r sums over the observed entries in all the others."""
        assert self.observed is not None
        mask, rank = self.observed[rows].astype(np.float64), self.model.rank
        products = [pairs(self.model.factors[0][rows]), *self._pairs]
        sums = (contract(mask, products, kept) for kept in choices)
        return [part.reshape(*part.shape[:-1], rank, rank) for part in sums]


def _cross(sums: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Between two modes, entry (a, i), (b, j) is sums[a, b, i, j]·first[a, j]·conj(second[b, i])."""
    (size, rank), other = first.shape, len(second)
    sums = np.broadcast_to(sums, (size, other, rank, rank))
    block = np.multiply(sums.swapaxes(1, 2), first[:, None, None], order="C")
    block *= second.conj().T[:, :, None]
    return block.reshape(size, rank, -1)


def masked_spread(model: UnitModel, observed: np.ndarray | None, held: Sequence[np.ndarray] | None) -> Spread:
    """The spread of a fit to the observed entries, of which every position has at least r."""
    return with_ridge(partial(_spread, Normal(model, observed, held)), model.rank)


def _inverse_roots(blocks: np.ndarray, ridge: float) -> np.ndarray:
    """For a stack of matrices Γ, the lower triangles R with (Γ + ridge)⁻¹ = RᴴR."""
    return np.linalg.inv(np.linalg.cholesky(blocks + ridge * np.eye(blocks.shape[-1])))


def _spread(blocks: Normal, ridge: float) -> Spread:
    model, first = blocks.model, blocks.model.factors[0]
    rank, size = model.rank, blocks.ends[-1]
    lower = _inverse_roots(blocks.diagonal[0], ridge)
    views = [
        np.linalg.qr(factor / np.linalg.norm(_inverse_roots(part, ridge), axis=(1, 2))[:, None] ** 2)[0]
        for factor, part in zip(model.factors, blocks.information, strict=True)
    ]
    free = lower.conj().mT @ lower
    schur = blocks.later_modes()
    herk, trmm = get_blas_funcs(("herk" if model.is_complex else "syrk", "trmm"), (schur,))
    # With V = Γₐ⁻¹·coupling, `seen` sums V over the positions against the view, and `along` against u.
    seen, along = np.zeros((views[0].shape[1], rank * size), first.dtype), np.zeros((rank, size), first.dtype)
    for rows, coupling in blocks.couplings():
        half = lower[rows] @ coupling
        schur = herk(-1.0, half.reshape(-1, size).conj().T, 1.0, schur, overwrite_c=True)
        whole = lower[rows].conj().mT @ half
        seen += views[0][rows].conj().T @ whole.reshape(len(whole), -1)
        along += np.einsum("ai,aip->ip", first[rows].conj(), whole)
    schur[np.diag_indices(size)] += ridge
    upper = cholesky(schur, overwrite_a=True, check_finite=False)
    # S⁻¹ = root·rootᴴ.
    root = get_lapack_funcs("trtri", (upper,))(upper, overwrite_c=True)[0]

    alone, share = np.einsum("aii->ai", free).real, abs(first) ** 2
    variance = alone * (1 - 2 * share) + share * (alone * share).sum(axis=0)
    for rows, coupling in blocks.couplings():
        whole = free[rows] @ coupling
        whole -= first[rows, :, None] * along
        turned = trmm(1.0, root, whole.reshape(-1, size).T, trans_a=1, overwrite_b=True).T.view(np.float64)
        variance[rows] += np.einsum("ap,ap->a", turned, turned).reshape(-1, rank)
    variances = [abs(variance)]
    loads = (seen.reshape(-1, size) @ root).reshape(-1, rank, size).swapaxes(0, 1)
    wald = [_wald(model, first, views[0], loads, free)]
    for mode, factor in enumerate(model.factors[1:], 1):
        loads = root[blocks.span(mode)].reshape(len(factor), rank, size).swapaxes(0, 1).copy()
        loads -= factor.T[:, :, None] * (factor.conj().T[:, None] @ loads)
        variances.append(np.vecdot(loads, loads).real.T)
        wald.append(_wald(model, factor, views[mode], views[mode].conj().T @ loads, None))
    return Spread(variances, wald, ridge)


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
