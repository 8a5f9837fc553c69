"""The audit of the generic ranks and the twins."""

import json

import pytest

from tensorid.cli import main
from tensorid.pipeline.certificates import replay
from tensorid.pipeline.certificates.format import parse
from tensorid.proofs.certificates import Certificate


def rewrite(results, shape, kind, change):
    """Replace the line of this shape and kind by change(line), or drop it."""
    for path in (results / "certificates").glob("*.jsonl"):
        lines = [json.loads(line) for line in path.read_text().splitlines()]
        lines = [
            change(each) if (each["shape"], parse(json.dumps(each).encode()).kind) == (shape, kind) else each
            for each in lines
        ]
        path.write_text("".join(json.dumps(each) + "\n" for each in lines if each))


@pytest.fixture
def problems(audit, monkeypatch):
    """What is found without any replay."""
    monkeypatch.setattr(replay, "mismatch", lambda *_: None)
    return lambda *arguments, **options: audit("--sample", "1", *arguments, **options)[1]["problems"]


def test_the_verdict_says_that_the_ranks_were_checked(audit):
    status, report = audit("--sample", "1")
    assert (status, report["ranks_max_size"], "generic ranks and twins" in report["reason"]) == (0, 300, True)
    assert {"ranks.json", "ranks.csv"} < set(report["files"])


@pytest.mark.parametrize(
    ("shape", "further", "complaint"),
    [
        ([5, 5, 5], [], "5x5x5 has no certificate at rank 9 whose further points"),
        ([5, 5, 5], [1, 0], "5x5x5 has no certificate at rank 9 whose further points"),
        ([5, 5, 3], [1], "5x5x3 has no certificate at rank 6 whose further points"),
        ([5, 5, 3], [0], "rank 7 spans 75 dimensions, past the known bound of 74"),
        ([4, 4, 3], [3, 0], "rank 5 spans 45 dimensions, past the known bound of 44"),
        ([4, 4, 4], [5, 0], "4x4x4 has no certificate at rank 5 whose further points"),
    ],
)
def test_further_points_must_meet_the_upper_bounds(results, problems, shape, further, complaint):
    rewrite(results, shape, "hessian", lambda line: line | {"further_kernel_dims": further})
    assert complaint in " ".join(problems())
    assert complaint in " ".join(problems("--shape", "x".join(map(str, shape))))


def add(results, *lines):
    (results / "certificates" / "added.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))


def by_flattenings(shape, rank, **found):
    recipe = tuple(shape), rank, "dense", 0, 0, 8191, rank, 1, None, None
    return Certificate(*recipe, flattenings=("a/" + "bcdef"[: len(shape) - 1],), **found).to_dict()


@pytest.mark.parametrize(
    ("shape", "kind", "change", "complaint"),
    [
        ([5, 5, 3], "defect", lambda _: None, "5x5x3 has no certificate of the defect"),
        ([4, 4, 2, 2], "defect", lambda line: line | {"conormal_dim": 3}, "past the known bound of 61"),
        (
            [2, 2, 2, 2],
            "defect",
            lambda line: line | {"rank": 4, "base_points": 4},
            "2x2x2x2 has no certificate of the defect",
        ),
        ([5, 4, 3], "confinement", lambda _: None, "5x4x3 has no certificate of the defect or the conf"),
        (
            [3, 2, 2, 2],
            "confinement",
            lambda line: line | {"rank": 3, "base_points": 3, "confined_dim": 3},
            "the confinement",
        ),
    ],
    ids=range(5),
)
def test_defects_and_confinement_rest_on_certificates(results, problems, shape, kind, change, complaint):
    rewrite(results, shape, kind, change)
    for found in problems(), problems("--shape", "x".join(map(str, shape))):
        assert complaint in " ".join(found)
        assert "ranks.csv:" in " ".join(found)


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        (by_flattenings([5, 5, 5], 10, conormal_dim=1), "past the known bound of 124"),
        (by_flattenings([5, 5, 5], 8, conormal_dim=22), "rank 8 is identifiable by one proof"),
        (by_flattenings([4, 4, 3], 5, conormal_dim=5), "past the known bound of 43"),
        (by_flattenings([4, 4, 4], 6, confined_dim=6), "rank 6 is identifiable by one proof"),
        (by_flattenings([7, 5, 3, 2], 15, confined_dim=15), "rank 15 is identifiable by one proof"),
    ],
    ids=range(5),
)
def test_a_line_that_contradicts_another_fails_even_outside_the_sample(results, problems, line, complaint):
    add(results, line)
    assert any("added.jsonl:1" in problem and complaint in problem for problem in problems())


def test_another_kind_of_line_does_not_stand_in(results, problems):
    rewrite(results, [7, 5, 3, 2], "twins", lambda _: None)
    rewrite(results, [4, 4, 4], "hessian", lambda _: None)
    add(
        results,
        by_flattenings([7, 5, 3, 2], 15, confined_dim=15),
        by_flattenings([4, 4, 4], 5, confined_dim=5),
    )
    found = " ".join(problems())
    assert ("7x5x3x2 has highest_id" in found, "4x4x4 has no certificate at rank 5 " in found) == (True, True)


