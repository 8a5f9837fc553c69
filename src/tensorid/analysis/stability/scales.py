"""Recovering the sizes of the terms from the data, when an export has dropped or rescaled the weights."""

from __future__ import annotations

from math import inf

import numpy as np

from tensorid.analysis.stability.measurements import Measurements, Sums
from tensorid.analysis.stability.model import UnitModel, rescaled
from tensorid.analysis.stability.products import gram_without
from tensorid.analysis.stability.residual import spare_entries

# The scales must remove this many times the squared residual that as many parameters take from pure noise.
_SIGNIFICANT = 25
# A scale this close to 1 is rounding or slow convergence, and scales this close together are one scale.
_SAME = 0.05
# In a least-squares fit the residual has no part along any term. Up to this share of a term is rounding.
_AT_REST = 1e-6
# A fit under another loss, or with a penalty, stays within this factor of the least-squares scales.
_OTHER_LOSS = 2
# With its scales, the model must be near a fit: solving for one mode gains at most this share of its square.
_NEAR = 0.02


def recovered_scales(
    model: UnitModel, data: Measurements, sums: Sums, gradient: list[np.ndarray], is_lost: bool
) -> np.ndarray | None:
    """The least-squares scale of each term, or None if the model should stand as it is.

    `is_lost` says that the file has normalised vectors and no weights. Otherwise one scale for all terms is
    not accepted, since it means that these are not the data that were fitted.
    """
    spare = spare_entries(model, data.count)
    if spare <= 0 or not 0 < sums.residual < inf:
        return None
    pull = (model.factors[0].conj() * gradient[0]).sum(axis=0)
    if not is_lost and abs(pull).max() < _AT_REST * abs(model.weights).min():
        return None
    change = np.linalg.lstsq(data.term_products(model), pull, rcond=1e-10)[0]
    gain, scales = np.vdot(pull, change).real, 1 + change / model.weights
    left = max(sums.residual - gain, 0.0)
    if gain < _SIGNIFICANT * model.rank * left / spare or abs(scales - 1).max() < _SAME or not scales.all():
        return None
    if not is_lost:
        is_far = abs(np.log(scales.astype(complex))).max() > np.log(_OTHER_LOSS)
        if abs(scales / scales[0] - 1).max() < _SAME or not (is_far or gain > left):
            return None
    return scales if _is_near_a_fit(rescaled(model, scales), data, spare) else None


def _is_near_a_fit(model: UnitModel, data: Measurements, spare: int) -> bool:
    """Scales can also make a model resemble the wrong data. Its vectors are then far from the best ones."""
    sums = data.sums(model)
    for mode, part in enumerate(data.gradient(model)):
        step = np.linalg.lstsq(gram_without(model.grams, mode), part.T, rcond=1e-10)[0].T
        if np.vdot(part, step).real > _NEAR * sums.model + 2 * part.size * sums.residual / spare:
            return False
    return True
