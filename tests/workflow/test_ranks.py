"""The rows of ranks.csv, from true certificates and from planted ones."""

from dataclasses import replace

import pytest
from workflow.in_process import falsify, swept

from tensorid.errors import InputError
from tensorid.pipeline.certificates.format import parse
from tensorid.pipeline.sweep.sweeps import RANKS, THEOREM
from tensorid.proofs.general import by_flattenings, search


def ranks(results, max_size=130):
    rows, counts = swept(RANKS, results, max_size)
    return {name: ",".join(list(row.values())[2:]) for name, row in rows.items()}, counts


def test_each_kind_of_shape_gets_its_row(tmp_path):
    rows, counts = ranks(tmp_path)
    assert rows["5x5x5"] == "10,10,9,true,computed,counted,,,settled,,computed"
    assert rows["3x3x3"] == "5,4,3,true,cited,counted,4,26,settled,computed,computed"
    assert rows["4x4x3"] == "6,6,4,true,computed,exception,5,44,settled,computed,computed"
    assert rows["6x4x4"] == "8,8,7,true,computed,twins,,,settled,,computed"
    assert rows["5x4x3"] == "6,6,6,true,computed,counted,,,settled,,computed"
    assert rows["5x3x3"] == "5,5,4,true,computed,boundary,,,settled,,computed"
    assert rows["12x3x3"] == "9,7,4,true,cited,boundary,,,settled,,computed"
    assert rows["9x3x2"] == "6,5,3,true,cited,boundary,,,settled,,cited"
    assert counts["complete"] == counts["shapes"] == len(rows)
    assert (counts["perfect"] - counts["twins"], counts["above_expected"], counts["unexplained"]) == (2, 2, 0)

    (cache,) = tmp_path.glob("certificates/ranks-*.jsonl")
    kinds = {str(each.full_shape): each.kind for each in map(parse, cache.read_bytes().splitlines())}
    defective = {"2x2x2x2", "3x3x3", "3x3x2x2", "4x4x3", "4x4x2x2", "5x5x3", "5x5x2x2"}
    assert {name for name in kinds if kinds[name] == "defect"} == defective
    assert {name for name in kinds if kinds[name] == "confinement"} == {"5x4x3", "3x2x2x2"}
    assert (counts["defects_certified"], counts["defective"], counts["confined"]) == (7, 7, 2)


def test_a_shape_that_resists_or_falls_short_is_unexplained(tmp_path, monkeypatch):
    falsify(monkeypatch, search, "prove", "5x5x5", lambda found: replace(found, further_kernel_dims=(1, 0)))
    falsify(monkeypatch, search, "prove_twins", "6x4x4", lambda found: replace(found, kernel_dim=None))
    falsify(monkeypatch, by_flattenings, "certify_defect", "3x3x3", lambda found: None)
    falsify(
        monkeypatch, by_flattenings, "certify_defect", "2x2x2x2", lambda found: replace(found, conormal_dim=3)
    )
    falsify(monkeypatch, by_flattenings, "certify_confinement", "5x4x3", lambda found: None)
    rows, counts = ranks(tmp_path)
    assert rows["5x5x5"] == ",10,9,true,,counted,,,unexplained,,computed"
    assert rows["6x4x4"] == "8,8,7,false,computed,,,,unexplained,,computed"
    assert rows["3x3x3"] == "5,4,3,true,cited,counted,4,26,unexplained,cited,computed"
    assert rows["2x2x2x2"].endswith(",3,14,unexplained,cited,computed")
    assert rows["5x4x3"] == "6,6,6,true,computed,counted,,,unexplained,,cited"
    assert (counts["unexplained"], counts["defects_certified"], counts["confined"]) == (5, 5, 1)


def test_an_unbalanced_shape_has_no_more_than_its_boundary_shape(tmp_path, monkeypatch):
    def fail_at_the_top(found):
        return replace(found, hessian_rank=1) if found.rank == 4 else found

    falsify(monkeypatch, search, "prove", "5x3x3", fail_at_the_top)
    cases, _ = swept(THEOREM, tmp_path, 60)
    assert [cases[name]["rank"] for name in ("5x3x3", "6x3x3", "9x3x2")] == ["3", "3", "2"]
    assert ranks(tmp_path, 60)[0]["6x3x3"] == "6,6,3,false,cited,,,,unexplained,,computed"


@pytest.mark.parametrize(
    ("function", "shape", "change"),
    [("prove", "3x3x3", {"further_kernel_dims": (0,)}), ("prove_twins", "5x4x3", {"kernel_dim": 0})],
)
def test_a_result_that_contradicts_the_literature_is_an_error(tmp_path, monkeypatch, function, shape, change):
    falsify(monkeypatch, search, function, shape, lambda found: replace(found, **change))
    with pytest.raises(InputError, match=shape):
        ranks(tmp_path, 60)
    assert not (tmp_path / "ranks.csv").exists()