def test_the_ranks_of_an_earlier_release_may_cite(results, problems):
    for path in results.glob("certificates/ranks-*.jsonl"):
        lines = path.read_text().splitlines(True)
        path.write_text("".join(line for line in lines if parse(line.encode()).kind in ("hessian", "twins")))
    counts = json.loads((results / "ranks.json").read_text())
    (results / "ranks.json").write_text(json.dumps(dict(list(counts.items())[:-2])))
    assert all("_basis 'computed'" in problem for problem in problems() or [""])
    rows = (results / "ranks.csv").read_text().splitlines()
    (results / "ranks.csv").write_text("".join(row.rsplit(",", 2)[0] + "\n" for row in rows))
    assert problems() == []


def test_a_perfect_shape_needs_its_twins(results, problems):
    rewrite(results, [7, 5, 3, 2], "twins", lambda _: None)
    missing = f"{results / 'certificates'}: 7x5x3x2 has no certificate of twins at rank 15"
    assert problems()[0] == problems("--shape", "7x5x3x2")[0] == missing


def test_twins_for_an_identifiable_shape_fail_even_outside_the_sample(results, problems):
    forged = Certificate(
        (5, 4, 3), 6, "orbit", 0, 0, 8191, 1, 1, 0, None, None, (), "exchange 0 3 3"
    ).to_dict()
    (results / "certificates" / "forged.jsonl").write_text(json.dumps(forged))
    assert "forged.jsonl:1" in problems()[0]
    assert "5x4x3 at rank 6 is identifiable by one proof, and not by another" in problems()[0]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        (
            "ranks.csv",
            "\n5x5x5,125,10,10,9,true,computed,counted,,,settled,",
            "\n5x5x5,125,10,10,10,true,computed,counted,,,settled,",
        ),
        (
            "ranks.csv",
            "\n3x3x3,27,5,4,3,true,cited,counted,4,26,",
            "\n3x3x3,27,4,4,3,true,computed,counted,,,",
        ),
        (
            "ranks.csv",
            "\n4x4x3,48,6,6,4,true,computed,exception,5,44,",
            "\n4x4x3,48,6,6,4,true,computed,exception,5,45,",
        ),
        ("ranks.csv", "\n5x4x3,60,6,6,6,true,computed,counted,", "\n5x4x3,60,6,6,5,true,computed,twins,"),
        (
            "ranks.csv",
            "\n7x5x3x2,210,15,15,14,true,computed,twins,",
            "\n7x5x3x2,210,15,15,15,true,computed,twins,",
        ),
        (
            "ranks.csv",
            "\n20x3x3,180,9,8,4,true,cited,boundary,",
            "\n20x3x3,180,9,8,4,true,computed,boundary,",
        ),
        ("ranks.csv", "\n4x4x2,32,4,4,4,true,computed,counted,,,settled,,cited", ""),
        ("ranks.json", '"twins": ', '"twins": 1'),
        ("ranks.json", '"max_size": 300', '"max_size": 310'),
        ("ranks.json", '"max_size": 300', '"max_size": 290'),
    ],
    ids=range(10),
)
def test_a_false_row_or_count_fails(results, problems, name, old, new):
    text = (results / name).read_text()
    assert old in text
    (results / name).write_text(text.replace(old, new, 1))
    assert any(problem.startswith(f"{results / name}:") for problem in problems())


@pytest.mark.parametrize("name", ["ranks.csv", "ranks.json"])
def test_one_file_needs_the_other(results, problems, name):
    (results / name).unlink()
    assert problems() == [f"{results / name}: missing"]


def test_without_both_files_only_identifiability_is_claimed(audit, results):
    for name in ("ranks.csv", "ranks.json"):
        (results / name).unlink()
    rewrite(results, [7, 5, 3, 2], "twins", lambda _: None)
    status, report = audit("--sample", "1")
    assert (status, report["ranks_max_size"], "twins" in report["reason"]) == (0, None, False)


def test_published_certificates_must_cover_the_ranks_too(results, problems):
    published = results / "published"
    assert problems(directory=published) == []
    for name in ("ranks.json", "claim.json"):
        (results / name).write_bytes((published / name).read_bytes())
    for name in ("summary.json", "cases.csv", "exceptions.csv", "ranks.csv"):
        (results / name).unlink()
    rewrite(results, [7, 5, 3, 2], "twins", lambda _: None)
    assert "7x5x3x2 has no certificate of twins" in problems()[0]


def test_a_sample_has_every_kind(audit, results, monkeypatch):
    def kind(line):
        return (
            line.get("twins"),
            bool(line.get("conormal_dim")),
            len(line.get("further_kernel_dims", ())),
            line["method"],
        )

    seen = []
    monkeypatch.setattr(replay, "mismatch", lambda certificate, *_: seen.append(certificate.to_dict()))
    assert audit("--sample", "30")[1]["replayed"] == len(seen) == 30
    stored = [line for path in results.glob("certificates/*.jsonl") for line in path.read_text().splitlines()]
    assert set(map(kind, seen)) == {kind(json.loads(line)) for line in stored}


def test_the_new_kinds_are_put_in_words(results, capsys):
    assert main(["audit", "--shape", "7x5x3x2", "--shape", "5x5x3", str(results)]) == 0
    text = capsys.readouterr().out
    assert "a general 7x5x3x2 tensor of rank 15 is not identifiable" in text
    assert "the first tangent matrix, 210 × 210, has full rank" in text
    assert "span 74 of the 75 dimensions" in text
    assert "the generic rank is at most 8" in text
