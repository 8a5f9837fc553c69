"""How firmly the data hold each term: error bars, noise limits, and the signs of a bad fit.

The error bars come from the refits that leave out a block of samples. Those for white noise are their floor,
stand in where there are no such refits, and show which terms are entangled.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from math import exp, inf, log, prod, sqrt, tan
from typing import TYPE_CHECKING, Literal

import numpy as np

from tensorid.analysis.estimates import pairs
from tensorid.analysis.estimates.floats import UnitModel, arithmetic_cost
from tensorid.analysis.estimates.residual import Residual
from tensorid.analysis.estimates.samples import SampleMisfits, sample_misfits
from tensorid.analysis.refits import CLEARLY_BETTER, Refits
from tensorid.analysis.setting import Setting
from tensorid.reading import Model

if TYPE_CHECKING:
    from tensorid.analysis.estimates.covariance import Spread

NoiseSource = Literal["data", "given", "file"]
Method = Literal["whole", "averaged", "isolated", "none"]
Pair = tuple[int, int]

ASSUMED_NOISE = 0.01
# The budgets of the white-noise covariance: terms, the order of the matrix to invert, and real multiply-adds.
MAX_TERMS, MAX_ORDER = 100, 5000
MAX_MASKED_WORK, MAX_ISOLATED_WORK = 3e11, 3e10

# The best rank-one fit to white noise has a norm of about σ·Σ√nₖ. A term must reach this multiple of that.
_NOISE_TERM_MARGIN = 1.2
# A term is unobserved if its mean square on the observed entries is below this share of that everywhere.
_LEAST_SEEN = 0.2
# A variance that reaches this share of 1/ridge is set by the ridge, and so is infinite.
_FREE = 1e-3
# Least squares has moved a term if it changes by this share of its norm, and by more than its error bars. If
# the fit becomes clearly better, a part of the bars is enough.
_LEAST_CHANGE, _PART_OF_THE_BARS = 0.01, 0.25


@dataclass(frozen=True)
class Noise:
    """The level ‖data − model‖/‖model‖ at which the terms are judged. It is assumed if it has no source.

    Exact entries have no level.
    """

    level: float | None
    source: NoiseSource | None = None


@dataclass(frozen=True, eq=False)
class Assessment:
    """The estimates for one model. The arrays have an entry, or a column, for each of its terms."""

    noise: Noise
    profiles: list[np.ndarray]
    """For each mode, the vectors at length 1, with the signs that they were given. A zero term has zeros."""
    observed: list[np.ndarray]
    """For each mode, the positions with enough data to fix their loadings."""
    sizes: np.ndarray
    """Each term's norm over the model's, both on the observed entries."""
    negligible: np.ndarray
    """Which terms are no larger than noise alone would make one."""
    unobserved: np.ndarray
    """Which lie mostly where the data are missing."""
    moved: np.ndarray
    """Which are not where least squares takes them."""
    is_least_squares: bool = True
    """False if terms moved, unless they only drift with a fit that has no sharp minimum."""
    cancelling: dict[Pair, float] = field(default_factory=dict)
    """The pairs i < j that diverge and cancel, and the cosine between the two."""
    shared: dict[Pair, list[int]] = field(default_factory=dict)
    """The pairs that are entangled, and the modes in which they share a profile, if any stand out."""
    pinned: frozenset[Pair] = frozenset()
    """The pairs that would be entangled but for non-negativity."""
    method: Method = "whole"
    """How far the budget for white noise reached. With `averaged`, missing values are taken to be spread
    evenly and no loading is held at zero. With `isolated` it gave no error bars, and with `none` nothing."""
    bands: list[np.ndarray] | None = None
    """For each mode, the standard errors of the profiles' entries. Infinite where there are too few data."""
    errors: np.ndarray | None = None
    """d × r root mean square angles in degrees, infinite if a direction is free, and NaN for a zero term."""
    limits: np.ndarray | None = None
    """The level up to which each term is determined."""
    looseness: np.ndarray | None = None
    """How far each term moves under white noise of variance 1, whatever its size."""
    samples: SampleMisfits | None = None
    refits: Refits | None = None


def measured_noise(model: Model, residual: Residual | None) -> Noise:
    """The noise of a model with data. If they are too few to measure it, it is assumed."""
    return Noise(residual.level, "data") if residual else Noise(max(ASSUMED_NOISE, model.precision.rounding))


def noise_of(model: Model, unit: UnitModel, given: float | None) -> Noise:
    """The noise of a model without data: as the user gives it, as its file states it, or else assumed."""
    stated, precision = model.stated, model.precision
    if given is not None:
        return Noise(given, "given")
    if stated.noise is not None:
        return Noise(stated.noise, "file")
    if stated.latent_classes and stated.observations and unit.rank:
        # The table p of N observations has a multinomial error of √((1 − Σp²)/N), which is set against ‖p‖.
        # The unit model is p/‖p‖, so the sum of its entries is 1/‖p‖.
        total = abs(np.prod([factor.sum(axis=0) for factor in unit.factors], axis=0) @ unit.weights)
        return Noise(sqrt(max(total**2 - 1, 0) / stated.observations), "file")
    return Noise(None if precision.kind == "exact" else max(ASSUMED_NOISE, precision.rounding))


