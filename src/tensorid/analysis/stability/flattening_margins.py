"""The margins of the two criteria that rest on flattenings: their proofs again, in floating point.

Each rank is known from the exact proof, so no tolerance is needed. A few more random vectors are drawn from
a space than it has dimensions, and `rank_margin` says how well they fill it.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import comb, prod, sqrt

import numpy as np

from tensorid.analysis.stability.condition.dense import complements
from tensorid.analysis.stability.products import contract, khatri_rao
from tensorid.proofs.flattenings.confinement import contractions, entering, representatives
from tensorid.proofs.flattenings.flattening import Flattening
from tensorid.proofs.flattenings.matrix import wedge_table
from tensorid.proofs.flattenings.monomials import Degree, minus, number, plus, products, unit
from tensorid.proofs.specific.criteria.young import codimension

SPARE = 4
_MAX_ENTRIES = 20_000_000
# A flattening's equations have their full weight if its margin is at least one over this.
_SOUND = 100


def rank_margin(columns: np.ndarray, rank: int) -> float:
    """For `rank` + SPARE random vectors of a space: what the first `rank` − 1 leave of the others."""
    return _left_over(np.asarray(np.linalg.qr(columns, mode="r")), rank)


def _left_over(triangle: np.ndarray, rank: int) -> float:
    typical = np.linalg.norm(triangle) / sqrt(triangle.shape[1])
    return float(np.linalg.norm(triangle[rank - 1 :, rank - 1 :]) / typical) if typical else 0.0


class _Kernels:
    """A full flattening's kernel and cokernel, as orthonormal rows, and its margin."""

    def __init__(self, factors: Sequence[np.ndarray], flattening: Flattening) -> None:
        from scipy.linalg import get_lapack_funcs, lu_solve

        generator, terms = np.random.default_rng([flattening.draw, *flattening.wedge]), factors[0].shape[1]
        n, p, rank = flattening.n, flattening.p, terms * flattening.term_rank
        rows, columns, wedged = (
            khatri_rao([factor for factor, power in zip(factors, part, strict=True) if power], terms)
            for part in (flattening.rows, flattening.columns, flattening.wedge)
        )
        self.projection = (
            np.linalg.qr(generator.normal(size=(len(wedged), n)))[0].T if flattening.draw else np.eye(n)
        )
        wedged = self.projection @ wedged
        blocks = np.zeros((comb(n, p + 1), len(rows), comb(n, p), len(columns)), np.result_type(*factors))
        for coordinate, (sources, targets, signs) in zip(
            wedged / np.linalg.norm(wedged, axis=0), wedge_table(n, p), strict=True
        ):
            blocks[targets, :, sources] = signs[:, None, None] * (rows * coordinate @ columns.T)
        height, width = flattening.size([len(factor) for factor in factors])
        # With random borders a matrix of this rank becomes invertible, and one LU gives all that is needed.
        order = height + width - rank
        bordered = np.zeros((order, order), blocks.dtype, order="F")
        bordered[:height, :width] = blocks.reshape(height, width) * (sqrt(rank) / np.linalg.norm(blocks))
        bordered[:height, width:] = generator.normal(size=(height, order - width)) / sqrt(height)
        bordered[height:, :width] = generator.normal(size=(order - height, width)) / sqrt(width)
        *lu, singular = get_lapack_funcs("getrf", (bordered,))(bordered, overwrite_a=True)
        if singular:
            raise np.linalg.LinAlgError
        right = np.linalg.qr(lu_solve(lu, np.eye(order, order - height, -height))[:width])[0]
        left = np.linalg.qr(lu_solve(lu, np.eye(order, order - width, -width), trans=1)[:height])[0]
        self.kernel, self.cokernel = right.T, left.T
        # The pseudo-inverse stretches a random vector by about one over the least singular value.
        probes = generator.normal(size=(height, SPARE))
        probes = np.vstack([probes - left.conj() @ (left.T @ probes), np.zeros((order - height, SPARE))])
        images = lu_solve(lu, probes)[:width]
        self.margin = sqrt(SPARE) / float(np.linalg.norm(images - right @ (right.conj().T @ images)))


