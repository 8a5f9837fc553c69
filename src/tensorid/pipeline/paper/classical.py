"""How far the criteria of Kruskal and Domanov–De Lathauwer reach for three general factors."""

from collections.abc import Callable
from math import comb

from tensorid.pipeline.paper import compound_rank
from tensorid.pipeline.paper.compound_rank import SPARE_COLUMNS, Recipe, fits
from tensorid.pipeline.paper.evidence import MAX_SEED, MIN_PRIME, Ask, Experiment, Record, Sampling, whole
from tensorid.proofs.field.primes import MAX_PRIME, require_modulus


def highest_rank(passes: Callable[[int], bool]) -> int:
    """Raise the rank until the test fails. Rank 1 needs no test."""
    rank = 1
    while passes(rank + 1):
        rank += 1
    return rank


def kruskal_bound(k_ranks: list[int]) -> int:
    """The right-hand side of inequality (1.2), rounded down."""
    return (sum(k_ranks) - 2) // 2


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
    return _answer(
        *compound_rank.search((first, second), question["order"], question["columns"], settings.seed)
    )


def _replay(question: Record, stored: Record) -> Record:
    (first, second), order, asked = question["rows"], question["order"], question["columns"]
    columns = whole(stored, "columns", asked, asked + SPARE_COLUMNS)
    length = whole(stored, "orbit_length", 1, columns)
    prime = whole(stored, "prime", MIN_PRIME, MAX_PRIME)
    require_modulus(prime)
    if columns % length or not fits((first, second), order, columns):
        raise ValueError(f"{columns} columns in orbits of length {length} cannot have full rank")
    plan = Recipe((first, second), order, columns, length, prime, whole(stored, "seed", 0, MAX_SEED))
    rank = compound_rank.product_rank(plan)
    if rank < plan.full_rank and (columns, length) != (asked, 1):
        raise ValueError("the rank falls short at special points, which says nothing about general ones")
    return _answer(plan, rank)


def _answer(plan: Recipe, rank: int) -> Record:
    recipe = {field: getattr(plan, field) for field in ("seed", "prime", "columns", "orbit_length")}
    return recipe | {"rank": rank}


COMPOUND = Experiment("compound", _run, _replay)
