"""Which certificates the theorems need in a range of sizes, and which of them are missing.

The lists of exceptions are part of the theorems' statements. They only say at which rank a proof is due.
"""

import json
import sqlite3
import struct
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from itertools import count, groupby, takewhile
from math import inf
from typing import NamedTuple

from geometry import Shape, Skew, monomial_count
from specification import kind, shape_of

MAX_SIZE = 10**6
SWEEPS = ("ordinary", "symmetric", "skew")
PERFECT_AND_IDENTIFIABLE = ("5x4x3", "3x2x2x2")
_FIRST_FAILURES = {
    **{"4x4x3": 5, "4x4x4": 6, "6x6x3": 8, "2x2x2x2x2": 5},
    **{"S4(3)": 5, "S4(4)": 8, "S4(5)": 14, "S3(5)": 7, "S3(6)": 9, "S6(3)": 9},
    **{"S3(3)x2": 5, "S2(4)x5": 6, "S2(4)xS2(4)": 14, "S2(5)xS2(4)": 19},
    **{"A3(7)": 3, "A3(8)": 3, "A4(8)": 3, "A3(9)": 4, "A3(10)": 5},
}
_SKEW_DEFECTS = {"A3(7)": {3: 1}, "A4(8)": {3: 20, 4: 6}, "A3(9)": {4: 10}}
"""The codimension at each defective rank, by the proofs in docs/proofs/varieties.md."""
_LARGEST_SPORADIC = 150
_COUNTED = {
    "ordinary": {"twins": "twins", "defects_certified": "defect", "confined": "confinement"},
    "symmetric": {"twins": "twins", "defective": "defect"},
    "skew": {},
}
"""For each sweep, the counts that stand for shapes with a certificate, and its kind."""


class Claim(NamedTuple):
    """That the balanced shapes of one sweep, from one size to another, have their certificates."""

    sweep: str
    first: int
    last: int
    only_identifiability: bool = False
    may_cite: bool = True
    """Whether the literature may stand in for a certificate of flattenings, which formats 1 and 2 lack."""
    counts: tuple[tuple[str, int], ...] = ()
    """What a store states of these sizes, or of some of them."""

    def __str__(self) -> str:
        claims = "all three claims" if self.sweep == "ordinary" else "identifiability and generic ranks"
        what = "identifiability" if self.only_identifiability else claims
        if self.sweep != "ordinary":
            what += f" of {self.sweep} shapes"
        sizes = f"up to size {self.last}" if self.first == 1 else f"from size {self.first} to {self.last}"
        return f"{what} {sizes}"


class Line(NamedTuple):
    """What a line proves of its shape, if it holds."""

    kind: str
    rank: int
    further_kernel_dims: list[int]
    conormal_dim: int | None


def sweep_of(shape: Shape | Skew) -> str:
    if isinstance(shape, Skew):
        return "skew"
    return "symmetric" if shape.symmetric else "ordinary"


def balanced_shapes(sweep: str, first: int, last: int) -> Iterator[Shape | Skew]:
    """The shapes of a sweep with n₁ ≤ b, in the order of `_key`. No symmetric group has size 2."""
    if sweep == "skew":
        for k in takewhile(lambda k: Skew(2 * k, k).size <= last, count(3)):
            shapes = takewhile(lambda shape: shape.size <= last, (Skew(n, k) for n in count(2 * k)))
            yield from (shape for shape in shapes if shape.size >= first)
        return

    def in_front(dims: tuple[int, ...], degrees: tuple[int, ...], size: int, degree: int) -> Iterator[Shape]:
        """Those whose last groups are these, with one of this degree just before them."""
        boundary = size - sum(dims) + len(dims)
        longer, is_tensor = (degree, *degrees), degree + sum(degrees) >= 3
        for n in count(dims[0] if degrees[:1] == (degree,) else 2 if degree == 1 else 3):
            total = size * monomial_count(n, degree)
            balanced, has_room = degree > 1 or n <= boundary, total * (n if degree == 1 else 2) <= last
            if total > last or not (balanced or has_room):
                return
            if total >= first and balanced and is_tensor:
                yield Shape((n, *dims), longer)
            for lower in range(1, degree + 1) if has_room else ():
                yield from in_front((n, *dims), longer, total, lower)

    symmetric_degrees = takewhile(lambda degree: monomial_count(3, degree) <= last, count(2))
    for highest in symmetric_degrees if sweep == "symmetric" else [1]:
        yield from in_front((), (), 1, highest)


def tested_rank(shape: Shape | Skew) -> int:
    """r̲, or for an exception the rank below the first that the theorem leaves out."""
    top = (shape.size - 1) // shape.parameters
    match shape:
        case (n, m, 2, 2), (1, 1, 1, 1) if n == m:
            return 2 * n - 2
        case (3, n), (1, 2) if n >= 7 and n % 2:
            return 3 * (n - 1) // 2 - 1
        case (3, n), (1, 2) if n % 2 == 0:
            return 3 * n // 2 - 2
        case (2, 2, n), (1, 1, 2):
            return 2 * n - 3 if n >= 4 else 2 * n - 2
        case (n, 3), (2, 2):
            return 3 * n - 4
    return _FIRST_FAILURES.get(str(shape), top + 1) - 1 if shape.size <= _LARGEST_SPORADIC else top


