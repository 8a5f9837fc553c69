"""The matrices behind the criteria, in floating point: how far is each from losing the rank that it needs?

A margin is roughly that singular value over a typical one. A proof whose margin is as small as the rounding
of the entries passed only thanks to it. The criteria do not depend on the basis of a mode, so each factor is
first given orthonormal rows, which keeps mere collinearity from looking like a loss of rank.

Each rank is known from the exact proof, so no tolerance is needed. A few more random vectors are drawn from
a space than it has dimensions, and `rank_margin` says how well they fill it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, combinations_with_replacement
from math import comb, inf, prod, sqrt

import numpy as np

from tensorid.analysis.estimates.floats import arithmetic_cost, complements, contract, khatri_rao
from tensorid.proofs.flattenings.confinement import contractions, entering, representatives
from tensorid.proofs.flattenings.flattening import Flattening
from tensorid.proofs.flattenings.matrix import wedge_table
from tensorid.proofs.flattenings.monomials import Degree, minus, number, plus, products, unit
from tensorid.proofs.specific.attempt import Attempt
from tensorid.proofs.specific.criteria.young import codimension
from tensorid.proofs.specific.order import criterion_named

# In real multiply-adds.
BUDGET = 3e10
SPARE = 4
_MAX_ENTRIES = 20_000_000
# A flattening's equations have their full weight if its margin is at least one over this.
_SOUND = 100


def margin(factors: Sequence[np.ndarray], attempt: Attempt) -> float | None:
    """For factors from `unit_factors`, and the attempt of the criterion that passed. None if over budget."""
    groups = attempt.numbers.get("grouping", [[mode + 1] for mode in range(len(factors))])
    try:
        return criterion_named(attempt.criterion).margin(_Gauge(factors, groups), attempt.numbers)
    except _OverBudgetError:
        return None
    except np.linalg.LinAlgError:
        return 0.0


class _OverBudgetError(Exception):
    pass


class _Gauge:
    """`specific.attempt.Gauge` for factors in floating point, and groups of their modes that count from 1."""

    def __init__(self, factors: Sequence[np.ndarray], groups: Sequence[Sequence[int]]) -> None:
        self._given, self._groups = factors, groups

    def compound(self, mode: int, order: int) -> float:
        """By Cauchy–Binet, minors of random projections to `order` rows span a compound matrix's rows."""
        left, right = (factor for other, factor in enumerate(self._factors) if other != mode)
        count = comb(left.shape[1], order)
        self._afford(count**2 * (2 * count + 1000 * order**2))
        subsets = np.array(list(combinations(range(left.shape[1]), order)))
        rows = np.ones((count + SPARE, count), np.result_type(left, right))
        generator = np.random.default_rng(0)
        for row in rows:
            for factor in left, right:
                few = generator.normal(size=(order, len(factor))) @ factor
                row *= np.linalg.det(few.T[subsets])
        return rank_margin(rows.T / np.linalg.norm(rows, axis=1), count)

    def prolongation(self, mode: int, size: int, other: int, degree: int) -> float:
        """M_t is the kernel of the forms that vanish on every bᵢ ⊗ cᵢ, times monomials of degree t − 1."""
        left, right = _projected(self._factors[mode], size), self._factors[other]
        (size, rank), width = left.shape, len(right)
        count = width * comb(size + degree - 1, degree)
        self._afford(2 * count**3)
        if count <= rank or size * width <= rank:
            return inf if count == rank else 0.0
        forms = np.linalg.svd(khatri_rao([left, right], rank).T)[2][rank:].conj().reshape(-1, size, width)
        monomials = combinations_with_replacement(range(size), degree)
        places = {monomial: n for n, monomial in enumerate(monomials)}
        generator, samples = np.random.default_rng(0), count - rank + SPARE
        rows = np.zeros((len(places), width, samples), forms.dtype)
        for monomial in combinations_with_replacement(range(size), degree - 1):
            mixed = np.tensordot(forms, generator.normal(size=(len(forms), samples)), (0, 0))
            for variable in range(size):
                # These weights make the matrix independent of the orthonormal basis of the mode.
                weight = sqrt(monomial.count(variable) + 1)
                rows[places[tuple(sorted((*monomial, variable)))]] += weight * mixed[variable]
        return rank_margin(rows.reshape(count, -1), count - rank)

    def young_hessian(self, dims: Sequence[int], flattenings: Sequence[Flattening]) -> float:
        """The least margin of the flattenings, their conormal directions, and the Hessian at each term."""
        if not (factors := self._projected_to(dims)):
            return 0.0
        rank = factors[0].shape[1]
        spare = codimension(dims, rank)
        self._afford(2 * prod(dims) * spare**2 + _kernel_work(dims, rank, flattenings))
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

    def confinement(
        self, dims: Sequence[int], flattenings: Sequence[Flattening], steps: Sequence[tuple[int, int]]
    ) -> float:
        """The least margin of the conditions at each step towards Λ.

        The equations of a nearly singular flattening are scaled down, so it counts only where needed.
        """
        if not (factors := self._projected_to(dims)):
            return 0.0
        rank = factors[0].shape[1]
        self._afford(_kernel_work(dims, rank, flattenings) + _steps_work(dims, steps))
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

    @cached_property
    def _factors(self) -> list[np.ndarray]:
        given = self._given
        if len(given) > len(self._groups):
            self._afford(len(given) * given[0].shape[1] ** 4)
        return [_merged([given[mode - 1] for mode in group]) for group in self._groups]

    def _afford(self, work: float) -> None:
        if work * arithmetic_cost(*self._given) > BUDGET:
            raise _OverBudgetError

    def _projected_to(self, dims: Sequence[int]) -> list[np.ndarray] | None:
        """None if a factor has a lower rank in floating point."""
        factors = [_projected(factor, size) for factor, size in zip(self._factors, dims, strict=True)]
        return factors if [len(factor) for factor in factors] == list(dims) else None


def _merged(factors: Sequence[np.ndarray]) -> np.ndarray:
    merged, *others = map(_whitened, factors)
    for factor in others:
        merged = _whitened(khatri_rao([merged, factor], merged.shape[1]))
    return merged


def _whitened(factor: np.ndarray) -> np.ndarray:
    """Near to orthonormal rows and unit columns at once. Rows that are rounding errors are dropped."""
    for _ in range(3):
        _, values, rows = np.linalg.svd(factor, full_matrices=False)
        rows = rows[values > 1e-13 * values[0]]
        factor = rows / np.linalg.norm(rows, axis=0)
    return factor


def _projected(factor: np.ndarray, size: int) -> np.ndarray:
    if size >= len(factor):
        return factor
    shape = size, len(factor)
    return _whitened(np.random.default_rng(shape).normal(size=shape) @ factor)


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


def _steps_work(dims: Sequence[int], steps: Sequence[tuple[int, int]]) -> float:
    work, before, degree = 0.0, 1, (0,) * len(dims)
    for mode, dimension in steps:
        unknowns, entries = dims[mode] * before, before * number(dims, degree)
        if entries > _MAX_ENTRIES:
            return inf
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
