"""The remark on a model that has one factor in several modes."""

from fractions import Fraction

import numpy as np
import pytest
from decompositions import random_factors, shared

from tensorid.proofs.specific.decide import decide
from tensorid.proofs.specific.same_factor import groups_of_modes
from tensorid.reading.decomposition import as_decomposition

OPEN, SHOWN = "need not be symmetric", "can be taken to have that symmetry"


def model(dims, rank, modes):
    factors = random_factors(dims, rank)
    return [factors[mode] for mode in modes]


@pytest.mark.parametrize(
    ("factors", "witness", "words"),
    [
        (model((2,), 3, [0, 0, 0]), "too_many_parameters", SHOWN),
        (model((3,), 4, [0, 0, 0]), "too_many_parameters", SHOWN),
        (model((3, 2), 4, [0, 0, 1]), "too_many_parameters", SHOWN),
        (model((2,), 4, [0] * 3), "dependent_terms", OPEN),
        (model((4, 3), 5, [0, 0, 1]), "too_many_parameters", OPEN),
        (model((3, 2), 5, [0, 0, 1, 1]), "too_many_parameters", SHOWN),
        (model((3, 9), 7, [0, 0, 1]), "dependent_terms", SHOWN),
        (model((3, 9), 5, [0, 0, 1]), "symmetry", OPEN),
        (shared(model((5, 4), 3, [0, 0, 1]), 2, 0, 1), "proportional_terms", SHOWN),
        (([1, 0], model((3,), 2, [0, 0, 0])), "zero_term", SHOWN),
    ],
)
def test_the_reason_says_whether_the_other_decomposition_is_symmetric(factors, witness, words):
    decision = decide(as_decomposition(factors))
    assert (decision.verdict, decision.criterion) == ("not_unique", witness)
    assert [OPEN in decision.reason, SHOWN in decision.reason] == [words == OPEN, words == SHOWN]


def test_nothing_is_said_of_other_models():
    for factors in random_factors((4, 4, 3), 5), model((4, 3), 3, [0, 0, 1]):
        assert "symmetr" not in decide(as_decomposition(factors)).reason


def test_factors_are_the_same_up_to_the_scale_of_their_columns_and_whatever_their_type():
    a, b = random_factors((4, 4), 3)
    nearly = a.copy()
    nearly[3, 2] += 2097133
    factors = [a, b, a * [-0.5, 2, 1], b.astype(object) * Fraction(1, 3), nearly, a * 1j, np.ones((1, 3))]
    assert groups_of_modes(as_decomposition(factors)) == [[0, 2, 5], [1, 3], [4], [6]]
