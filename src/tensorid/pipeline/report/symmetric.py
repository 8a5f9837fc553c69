"""The tallies of symmetric.csv, and its exceptions as the rows of a table."""

import re
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from tensorid.errors import InputError
from tensorid.pipeline.report.columns import Block
from tensorid.proofs.general.secants import expected_dimension
from tensorid.proofs.varieties.parsing import parse_shape

COLUMNS = (
    *(
        "shape",
        "size",
        "highest_identifiable_rank",
        "generic_rank",
        "status",
        "expected",
        "perfect",
        "next_rank",
    ),
    *("family", "defective_ranks", "secant_dimensions", "low_hessian_ranks"),
)
_WORDS = {
    "status": ("proved", "exception", "unbalanced", "unexplained"),
    "next_rank": ("counted", "defective", "twins", "boundary", "exception", "open"),
}


class ExceptionRow(NamedTuple):
    """Exceptions that share a row. All but the count and the two words are TeX formulas."""

    shape: str
    condition: str
    parity: str
    shapes: int
    defective: list[str]
    shortfalls: list[str]
    low_hessian: list[str]
    there: str
    """What is known at the rank with a low Hessian: "identifiable", "cited" not to be, or "open"."""
    generic_rank: str


@dataclass(frozen=True)
class Symmetric:
    summary: dict[str, Any]
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    """(status, why the next rank is not identifiable) -> number of shapes."""
    exceptions: list[dict[str, str]] = field(default_factory=list)
    unexplained: list[str] = field(default_factory=list)
    perfect_identifiable: list[str] = field(default_factory=list)
    """The shapes with n₁ < b that are identifiable at N/(Σ+1)."""

    def count(self, status: str | None = None, next_rank: str | None = None) -> int:
        return sum(
            n for key, n in self.counts.items() if status in (None, key[0]) and next_rank in (None, key[1])
        )

    def perfect_series(self) -> list[tuple[str, str]]:
        """`perfect_identifiable` as formulas. Shapes whose first sizes are consecutive share one."""
        groups: dict[str, list[int]] = {}
        for name in self.perfect_identifiable:
            before, size, after = re.split("[()]", name, maxsplit=2)
            groups.setdefault(f"{before}(n){after}", []).append(int(size))
        series = []
        for pattern, sizes in groups.items():
            if len(sizes) > 2 and sizes == list(range(sizes[0], sizes[-1] + 1)):
                series.append((tex_shape(pattern), rf"{sizes[0]} \le n \le {sizes[-1]}"))
            else:
                series += [(tex_shape(pattern.replace("n", str(size))), "") for size in sizes]
        return series

    def add(self, block: Block) -> None:
        """Count the next rows of the file."""
        statuses, reasons = ({word: block.equals(name, word) for word in _WORDS[name]} for name in _WORDS)
        counts = {(s, r): int((statuses[s] & reasons[r]).sum()) for s in statuses for r in reasons}
        if sum(counts.values()) != block.rows:
            raise InputError(f"{block.path}: the column status or next_rank holds a word that is not known")
        self.counts.update(counts)
        self.exceptions.extend(block.rows_where(statuses["exception"]))
        self.unexplained.extend(row["shape"] for row in block.rows_where(statuses["unexplained"]))
        at_the_top = block.numbers("highest_identifiable_rank") == block.numbers("expected")
        for row in block.rows_where(at_the_top & ~statuses["unbalanced"]):
            if (shape := parse_shape(row["shape"])).slices < shape.boundary:
                self.perfect_identifiable.append(row["shape"])


class _Member(NamedTuple):
    n: int
    shape: str
    ranks: tuple[int, ...]
    """The defective ranks, those with a low Hessian, and the generic rank."""


def exception_rows(exceptions: list[dict[str, str]]) -> list[ExceptionRow]:
    """Members of a family share a row if they fail alike, n rises evenly, and their ranks are linear in n."""
    groups: dict[tuple[str, tuple[int, ...], int, str], list[_Member]] = {}
    for row in sorted(exceptions, key=lambda row: "n" not in row["family"]):
        shape, highest = parse_shape(row["shape"]), int(row["highest_identifiable_rank"])
        defective, dimensions, low = (list(map(int, row[name].split())) for name in COLUMNS[-3:])
        short = tuple(
            expected_dimension(shape, r) - found for r, found in zip(defective, dimensions, strict=True)
        )
        known = "cited" if row["next_rank"] == "exception" else "open"
        there = "" if not low else "identifiable" if highest >= low[-1] else known
        match = re.fullmatch(re.escape(row["family"]).replace("n", "([0-9]+)"), row["shape"])
        n = int(match[1]) if match and match.groups() else 0
        member = _Member(n, row["shape"], (*defective, *low, int(row["generic_rank"])))
        groups.setdefault((row["family"], short, len(low), there), []).append(member)

    rows = []
    families = list(dict.fromkeys(family for family, *_ in groups))
    for (family, short, _, there), members in sorted(
        groups.items(), key=lambda group: families.index(group[0][0])
    ):
        first, last = members[0].n, members[-1].n
        if formulas := _formulas(members):
            parity = "" if members[1].n == first + 1 else "odd" if first % 2 else "even"
            entries = [(family, rf"{first} \le n \le {last}", parity, len(members), formulas)]
        else:
            entries = [(member.shape, "", "", 1, list(map(str, member.ranks))) for member in members]
        for name, condition, parity, count, (*ranks, generic_rank) in entries:
            cells = ranks[: len(short)], list(map(str, short)), ranks[len(short) :]
            rows.append(ExceptionRow(tex_shape(name), condition, parity, count, *cells, there, generic_rank))
    return rows


def tex_shape(name: str) -> str:
    """S2(n)x3 as a formula."""
    return re.sub(r"S([0-9]+)", r"\\mathrm{S}\1", name.replace("x", r"{\times}"))


def _formulas(members: list[_Member]) -> list[str] | None:
    """Each rank as a linear function of n, if every member bears that out."""
    first, step = members[0].n, members[1].n - members[0].n if len(members) > 2 else 0
    if step not in (1, 2) or [member.n for member in members] != list(range(first, members[-1].n + 1, step)):
        return None
    formulas = []
    for ranks in zip(*(member.ranks for member in members), strict=True):
        slope = Fraction(ranks[1] - ranks[0], step)
        offset = ranks[0] - slope * first
        if any(slope * member.n + offset != rank for member, rank in zip(members, ranks, strict=True)):
            return None
        if offset.denominator > 1:
            formulas.append(f"({slope.numerator}n{int(2 * offset):+})/2")
        else:
            formulas.append(
                f"{slope.numerator}n{'/2' * (slope.denominator > 1)}" + f"{int(offset):+}" * bool(offset)
            )
    return formulas
