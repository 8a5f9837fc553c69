"""Polynomials as people write them: read rightly, or refused by name."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from tensorid import InputError, polynomial_map
from tensorid.cli import main
from tensorid.proofs.varieties import polynomials

SPELLINGS = {
    "lines": "x^2\n2*x*y - y^2\n-x^3 + 3*y",
    "by hand": "# my map\n\nx²\n2x y − y²   # the second\n3y - x³\n",
    "labels": "m1 = x^2;\nm2 := 2*x*y -\n   y^2;\nm[3] = -x^3+3*y;",
    "commas": "x**2, (2*x - y)*y, 3*y - x**3,",
    "fractions": "0.5*x^2\r\nx*y - 1/2 y^2\r\ny - x^3/3\r\n",
    "spreadsheet": '\ufeff"x^2",,\n"2*x*y - y^2",,\n"-x^3 + 3*y",,\n',
    "json": '["x^2", "2*x*y - y^2", "-x^3 + 3*y"]',
    "Macaulay2": "i4 : -- toString oo\no4 = {x_(1,1)^2, 2*x_(1,1)*x_2-x_2^2,\n     ----------\n"
    "     -x_(1,1)^3+3*x_2}\n\no4 : List",
    "Macaulay2 matrix": "matrix {{x_0^2, 2*x_0*x_1-x_1^2, -(1/3)*x_0^3+x_1}}",
    "Mathematica": "(* moments *)\nOut[7]= {\\[Mu]^2, 2 \\[Mu] s[1, 2] - \n  s[1, 2]^2, -\\[Mu]^3 + "
    "3 \\\ns[1, 2]}",
    "Mathematica subscripts": "{{Subscript[a, 1]^2}, {2 Subscript[a, 1] b - b^2, "
    "3 b - Subscript[a, 1]^3}} // Expand",
    "Maple": "> phi := [x[1]^2, 2*x[1]*x[2]-x[2]^2, -x[1]^3+3*x[\\\n2]]:",
    "Maple vector": "Vector([x^2, 2*x*y-y^2, -x^3+3*y]);",
    "Maple angles": "<x^2, 2*x*y-y^2, -x^3+3*y>",
    "Magma": "[\n    $.1^2,\n    2*$.1*$.2 - $.2^2, // the second\n    -$.1^3\n    + 3*$.2\n]",
    "Magma universe": "/* a sequence */ S := [ R | R.1^2, 2*R.1*R.2 - R.2^2, -R.1^3 + 3*R.2 ];",
    "SymPy": "Matrix([\n[       x**2],\n[2*x*y - y**2],\n[-Rational(1, 3)*x**3 + y]])",
    "Python tuple": "('x**2', '2*x*y - y**2', '-x**3 + 3*y')",
    "LaTeX powers": "μ_{1}^{2}\n2 μ_{1} μ₂ - μ₂^(2)\n3·μ₂ - μ₁^{3}",
}  # fmt: skip


def as_sympy(variety, *symbols):
    names = dict(zip(variety.variables, symbols, strict=True))
    return [sympy.sympify(text.replace("^", "**"), names) for text in variety.polynomials]


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_polynomials(name):
    x, y = sympy.symbols("x y")
    assert as_sympy(polynomial_map(SPELLINGS[name]), x, y) == [x**2, 2 * x * y - y**2, 3 * y - x**3]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_in_any_usual_encoding(encoding, tmp_path, capsys):
    (tmp_path / "map.txt").write_text("# Momente für Größen\n1\nµ\nµ² + s\nµ³ + 3·µ·s\n", encoding)
    assert main(["generic-rank", "--map", str(tmp_path / "map.txt")]) == 0
    assert "4 polynomials in μ, s." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "at least two"),
        ("x\n2*x", "at least two"),
        ("[x^2 x*y y^2]", "at least two"),
        ("x^2\nxy\ny^2", "line 2.*one variable or a product"),
        ("ax + by\ncx", "one variable or a product"),
        ("x1*x2\nx1x3", "one variable or a product"),
        ("| x2 xy y2 |", "line 1"),
        ("      2        2\no3 = {x , x*y, y }", "line 1.*toString"),
        ("   2\n  x  + y\n  x*y", "exponents stand"),
        ("{x^2\n x*y,\n y^2}", "line 2.*missing"),
        ("x^2\n + x*y\ny^2", "go on from the last"),
        ("x^2\n - x*y\ny^2", "go on from the last"),
        ("x;\nx^2\n-x*y;\ny^2;", "go on from the last"),
        ("x^2\tx*y\ny^2\ty", "tab"),
        ("0,5*x\ny", "comma"),
        ("Gaussian moments\nm\nm^2 + s", "line 1.*word"),
        ("phi:\nx\ny", "line 1"),
        ("x\ny\nx*y /* z\nz", "line 3"),
        ("x\n൰2", "line 2"),
        ("1. x + y\n2. x*y", "line 1"),
        ("m1 = x\nm2 = m1^2 + s", "defined in one place"),
        ("v = {x, y}\nf = {x^2, y^2}", "all that the file holds"),
        ("R = QQ[x,y]\n{x^2, y^2}", "line 1"),
        ("x\n0.333333*x + y", "rounded"),
        ("x\n1e-3*x + y", "exponent"),
        ("x\nsin(x)", "functions"),
        ("x\nf1(x)", "functions"),
        ("x\nx(y + 1)", r"write a \*"),
        ("{x, Sqrt[2] y}", "rational coefficients"),
        ("x\nx + I*y", "rational coefficients"),
        ("x\n1/x", "divides by a variable"),
        ("x\nx^-1", "whole number"),
        ("x\nx^1.5", "whole number"),
        ("x\nx^2^3", "line 2"),
        ("x\nx 2", "line 2"),
        ("x\nx'", "line 2"),
        ("x\ny/(2 - 2)", "division by zero"),
        ("x\n(x + y", "expected"),
        ("x\nx +", "expected"),
        ("{x, , y}", "expected"),
        ("x\n__import__('os').system('exit')", "line 2"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_in_one_line(text, complaint):
    with pytest.raises(InputError, match=complaint) as refusal:
        polynomial_map(text)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "x\n(a+b+c+d+e+f+g+h)^100",
        "x\nx^999999999999",
        "x\n((x^200)^200)^200",
        "x\n" + "*".join(["x^200"] * 400),
        "x\n((9^250)^250)^250",
        "x\n2^" + "9" * 500,
        "x\n" + "9" * 5000,
        "x\n" + "(" * 5000 + "x" + ")" * 5000,
        "{" * 5000,
        "x\n" + "*".join(f"(a{i} + b{i})" for i in range(40)),
        "\n".join(["(a+b+c+d)^60"] * 100),
        "\n".join(f"x{i}" for i in range(401)),
        "\n".join(["x"] * 12_001),
    ],
    ids=lambda text: text[:25],
)
def test_past_a_limit_nothing_is_expanded(text, monkeypatch):
    monkeypatch.setattr(polynomials, "_expand", lambda _: pytest.fail("it was expanded"))
    with pytest.raises(InputError, match="limit"):
        polynomial_map(text)


FORMULAS = st.recursive(
    st.sampled_from(["x", "y", "x^2", "3", "12", "1.5"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from([" + ", " - ", "*", "*-"]), inner).map("".join),
        st.tuples(inner, st.sampled_from(["", "^2", "^0", "^3", "/4", "/2^2", "/(1 + 2)"])).map(
            "({0[0]}){0[1]}".format
        ),
    ),
    max_leaves=8,
)


@settings(max_examples=80)
@given(FORMULAS)
def test_formulas_expand_as_in_sympy(formula):
    symbols = sympy.symbols("x y z")
    found = as_sympy(polynomial_map(["x*y*z", f"z + {formula}"]), *symbols)[1]
    expected = sympy.expand(sympy.sympify(f"z + {formula}".replace("^", "**"), rational=True))
    assert sympy.expand(found / found.coeff(symbols[2]) - expected) == 0
