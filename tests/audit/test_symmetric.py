"""Symmetric shapes: the orbit method against FLINT through the checker, and the audit of their sweep."""

import json
import shutil
from dataclasses import replace
from importlib import import_module

import pytest
from audit.both import assert_refused_unreplayed, complaints
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from oracle import LARGEST_PRIME, draw, literal

from tensorid.cli import main
from tensorid.pipeline.certificates import replay
from tensorid.pipeline.certificates.format import parse
from tensorid.proofs.certificates import Certificate, examine, points_of
from tensorid.proofs.varieties.enumeration import enumerate_symmetric_shapes
from tensorid.proofs.varieties.parsing import parse_shape

blocks, geometry, specification = map(import_module, ("blocks", "geometry", "specification"))

GOOD = Certificate((4, 3), 16, "orbit", 0, 0, 8191, 3, 5, 4, 5, "steps 1", (0,), None, (2, 3))
TWINS = Certificate((2, 3), 14, "orbit", 0, 0, 8191, 2, 2, 0, None, "strides 2", (), "halves 2 18", (1, 6))
OF_SIZE_2 = map(parse_shape, ["S5(2)", "S3(2)x3", "S2(2)x4x3", "S2(3)xS4(2)", "S2(2)xS2(2)x2"])
SHAPES = [*enumerate_symmetric_shapes(100, balanced_only=True), *OF_SIZE_2]


@settings(max_examples=80, phases=[Phase.generate])
@given(
    st.sampled_from(SHAPES),
    st.sampled_from([3, 7, 13, 8161, LARGEST_PRIME]),
    st.sampled_from(["strides", "steps", "loose"]),
    st.integers(1, 2**31 - 2),
    st.data(),
)
def test_the_orbits_agree_with_flint_on_any_points(shape, prime, family, number, data):
    """The small primes divide some degrees, and make many points special."""
    rank = shape.subgeneric_rank - data.draw(st.integers(0, min(3, shape.subgeneric_rank - 1)))
    length = data.draw(st.sampled_from([g for g in range(rank, 0, -1) if (prime - 1) % g == 0]))
    bases = rank // length - data.draw(st.integers(0, rank // length - 1))
    plan = prime, bases, length, 0, 0, f"{family} {number}", (0, 0)
    recipe = Certificate(shape.dims, rank, "orbit", 0, 0, *plan, degrees=shape.degrees)
    points = draw(recipe.to_dict())
    by_flint, in_blocks = (
        (*(forms.dimension(range(count)) for count in range(3)), forms.hessian_rank(shape.size))
        for forms in (literal.Literal(points), blocks.Blocks(points))
    )
    assert in_blocks == by_flint
    found = examine(points_of(recipe), "orbit")
    assert (found.kernel_dim is None) == (by_flint[0] > shape.kernel_dim(rank))
    assume(found.kernel_dim)
    assert (found.kernel_dim, *found.further_kernel_dims, found.hessian_rank) == by_flint


def test_step_s7a_applies_to_the_same_cases_in_both():
    cases = [
        (shape, rank)
        for shape in enumerate_symmetric_shapes(700)
        for rank in range(shape.subgeneric_rank, 0, -1)[:2]
    ]
    for shape, rank in cases:
        theirs = geometry.Shape.of(shape.dims, shape.degrees)
        assert specification.required(theirs, rank) == [
            shape.kernel_dim(rank),
            shape.required_hessian_rank(rank),
        ]
        assert str(theirs) == str(shape)
    assert sum(shape.step(rank) == "S7a" for shape, rank in cases) > 10


@pytest.mark.parametrize(("shape", "rank"), [("S3(6)", 9), ("S4(4)", 8), ("S2(4)x5", 6), ("S2(4)x2x2", 6)])
def test_a_forgery_for_an_exception_fails_both(shape, rank, tmp_path):
    shape = parse_shape(shape)
    ranks = shape.kernel_dim(rank), shape.required_hessian_rank(rank)
    forged = Certificate(shape.dims, rank, "dense", 0, 0, 8191, rank, 1, *ranks, degrees=shape.degrees)
    assert forged.passed
    assert all(complaints(forged, tmp_path))


@pytest.mark.parametrize(
    "change",
    [
        *({"degrees": value} for value in (None, [], [3, 2], [2, 3, 3], [0, 3], [2.0, 3], "23", [2, 999])),
        {"shape": [3, 4], "degrees": [2, 2], "rank": 9, "base_points": 1, "kernel_dim": 6},
        {"shape": [5, 5, 5], "degrees": [1, 1, 1], "rank": 9, "base_points": 1, "kernel_dim": 8,
         "hessian_rank": 12},
        {"shape": [5], "degrees": [2], "rank": 2, "base_points": 2, "orbit_length": 1, "kernel_dim": 5,
         "hessian_rank": 4},
        {"grading": None}, {"format": 2}, {"further_kernel_dims": [0] * 101}, {"hessian_rank": 4},
        {"conormal_dim": 5}, {"confined_dim": 16},
    ],
    ids=json.dumps,
)  # fmt: skip
def test_both_are_as_strict_as_the_format(change):
    assert (GOOD.passed, replace(GOOD, rank=15).passed) == (True, False)
    assert_refused_unreplayed(GOOD, change)


