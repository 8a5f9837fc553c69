"""How far the criterion of Domanov and De Lathauwer reaches for three general factors.

It asks for the rank of C_k(B) ⊙ C_k(C), the Khatri–Rao product of two compound matrices.
Full column rank is an open condition, so one example proves it for general matrices, and the example may be
symmetric. Let ω have order g, and let the columns come in orbits: step j of an orbit multiplies row i by
ω^(j·wᵢ), for some weights w. One step along the orbits then permutes the columns of the product (the signs
of the two minors cancel), and equally multiplies its row (I, J) by ω^(w(I) + w(J)). So the column space
splits over the classes c of that weight, and the rank is the sum of the ranks of g blocks: the rows of class
c, and one column from each orbit of subsets. That costs g² times less. With g = 1 the matrices are plain
random ones.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from tensorid.pipeline.paper.evidence import Ask, Experiment, Sampling, seed_and_prime, whole
from tensorid.pipeline.paper.records import Record
from tensorid.proofs.field import linalg
from tensorid.proofs.field.primes import primes_below, root_of_unity
from tensorid.proofs.field.random import residues, words
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.specific.criteria.domanov_de_lathauwer import compound_matrix

SPARE_COLUMNS = 3
"""An example may have this many columns more than asked for, if that gives a better orbit length."""

_PLAIN_UP_TO = 200
"""A product with at most this many columns is too small to repay the symmetry."""

_PRIME_LIMIT = 2**21


@dataclass(frozen=True)
class Recipe:
    """All that rebuilds B and C, which have rows[0] and rows[1] rows."""

    rows: tuple[int, int]
    order: int
    columns: int
    orbit_length: int
    prime: int
    seed: int

    @property
    def full_rank(self) -> int:
        """The number of columns of the product."""
        return comb(self.columns, self.order)

    def weights(self, side: int) -> Integers:
        """The weights of the rows of B (side 0) or C (side 1). Uneven weights would lower the rank."""
        shuffled = np.argsort(words(self._label("weights", side), self.orbit_length), kind="stable")
        return np.resize(shuffled, self.rows[side])

    def matrix(self, side: int) -> Integers:
        """B or C, orbit after orbit."""
        rows, length = self.rows[side], self.orbit_length
        base = residues(self._label("base", side), rows * self.columns // length, self.prime)
        root = root_of_unity(length, self.prime)
        powers = np.array([pow(root, exponent, self.prime) for exponent in range(length)])
        steps = powers[np.outer(self.weights(side), np.arange(length)) % length]
        return (base.reshape(rows, -1, 1) * steps[:, None, :] % self.prime).reshape(rows, self.columns)

    def _label(self, part: str, side: int) -> str:
        fields = (*self.rows, self.order, self.columns, self.orbit_length, self.prime, self.seed, side)
        return " ".join(["compound", part, *map(str, fields)])


def highest_rank(passes: Callable[[int], bool]) -> int:
    """Raise the rank until the test fails. Rank 1 needs no test."""
    rank = 1
    while passes(rank + 1):
        rank += 1
    return rank


class DomanovDeLathauwer:
    """The generic criterion that the paper's tables cite: Proposition 1.31 in Part II of their work.

    Rank r passes if, for some mode of size n, with k = r − min(n, r) + 2, one example of the other two
    factors has C_k(B) ⊙ C_k(C) of full column rank. Such an example serves for fewer columns too, so asking
    about the largest shapes first saves most of the work.
    """

    def __init__(self, ask: Ask) -> None:
        self._ask = ask
        self._proved_columns: dict[tuple[tuple[int, int], int], int] = {}

    def highest_rank(self, m: int, n: int) -> int:
        """The highest rank that passes in m×n×n."""
        modes = [(m, (n, n)), (n, (m, n))]
        return highest_rank(
            lambda rank: any(self._full(rows, rank - min(size, rank) + 2, rank) for size, rows in modes)
        )

    def _full(self, rows: tuple[int, int], order: int, columns: int) -> bool:
        if columns <= self._proved_columns.get((rows, order), 0):
            return True
        if not fits(rows, order, columns):
            return False
        answer = self._ask(COMPOUND, {"rows": list(rows), "order": order, "columns": columns})
        if answer["rank"] != comb(answer["columns"], order):
            return False
        self._proved_columns[rows, order] = answer["columns"]
        return True


def _run(question: Record, settings: Sampling) -> Record:
    first, second = question["rows"]
    return _answer(*search((first, second), question["order"], question["columns"], settings.seed))


def _replay(question: Record, stored: Record) -> Record:
    (first, second), order, asked = question["rows"], question["order"], question["columns"]
    columns = whole(stored, "columns", asked, asked + SPARE_COLUMNS)
    length = whole(stored, "orbit_length", 1, columns)
    seed, prime = seed_and_prime(stored)
    if columns % length or not fits((first, second), order, columns):
        raise ValueError(f"{columns} columns in orbits of length {length} cannot have full rank")
    plan = Recipe((first, second), order, columns, length, prime, seed)
    rank = product_rank(plan)
    if rank < plan.full_rank and (columns, length) != (asked, 1):
        raise ValueError("the rank falls short at special points, which says nothing about general ones")
    return _answer(plan, rank)


def _answer(plan: Recipe, rank: int) -> Record:
    recipe = {field: getattr(plan, field) for field in ("seed", "prime", "columns", "orbit_length")}
    return recipe | {"rank": rank}


COMPOUND = Experiment("compound", _run, _replay)


def fits(rows: tuple[int, int], order: int, columns: int) -> bool:
    """Whether the product has at least as many rows as columns, as full column rank needs."""
    return 0 < comb(columns, order) <= comb(rows[0], order) * comb(rows[1], order)


def search(rows: tuple[int, int], order: int, columns: int, seed: int) -> tuple[Recipe, int]:
    """An example with full column rank, or else the plain random one; and the rank of its product."""
    for plan in _symmetric_plans(rows, order, columns, seed):
        if all(linalg.rank(block, plan.prime) == block.shape[1] for block in _blocks(plan)):
            return plan, plan.full_rank
    plan = Recipe(rows, order, columns, 1, next(primes_below(_PRIME_LIMIT)), seed)
    return plan, product_rank(plan)


def product_rank(plan: Recipe) -> int:
    """The rank of C_k(B) ⊙ C_k(C) modulo the prime."""
    return sum(linalg.rank(block, plan.prime) for block in _blocks(plan))


def _symmetric_plans(rows: tuple[int, int], order: int, columns: int, seed: int) -> list[Recipe]:
    """Cheapest first. A single orbit is left out: it has no free parameter, and its rank falls short."""
    if comb(columns, order) <= _PLAIN_UP_TO:
        return []
    plans = [
        Recipe(rows, order, total, length, next(primes_below(_PRIME_LIMIT, length)), seed)
        for total in range(columns, columns + SPARE_COLUMNS + 1)
        for length in range(2, total // 2 + 1)
        if total % length == 0 and fits(rows, order, total)
        if comb(total, order) ** 3 < comb(columns, order) ** 3 * length**2
    ]
    return sorted(plans, key=lambda plan: plan.full_rank**3 // plan.orbit_length**2)


def _blocks(plan: Recipe) -> Iterator[Integers]:
    length = plan.orbit_length
    chosen, periods = _subset_orbits(plan)
    first, second = (compound_matrix(plan.matrix(side), plan.order, plan.prime)[:, chosen] for side in (0, 1))
    weights = [plan.weights(side)[_subsets(plan.rows[side], plan.order)].sum(axis=1) for side in (0, 1)]
    classes = np.add.outer(*weights) % length
    for weight in range(length):
        in_first, in_second = np.nonzero(classes == weight)
        present = periods * weight % length == 0  # the column of a shorter orbit is zero in other classes
        yield first[:, present][in_first] * second[:, present][in_second]


def _subset_orbits(plan: Recipe) -> tuple[Integers, Integers]:
    """The position of one subset of the columns from each orbit, and the length of that orbit."""
    subsets, length = _subsets(plan.columns, plan.order), plan.orbit_length
    starts = subsets - subsets % length
    masks = np.array([(1 << (starts + (subsets + step) % length)).sum(axis=1) for step in range(length)])
    chosen = np.flatnonzero(masks[0] == masks.min(axis=0))
    return chosen, length // (masks[:, chosen] == masks[0, chosen]).sum(axis=0)


def _subsets(count: int, order: int) -> Integers:
    """In colexicographic order, like the rows and columns of `compound_matrix`."""
    subsets = np.array(list(combinations(range(count), order)), dtype=np.int64)
    return subsets[np.lexsort(subsets.T)]
