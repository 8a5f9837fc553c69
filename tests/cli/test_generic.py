import json
import time

import numpy as np
import pytest
from oracle import flint_matrix, flint_ranks, literal

import tensorid
from tensorid.cli import generic_text, main
from tensorid.proofs.general import search


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        ("5 5 5", 0, "5x5x5 at rank 9: identifiable (computed)"),
        ("4x4x4", 1, "not identifiable (cited)"),
        ("5,6,6 --rank 12", 1, "5x6x6 at rank 12: not identifiable (computed)"),
        ("2^40", 3, "2^40 at rank 26817356775: inconclusive"),
        ("3x40x20 --rank 8", 0, "in the smaller shape 3x7x6,"),
        ("2^4 --rank 3", 1, "14 of 16 dimensions, 1 fewer"),
        ("1 --rank 2", 1, "not identifiable (counted)"),
        ("999999999999^1000 --rank 5", 0, "unique at every rank of up to 18 digits"),
        ("5x5x5 --method dense", 0, "modulo 127"),
    ],
)
def test_exit_status_and_answer(arguments, status, text, capsys):
    assert main(["generic", *arguments.split()]) == status
    assert text in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "line"),
    [
        ("438x6x11", "438x6x11: unique up to rank 50; not unique from 51; a general tensor has rank 66."),
        ("6x5x6", "6x5x6: unique up to rank 11; not unique from 12; a general tensor has rank 12."),
        ("3x1x3x3", "3x1x3x3: unique up to rank 3; not unique from 4; a general tensor has rank 5."),
        ("3x5x4", "3x5x4: unique up to rank 6; not unique from 7; a general tensor has rank 6."),
        ("438x6x11 --rank 4", "438x6x11 at rank 4: identifiable (computed)"),
        (
            "50x100x200x300",
            "50x100x200x300: unique up to rank 463677; not settled at 463678; not unique from 463679; "
            "a general tensor has rank 463679.",
        ),
        (
            "300x300x30000",
            "300x300x30000: unique up to rank 88205; not settled at 88206 to 88241; not unique from 88242; "
            "a general tensor has a rank from 88242 to 89402.",
        ),
    ],
)
def test_the_first_line_answers_the_question_asked_in_the_users_order(arguments, line, capsys):
    main(["generic", *arguments.split()])
    assert capsys.readouterr().out.splitlines()[0] == line


@pytest.mark.parametrize(
    ("shape", "status", "fields"),
    [
        ("5x5x5", 0, [10, 10, 10, 10, "computed"]),
        ("3x7x7", 0, [11, 10, 11, 11, "computed"]),
        ("10001x10001x3", 0, [15002, 15001, 15002, 15002, "cited"]),
        ("10000x10000x3", 0, [15000, 15000, 15000, 15000, "cited"]),
        ("5000x5000x2x2", 0, [10000, 10000, 10000, 10000, "derived"]),
        ("4x4x3", 0, [6, 6, 6, 6, "computed"]),
        ("438x6x11", 0, [66, 64, 66, 66, "cited"]),
        ("9x4", 0, [4, 3, 4, 4, "counted"]),
        ("1000^3", 0, [333556, 333556, 333556, 333556, "cited"]),
        ("2^31", 0, [2**26, 2**26, 2**26, 2**26, "cited"]),
        ("300x200x100x50", 0, [463679, 463679, 463679, 463679, "derived"]),
        ("30000x300x300", 3, [None, 88242, 88242, 89402, None]),
    ],
)
def test_generic_rank(shape, status, fields, capsys):
    assert main(["generic-rank", shape, "--json"]) == status
    printed = json.loads(capsys.readouterr().out)
    assert list(printed)[:7] == [
        "shape",
        "generic_rank",
        "expected",
        "at_least",
        "at_most",
        "basis",
        "reason",
    ]
    assert (list(printed.values())[1:6], printed) == (fields, tensorid.generic_rank(shape).to_dict())
    assert main(["generic-rank", shape]) == status
    assert f" {printed['at_most']} (" in capsys.readouterr().out.splitlines()[0]


def rank_one_terms(factors, prime):
    """One row for each term."""
    terms = np.ones((factors[0].shape[1], 1), dtype=np.int64)
    for factor in factors:
        terms = (terms[:, :, None] * factor.T[:, None, :] % prime).reshape(len(terms), -1)
    return terms


@pytest.mark.parametrize(
    "arguments", ["6x6x5", "2^7", "4x2x2x2x2", "7x6x3", "9x8x3", "3x3x3x3", "11x10x3 --method dense"]
)
def test_flint_confirms_the_saved_twins(arguments, tmp_path):
    shape, *options = arguments.split()
    dims, rank = tensorid.generic_rank(shape).shape, tensorid.generic_rank(shape).expected
    assert main(["generic", shape, "--rank", str(rank), *options, "--points", str(tmp_path / "p.npz")]) == 1
    saved = np.load(tmp_path / "p.npz")
    prime, sides = int(saved["prime"]), []
    for prefix in ("factor", "twin"):
        factors = [saved[f"{prefix}{mode}"] for mode in range(len(dims))]
        assert [factor.shape for factor in factors] == [(n, rank) for n in dims]
        points = [[factor[:, term].tolist() for factor in factors] for term in range(rank)]
        assert literal.tangents(list(dims), points, prime).rank() == np.prod(dims)
        sides.append(rank_one_terms(factors, prime))
    ones = flint_matrix(np.ones((1, rank), dtype=np.int64), prime)
    assert ones * flint_matrix(sides[0], prime) == ones * flint_matrix(sides[1], prime)
    assert sorted(sides[0].tolist()) != sorted(sides[1].tolist())


