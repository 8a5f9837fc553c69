"""The proofs and the estimates side by side, in the user's order of terms and modes, which count from 0."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import acos, degrees
from typing import Literal

import numpy as np

from tensorid.analysis.stability.assessment import Assessment
from tensorid.analysis.stability.cancellation import cancelling_pairs
from tensorid.analysis.stability.condition.number import Condition
from tensorid.analysis.stability.model import UnitModel
from tensorid.analysis.stability.refits import Refits
from tensorid.analysis.stability.rounding import RoundingSigns
from tensorid.proofs.specific.decide import Decision
from tensorid.reading.decomposition import Decomposition

NoiseSource = Literal["data", "given", "file"]


@dataclass(frozen=True, eq=False)
class DataFacts:
    """What is kept of the comparison with the data, so that a result does not hold on to the array."""

    rows: list[np.ndarray]
    """For each mode, the positions with enough observed values to fix their loadings."""
    observed_share: float
    filled_zeros: int
    """How many zeros look like missing values."""
    is_reconstruction: bool
    """The data come from a file and equal the model, so they may be no measurements at all."""


@dataclass(frozen=True, eq=False)
class Estimates:
    """What was proved and computed about one model, before its terms are judged."""

    decomposition: Decomposition
    decision: Decision
    condition: Condition | None
    """None after a witness, unless the model is locally unique."""
    rounding: RoundingSigns
    model: UnitModel
    data: DataFacts | None
    """None unless data measured the noise."""
    assessment: Assessment | None
    """None if every term is zero."""
    level: float | None
    """The noise at which the terms were judged: None for exact entries, and assumed if it has no source."""
    noise_source: NoiseSource | None
    unmeasured: bool
    """There were data, but too few to measure the noise."""
    sample_mode: int | None
    """The mode that was asked for as that of the samples, whether or not it could be used."""
    nonnegative: tuple[int, ...]
    scales: np.ndarray | None
    """What the terms of `model` were multiplied by to fit the data, if they had lost their weights."""
    refits: Refits | None = None

    @property
    def noise(self) -> float | None:
        """The level, unless it is only assumed."""
        return self.level if self.noise_source else None

    @property
    def samples(self) -> int | None:
        """The mode that the error bars come from, or None for white noise."""
        return self.sample_mode if self.assessment and self.assessment.samples is not None else None

    @cached_property
    def influence(self) -> np.ndarray | None:
        """For each sample, the largest angle by which leaving it out would turn a profile, in degrees."""
        if not (self.data and self.assessment and self.assessment.influence and self.samples is not None):
            return None
        rows = self.data.rows[self.samples]
        angles = np.zeros(len(rows))
        angles[rows] = np.degrees(self.assessment.influence.angles)
        return angles

    @property
    def influence_limit(self) -> float | None:
        """The influence above which a sample stands out."""
        return (
            degrees(self.assessment.influence.limit)
            if self.assessment and self.assessment.influence
            else None
        )

    @cached_property
    def influential(self) -> list[int]:
        """The samples that stand out, the worst first."""
        if self.influence is None:
            return []
        order = np.argsort(-self.influence, kind="stable")
        return [int(sample) for sample in order[self.influence[order] > self.influence_limit]]

    @cached_property
    def factors(self) -> list[np.ndarray]:
        """The model that was judged, in floats, with the weights in the first mode."""
        model, factors = self.model, []
        for mode, size in enumerate(self.decomposition.shape):
            factors.append(np.zeros((size, self.decomposition.rank), model.weights.dtype))
            factors[mode][:, model.terms] = model.factors[model.modes.index(mode)]
        factors[0][:, model.terms] *= model.weights * 2.0**model.log_norm
        return factors

    @cached_property
    def places(self) -> dict[int, int]:
        """Where each term that is not zero stands in the assessment."""
        kept = self.assessment.model.terms.tolist() if self.assessment else []
        return {term: place for place, term in enumerate(kept)}

    @cached_property
    def pinned(self) -> list[tuple[int, int]]:
        """The pairs that only non-negativity keeps apart."""
        terms = list(self.places)
        pairs = self.assessment.pinned if self.assessment and self.level is not None else ()
        return sorted((terms[i], terms[j]) for i, j in pairs)

    @cached_property
    def cancelling(self) -> dict[tuple[int, int], float]:
        """The pairs that diverge and cancel, and the cosine between the two."""
        if self.level is None or not self.assessment:
            return {}
        terms, model = list(self.places), self.assessment.model
        pairs = np.argwhere(np.triu(cancelling_pairs(self.assessment)))
        return {(terms[i], terms[j]): float(model.congruence[i, j]) for i, j in pairs}

    @cached_property
    def steps(self) -> dict[int, float]:
        """The terms that further fitting would move, and by what share of their norm."""
        steps = self.assessment.steps if self.assessment else np.zeros(0)
        return {term: float(step) for term, step in zip(self.places, steps, strict=True) if step}

    def angles(self, term: int) -> list[float]:
        """A term's error in each mode at `level`, in degrees; none if that was not computed."""
        if not self.assessment or self.assessment.errors is None or term not in self.places:
            return []
        errors = self.assessment.errors[np.argsort(self.model.modes), self.places[term]]
        return list(map(degrees, errors))

    def profile(self, term: int, mode: int) -> tuple[np.ndarray, np.ndarray | None]:
        """A term's vector in a mode, at length 1, and the standard errors of its entries.

        A zero term gives zeros. The errors are None if they were not computed or the noise is not known, and
        infinite at a position with too few data.
        """
        model, place = self.model, self.model.modes.index(mode)
        if term not in model.terms:
            return np.zeros(self.decomposition.shape[mode]), None
        values = model.factors[place][:, np.searchsorted(model.terms, term)]
        if self.noise is None or not self.assessment or not self.assessment.bands or term not in self.places:
            return values, None
        # The assessment scales a vector to length 1 on the positions that have enough data.
        rows = self.data.rows[mode] if self.data else np.ones(len(values), bool)
        errors = np.full(len(values), np.inf)
        errors[rows] = self.assessment.bands[place][:, self.places[term]] * np.linalg.norm(values[rows])
        return values, errors

    def apart(self, pair: tuple[int, int], mode: int) -> float:
        """The angle between the vectors of two terms in a mode, in degrees."""
        i, j = np.searchsorted(self.model.terms, pair)
        return degrees(acos(min(1, abs(self.model.grams[self.model.modes.index(mode)][i, j]))))