@pytest.mark.parametrize(
    "change",
    [
        *({"twins": name} for name in ("halves 2 16", "halves 2 6", "halves 1 12 1", "exchange 0 13")),
        {"shape": [3], "degrees": [5], "rank": 7, "base_points": 0, "twins": "halves 10"},
    ],
    ids=json.dumps,
)
def test_twins_must_fit_the_degrees(change):
    assert parse(TWINS.to_json().encode()).passed
    assert_refused_unreplayed(TWINS, change)


@pytest.fixture
def results(swept, tmp_path):
    """Only the symmetric sweep of the run."""
    shutil.copytree(swept / "symmetric", tmp_path / "results/symmetric")
    for path in swept.glob("symmetric.*"):
        shutil.copy(path, tmp_path / "results")
    return tmp_path / "results"


@pytest.fixture
def problems(audit, monkeypatch):
    """What is found without any replay."""
    monkeypatch.setattr(replay, "mismatch", lambda *_: None)
    return lambda *arguments: audit("--sample", "1", *arguments)[1]["problems"]


def rewrite(results, shape, change):
    shape = parse_shape(shape)
    for path in results.glob("symmetric/certificates/*.jsonl"):
        lines = [json.loads(line) for line in path.read_text().splitlines()]
        wanted = [list(shape.dims), list(shape.degrees)]
        lines = [change(line) if [line["shape"], line["degrees"]] == wanted else line for line in lines]
        path.write_text("".join(json.dumps(line) + "\n" for line in lines if line))


def test_the_sweep_passes_both(audit, run_checker, results):
    status, report = audit()
    assert (status, report["max_size"], report["symmetric_max_size"]) == (0, None, 150)
    assert report["files"] == ["symmetric.json", "symmetric.csv"]
    status, printed = run_checker(results / "symmetric/certificates", "--up-to", 150)
    assert (status, f"VERIFIED: {report['replayed']} hold" in printed[-1]) == (0, True)


@pytest.mark.parametrize(
    ("shape", "change"),
    [
        ("S2(5)x4", lambda line: None),
        ("S2(5)x4", lambda line: line | {"further_kernel_dims": []}),
        ("S2(5)x4", lambda line: line | {"further_kernel_dims": [1, 0]}),
        ("S2(4)x5", lambda line: None if line["flattenings"] else line),
        ("S2(4)x5", lambda line: line | {"conormal_dim": 4} if line["flattenings"] else line),
        ("S3(5)", lambda line: line if line["flattenings"] else None),
    ],
    ids=range(6),
)
def test_a_shape_that_is_not_settled_fails_both(results, problems, run_checker, shape, change):
    rewrite(results, shape, change)
    assert shape in problems()[0] == problems("--shape", shape)[0]
    printed = run_checker(results / "symmetric/certificates", "--up-to", 150, "--sample", 1)[1]
    assert any(line.startswith(f"{shape} has no certificate") for line in printed)


@pytest.mark.parametrize("shape", ["S2(4)x5", "S2(3)x20"])
def test_every_cell_of_a_row_is_checked(results, problems, shape):
    lines = (results / "symmetric.csv").read_text().splitlines()
    number, cells = next((n, line.split(",")) for n, line in enumerate(lines) if line.startswith(f"{shape},"))
    for column in range(1, len(cells)):
        lines[number] = ",".join(cell + "1" * (at == column) for at, cell in enumerate(cells))
        (results / "symmetric.csv").write_text("\n".join(lines))
        (problem,) = problems("--shape", shape)
        assert f"symmetric.csv:{number + 1}: {shape} has {lines[0].split(',')[column]} " in problem


def test_every_count_is_checked(results, problems):
    counts = json.loads((results / "symmetric.json").read_text())
    raised = {name: count + (name != "max_size") for name, count in counts.items()}
    (results / "symmetric.json").write_text(json.dumps(raised))
    assert len(problems()) == len(counts) - 1


@pytest.mark.parametrize("name", ["symmetric.csv", "symmetric.json"])
def test_one_file_needs_the_other(results, problems, name):
    (results / name).unlink()
    assert problems() == [f"{results / name}: missing"]


def test_a_symmetric_line_does_not_cover_the_ordinary_shape_of_its_sizes(swept, audit, tmp_path):
    run = shutil.copytree(swept, tmp_path / "run", ignore=shutil.ignore_patterns("*.csv", "ranks.json"))
    lines = [
        line for path in run.glob("symmetric/certificates/*.jsonl") for line in path.read_text().splitlines()
    ]
    for path in run.glob("certificates/*.jsonl"):
        path.write_text("\n".join(line for line in lines if '"shape":[3,3,3]' in line))
    assert "3x3x3 has no certificate" in audit("--shape", "3x3x3", directory=run)[1]["problems"][0]


def test_a_shape_is_shown_in_words(swept, capsys):
    assert (
        main(
            [
                "audit",
                "--shape",
                "S2(4)x5",
                "--shape",
                "S2(3)x900",
                "--shape",
                "5x4x3",
                str(swept / "published"),
            ]
        )
        == 0
    )
    text = capsys.readouterr().out
    assert "the S2(4)x5 tensors of rank 6 fill at most 47 of the 50 dimensions" in text
    assert "It contains S2(3)x4" in text
    assert "a general 5x4x3 tensor of rank 6 is identifiable" in text
