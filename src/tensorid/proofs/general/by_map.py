"""`generic` and `generic_rank` for a polynomial map, by the literal algorithm at random points.

No literature bounds its secant dimensions, so a rank that falls short is tried again at fresh points and
primes, and is then reported as *sampled*. docs/proofs/varieties.md has the bound on the chance of error.
"""

import json
from dataclasses import dataclass
from itertools import accumulate
from math import log2
from typing import Any, NamedTuple

import numpy as np

from tensorid.proofs import algorithm
from tensorid.proofs.field import linalg
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.general.reasons import Basis, Verdict
from tensorid.proofs.general.results import GenericRankResult, GenericResult, Sampled
from tensorid.proofs.varieties.maps import DIMENSION_TRIALS, PolynomialMap
from tensorid.proofs.varieties.parsing import whole_number

_QUICK_SIZE = 1000
"""Up to so many polynomials every rank is examined, whichever is asked about."""
_SMALL_CHANCE, _MOST_SAMPLES = 1e-9, 6
_PRIMES_TO_DRAW_FROM = 268_216
"""Those from 2²² to 2²³."""


@dataclass(frozen=True)
class MapCertificate:
    """Points of a polynomial map, and the ranks found at them. It needs no other file to be replayed."""

    map: PolynomialMap
    prime: int
    points: tuple[tuple[int, ...], ...]
    tangent_rank: int
    hessian_rank: int | None = None
    """Given only if the test has passed."""

    @property
    def rank(self) -> int:
        return len(self.points)

    def to_dict(self) -> dict[str, Any]:
        """As docs/certificates.md specifies it."""
        return {
            "variety": "map",
            "prime": self.prime,
            "tangent_rank": self.tangent_rank,
            "hessian_rank": self.hessian_rank,
            "points": [list(point) for point in self.points],
            "variables": list(self.map.variables),
            "fields": [[list(triple) for triple in field] for field in self.map.fields],
            "polynomials": self.map.polynomials,
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict())


class MapRank(NamedTuple):
    """The row of one rank. `secant_dimension` is None unless the two bounds on it meet."""

    rank: int
    verdict: Verdict
    basis: Basis | None
    secant_dimension: int | None
    secant_dimension_at_least: int
    expected_dimension: int
    """min(r(Σ+1), Π), which is the upper bound."""
    sampled: Sampled | None

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"sampled": self.sampled and vars(self.sampled)}


