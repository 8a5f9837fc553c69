"""`check`: is this decomposition unique, and which of its terms do the data determine?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from os import PathLike

import numpy as np

from tensorid.analysis.estimates import pairs
from tensorid.analysis.estimates.assessment import assess, measured_noise, noise_of
from tensorid.analysis.estimates.floats import UnitModel, arithmetic_cost, unit_model
from tensorid.analysis.estimates.residual import Residual, reconciled, residual_of
from tensorid.analysis.findings import Findings
from tensorid.analysis.preparation import centred_and_scaled, filled
from tensorid.analysis.refits import Refits
from tensorid.analysis.results import CheckResult
from tensorid.analysis.rounding.signs import rounding_signs
from tensorid.analysis.setting import MAX_FIT_RANK, Asked, Setting, noise_level, sample_handles
from tensorid.analysis.words.names import typed_samples
from tensorid.errors import InputError
from tensorid.proofs.specific.attempt import spell_modes
from tensorid.proofs.specific.decide import Decision, decide
from tensorid.proofs.varieties.parsing import Symmetry
from tensorid.reading import Absent, Data, Labels, Model, Options, Sparse, Zeros, as_data, as_model

MAX_REFIT_ENTRIES, MAX_REFIT_WORK = 20_000_000, 1e9
"""The budget of refits that were not asked for by name: the data's entries, and one sweep's multiply-adds."""
# Up to this size a sparse array is filled in. That follows each missing value, and keeps all digits.
_SMALL = 2**22
# Measured data never come this close to a model.
_OWN_TENSOR = 1e-6


def check(
    model: object = None,
    data: object = None,
    noise: float | str | None = None,
    samples: int | str | None = None,
    nonnegative: bool | int | str | Sequence[int | str] | None = None,
    refit: bool | None = None,
    *,
    factors: object = None,
    groups: Sequence[object] | str | PathLike[str] | None = None,
    center: int | str | None = None,
    scale: int | str | None = None,
    symmetric: Symmetry = None,
    seed: int = 0,
    data_key: str | None = None,
    absent: Absent | None = None,
    values: str | None = None,
    zeros: Zeros | None = None,
) -> CheckResult:
    """Prove that a CP model is unique or that it is not, and estimate which of its terms the data determine.

    The verdict is exact, and is about the tensor that the model defines. Modes count from 1, and may be
    called by name. Bad input raises `InputError`.

    - `model`: a list of matrices with one column for each term, a `(weights, factors)` pair, a TensorLy
      `CPTensor`, a pyttb `ktensor`, a path or a list of paths, or what `read` returns. `factors` is another
      name for it.
    - `data`: the array that was fitted, with NaN for missing values, or its files. The last four arguments
      say how to read them, as the flags of the same names do.
    - `noise`: without data, the level ‖data − model‖/‖model‖ of white noise, as 0.01 or "1%".
    - `samples`: the mode whose slices are independent, which the refits need, or "none" for white noise.
      `groups` has a label for each sample, and keeps those with one label together.
    - `nonnegative`: True, False, or the modes that the fit kept non-negative. By default it is inferred.
    - `center`, `scale`: the modes across which the data were centred, and within which they were scaled.
    - `symmetric`: "all", or groups of modes such as [(1, 2)]. Only decompositions with one factor in each
      group then count in the verdict.
    - `refit`: whether to fit the data again, as `seed` chooses. By default that is done within a budget.

    >>> result = check([[[1, 0], [0, 1]]] * 3, noise="1%")
    >>> result.verdict, result.summary
    ('unique', 'Terms 1 and 2 are well determined.')
    """
    if model is not None and factors is not None:
        raise InputError("model and factors are two names for one argument: give only one")
    asked = Asked(
        samples, groups, nonnegative, center, scale, seed, noise=noise, refit=refit, symmetric=symmetric
    )
    options = Options(data_key=data_key, absent=absent, values=values, zeros=zeros)
    return check_model(factors if model is None else model, data, asked, options)


def check_model(source: object, data_source: object, asked: Asked, options: Options) -> CheckResult:
    """`check`, with its arguments in two records: read, decide, assess, and put into words."""
    refuse_conflicts(asked, options, data_source is not None)
    model = as_model(source, options)
    data = None if data_source is None else as_data(data_source, options, model)
    subject = _subject(model, data, asked)
    decision = decide(subject.model.decomposition, asked.symmetric)
    found = examine(subject, decision, _refits(subject) if subject.is_to_refit else None)
    return CheckResult.of(replace(found, outlier_names=_outlier_names(found)), data)


@dataclass(frozen=True, eq=False)
class Subject:
    """A model with all that it is judged by. `unit` is the model in floating point."""

    model: Model
    unit: UnitModel
    setting: Setting
    given_noise: float | None = None
    values: np.ndarray | Sparse | None = None
    """The array that was fitted."""
    residual: Residual | None = None
    """None unless there are enough data to measure the noise."""
    scales: np.ndarray | None = None
    """What the terms of `unit` were multiplied by to fit the data, if they had lost their weights."""
    is_to_refit: bool = False
    refits_over_budget: bool = False


def examine(subject: Subject, decision: Decision, refits: Refits | None) -> Findings:
    """Set the estimates beside what is proved."""
    model, unit, setting, residual = subject.model, subject.unit, subject.setting, subject.residual
    has_data = subject.values is not None
    noise = measured_noise(model, residual) if has_data else noise_of(model, unit, subject.given_noise)
    rounding = rounding_signs(model, decision)
    condition = rounding.condition.value if rounding.condition and rounding.condition.resolved else inf
    estimates = assess(model, unit, noise, setting, residual, refits, condition)
    return Findings(
        model, setting, decision, rounding, estimates, has_data, subject.scales, subject.refits_over_budget
    )


def refuse_conflicts(asked: Asked, options: Options, has_data: bool) -> None:
    """Raise if the arguments contradict each other, or need data that are not given."""
    if not isinstance(asked.refit, bool | np.bool_ | None) and asked.refit not in (0, 1):
        raise InputError(f"refit must be True or False, not {asked.refit!r:.40}")
    if asked.noise is not None:
        noise_level(asked.noise)
        if has_data:
            raise InputError("give the data or the noise level, not both: the data measure the noise")
    if has_data:
        return
    if asked.refit:
        raise InputError(
            "--refit fits the model again, and so needs the array that was fitted: give it with --data"
        )
    about_data = {name: getattr(options, name) for name in ("data_key", "absent", "values", "zeros")}
    about_data |= {"groups": asked.groups, "center": asked.center, "scale": asked.scale}
    for name, given in about_data.items():
        if given is not None:
            raise InputError(f"--{name.replace('_', '-')} is about the array of --data, which is not given")


def _subject(model: Model, data: Data | None, asked: Asked) -> Subject:
    """Settle the arguments, prepare the data, and refuse what does not belong together."""
    if data:
        model = _with_names_of(model, data)
    setting = asked.setting(model.shape, model.labels, model.stated)
    if data:
        subject = _compared(model, data, setting, asked.refit)
    else:
        level = None if asked.noise is None else noise_level(asked.noise)
        subject = Subject(model, unit_model(model), setting, level)
    return replace(subject, setting=replace(setting, nonnegative=_nonnegative_modes(subject, asked)))


def _compared(model: Model, data: Data, setting: Setting, refit: object) -> Subject:
    """The model beside its data. A large sparse array stays so, unless it is to be changed or refitted."""
    if refit and model.rank > MAX_FIT_RANK:
        raise InputError(f"refits take at most {MAX_FIT_RANK} terms, and the model has {model.rank}")
    values, is_changed = data.values, setting.center is not None or setting.scale is not None
    is_to_refit = _affords_refits(values, model.rank) if refit is None else bool(refit)
    if is_changed or is_to_refit or values.size <= _SMALL:
        values = centred_and_scaled(filled(values), setting)
    unit = unit_model(model, np.iscomplexobj(_stored(values)))
    unit, scales = reconciled(unit, values, model.stated.weights_lost)
    residual = residual_of(unit, values)
    # The reconstruction of a fitted model is dense. An exact scheme may well come with its own tensor.
    may_be_reconstruction = (
        data.files and not isinstance(data.values, Sparse) and model.precision.kind != "exact"
    )
    if may_be_reconstruction and residual and residual.level < _OWN_TENSOR:
        raise InputError(
            f"{data.files[0]} equals the model, as its own reconstruction would, and so says nothing about "
            "the noise: give the array that was fitted. If there is no noise, give --noise 0 in place of "
            "--data"
        )
    subject = Subject(model, unit, setting, None, values, residual, scales)
    if residual is None:
        return subject
    return replace(subject, is_to_refit=is_to_refit, refits_over_budget=refit is None and not is_to_refit)


def _with_names_of(model: Model, data: Data) -> Model:
    """The model, with the data's names and mode of samples where it has none of its own."""
    own, other = model.labels, data.labels
    axes = zip(own.axes, other.axes or (None,) * len(own.axes), strict=True)
    labels = Labels(own.terms, own.modes or other.modes, tuple(first or second for first, second in axes))
    samples = data.samples if model.stated.samples is None else model.stated.samples
    return replace(model, labels=labels, stated=replace(model.stated, samples=samples))


