"""Proving what can be proved about a model, and estimating the rest."""

from __future__ import annotations

from dataclasses import replace
from math import inf

import numpy as np

from tensorid.analysis.stability import conditioning, constraints
from tensorid.analysis.stability.assessment import assess
from tensorid.analysis.stability.condition.number import Condition, condition_number
from tensorid.analysis.stability.estimates import DataFacts, NoiseSource
from tensorid.analysis.stability.findings import Findings
from tensorid.analysis.stability.measurements import measurements
from tensorid.analysis.stability.model import UnitModel, rescaled, unit_model
from tensorid.analysis.stability.options import nonnegative_modes, sample_mode
from tensorid.analysis.stability.residual import OWN_TENSOR, Residual, measure, refuse_empty
from tensorid.analysis.stability.rounding import RoundingSigns, rounding_signs
from tensorid.analysis.stability.scales import recovered_scales
from tensorid.analysis.stability.unit_factors import unit_factors
from tensorid.analysis.stability.zeros import suspicious_zeros
from tensorid.errors import InputError
from tensorid.proofs.specific.attempt import spell_modes
from tensorid.proofs.specific.decide import Decision, decide
from tensorid.reading.decomposition import Data, Decomposition, Labels, Sparse

ASSUMED_NOISE = 0.01


def examine(
    decomposition: Decomposition,
    data: Data | None = None,
    level: float | None = None,
    samples: object = None,
    nonnegative: object = None,
) -> Findings:
    """Validate everything first, then prove and estimate.

    The data have the model's shape. `samples` and `nonnegative` are as the user gives them to `check`.
    """
    if data:
        decomposition = replace(decomposition, labels=_joined(decomposition.labels, data.labels))
    shape, names, stated = decomposition.shape, decomposition.labels.modes, decomposition.stated
    mode = sample_mode(samples, shape, names)
    if samples is None and (stated.samples is not None or stated.latent_classes):
        mode = stated.samples
    asked = None if nonnegative is None else nonnegative_modes(nonnegative, shape, names)
    values = None if data is None else data.values.values if isinstance(data.values, Sparse) else data.values
    model = unit_model(decomposition, as_complex=values is not None and np.iscomplexobj(values))
    if signed := sorted(set(asked or ()).intersection(constraints.signed_modes(model) if asked else ())):
        raise InputError(
            f"the fit cannot have been non-negative in {spell_modes([k + 1 for k in signed])}, which "
            f"{'have' if signed[1:] else 'has'} negative loadings: name only the modes that were constrained"
        )
    model, scales, residual = _compared(model, data, stated.weights_lost) if data else (model, None, None)
    level, source = _noise(decomposition, data is not None, residual, level)
    constrained = _constrained(decomposition, model, residual) if asked is None else asked
    decision = decide(decomposition)
    condition, rounding = _conditioning(decomposition, decision)
    assessment = None
    if model.rank:
        judged, digits = residual.model if residual else model, decomposition.precision.rounding
        known = condition.value if condition and condition.resolved else inf
        assessment = assess(judged, level or 0.0, residual, digits, mode, constrained, known)
    facts = _facts(residual, data, mode or 0) if residual and data else None
    return Findings(
        decomposition,
        decision,
        condition,
        rounding,
        model,
        facts,
        assessment,
        level,
        source,
        unmeasured=data is not None and residual is None,
        sample_mode=mode,
        nonnegative=constrained,
        scales=scales,
    )


def _joined(own: Labels, other: Labels) -> Labels:
    """The model's names, and the data's where the model has none."""
    axes = zip(own.axes, other.axes or (None,) * len(own.axes), strict=True)
    return Labels(own.terms, own.modes or other.modes, tuple(first or second for first, second in axes))


def _compared(
    model: UnitModel, data: Data, is_lost: bool
) -> tuple[UnitModel, np.ndarray | None, Residual | None]:
    """The model with the scales that the data give it, those scales if it needed any, and its residual."""
    values = measurements(data.values).transposed(model.modes)
    refuse_empty(model, values)
    # Data of a wholly different size overflow here, and are refused below.
    with np.errstate(over="ignore", invalid="ignore"):
        sums, gradient = values.sums(model), values.gradient(model)
    if (scales := recovered_scales(model, values, sums, gradient, is_lost)) is not None:
        model = rescaled(model, scales)
        sums, gradient = values.sums(model), values.gradient(model)
    return model, scales, measure(model, values, sums, gradient)


def _facts(residual: Residual, data: Data, samples: int) -> DataFacts:
    rows = [residual.rows[place] for place in np.argsort(residual.model.modes)]
    is_reconstruction = bool(data.files) and residual.level < OWN_TENSOR
    return DataFacts(rows, residual.share, suspicious_zeros(residual, samples), is_reconstruction)


def _noise(
    decomposition: Decomposition, has_data: bool, residual: Residual | None, given: float | None
) -> tuple[float | None, NoiseSource | None]:
    """The level at which to judge the terms, and where it comes from."""
    precision, stated = decomposition.precision, decomposition.stated
    if residual:
        return residual.level, "data"
    if given is not None:
        return given, "given"
    if stated.noise is not None and not has_data:
        return stated.noise, "file"
    return max(ASSUMED_NOISE, precision.rounding) if precision.kind != "exact" or has_data else None, None


def _constrained(
    decomposition: Decomposition, model: UnitModel, residual: Residual | None
) -> tuple[int, ...]:
    """The non-negative modes that the file states, or else those that the factors show.

    Zeros among exact entries are no sign of a constraint, since no fit gives such entries.
    """
    if (stated := decomposition.stated.nonnegative) is not None:
        return tuple(sorted(set(stated).difference(constraints.signed_modes(model))))
    if decomposition.precision.kind == "exact" or not model.rank:
        return ()
    return constraints.inferred_modes(model, residual)


def _conditioning(decomposition: Decomposition, decision: Decision) -> tuple[Condition | None, RoundingSigns]:
    if decision.verdict == "not_unique" and not decision.locally_unique:
        return None, RoundingSigns()
    factors, precision = unit_factors(decomposition.factors), decomposition.precision
    condition = conditioning.settled(condition_number(factors), decision.core)
    if (
        decision.verdict != "unique"
        or precision.kind == "exact"
        or condition.value >= conditioning.ILL_CONDITIONED
    ):
        return condition, RoundingSigns()
    return condition, rounding_signs(factors, decision, precision.rounding)