@dataclass(frozen=True, kw_only=True)
class MapResult(GenericResult):
    """The answer of `generic` for a polynomial map. `shape` holds the number of polynomials.

    `size` is the dimension of their span. A term has from `parameters` to `parameters_at_most` free
    parameters. `ranks` has a row for each rank up to the generic one, if no rank was asked about.
    """

    certificate: MapCertificate | None  # type: ignore[assignment]
    size: int
    parameters: int
    parameters_at_most: int
    ranks: tuple[MapRank, ...]

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values."""
        return super().to_dict() | {"ranks": [row.to_dict() for row in self.ranks]}


def answer(variety: PolynomialMap, rank: int | None) -> MapResult:
    """`generic`. The rank defaults to r̲."""
    asked = rank is not None
    rank = max(1, variety.subgeneric_rank) if rank is None else whole_number(rank, "the rank")
    survey = _Survey(variety, rank if asked and variety.size > _QUICK_SIZE else variety.size)
    survey.test()
    row = survey.row(rank)
    return MapResult(
        (variety.count,),
        rank,
        row.verdict,
        row.basis,
        survey.reason(row),
        survey.identifiable_to,
        certificate=survey.certificate(rank),
        secant_dimension=row.secant_dimension,
        variety="map",
        secant_dimension_at_least=row.secant_dimension_at_least,
        sampled=row.sampled,
        size=variety.size,
        parameters=variety.parameters,
        parameters_at_most=variety.parameters_at_most,
        ranks=() if asked else tuple(map(survey.row, range(1, len(survey.dimensions)))),
    )


def answer_rank(variety: PolynomialMap) -> GenericRankResult:
    """`generic_rank`."""
    survey, size = _Survey(variety, variety.size), variety.size
    least = -(-size // variety.parameters_at_most)
    # Each further term adds a dimension, so this is an upper bound even if no points tried span everything.
    most = len(survey.dimensions) - 1 + size - survey.dimensions[-1]
    reason = (
        f"The tangent spaces at {most} points span all {size} dimensions. Fewer than {least} terms have "
        "fewer free parameters than that."
    )
    sampled = None
    if least < most and (below := survey.row(most - 1).sampled):
        sampled = Sampled(below.verdict, below.secant_dimension, below.chance, most)
        reason += f" At all points tried, {most - 1} terms fell short, which is evidence but no proof."
    return GenericRankResult(
        (variety.count,),
        most if least == most else None,
        variety.subgeneric_rank + 1,
        least,
        most,
        "computed" if least == most else None,
        reason,
        variety="map",
        sampled=sampled,
    )


class _Trial(NamedTuple):
    prime: int
    points: Integers
    """One in each column."""
    dimensions: list[int]
    """For r = 0, 1, …, the span of the tangent spaces at the first r points."""

    def spanned(self, rank: int) -> int:
        """The span at the first `rank` points, or at all if there are fewer."""
        return self.dimensions[min(rank, len(self.dimensions) - 1)]


class _Survey:
    """The secant dimensions up to the `last` rank or until they are Π, and then the highest test."""

    def __init__(self, variety: PolynomialMap, last: int) -> None:
        self._variety, self._trials, self._samples = variety, list[_Trial](), 0
        self._last, self._top = last, min(last, variety.subgeneric_rank)
        self._passed: MapCertificate | None = None
        self._is_exact = variety.parameters == variety.parameters_at_most
        self.dimensions = [0]
        """For r = 0, 1, …, the most that any trial has spanned."""
        for prime in algorithm.PAPER_PRIMES:
            if self._falls_short():
                self._try(prime, f"prime {prime}")
        while self._falls_short() and self._samples < _MOST_SAMPLES:
            if self._chance(self.dimensions[-1], self._samples) < _SMALL_CHANCE:
                break
            name = f"sample {self._samples}"
            self._try(variety.random_prime(name), name)
            self._samples += 1

    def _falls_short(self) -> bool:
        size, parameters = self._variety.size, self._variety.parameters
        is_whole = self.dimensions[-1] == size or len(self.dimensions) > self._last
        return not is_whole or any(d < min(r * parameters, size) for r, d in enumerate(self.dimensions))

    def _try(self, prime: int, name: str) -> None:
        """Add points in batches that should just leave a kernel. The first batch is Algorithm 3.1 itself."""
        variety, dimensions = self._variety, [0]
        points = np.zeros((len(variety.variables), 0), np.int64)
        forms: Integers | None = None
        while dimensions[-1] < variety.size and points.shape[1] < self._last:
            room = (variety.size - dimensions[-1] - 1) // variety.parameters
            count = max(1, min(room, self._last - points.shape[1]))
            label = f"{variety.label}:{name}:{points.shape[1]}"
            batch = algorithm.random_points(variety, count, prime, label)
            tangents = variety.tangent_matrix(batch, prime, np.int32).T
            values = tangents if forms is None else linalg.matmul(tangents, forms.T, prime)
            kernel = linalg.kernel(values, prime)
            rank = values.shape[1] - len(kernel)
            # Modulo this prime the polynomials may be dependent. The smallest often falls short by chance.
            if rank == 0 or (rank < min(values.shape) and prime == algorithm.PAPER_PRIMES[0]):
                break
            added = _added_ranks(values, count, rank, prime)
            if forms is None and rank == len(values) and len(kernel) and not self._passed:
                found = algorithm.hessian_rank(variety, kernel, [batch[0][:, 0]], prime)
                self._passed = self._certify(prime, batch[0], found)
            forms = kernel if forms is None else linalg.matmul(kernel, forms, prime)
            points = np.hstack([points, *batch])
            dimensions += list(accumulate(added, initial=dimensions[-1]))[1:]
        self._trials.append(_Trial(prime, points, dimensions))
        longest = max(len(trial.dimensions) for trial in self._trials)
        self.dimensions = [max(each.spanned(r) for each in self._trials) for r in range(longest)]
        if variety.size in self.dimensions:
            del self.dimensions[self.dimensions.index(variety.size) + 1 :]

    def _certify(self, prime: int, points: Integers, hessian_rank: int | None) -> MapCertificate | None:
        """The certificate of independent tangent spaces, if the Hessian passes too."""
        if hessian_rank != self._variety.dimension:
            return None
        tangent_rank = points.shape[1] * self._variety.parameters
        return MapCertificate(self._variety, prime, _rows(points), tangent_rank, hessian_rank)

    def test(self) -> None:
        """Find the highest rank that passes. A rank that passes makes all lower ones pass."""
        variety = self._variety
        independent = [
            r for r, d in enumerate(self.dimensions[: self._top + 1]) if d == r * variety.parameters
        ]
        passing, failing, steps = self._passed.rank if self._passed else 1, independent[-1] + 1, 0
        while failing - passing > 1:
            # The two highest ranks nearly always decide, so they come before any bisection.
            rank = failing - 1 if steps < 2 else (passing + failing) // 2
            prime, steps = variety.random_prime(f"test {rank}"), steps + 1
            factors = algorithm.random_points(variety, rank, prime, f"{variety.label}:test {rank}")
            found = self._certify(prime, factors[0], algorithm.run_at(variety, factors, prime).hessian_rank)
            if found:
                self._passed, passing = found, rank
            else:
                failing = rank

    @property
    def identifiable_to(self) -> int:
        return self._passed.rank if self._passed and self._is_exact else 1

    def _chance(self, dimension: int, trials: int) -> float:
        """A bound on the probability that so many trials all span at most this, though more is possible."""
        order, degree = dimension + 1, self._variety.degree
        at_a_root = 1.01 * order * degree / 2**22
        bits = order * (log2(order * degree) + self._variety.height.bit_length())
        return min(1.0, at_a_root + bits / 22 / _PRIMES_TO_DRAW_FROM) ** trials

    def row(self, rank: int) -> MapRank:
        variety, size = self._variety, self._variety.size
        least = self.dimensions[min(rank, len(self.dimensions) - 1)]
        most = min(rank * variety.parameters_at_most, size)
        verdict: Verdict = "inconclusive"
        basis: Basis | None = None
        if rank == 1:
            verdict, basis = "identifiable", "counted"
        elif rank * variety.parameters > size:
            verdict, basis = "not_identifiable", "counted"
        elif rank <= self.identifiable_to:
            verdict, basis = "identifiable", "computed"

        sampled = None
        if least < most:
            chance = 0.0 if self._is_exact else self._chance(variety.parameters, DIMENSION_TRIALS)
            if least < min(rank * variety.parameters, size):
                chance += self._chance(least, self._samples)
            indicated: Verdict = "inconclusive"
            if least < rank * variety.parameters:
                indicated = "not_identifiable"
            elif rank == 1 or (self._passed and rank <= self._passed.rank):
                indicated = "identifiable"
            sampled = Sampled(indicated, least, min(chance, 1.0))
        return MapRank(rank, verdict, basis, least if least == most else None, least, most, sampled)

    def certificate(self, rank: int) -> MapCertificate | None:
        """The test, if it covers this rank; else the points that span the most at this rank."""
        if self._passed and rank <= self._passed.rank and self._is_exact:
            return self._passed
        best = max(self._trials, key=lambda trial: trial.spanned(rank))
        return MapCertificate(self._variety, best.prime, _rows(best.points[:, :rank]), best.spanned(rank))

    def reason(self, row: MapRank) -> str:
        variety, rank, least = self._variety, row.rank, row.secant_dimension_at_least
        parameters = rank * variety.parameters
        if rank == 1:
            return "A single term is its own only decomposition."
        if row.basis == "counted":
            return (
                f"{rank} terms have {parameters} free parameters, more than the {variety.size} independent "
                "polynomials, so there are infinitely many decompositions."
            )
        if row.basis and self._passed:
            prefix = f"This follows from rank {self._passed.rank}. " if self._passed.rank > rank else ""
            return (
                f"{prefix}Algorithm 3.1 passes step S7b modulo {self._passed.prime}: the tangent spaces span "
                f"{self._passed.tangent_rank} dimensions and the Hessian has rank {variety.dimension}."
            )
        if not self._is_exact:
            return (
                f"A term has from {variety.parameters} to {variety.parameters_at_most} free parameters, "
                "and the test needs their number. Variables that are not needed cause this: try fewer."
            )
        if least < parameters:
            return (
                f"At all points tried the tangent spaces span only {least} dimensions, and the terms have "
                f"{parameters} free parameters. That suggests infinitely many decompositions, but is no "
                "proof."
            )
        if parameters == variety.size:
            return (
                "The decompositions are finitely many, but the test needs fewer parameters than polynomials."
            )
        return "The decompositions are finitely many, but the Hessian's rank was too low at the points tried."


def _rows(points: Integers) -> tuple[tuple[int, ...], ...]:
    return tuple(map(tuple, points.T.tolist()))


def _added_ranks(values: Integers, points: int, rank: int, prime: int) -> list[int]:
    """What each point's rows add to the rank of the rows before them, given the rank of all."""
    height = len(values) // points
    if rank in (0, len(values)) or points == 1:
        return [rank // points] * points
    half = points // 2
    upper, lower = values[: half * height], values[half * height :]
    kernel = linalg.kernel(upper, prime)
    upper_rank = values.shape[1] - len(kernel)
    rest = linalg.matmul(lower, kernel.T, prime)
    first_half = _added_ranks(upper, half, upper_rank, prime)
    return first_half + _added_ranks(rest, points - half, rank - upper_rank, prime)