def cited_defects(shape: Shape) -> dict[int, int]:
    """The defective rank of an ordinary shape, and its codimension, by the literature."""
    match shape:
        case (4, 4, 3), (1, 1, 1):
            return {5: 4}
        case (n, m, 2, 2), (1, 1, 1, 1) if n == m:
            return {2 * n - 1: 2}
        case (n, m, 3), (1, 1, 1) if n == m and n % 2:
            return {(3 * n - 1) // 2: 1}
    return {}


def missing(shape: Shape | Skew, lines: list[Line], claim: Claim, notes: Counter[str]) -> Iterator[str]:
    """The claims about a balanced shape that these lines of it leave unproved."""
    rank = tested_rank(shape)
    tests = [line for line in lines if line.kind == "hessian" and line.rank == rank]
    if not tests:
        yield "identifiability"
    if claim.only_identifiability:
        return

    if isinstance(shape, Skew):
        if not any(_fills(shape, test, _SKEW_DEFECTS.get(str(shape), {})) for test in tests):
            yield "the generic rank"
        elif str(shape) in _SKEW_DEFECTS:
            notes["skew shapes have defects that are proved in the docs"] += 1
        return

    defects = {line.rank: line.conormal_dim for line in lines if line.kind == "defect"}
    if not any(_fills(shape, test, defects) for test in tests):
        if any(_fills(shape, test, cited_defects(shape)) for test in tests):
            notes["defects are cited"] += 1
            yield from () if claim.may_cite else ["its defect"]
        else:
            yield "the generic rank"

    top, left = divmod(shape.size, shape.parameters)
    if left or shape.symmetric or shape.slices >= shape.boundary:
        return
    kinds = {line.kind for line in lines if line.rank == top}
    if str(shape) not in PERFECT_AND_IDENTIFIABLE:
        yield from () if "twins" in kinds else ["twins"]
    elif "confinement" not in kinds:
        notes["perfect shapes are cited as identifiable"] += 1
        yield from () if claim.may_cite else ["confinement"]


def next_rank(shape: Shape, lines: list[Line]) -> str:
    """What decides the rank above the tested one, in a balanced symmetric shape that is covered."""
    rank = tested_rank(shape) + 1
    if rank * shape.parameters > shape.size or shape.slices >= shape.boundary:
        return "counted"
    if any(line.rank == rank and line.kind != "hessian" for line in lines):
        return "certified"
    kruskal = 2 * rank <= 1 + sum(degree * (min(n, rank) - 1) for n, degree in zip(*shape, strict=True))
    return "cited" if kruskal or len(shape.dims) == 1 else "open"


def _fills(shape: Shape | Skew, test: Line, defects: dict[int, int]) -> bool:
    """Whether the further points meet the upper bound on the dimension at each rank, until that is Π."""
    for rank, kernel_dim in enumerate(test.further_kernel_dims, test.rank + 1):
        if kernel_dim != max(0, shape.size - rank * shape.parameters, defects.get(rank, 0)):
            return False
        if kernel_dim == 0:
            return True
    return False


class Coverage:
    """What the lines prove, in any order. It is kept and sorted in a temporary file, to save memory."""

    def __init__(self) -> None:
        self.notes: Counter[str] = Counter()
        self._database = sqlite3.connect("")
        self._database.execute("CREATE TABLE lines (sweep, key, line)")

    def close(self) -> None:
        self._database.close()

    def add(self, certificate: dict) -> None:
        shape = shape_of(certificate)
        if shape.size <= MAX_SIZE:
            line = [kind(certificate), *(certificate[name] for name in Line._fields[1:])]
            row = sweep_of(shape), _key(shape), json.dumps(line)
            self._database.execute("INSERT INTO lines VALUES (?, ?, ?)", row)

    def gaps(self, claim: Claim) -> Iterator[str]:
        """The shapes and the sorted lines come in the same order, so one pass matches them."""
        query = "SELECT key, line FROM lines WHERE sweep = ? ORDER BY key"
        shapes_with, next_ranks = Counter(), Counter()
        with closing(self._database.execute(query, [claim.sweep])) as rows:
            groups, key, group = groupby(rows, lambda row: row[0]), b"", iter(())
            for shape in balanced_shapes(*claim[:3]):
                wanted = _key(shape)
                while key < wanted:
                    key, group = next(groups, (b"\xff", group))
                lines = [Line(*json.loads(line)) for _, line in group] if key == wanted else []
                for name in missing(shape, lines, claim, self.notes):
                    yield f"{shape} has no certificate of {name}"
                shapes_with.update({line.kind for line in lines})
                if claim.sweep == "symmetric":
                    next_ranks[next_rank(shape, lines)] += 1
        if claim.sweep == "symmetric" and not claim.only_identifiability:
            self.notes["symmetric shapes have an open rank"] += next_ranks["open"]
            self.notes["symmetric shapes need Kruskal or a theorem on forms"] += next_ranks["cited"]
            if next_ranks["open"] > dict(claim.counts).get("open", inf):
                yield f"{next_ranks['open']} shapes have an open rank, which is more than the store counts"
        for name, stated in () if claim.only_identifiability else claim.counts:
            needed = _COUNTED[claim.sweep].get(name)
            if needed and shapes_with[needed] < stated:
                yield f"the store counts {stated} as {name}, but only {shapes_with[needed]} shapes have that"


def _key(shape: Shape | Skew) -> bytes:
    """The degree and the size of each group, from the last to the first."""
    if isinstance(shape, Skew):
        return struct.pack(">HI", shape.k, shape.n)
    return b"".join(map(struct.Struct(">HI").pack, shape.degrees[::-1], shape.dims[::-1]))
