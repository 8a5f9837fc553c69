"""Warnings that the model or the data may not be what the user meant. They stand above everything else."""

from __future__ import annotations

from collections.abc import Iterator

from tensorid.analysis.api.wording import names_of
from tensorid.analysis.stability.findings import Findings
from tensorid.proofs.specific.attempt import spell
from tensorid.reading.decomposition import Data


def doubts(found: Findings, is_from_file: bool, data: Data | None) -> Iterator[str]:
    """What the readers were unsure of in the data, and what comparing the data with the model showed."""
    names = names_of(found)
    yield from data.warnings if data else ()
    if found.scales is not None:
        scales = found.scales if found.scales.imag.any() else found.scales.real
        yield (
            "The model's weights were dropped or rescaled, so one scale for each term was recovered from "
            f"the data: {spell(f'{scale:.3g}' for scale in scales)}. Sizes and error bars are those of the "
            "rescaled terms."
        )
    elif found.decomposition.stated.weights_lost and is_from_file and not data:
        yield (
            "The model has no weights, and all its vectors are normalised. So the sizes of the terms are "
            "unknown, and the noise limits take them to be as shown. Give the weights, or the data to "
            "recover them from."
        )
    elif names.latent_classes and not found.decomposition.stated.has_shares:
        yield "The shares of the classes were not found, and are taken to be equal."
    if found.data and found.data.is_reconstruction:
        yield (
            "The data equal the model, up to rounding. If they are its own reconstruction, they say nothing "
            "about the noise, and no term is known to hold: give the array that was fitted."
        )
    if found.data and found.data.filled_zeros:
        yield (
            f"The data are exactly zero in {found.data.filled_zeros:,} entries where the model is "
            "large, and other values are not near zero there. If those zeros stand for missing values, they "
            "have bent the terms: mark them with NaN, and fit again."
        )