@pytest.mark.parametrize("arguments", [["5x4x3", "--rank", "6"], ["3x2x2x2", "--rank", "4"]])
def test_the_two_identifiable_perfect_shapes_get_no_twins(arguments, tmp_path, capsys):
    assert main(["generic", *arguments, "--points", str(tmp_path / "p.npz")]) == 0
    assert "flattenings confine" in capsys.readouterr().out
    assert "twin0" not in np.load(tmp_path / "p.npz")


def test_weighted_twins_are_saved_with_their_weights(tmp_path):
    assert main(["generic", "S6(3)", "--rank", "9", "--points", str(tmp_path / "p.npz")]) == 1
    saved = np.load(tmp_path / "p.npz")
    prime, sums = int(saved["prime"]), []
    for vectors, weights in (saved["factor0"], saved["weights"]), (saved["twin0"], saved["twin_weights"]):
        terms = rank_one_terms([vectors] * 6, prime)
        sums.append(flint_matrix(weights[None, :], prime) * flint_matrix(terms, prime))
    assert sums[0] == sums[1]


def test_points_never_replace_a_file_of_another_kind(tmp_path, capsys):
    (tmp_path / "thesis.tex").write_text("Chapter 1")
    assert main(["generic", "4x4x4", "--rank", "5", "--points", str(tmp_path / "thesis.tex")]) == 2
    assert ".npz" in capsys.readouterr().err
    assert (tmp_path / "thesis.tex").read_text() == "Chapter 1"


def test_a_long_computation_first_says_what_theorems_give(monkeypatch, capsys):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(search, "prove", interrupted)
    assert main(["generic", "500^3", "--rank", "83444", "--json"]) == 130
    printed = capsys.readouterr()
    theorems, step, *_ = printed.err.splitlines()
    assert theorems.startswith("By theorems, 500x500x500: unique up to rank 83443; not settled at 83444;")
    assert ("Algorithm 3.1 at rank 83444 of 500x500x500, attempt 1" in step, printed.out) == (True, "")


def test_a_search_that_outlasts_its_estimate_reports_its_progress(monkeypatch, capsys):
    prove, reported = search.prove, []

    def slow(*arguments, **options):
        for _ in range(3000):
            reported.append(capsys.readouterr().err)
            if "".join(reported).count("Algorithm 3.1 at rank 9 of 5x5x5") >= 2:
                break
            time.sleep(0.01)
        return prove(*arguments, **options)

    monkeypatch.setattr(search, "prove", slow)
    monkeypatch.setattr(generic_text, "_SILENT_SECONDS", 0.05)
    monkeypatch.setattr(generic_text, "_SECONDS_BETWEEN_REPORTS", 0.05)
    assert main(["generic", "5x5x5"]) == 0
    assert "".join(reported).startswith("By theorems, 5x5x5: unique up to rank")
    assert "".join(reported).count("Algorithm 3.1") >= 2


def test_an_answer_without_a_certificate_writes_no_points(tmp_path, capsys):
    assert main(["generic", "4x4x4", "--points", str(tmp_path / "p.npz")]) == 1
    assert "No points were written" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_json_has_the_fields_of_the_python_result(capsys):
    assert main(["generic", "3x8x2x3", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == tensorid.generic((8, 3, 3, 2)).to_dict()
    assert (printed["shape"], printed["rank"], printed["certificate"]["hessian_rank"]) == (
        [8, 3, 3, 2],
        11,
        10,
    )


@pytest.mark.parametrize("arguments", [["3x5x6", "--rank", "3"], ["8x3x3x2"], ["20x3x3", "--rank", "4"]])
def test_saved_points_are_of_the_shape_as_given_and_pass_in_another_system(arguments, tmp_path, capsys):
    assert main(["generic", *arguments, "--json", "--points", str(tmp_path / "points.npz")]) == 0
    printed = json.loads(capsys.readouterr().out)
    saved = np.load(tmp_path / "points.npz")
    factors = [saved[f"factor{mode}"] for mode in range(len(saved.files) - 1)]
    assert [factor.shape for factor in factors] == [(n, printed["rank"]) for n in printed["shape"]]
    certificate = printed["certificate"]
    assert flint_ranks(factors, int(saved["prime"])) == (
        certificate["kernel_dim"],
        certificate["hessian_rank"],
    )


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["prove"],
        ["generic"],
        ["generic", "5x\n"],
        ["generic", "5^3", "--rank", "x"],
        ["generic", "2^400"],
        ["generic", "2^40", "--points", "points.npz"],
        ["generic-rank", "999999999999^1000"],
        ["generic-rank", "5x0x5"],
        ["generic", "5^3", "--points", "nowhere/points.npz"],
    ],
)
def test_bad_input_gets_one_line_and_status_2(arguments, capsys):
    assert main(arguments) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)


def test_the_public_names():
    assert dir(tensorid) == [
        "Certificate",
        "CheckResult",
        "FitResult",
        "GenericRankResult",
        "GenericResult",
        "InputError",
        "Model",
        "RankFit",
        "check",
        "fit",
        "generic",
        "generic_rank",
        "polynomial_map",
        "read",
        "workflow_root",
    ]
    assert all(getattr(tensorid, name).__name__ == name for name in dir(tensorid))