def assess(
    model: Model,
    unit: UnitModel,
    noise: Noise,
    setting: Setting,
    residual: Residual | None,
    refits: Refits | None,
    condition: float,
) -> Assessment:
    """Estimate all that the noise, the data and the refits allow. `unit` is the model in floating point.

    `condition` is its condition number, or infinite if that is not known.
    """
    rank, judged, level = model.rank, residual.model if residual else unit, noise.level or 0.0
    nowhere = np.zeros(rank, bool)
    found = Assessment(
        noise,
        profiles=[unit.padded(factor, rank) for factor in unit.factors],
        observed=residual.rows if residual else [np.ones(size, bool) for size in unit.shape],
        sizes=np.zeros(rank),
        negligible=~nowhere,
        unobserved=nowhere,
        moved=nowhere,
        refits=refits,
    )
    if not judged.rank:
        return found

    products = residual.data.term_products(judged) if residual else np.prod(judged.grams, axis=0)
    seen = np.maximum(products.diagonal().real, np.finfo(float).tiny)
    norms = abs(judged.weights) * np.sqrt(seen)
    sizes = norms / sqrt(residual.sums.model) if residual else norms
    # `lost` is the level at which noise alone could make each term.
    deviation = _deviation(model, judged, noise, residual)
    lost = norms / (_NOISE_TERM_MARGIN * deviation * max(1, sum(sqrt(n) for n in judged.shape if n > 1)))
    unobserved = seen < _LEAST_SEEN * (residual.share if residual else 1)
    idle = unobserved | (lost <= level)
    found = replace(
        found,
        sizes=judged.padded(sizes, rank),
        negligible=judged.padded(lost <= level, rank, True),
        # A term that is not zero, and yet not among those judged, lies wholly at positions without data.
        unobserved=judged.padded(unobserved, rank, True) & np.isin(np.arange(rank), unit.terms),
    )
    if noise.level is not None:
        phases = judged.weights / abs(judged.weights) / np.sqrt(seen)
        cosines = (np.outer(phases.conj(), phases) * products).real
        growth = refits.growth[judged.terms] if refits else np.ones(judged.rank)
        cancelling = pairs.cancelling_pairs(sizes, cosines, growth) & np.outer(~idle, ~idle)
        places = np.argwhere(np.triu(cancelling)).tolist()
        found = replace(found, cancelling={_pair(judged, i, j): float(cosines[i, j]) for i, j in places})
    if residual and setting.samples is not None:
        found = replace(found, samples=sample_misfits(residual, setting.samples, np.where(idle, 0, norms**2)))

    method, spread = _white_noise(judged, residual, setting.nonnegative, condition)
    found = replace(found, method=method)
    if spread:
        if residual and method != "whole":
            deviation /= sqrt(residual.share)
        found = _with_errors(found, judged, spread, deviation, lost, setting, model.precision.rounding)
    return _with_moved_terms(found, refits) if refits else found


def _deviation(model: Model, unit: UnitModel, noise: Noise, residual: Residual | None) -> float:
    """That of one entry at noise level 1. A residual is less than the noise, by what the fit has absorbed."""
    if residual and residual.level:
        return residual.sigma / residual.level
    entries = prod(unit.shape)
    if noise.source == "file" and model.stated.noise is not None:
        entries = max(entries - unit.parameters, 1)
    return exp(-log(entries) / 2)


def _white_noise(
    model: UnitModel, residual: Residual | None, nonnegative: tuple[int, ...], condition: float
) -> tuple[Method, Spread | None]:
    """The covariance under white noise, by the best method that the budget allows."""
    # SciPy takes longer to import than a refusal should take.
    from tensorid.analysis.estimates import covariance, masked_covariance

    modes = np.argsort(np.negative(model.shape), kind="stable").tolist()
    longest_first, cost = model.reordered(modes), arithmetic_cost(model.weights)
    held = pairs.held_loadings(model, residual, nonnegative)
    observed = residual.data.observed if residual else None
    is_complete = residual is None or residual.share == 1
    is_plain = is_complete and held is None

    def affords(order: int) -> bool:
        return model.rank <= MAX_TERMS and cost * order**3 <= MAX_ORDER**3

    method: Method
    if (
        not is_plain
        and (is_complete or observed is not None)
        and affords(masked_covariance.order(longest_first))
        and cost * masked_covariance.work(longest_first, not is_complete) <= MAX_MASKED_WORK
    ):
        mask = None if observed is None else observed.transpose(modes)
        zeros = None if held is None else [held[mode] for mode in modes]
        method, spread = "whole", masked_covariance.masked_spread(longest_first, mask, zeros)
    elif affords(covariance.order(longest_first)):
        method = "whole" if is_plain else "averaged"
        spread = covariance.complete_spread(longest_first, condition)
    elif cost * len(modes) * model.rank**3 <= MAX_ISOLATED_WORK:
        method, spread = "isolated", covariance.isolated_spread(longest_first)
    else:
        return "none", None
    back = np.argsort(modes)
    variances, wald = [spread.variances[k] for k in back], [spread.wald[k] for k in back]
    return method, replace(spread, variances=variances, wald=wald)