def _stored(values: np.ndarray | Sparse) -> np.ndarray:
    return values.values if isinstance(values, Sparse) else values


def _affords_refits(values: np.ndarray | Sparse, rank: int) -> bool:
    """With missing values, a sweep also sums a product for each pair of terms."""
    if values.size > MAX_REFIT_ENTRIES or rank > MAX_FIT_RANK:
        return False
    has_gaps = np.isnan(_stored(values)).any() or (isinstance(values, Sparse) and values.absent == "missing")
    products = rank + rank * (rank + 1) // 2 if has_gaps else rank
    return 2 * values.size * products * arithmetic_cost(_stored(values)) <= MAX_REFIT_WORK


def _refits(subject: Subject) -> Refits:
    # The fitter loads Numba's kernels, which a check without data does not need.
    from tensorid.analysis.fitting.study import study_model

    unit = subject.unit
    first, *others = unit.factors
    factors = [unit.padded(factor, subject.model.rank) for factor in (first * unit.weights, *others)]
    return study_model(
        np.asarray(subject.values, unit.weights.dtype), subject.setting, factors, unit.log_norm
    )


def _outlier_names(found: Findings) -> list[str]:
    labels = found.model.labels.axes[found.setting.samples or 0] or ()
    return typed_samples(sample_handles(found.outliers, labels), bool(labels))


def _nonnegative_modes(subject: Subject, asked: Asked) -> tuple[int, ...]:
    """The modes that the user names, or else that the file states, or else that the factors show.

    Zeros among exact entries are no sign of a constraint, since no fit gives such entries.
    """
    model, unit, setting = subject.model, subject.unit, subject.setting
    signed = pairs.signed_modes(unit)
    if asked.nonnegative is not None:
        if wrong := [mode + 1 for mode in setting.nonnegative if mode in signed]:
            raise InputError(
                f"the fit cannot have been non-negative in {spell_modes(wrong)}, where it has negative "
                "loadings: name only the modes that were constrained"
            )
        return setting.nonnegative
    if model.stated.nonnegative is not None:
        return tuple(sorted(set(model.stated.nonnegative).difference(signed)))
    if model.precision.kind == "exact" or not unit.rank:
        return ()
    return pairs.inferred_modes(unit, subject.residual)
