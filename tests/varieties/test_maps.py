"""Polynomial maps, against published values, the built-in shapes, and the checker."""

import json
import sys
from itertools import combinations, combinations_with_replacement, permutations, product

import numpy as np
import pytest
import sympy
from flint import fmpz_mpoly_ctx
from oracle import checker

from tensorid import InputError, generic, generic_rank, polynomial_map
from tensorid.cli import main
from tensorid.proofs.varieties.maps import PolynomialMap


def gaussian_moments(n, degree):
    """The coefficients of M(degree), where M(k+1) = l·M(k) + k·q·M(k−1)."""
    pairs = list(combinations_with_replacement(range(n), 2))
    names = [*(f"m{i}" for i in range(n)), *(f"s{i}_{j}" for i, j in pairs)]
    ring = fmpz_mpoly_ctx.get([*(f"t{i}" for i in range(n)), *names])
    t, parameters = ring.gens()[:n], ring.gens()[n:]
    linear = sum(m * x for m, x in zip(parameters, t, strict=False))
    quadratic = sum(s * t[i] * t[j] for s, (i, j) in zip(parameters[n:], pairs, strict=True))
    before, moment = 1, linear
    for k in range(1, degree):
        before, moment = moment, linear * moment + k * quadratic * before
    coefficients = {}
    for exponents, value in moment.terms():
        coefficients.setdefault(exponents[:n], {})[(0,) * n + exponents[n:]] = value
    return [str(ring.from_dict(terms)) for terms in coefficients.values()]


def entries(*groups):
    """Of a term with these sizes and degrees."""
    vectors = [[f"x{mode}_{i}" for i in range(size)] for mode, (size, _) in enumerate(groups)]
    each = [combinations_with_replacement(vector, d) for vector, (_, d) in zip(vectors, groups, strict=True)]
    return ["*".join(sum(choice, ())) for choice in product(*each)]


def minors(k, n):
    """Of a whole k × n matrix, so that only the changes of basis explain the dimension."""
    return [
        "".join(
            "+-"[sum(a > b for a, b in combinations(order, 2)) % 2]
            + "*".join(f"a{row}_{column}" for row, column in enumerate(order))
            for order in permutations(columns)
        )
        for columns in combinations(range(n), k)
    ]


@pytest.mark.parametrize(
    ("n", "degree", "rank", "dimension", "is_proved"),
    [
        (4, 4, 2, 27, False),
        (5, 4, 3, 57, False),
        (4, 5, 4, 56, True),
        (4, 6, 6, 84, True),
        (6, 6, 17, 459, True),
    ],
)
def test_published_dimensions_of_gaussian_mixtures(n, degree, rank, dimension, is_proved):
    found = generic(polynomial_map(gaussian_moments(n, degree)), rank)
    assert found.secant_dimension_at_least == dimension
    if is_proved:
        assert (found.secant_dimension, found.sampled) == (dimension, None)
    else:
        assert (found.verdict, found.basis, found.secant_dimension) == ("inconclusive", None, None)
        assert (found.sampled.verdict, found.sampled.secant_dimension) == ("not_identifiable", dimension)
        assert 0 < found.sampled.chance < 1e-9


TYPED = {
    "5x4x4": entries((5, 1), (4, 1), (4, 1)),
    "4x4x3": entries((4, 1), (4, 1), (3, 1)),
    "4x4x4": entries((4, 1), (4, 1), (4, 1)),
    "8x3x3x2": entries((8, 1), (3, 1), (3, 1), (2, 1)),
    "9x3x2": entries((9, 1), (3, 1), (2, 1)),
    "6x5": entries((6, 1), (5, 1)),
    "S3(5)": entries((5, 3)),
    "S6(3)": entries((3, 6)),
    "S2(4)x5": entries((4, 2), (5, 1)),
    "A2(7)": minors(2, 7),
    "A3(7)": minors(3, 7),
    "A3(8)": minors(3, 8),
    "A4(8)": minors(4, 8),
    "A3(11)": minors(3, 11),
}


