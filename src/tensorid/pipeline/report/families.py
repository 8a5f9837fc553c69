"""Shapes that fail alike, gathered into the rows of a table, with formulas that the run bears out."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from tensorid.pipeline.report.results import Row
from tensorid.proofs.general.secants import known_defect
from tensorid.proofs.varieties.parsing import parse_shape


class Member(NamedTuple):
    """A shape that may share a row with others of its family, if they have the same `facts`."""

    row: Row
    family: str
    """Its name with an n for the size that varies, such as nxnx2x2."""
    ranks: tuple[int, ...] = ()
    facts: tuple[Any, ...] = ()


class Family(NamedTuple):
    """One row of a table: a single shape, or a pattern with a range of n."""

    name: str
    sizes: range
    """The values of n. Empty for a single shape."""
    ranks: list[str]
    """As formulas in n."""
    facts: tuple[Any, ...]
    rows: list[Row]

    @property
    def parity(self) -> str:
        """Whether n is "odd" or "even", if it is only one of them."""
        if self.sizes.step == 1:
            return ""
        return "odd" if self.sizes.start % 2 else "even"


def of_the_theorem(exceptions: list[Row]) -> list[Family]:
    """The explained rows of exceptions.csv, in the paper's order: by modes, then by size."""
    rows = sorted(exceptions, key=lambda row: (row["shape"].count("x"), row["size"]))
    return gathered(
        Member(row, row["family"], (row["rank"],)) for row in rows if row["status"] == "exception"
    )


def of_defects(defective: list[Row]) -> list[Family]:
    """The ranks are the defective and the generic one. The facts are the shortfall and the citation."""
    members = []
    for row in defective:
        known = known_defect(parse_shape(row["shape"]))
        ranks = int(row["defective_ranks"]), row["generic_rank"]
        facts = *_shortfalls(row), known.citation if known else ""
        members.append(Member(row, known.family if known else row["shape"], ranks, facts))
    return gathered(members)


def of_exceptions(exceptions: list[Row]) -> list[Family]:
    """Of symmetric or skew shapes.

    The ranks are the defective ones, those with a low Hessian, and the generic one. The facts are the
    shortfall at each defective rank, and what is known at the rank with a low Hessian: "identifiable", or
    the word of the column next_rank.
    """
    members = []
    for row in sorted(exceptions, key=lambda row: "n" not in row["family"]):
        low, there = _numbers(row["low_hessian_ranks"]), ""
        if low:
            there = "identifiable" if row["highest_identifiable_rank"] >= low[-1] else row["next_rank"]
        ranks = *_numbers(row["defective_ranks"]), *low, row["generic_rank"]
        members.append(Member(row, row["family"], ranks, (_shortfalls(row), there)))
    return gathered(members)


def of_names(rows: list[Row]) -> list[Family]:
    """Symmetric shapes, gathered by all of their name but the size of the first group."""
    return gathered(Member(row, re.sub(r"\([0-9]+\)", "(n)", row["shape"], count=1)) for row in rows)


def gathered(members: Iterable[Member]) -> list[Family]:
    """Three or more members share a row if n rises in steps of 1 or 2, and the ranks are linear in n."""
    groups: dict[str, dict[object, list[Member]]] = defaultdict(lambda: defaultdict(list))
    for member in members:
        groups[member.family][member.facts, len(member.ranks)].append(member)
    families = []
    for group in (group for by_facts in groups.values() for group in by_facts.values()):
        if shared := _shared_row(group):
            families.append(shared)
        else:
            for row, _, ranks, facts in group:
                families.append(Family(row["shape"], range(0), list(map(str, ranks)), facts, [row]))
    return families


def _shared_row(members: list[Member]) -> Family | None:
    first = members[0]
    if len(members) < 3 or "n" not in first.family:
        return None
    pattern = re.escape(first.family).replace("n", "([0-9]+)")
    values = [int(found[1]) for member in members if (found := re.fullmatch(pattern, member.row["shape"]))]
    if len(values) < len(members) or values[1] - values[0] not in (1, 2):
        return None
    sizes = range(values[0], values[-1] + 1, values[1] - values[0])
    formulas = [_formula(sizes, ranks) for ranks in zip(*(member.ranks for member in members), strict=True)]
    if values != list(sizes) or "" in formulas:
        return None
    return Family(first.family, sizes, formulas, first.facts, [member.row for member in members])


def _formula(sizes: range, ranks: Sequence[int]) -> str:
    """The ranks as a linear function of n, such as (3n-1)/2, or nothing if they are none."""
    slope = Fraction(ranks[1] - ranks[0], sizes.step)
    offset = ranks[0] - slope * sizes.start
    if [slope * n + offset for n in sizes] != list(ranks):
        return ""
    if offset.denominator > 1:
        return f"({slope.numerator}n{offset.numerator:+})/2"
    multiple = f"{slope.numerator}n/2" if slope.denominator > 1 else f"{slope.numerator}n"
    return f"{multiple}{offset.numerator:+}" if offset else multiple


def _shortfalls(row: Row) -> tuple[int, ...]:
    """By how much the dimension at each defective rank falls short of min(r(Σ+1), Π)."""
    pairs = zip(_numbers(row["defective_ranks"]), _numbers(row["secant_dimensions"]), strict=True)
    return tuple(min(row["size"], rank * (row["dimension"] + 1)) - found for rank, found in pairs)


def _numbers(cell: str) -> list[int]:
    return [int(word) for word in cell.split()]
