"""The variety that some polynomials parametrise: the closure of the multiples λ·φ(x).

Its size and its dimension are not given, and have to be proved. docs/proofs/varieties.md has the arguments.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from hashlib import sha256
from itertools import chain, count
from typing import Any

import flint
import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tensorid.errors import InputError
from tensorid.proofs.exact import cleared, short_fraction
from tensorid.proofs.field import linalg
from tensorid.proofs.field.primes import MAX_PRIME, is_prime, primes_below
from tensorid.proofs.field.random import residues, words
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.varieties import notation, polynomials
from tensorid.proofs.varieties.polynomials import DEGREE_BYTES, Formula, Polynomial, Variables, variable
from tensorid.proofs.varieties.variety import Variety

_LARGEST_EXACT_MATRIX = 10**6
_MOST_UNKNOWNS = 3000
_ENTRIES_AT_ONCE = 1 << 22
DIMENSION_TRIALS = 4
"""How many points, each with its own prime, are tried before the bounds on the dimension are left apart."""

Field = list[tuple[int, int, int]]
"""An affine vector field Σ c·xⱼ·∂ᵢ, as its triples (i, j, c). Here x₀ is 1, and ∂₀ is λ·∂/∂λ."""


def polynomial_map(polynomials: Any) -> "PolynomialMap":
    """The variety whose terms are the multiples of (p₁(x), p₂(x), …), for `generic` and `generic_rank`.

    The polynomials have rational coefficients. Give a list of strings or of SymPy expressions, or one text
    as a file for `--map` would hold it. Nothing is run as code. Bad input raises InputError.

    >>> curve = polynomial_map(["1", "t", "t^2", "t^3", "t^4"])
    >>> curve.size, curve.parameters, curve.variables
    (5, 2, ('t',))
    """
    variables = Variables()
    return PolynomialMap(_formulas(polynomials, variables), variables)


def _formulas(given: Any, variables: Variables) -> list[Formula]:
    if isinstance(given, str):
        return notation.read(given, variables)
    if hasattr(given, "flat"):  # A matrix of SymPy, or an array of NumPy.
        given = given.flat() if callable(given.flat) else given.flat
    if isinstance(given, bytes | dict | set) or not isinstance(given, Iterable):
        raise InputError(f"give the polynomials as a list or as one text, not as {type(given).__name__}")
    items = [item for item, _ in zip(given, range(polynomials.MAX_POLYNOMIALS + 1), strict=False)]
    if all(isinstance(item, str | int) for item in items):
        formulas = notation.read("{" + "\n,".join(map(str, items)) + "\n}", variables)
        if len(formulas) != len(items):
            raise InputError("each string in a list must be one polynomial")
        return formulas
    formulas, counter = [], count()
    for item in items:
        if isinstance(item, int | Fraction):
            formulas.append([polynomials.Product(item)])
        elif hasattr(item, "as_expr"):
            formulas.append(polynomials.from_sympy(item.as_expr(), variables, counter))
        else:
            raise InputError(f"give only strings, or only SymPy expressions, not {item!r:.40} among others")
    return formulas


class PolynomialMap(Variety):
    """What `polynomial_map` returns. A point is the vector x, and none of its coordinates may be zero.

    `parameters` is a lower bound on the dimension of the terms, and `parameters_at_most` an upper bound.
    `fields` and the exponents prove the upper one.
    """

    def __init__(self, formulas: Sequence[Formula], variables: Variables) -> None:
        self.variables = _distinct_names(variables)
        self.count = len(formulas)
        """How many polynomials were given. Only linearly independent ones are kept."""
        self._polynomials = _independent(polynomials.expand_all(formulas))
        self.size = len(self._polynomials)
        if self.size < 2:
            raise InputError(
                "at least two polynomials that are not multiples of each other are needed: one on each line, "
                "or with commas between them"
            )
        monomials, self._rows, self._columns = _incidence(self._polynomials)
        self._coefficients = np.array(
            [value for each in self._polynomials for value in each.values()], object
        )
        width = DEGREE_BYTES + len(self.variables)
        packed = b"".join(monomial.to_bytes(width, "little") for monomial in monomials)
        table = np.frombuffer(packed, np.uint8).reshape(len(monomials), width)
        self._exponents = sparse.csr_array(table[:, DEGREE_BYTES:]).astype(np.int64)
        self.degree = int(table[:, 0].max())
        self.height = max(sum(map(abs, each.values())) for each in self._polynomials)
        """The largest sum of the magnitudes of a polynomial's coefficients."""
        coefficients = " ".join(map(str, self._coefficients)).encode()
        self.label = "tensorid:map:" + sha256(packed + coefficients).hexdigest()
        """It begins the label of every random choice, so none can be known before the polynomials are."""
        self._find_dimension()

    def __str__(self) -> str:
        return f"a map of {self.count} polynomials"

    def __repr__(self) -> str:
        return f"<{self} in {len(self.variables)} variables>"

    @property
    def vector_sizes(self) -> tuple[int, ...]:
        return (len(self.variables),)

    @cached_property
    def polynomials(self) -> list[str]:
        """The independent ones, expanded and scaled to coprime integers."""
        return [polynomials.spell(each, self.variables) for each in self._polynomials]

    def random_prime(self, name: str) -> int:
        """One of the primes from 2²² to 2²³, all equally likely."""
        draws = (int(words(f"{self.label}:{name}:prime {index}", 1)[0]) for index in count())
        return next(filter(is_prime, (MAX_PRIME // 2 + draw % (MAX_PRIME // 2) for draw in draws)))

    def tangent_matrix(
        self, factors: Sequence[Integers], prime: int, dtype: DTypeLike = np.int64
    ) -> NDArray[Any]:
        """For each point, Σ+1 of the vectors φ and xⱼ·∂φ/∂xⱼ: independent ones, as far as there are any."""
        points = factors[0]
        transposed = np.zeros((points.shape[1], self.parameters, self.size), dtype)
        for block, tangents in zip(transposed, self._tangents(points, prime), strict=True):
            chosen = np.arange(len(tangents))
            if len(chosen) > self.parameters:
                chosen = linalg.independent_columns(tangents[:, self._chart].T, prime)
            if len(chosen) < self.parameters:
                chosen = linalg.independent_columns(tangents.T, prime)[: self.parameters]
            block[: len(chosen)] = tangents[chosen]
        return transposed.reshape(-1, self.size).T

    def hessians(self, forms: Integers, point: Sequence[Integers], prime: int) -> Integers:
        """Row i and column j are scaled by xᵢ and xⱼ, which changes no rank."""
        values, exponents = self._monomials(point[0][:, None], prime)[:, 0], self._exponents
        coefficients = (self._coefficients % prime).astype(np.int64)
        matrix = sparse.csr_array((coefficients, (self._columns, self._rows)))
        result = []
        for form in forms % prime:
            weights = matrix @ form % prime * values % prime
            products = exponents.T @ (exponents * weights[:, None])
            result.append((products.toarray() - np.diag(weights @ exponents)) % prime)
        return np.array(result)

    def _monomials(self, points: Integers, prime: int) -> Integers:
        """The value of each monomial, in a row, at each point."""
        powers = np.ones((self.degree + 1, *points.shape), np.int64)
        for exponent in range(self.degree):
            powers[exponent + 1] = powers[exponent] * (points % prime) % prime
        table, powers = self._exponents, powers.reshape(-1, points.shape[1])
        factors = np.r_[table.data * len(points) + table.indices, 0]  # Rows of `powers`. Row 0 holds ones.
        starts, ends = table.indptr[:-1], table.indptr[1:]
        values = np.ones((len(starts), points.shape[1]), np.int64)
        between_reductions = 63 // prime.bit_length() - 1
        for place in range((ends - starts).max()):
            if place and place % between_reductions == 0:
                _reduce(values, prime)
            values *= powers[factors[np.where(starts + place < ends, starts + place, -1)]]
        return _reduce(values, prime)

    def _tangents(self, points: Integers, prime: int) -> Iterator[Integers]:
        """For each point, the rows φ, x₁·∂φ/∂x₁, x₂·∂φ/∂x₂, …. A sum has under 2¹⁷ products below 2⁴⁶."""
        if not (points % prime).all():
            raise ValueError("a point of a polynomial map may have no zero coordinate")
        terms, rows, columns, factors = self._derivatives
        coefficients = (self._coefficients % prime).astype(np.int64)[terms] * factors % prime
        size = (len(self.variables) + 1) * self.size, self._exponents.shape[0]
        matrix = sparse.csr_array((coefficients, (rows, columns)), size)
        step = max(1, _ENTRIES_AT_ONCE // max(size))
        for first in range(0, points.shape[1], step):
            values = _reduce(matrix @ self._monomials(points[:, first : first + step], prime), prime)
            yield from values.T.reshape(values.shape[1], -1, self.size)

    @cached_property
    def _derivatives(self) -> tuple[Integers, Integers, Integers, Integers]:
        """For each term in a row of `_tangents`: the term of φ, the row, the monomial and the exponent."""
        ones = np.ones((len(self._columns), 1), np.int64)
        table = sparse.hstack([ones, self._exponents[self._columns]], format="coo")
        return table.row, table.col * self.size + self._rows[table.row], self._columns[table.row], table.data

    def _find_dimension(self) -> None:
        """Ranks at points bound it from below. The monomials, and then the fields, bound it from above."""
        with_ones = sparse.hstack([np.ones((self._exponents.shape[0], 1), np.int64), self._exponents])
        of_monomials = flint.fmpz_mat((with_ones.T @ with_ones).toarray().tolist()).rank()
        self.parameters_at_most: int = min(self.size, of_monomials)
        self.fields: list[Field] = []
        self._chart = np.zeros(0, np.int64)
        """Σ+1 polynomials whose derivatives are independent at a general point."""
        for trial in range(DIMENSION_TRIALS):
            prime, width = self.random_prime(f"dimension {trial}"), len(self.variables)
            point = residues(f"{self.label}:dimension {trial}", width, prime)[:, None]
            chart = linalg.independent_columns(next(self._tangents(point, prime)), prime)
            if len(chart) > len(self._chart):
                self._chart, self.dimension = chart, len(chart) - 1
                if self.parameters < self.parameters_at_most:
                    self.fields = max(self.fields, self._killing_fields(prime), key=len)
                    self.parameters_at_most = min(self.parameters_at_most, width + 1 - len(self.fields))
            if self.parameters == self.parameters_at_most:
                break

    def _killing_fields(self, prime: int) -> list[Field]:
        """Affine fields along which λ·φ is constant, and which are independent at a general point.

        They are guessed modulo the prime and then checked over ℚ, so a wrong guess does no harm.
        """
        order = len(self.variables) + 1
        point = np.r_[1, residues(f"{self.label}:fields", order - 1, prime)][:, None]
        guesses = self._guess_fields(prime)
        values = linalg.matmul(guesses.reshape(-1, order), point, prime).reshape(-1, order)
        fields = [_lifted(guesses[index], prime) for index in linalg.independent_columns(values.T, prime)]
        fields = [field for field in fields if self._kills(field)]
        values = np.zeros((order, len(fields)), object)
        for column, field in enumerate(fields):
            for i, j, coefficient in field:
                values[i, column] += coefficient * int(point[j, 0])
        return [fields[index] for index in linalg.independent_columns(values, prime)]

    def _guess_fields(self, prime: int) -> Integers:
        """A basis of the matrices M for which M·(1, x) is in the kernel of the differential at random x."""
        order = len(self.variables) + 1
        spare, nothing = order - self.parameters, np.zeros((0, order, order), np.int64)
        if order * spare > _MOST_UNKNOWNS:
            return nothing

        def draw(name: str, count: int) -> tuple[Integers, list[Integers]]:
            points = residues(f"{self.label}:fields {name}", (order - 1) * count, prime).reshape(-1, count)
            affine = np.vstack([np.ones(count, np.int64), points])
            pairs = zip(self._tangents(points, prime), affine.T, strict=True)
            return affine, [
                linalg.kernel(each[:, self._chart].T, prime) * point % prime for each, point in pairs
            ]

        # M is determined by its values at `order` points, and those have `spare` unknowns each.
        corners, kernels = draw("corners", order)
        if linalg.rank(corners, prime) < order or any(len(kernel) != spare for kernel in kernels):
            return nothing
        inverse = np.array(flint.nmod_mat(corners.tolist(), prime).inv().tolist(), np.int64)
        values, solutions = np.vstack(kernels), np.eye(order * spare, dtype=np.int64)
        for batch in count():
            points, kernels = draw(f"batch {batch}", len(solutions) // self.parameters + 2)
            shares = np.repeat(linalg.matmul(inverse, points, prime), spare, axis=0)
            conditions = [
                linalg.matmul(values, linalg.kernel(kernel, prime).T, prime) * share[:, None]
                for kernel, share in zip(kernels, shares.T, strict=True)
            ]
            kept = linalg.kernel(linalg.matmul(solutions, np.hstack(conditions), prime).T, prime)
            if len(kept) == len(solutions):
                break
            solutions = linalg.matmul(kept, solutions, prime)
        if not 0 < len(solutions) * order**2 <= 8 * _ENTRIES_AT_ONCE:
            return nothing
        at_corners = np.einsum(
            "fcs,csi->fic", solutions.reshape(-1, order, spare), values.reshape(order, spare, -1)
        )
        matrices = linalg.matmul(at_corners.reshape(-1, order), inverse, prime).reshape(-1, order**2)
        # A basis in echelon form is the reduction of a rational one.
        return linalg.row_basis(matrices, prime).reshape(-1, order, order)

    def _kills(self, field: Field) -> bool:
        """Whether Σ c·xⱼ·∂ᵢ(λ·φ) is zero, exactly. A field that is too much work counts as failing."""
        terms, rows, _, factors = self._derivatives
        directions, monomials = rows // self.size, list(chain.from_iterable(self._polynomials))
        lengths = np.bincount(directions, minlength=len(self.variables) + 1)
        if sum(lengths[i] for i, _, _ in field) > polynomials.MAX_PRODUCTS:
            return False
        total: defaultdict[tuple[int, int], int] = defaultdict(int)
        order, ends = np.argsort(directions, kind="stable"), np.cumsum(lengths)
        for i, j, coefficient in field:
            shift = (variable(j - 1) if j else 0) - (variable(i - 1) if i else 0)
            chosen = order[ends[i] - lengths[i] : ends[i]]
            for term, row, factor in np.column_stack([terms[chosen], rows[chosen], factors[chosen]]).tolist():
                total[row % self.size, monomials[term] + shift] += (
                    coefficient * factor * self._coefficients[term]
                )
        return not any(total.values())


def _reduce(values: Integers, prime: int) -> Integers:
    """In place. NumPy vectorises division by a scalar, but not the remainder."""
    values -= values // prime * prime
    return values


def _lifted(matrix: Integers, prime: int) -> Field:
    """The integer multiple of the matrix of small fractions with these residues."""
    places = np.argwhere(matrix).tolist()
    numerators, _ = cleared([Fraction(*short_fraction(int(matrix[i, j]), prime)) for i, j in places])
    return [(i, j, numerator) for (i, j), numerator in zip(places, numerators, strict=True)]


def _distinct_names(variables: Variables) -> tuple[str, ...]:
    """SymPy allows any text as a name, and two symbols with one name."""
    names = tuple(map(str, variables))
    if len(set(names)) == len(names) and all(name.isidentifier() and name[0] != "_" for name in names):
        return names
    return tuple(f"x_{number}" for number in range(1, len(names) + 1))


def _incidence(expanded: Sequence[Polynomial]) -> tuple[list[int], Integers, Integers]:
    """The distinct monomials; and for each term, the number of its polynomial and that of its monomial."""
    numbers: dict[int, int] = {}
    columns = [numbers.setdefault(monomial, len(numbers)) for each in expanded for monomial in each]
    rows = np.repeat(np.arange(len(expanded)), [len(each) for each in expanded])
    return list(numbers), rows, np.array(columns, np.int64)


def _independent(expanded: Sequence[Polynomial]) -> list[Polynomial]:
    """A basis over ℚ of the span, among the polynomials. The others add nothing to a term."""
    expanded = [each for each in expanded if each]
    if _lead_differently(expanded):
        return expanded
    expanded = list({frozenset(each.items()): each for each in expanded}.values())
    monomials, rows, columns = _incidence(expanded)
    # A polynomial with a monomial of its own is in no relation. The others fall into groups that share none.
    is_shared = np.ones(len(expanded), bool)
    is_shared[rows[np.bincount(columns)[columns] == 1]] = False
    rows, columns, nodes = rows[is_shared[rows]], columns[is_shared[rows]], len(expanded) + len(monomials)
    graph = sparse.coo_array((np.ones(len(rows)), (rows, len(expanded) + columns)), (nodes, nodes))
    groups = defaultdict(list)
    for index, group in enumerate(connected_components(graph, directed=False)[1][: len(expanded)].tolist()):
        groups[group].append(index)
    kept = [group[at] for group in groups.values() for at in _basis([expanded[index] for index in group])]
    return [expanded[index] for index in sorted(kept)]


def _lead_differently(group: Sequence[Polynomial]) -> bool:
    """Whether their highest monomials all differ, which makes them independent."""
    return len(set(map(max, group))) == len(group)


def _basis(group: Sequence[Polynomial]) -> Sequence[int]:
    """The positions of a basis."""
    if _lead_differently(group):
        return range(len(group))
    monomials, rows, columns = _incidence(group)
    values = np.array([value for each in group for value in each.values()], object)
    if len(group) * len(monomials) <= _LARGEST_EXACT_MATRIX:
        matrix = np.zeros((len(monomials), len(group)), object)
        matrix[columns, rows] = values
        echelon, _, rank = flint.fmpz_mat(matrix.tolist()).rref()
        return [next(at for at in range(row, len(group)) if echelon[row, at]) for row in range(rank)]
    # The polynomials are independent if their Gram matrix is nonsingular, with any weights on the monomials.
    prime = next(primes_below(2**21))
    reduced = sparse.csr_array(((values % prime).astype(np.int64), (rows, columns)))
    weighted = sparse.csr_array(reduced * residues("weights", len(monomials), prime))
    weighted.data %= prime
    if linalg.rank((weighted @ reduced.T).toarray(), prime) < len(group):
        raise InputError(
            f"{len(group):,} polynomials that share their monomials seem to be linearly dependent, and are "
            "too many to sort out exactly. Leave out those that are combinations of others"
        )
    return range(len(group))
