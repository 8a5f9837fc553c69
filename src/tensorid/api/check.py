"""`check`: is this decomposition unique, and which of its terms do the data determine?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from tensorid.api import advice, conditioning
from tensorid.api.read import Model, as_model, data_for
from tensorid.api.result import CheckResult
from tensorid.errors import InputError
from tensorid.specific.attempt import Attempt
from tensorid.stability.examine import examine
from tensorid.stability.findings import Findings
from tensorid.stability.options import noise_level
from tensorid.stability.refits import Refits


def check(
    model: object = None,
    data: object = None,
    noise: float | str | None = None,
    samples: int | str | None = None,
    nonnegative: bool | int | str | Sequence[int | str] | None = None,
    refit: bool = False,
    *,
    factors: object = None,
    data_key: str | None = None,
) -> CheckResult:
    """Prove that a CP model is unique or that it is not, and estimate which of its terms the data determine.

    `model` is a list of matrices with one column for each term, a `(weights, factors)` pair, a TensorLy
    `CPTensor`, a pyttb `ktensor`, a path or a list of paths, or what `read` returns; `factors` is another
    name for it. `data` is the array that was fitted, with NaN for missing values, or the path of a file, in
    which `data_key` chooses an array. Or `noise` states ‖data − model‖/‖model‖, as 0.01 or "1%". The verdict
    is exact, is about the tensor that the model defines, and depends on neither. Bad input raises
    `InputError`.

    >>> result = check([[[1, 0], [0, 1]]] * 3, noise="1%")
    >>> result.verdict, result.summary
    ('unique', 'Terms 1 and 2 are well determined.')
    """
    if model is not None and factors is not None:
        raise InputError("model and factors are two names for one argument: give only one")
    level = None if noise is None else noise_level(noise)
    given = as_model(factors if model is None else model)
    array, data_notes = data_for(given, data, data_key)
    return answer(examine(given.decomposition, array, level, samples, nonnegative), given, data_notes)


def assessed(
    model: Model,
    data: object,
    samples: object = None,
    nonnegative: object = None,
    refits: Refits | None = None,
) -> CheckResult:
    """What `check` answers for data that are already read, and refits that are already made."""
    found = examine(model.decomposition, data, None, samples, nonnegative)
    return answer(replace(found, refits=refits), model)


def answer(found: Findings, given: Model, data_notes: Sequence[str] = ()) -> CheckResult:
    """Put the findings into words and plain values."""
    decomposition, decision, condition = found.decomposition, found.decision, found.condition
    left_out, warnings = list(advice.left_out(found)), list(given.warnings)
    if found.level is not None:
        warnings += conditioning.condition_warnings(condition, found) if condition else []
        # Whoever reads only the warnings of a noisy model must hear that its error bars are missing.
        warnings += [*conditioning.rounding_warnings(found), *advice.warnings(found), *left_out]
    elif condition:
        left_out += conditioning.lower_bound_note(condition)
    return CheckResult(
        decomposition.shape,
        decomposition.rank,
        decision.verdict,
        decision.criterion,
        decision.reason,
        condition.value if condition and condition.value < inf else None,
        warnings,
        [Attempt(each.criterion, each.outcome, each.detail, each.numbers) for each in decision.tried],
        decision.generic,
        noise=found.noise,
        locally_unique=decision.locally_unique,
        terms=found.terms,
        summary=advice.summary(found),
        assumed_noise=found.level if found.noise is None else None,
        mode_names=list(decomposition.labels.modes) if decomposition.labels.modes else None,
        left_out=left_out + [conditioning.ROUNDING_OVER_BUDGET] * found.rounding.over_budget,
        read=[*given.notes, *data_notes],
        samples=None if found.samples is None else found.samples + 1,
        nonnegative=[mode + 1 for mode in found.nonnegative],
        noise_source=None if found.noise is None else "data" if found.residual else "given",
        influential_samples=[sample + 1 for sample in found.influential],
        doubts=list(given.warnings),
        _findings=found,
        _files=given.files,
    )
