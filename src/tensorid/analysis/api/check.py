"""`check`: is this decomposition unique, and which of its terms do the data determine?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from tensorid.analysis.api import advice, conditioning
from tensorid.analysis.api.doubts import doubts
from tensorid.analysis.api.read import Model, as_model, read_data
from tensorid.analysis.api.result import CheckResult
from tensorid.analysis.api.summary import summary
from tensorid.analysis.stability.examine import examine
from tensorid.analysis.stability.findings import Findings
from tensorid.analysis.stability.options import noise_level
from tensorid.analysis.stability.refits import Refits
from tensorid.errors import InputError
from tensorid.proofs.specific.attempt import Attempt
from tensorid.reading.decomposition import Absent, Data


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
    absent: Absent | None = None,
    seed: int = 0,
) -> CheckResult:
    """Prove that a CP model is unique or that it is not, and estimate which of its terms the data determine.

    The verdict is exact. It is about the tensor that the model defines, and depends on no other argument.
    Modes count from 1, and may be called by name. Bad input raises `InputError`.

    - `model`: a list of matrices with one column for each term, a `(weights, factors)` pair, a TensorLy
      `CPTensor`, a pyttb `ktensor`, a path or a list of paths, or what `read` returns. `factors` is another
      name for it.
    - `data`: the array that was fitted, with NaN for missing values, or its path. `data_key` chooses an array
      in the file, and `absent` says whether an entry that is not listed is "zero" or "missing".
    - `noise`: without data, the level ‖data − model‖/‖model‖ of white noise, as 0.01 or "1%".
    - `samples`: the mode whose slices are independent, from which the error bars come. By default a mode
      named like "sample" or "subject", else mode 1. "none" asks for white noise.
    - `nonnegative`: True, False, or the modes that the fit kept non-negative. By default it is inferred.
    - `refit`: also fit again, from other starts and on halves of the samples, which `seed` chooses.

    >>> result = check([[[1, 0], [0, 1]]] * 3, noise="1%")
    >>> result.verdict, result.summary
    ('unique', 'Terms 1 and 2 are well determined.')
    """
    _refuse_conflicts(model, factors, data, noise, refit, seed)
    if data is None and (data_key is not None or absent is not None):
        raise InputError("--data-key and --absent say how to read the file of --data, which is not given")
    level = None if noise is None else noise_level(noise)
    given = as_model(factors if model is None else model)
    measured = None if data is None else read_data(data, given, key=data_key, absent=absent)
    found = examine(given.decomposition, measured, level, samples, nonnegative)
    if refit and measured:
        found = replace(found, refits=_refits(found, measured, seed))
    ignored = measured is None and samples is not None and found.sample_mode is not None
    return answer(found, given, measured, ["The samples play no part without the data."] * ignored)


def assessed(
    model: Model,
    data: Data | np.ndarray,
    samples: object = None,
    nonnegative: object = None,
    refits: Refits | None = None,
) -> CheckResult:
    """What `check` answers for data that are already read, and refits that are already made."""
    measured = data if isinstance(data, Data) else Data(data)
    found = examine(model.decomposition, measured, None, samples, nonnegative)
    return answer(replace(found, refits=refits), model, measured)


def answer(found: Findings, given: Model, data: Data | None, ignored: Sequence[str] = ()) -> CheckResult:
    """Put the findings into words and plain values."""
    decomposition, decision, condition, refits = (
        found.decomposition,
        found.decision,
        found.condition,
        found.refits,
    )
    left_out, unsure = (
        list(advice.left_out(found)),
        [*given.warnings, *doubts(found, bool(given.files), data)],
    )
    warnings = [*unsure, *advice.better_fit(found)]
    if found.level is not None:
        warnings += conditioning.condition_warnings(condition, found) if condition else []
        # Whoever reads only the warnings of a noisy model must hear that its error bars are missing.
        warnings += [*conditioning.rounding_warnings(found), *advice.warnings(found), *left_out]
    elif condition:
        left_out += conditioning.lower_bound_note(condition)
    labels = None if found.samples is None else decomposition.labels.axes[found.samples]
    counts = "starts", "agreeing_starts", "splits", "improvement"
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
        summary=summary(found),
        assumed_noise=found.level if found.noise is None else None,
        mode_names=list(decomposition.labels.modes) if decomposition.labels.modes else None,
        left_out=[*left_out, *[conditioning.ROUNDING_OVER_BUDGET] * found.rounding.over_budget, *ignored],
        read=[*given.notes, *(data.notes if data else ())],
        samples=None if found.samples is None else found.samples + 1,
        nonnegative=[mode + 1 for mode in found.nonnegative],
        noise_source=found.noise_source,
        influential_samples=[sample + 1 for sample in found.influential],
        doubts=unsure,
        influential_labels=[labels[sample] for sample in found.influential] if labels else None,
        covariance=None if found.level is None else "white" if found.samples is None else "samples",
        refits={name: getattr(refits, name) for name in counts} if refits else None,
        latent_classes=decomposition.stated.latent_classes,
        _findings=found,
        _files=given.files,
    )


def _refuse_conflicts(
    model: object, factors: object, data: object, noise: object, refit: object, seed: object
) -> None:
    if model is not None and factors is not None:
        raise InputError("model and factors are two names for one argument: give only one")
    if data is not None and noise is not None:
        raise InputError("give the data or the noise level, not both: the data measure the noise")
    if not isinstance(refit, bool | np.bool_) and refit not in (None, 0, 1):
        raise InputError(f"refit must be True or False, not {refit!r:.40}")
    if refit and data is None:
        raise InputError(
            "--refit fits the model again, and so needs the array that was fitted: give it with --data"
        )
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0, not {seed!r:.40}")


def _refits(found: Findings, data: Data, seed: int) -> Refits:
    # The fitter loads Numba's kernels, which a plain check does not need.
    from tensorid.analysis.fitting.refits import refit

    return refit(found.factors, data.dense(), found.sample_mode, found.nonnegative, seed=seed)
