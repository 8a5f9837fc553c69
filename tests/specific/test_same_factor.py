"""Models that have one factor in several modes, with and without asking only about that symmetry."""

from fractions import Fraction

import numpy as np
import pytest
from decompositions import as_decomposition, hidden, random_factors, shared

from tensorid import InputError, generic
from tensorid.proofs.specific.decide import decide
from tensorid.proofs.specific.same_factor import found_groups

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
        (model((4, 3), 5, [0, 0, 1]), "too_many_parameters", SHOWN),
        (model((3, 2), 5, [0, 0, 1, 1]), "too_many_parameters", SHOWN),
        (model((3, 9), 7, [0, 0, 1]), "dependent_terms", SHOWN),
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
    assert found_groups(as_decomposition(factors)) == ((0, 2, 5), (1, 3), (4,), (6,))


def form(size, degree, rank):
    return as_decomposition(model((size,), rank, [0] * degree))


@pytest.mark.parametrize("symmetric", [None, "all"])
@pytest.mark.parametrize(("size", "degree", "rank", "at_most"), [(3, 4, 5, 14), (5, 3, 7, 34), (3, 5, 8, 21)])
def test_the_counts_and_defects_of_the_symmetric_shape_are_witnesses(size, degree, rank, at_most, symmetric):
    decision = decide(form(size, degree, rank), symmetric)
    assert (decision.verdict, decision.criterion) == ("not_unique", "symmetric_parameters")
    assert (decision.tried[-1].numbers["at_most"], decision.locally_unique) == (at_most, False)
    assert f"S{degree}({size})" in decision.reason


@pytest.mark.parametrize(("size", "degree", "rank"), [(3, 5, 7), (3, 9, 17), (4, 3, 5)])
def test_confinement_proves_forms_only_among_symmetric_decompositions(size, degree, rank):
    decision = decide(form(size, degree, rank), "all")
    assert (decision.verdict, decision.symmetric) == ("unique", (tuple(range(1, degree + 1)),))
    if decision.criterion == "symmetric_confinement":
        assert "and the same factor in modes 1, 2" in decision.reason


def test_without_the_flag_the_symmetric_shape_is_quoted_and_nothing_symmetric_is_proved():
    decision = decide(form(3, 5, 7))
    assert (decision.verdict, "--symmetric" in decision.reason) == ("inconclusive", True)
    assert decision.generic.startswith("General S5(3) tensors of rank 7 are identifiable, among")


@pytest.mark.parametrize(("size", "degree", "rank"), [(3, 6, 9), (4, 4, 8), (6, 3, 9)])
def test_forms_with_two_decompositions_are_never_proved(size, degree, rank):
    decision = decide(form(size, degree, rank), "all")
    assert decision.verdict == "inconclusive"
    assert decision.generic.startswith(f"General S{degree}({size}) tensors of rank {rank} are not ident")


def test_a_few_terms_on_a_line_are_found_and_the_others_stay_unique():
    (factor,) = hidden(random_factors((2,), 3), (6,), 2)
    decision = decide(as_decomposition([factor] * 4), "all")
    assert (decision.criterion, decision.tried[-1].numbers["terms"]) == ("symmetric_parameters", [1, 2, 3])
    assert decision.unique_terms[:3] == (False,) * 3
    assert False not in decision.unique_terms[3:]


def test_a_witness_that_breaks_the_symmetry_does_not_count():
    """Four points of a line are dependent in the squares, and their cubes have a symmetric family too."""
    decision = decide(form(2, 3, 4), "all")
    assert decision.criterion == "symmetric_parameters"
    assert [each.outcome for each in decision.tried if each.criterion == "dependent_terms"] == ["failed"]


@pytest.mark.parametrize(
    ("dims", "modes", "symmetric"),
    [((4, 3), [0, 0, 1], [(1, 2)]), ((3, 5), [0, 1, 0], [(1, 3)]), ((3, 2), [1, 0, 0, 0], [(2, 3, 4)])],
)
def test_general_terms_never_contradict_the_answer_for_their_shape(dims, modes, symmetric):
    verdicts = set()
    for rank in range(2, 8):
        verdict = decide(as_decomposition(model(dims, rank, modes)), symmetric).verdict
        general = generic([dims[mode] for mode in modes], rank, symmetric=symmetric).verdict
        assert (verdict, general) not in [("unique", "not_identifiable"), ("not_unique", "identifiable")]
        verdicts.add(verdict)
    assert {"unique", "not_unique"} <= verdicts


def test_a_symmetry_that_the_factors_lack_is_refused():
    with pytest.raises(InputError, match="modes 1 and 3 are said to be symmetric, but their factors differ"):
        decide(as_decomposition(model((4, 4), 3, [0, 0, 1])), "all")
    with pytest.raises(InputError, match="must have one size"):
        decide(as_decomposition(model((4, 3), 3, [0, 0, 1])), [(1, 3)])
