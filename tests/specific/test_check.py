import json

import numpy as np
import pytest
from decompositions import PAPER_EXAMPLE, example_4_2, random_factors

from tensorid import check


@pytest.mark.parametrize(
    ("dims", "rank", "criterion"),
    [
        ((4, 4, 4), 5, "kruskal"),
        ((9, 9, 9), 16, "young_hessian"),
        ((10, 10, 10), 17, "confinement"),
        ((20, 20, 20), 33, "confinement"),
        ((30, 6, 6), 21, "domanov_de_lathauwer"),
        ((784, 784, 10), 64, "kruskal"),
        ((40, 40, 40), 59, "lovitz_petrov"),
        ((3, 3, 3, 3, 3), 5, "kruskal"),
    ],
)
def test_random_floats_are_proved_unique(dims, rank, criterion):
    generator = np.random.default_rng(rank)
    result = check([generator.normal(size=(size, rank)) for size in dims])
    assert (result.shape, result.rank, result.verdict, result.criterion) == (dims, rank, "unique", criterion)
    assert (result.warnings, result.generic) == ([], None)
    assert 1 < result.condition_number < 1000


def test_complex_entries():
    pairs = zip(random_factors((5, 5, 5), 7), random_factors((5, 5, 5), 7, seed=1), strict=True)
    assert check([real / 7 + 1j * imaginary for real, imaginary in pairs]).criterion == "young_hessian"


@pytest.mark.parametrize(
    ("dims", "rank", "criterion", "groups"),
    [
        ((2,) * 13, 40, "kruskal", [1, 6, 6]),
        ((6, 6, 6, 6), 20, "domanov_de_lathauwer", [1, 1, 2]),
        ((3, 3, 12, 12), 21, "long_mode", [1, 1, 2]),
        ((3, 3, 9, 9), 16, "long_mode", [1, 1, 2]),
    ],
)
def test_modes_are_grouped_into_three(dims, rank, criterion, groups):
    result = check(random_factors(dims, rank))
    assert result.criterion == criterion
    assert sorted(map(len, result.tried[-1].numbers["grouping"])) == groups


def test_the_example_of_the_paper_needs_its_criterion():
    result = check(PAPER_EXAMPLE)
    outcomes = {attempt.criterion: attempt.outcome for attempt in result.tried}
    assert outcomes["kruskal"] == outcomes["lovitz_petrov"] == outcomes["domanov_de_lathauwer"] == "failed"
    assert result.tried[-1].numbers["hessian_ranks"] == [12] * 7
    assert "the tensor that these factors define" in result.reason
    assert "rank 42 gives 34 conormal directions" in result.reason


def test_an_embedding_is_compressed_away():
    bases = random_factors((40, 30, 20), 5)
    result = check([basis @ factor for basis, factor in zip(bases, PAPER_EXAMPLE, strict=True)])
    assert (result.verdict, result.tried[-1].numbers["factor_ranks"]) == ("unique", [5, 5, 5])


def test_an_inconclusive_answer_says_what_holds_in_general():
    result = check(example_4_2())
    assert (result.verdict, result.criterion) == ("inconclusive", None)
    assert "General 7x7x7 tensors of rank 6 are identifiable" in result.generic
    assert "General 4x4x4 tensors of rank 6 are not identifiable" in result.generic


def test_work_over_budget_is_skipped_and_said_to_be(monkeypatch):
    monkeypatch.setattr("tensorid.proofs.specific.witnesses.search.TANGENT_BUDGET", 0)
    result = check(random_factors((60, 60, 60), 110))
    assert (result.verdict, result.tried[-1].outcome) == ("inconclusive", "skipped")
    assert "Skipped as over budget: " in result.reason
    assert "young_hessian and symmetry" in result.reason


@pytest.mark.parametrize(
    ("dims", "rank"), [((5, 5, 5), 7), ((2, 2, 2, 2, 2), 5), ((2, 2, 9), 5), ((9, 4, 4), 9)]
)
def test_answers_are_json_and_the_same_every_time(dims, rank):
    first, second = (check(random_factors(dims, rank)).to_dict() for _ in range(2))
    assert json.loads(json.dumps(first, allow_nan=False)) == second
