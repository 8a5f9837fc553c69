"""What the sizes of a model's columns say about the fit. This is floating point, and no verdict uses it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tensorid.reading.decomposition.names import stem_of
from tensorid.reading.decomposition.stored import Model, Stated

# Printed loadings have two or three decimals.
_ROUNDING = 0.011
# More work than this on Python's numbers would slow the reading of a large model.
_MOST_EXACT_ENTRIES = 200_000


def complete(
    model: Model,
    factors: Sequence[np.ndarray],
    weights: np.ndarray,
    terms: Sequence[str] | None,
    is_exact: bool,
) -> Stated:
    """What the file states, with what follows from the entries. Adds to the model's warnings."""
    stated = model.stated
    if sum(factor.size for factor in factors if factor.dtype == object) > _MOST_EXACT_ENTRIES:
        return stated
    try:
        scales, *floats = (a.astype(complex) if a.dtype == object else a for a in (weights, *factors))
    except OverflowError:
        return stated
    with np.errstate(all="ignore"):
        if model.stated_squares is not None:
            gram = np.prod([np.conj(1.0 * factor).T @ factor for factor in floats], axis=0)
            noise = float(np.sqrt(model.stated_squares / (np.conj(scales) @ gram @ scales).real))
            stated = replace(stated, noise=noise if np.isfinite(noise) else None)
        is_of_classes = "class" in (stem_of(terms or ()) or "") and all(map(_are_probabilities, floats))
        if stated.latent_classes or is_of_classes:
            return replace(stated, latent_classes=True, has_shares=bool(model.weights))
        if model.weights or is_exact or len(weights) < 2 or not all(map(_is_normalised, floats)):
            return stated
        if len(floats) > 2 and all(map(_is_orthonormal, floats)):
            model.warnings.append(
                "Every factor has orthonormal columns and there are no weights, as in a Tucker "
                "model without its core. If that is what they are, this answer is not about your model."
            )
    return replace(stated, weights_lost=True)


def _are_ones(values: np.ndarray) -> bool:
    return bool((abs(values - 1) < _ROUNDING).all())


def _are_probabilities(factor: np.ndarray) -> bool:
    return bool((factor.real >= 0).all()) and _are_ones(factor.sum(axis=0))


def _is_normalised(factor: np.ndarray) -> bool:
    """Whether the columns all have length 1, sum 1 or maximum 1."""
    sizes = abs(factor).astype(float)
    return any(map(_are_ones, (np.linalg.norm(sizes, axis=0), sizes.sum(axis=0), sizes.max(axis=0))))


def _is_orthonormal(factor: np.ndarray) -> bool:
    return _are_ones(np.conj(factor).T @ factor - np.eye(factor.shape[1]) + 1)
