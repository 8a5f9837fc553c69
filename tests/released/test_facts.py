"""The audit of stored results forgives all that a later release may change, and no false fact."""

import json

import pytest

from tensorid.pipeline.audit import paper
from tensorid.pipeline.audit.directory import audit

SMOOTH, SINGULAR, SHARED, TABLES, DEFECTIVE = range(5)


def edit(path, change):
    document = json.loads(path.read_bytes())
    change(document)
    path.write_text(json.dumps(document, indent=1, ensure_ascii=False), encoding="utf-8")


def example_problems(released, number, **fields):
    edit(released / "results/examples.json", lambda each: each["examples"][number]["result"].update(fields))
    return list(paper.audit_examples(released / "results"))


@pytest.mark.parametrize(
    ("number", "fields"),
    [
        (SMOOTH, {"reason": "In other words.", "warnings": ["Mind."], "tried": [], "generic": "So."}),
        (SMOOTH, {"verdict": "inconclusive", "criterion": None}),
        (SHARED, {"verdict": "inconclusive", "criterion": None, "condition_number": None}),
        (TABLES, {"criterion": "lovitz_petrov"}),
        (TABLES, {"condition_number": 2.9681}),
    ],
    ids=["reworded", "now unique", "now not unique", "another criterion", "another processor"],
)
def test_what_an_earlier_release_may_have_said_passes(released, number, fields):
    assert example_problems(released, number, **fields) == []


@pytest.mark.parametrize(
    ("number", "fields", "named"),
    [
        (SINGULAR, {"verdict": "unique", "criterion": "young_hessian"}, "verdict"),
        (DEFECTIVE, {"verdict": "unique", "criterion": "kruskal"}, "verdict"),
        (TABLES, {"verdict": "not_unique", "criterion": "zero_term"}, "verdict"),
        (SMOOTH, {"verdict": "inconclusive"}, "criterion"),
        (SMOOTH, {"criterion": None}, "criterion"),
        (SMOOTH, {"criterion": "kruskal"}, "criterion"),
        (SMOOTH, {"criterion": "made_up"}, "criterion"),
        (SHARED, {"criterion": "kruskal"}, "criterion"),
        (SMOOTH, {"rank": 8}, "rank"),
        (SMOOTH, {"shape": [5, 5, 6]}, "shape"),
        (SMOOTH, {"condition_number": 15.0}, "condition_number"),
        (SMOOTH, {"condition_number": None}, "condition_number"),
        (SMOOTH, {"locally_unique": False}, "locally_unique"),
        (SMOOTH, {"made_up": None}, "made_up"),
    ],
)
def test_a_false_fact_about_an_example_fails(released, number, fields, named):
    (problem,) = example_problems(released, number, **fields)
    assert f"example.result.{named}" in problem


def test_a_false_fact_fails_the_whole_audit(released, monkeypatch):
    monkeypatch.setattr(paper, "_check_product", lambda *_: ())
    edit(released / "results/examples.json", lambda each: each["examples"][TABLES].update(rank=3))
    (problem,) = audit(released / "results").problems
    assert "'example.rank' is 3" in problem


def test_an_example_without_its_verdict_fails(released):
    edit(released / "results/examples.json", lambda each: each["examples"][SMOOTH].pop("result"))
    assert "'example.result' is missing" in next(paper.audit_examples(released / "results"))


def test_claims_may_be_reworded_or_fewer_but_not_false(released):
    def earlier(document):
        document["counts"][document["claims"].pop()["status"]] -= 1
        document["claims"][0] |= {"statement": "Other words", "why": "Another reason."}

    results = released / "results"
    edit(results / "claims.json", earlier)
    assert list(paper._check_claims(results)) == []
    edit(results / "claims.json", lambda document: document["claims"][1].update(computed="rank 6, defective"))
    (problem,) = paper._check_claims(results)
    assert "rank 6, defective" in problem


def test_a_table_may_lack_its_last_columns_but_no_others(tmp_path):
    def problems(text):
        (tmp_path / "table.csv").write_text(text)
        return len(list(paper.file_differences(tmp_path / "table.csv", "a,b,c\n1,2,3\n")))

    assert [problems(text) for text in ("a,b\n1,2\n", "a,b\n1,3\n", "a,c\n1,3\n", "a,b\n", "")] == [
        0,
        1,
        2,
        1,
        1,
    ]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda example: example["steps"]["hessian_ranks"].append(12), "example.steps.hessian_ranks"),
        (lambda example: example["steps"].update(smooth=None), "example.steps.smooth"),
        (lambda example: example.pop("sha256"), "'example.sha256' is missing"),
        (lambda example: example["result"].pop("rank"), "'example.result.rank' is missing"),
    ],
)
def test_a_longer_list_or_a_lost_fact_fails(released, change, named):
    edit(released / "results/examples.json", lambda each: change(each["examples"][SMOOTH]))
    assert named in next(paper.audit_examples(released / "results"))


def test_a_figure_may_differ_only_in_its_last_digits():
    found = [len(list(paper.differences({"size": size}, {"size": 0.5}, "term"))) for size in (0.50001, 0.51)]
    assert found == [0, 1]


def test_a_key_that_nothing_supports_fails(released):
    edit(released / "results/claims.json", lambda document: document["claims"][0].update(proved=True))
    assert list(paper._check_claims(released / "results"))
