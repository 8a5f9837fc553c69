"""Comparing two models of one data set, whose terms come in any order and with any scales."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

Factors = Sequence[np.ndarray]
Positions = Mapping[int, np.ndarray]
"""The modes to compare, and in each a mask of the positions that count."""


def pairing(reference: Factors, other: Factors, positions: Positions) -> np.ndarray:
    """For each term of the reference, its partner in the other model, which may have more terms.

    The pairing is the one with the largest sum of congruences, each a product of cosines over the modes.
    """
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(_cosines(reference, other, positions).prod(axis=0), maximize=True)[1]


def matched(reference: Factors, other: Factors, positions: Positions) -> list[np.ndarray]:
    """The other model, with its terms in the order of their partners in the reference."""
    order = pairing(reference, other, positions)
    return [factor[:, order] for factor in other]


def degrees_apart(first: Factors, second: Factors, positions: Positions) -> np.ndarray:
    """For each term, the largest angle between its profiles in two matched models. A zero term is 90° off."""
    cosines = _cosines(first, second, positions).diagonal(axis1=1, axis2=2).min(axis=0)
    return np.degrees(np.arccos(np.minimum(cosines, 1)))


def unit_columns(factor: np.ndarray) -> np.ndarray:
    """Each column at length 1. A column of zeros stays as it is."""
    peaks = abs(factor).max(axis=0, initial=0)
    factor = factor / np.where(peaks > 0, peaks, 1)
    return factor / np.where(peaks > 0, np.linalg.norm(factor, axis=0), 1)


def tidied(factors: Factors, sizes: np.ndarray, scores: int, nonnegative: Sequence[int]) -> list[np.ndarray]:
    """A `Solution`'s model with the term of the largest size first, and the weights in the mode `scores`.

    Signs, or phases, make the largest entry of each vector positive. One free mode takes up what is left:
    that of the scores if it is free.
    """
    weights, order = np.linalg.norm(factors[0], axis=0), np.argsort(-sizes, kind="stable")
    units = [unit_columns(factor)[:, order] for factor in factors]
    free = [mode for mode in dict.fromkeys([scores, *range(len(units))]) if mode not in nonnegative]
    for mode in free[1:]:
        largest = np.take_along_axis(units[mode], abs(units[mode]).argmax(axis=0)[None], axis=0)
        signs = np.where(largest == 0, 1, np.sign(largest))
        units[mode] *= signs.conj()
        units[free[0]] *= signs
    units[scores] *= weights[order]
    return [np.ascontiguousarray(factor) for factor in units]


def _cosines(first: Factors, second: Factors, positions: Positions) -> np.ndarray:
    """modes × terms × terms, in absolute value. They are 0 for a term that vanishes in any mode."""
    alive = [np.all([factor.any(axis=0) for factor in model], axis=0) for model in (first, second)]
    return np.outer(*alive) * np.array(
        [
            abs(unit_columns(first[mode][kept]).conj().T @ unit_columns(second[mode][kept]))
            for mode, kept in positions.items()
        ]
    )
