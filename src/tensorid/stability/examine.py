"""Proving what can be proved about a model, and estimating the rest."""

from __future__ import annotations

import numpy as np

from tensorid.decomposition import Decomposition, as_decomposition
from tensorid.errors import InputError
from tensorid.specific.decide import Decision, decide
from tensorid.stability import conditioning
from tensorid.stability.assessment import assess
from tensorid.stability.condition.number import Condition, condition_number
from tensorid.stability.findings import Findings
from tensorid.stability.model import unit_model
from tensorid.stability.noise import data_array
from tensorid.stability.options import noise_level, nonnegative_modes, sample_mode
from tensorid.stability.residual import measure
from tensorid.stability.rounding import RoundingSigns, rounding_signs
from tensorid.stability.unit_factors import unit_factors

ASSUMED_NOISE = 0.01


def examine(
    source: object,
    data: object = None,
    noise: float | str | None = None,
    samples: object = None,
    nonnegative: object = None,
) -> Findings:
    """Validate everything first, then prove and estimate."""
    if data is not None and noise is not None:
        raise InputError("give the data or the noise level, not both: the data measure the noise")
    given = None if noise is None else noise_level(noise)
    decomposition = as_decomposition(source)
    shape, names = decomposition.shape, decomposition.labels.modes
    mode, constrained = sample_mode(samples, shape, names), nonnegative_modes(nonnegative, shape, names)
    array = None if data is None else data_array(data, decomposition.shape)
    model = unit_model(decomposition, as_complex=array is not None and np.iscomplexobj(array))
    residual = None if array is None else measure(model, array)
    level = given = residual.level if residual else given
    precision = decomposition.precision
    if level is None and (precision.kind != "exact" or array is not None):
        level = max(ASSUMED_NOISE, precision.rounding)
    decision = decide(decomposition)
    condition, rounding = _conditioning(decomposition, decision)
    assessment = None
    if model.rank:
        assessment = assess(residual.model if residual else model, level or 0.0, residual, precision.rounding)
    unmeasured = array is not None and residual is None
    return Findings(
        decomposition,
        decision,
        condition,
        rounding,
        model,
        residual,
        assessment,
        given,
        level,
        unmeasured,
        mode if residual else None,
        constrained,
    )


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