def _with_errors(
    found: Assessment,
    model: UnitModel,
    spread: Spread,
    deviation: float,
    lost: np.ndarray,
    setting: Setting,
    rounding: float,
) -> Assessment:
    """Add the entangled pairs, the error bars and the noise limits.

    Errors grow in proportion to the noise, so they are first taken at level 1, as `slopes`.
    """
    rank, level, weights = len(found.sizes), found.noise.level or 0.0, abs(model.weights)
    totals = np.array([variance.sum(axis=0) for variance in spread.variances])
    free = totals * spread.ridge > _FREE
    variances = [variance * (deviation / weights) ** 2 for variance in spread.variances]
    by_blocks = found.refits.variances if found.refits else None
    if by_blocks and level:
        for mode, (measured, rows) in enumerate(zip(by_blocks, found.observed, strict=True)):
            measured = measured[rows][:, model.terms] / level**2
            # The refits see how the scores follow the loadings, but not a sample's own noise in its scores.
            is_scores = mode == setting.samples
            variances[mode] = variances[mode] + measured if is_scores else _raised(variances[mode], measured)
    slopes = np.sqrt([variance.sum(axis=0) for variance in variances])
    with np.errstate(divide="ignore"):
        limits = np.minimum(tan(pairs.MAX_ERROR) / slopes.max(axis=0), lost)

    merges = pairs.merge_levels(
        model, spread.wald, deviation, deviation * np.sqrt(totals) / weights, rounding
    )
    reach = np.maximum(limits, level)
    levels, pinned = pairs.entanglement_levels(model, merges, reach, setting.nonnegative, level * slopes)
    # A term that is lost in the noise, or in the gaps, resembles every other. That says nothing against them.
    idle = (found.negligible | found.unobserved)[model.terms]
    levels[np.outer(~idle, idle)] = inf
    shared = {}
    for i, j in np.argwhere(np.triu((levels <= level) & np.outer(~idle, ~idle))).tolist():
        modes = pairs.shared_modes(model, i, j, merges[:, i, j] <= level)
        shared[_pair(model, i, j)] = sorted(mode for mode in modes if model.shape[mode] > 1)
    held_apart = (_pair(model, i, j) for i, j in pinned if merges[:, i, j].min() <= level < levels[i, j])
    found = replace(found, shared=shared, pinned=frozenset(held_apart))
    if found.method == "isolated" and not by_blocks:
        return found

    bands = []
    for variance, is_free, rows, profiles in zip(
        variances, free, found.observed, found.profiles, strict=True
    ):
        band = np.full(profiles.shape, inf)
        band[rows] = model.padded(np.where(is_free, inf, level * np.sqrt(variance)), rank, np.nan)
        # These are the errors of vectors that have length 1 on the positions with data.
        band[rows] *= np.linalg.norm(profiles[rows], axis=0)
        bands.append(band)
    return replace(
        found,
        bands=bands,
        errors=model.padded(np.where(free, inf, np.degrees(np.arctan(level * slopes))), rank, np.nan),
        limits=model.padded(np.where(free.any(axis=0), 0, np.minimum(limits, levels.min(axis=1))), rank),
        looseness=model.padded(np.sqrt(totals.sum(axis=0)), rank),
    )


def _raised(white: np.ndarray, measured: np.ndarray) -> np.ndarray:
    """The white-noise variances, raised until each profile's total is the measured one, if that is more.

    The surplus goes to the entries at which the measured variance is the larger, in proportion.
    """
    surplus = measured - white
    where = np.maximum(surplus, 0)
    scale = np.maximum(surplus.sum(axis=0), 0) / np.maximum(where.sum(axis=0), np.finfo(float).tiny)
    return white + where * scale


def _with_moved_terms(found: Assessment, refits: Refits) -> Assessment:
    """Add the terms that least squares moves.

    Terms that diverge, rotate or fit nothing never settle, and pull the others along. That is no sign of
    another kind of fit, unless the residual clearly falls.
    """
    bars = 0 if found.errors is None else np.linalg.norm(np.radians(np.minimum(found.errors, 90)), axis=0)
    if refits.gain >= CLEARLY_BETTER:
        moved = refits.change > np.fmax(_PART_OF_THE_BARS * bars, _LEAST_CHANGE)
        return replace(found, moved=moved, is_least_squares=not moved.any())
    drifting = found.negligible | found.unobserved
    drifting[[term for pair in [*found.cancelling, *found.shared] for term in pair]] = True
    moved = (refits.change > np.fmax(bars, _LEAST_CHANGE)) & ~drifting
    return replace(found, moved=moved, is_least_squares=bool(drifting.any() or not moved.any()))


def _pair(model: UnitModel, i: int, j: int) -> Pair:
    """The places of two terms among all, the zero ones included."""
    return int(model.terms[i]), int(model.terms[j])