@pytest.mark.parametrize("name", TYPED)
def test_agrees_with_the_built_in_shapes(name):
    variety = polynomial_map(TYPED[name])
    whole, rank = generic(variety), generic_rank(variety)
    assert whole.parameters == whole.parameters_at_most
    assert (
        (rank.generic_rank or rank.sampled.generic_rank)
        == generic_rank(name).generic_rank
        == len(whole.ranks)
    )
    for row in whole.ranks:
        known = generic(name, row.rank)
        assert row.secant_dimension_at_least == known.secant_dimension
        assert (row.secant_dimension is None) == (known.secant_dimension < row.expected_dimension)
        assert row.verdict in (known.verdict, "inconclusive")
        assert row.sampled is None or row.sampled.verdict == known.verdict
        if known.certificate and known.certificate.kind == "hessian" and known.certificate.step == "S7b":
            assert row.verdict == "identifiable" or name in ("8x3x3x2", "9x3x2")


def test_dependent_polynomials_and_variables_that_come_together_change_nothing():
    curve = [f"(x + 2y)^{power} * z^{6 - power}" for power in range(7)]
    variety = polynomial_map([*curve, "0", f"{curve[1]} - {curve[2]}/3", curve[0], "u - u"])
    found = generic(variety, 3)
    assert (found.shape, found.size, found.parameters_at_most) == ((11,), 7, 2)
    assert (found.verdict, generic_rank(variety).generic_rank) == ("identifiable", 4)


def test_many_dependent_polynomials_are_refused_and_many_independent_ones_are_not(monkeypatch):
    monkeypatch.setattr("tensorid.proofs.varieties.maps._LARGEST_EXACT_MATRIX", 0)
    powers = [f"(x + {shift})^4" for shift in range(1, 7)]
    assert polynomial_map(powers[:5]).size == 5
    with pytest.raises(InputError, match="dependent"):
        polynomial_map(powers)


def test_no_verdict_while_the_bounds_on_the_dimension_differ():
    found = generic(polynomial_map([f"(x^3 + y^3 + x*y)^{power}" for power in range(9)]), 2)
    assert (found.parameters, found.parameters_at_most) == (2, 3)
    assert (found.verdict, found.secant_dimension, found.highest_identifiable_rank) == (
        "inconclusive",
        None,
        1,
    )
    assert (found.sampled.verdict, found.certificate.hessian_rank) == ("identifiable", None)


def test_a_field_that_is_only_guessed_does_not_count(monkeypatch):
    monkeypatch.setattr(PolynomialMap, "_guess_fields", lambda *_: np.eye(3, dtype=np.int64)[None])
    variety = polynomial_map([f"(x + y)^{power}" for power in range(9)])
    assert (variety.fields, variety.parameters_at_most) == ([], 3)


def test_a_coefficient_that_the_papers_primes_divide_makes_no_defect():
    found = generic(polynomial_map(["1", "t", "t^2", "t^3", f"t + {127 * 8191}*t^4"]))
    assert [(row.secant_dimension, row.sampled) for row in found.ranks] == [(2, None), (4, None), (5, None)]
    assert found.verdict == "identifiable"


def test_a_cone_never_passes():
    found = generic(polynomial_map([*(f"t^{power}" for power in range(12)), "u"]))
    assert found.highest_identifiable_rank == 1
    assert found.ranks[1].sampled.secant_dimension == 5


def test_sympy_gives_what_its_text_gives():
    x, y = sympy.symbols("x y")
    given = [(x / 2 - y) ** i * (y + 1) ** j for i in range(4) for j in range(4 - i)]
    expected = generic(polynomial_map([str(each) for each in given])).ranks
    for form in (given, sympy.Matrix(2, 5, given), [sympy.Poly(each, x, y) for each in given]):
        assert generic(polynomial_map(form)).ranks == expected
    assert polynomial_map([1, sympy.Symbol("x", real=True), x, sympy.IndexedBase("a")[1]]).size == 4
    for wrong in (sympy.sin(x), 1 / x, x**y, sympy.sqrt(2) * x, 0.5 * x, sympy.I * x, sympy.pi, "x", None):
        with pytest.raises(InputError):
            polynomial_map([y, wrong])


