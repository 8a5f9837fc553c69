"""Polynomials with rational coefficients, expanded from formulas only once their size is known to be fine.

A monomial is one integer: its degree in the lowest 64 bits, and then a byte for the exponent of each
variable. So the product of two monomials is their sum.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from math import comb, gcd, lcm
from typing import Any, NamedTuple

from tensorid.errors import InputError

MAX_POLYNOMIALS = 12_000
"""The literal algorithm on so many stays within 4 GB."""
MAX_VARIABLES = 400
MAX_DEGREE = 250
MAX_TERMS_OF_ONE = 100_000
MAX_TERMS = 1_000_000
MAX_PRODUCTS = 20_000_000
"""Of two terms, in expanding all the polynomials."""
MAX_COEFFICIENT_BITS = 2000
MAX_NESTING = 100

DEGREE_BYTES = 8
DEGREE_MASK = (1 << 8 * DEGREE_BYTES) - 1

Polynomial = dict[int, Any]
"""The coefficient, an int or a Fraction, of each monomial."""


class Product(NamedTuple):
    """coefficient · monomial · ∏ formulaᵖᵒʷᵉʳ. Only a formula without variables may have a negative power."""

    coefficient: int | Fraction
    monomial: int = 0
    powers: Sequence[tuple["Formula", int]] = ()


Formula = list[Product]
"""A sum, not yet expanded."""


class Variables(dict[Hashable, int]):
    """The monomial of each variable, in the order in which they were first met."""

    def __missing__(self, name: Hashable) -> int:
        if len(self) == MAX_VARIABLES:
            raise InputError(f"the polynomials have more than the limit of {MAX_VARIABLES} variables")
        return self.setdefault(name, variable(len(self)))


def variable(index: int) -> int:
    """The monomial that is this variable."""
    return 1 + (1 << 8 * (DEGREE_BYTES + index))


def from_sympy(expression: Any, variables: Variables, counter: Iterator[int], depth: int = 0) -> Formula:
    """The formula of a SymPy expression. Its tree is only read.

    `counter` counts the terms, since a short expression that reuses its parts can have very many.
    """
    if depth > MAX_NESTING:
        raise InputError(f"a polynomial is nested deeper than the limit of {MAX_NESTING} levels")
    formula = []
    for term in expression.args if expression.is_Add else [expression]:
        if next(counter) > MAX_TERMS:
            raise InputError(f"the expressions have more than the limit of {MAX_TERMS:,} terms")
        coefficient: int | Fraction = 1
        monomial, powers = 0, []
        for factor in term.args if term.is_Mul else [term]:
            is_power = factor.is_Pow and factor.exp.is_Integer
            base, power = (factor.base, int(factor.exp)) if is_power else (factor, 1)
            if factor.is_Rational:
                coefficient *= int(factor) if factor.is_Integer else Fraction(int(factor.p), int(factor.q))
            elif base.is_symbol and base.is_commutative and 0 <= power <= MAX_DEGREE:
                monomial += power * variables[base]
            elif base.is_Add or base.is_Mul or is_power:
                powers.append((from_sympy(base, variables, counter, depth + 1), power))
            else:
                hint = "; write it as a Rational" if factor.is_Float else ""
                raise InputError(f"{factor!s:.40} is not a polynomial with rational coefficients{hint}")
        formula.append(Product(coefficient, monomial, powers))
    return formula


def expand_all(formulas: Sequence[Formula]) -> list[Polynomial]:
    """Each formula expanded, and scaled to coprime integers. Past a limit, none is expanded at all."""
    if len(formulas) > MAX_POLYNOMIALS:
        raise InputError(f"there are {len(formulas):,} polynomials, and the limit is {MAX_POLYNOMIALS:,}")
    terms = products = 0
    for number, formula in enumerate(formulas, 1):
        try:
            bound = _bound(formula)
        except InputError as error:
            raise InputError(f"polynomial {number} {error}") from None
        terms, products = terms + bound.terms, products + bound.products
        if terms > MAX_TERMS:
            raise InputError(f"the polynomials could expand to more than the limit of {MAX_TERMS:,} terms")
        if products > MAX_PRODUCTS:
            raise InputError(
                f"expanding could take more than the limit of {MAX_PRODUCTS:,} products of terms"
            )
    try:
        return [_primitive(_expand(formula)) for formula in formulas]
    except ZeroDivisionError:
        raise InputError("a polynomial has a division by zero") from None


def spell(polynomial: Polynomial, names: Sequence[str]) -> str:
    """With `*` and `^`, as any algebra system reads it.

    >>> spell({2 * variable(0): 1, variable(0) + variable(1): -3, 0: 1}, ["x", "y"])
    'x^2 - 3*x*y + 1'
    """
    terms = []
    for monomial, coefficient in polynomial.items():
        exponents = monomial.to_bytes(DEGREE_BYTES + len(names), "little")[DEGREE_BYTES:]
        factors = [name if e == 1 else f"{name}^{e}" for name, e in zip(names, exponents, strict=True) if e]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, str(abs(coefficient)))
        terms.append(("- " if coefficient < 0 else "+ ") + "*".join(factors))
    text = " ".join(terms) or "0"
    return "-" + text[2:] if text.startswith("-") else text.removeprefix("+ ")


class _Bound(NamedTuple):
    """Upper bounds for a formula, found without expanding it."""

    terms: int
    degree: int
    bits: int
    """Of the common denominator, and of the sum of the numerators over it."""
    products: int
    support: int
    """Has a nonzero byte for each variable that occurs, as in a monomial."""


def _bound(formula: Formula) -> _Bound:
    terms = degree = bits = products = support = 0
    denominator = 1
    for coefficient, monomial, powers in formula:
        count, own_degree, support = 1, monomial & DEGREE_MASK, support | monomial
        own_bits = coefficient.numerator.bit_length()
        if coefficient.denominator > 1:
            denominator = lcm(denominator, coefficient.denominator)
        rest_degree = rest_support = 0
        for inner, power in powers:
            base = _bound(inner)
            if power < 0 and base.degree:
                raise InputError("divides by a variable. Multiply all of them by a common denominator")
            if abs(power) > MAX_DEGREE:
                raise InputError(f"has a power above the limit of {MAX_DEGREE}")
            power = abs(power)
            raised = min(comb(base.terms + power - 1, power), _monomials(base.support, base.degree * power))
            products += base.products + (power - 1) * raised * base.terms + count * raised
            rest_degree, rest_support = rest_degree + base.degree * power, rest_support | base.support
            own_bits += base.bits * power
            count = min(count * raised, _monomials(rest_support, rest_degree))
            _refuse_past_limits(count, rest_degree, own_bits)
        terms, degree, bits = terms + count, max(degree, own_degree + rest_degree), max(bits, own_bits)
        support |= rest_support
        if denominator >> MAX_COEFFICIENT_BITS:
            break
    bits += (denominator - 1).bit_length() + (len(formula) - 1).bit_length()
    terms = min(terms, _monomials(support, degree))
    _refuse_past_limits(terms, degree, bits)
    return _Bound(terms, degree, bits, products, support)


def _monomials(support: int, degree: int) -> int:
    """How many monomials of at most this degree there are in these variables."""
    exponents = support.to_bytes(DEGREE_BYTES + support.bit_length() // 8 + 1, "little")[DEGREE_BYTES:]
    return comb(len(exponents) - exponents.count(0) + degree, degree)


def _refuse_past_limits(terms: int, degree: int, bits: int) -> None:
    if degree > MAX_DEGREE:
        raise InputError(f"has a degree above the limit of {MAX_DEGREE}")
    if terms > MAX_TERMS_OF_ONE:
        raise InputError(f"could expand to more than the limit of {MAX_TERMS_OF_ONE:,} terms")
    if bits > MAX_COEFFICIENT_BITS:
        raise InputError(f"could have coefficients past the limit of {MAX_COEFFICIENT_BITS:,} bits")


def _expand(formula: Formula) -> Polynomial:
    total: Polynomial = {}
    for coefficient, monomial, powers in formula:
        if not powers:  # Nearly every term of a long polynomial.
            total[monomial] = total.get(monomial, 0) + coefficient
            continue
        product: Polynomial = {monomial: coefficient}
        for inner, power in powers:
            base, raised = _expand(inner), {0: 1}
            if power < 0:
                base = {0: 1 / Fraction(base.get(0, 0))}
            for _ in range(abs(power)):
                raised = _multiply(raised, base)
            product = _multiply(product, raised)
        for each, value in product.items():
            total[each] = total.get(each, 0) + value
    return {monomial: value for monomial, value in total.items() if value}


def _multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    product: Polynomial = defaultdict(int)
    for first, factor in left.items():
        for second, value in right.items():
            product[first + second] += factor * value
    return product


def _primitive(polynomial: Polynomial) -> Polynomial:
    """Scaling one polynomial is a change of coordinates, and changes no answer."""
    denominator = lcm(*(value.denominator for value in polynomial.values()))
    divisor = gcd(*(value.numerator for value in polynomial.values()))
    if divisor == 1 and all(type(value) is int for value in polynomial.values()):
        return polynomial
    return {
        monomial: value.numerator // divisor * (denominator // value.denominator)
        for monomial, value in polynomial.items()
    }