def _kernel_work(dims: Sequence[int], rank: int, flattenings: Sequence[Flattening]) -> float:
    orders = (sum(flattening.size(dims)) - rank * flattening.term_rank for flattening in flattenings)
    nullities = (sum(flattening.nullities(dims, rank)) for flattening in flattenings)
    return sum(order**2 * (order / 3 + 4 * nullity) for order, nullity in zip(orders, nullities, strict=True))


def young_hessian(
    factors: Sequence[np.ndarray], flattenings: Sequence[Flattening], budget: float
) -> float | None:
    """The least margin of the flattenings, of their conormal directions, and of the Hessian at each term."""
    dims, rank = [len(factor) for factor in factors], factors[0].shape[1]
    spare = codimension(dims, rank)
    if 2 * prod(dims) * spare**2 + _kernel_work(dims, rank, flattenings) > budget:
        return None
    margins, forms = [], np.zeros((spare + SPARE, *dims), np.result_type(*factors))
    generator = np.random.default_rng(0)
    for flattening in flattenings:
        kernels, n, p = _Kernels(factors, flattening), flattening.n, flattening.p
        u, v = (
            (generator.normal(size=(len(forms), len(basis))) @ basis).reshape(len(forms), subsets, -1)
            for basis, subsets in ((kernels.kernel, comb(n, p)), (kernels.cokernel, comb(n, p + 1)))
        )
        parts = flattening.rows, flattening.columns, flattening.wedge
        arranged = forms.transpose(0, *(part.index(1) + 1 for part in parts))
        for index, (sources, targets, signs) in enumerate(wedge_table(n, p)):
            arranged[..., index] += (v[:, targets] * signs[:, None]).mT @ u[:, sources]
        margins.append(kernels.margin)
    margins.append(rank_margin(forms.reshape(len(forms), -1).T, spare))
    return min(*margins, _hessians(forms[: 2 * SPARE], factors))


def _hessians(forms: np.ndarray, factors: Sequence[np.ndarray]) -> float:
    """The least margin over the terms of the stacked Hessians of some conormal forms."""
    bases = [complements(factor) for factor in factors]
    ends = np.cumsum([0, *(basis.shape[2] for basis in bases)])
    hessians = np.zeros((len(bases[0]), len(forms), ends[-1], ends[-1]), forms.dtype)
    for place, form in enumerate(forms):
        for k, m in combinations(range(3), 2):
            block = bases[k].mT @ np.moveaxis(contract(form, factors, [k, m]), 2, 0) @ bases[m]
            hessians[:, place, ends[k] : ends[k + 1], ends[m] : ends[m + 1]] = block
    values = np.linalg.svd((hessians + hessians.mT).reshape(len(hessians), -1, ends[-1]), compute_uv=False)
    return float((values[:, -1] / values[:, 0]).min())


def confinement(
    factors: Sequence[np.ndarray],
    flattenings: Sequence[Flattening],
    steps: Sequence[tuple[int, int]],
    budget: float,
) -> float | None:
    """The least margin of the conditions at each step towards Λ.

    The equations of a nearly singular flattening are scaled down, so it counts only where it is needed.
    """
    dims, rank = [len(factor) for factor in factors], factors[0].shape[1]
    if _kernel_work(dims, rank, flattenings) + _steps_work(dims, steps) > budget:
        return None
    generator, margins = np.random.default_rng(0), [1.0]
    sides: dict[Degree, list[np.ndarray]] = {}
    best: dict[Degree, float] = {}
    for flattening in flattenings:
        kernels = _Kernels(factors, flattening)
        for transposed, (side, count) in enumerate(flattening.equations(dims, rank)):
            if count:
                forms = _side_forms(kernels, flattening, dims, bool(transposed), count + SPARE, generator)
                best[side] = max(best.get(side, 0), kernels.margin)
                sides.setdefault(side, []).append(forms * min(1, _SOUND * kernels.margin))
    equations = {side: np.vstack(forms) for side, forms in sides.items()}
    basis, degree = np.ones((1, 1)), (0,) * len(dims)
    for place, (mode, dimension) in enumerate(steps):
        unknowns, step = dims[mode] * len(basis), unit(len(dims), mode)
        solutions = np.eye(unknowns)
        if needed := unknowns - dimension:
            rows = _conditions(basis, degree, mode, dims, equations, needed + SPARE, generator)
            margins.append(max((best[side] for side, _, _ in entering(best, degree, mode)), default=1))
            if place == len(steps) - 1:
                return min(*margins, rank_margin(rows.T, needed))
            unitary, triangle = np.linalg.qr(rows.conj().T, mode="complete")
            margins.append(_left_over(triangle, needed))
            solutions = unitary[:, needed:].T
        basis = (solutions.reshape(-1, len(basis)) @ basis).reshape(dimension, -1)
        basis, degree = basis[:, representatives(dims, step, degree)], plus(degree, step)
    return min(margins)


