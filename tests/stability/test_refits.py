"""What `check` makes of refits: the status `irreproducible`, its advice, and what refits overrule."""

import numpy as np
import pytest
from stability.made import fitted, statuses, structured, tensor
from tensorly.datasets import load_covid19_serology
from tensorly.decomposition import parafac

from tensorid import InputError, check
from tensorid.analysis.api.check import assessed
from tensorid.analysis.api.read import as_model
from tensorid.analysis.stability.refits import Refits


@pytest.fixture(scope="module")
def fit():
    return fitted(*structured(0)[::-1])


def told(fit, halves=(1, 1), starts=(0, 0), improvement=0.0, **more):
    return assessed(as_model(fit[0]), fit[1], refits=Refits(halves, starts, 10, 9, 11, improvement, **more))


def test_without_refits_the_answer_says_how_to_get_them(fit):
    result = check(*fit)
    assert (result.refits, result.terms[0].reproduced, result.terms[0].split_half_degrees) == (None,) * 3
    assert str(result).endswith("find the same terms. Use --refit.")
    assert str(check(fit[0])).endswith("Use --data and --refit.")
    with pytest.raises(InputError, match="give it with --data"):
        check(fit[0], noise=0.1, refit=True)
    with pytest.raises(InputError, match="seed"):
        check(*fit, refit=True, seed=-1)


def test_sound_terms_are_reproduced(fit):
    result = check(*fit, refit=True)
    assert [(term.status, term.reproduced) for term in result.terms] == [("determined", True)] * 2
    assert all(0 < term.split_half_degrees < 5 for term in result.terms)
    assert (result.warnings, "Not tested" in str(result), " halves " in str(result)) == ([], False, True)
    assert check(*fit, samples="none", refit=True).terms[0].split_half_degrees is None


def test_a_poor_minimum_is_the_first_thing_said():
    generator = np.random.default_rng(0)
    truth = [np.linalg.qr(generator.normal(size=(size, 3)))[0] for size in (20, 9, 8)]
    truth[0] *= [3, 2, 1]
    data = tensor(truth) + 0.002 * generator.normal(size=(20, 9, 8))
    result = check(*fitted(data, [factor[:, [0, 2]] for factor in truth], tolerance=1e-3), refit=True)
    assert result.summary.startswith("This is not the best fit")
    assert result.warnings[0].startswith("Another start fits better")
    assert result.terms[1].reproduced is False
    assert result.terms[1].status != "determined"


@pytest.mark.parametrize(
    ("refits", "words"), [({"halves": (1, 26)}, "two halves"), ({"starts": (0, 26)}, "missing from a start")]
)
def test_a_term_that_fails_either_test_is_irreproducible(fit, refits, words):
    result = told(fit, **refits)
    assert [(term.status, term.reproduced) for term in result.terms] == [
        ("determined", True),
        ("irreproducible", False),
    ]
    assert [words in warning for warning in result.warnings] == [True]


def test_a_gain_from_iterating_is_not_another_start(fit):
    result = told(fit, improvement=0.2, same_minimum=True)
    assert [warning[:25] for warning in result.warnings] == ["The fit has not converged"]


def test_halves_that_agree_outweigh_a_false_alarm():
    data = load_covid19_serology().tensor
    fit = fitted(data, parafac(data, 2, n_iter_max=5).factors)
    assert statuses(check(*fit)) == statuses(told(fit, (15, 15))) == ["entangled"] * 2
    result = told(fit, (3, 15))
    assert (statuses(result), result.terms[1].entangled_with) == (["determined", "uncertain"], [])
    assert "The halves agree on term 1" in result.summary
    assert statuses(told(fit, (3, 3), (40, 40))) == ["entangled"] * 2