def test_a_short_expression_that_reuses_its_parts_is_refused(monkeypatch):
    monkeypatch.setattr("tensorid.proofs.varieties.polynomials.MAX_TERMS", 1000)
    nested = x = sympy.Symbol("x")
    for _ in range(40):
        nested = sympy.Mul(nested, sympy.Add(nested, 1, evaluate=False), evaluate=False)
    with pytest.raises(InputError, match="limit"):
        polynomial_map([x, nested])


@pytest.fixture
def answer(tmp_path, capsys):
    """The exit status and the output of a command, with these polynomials in a file."""

    def run(polynomials, *arguments, command="generic"):
        (tmp_path / "map.txt").write_text("\n".join(each.removeprefix("+") for each in polynomials))
        status = main([command, "--map", str(tmp_path / "map.txt"), *arguments])
        printed = capsys.readouterr()
        return status, printed.out or printed.err

    return run


def test_the_commands(answer):
    status, text = answer(TYPED["S3(5)"])
    assert (status, "unique up to rank 6" in text) == (0, True)
    assert "7      >= 34        35  inconclusive; sampled: dimension 34, not identifiable" in text
    status, text = answer(TYPED["S3(5)"], "--rank", "7", "--json")
    assert (status, json.loads(text)["sampled"]["secant_dimension"]) == (3, 34)
    assert answer(TYPED["S3(5)"], "--rank", str(10**17))[0] == 1
    status, text = answer(TYPED["S3(5)"], command="generic-rank")
    assert (status, "from 7 to 8" in text, "not proved: rank 8" in text) == (3, True, True)
    for arguments in (["5x5x5"], ["--symmetric", "all"], ["--multilinear-rank", "2x2x2"], ["--rank", "0"]):
        assert answer(TYPED["S3(5)"], *arguments)[0] == 2
    assert main(["generic"]) == main(["generic", "--map", "no such file"]) == 2


@pytest.fixture
def replayed(tmp_path, monkeypatch, capsys):
    def run(result):
        (tmp_path / "answer.json").write_text(json.dumps(result))
        monkeypatch.setattr(sys, "argv", ["checker", str(tmp_path / "answer.json")])
        return checker.main(), capsys.readouterr().out

    return run


def test_the_checker_replays_an_answer_from_itself_alone(replayed):
    variety = polynomial_map(TYPED["A3(7)"])
    status, text = replayed(generic(variety, 2).to_dict())
    assert (status, "identifiable at rank 2" in text) == (0, True)
    status, text = replayed(generic(variety, 3).to_dict())
    assert (status, "at least 34 dimensions" in text) == (0, True)


def test_the_checker_refuses_forged_answers(replayed):
    true = generic(polynomial_map(TYPED["A3(7)"]), 2).to_dict()
    points, fields = true["certificate"]["points"], true["certificate"]["fields"]
    for change in (
        {"fields": fields[:1]},
        {"fields": [[[1, 1, 1]], *fields[1:]]},
        {"points": [points[0], points[0]]},
        {"points": [[1], [2]]},
        {"tangent_rank": 27},
        {"prime": 128},
        {"polynomials": ["(a0_0 + a0_1)^999", "a0_0"]},
        {"polynomials": None},
    ):
        assert replayed(true | {"certificate": true["certificate"] | change})[0] == 1
    low = generic(polynomial_map(TYPED["S6(3)"]), 9).to_dict()
    status, text = replayed(low | {"certificate": low["certificate"] | {"hessian_rank": 2}})
    assert (status, "the Hessian has rank 1" in text) == (1, True)