def _steps_work(dims: Sequence[int], steps: Sequence[tuple[int, int]]) -> float:
    work, before, degree = 0.0, 1, (0,) * len(dims)
    for mode, dimension in steps:
        unknowns, entries = dims[mode] * before, before * number(dims, degree)
        if entries > _MAX_ENTRIES:
            return float("inf")
        work += (unknowns - dimension) * (unknowns**2 + 4 * entries) + dimension * dims[mode] * entries
        before, degree = dimension, plus(degree, unit(len(dims), mode))
    return work


def _side_forms(
    kernels: _Kernels,
    flattening: Flattening,
    dims: Sequence[int],
    transposed: bool,
    count: int,
    generator: np.random.Generator,
) -> np.ndarray:
    """`count` random equations from the cokernel, or with `transposed` from the kernel."""
    side, vectors = (
        (flattening.columns, kernels.kernel) if transposed else (flattening.rows, kernels.cokernel)
    )
    if flattening.n == 1:
        return vectors
    # Each vector gives at least two equations, and usually very many.
    vectors = generator.normal(size=(min(len(vectors), count // 2 + 1), len(vectors))) @ vectors
    forms = np.zeros((count, number(dims, side) * flattening.n), vectors.dtype)
    for some in np.array_split(vectors, 1 + len(vectors) // 16):
        rows = contractions(some, flattening.n, flattening.p, transposed).reshape(-1, forms.shape[1])
        forms += generator.normal(size=(count, len(rows))) @ rows
    forms = (forms.reshape(-1, flattening.n) @ kernels.projection).reshape(count, -1)
    return forms[:, np.argsort(products(dims, side, flattening.wedge).ravel())] / np.linalg.norm(forms[0])


def _conditions(
    basis: np.ndarray,
    degree: Degree,
    mode: int,
    dims: Sequence[int],
    equations: dict[Degree, np.ndarray],
    count: int,
    generator: np.random.Generator,
) -> np.ndarray:
    """`count` random conditions on a vector of the space for each variable of the mode."""
    step = unit(len(dims), mode)
    rows = np.zeros((count, dims[mode], len(basis)), np.result_type(basis, *equations.values()))

    def contracted(kept: Degree, rest: Degree, count: int) -> np.ndarray:
        """The basis times `count` random forms of the degree `rest`: count × monomials × dimension."""
        entries = basis.T[products(dims, rest, kept)]
        return np.tensordot(generator.normal(size=(count, len(entries))), entries, 1)

    for side, lower, rest in entering(equations, degree, mode):
        # Few equations with few multiples are drawn once, and spread over all the rows.
        drawn = min(count, len(equations[side]) * number(dims, rest) + SPARE)
        forms = generator.normal(size=(drawn, len(equations[side]))) @ equations[side]
        found = forms[:, products(dims, step, lower)] @ contracted(lower, rest, drawn)
        if drawn < count:
            found = np.tensordot(generator.normal(size=(count, drawn)) / sqrt(drawn), found, 1)
        rows += found
    if degree[mode]:
        pairs = generator.normal(size=(count, dims[mode], dims[mode]))
        rows += (pairs - pairs.mT) @ contracted(step, minus(degree, step), count)
    return rows.reshape(count, -1)
